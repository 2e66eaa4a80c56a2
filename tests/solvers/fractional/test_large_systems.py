"""Systems whose stages are decoupled. Diffusion is checked against its sine modes."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse
from scipy.fft import dst
from scipy.linalg import block_diag
from scipy.special import erfcx, gamma, wofz
from threadpoolctl import threadpool_info, threadpool_limits

from ratexp import AccuracyWarning, BreakdownError, load, solve_fractional
from ratexp.solvers.fractional.decoupling import DecoupledSolver
from ratexp.solvers.fractional.growth import _Modes
from ratexp.solvers.fractional.jacobians import WrongJacobian, jacobians_at
from ratexp.solvers.fractional.panel_rules import (
    integration_matrix,
    radau_rule,
    rule_sizes,
    tapered_rule,
)
from ratexp.solvers.fractional.problem import Problem, RightSide
from ratexp.solvers.fractional.solve import solve

pytestmark = pytest.mark.filterwarnings("error")
TIMES = np.concatenate([np.geomspace(1e-16, 1e-2, 30), np.linspace(0, 1, 41)])


def grid(n):
    return np.arange(1, n + 1) / (n + 1)


def laplacian(n):
    shape = (n, n)
    return (n + 1) ** 2 * sparse.diags_array([1.0, -2, 1], offsets=[-1, 0, 1], shape=shape).tocsr()


def by_modes(y0, decay):
    """Each sine mode of y0 times decay(rate), where -rate is its eigenvalue. Shape (n, times)."""
    rates = (2 * (y0.size + 1) * np.sin(np.pi * grid(y0.size) / 2)) ** 2
    return dst(dst(y0, 1, norm="ortho")[:, None] * decay(rates[:, None]), 1, norm="ortho", axis=0)


def relaxed(y0, speed=1):
    return by_modes(y0, lambda rate: erfcx(speed * rate * np.sqrt(TIMES)))


def assert_solves(y, exact, tol):
    error = np.abs(y(TIMES) - exact).max()
    assert error <= y.error + 2e-15 <= 2 * tol  # The sine transform has its own rounding.


def run(f, order, y0, tol, **options):
    return solve(Problem.checked(f, order, y0, **options), tol)


@pytest.mark.parametrize(
    ("n", "form", "tol"),
    [
        (100, lambda matrix: None, 1e-12),
        (100, lambda matrix: matrix.toarray(), 1e-12),
        (100, lambda matrix: matrix.astype(int).todia(), 1e-12),
        (30, lambda matrix: matrix.astype(np.longdouble), 1e-12),
        (500, lambda matrix: lambda t, y: sparse.csc_matrix(matrix), 1e-11),
        (5000, lambda matrix: matrix, 1e-10),
    ],
)
def test_sine_modes_decay_by_erfcx(n, form, tol):
    matrix, y0 = laplacian(n), np.sin(np.pi * grid(n)) + np.sin(3 * np.pi * grid(n)) / 2
    outcome = run(lambda t, y: matrix @ y, 0.5, y0, tol, jac=form(matrix))
    assert outcome.shortfall is None
    assert_solves(outcome.solution, relaxed(y0), tol)
    # Neither differences nor the check of jac take n values of f at every stage.
    assert outcome.evaluations < 12_000


def test_rough_data_excite_every_mode_and_the_result_is_saved(tmp_path):
    matrix, y0 = laplacian(500), np.ones(500)
    y = solve_fractional(lambda t, y: matrix @ y, 0.5, y0, jac=matrix, tol=1e-9)
    assert_solves(y, relaxed(y0), 1e-9)
    y.save(tmp_path / "y.json")
    assert np.array_equal(load(tmp_path / "y.json")(0.3), y(0.3))


@pytest.mark.parametrize(
    ("order", "factor", "decay"),
    [
        (1, 1, lambda rate: np.exp(-rate * TIMES)),
        (2, 1, lambda rate: np.cos(np.sqrt(rate) * TIMES)),
        (1, 1j, lambda rate: np.exp(-1j * rate * TIMES)),
        (0.5, 1j, lambda rate: wofz(-rate * np.sqrt(TIMES))),
    ],
)
def test_other_orders_and_complex_systems(order, factor, decay):
    matrix, y0 = factor * laplacian(450), np.sin(np.pi * grid(450))
    y = solve_fractional(lambda t, y: matrix @ y, order, y0, jac=matrix, tol=1e-9)
    rate = (2 * 451 * np.sin(np.pi / 902)) ** 2
    assert_solves(y, y0[:, None] * decay(rate), 1e-9)


@pytest.mark.parametrize("n", [30, 600])
def test_a_nonlinear_reaction(n):
    matrix, mode = laplacian(n), np.sin(np.pi * grid(n))
    rate, buffer = (2 * (n + 1) * np.sin(np.pi / (2 * n + 2))) ** 2, matrix.copy()

    def f(t, y):
        exact = (1 + t**0.7) * mode
        return matrix @ y - 30 * y**3 + gamma(1.7) * mode + rate * exact + 30 * exact**3

    def jac(t, y):
        buffer.setdiag(matrix.diagonal() - 90 * y**2)
        return buffer

    y = solve_fractional(f, 0.7, mode, jac=jac if n > 400 else None, tol=1e-10)
    assert_solves(y, np.outer(mode, 1 + TIMES**0.7), 1e-10)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("change", [0, 0.5])
@pytest.mark.parametrize("rule", [radau_rule(16), tapered_rule(rule_sizes(0.5, 30, 1e-6)[0])])
def test_the_decoupled_solver_solves_the_coupled_equation(rule, change, form):
    n, stages, random = 7, rule.stages.size, np.random.default_rng(1)
    base = laplacian(n).toarray() + random.normal(size=(n, n))
    matrices = [base * (1 + change * x) for x in rule.stages]
    integrals = np.kron(integration_matrix(rule, 0.5)[:stages], np.eye(n))
    coupled = np.eye(n * stages) - 0.3 * block_diag(*matrices) @ integrals
    source = random.normal(size=(stages, n, 2)) * [1, 1e-15]
    exact = np.linalg.solve(coupled, source.reshape(-1, 2)).reshape(source.shape)
    found = DecoupledSolver(rule, 0.5, [form(m) for m in matrices], 0.3, np.ones(n))(source)
    errors = np.abs(found - exact).max(axis=(0, 1)) / np.abs(exact).max(axis=(0, 1))
    assert errors.max() < (1e-3 if change else 1e-11)


def test_a_very_stiff_first_panel_is_shortened():
    matrix, mode = 1e20 * laplacian(30), np.sin(np.pi * grid(30))
    y = solve_fractional(lambda t, y: matrix @ (y - mode) + np.cos(t), 0.5, mode, jac=matrix)
    assert_solves(y, mode[:, None], 1e-12)


def test_the_tails_of_a_bump_take_few_steps():
    matrix, bump = 1e-4 * laplacian(1000), np.maximum(0, 1 - 25 * (grid(1000) - 0.5) ** 2)
    outcome = run(lambda t, y: matrix @ y, 1, bump, 1e-8, jac=matrix)
    assert_solves(outcome.solution, by_modes(bump, lambda rate: np.exp(-1e-4 * rate * TIMES)), 1e-8)
    assert outcome.steps < 20


def test_a_jump_below_the_rounding_of_f_is_not_excused():
    # The terms of f are rounded by 2e-10, but their errors cancel over the grid.
    matrix, mode = laplacian(1000), np.sin(np.pi * grid(1000))
    rate = (2 * 1001 * np.sin(np.pi / 2002)) ** 2
    outcome = run(lambda t, y: matrix @ y + (t > 0.31) * 1e-9 * mode, 0.5, mode, 1e-11, jac=matrix)
    times = np.linspace(0.3, 0.35, 200)
    added = 1e-9 / rate * (1 - erfcx(rate * np.sqrt(np.maximum(times - 0.31, 0))))
    exact = np.outer(mode, erfcx(rate * np.sqrt(times)) + added)
    assert np.abs(outcome.solution(times) - exact).max() < max(outcome.errors) < 1e-11


def test_noise_that_all_unknowns_share_is_not_taken_to_average_out(monkeypatch):
    monkeypatch.setattr("ratexp.solvers.fractional.stepper._PACE_ATTEMPTS", 60)
    matrix, mode = laplacian(500), np.sin(np.pi * grid(500))
    noise = np.random.default_rng(0).uniform
    with pytest.warns(AccuracyWarning, match="f is noisy"):
        y = solve_fractional(lambda t, y: matrix @ y + noise(-1e-9, 1e-9), 0.5, mode, jac=matrix)
    assert_solves(y, relaxed(mode), 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_noise_is_not_taken_for_a_drift_of_the_slope(seed, monkeypatch):
    monkeypatch.setattr("ratexp.solvers.fractional.stepper._PACE_ATTEMPTS", 80)
    noise = np.random.default_rng(seed).uniform
    outcome = run(lambda t, y: noise(-1e-9, 1e-9) - y, 2, np.ones(21), 1e-12, jac=-np.eye(21))
    assert outcome.steps < 60
    assert "noisy" in outcome.shortfall
    # Newton's path decides which draws are met, so the estimate gives only the error's order.
    error = np.abs(outcome.solution(TIMES) - np.cos(TIMES)).max()
    assert error < 1e-9 * (1 - np.cos(1))  # What the worst noise could do.
    assert error / 10 < outcome.solution.error < 2e-8


@pytest.mark.parametrize("n", [50, 500])
def test_a_mode_that_grows_from_rounding_is_not_damped(n):
    matrix = laplacian(n) + 50 * sparse.eye_array(n)
    y0 = 1 + 1e-15 * np.sin(np.pi * grid(n))
    with pytest.warns(AccuracyWarning, match="three digits"):
        y = solve_fractional(lambda t, y: matrix @ (y - 1), 0.5, y0, jac=matrix, end=0.03, tol=1e-6)
    assert y(0.03).max() > 1e3  # It grows by exp(48).


def spiral(z):
    """A real block with the eigenvalues z and its conjugate."""
    return sparse.coo_array([[z.real, z.imag], [-z.imag, z.real]])


@pytest.mark.parametrize("order", [0.3, 1, 1.9])
@pytest.mark.parametrize("share_of_sector", [0, 0.5, 0.95])
@pytest.mark.parametrize("radius", [30, 1e5])
def test_one_growing_mode_is_found_among_many_that_decay(order, share_of_sector, radius):
    z, modes = radius * np.exp(0.5j * np.pi * order * share_of_sector), _Modes(np.array([order]), 1)
    matrix = sparse.csr_array(sparse.block_diag([laplacian(400), spiral(z)]))
    found = modes.panels_needed(modes.suspects(matrix)).max(initial=0)
    assert found == pytest.approx(modes.panels_needed(np.array([z]))[0], rel=1e-3)


@pytest.mark.parametrize("n", range(400, 440))
def test_the_search_stops_at_the_eigenvalue(n):
    """With the shift on one eigenvalue, the others that Arnoldi's method returns are noise."""
    matrix = sparse.csr_array(sparse.block_diag([laplacian(n), spiral(1e5 + 0j)]))
    suspects = _Modes(np.array([1.9]), 1).suspects(matrix)
    assert np.abs(suspects).max() == pytest.approx(1e5, rel=1e-5)


