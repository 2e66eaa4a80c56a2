"""Solutions that start or lie on an edge beyond which f is undefined."""

import math
from math import gamma

import numpy as np
import pytest

from ratexp import AccuracyWarning, BreakdownError, solve_fractional
from ratexp.solvers.fractional.domain_edge import onto_edge
from ratexp.solvers.fractional.problem import Problem
from ratexp.solvers.fractional.solve import solve


def largest_error(y, exact):
    t = y.domain[1] * np.append(np.linspace(0, 1, 400), np.geomspace(1e-30, 1, 400))
    return abs(y(t) - exact(t)).max()


def check(f, order, y0, exact, tol=1e-12, **options):
    outcome = solve(Problem.checked(f, order, y0, **options), tol)
    y = outcome.finished()
    assert largest_error(y, exact) <= 10 * y.error < 1000 * tol
    assert outcome.steps < 300
    assert np.isrealobj(y(0))


def garrappa(t, y):
    first = (((y[1] - 0.5) * (y[2] - 0.3)) ** (1 / 6) + math.sqrt(t)) / math.sqrt(math.pi)
    return [first, gamma(2.2) * (y[0] - 1), gamma(2.8) / gamma(2.2) * (y[1] - 0.5)]


def garrappa_solution(t):
    return np.array([t + 1, t**1.2 + 0.5, t**1.8 + 0.3])


def test_garrappas_multi_order_system():
    problem = garrappa, (0.5, 0.2, 0.6), (1, 0.5, 0.3)
    y = solve_fractional(*problem, end=5, tol=1e-8)
    assert largest_error(y, garrappa_solution) <= min(1e-8, 10 * y.error)
    # Until t = 1e-9, y3 rounds to 0.3, so no solver in doubles can see the sixth root.
    with pytest.warns(AccuracyWarning, match="f is noisy"):
        y = solve_fractional(*problem, end=5)
    assert largest_error(y, garrappa_solution) <= 10 * y.error < 1e-7


@pytest.mark.parametrize("tol", [1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize(("edge", "side"), [(0, -1), (1, -1), (-3, 1)])
def test_a_start_on_the_edge(edge, side, tol):
    def f(t, y):
        return side * (2 / gamma(2.5) * t**1.5 + t - math.sqrt(side * (y - edge)))

    check(f, 0.5, edge, lambda t: edge + side * t**2, tol)


@pytest.mark.parametrize("tol", [1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize(("outlet", "power"), [(0, 0.5), (2, 0.5), (-0.7, 0.25)])
def test_a_tank_that_has_drained_stays_empty(outlet, power, tol):
    def exact(t):
        return outlet + np.maximum(1 - (1 - power) * t, 0) ** (1 / (1 - power))

    check(lambda t, y: -((y - outlet) ** power), 1, outlet + 1, exact, tol, end=7)


def test_an_edge_between_two_components():
    def f(t, y):
        return np.sqrt(y[0] - y[1]) * np.array([-1, 1])

    check(f, 1, [1, 0], lambda t: 0.5 + np.outer([0.5, -0.5], np.maximum(1 - t, 0) ** 2), end=3)


def test_an_edge_that_moves():
    def exact(t):
        return t + np.maximum(1 - t / 2, 0) ** 2

    check(lambda t, y: 1 - np.sqrt(y - t), 1, 1, exact, 1e-6, end=3)


def test_newtons_method_does_not_stall_at_a_cusp():
    check(lambda t, y: 1 + t**0.1 - abs(y - 1) ** 0.1, 1, 1, lambda t: 1 + t, 1e-4)


@pytest.mark.parametrize(
    ("f", "order", "tol", "end", "time"),
    [
        (lambda t, y: 0 * math.sqrt(y) - 1, 1, 1e-12, 1.0005, 1),
        (lambda t, y: -1 - math.sqrt(y), 1, 1e-12, 3, 2 - 2 * math.log(2)),
        (lambda t, y: -1 - math.sqrt(y - 1), 0.5, 1e-6, 3, 0),
        (lambda t, y: -1 - math.pow(y - 1, 0.1), 0.5, 1e-6, 3, 0),
    ],
)
def test_a_solution_that_does_cross_the_edge_stops_there(f, order, tol, end, time):
    with pytest.raises(BreakdownError, match="raised ValueError") as caught:
        solve_fractional(f, order, 1, tol=tol, end=end)
    assert caught.value.time == pytest.approx(time, abs=1e-9)
    assert isinstance(caught.value.__cause__, ValueError)


def test_only_the_unknowns_that_are_outside_move_and_only_to_the_edge():
    def f(t, y):
        return np.where((y[:, :1] >= 0) & (y[:, 2:] <= 0.3), y, np.nan)

    y, slack = np.array([[-1e-200, 5, 0.1], [-1e-4, 5, 0.3001]]), np.full(3, 1e-3)
    moved = onto_edge(f, np.zeros(2), y, slack, np.array([1.0, 1, 0]))
    assert moved.tolist() == [[0, 5, 0.1], [0, 5, 0.3]]
    assert onto_edge(f, np.zeros(2), y, slack / 100, np.array([1.0, 1, 0])) is None
