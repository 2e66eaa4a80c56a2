import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import FloaterHormannInterpolator, interp1d

import ratexp
from common import read_rows, snapshot

RACE = "function: sqrt(x)\nmethod: [scaled, Linear]\ns: 4\nn: [11, 21, 41, 81]\n"
FILE = """
import numpy as np
from neighbour import POWER

def fit(f, n, domain):
    print("fitting")
    x = np.linspace(*domain, n) ** POWER
    y = f(x)
    return lambda t: np.interp(t, x, y)

METHODS = {"Linear": fit}
"""


def linear(f, n, domain):
    x = np.linspace(*domain, n)
    y = [f(x[0]), *f(x[1:].tolist())]
    return lambda t: np.interp(t, x, y)


def test_it_is_measured_like_any_other(config):
    figure = ratexp.run(config(RACE), methods={"Linear": linear})["figure-1"]
    rows = [row for row in figure.rows if row["method"] == "Linear"]
    for row in rows:  # A chord of sqrt(x) over [0, h] is off by sqrt(h)/4.
        assert row["sup_error"] == pytest.approx((row["n"] - 1) ** -0.5 / 4, rel=1e-4)
        assert row["error"] == pytest.approx(row["sup_error"], rel=1e-4)
        assert (row["evaluations"], row["degree"]) == (row["n"], None)
    assert rows[0]["fitted_rate"] == pytest.approx(0.5, abs=0.03)
    assert "<td>Linear</td>" in figure._repr_html_()


def test_the_papers_method_gets_the_same_numbers_as_ones_own(config):
    def own(f, n, domain):
        r = ratexp.ratscale(f, n, domain, s=4)
        r.degree = n - 1
        return r

    path = config(RACE + "against: degree\nstahl: 1")
    rows = ratexp.run(path, methods={"Linear": own})["figure-1"].rows
    for ours, theirs in zip(rows[:4], rows[4:], strict=True):
        for column in ("error", "sup_error", "degree", "evaluations"):
            assert theirs[column] == pytest.approx(ours[column], rel=1e-5)


def test_an_unknown_degree_is_not_guessed(config):
    figure = ratexp.run(config(RACE + "against: degree"), methods={"Linear": linear})["figure-1"]
    assert "attribute `degree`" in figure.notes[0]
    assert "<table" in figure._repr_html_()


def test_a_file_gives_the_same_bytes_whatever_the_jobs(config, tmp_path):
    config(RACE.replace("[11, 21, 41, 81]", "3:70"))
    (tmp_path / "code").mkdir()
    config(FILE, "code/mine.py")
    config("POWER = 2", "code/neighbour.py")
    for words in (
        ["run", "--out", "1", "-j1"],
        ["run", "--out", "2", "-j2"],
        ["check", "--against", "1"],
    ):
        command = [sys.executable, "-m", "ratexp", *words, "mine.yaml", "--methods", "code/mine.py"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    one, two = (snapshot(tmp_path / jobs / "mine") for jobs in "12")
    assert [name for name in one if one[name] != two[name]] == ["manifest.json"]
    assert read_rows(tmp_path / "1/mine/figure-1.csv")[-1]["evaluations"] == 70
    assert b"--methods code/mine.py" in one["experiment.json"]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("1 / 0", "raised ZeroDivisionError: division by zero, at line 3 of bad.py"),
        ("sys.exit(3)", "raised SystemExit"),
        ("None", "must return a function, not NoneType"),
        ("lambda x: x[5:].nope", "returned a function that raised AttributeError"),
        ("lambda x: np.log(x - 0.5)", "returned NaN at x = 0"),
        ("lambda x: 1 / x", "returned infinity at x = 0"),
        ("lambda x: x[:, None]", "returned shape (10000, 1) for points of shape (10000,)"),
        ("lambda x: 0.5", "returned shape ()"),
        ("lambda x: x.astype(str)", "returned values of type"),
        ("f", "calls f after its fit"),
    ],
)
def test_a_faulty_method_is_named_with_its_case(body, message, cli, config):
    cli("run", config(RACE), "--set", "method=scaled")
    before = snapshot(Path("figures"))
    code = f"import sys, numpy as np\ndef fit(f, n, domain):\n    return {body}\n"
    config(code + "METHODS = {'Linear': fit}", "bad.py")
    result = cli("run", "mine.yaml", "--methods", "bad.py")
    assert result.exit_code == 2
    assert f"line 2, key 'method': the method 'Linear' {message}" in result.stderr
    assert "(in the case method=Linear, n=11)" in result.stderr
    assert snapshot(Path("figures")) == before


