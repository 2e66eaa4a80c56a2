"""A derivative has a correct digit, or a warning. Unexpected warnings fail a test."""

import math
import warnings

import numpy as np
import pytest

import ratexp

BUILDERS = [
    ratexp.piecewise,
    ratexp.approximate,
    lambda f: ratexp.Piecewise([ratexp.approximate(f)]),
]


@pytest.mark.parametrize("build", BUILDERS)
@pytest.mark.parametrize("x", [0, 0.4, 1])
def test_every_order_is_right_or_warns(build, x):
    p, warned = build(np.exp), []
    for order in [*range(1, 25), 200]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            value = p.derivative(x, order)
        warned.append(bool(caught))
        assert caught or value == pytest.approx(math.exp(x), rel=0.5)
    assert not any(warned[:3])
    assert all(warned[14:])


def test_a_root_of_the_derivative_is_no_loss_of_digits():
    p = ratexp.piecewise(lambda x: np.sin(30 * x))
    assert abs(p.derivative(math.pi / 60, 7)) < 1e-3 * 30**7


def test_a_flat_stretch_has_the_derivative_zero():
    assert abs(ratexp.piecewise(np.abs, (-1, 1)).derivative([-1, 0.5], 2)).max() < 1e-7
    assert abs(ratexp.piecewise(lambda x: np.exp(-x), (0, math.inf)).derivative(200)) < 1e-12


@pytest.mark.parametrize("build", BUILDERS[:2])
def test_a_short_interval_is_not_taken_for_flat(build):
    with pytest.warns(ratexp.AccuracyWarning, match="no correct digit"):
        build(np.exp, (0, 1e-5)).derivative(5e-6, 3)


def test_high_values_elsewhere_are_no_excuse():
    with pytest.warns(ratexp.AccuracyWarning, match=r"order 14 .* x = 0\.5 and 1 more"):
        ratexp.piecewise(np.exp, (0, 100)).derivative([0.5, 0.6], 14)


def test_a_coarse_tolerance_costs_digits_at_low_orders():
    with pytest.warns(ratexp.AccuracyWarning, match="no correct digit"):
        ratexp.approximate(np.sqrt, tol=1e-3).derivative(1, 3)


def test_each_component_of_a_solution_is_checked():
    y = ratexp.solve_fractional(lambda t, y: [0, -y[1]], 1, [1, 1])
    with pytest.warns(ratexp.AccuracyWarning, match="no correct digit"):
        y.derivative(0.5, 20)


@pytest.mark.parametrize("build", BUILDERS)
@pytest.mark.parametrize("order", [10_001, 10**9])
def test_huge_orders_are_refused(build, order):
    with pytest.raises(ValueError, match="at most 10,000"):
        build(np.exp).derivative(0.5, order)
