"""The length on which a function lives, and what `piecewise` makes of it."""

import math

import numpy as np
import pytest

from common import typed
from ratexp import piecewise
from ratexp.probing.length import own_length

HALF_LINE, LINE = (0, math.inf), (-math.inf, math.inf)


@pytest.mark.parametrize(
    ("text", "length"),
    [
        ("exp(-x/1e14)", 1e14),
        ("1/(1+(x/1e-20)^2)", 1e-20),
        ("sqrt(1+(x/1e-20)^2)", 1e-20),  # It grows, and only bends there.
        ("exp(x/1e30)", 1e30),  # It overflows at 700 times that.
        ("exp(1e14/x)", 1e14),
        ("1/(1e-30+x)+1/(1e9+x)", 1),  # Many octaves hold the same.
        ("x/(1+x^20)^0.05", 1),  # It drops to 0 at 3e15.
        ("1/sqrt(x+1e-20)", 1),
        ("x^20", 1),
    ],
)
def test_lengths(text, length):
    with np.errstate(all="ignore"):
        found = own_length(typed(text), HALF_LINE)
    assert length / 16 < found < 16 * length


def test_a_long_length_hides_nothing_near_0():
    p = piecewise(typed("(x>0.011)*(x<0.015)+exp(-x/1e3)/1e3"), HALF_LINE)
    assert p.integral() == pytest.approx(1.004, rel=1e-11)


def test_growth_in_physical_units():
    softplus = piecewise(typed("log(1+exp(x/4e-21))"), LINE)
    assert softplus(4e-21) == pytest.approx(math.log(1 + math.e), rel=1e-11)
    well = piecewise(typed("(1e7/x)^12-(1e7/x)^6"), HALF_LINE)
    assert well.roots() == pytest.approx([1e7], rel=1e-11)


def test_a_far_end_sets_the_least_length():
    assert own_length(typed("exp(-(x-1)*1e6)"), (1, math.inf)) == 1


def test_a_short_length_leaves_valleys_near_1():
    p = piecewise(typed("exp(-(20*x)^2)*(2+sin(50*x))"), HALF_LINE)
    assert p(0.5) == pytest.approx(math.exp(-100) * (2 + math.sin(25)), rel=1e-9, abs=0)