def test_a_worker_that_dies_is_reported(cli, config):
    config("import os\nMETHODS = {'Linear': lambda *_: os._exit(1)}", "bad.py")
    path = config(RACE.replace("[11, 21, 41, 81]", "3:70"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ratexp.support.threads.available_cores", lambda: 2)
        result = cli("run", path, "--methods", "bad.py", "-j", 2)
    assert result.exit_code == 1
    assert "crashed" in result.stderr


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("x = 1", "must define its methods"),
        ("METHODS = [abs]", "must map names"),
        ("METHODS = {'AAA': abs}", "already a method 'AAA'"),
        ("METHODS = {'$x$': abs}", "cannot name a method"),
        ("METHODS = {'Linear': 3}", "must be a function"),
        (
            "\nimport no_such_module",
            "ModuleNotFoundError: No module named 'no_such_module', at line 2",
        ),
        ("def fit(:", "SyntaxError"),
    ],
)
def test_a_faulty_file(code, message, cli, config):
    result = cli("run", config(RACE), "--methods", config(code, "bad.py"))
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_config_alone_runs_no_code(cli, config):
    config("open('ran', 'w')", "Linear.py")
    assert "needs --methods" in cli("run", config(RACE)).stderr
    assert cli("run", config(RACE + "methods: Linear.py")).exit_code == 2
    assert not Path("ran").exists()


@pytest.mark.parametrize("shift", [0, 1e-3, 1])
def test_overflow_beside_a_node_at_zero_is_not_a_fault(shift, config):
    def fit(f, n, domain):
        x = np.linspace(*domain, n) ** 3
        return FloaterHormannInterpolator(x, f(x), d=1)

    path = config(f"function: {shift} + sqrt(x)\nmethod: fh\nn: 20:60")
    for row in ratexp.run(path, methods={"fh": fit})["figure-1"].rows:
        assert row["sup_error"] == pytest.approx(row["error"], rel=1e-3)


def test_it_is_never_evaluated_outside_the_domain(config):
    def fit(f, n, domain):
        x = np.geomspace(*domain, n)
        return interp1d(x, f(x))

    path = config("function: x^2\ndomain: [1e-200, 1]\nmethod: chords\nn: 201")
    (row,) = ratexp.run(path, methods={"chords": fit})["figure-1"].rows
    assert row["sup_error"] == pytest.approx(0.9**2 / 4, rel=1e-4)


def test_a_numpy_polynomial_gives_its_degree(config):
    methods = {"Linear": lambda f, n, domain: np.polynomial.Chebyshev.interpolate(f, n - 1, domain)}
    assert ratexp.run(config(RACE), methods=methods)["figure-1"].rows[-1]["degree"] == 80


def test_an_unused_method_is_reported(config):
    results = ratexp.run(config(RACE), set={"method": "scaled"}, methods={"Linear": linear})
    assert "add method: Linear" in results.notes[0]


def run_beside(neighbours, code, config, jobs):
    """In a fresh process, started as the `ratexp` script is, with the folder not on its path."""
    for name, content in neighbours.items():
        config(content, name)
    folder = config(code, "mine.py").parent
    config(RACE.replace("[11, 21, 41, 81]", "3:70"))
    start = "import ratexp.support.threads as t; t.available_cores = lambda: 2\n"
    start += "from ratexp.cli.main import main; main()"
    words = ["run", "mine.yaml", "--methods", "mine.py", "-j", str(jobs)]
    command = [sys.executable, "-P", "-c", start, *words]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_neighbour_comes_before_an_installed_module(jobs, config, tmp_path):
    code = FILE.replace("from neighbour import POWER", "").replace(
        'print("fitting")', "from hypothesis import POWER"
    )
    run = run_beside({"hypothesis.py": "POWER = 1"}, code, config, jobs)
    assert run.returncode == 0, run.stderr
    assert "Warning" not in run.stderr
    last = read_rows(tmp_path / "figures/mine/figure-1.csv")[-1]
    assert last["sup_error"] == pytest.approx(69**-0.5 / 4, rel=1e-4)


def test_a_neighbour_cannot_break_the_imports_of_ratexp(config):
    needed = ["fractions", "colorsys", "matplotlib", "kiwisolver", "PIL", "ratexp"]
    neighbours = {f"{name}.py": "raise SystemExit(9)" for name in needed}
    run = run_beside(neighbours | {"neighbour.py": "POWER = 1"}, FILE, config, 2)
    assert run.returncode == 0, run.stderr
    for name in needed:
        assert f"Warning: mine.py cannot import the module '{name}' beside it" in run.stderr
