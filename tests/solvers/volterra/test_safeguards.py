"""A small case for each special rule of the solver, which fails if the rule is switched off."""

import math

import numpy as np
import pytest
from scipy.special import erfcx

from ratexp import AccuracyWarning, solve_volterra
from ratexp.solvers.volterra.equation import Equation

GRID = np.linspace(0, 1, 2000) ** 4


@pytest.fixture
def few_nodes(monkeypatch):
    """To give up sooner."""
    monkeypatch.setattr("ratexp.solvers.volterra.solve._MOST_REFINED_NODES", 300)


def test_a_smooth_solution_has_no_clustered_nodes():
    assert abs(solve_volterra(1, -1, 0, n=20)(GRID) - np.exp(-GRID)).max() < 1e-13


def test_a_smooth_solution_with_a_layer_has_them():
    assert abs(solve_volterra(1, -1e4, 0, n=100)(GRID) - np.exp(-1e4 * GRID)).max() < 1e-4


def test_tapered_nodes_are_not_used_where_they_are_more():
    assert solve_volterra(1, -1e-4, 0.1, tol=1e-10).nodes.size < 30  # They would take 36.


def test_a_given_s_that_converges_slowly_has_an_honest_error():
    y = solve_volterra(1, -1 / math.sqrt(math.pi), 0.5, s=0.3, tol=0.02)
    assert abs(y(GRID) - erfcx(np.sqrt(GRID))).max() <= y.error


def test_refinement_stops_at_the_level_of_rounding():
    sizes = []

    def f(x):
        sizes.append(x.size)
        assert max(size for size in sizes if size != 1001) < 800, "the refinement went on"
        return np.ones(x.shape)

    with pytest.warns(AccuracyWarning, match="rounding errors"):
        y = solve_volterra(f, 25, 0)
    assert y(1) == pytest.approx(math.exp(25), rel=1e-4)


def test_an_unresolved_solution_is_the_finest(few_nodes):
    with pytest.warns(AccuracyWarning, match="oscillates too fast"):
        assert solve_volterra(1, 300j, 0).nodes.size > 200


def test_early_agreement_is_forgotten_when_a_feature_appears(few_nodes):
    def kernel(x, t):
        return np.exp(-(((x - 0.47) / 0.005) ** 2))

    with pytest.warns(AccuracyWarning):
        y = solve_volterra(lambda x: 1 + 1e-7 * np.cos(90 * x), kernel, 0)
    assert abs(y(0.47) - 1.47) <= y.error + 0.01  # The pulse's own share of the integral is less.


def test_solve_fractional_is_not_advised_where_it_would_warn_too(few_nodes):
    with pytest.warns(AccuracyWarning) as caught:
        solve_volterra(1, -0.01, 0.99)
    assert "solve_fractional" not in str(caught[0].message)


@pytest.mark.parametrize("end", [16, 18, 19, 20])
def test_the_error_covers_a_solution_that_outgrows_doubles(end, few_nodes):
    with pytest.warns(AccuracyWarning, match="grows"):
        y = solve_volterra(1, 1, 0.5, end=end)
    assert abs(y(end) - 2 * math.exp(end * math.pi)) <= 10 * y.error < 1e30


def test_a_kernel_that_decays_fast_is_not_called_singular():
    equation = Equation(1, lambda x, t: np.exp(-1e3 * (x - t)), 0, 100)
    assert equation.trouble_on_diagonal() is None
