import json

import numpy as np
import pytest
from scipy.special import erfcx, wofz

import ratexp
from common import read_rows

RELAXATION = ("solve", "-y", "--order", "1/2", "--y0", "1", "--end", "10")


def test_prints_the_end_value_error_and_work(cli):
    result = cli(*RELAXATION)
    assert result.exit_code == 0
    lines = {line.split()[0]: line.split()[1] for line in result.stdout.splitlines()}
    assert float(lines["y(10)"]) == pytest.approx(erfcx(10**0.5), abs=1e-12)
    assert float(lines["error"]) < 1e-12
    assert "evaluations of f" in result.stdout


@pytest.mark.parametrize(
    "values",
    [
        ("--order", "1,2", "--y0", "-1,besselj(0, 0)", "--dy0", "0,3"),
        ("--order", "1", "--order", "2", "--y0", "-1", "--y0=1", "--dy0", "3"),
    ],
)
def test_a_system(cli, values):
    facts = json.loads(cli("solve", "-y1", "-y2", *values, "--at", "0.5", "--json").stdout)
    assert facts["y"] == pytest.approx([-np.exp(-1), np.cos(1) + 3 * np.sin(1)], abs=1e-12)
    assert (facts["breaks"], facts["converged"]) == ([0.5], True)


@pytest.mark.parametrize(("y0", "start"), [("1", 1), ("-1+2i", -1 + 2j), ("2j", 2j), ("i", 1j)])
def test_complex_values(cli, tmp_path, y0, start):
    result = cli("solve", "5*i*y", "--order", 0.5, "--y0", y0, "--json", "--save", "y.csv")
    last = read_rows(tmp_path / "y.csv")[-1]
    assert json.loads(result.stdout)["y"] == [[last["y"], last["y_imag"]]]
    assert complex(last["y"], last["y_imag"]) == pytest.approx(start * wofz(5), abs=1e-11)


def test_saves_and_plots(cli, tmp_path):
    assert cli(*RELAXATION, "--save", "new/y.csv", "--plot", "y.png").exit_code == 0
    t, y = np.loadtxt(tmp_path / "new/y.csv", delimiter=",", skiprows=1).T
    assert (t[0], t[-1]) == (0, 10)
    assert y == pytest.approx(erfcx(t**0.5), abs=1e-12)
    assert (tmp_path / "y.png").read_bytes().startswith(b"\x89PNG")
    cli(*RELAXATION, "--save", "y.json")
    assert ratexp.load(tmp_path / "y.json")(4) == pytest.approx(erfcx(2), abs=1e-12)


def test_a_blow_up_keeps_what_was_solved(cli, tmp_path):
    words = ("--order", 1, "--y0", 1, "--end", 2, "--save", "y.json", "--plot", "y.svg", "--json")
    result = cli("solve", "y^2", *words)
    assert result.exit_code == 1
    assert "blows up" in result.stderr
    assert json.loads(result.stdout)["t"] == pytest.approx(1)
    assert ratexp.load(tmp_path / "y.json")(0.5) == pytest.approx(2, 1e-12)


def test_a_failure_to_print_keeps_the_file(cli, tmp_path, monkeypatch):
    def refuse(run, facts):
        raise OSError("the pipe is closed")

    monkeypatch.setattr("ratexp.cli.solve_result.SolveRun.rows", refuse)
    assert cli(*RELAXATION, "--save", "y.json").exit_code == 1
    assert ratexp.load(tmp_path / "y.json")(4) == pytest.approx(erfcx(2), abs=1e-12)


def test_a_missed_tolerance(cli):
    result = cli(*RELAXATION, "--tol", "1e-18")
    assert result.exit_code == 1
    assert "AccuracyWarning" in result.stderr


def test_progress_goes_to_standard_error(cli, monkeypatch):
    monkeypatch.setattr("ratexp.cli.solve._QUIET_SECONDS", 0)
    result = cli(*RELAXATION, "--json")
    assert "Solving: t = " in result.stderr
    assert json.loads(result.stdout)["converged"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("x", "--y0", 1), "'x'"),
        (("y1", "y3", "--y0", "1,2"), "'y3'"),
        (("y1", "y2", "--y0", 1), "one value for each expression"),
        (("y", "--y0", "a"), "not a number"),
        (("y", "--y0", 1, "--order", 1), "order has 2 entries"),
        (("y", "--y0", 1, "--plot", "y.doc"), ".png"),
        (("y",), "--y0"),
    ],
)
def test_bad_input(cli, words, message):
    result = cli("solve", "--order", 0.5, *words)
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.parametrize(("text", "value"), [("1/2i", -0.5j), ("2i^2", -4), ("1-2", -1)])
def test_a_number_means_the_same_in_an_option_and_an_expression(cli, text, value):
    for words in (("0*y", "--y0", text), (text, "--y0", 0)):
        (y,) = json.loads(cli("solve", *words, "--order", 1, "--json").stdout)["y"]
        assert complex(*np.atleast_1d(y)) == pytest.approx(value, abs=1e-12)
