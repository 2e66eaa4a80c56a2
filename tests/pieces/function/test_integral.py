"""Integrals whose open ends need extrapolation."""

import math
import re

import numpy as np
import pytest

import ratexp
from common import typed
from ratexp.support.exceptions import collected_warnings


@pytest.mark.filterwarnings("ignore:the integral is uncertain by about .e-09")
def test_octaves_that_fall_like_a_power_of_their_number():
    p = ratexp.piecewise(typed("1/(x*log(x)^2)"), (0, 0.5))
    assert p.integral() == pytest.approx(1 / math.log(2), abs=1e-8)


@pytest.mark.parametrize("b", [0.9, 0.99, 0.993, 0.995, 0.996])
@pytest.mark.parametrize("a", [-0.5, -0.01, 0.005, 0.05, 0.5, 1.5])
def test_the_doubt_of_a_slow_limit_is_at_most_ten_times_too_small(a, b):
    exact = math.gamma(1 + a) / (1 - b) ** (1 + a)
    p = ratexp.piecewise(lambda x: (-np.log(x)) ** a * x**-b)
    with collected_warnings() as notes:
        error = abs(p.integral() - exact)
    doubt = float(re.search(r"about (\S+),", notes[0])[1]) if notes else 1e-9 * exact
    assert error <= 10 * doubt
    assert b > 0.9 or not notes


def test_octaves_that_are_still_empty_add_no_doubt():
    p = ratexp.piecewise(typed("exp(-abs(x-902.3))/sqrt(abs(x-902.3))"), (-math.inf, math.inf))
    assert p.integral() == pytest.approx(2 * math.sqrt(math.pi), rel=1e-10)
