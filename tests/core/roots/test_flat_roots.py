"""Roots around which f underflows, and stretches that only look like them."""

import math
import warnings

import pytest

import ratexp
from common import typed


def joined(f, domain):
    return ratexp.Piecewise([ratexp.approximate(f, domain)])


FLAT = [
    ("x^20", (0, 1), [0]),
    ("x^20", (-1, 1), [0]),
    ("x^120", (0, 1), [0]),
    ("(x/0.6)^299*((1-x)/0.4)^199", (0, 1), [0, 1]),
    ("exp(-1/x)", (0, 1), [0]),
    ("x^1000", (0, 1), [0]),
    ("1e-100*i*x^120", (0, 1), [0]),
    ("(1-x)^150", (0, 1), [1]),
    ("(x-0.3)^200", (-1, 1), [0.3]),
    ("(x-0.3)^201", (-1, 1), [0.3]),
    ("sin(x)^150", (-1, 7), [0, math.pi, 2 * math.pi]),
    ("x*exp(-1/x^2)", (-1, 4), [0]),
    ("exp(-1/(x-1)^2)", (0, 3), [1]),
    ("exp(-1/(1-x^2))", (-1, 1), [-1, 1]),
]


@pytest.mark.parametrize(
    ("text", "domain", "roots"), [*FLAT, ("x^-5*exp(-1/x)", (0, math.inf), [0])]
)
def test_piecewise_finds_them(text, domain, roots):
    assert ratexp.piecewise(typed(text), domain).roots() == pytest.approx(roots, abs=1e-3)


@pytest.mark.parametrize("build", [ratexp.approximate, joined])
@pytest.mark.parametrize(("text", "domain", "roots"), FLAT)
def test_one_interpolant_finds_them_to_within_a_gap(build, text, domain, roots):
    r = build(typed(text), domain)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*may be off by")
        assert r.roots() == pytest.approx(roots, abs=0.03)


@pytest.mark.parametrize("build", [ratexp.piecewise, joined])
@pytest.mark.parametrize(
    ("text", "domain"),
    [
        ("exp(-1000*x)", (0, 1)),
        ("exp(-x^2)", (-38, 100)),
        ("exp(-(x-100)^2)", (0, 100)),
        ("exp(-(x-100)^2)+exp(-(x+100)^2)", (-110, 110)),
        ("where(abs(x)<1,exp(-1/(1-x^2)),0)", (-2, 2)),
        ("max(x,0)^120", (-1, 1)),
        ("x^200", (0.01, 1)),  # The root lies beyond the end.
        ("exp(-11604/x)", (10, 1000)),
        ("exp(-1/(x^2+1e-3))", (-1, 1)),
    ],
)
def test_decay_and_stretches_of_zeros_are_none(build, text, domain):
    assert build(typed(text), domain).roots().size == 0


@pytest.mark.parametrize("tol", [1e-2, 1e-3, 1e-6])
def test_a_coarse_tolerance_adds_none(tol):
    assert ratexp.piecewise(typed("x^120"), (-1, 2), tol=tol).roots().tolist() == [0]
    valley = ratexp.piecewise(typed("exp(-(x-30)^2)+exp(-(x+30)^2)"), (-30.8, 30.5), tol=tol)
    assert valley.roots().size == 0


def test_a_change_of_sign_anywhere_in_the_stretch_counts_with_a_warning():
    p = ratexp.piecewise(typed("exp(-(x-100)^2)-exp(-(x+100)^2)"), (-110, 110))
    with pytest.warns(ratexp.AccuracyWarning, match="underflows between x = -74"):
        assert p.roots() == pytest.approx([0], abs=1)