@pytest.mark.parametrize("n", [999, 1000, 1001])
@pytest.mark.parametrize("centre", [30, 100])
def test_a_ring_of_growing_modes_is_found_although_none_stands_out(n, centre):
    """The eigenvalues of this circulant lie evenly on a circle of radius 1,000."""
    matrix = sparse.diags_array([centre, 1e3, 1e3], offsets=[0, 1, 1 - n], shape=(n, n))
    modes = _Modes(np.ones(1), 1)
    found = modes.panels_needed(modes.suspects(matrix.tocsr())).max()
    fastest = modes.panels_needed(np.array([centre + 1e3]))[0]
    assert fastest / 3 < found < 1.1 * fastest  # Any growing mode on the ring needs a third.


def oscillations(count):
    return sparse.block_diag([spiral(-1 + 1j * rate) for rate in np.linspace(1, 1000, count)])


@pytest.mark.parametrize("z", [30 + 200j, 50 + 1000j])
def test_stable_oscillations_do_not_crowd_out_a_growing_one(z):
    matrix = sparse.csr_array(sparse.block_diag([oscillations(1000), spiral(z)]))
    assert np.abs(_Modes(np.ones(1), 1).suspects(matrix) - z).min() < 1e-3


def test_the_rounding_of_a_fast_oscillation_does_not_add_up_to_growth():
    needed = _Modes(np.ones(1), 1e-9).panels_needed(np.array([1e-6 + 120j, 1e-2 + 120j]))
    assert needed == pytest.approx([0, 10])


