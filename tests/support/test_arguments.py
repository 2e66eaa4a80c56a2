import itertools
import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import ratexp
from ratexp.support import arguments


@pytest.mark.parametrize("kind", [Fraction, Decimal, mpmath.mpf, np.float32, np.array])
def test_any_kind_of_real_number(kind):
    assert arguments.real("x", kind(0.25)) == 0.25
    assert arguments.points([kind(0.5), kind(0.25)], (0, 1)) == [0.25, 0.5]
    assert arguments.limits(kind(0.25), mpmath.inf, (0, math.inf)) == (0.25, math.inf)


@pytest.mark.parametrize("bad", [True, np.True_, "1", 1j, math.nan, None, [1], Fraction(10**400)])
def test_what_is_no_real_number(bad):
    with pytest.raises(ValueError, match="x must be a finite real number"):
        arguments.real("x", bad)
    with pytest.raises(ValueError, match="at must be a finite real number"):
        arguments.points([0.5, bad], (0, 1))


def test_rounding_beyond_an_end_is_forgiven():
    above, below = 3 * 0.1, 0.3 - 0.1 - 0.2
    assert arguments.points([below, 0.1, above], (0, 0.3)) == [0.1]
    assert arguments.point(above, (0, 0.3)) == 0.3
    for fit in (ratexp.approximate, ratexp.piecewise):
        r = fit(np.exp, (0, 0.3), at=[above])
        assert r.integral(below, above) == pytest.approx(math.expm1(0.3), 1e-12)


@pytest.mark.parametrize(
    ("at", "domain"),
    [(1 + 1e-14, (0, 1)), (-1, (0, 1e20)), (0, (1e-30, 1)), (-1e-17, (0, 1e-9))],
)
def test_more_than_rounding_is_not(at, domain):
    with pytest.raises(ValueError, match="outside"):
        arguments.points(at, domain)
    with pytest.raises(ValueError, match="outside"):
        arguments.limits(at, None, domain)


def test_approximate_takes_a_list_of_one_point():
    r = ratexp.approximate(lambda x: abs(x - 0.3), at=[0.3])
    assert r(0.301) == pytest.approx(0.001, abs=1e-12)
    with pytest.raises(ValueError, match="one point"):
        ratexp.approximate(np.exp, at=[0.3, 0.4])


def test_the_limit_counts_distinct_inner_points():
    assert arguments.points([0, 2, 1, 2, 1, 3], (0, 3), most=2) == [1, 2]
    with pytest.raises(ValueError, match="at most 2 points"):
        arguments.points([1, 2, 2.5], (0, 3), most=2)


@pytest.mark.parametrize("at", [itertools.count(), itertools.repeat(1), range(10**15)])
def test_an_endless_at_is_refused(at):
    with pytest.raises(ValueError, match="at most 1,000 points"):
        arguments.points(at, (0, math.inf), most=1000)


@pytest.mark.parametrize(
    "huge", [[[0.5] * 999] * 99, "x" * 10**5, 10**5000], ids=["list", "text", "integer"]
)
def test_a_huge_input_is_not_quoted_whole(huge):
    for check in (arguments.tolerance, arguments.interval, lambda at: arguments.point(at, (0, 1))):
        with pytest.raises(ValueError, match=r"^.{,60} must be .{,170}$"):
            check(huge)
