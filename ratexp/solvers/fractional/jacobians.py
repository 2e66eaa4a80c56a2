"""The matrices df/dy at the stages of a panel: from `jac`, checked against f, or by differences.

A small system has them in one array of shape (stages, unknowns, unknowns). A decoupled one has a
list of dense or sparse matrices, in which stages with the same matrix share one object.
"""

from typing import Any

import numpy as np

from ratexp.solvers.fractional.problem import MOST_DENSE, NoSolution, RightSide, TurnsComplex
from ratexp.support.exceptions import ArgumentError
from ratexp.support.floats import EPS, TINY, Array
from ratexp.support.quoting import shown
from ratexp.support.sampling import as_numbers

Matrix = Any
"""A NumPy array, or a sparse array of SciPy's. The operators that we use mean the same for both."""
Jacobians = Array | list[Matrix]

_DIFFERENCE_STEP = EPS**0.5
_LEAST_SHARE = 1e-4  # A difference step is relative to y, but at least to this share of y's size.
_SUSPECT = 1e-3  # If such a step changes f by this share, the other direction is tried too.
_SAME_SLOPE = 1e-7  # Slopes that agree to this share differ by little more than their rounding.
_CHECK_EVERY = 16  # Uses of a given Jacobian. A wrong one slows Newton's method, so is used often.
_CHECK_STEPS = (1e-4, -1e-4, 1e-6, -1e-6)  # Their scatter shows kinks, curvature and noise in f.
_WRONG_ENTRY, _WRONG_ROW = 1e-3, 1e-6  # The error allowed, as shares of an entry and of its row.


class WrongJacobian(Exception):
    """The given Jacobian is not that of f. The message says where."""


def jacobians_at(
    f: RightSide, t: Array, y: Array, values: Array, sizes: Array, tol: float
) -> Jacobians:
    """df/dy where f has these values and y these sizes.

    Where `jac` is not finite, differences stand in. A system that is too large for them takes `jac`
    close by instead, and raises NoSolution if that is not finite either.
    """
    if f.problem.jac is not None:
        matrices = _given(f, t, y)
        f.jacobian_uses += 1
        # Check often at first, at the uses 1, 2, 4 and 8.
        if matrices and (f.jacobian_uses.bit_count() == 1 or f.jacobian_uses % _CHECK_EVERY == 0):
            _check(f, matrices[-1], t[-1:], y[-1:], values[-1:], sizes)
        stacked = matrices if f.problem.decoupled else np.array(matrices)
        if matrices and _finite(stacked):
            return stacked
    if not f.problem.decoupled:
        return _by_differences(f, t, y, values, sizes, tol)
    if sizes.size <= MOST_DENSE:
        return _by_few_differences(f, t, y, values, sizes, tol)
    matrices = _given(f, t, y + _edge_steps(y, sizes, tol))
    if not (matrices and _finite(matrices)):
        raise NoSolution
    return matrices


def _edge_steps(y: Array, sizes: Array, tol: float) -> Array:
    """Steps away from an edge of f's domain, where it may be infinitely steep.

    They are a tenth of the allowed error. Less would hide errors, and more stall Newton's method.
    """
    return np.copysign(max(tol / 10, 4 * EPS) * sizes, y)


def balancing(jacobian: Matrix, sizes: Array) -> Array:
    """Units for finding pivots and eigenvalues: the sizes, unless they make J larger.

    They do so where the solution spreads into unknowns that are still 0.
    """
    units = np.ldexp(1.0, np.frexp(sizes)[1])
    smaller = abs(in_units(jacobian, units)).sum() < abs(jacobian).sum()
    return units if smaller else np.ones(sizes.size)


def in_units(jacobian: Matrix, units: Array) -> Matrix:
    scaled = jacobian * units * (1 / units[:, None])
    return scaled if isinstance(scaled, np.ndarray) else scaled.tocsr()