@pytest.mark.parametrize(
    ("others", "z"),
    [(laplacian(2), 25 + 2500j), (oscillations(60), 30 + 100j)],
    ids=["slow", "many"],
)
def test_a_growing_oscillation_is_followed(others, z):
    matrix = sparse.block_diag([others, spiral(z)], format="csr")
    y0 = np.ones(matrix.shape[0])
    y0[-2] += 2.0**-33
    with pytest.warns(AccuracyWarning):
        y = solve_fractional(lambda t, y: matrix @ (y - 1), 1, y0, jac=matrix, tol=1e-6)
    grown = 2.0**-33 * np.exp(z)
    assert y(1)[-2] == pytest.approx(1 + grown.real, abs=0.3 * abs(grown))


def test_waves_are_not_taken_for_growing_modes():
    first_order = sparse.block_array([[None, sparse.eye_array(500)], [laplacian(500), None]])
    for matrix, order in ((first_order.tocsr(), 1), (laplacian(1000), 2)):
        assert not _Modes(np.array([order]), 1).suspects(matrix).any()


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_unknowns_of_very_different_sizes(form, monkeypatch):
    monkeypatch.setattr("ratexp.solvers.fractional.stepper._PACE_ATTEMPTS", 100)
    units, mode = np.logspace(0, 60, 24), np.sin(np.pi * grid(24))
    matrix = units[:, None] * laplacian(24).toarray() / units
    y = solve_fractional(lambda t, y: matrix @ y, 0.5, units * mode, jac=form(matrix))
    assert np.abs(y(TIMES) / units[:, None] - relaxed(mode)).max() < 1e-12


