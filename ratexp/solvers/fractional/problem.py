"""A Caputo problem as the user states it, and its right side f as the solver calls it.

The solver works with real *unknowns*: one for a real component of y, and two for a complex one.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ratexp.solvers.fractional.domain_edge import onto_edge
from ratexp.support import arguments
from ratexp.support.exceptions import ArgumentError
from ratexp.support.floats import EPS, Array
from ratexp.support.quoting import shown
from ratexp.support.sampling import as_numbers

MOST_COMPONENTS = 400  # Real ones. Newton's matrix is dense, with 16 rows for each.
_MOST_BREAKS = 100_000  # Each starts a segment, of a hundred nodes or more.
_MOST_END = 1e280  # Also for end^order and 1/end. The memory reaches 1e18 further either way.
_DIFFERENCE_STEP = EPS**0.5
_LEAST_SHARE = 1e-4  # A difference step is relative to y, but at least to this share of y's size.
_SUSPECT = 1e-3  # If such a step changes f by this share, the other direction is tried too.
_CHECK_EVERY = 16  # Uses of a given Jacobian. A wrong one slows Newton's method, so is used often.
_CHECK_STEPS = (1e-4, -1e-4, 1e-6, -1e-6)  # Their scatter shows kinks, curvature and noise in f.
_WRONG_ENTRY, _WRONG_ROW = 1e-3, 1e-6  # The error allowed, as shares of an entry and of its row.


@dataclass(frozen=True)
class Problem:
    """D^orders y = f(t, y) on [0, end]. `orders`, `y0` and `dy0` have one entry a component."""

    f: Callable[..., Any]
    orders: Array
    y0: Array
    dy0: Array
    end: float
    breaks: tuple[float, ...]
    scalar: bool
    jac: Any = None
    vectorized: bool = False

    @classmethod
    def checked(
        cls,
        f: Any,
        order: Any,
        y0: Any,
        *,
        end: Any = 1,
        dy0: Any = 0,
        at: Any = (),
        jac: Any = None,
        vectorized: bool = False,
    ) -> "Problem":
        """The problem for the arguments of `solve_fractional`. Bad ones raise ValueError."""
        if not callable(f):
            raise ArgumentError("f", f"f must be a function of t and y, not {shown(f)}")
        start = _numbers("y0", y0)
        if not start.size:
            raise ArgumentError("y0", "y0 must not be empty")
        orders = _orders(order, start.size)
        slope = _slopes(dy0, orders)
        end = _end(end, float(orders.max()))
        kind = np.result_type(start, slope)
        values = start.astype(kind).ravel(), slope.astype(kind)
        breaks = tuple(arguments.points(at, (0, end), _MOST_BREAKS))
        return cls(f, orders, *values, end, breaks, not start.ndim, jac, bool(vectorized))

    def __post_init__(self) -> None:
        if self.y0.size * self.parts > MOST_COMPONENTS:
            raise ArgumentError(
                "y0",
                f"y0 has {self.y0.size:,} components, but the limit is {MOST_COMPONENTS} real or "
                f"{MOST_COMPONENTS // 2} complex ones",
            )

    @property
    def parts(self) -> int:
        """The real unknowns for each component. Parts are solved apart, so f may use conj(y)."""
        return 2 if self.y0.dtype.kind == "c" else 1

    @property
    def real_orders(self) -> Array:
        return np.repeat(self.orders, self.parts)

    def as_complex(self) -> "Problem":
        return replace(self, y0=self.y0.astype(complex), dy0=self.dy0.astype(complex))

    def from_real(self, y: Array) -> Array:
        """A fresh array of components, from real unknowns along the last axis."""
        return np.array(y, order="C").view(self.y0.dtype)

    def shared_by_parts(self, sizes: Array) -> Array:
        """Sizes of real unknowns, where the two parts of a component both get the larger."""
        return sizes if self.parts == 1 else np.repeat(np.maximum(sizes[::2], sizes[1::2]), 2)


def _numbers(name: str, data: Any) -> Array:
    values = arguments.finite_numbers(data)
    if values is None or values.ndim > 1:
        raise ArgumentError(
            name,
            f"{name} must be a finite number or a flat list of them, not {shown(data)}",
        )
    return values


def _one_each(name: str, data: Any, count: int, hint: str = "") -> Array:
    values = _numbers(name, data)
    if values.size not in (1, count):
        raise ArgumentError(
            name,
            f"{name} has {values.size} entries and y0 has {count}; "
            f"give one {name} for all components, or one for each{hint}",
        )
    return np.broadcast_to(values, count)


def _orders(order: Any, count: int) -> Array:
    given = _numbers("order", order).ravel()
    # SciPy's solve_ivp takes the time span in this place.
    hint = ". The times run from 0 to the argument `end`" if given.size == 2 else ""
    wrong = given if given.dtype.kind == "c" else given[(given <= 0) | (given > 2)]
    if wrong.size:
        raise ArgumentError("order", f"order must be above 0 and at most 2, not {wrong[0]:g}{hint}")
    if (1 - given == 1).any():
        raise ArgumentError(
            "order", f"order {given.min():g} is too small: in doubles, 1 - order is 1"
        )
    return _one_each("order", given, count, hint)


def _slopes(dy0: Any, orders: Array) -> Array:
    """y'(0). A single value is for the components that take one: those of order above 1."""
    slopes, takes_one = _one_each("dy0", dy0, orders.size), orders > 1
    if slopes[~takes_one].any() and (np.size(dy0) > 1 or not takes_one.any()):
        raise ArgumentError(
            "dy0", "dy0 must be 0 where the order is at most 1: y0 alone fixes the solution"
        )
    return np.where(takes_one, slopes, 0)