def _finite(matrices: Jacobians) -> bool:
    if isinstance(matrices, np.ndarray):
        return bool(np.isfinite(matrices).all())
    return all(np.isfinite(m if isinstance(m, np.ndarray) else m.data).all() for m in matrices)


def _given(f: RightSide, t: Array, y: Array) -> list[Matrix]:
    """What `jac` gives at each stage, between real unknowns. Empty if it has no value at one."""
    problem, jac = f.problem, f.problem.jac
    if not callable(jac):
        return [_real_matrix(f, jac)] * t.size
    points = zip(t, problem.arguments(problem.from_real(y)), strict=True)
    try:
        return [_real_matrix(f, jac(*point)) for point in points]
    except ArithmeticError:  # As for the slope of sqrt(y) at 0.
        return []


def _real_matrix(f: RightSide, given: Any) -> Matrix:
    """A copy, since `jac` may hand back the same buffer every time."""
    problem, count = f.problem, f.problem.y0.size
    is_sparse = hasattr(given, "toarray")
    problem.check_size(sparse_jac=is_sparse)
    if is_sparse and problem.decoupled:
        from scipy.sparse import csr_array, kron

        matrix = csr_array(given, dtype=complex if given.dtype.kind == "c" else float, copy=True)
    else:
        given = np.array(given.toarray() if is_sparse else given)
        matrix, kron = as_numbers(given), np.kron
        if matrix is not None and matrix.size == count == 1:
            matrix = matrix.reshape(1, 1)
    if matrix is None or matrix.shape != (count, count):
        found = f"one of shape {given.shape}" if is_sparse else shown(given.tolist())
        raise ArgumentError("jac", f"jac must give a {count} by {count} matrix, not {found}")
    if problem.parts == 1:
        return matrix.real
    # Multiplying by a complex number acts on the two parts as a 2 by 2 block.
    blocks = kron(matrix.real, np.eye(2)) + kron(matrix.imag, np.array([[0, -1], [1, 0]]))
    return blocks if isinstance(blocks, np.ndarray) else blocks.tocsr()


def _by_differences(
    f: RightSide, t: Array, y: Array, values: Array, sizes: Array, tol: float
) -> Array:
    steps = np.copysign(_DIFFERENCE_STEP * _step_units(y, sizes), y)
    matrices = _slopes(f, t, y, values, steps)
    changes = np.abs(matrices * steps[:, None, :]).max(axis=(0, 2))
    # The steps may have crossed a jump of f, or the edge of its domain.
    if not (changes <= _SUSPECT * np.abs(values).max(axis=0)).all():
        inward = _slopes(f, t, y, values, -steps)
        if (at_edge := np.isnan(matrices + inward).any(axis=1)).any():
            steps = np.where(at_edge, _edge_steps(y, sizes, tol), steps)
            matrices, inward = (_slopes(f, t, y, values, s) for s in (steps, -steps))
        crossed = ~np.isfinite(matrices) | (np.abs(matrices) > 100 * np.abs(inward))
        matrices = np.where(crossed, inward, matrices)
    return np.where(np.isfinite(matrices), matrices, 0)


def _by_few_differences(
    f: RightSide, t: Array, y: Array, values: Array, sizes: Array, tol: float
) -> list[Matrix]:
    """The last stage's matrix serves every stage at which it predicts one step in all unknowns."""
    last = _by_differences(f, t[-1:], y[-1:], values[-1:], sizes, tol)[0]
    matrices = [last] * t.size
    steps = _uneven_steps(y, sizes)
    errors = _misprediction(f, last, t, y, values, steps, np.abs(steps) @ np.abs(last.T))
    for stage in np.flatnonzero(~(errors[:-1] <= _SAME_SLOPE)):
        row = slice(stage, stage + 1)
        matrices[stage] = _by_differences(f, t[row], y[row], values[row], sizes, tol)[0]
    return matrices


def _step_units(y: Array, sizes: Array) -> Array:
    return np.maximum(np.abs(y), _LEAST_SHARE * sizes)


