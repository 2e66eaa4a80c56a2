"""A Caputo problem as the user states it, and its right side f as the solver calls it.

The solver works with real *unknowns*: one for a real component of y, and two for a complex one.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ratexp.solvers.fractional.domain_edge import onto_edge
from ratexp.support import arguments
from ratexp.support.exceptions import ArgumentError
from ratexp.support.floats import Array
from ratexp.support.quoting import shown
from ratexp.support.sampling import as_numbers

MOST_DENSE = 400  # Unknowns. The cost of dense matrices grows like the cube of their number.
MOST_SPARSE = 20_000  # Unknowns. Each takes 100 to 200 kB while the solver runs.
_MOST_COUPLED = 20  # Up to here, one matrix for all stages is as fast as decoupling them.
_MOST_BREAKS = 100_000  # Each starts a segment, of a hundred nodes or more.
_MOST_END = 1e280  # Also for end^order and 1/end. The memory reaches 1e18 further either way.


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
        # What a function returns is checked at its first call.
        self.check_size(sparse_jac=callable(self.jac) or hasattr(self.jac, "toarray"))

    def check_size(self, sparse_jac: bool) -> None:
        """Refuse a system that would take hours, and say what would work."""
        if self.unknowns <= MOST_DENSE:
            return
        kind = ", and y0 or f is complex" if self.parts > 1 else ""
        count = f"y0 has {self.y0.size:,} components{kind}, but the limit is"
        sparse, dense = (
            f"{n:,} real or {n // 2:,} complex ones" for n in (MOST_SPARSE, MOST_DENSE)
        )
        if self.unknowns > MOST_SPARSE:
            raise ArgumentError("y0", f"{count} {sparse}, even with one order and a sparse jac")
        if not (sparse_jac and self.decoupled):
            lacking = "without a sparse jac" if self.decoupled else "if their orders differ"
            raise ArgumentError(
                "y0",
                f"{count} {dense} {lacking}. Up to {sparse} can be solved if they share one order "
                "and jac is a scipy.sparse matrix, or a function that returns one",
            )

    @property
    def unknowns(self) -> int:
        return self.y0.size * self.parts

    @cached_property
    def decoupled(self) -> bool:
        """Whether Newton's equations are solved stage by stage, which needs a shared order."""
        return self.unknowns > _MOST_COUPLED and not np.ptp(self.orders)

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

    def arguments(self, y: Array) -> Array:
        """What f and jac are called with, for each row of components."""
        return y[:, 0] if self.scalar else y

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


class NoSolution(Exception):
    """Newton's method failed. `point` is the t, y and f where f was not finite, if it was."""

    def __init__(
        self, point: tuple[float, Array, Array] | None = None, raised: Exception | None = None
    ) -> None:
        self.point, self.raised = point, raised


class RightSide:
    """f for times of shape (k,) and real unknowns of shape (k, unknowns). It returns the latter.

    Whether f is vectorised is never guessed: `A @ y` or a norm gives plausible and wrong numbers
    for a block of points. Unless the problem says otherwise, f gets one point at a time.

    Attributes:
        evaluations: the points at which f has been evaluated.
        jacobian_uses: how often `jac` has been asked for the matrices of a panel.
        raised: the first error that stood for a NaN in the latest call of `clamped`.
        last_edge: the latest state that was moved onto the edge of the domain of f, if any.
    """

    def __init__(self, problem: Problem, evaluations: int = 0) -> None:
        self.problem = problem
        self.evaluations = evaluations
        self.raised: Exception | None = None
        self.jacobian_uses = 0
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

    def _one_by_one(self, t: Array, y: Array) -> Array:
        f = self.problem.f
        results: list[Array] = []
        failed: list[int] = []
        for time, state in zip(t, self.problem.arguments(y), strict=True):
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
        columns = self.problem.arguments(y).T
        values = as_numbers(self.problem.f(t.copy(), columns))
        if values is None or values.shape != columns.shape:
            raise ArgumentError(
                "f",
                f"with vectorized=True, f must return numbers in the shape of y, {columns.shape}",
            )
        return np.array(values.T).reshape(y.shape)
