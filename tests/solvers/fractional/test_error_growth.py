"""What the solver says when the equation magnifies errors until no digit is left."""

import math
import re
from decimal import Decimal

import numpy as np
import pytest

from ratexp import AccuracyWarning, BreakdownError, solve_fractional
from ratexp.solvers.fractional.problem import Problem
from ratexp.solvers.fractional.solve import solve


def good_until(message):
    return float(re.search(r"good to three digits up to t = ([\d.]+)", str(message))[1])


def lorenz_by_taylor_series(start, steps):
    """Lorenz's system with beta = 2.5 at multiples of 1/50, in 28 digits."""
    states = [[Decimal(value) for value in start]]
    for _ in range(steps):
        x, y, z = ([value] for value in states[-1])
        for k in range(22):
            xy, xz = (sum(a * b for a, b in zip(x, v[::-1], strict=True)) for v in (y, z))
            slopes = 10 * (y[k] - x[k]), 28 * x[k] - xz - y[k], xy - 5 * z[k] / 2
            for series, slope in zip((x, y, z), slopes, strict=True):
                series.append(slope / (50 * (k + 1)))
        states.append([sum(x), sum(y), sum(z)])
    return np.array(states, dtype=float).T


def test_chaos():
    def lorenz(t, y):
        return np.array([10 * (y[1] - y[0]), y[0] * (28 - y[2]) - y[1], y[0] * y[1] - 2.5 * y[2]])

    with pytest.warns(AccuracyWarning, match="magnifies") as caught:
        y = solve_fractional(lorenz, 1, [-8, 8, 27], end=45, vectorized=True)
    time, t = good_until(caught[0].message), np.arange(2251) / 50
    exact = lorenz_by_taylor_series([-8, 8, 27], 2250)
    errors = (abs(y(t) - exact) / abs(exact).max(axis=1, keepdims=True)).max(axis=0)
    assert errors[t <= time].max() < 1e-2
    assert errors[t <= time + 10].max() > 1e-3


def test_errors_that_inflate_the_solution_do_not_lengthen_that_time():
    with pytest.warns(AccuracyWarning) as caught:
        y = solve_fractional(lambda t, y: 100 * (y - math.cos(t)) - math.sin(t), 1, 1)
    time = good_until(caught[0].message)
    assert time > 0.2
    assert y(time) == pytest.approx(math.cos(time), abs=1e-2)


def test_a_blow_up_that_errors_may_have_caused():
    def f(t, y):
        return 50 * (y - math.cos(t)) * (1 + y**2) - math.sin(t)

    with pytest.raises(BreakdownError, match="blows up") as caught:
        solve_fractional(f, 1, 1, tol=1e-6)
    time = good_until(caught.value)
    assert caught.value.solution(time) == pytest.approx(math.cos(time), abs=1e-2)


def test_a_finished_pass_outlives_a_finer_one_that_breaks_down():
    reached = []

    def f(t, y):
        return math.nan if 2 in reached else 10 * (y - math.sin(9 * t)) + 9 * math.cos(9 * t)

    outcome = solve(Problem.checked(f, 1, 0, end=2), 1e-5, reached.append)
    assert "A finer pass stopped at t = 0: f returned NaN" in outcome.shortfall
    assert abs(outcome.finished()(2) - math.sin(18)) <= 10 * outcome.solution.error
