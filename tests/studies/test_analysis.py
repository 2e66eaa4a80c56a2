"""The studies behind the verdicts on Section 5, the differentiation matrix and the poles."""

import mpmath
import pytest

from ratexp.config.errors import ConfigError
from ratexp.config.loading import load_plan
from ratexp.studies.study import Batch

mp = mpmath.mp.clone()
mp.dps = 20


def potential(f, y, sigma, weighted=True):
    """The paper's integrals, as they are printed."""

    def integrand(w):
        return 0 if f(y) == f(w) or abs(w) == 1 else mp.log(abs(f(y) - f(w))) / mp.sqrt(1 - w * w)

    left, right = mp.quad(integrand, [sigma, y]), mp.quad(integrand, [y, 1])
    return ((1 + y) / 2 * left + (1 - y) / 2 * right if weighted else left + right) / mp.pi


@pytest.mark.parametrize("delta", [None, 1e-3])
def test_stated_values_are_the_papers_integrals(delta, compute):
    text = "kind: potential\ns: 5\nn: 30\nat_z: [-1, 0.3]\nagainst: at_z\naxis: linear\n"
    off, on = compute(text + (f"delta: {delta}" if delta else "")).rows
    sigma, y = 2 * mp.root(delta or 0, 5) - 1, 2 * mp.root(0.3, 5) - 1
    at_nodes = [potential(lambda w: w, point, sigma) for point in mp.linspace(sigma, 1, 41)]

    def g(w):
        return ((1 + w) / 2) ** 5

    limit = potential(g, y, sigma) - max(at_nodes) - potential(g, y, sigma, weighted=False)
    assert off["stated_root"] == pytest.approx(float(mp.exp(-min(at_nodes))), rel=1e-3)
    assert on["stated_root"] == pytest.approx(float(mp.exp(limit)), rel=1e-3)
    # The potential on the interval is least at its right end, where its two integrals cancel.
    rate = float(mp.exp(max(at_nodes) - min(at_nodes)))
    assert on["theorem_rate"] == off["theorem_rate"] == pytest.approx(rate, rel=2e-3)


@pytest.mark.parametrize("z", [-2, 0.3, 2])
def test_the_measured_root_for_polynomials_is_that_of_the_node_polynomial(z, compute):
    """For s = 1 the sum is 2/prod(y - y_k), at y = 2z - 1."""
    (row,) = compute(f"kind: potential\ns: 1\nn: 200\nat_z: {z}").rows
    product = mp.fprod(2 * z - 1 - mp.cospi(mp.mpf(k) / 199) for k in range(200))
    assert row["measured_root"] == pytest.approx(float(mp.root(2 / abs(product), 200)), rel=1e-12)


@pytest.mark.parametrize(("s", "bound"), [(20, 2.11), (30, 1.98), (50, 1.82)])
def test_the_bound_of_corollary_5_4_falls_below_the_root(s, bound, compute):
    (row,) = compute(f"kind: potential\ns: {s}\nn: 400\nat_z: 0.05\ndelta: 0.1").rows
    points = mp.linspace(2 * mp.root(0.1, s) - 1, 1, 21)
    printed = mp.exp(-min(potential(lambda w: w, y, points[0]) for y in points))
    assert row["stated_root"] == pytest.approx(float(printed), rel=1e-3)
    assert row["stated_root"] == pytest.approx(bound, abs=0.006)
    assert row["measured_root"] == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize(
    ("s", "delta", "value"), [(5, 0, 2), (10, 1e-7, 1.264), (20, 0.1, 1.5848), (1, 1e-7, 1.994)]
)
def test_dropping_the_factors_repairs_lemma_5_5_but_not_its_corollary(s, delta, value):
    """The figures that docs/theory.md quotes. The potentials of g then cancel."""
    points = mp.linspace(2 * mp.root(delta, s) - 1, 1, 9)
    highest = max(potential(lambda w: w, y, points[0], weighted=False) for y in points)
    assert float(mp.exp(-highest)) == pytest.approx(value, abs=5e-4)


THEOREM = "kind: theorem\nfunction: 1/(2 - x)\ns: 1\ndelta: 0.1\nnodes_on: subinterval\n"


def test_the_root_of_the_error_is_that_of_the_bernstein_ellipse(compute):
    (row,) = compute(THEOREM + "n: 60\nprecision: 200").rows
    pole = (2 - 0.55) / 0.45
    assert row["error_root"] == pytest.approx(1 / (pole + (pole**2 - 1) ** 0.5), rel=0.06)
    (stated,) = compute("kind: potential\ns: 1\nn: 5\ndelta: 0.1").rows
    assert row["theorem_rate"] == stated["theorem_rate"]


def test_rounding_gives_no_root_of_the_error(compute):
    assert compute(THEOREM + "n: 60").rows[0]["error_root"] is None


@pytest.mark.parametrize("rest", ["s: 2", "s: 2\ndelta: 0.1\ndomain: [0, 2]", "method: polynomial"])
def test_the_theorem_needs_its_own_setting(rest, compute):
    with pytest.raises(ConfigError, match=r"scaled method on \[0, 1\], and a delta"):
        compute(f"kind: theorem\nfunction: sqrt(x)\nn: 9\n{rest}")


def test_a_node_is_refused(compute):
    with pytest.raises((ConfigError, ValueError), match="1 is a node"):
        compute("kind: potential\ns: 2\nn: 10\nat_z: 1")


def test_condition_number_against_mpmath(compute):
    (row,) = compute("kind: differentiation\nfunction: x\ns: 10\nn: 12").rows
    with mp.workdps(120):
        x = [mp.sinpi(mp.mpf(k) / 22) ** 20 for k in range(12)]
        w = [(-1) ** k * (0.5 if k in (0, 11) else 1) for k in range(12)]
        matrix = mp.matrix(12)
        for i in range(12):
            for j in set(range(12)) - {i}:
                matrix[i, j] = w[j] / w[i] / (x[i] - x[j])
                matrix[i, i] -= matrix[i, j]
        reduced = matrix[1:, 1:]
        expected = mp.mnorm(reduced, "inf") * mp.mnorm(reduced**-1, "inf")
    assert row["condition_number"] == pytest.approx(float(expected), rel=1e-12)


def test_a_poles_case_reports_its_progress(config):
    (case,) = load_plan(config("kind: poles\nfunction: sqrt(x)\ns: 4\nn: 20")).cases
    steps = []
    case.study.run(Batch(20, 1000, steps.append))
    assert list(dict.fromkeys(step.split()[-1] for step in steps)) == [
        "poles",
        "zeros",
        "portraits",
    ]


@pytest.mark.parametrize("line", ["", "lemma_roots: false"])
def test_a_theorem_study_ignores_the_points_of_the_lemmas_unless_asked(line, compute):
    text = f"kind: theorem\nfunction: sqrt(x)\ns: 2\ndelta: 0.1\nn: 8\nat_z: [-1, 9]\n{line}"
    (row,) = compute(text).rows
    assert not {"at_z", "measured_root"} & row.keys()
