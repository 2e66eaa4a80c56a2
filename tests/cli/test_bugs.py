"""A bug of ours is never blamed on the input."""

import ast

import numpy as np
import pytest

import ratexp
from common import ROOT

SMALL = "function: sqrt(x)\ns: 2\nn: 8\n"
VOLTERRA = SMALL + "kind: volterra\nkernel: -1\nalpha: 0.5"
SOLVE = ("solve", "-y", "--order", 1, "--y0", 1)


def wrong_shape(*_, **__):
    return np.ones(2) + np.ones(3)


def wrong_key(*_, **__):
    return {}["key"]


@pytest.mark.parametrize("bug", [wrong_shape, wrong_key])
@pytest.mark.parametrize(
    ("place", "words"),
    [
        ("studies.kinds.approximation.sup_error", ("run", "mine.yaml")),
        ("solvers.volterra.equation.np.linalg.solve", ("run", "volterra.yaml")),
        ("config.values.numbers", ("run", "mine.yaml")),
        ("formula.expression.Expression.require_only", ("run", "mine.yaml")),
        ("output.plots.layout.compose", ("run", "mine.yaml")),
        ("cli.approx_result.search", ("approx", "x")),
        ("core.interpolant.Interpolant.integral", ("approx", "x")),
        ("config.values.number", ("approx", "x")),
        ("cli.solve_result.solve", SOLVE),
    ],
)
def test_it_is_called_a_bug(bug, place, words, cli, config, monkeypatch):
    config(SMALL)
    config(VOLTERRA, "volterra.yaml")
    monkeypatch.setattr(f"ratexp.{place}", bug)
    with pytest.raises((ValueError, KeyError), match=r"broadcast|key"):
        cli(*words)  # The fixture asks for the traceback.
    monkeypatch.delenv("RATEXP_TRACEBACK")
    result = cli(*words)
    assert result.exit_code == 1
    assert "a bug in ratexp" in result.stderr
    assert "RATEXP_TRACEBACK=1" in result.stderr
    assert ", line " not in result.stderr


def test_from_python_it_comes_as_it_was_raised(config, monkeypatch):
    monkeypatch.setattr("ratexp.studies.kinds.approximation.sup_error", wrong_shape)
    with pytest.raises(ValueError, match=r"^operands could not") as caught:
        ratexp.run(config(SMALL))
    assert "n=8" in caught.value.__notes__[0]


def test_a_pole_that_mpmath_refuses_is_the_inputs_fault(cli, config):
    result = cli("run", config("function: 1/gamma(x)\ns: 2\nn: 8\nprecision: 80"))
    assert result.exit_code == 2
    assert "line 1, key 'function': gamma has no value" in result.stderr


def test_no_refusal_is_a_plain_value_error():
    """It would be called a bug. The cache of kernels catches its own."""
    raising = {
        path.name
        for path in (ROOT / "ratexp").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Raise) and ast.unparse(node).startswith("raise ValueError")
    }
    assert raising == {"kernel_cache.py"}


def test_parameters_that_scipy_refuses_are_the_inputs_fault(cli, config):
    result = cli("run", config(SMALL + "family: gauss\ngamma: 1e300"))
    assert result.exit_code == 2
    assert "lower beta, gamma or n" in result.stderr