def _end(end: Any, order: float) -> float:
    end, most = arguments.positive("end", end), _MOST_END ** min(1, 1 / order)
    if not 1 / _MOST_END <= end <= most:
        raise ArgumentError("end", f"end must be from {1 / _MOST_END:g} to {most:.0e}; rescale t")
    return end


class TurnsComplex(Exception):
    """f returned a complex value for a problem that began as a real one."""


class WrongJacobian(Exception):
    """The given Jacobian is not that of f. The message says where."""


class RightSide:
    """f for times of shape (k,) and real unknowns of shape (k, unknowns). It returns the latter.

    Whether f is vectorised is never guessed: `A @ y` or a norm gives plausible and wrong numbers
    for a block of points. Unless the problem says otherwise, f gets one point at a time.

    Attributes:
        evaluations: the points at which f has been evaluated.
        raised: the first error that stood for a NaN in the latest call of `clamped`.
        last_edge: the latest state that was moved onto the edge of the domain of f, if any.
    """

    def __init__(self, problem: Problem, evaluations: int = 0) -> None:
        self.problem = problem
        self.evaluations = evaluations
        self.raised: Exception | None = None
        self._jacobian_uses = 0
        self.last_edge: Array | None = None

    def __call__(self, t: Array, y: Array) -> Array:
        self.evaluations += t.size
        components = self.problem.from_real(y)
        evaluate = self._at_once if self.problem.vectorized else self._one_by_one
        values = evaluate(t, components)
        if self.problem.parts == 2:
            return np.ascontiguousarray(values, dtype=complex).view(float)
        if values.dtype.kind == "c":
            finite = np.isfinite(values)
            if values.imag[finite].any():
                raise TurnsComplex
            return np.where(finite, values.real, np.nan)
        return values

    def clamped(self, t: Array, y: Array, slack: Array) -> tuple[Array, Array]:
        """y and f, where a y up to `slack` outside the domain of f is moved onto its edge.

        Rounding or a Newton step can take a solution across an edge such as that of sqrt(y - 1).
        """
        self.raised = None
        values = self(t, y)
        if np.isnan(values).any():
            raised, rows = self.raised, np.isnan(values).any(axis=1)
            hint = self.problem.y0.view(float) if self.last_edge is None else self.last_edge
            if (edge := onto_edge(self, t[rows], y[rows], slack, hint)) is not None:
                y, self.last_edge = y.copy(), edge[-1]
                y[rows], values[rows] = edge, self(t[rows], edge)
            self.raised = raised
        return y, values

    def jacobians(self, t: Array, y: Array, values: Array, sizes: Array, tol: float) -> Array:
        """df/dy, of shape (k, unknowns, unknowns), where f has these values and y these sizes.

        At the edge of its domain f may be infinitely steep. Differences there span a tenth of the
        allowed error: a shorter step would hide errors, and a longer one stall Newton's method.
        """
        if self.problem.jac is not None:
            matrices = self._given_jacobians(t, y)
            uses = self._jacobian_uses = self._jacobian_uses + 1
            # Check often at first, at the uses 1, 2, 4 and 8.
            if uses.bit_count() == 1 or uses % _CHECK_EVERY == 0:
                self._check(matrices[-1], t[-1:], y[-1:], values[-1:], sizes)
            if np.isfinite(matrices).all():
                return matrices
        steps = np.copysign(_DIFFERENCE_STEP * np.maximum(np.abs(y), _LEAST_SHARE * sizes), y)
        matrices = self._differences(t, y, values, steps)
        changes = np.abs(matrices * steps[:, None, :]).max(axis=(0, 2))
        # The steps may have crossed a jump of f, or the edge of its domain.
        if not (changes <= _SUSPECT * np.abs(values).max(axis=0)).all():
            inward = self._differences(t, y, values, -steps)
            if (at_edge := np.isnan(matrices + inward).any(axis=1)).any():
                steps = np.where(at_edge, np.copysign(max(tol / 10, 4 * EPS) * sizes, y), steps)
                matrices, inward = (self._differences(t, y, values, s) for s in (steps, -steps))
            crossed = ~np.isfinite(matrices) | (np.abs(matrices) > 100 * np.abs(inward))
            matrices = np.where(crossed, inward, matrices)
        return np.where(np.isfinite(matrices), matrices, 0)

    def _check(self, given: Array, t: Array, y: Array, values: Array, sizes: Array) -> None:
        """Raise WrongJacobian if differences at one point clearly contradict the given matrix."""
        units = np.maximum(np.abs(y), _LEAST_SHARE * sizes)
        try:
            found = np.vstack([self._differences(t, y, values, s * units) for s in _CHECK_STEPS])
            wide = self._differences(t, y, values, _CHECK_STEPS[0] * np.maximum(units, 1))[0]
        except TurnsComplex:  # At the edge of f's real domain.
            return
        usual = np.median(found, axis=0)
        rows = (np.abs(usual) * units).max(axis=1, keepdims=True)
        rounding = 10 * EPS * np.abs(values.T) / abs(_CHECK_STEPS[-1])
        # An entry may differ by the scatter of the differences, and by their own errors.
        allowed = 3 * np.ptp(found, axis=0) + _WRONG_ENTRY * np.abs(usual)
        allowed += (_WRONG_ROW * rows + rounding) / units
        rounded_away = (usual == 0) & (wide != 0)  # As a tiny y is in 1 - exp(y).
        comparable = np.isfinite(given) & ~rounded_away
        wrong = np.argwhere(comparable & (np.abs(given - usual) > allowed))
        if wrong.size:
            row, column = wrong[0]
            parts = self.problem.parts
            entry = f"df{row // parts + 1}/dy{column // parts + 1}" if y.size > parts else "df/dy"
            raise WrongJacobian(
                f"jac disagrees with f at t = {t[0]:.6g}: it has {given[row, column]:.6g} for "
                f"{'a part of ' * (parts > 1)}{entry}, where f gives {usual[row, column]:.6g}"
            )

    def _differences(self, t: Array, y: Array, values: Array, steps: Array) -> Array:
        count = y.shape[1]
        moved = y[:, None, :] + steps[:, :, None] * np.eye(count)
        changed = self(np.repeat(t, count), moved.reshape(-1, count)).reshape(moved.shape)
        return (changed - values[:, None, :]).transpose(0, 2, 1) / ((y + steps) - y)[:, None, :]

    def _given_jacobians(self, t: Array, y: Array) -> Array:
        jac, count = self.problem.jac, self.problem.y0.size
        points = zip(t, self._arguments(self.problem.from_real(y)), strict=True)
        results = [self._dense(jac, *point) for point in points]
        matrices = as_numbers([result[()] for result in results])
        if matrices is None or (
            matrices.shape[1:] != (count, count) and matrices[0].size * count > 1
        ):
            given = shown(results[0].tolist())
            raise ArgumentError("jac", f"jac must give a {count} by {count} matrix, not {given}")
        matrices = matrices.reshape(-1, count, count)
        if self.problem.parts == 1:
            return matrices.real
        # Multiplying by a complex number acts on the two parts as a 2 by 2 block.
        return np.kron(matrices.real, np.eye(2)) + np.kron(matrices.imag, [[0, -1], [1, 0]])

    def _dense(self, jac: Any, t: float, y: Any) -> Array:
        try:
            matrix = jac(t, y) if callable(jac) else jac
        except ArithmeticError:  # As for the slope of sqrt(y) at 0. Differences step in.
            return np.full((np.size(y), np.size(y)) if np.ndim(y) else (), np.nan)
        return np.array(matrix.toarray() if hasattr(matrix, "toarray") else matrix)

    def _arguments(self, y: Array) -> Array:
        return y[:, 0] if self.problem.scalar else y

    def _one_by_one(self, t: Array, y: Array) -> Array:
        f = self.problem.f
        results: list[Array] = []
        failed: list[int] = []
        for time, state in zip(t, self._arguments(y), strict=True):
            try:
                # Copied, since f may hand back the same buffer every time.
                results.append(np.array(f(time, state)))
            except (ArithmeticError, ValueError) as error:
                self.raised = self.raised or error
                failed.append(len(results) + len(failed))
        if not failed:
            return self._rows(results)
        values = np.full(y.shape, np.nan, dtype=complex)
        if results:
            values[np.delete(np.arange(t.size), failed)] = self._rows(results)
        return values

    def _rows(self, results: list[Array]) -> Array:
        count, values = self.problem.y0.size, as_numbers(results)
        if values is None:  # Shapes that differ between the branches of f, or numbers as objects.
            values = as_numbers([result.ravel() for result in results])
        if values is None or values.size != len(results) * count:
            wrong = next((result for result in results if result.size != count), results[0])
            wanted = "one number" if count == 1 else f"{count} numbers, one for each entry of y0"
            raise ArgumentError("f", f"f must return {wanted}, not {shown(wrong.tolist())}")
        return values.reshape(len(results), count)

    def _at_once(self, t: Array, y: Array) -> Array:
        columns = self._arguments(y).T
        values = as_numbers(self.problem.f(t.copy(), columns))
        if values is None or values.shape != columns.shape:
            raise ArgumentError(
                "f",
                f"with vectorized=True, f must return numbers in the shape of y, {columns.shape}",
            )
        return np.array(values.T).reshape(y.shape)
