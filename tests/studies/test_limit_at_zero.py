import numpy as np
import pytest

from ratexp.formula.expression import Expression
from ratexp.studies.formulas import Formula

TINY = np.append([0, 5e-324], np.geomspace(1e-323, 1e-40, 900))


def formula(text):
    return Formula.of("function", Expression.parse(text), {}, ("x",))


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("x*log(x)", 0),
        ("x^2*log(x^2)", 0),
        ("x*(1/x)", 1),
        ("exp(-1/x)/x^1.5", 0),
        ("exp(-1/x)/x^2", 0),  # It is unbounded on the left.
        ("exp(-1/x^2)/x^10", 0),
        ("sin(x)^2/x^2", 1),
        ("sin(3*x)^3/x^3", 27),
        ("sin(x)^2/x/x", 1),  # Underflow gives this a false 0, and no NaN.
        ("1e-20*sin(2*x)^2/x^2", 4e-20),
        ("(exp(i*x)*sin(x))^2/(i*x^2)", -1j),
        ("besselj(2, x)/x^2", 1 / 8),
        ("cbrt(x)*log(x)", 0),  # cbrt exists only in doubles.
    ],
)
def test_the_limit_holds_at_0_and_beside_it(text, limit):
    values = formula(text)(TINY)
    assert values == pytest.approx(limit, rel=1e-12, abs=0 if limit else 1e-11)
    assert np.iscomplexobj(values) == isinstance(limit, complex)


def test_both_sides_are_filled():
    assert formula("sin(x)^2/x^2")(-TINY) == pytest.approx(1)


def test_values_away_from_0_keep_their_bits():
    x = np.geomspace(1e-150, 1, 99)
    assert (formula("sin(x)^2/x^2").as_typed(x) == formula("sin(x)^2/x^2")(x)).all()


def test_cancellation_gives_no_false_limit():
    assert formula("(exp(x) - 1)/x")(np.zeros(1)) == pytest.approx(1)


@pytest.mark.parametrize("text", ["(1 - cos(x))/x^2", "(1 - cos(x))/x^1.5", "x/(exp(x) - 1)"])
def test_lost_digits_are_refused_only_near_0(text, compute):
    with pytest.raises(ValueError, match=r"line 1, key 'function': .*loses its digits"):
        compute(f"function: {text}\ns: 1\nn: 30")
    assert compute(f"function: {text}\ns: 1\nn: 30\ndomain: [1, 2]").rows[0]["error"] < 1e-13


@pytest.mark.parametrize("text", ["sin(1/x)", "x/x^2", "abs(x)/x", "sqrt(x - 0.5)", "log(-x)*x"])
def test_no_limit_is_made_up(text):
    assert np.isnan(formula(text)(np.zeros(1))).all()


@pytest.mark.parametrize("text", ["exp(-1/x)/x^1.5", "sin(x)^2/x^2"])
def test_such_functions_converge(text, compute):
    assert compute(f"function: {text}\ns: 1\nn: 300").rows[0]["sup_error"] < 1e-11
