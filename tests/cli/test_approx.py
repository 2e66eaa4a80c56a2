import json
import math
from pathlib import Path

import pytest

import ratexp


def test_prints_saves_and_plots(cli):
    result = cli("approx", "sqrt(x)", "--save", "out/r.json", "--plot", "r.png")
    assert result.exit_code == 0
    assert "like a power 0.50" in result.stdout
    assert ratexp.load("out/r.json")(0.49) == pytest.approx(0.7, abs=1e-12)
    assert Path("r.png").read_bytes().startswith(b"\x89PNG")


def test_json_with_negative_arguments(cli):
    result = cli(
        "approx", "-abs(x+1)", "--domain", "-pi", "2", "--at", "-1", "--tol", "1e-8", "--json"
    )
    facts = json.loads(result.stdout)
    assert facts["domain"] == [-math.pi, 2]
    assert (facts["singularity"], facts["map"], facts["converged"]) == (-1, "tapered", True)
    assert facts["relative_error"] <= 1e-8


@pytest.mark.parametrize("expression", ["0", "exp(i*x)", "x*log(x)"])
def test_plots_other_functions(expression, cli):
    assert cli("approx", expression, "--plot", "r.svg").exit_code == 0
    assert "<svg" in Path("r.svg").read_text()


def test_one_function_may_not_hide_roots_or_poles(cli):
    facts = json.loads(
        cli("approx", "x^2-2", "--domain", "-1e8", "1e8", "--roots", "--json").stdout
    )
    assert facts["roots"] == pytest.approx([-math.sqrt(2), math.sqrt(2)], rel=1e-12)
    assert "diverges at x = 7" in cli("approx", "exp(-x^2)/(x-7)", "--domain", "-1", "10").stdout


def test_roots_that_noise_hides(cli):
    quintic = "x^5-5*x^4+10*x^3-10*x^2+5*x-1"
    result = cli("approx", quintic, "--domain", "0.9", "1.2", "--roots", "--json")
    assert "may be missing" in json.loads(result.stdout)["roots_note"]
    assert "may be missing" in result.stderr


def test_a_missed_tolerance(cli):
    result = cli("approx", "sin(1e9*x)", "--json")
    assert result.exit_code == 1
    assert json.loads(result.stdout)["converged"] is False
    assert "AccuracyWarning" in result.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["sqrt(x-0.5)"], "is nan"),
        (["x", "--domain", "inf", "0"], "domain"),
        (["x", "--at", "2"], "outside"),
        (["x", "--at", "inf"], "inf"),
        (["2x"], "2*x"),
        (["sqrt(y)"], "'y'"),
        (["x", "--tol", "0,1"], "with a point"),
        (["x", "--toll", "1"], "--tol"),
        (["x", "--plot", "r.gif"], ".png"),
    ],
)
def test_bad_input(words, message, cli):
    result = cli("approx", *words)
    assert result.exit_code == 2
    assert message in result.stderr


def test_file_names_may_start_with_a_dash(cli):
    assert cli("approx", "-x", "--save", "-r.json", "--plot", "-r.svg").exit_code == 0
    assert sorted(path.name for path in Path().iterdir()) == ["-r.json", "-r.svg"]


@pytest.mark.parametrize("words", [("--save", "file/r.json"), ("--plot", "file/r.png")])
def test_an_unwritable_target_is_noticed_first(words, cli):
    Path("file").touch()
    result = cli("approx", "x", *words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "is not a folder" in result.stderr


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_it_splits_by_itself(cli):
    result = cli("approx", "tan(x)", "--domain", "-4", "4", "--roots", "--save", "p.json")
    assert result.exit_code == 0
    lines = dict(line.split(maxsplit=1) for line in result.stdout.splitlines())
    assert lines["breaks"] == "-1.5707963267949, 1.5707963267949"
    assert lines["integral"] == "diverges at x = -1.5707963267949"
    roots = [float(root.split()[0]) for root in lines["roots"].split(",")]
    assert roots == pytest.approx([-math.pi, 0, math.pi], abs=1e-12)
    assert ratexp.load("p.json")(1.5) == pytest.approx(math.tan(1.5), rel=1e-12)


def test_json_on_an_infinite_domain_keeps_every_key(cli):
    released = {"expression", "domain", "singularity", "power", "map", "exponent", "n", "error"}
    released |= {"relative_error", "tol", "converged", "warning"}
    single = strict(cli("approx", "sqrt(x)", "--json").stdout)
    words = ("exp(-abs(x-1))", "--domain", "-inf", "inf", "--at", "-2", "--at", "pi", "--json")
    facts = strict(cli("approx", *words).stdout)
    assert facts.keys() == single.keys() >= released
    assert facts["breaks"] == ["-inf", -2, 1, math.pi, "inf"]
    assert (single["integral"], facts["integral"]) == pytest.approx((2 / 3, 2), abs=1e-11)


def test_one_function_is_kept_where_it_will_do(cli):
    assert cli("approx", "abs(x-0.3)", "--at", "0.3", "--save", "r.json").exit_code == 0
    assert isinstance(ratexp.load("r.json"), ratexp.Interpolant)


@pytest.mark.parametrize(
    "words",
    [
        "1/(x-1) --domain -inf inf",
        "floor(9*x)+i*log(x)",
        "0 --domain 0 inf --at 1",
        "1e308*sign(x-0.5)",
    ],
)
def test_plots_of_pieces(words, cli):
    result = cli("approx", *words.split(), "--plot", "p.png")
    assert result.exit_code == 0 or "f is 0 at every sample" in result.stderr
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def test_a_failure_to_print_keeps_the_file(cli, monkeypatch):
    def refuse(function, facts):
        raise OSError("the pipe is closed")

    monkeypatch.setattr("ratexp.cli.approx_text.rows", refuse)
    assert cli("approx", "x", "--save", "r.json").exit_code == 1
    assert ratexp.load("r.json")(0.5) == pytest.approx(0.5)


def test_values_near_overflow(cli):
    facts = strict(cli("approx", "1e308*sin(1e4*x)", "--json").stdout)
    assert facts["integral"] == pytest.approx(1e304 * (1 - math.cos(1e4)), rel=1e-9)