def _uneven_steps(y: Array, sizes: Array) -> Array:
    """Steps of random lengths, along which the errors in a row of the Jacobian do not cancel."""
    lengths = np.random.default_rng(0).uniform(1, 4, sizes.size)
    return np.copysign(_DIFFERENCE_STEP * lengths * _step_units(y, sizes), y)


def _misprediction(
    f: RightSide, matrix: Matrix, t: Array, y: Array, values: Array, steps: Array, terms: Array
) -> Array:
    """For each row of steps, the worst error in the predicted change of f, relative to `terms`."""
    missed = f(t, y + steps) - values - (matrix @ steps.T).T
    return np.abs(missed / (terms + TINY)).max(axis=1)


def _slopes(
    f: RightSide, t: Array, y: Array, values: Array, steps: Array, columns: Array | None = None
) -> Array:
    """Forward differences, of shape (times, unknowns, columns). By default, for every column."""
    count = y.shape[1]
    columns = np.arange(count) if columns is None else columns
    moved = y[:, None, :] + steps[:, columns, None] * (columns[:, None] == np.arange(count))
    changed = f(np.repeat(t, columns.size), moved.reshape(-1, count)).reshape(moved.shape)
    return (changed - values[:, None, :]).transpose(0, 2, 1) / ((y + steps) - y)[:, None, columns]


def _check(f: RightSide, matrix: Matrix, t: Array, y: Array, values: Array, sizes: Array) -> None:
    """Raise WrongJacobian if differences at one point clearly contradict the given matrix."""
    units, columns = _step_units(y, sizes), np.arange(sizes.size)
    try:
        if sizes.size > MOST_DENSE:
            columns = _suspect_column(f, matrix, t, y, values, sizes)
        found = np.vstack([_slopes(f, t, y, values, s * units, columns) for s in _CHECK_STEPS])
        wide = _slopes(f, t, y, values, _CHECK_STEPS[0] * np.maximum(units, 1), columns)[0]
    except TurnsComplex:  # At the edge of f's real domain.
        return
    given = matrix if isinstance(matrix, np.ndarray) else matrix[:, columns].toarray()
    usual = np.median(found, axis=0)
    rows = np.nan_to_num(abs(matrix) @ units.T, posinf=0)
    rounding = 10 * EPS * np.abs(values.T) / abs(_CHECK_STEPS[-1])
    # An entry may differ by the scatter of the differences, and by their own errors.
    allowed = 3 * np.ptp(found, axis=0) + _WRONG_ENTRY * np.abs(usual)
    allowed += (_WRONG_ROW * rows + rounding) / units[:, columns]
    rounded_away = (usual == 0) & (wide != 0)  # As a tiny y is in 1 - exp(y).
    comparable = np.isfinite(given) & ~rounded_away
    wrong = np.argwhere(comparable & (np.abs(given - usual) > allowed))
    if wrong.size:
        (row, k), parts = wrong[0], f.problem.parts
        entry = f"df{row // parts + 1}/dy{columns[k] // parts + 1}" if y.size > parts else "df/dy"
        raise WrongJacobian(
            f"jac disagrees with f at t = {t[0]:.6g}: it has {given[row, k]:.6g} for "
            f"{'a part of ' * (parts > 1)}{entry}, where f gives {usual[row, k]:.6g}"
        )


def _suspect_column(
    f: RightSide, matrix: Matrix, t: Array, y: Array, values: Array, sizes: Array
) -> Array:
    """The column that fits f worst, by bisection. To try them all would cost quadratic time."""
    steps, columns = _uneven_steps(y, sizes), np.arange(sizes.size)
    terms = abs(matrix) @ np.abs(steps[0]) + _DIFFERENCE_STEP * np.abs(values)
    while columns.size > 1:
        halves = np.array_split(columns, 2)
        trials = np.zeros((2, sizes.size))
        for trial, half in zip(trials, halves, strict=True):
            trial[half] = steps[0, half]
        errors = _misprediction(f, matrix, t.repeat(2), y, values, trials, terms)
        columns = halves[int(errors[1] > errors[0])]
    return columns