def test_a_point_source_spreads_into_zeros():
    matrix, y0 = laplacian(300), np.eye(300)[150]
    y = solve_fractional(lambda t, y: matrix @ y, 0.5, y0, jac=matrix, tol=1e-8)
    assert_solves(y, relaxed(y0), 1e-8)


def test_a_jacobian_that_is_unbounded_at_the_origin():
    matrix, mode = laplacian(21), np.sin(np.pi * grid(21))
    y = solve_fractional(lambda t, y: t**-0.2 * (matrix @ (y - mode * (1 + t))) + mode, 1, mode)
    assert_solves(y, np.outer(mode, 1 + TIMES), 1e-12)


def test_a_large_complex_system_is_told_what_to_do():
    with pytest.raises(ValueError, match="y0 or f is complex, but the limit"):
        solve_fractional(lambda t, y: -1j * y, 0.5, np.ones(300))
    with pytest.raises(ValueError, match="real and imaginary parts"):
        solve_fractional(lambda t, y: y.conj(), 0.5, np.full(300, 1j), jac=sparse.eye_array(300))


def test_threads_solve_side_by_side():
    both_inside = threading.Barrier(2, timeout=30)

    def solution(_):
        first_call = [both_inside]

        def f(t, y):
            while first_call:
                first_call.pop().wait()
            return -y

        return solve_fractional(f, 1, np.ones(21), tol=1e-6)(1)[0]

    with threadpool_limits(2), ThreadPoolExecutor(2) as pool:
        before = threadpool_info()
        assert list(pool.map(solution, "ab")) == pytest.approx([1 / np.e] * 2)
        assert threadpool_info() == before


