"""The error law in configs: as a line, a column, a method and a heatmap."""

import math

import numpy as np
import pytest

import ratexp
from ratexp.config.errors import ConfigError
from ratexp.output.archive.drift import compare_rows
from ratexp.output.condensed import condense
from ratexp.output.plots.layout import compose
from ratexp.output.tables import as_stored

LAW = "error_law: true\n"
HEATMAP = LAW + "view: heatmap\nfunction: abs(x)\ndomain: [-1, 1]\nn: [40, 100]\n"


def legend(figure):
    return compose(figure, False).axes[0].get_legend_handles_labels()[1]


@pytest.mark.parametrize(
    "case",
    [
        "function: sqrt(x)\ndomain: [0, 9]\ns: 2\nexponent: s/0.7",
        "function: abs(x)^0.3\ndomain: [-2, 2]\ns: 4\ndelta: 0.01",
        "function: x^0.3\ns: 4\ndelta: 1e-6\nnodes_on: subinterval",
        "function: log(x)\ndomain: [1e-9, 3]\nmethod: exponential",
        "function: x^alpha\nalpha: 0.3\nmethod: scaled-best",
        "function: sqrt(x)\ns: [2, 4]\nbest: true",
    ],
)
def test_the_column_matches_the_measurement(case, compute):
    figure = compute(LAW + "n: [10, 24]\n" + case)
    (curve,) = figure.panels[0].curves
    assert [row["predicted_error"] for row in curve.rows] == pytest.approx(curve.y, 0.005)
    assert condense(figure)[0]["rows"][1][0].endswith("error law")
    assert legend(figure)[-1] == "Error law (extension)"
    assert figure.notes == []


@pytest.mark.parametrize(
    "case",
    [
        "function: sqrt(x)*cos(x)\ns: 2",
        "function: sqrt(max(x, 1e-9)*(x > 0))\ns: 2",
        "function: x^2.5\ns: 2",
        "function: sqrt(x)\ns: 0.5",
        "function: sqrt(x)\ns: 2\nfamily: gauss",
        "function: sqrt(x)\nmethod: newman",
        "kind: volterra\nfunction: 1\nkernel: 1\nalpha: 0.5",
    ],
)
@pytest.mark.parametrize("key", ["error_law: true", "ratio_to: error-law"])
def test_it_is_left_out_where_it_does_not_apply(case, key, compute):
    figure = compute(f"{case}\n{key}\nn: [8, 16]")
    assert [row["predicted_error"] for row in figure.rows] == [None, None]
    assert "error law is left out" in figure.notes[-1]
    assert not any("Error law" in name for name in legend(figure))


def test_the_measure_is_the_one_that_is_predicted(compute):
    case = "function: x^0.1\ns: 20\nn: [20, 40]\nratio_to: error-law\n"
    assert compute(case).panels[0].plan.measures == ("sup_error",)
    assert "predicts sup_error" in compute(case + "measure: error").notes[0]


def test_an_exponent_that_is_held_back_gets_a_note(compute):
    case = "function: x^alpha\nalpha: 0.02\nmethod: scaled-best\nn: "
    assert compute(case + "30").notes == []
    assert "would underflow" in compute(case + "300").notes[0]


def test_ratios_end_at_rounding_level(compute):
    figure = compute("function: sqrt(x)\ns: 14\nn: [20, 60, 400]\nratio_to: error-law\n" + LAW)
    assert figure.panels[0].curves[0].y == pytest.approx([1, 1], 1e-3)


def test_a_check_sees_a_changed_prediction(compute):
    figure = compute(LAW + "function: sqrt(x)\ns: 3\nn: 20")
    row = as_stored(figure.rows[0])
    for factor, differences in ((1.001, 0), (1.01, 1)):
        stored = row | {"predicted_error": factor * row["predicted_error"]}
        assert len(list(compare_rows([stored], figure))) == differences


def test_the_best_exponent_follows_the_precision(compute):
    case = "function: sqrt(x)\nmethod: scaled-best\nalpha: 0.5\nn: 200\nprecision: [53, 150]"
    doubles, extended = compute(case).rows
    assert extended["map_exponent"] == pytest.approx(1.411 * math.sqrt(2 * 199))
    assert doubles["map_exponent"] < 15
    assert extended["sup_error"] < 1e-18 < doubles["sup_error"] < 1e-14


def test_a_missing_s_names_the_method_that_needs_none(compute):
    with pytest.raises(ConfigError, match="method: scaled-best"):
        compute("function: sqrt(x)\nn: 10")


def test_a_users_own_method_keeps_its_name(config):
    path = config("function: sqrt(x)\nn: 10\nmethod: scaled-best")
    results = ratexp.run(path, methods={"scaled-best": lambda f, n, domain: lambda x: x})
    assert results["figure-1"].rows[0]["sup_error"] == pytest.approx(0.25, 1e-4)


def test_a_heatmap_has_the_best_s_and_its_marks(compute):
    figure = compute(HEATMAP + "guide_label: Mine\nseries: [{s: [8, 2, 4]}, {s: 3, n: 50}]")
    assert figure.panels[0].best_s == pytest.approx(0.7055 * np.sqrt([40, 100]))
    axes = compose(figure, False).axes[0]
    assert axes.get_ylim() == (2, 8)
    assert axes.lines[0].get_xydata().tolist() == [[50, 3]]
    assert legend(figure) == ["Mine", "Predicted best $s$ (extension)"]


@pytest.mark.parametrize("more", ["exponent: 2*s", "delta: 0.1"])
def test_a_heatmap_has_no_best_s_for_another_problem(more, compute):
    figure = compute(HEATMAP + "s: [2, 4]\n" + more)
    assert figure.panels[0].best_s is None
    assert "s as the exponent, and no delta" in figure.notes[0]


def test_a_heatmap_of_rounding_errors_alone(compute):
    assert compose(compute("view: heatmap\nfunction: 1\ns: [2, 4]\nn: [4, 8]"), False).axes


@pytest.mark.parametrize(
    "more",
    [
        "s: 2",
        "s: [2, 4]\ndelta: [0.1, 0.2]",
        "s: [2, 4]\nagainst: s",
        "s: [2, 4]\nbest: true",
        "series: [{s: [2, 4]}, {method: newman}]",
    ],
)
def test_a_heatmap_needs_a_grid(more, compute):
    with pytest.raises(ConfigError, match="first series of a heatmap sweeps s and"):
        compute(HEATMAP + more)


def test_predicted_poles(compute):
    case = "kind: poles\nerror_law: true\nfunction: abs(x)^0.5\ns: 2\nn: 10\ndomain: "
    figure = compute(case + "[0, 3]")
    (curve,) = figure.panels[0].curves
    assert curve.predicted == pytest.approx(curve.arrays["poles"].real)
    assert [figure.rows[0][key] for key in ("poles", "predicted_poles", "real_poles")] == [4, 4, 4]
    assert "Predicted real poles (extension)" in legend(figure)
    assert "the domain [0, T]" in compute(case + "[-1, 1]").notes[0]
