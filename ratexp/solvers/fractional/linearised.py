"""The linear equation for small changes on a panel, for Newton's method and the error estimate."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ratexp.solvers.fractional.jacobians import Jacobians
from ratexp.solvers.fractional.panel_rules import PanelRule, integration_matrix
from ratexp.solvers.fractional.problem import NoSolution, Problem
from ratexp.support.floats import Array

_FACTORED_ROWS = 300  # From here on, reusing a factorisation repays importing SciPy.


class Integrals:
    """The fractional integrals over a panel, each unknown with its own order.

    Attributes:
        orders: one for each unknown, or a single one if the problem is decoupled.
        powers: length^order for each unknown.
        to_stages: shape (orders, stages, stages).
    """

    def __init__(self, rule: PanelRule, length: float, problem: Problem) -> None:
        self.rule = rule
        self.orders = problem.orders[:1] if problem.decoupled else problem.real_orders
        powers = length**self.orders
        # They are for scaling, so they must not underflow.
        self.powers = np.maximum(powers, np.full(problem.unknowns, 1e-300))
        matrices = np.array([integration_matrix(rule, a) for a in self.orders.tolist()])
        matrices *= powers[:, None, None]
        self.to_stages = matrices[:, : rule.stages.size]
        self._to_checks = matrices[:, rule.stages.size :]

    def at_stages(self, f: Array) -> Array:
        """For f of shape (stages, unknowns) or (stages, unknowns, columns)."""
        return _apply(self.to_stages, f)

    def at_checks(self, f: Array) -> Array:
        return _apply(self._to_checks, f)


def _apply(matrices: Array, f: Array) -> Array:
    product = matrices @ f.reshape(len(f), len(matrices), -1).transpose(1, 0, 2)
    return product.transpose(1, 0, 2).reshape(-1, *f.shape[1:])


@dataclass(frozen=True)
class Linearised:
    """The equation g = J I^order g + source for a small change g in f at the stages."""

    integrals: Integrals
    jacobians: Jacobians
    sizes: Array
    coupled_sizes: Array

    def flat_where(self, outside: Array) -> "Linearised":
        """Without slopes at the given stages and unknowns: beyond an edge, clamped f has none."""
        if not outside.any():
            return self
        if isinstance(self.jacobians, np.ndarray):
            return replace(self, jacobians=self.jacobians * ~outside[:, None, :])
        pairs = zip(self.jacobians, outside, strict=True)
        return replace(self, jacobians=[matrix * ~flat for matrix, flat in pairs])

    def times_jacobian(self, y: Array) -> Array:
        if isinstance(self.jacobians, np.ndarray):
            return (self.jacobians @ y.reshape(*y.shape[:2], -1)).reshape(y.shape)
        return np.array([matrix @ row for matrix, row in zip(self.jacobians, y, strict=True)])

    def solve(self, source: Array) -> Array:
        """g for a source of shape (stages, unknowns) or (stages, unknowns, columns)."""
        try:
            return self._solver(source.reshape(*source.shape[:2], -1)).reshape(source.shape)
        except np.linalg.LinAlgError:
            raise NoSolution from None

    @cached_property
    def scaled_jacobians(self) -> Array:
        """length^order J at each stage of a small system, between unknowns scaled to size 1."""
        ratios = np.minimum(self.sizes / self.sizes[:, None], 1e300)  # They must be finite.
        return self.jacobians * self.integrals.powers[:, None] * ratios

    @cached_property
    def _solver(self) -> Callable[[Array], Array]:
        integrals = self.integrals
        if isinstance(self.jacobians, list):
            from ratexp.solvers.fractional.decoupling import DecoupledSolver  # It loads SciPy.

            order, power = float(integrals.orders[0]), integrals.powers[0]
            return DecoupledSolver(integrals.rule, order, self.jacobians, power, self.sizes)
        unit = integrals.to_stages / integrals.powers[:, None, None]
        rows = unit[..., 0].size
        # The axes are the stage and unknown of the row, and then those of the column.
        blocks = -self.scaled_jacobians[:, :, None, :] * unit.transpose(1, 2, 0)[:, None]
        matrix = blocks.reshape(rows, rows)
        matrix.flat[:: rows + 1] += 1
        solve, powers, units = _solver_of(matrix), integrals.powers[:, None], self.sizes[:, None]
        return lambda g: (
            solve((g * powers / units).reshape(rows, -1)).reshape(g.shape) * units / powers
        )


def _solver_of(matrix: Array) -> Callable[[Array], Array]:
    if len(matrix) < _FACTORED_ROWS:
        return partial(np.linalg.solve, matrix)
    from scipy.linalg.lapack import dgetrf, dgetrs

    factors, pivots, _ = dgetrf(matrix)
    return lambda source: dgetrs(factors, pivots, source)[0]