@pytest.mark.parametrize(
    ("n", "order", "jac", "message"),
    [
        (401, 0.5, None, "limit is 400 .* without a sparse jac. Up to 20,000 .* scipy.sparse"),
        (401, 0.5, np.eye(401), "without a sparse jac"),
        (401, 0.5, lambda t, y: np.eye(401), "without a sparse jac"),
        (402, [0.5, 0.6] * 201, sparse.eye_array(402), "orders differ.* share one order"),
        (20_001, 0.5, sparse.eye_array(20_001), "limit is 20,000 real or 10,000 complex"),
        (500, 0.5, sparse.eye_array(499), r"500 by 500 matrix, not one of shape \(499, 499\)"),
    ],
)
def test_a_refusal_says_what_would_work(n, order, jac, message):
    with pytest.raises(ValueError, match=message):
        solve_fractional(lambda t, y: y, order, np.ones(n), jac=jac)


@pytest.mark.parametrize(("row", "column"), [(0, 999), (617, 616), (300, 300)])
def test_one_wrong_entry_of_a_large_jac_is_named(row, column):
    wrong = laplacian(1000)
    matrix = wrong + sparse.coo_array(([1e5], ([row], [column])), shape=wrong.shape)
    with pytest.raises(ValueError, match=f"jac disagrees with f .* df{row + 1}/dy{column + 1},"):
        solve_fractional(lambda t, y: matrix @ y, 0.5, np.sin(np.pi * grid(1000)), jac=wrong)


def test_a_large_jac_that_is_infinite_at_the_start():
    def jac(t, y):
        return sparse.diags_array(-0.5 / np.sqrt(y))

    y = solve_fractional(lambda t, y: 1 + t**0.5 - np.sqrt(y), 1, np.zeros(401), jac=jac, tol=1e-4)
    assert y(0.5) == pytest.approx(0.5, abs=1e-4)


def test_a_large_jac_that_is_never_finite():
    jac = np.nan * sparse.eye_array(401)
    with pytest.raises(BreakdownError, match="jac may be wrong or not finite"):
        solve_fractional(lambda t, y: -y, 0.5, np.ones(401), jac=jac)


def test_blas_has_one_thread_while_decoupling_and_only_then():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def f(t, y):
        seen.update(() if seen else threads())
        return -y

    with threadpool_limits(2):
        for n, expected in ((21, {1}), (20, threads())):
            seen = set()
            solve_fractional(f, 1, np.ones(n), tol=1e-3)
            assert seen == expected


def test_wrong_entries_that_cancel_along_even_steps_are_found():
    wrong = sparse.eye_array(1000)
    matrix = wrong + sparse.coo_array(([0.5, -0.5], ([700, 700], [640, 641])), shape=wrong.shape)
    with pytest.raises(WrongJacobian, match=r"at t = 1: .* df701/dy64[12],"):
        jacobians(lambda t, y: matrix @ y, 1000, wrong)


def jacobians(f, n, jac):
    """At t = 0, 1/2 and 1, where y = 1."""
    right_side = RightSide(Problem.checked(f, 0.5, np.ones(n), jac=jac))
    t, y = np.linspace(0, 1, 3), np.ones((3, n))
    return jacobians_at(right_side, t, y, right_side(t, y), np.ones(n), 1e-12)


def test_each_stage_has_its_own_jacobian():
    buffer = sparse.eye_array(30, format="csr")

    def jac(t, y):
        buffer.data[:] = 2 + np.sin(np.pi * t)
        return buffer

    for given in (None, jac):
        found = jacobians(lambda t, y: (2 + np.sin(np.pi * t)) * y, 30, given)
        assert [matrix[4, 4] for matrix in found] == pytest.approx([2, 3, 2])


def test_gmres_solves_a_tiny_column_beside_a_large_one():
    rule = radau_rule(16)
    matrices = [np.diag([-1, -1 - 9 * x]) for x in rule.stages]
    solver = DecoupledSolver(rule, 0.5, matrices, 1.0, np.ones(2))
    g = solver(np.tile(np.diag([1, 1e-15]), (16, 1, 1)))[:, 1, 1]
    slopes = -1 - 9 * rule.stages
    assert 1e15 * (g - slopes * (integration_matrix(rule, 0.5)[:16] @ g)) == pytest.approx(1, 1e-3)
