"""Nodes on [0, 1] for a panel, and the matrices that act on values there."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ratexp.core.cardinal import cardinal_functions, distance_ratios
from ratexp.core.evaluation import blocks
from ratexp.core.families import chebyshev_transform
from ratexp.core.tapered import TaperedRule, weights_for_poles
from ratexp.solvers.quadrature import tanh_sinh
from ratexp.support.floats import Array

_NO_POLES = np.empty(0)
_SPARE_DIGITS = 2  # Higher powers of t, and large coefficients, cost about as many.
_SMOOTH_POLES = 1.7  # Poles at infinity for each digit. They resolve the smooth part.
_QUADRATURE_POINTS = 150
_MOST_DEGREE, _MOST_DEGREE_IF_LARGE, _LARGE_SYSTEM = 24, 16, 8  # Newton's matrix grows with both.
_LARGEST_POWER = 0.5  # Whatever the order, f often holds a square root of t.
_LEAST_POWER = 0.1


@dataclass(frozen=True, eq=False)
class PanelRule:
    """Where a panel holds y, where the equation is imposed, and where it is checked.

    Attributes:
        nodes, weights: the interpolant of y. The nodes include 0 and 1.
        stages, stage_weights: the interpolant of f. The stages are the last of the nodes.
        checks: a point in each gap between nodes.
    """

    nodes: Array
    weights: Array
    stages: Array
    stage_weights: Array
    checks: Array

    @property
    def tapered(self) -> bool:
        return self.stages.size == self.nodes.size

    @property
    def at_origin(self) -> bool:
        """Whether its panels start at the origin of a segment, and so have no check at 0."""
        return bool(self.checks[0])

    @cached_property
    def targets(self) -> Array:
        """The stages, then the checks."""
        return np.concatenate([self.stages, self.checks])

    @cached_property
    def least(self) -> float:
        """The smallest positive point."""
        return float(self.targets[self.targets > 0].min())

    @cached_property
    def middle(self) -> int:
        """The index of a stage near 1/2."""
        return int(self.stages.searchsorted(0.4))

    @cached_property
    def widest_gap(self) -> float:
        return float(np.diff(np.sort(self.targets)).max())

    @cached_property
    def at_checks(self) -> tuple[Array, Array]:
        return self.interpolation(self.checks)

    def interpolation(self, x: Array) -> tuple[Array, Array]:
        """The matrices that take y at the nodes, and f at the stages, to the points x."""
        of_y = cardinal_functions(x, self.nodes, self.weights)
        return of_y, of_y if self.tapered else self.stage_functions(x)

    def stage_functions(self, x: Array) -> Array:
        return cardinal_functions(x, self.stages, self.stage_weights)

    @cached_property
    def gap_to_stage(self) -> Array:
        """Shape (stages, checks). Moves the value at each check to the stage after it."""
        return np.eye(self.stages.size, self.checks.size, self.checks.size - self.stages.size)

    @cached_property
    def projection(self) -> Array:
        """Takes a defect at the checks to values at the stages with the same moments.

        The defect oscillates, so its effect on later panels is far below its size. `gap_to_stage`
        would lose that cancellation.
        """
        if self.tapered:
            return self.gap_to_stage
        x, rule = tanh_sinh(6 * self.stages.size, 0)
        weighted = self.stage_functions(x).T * rule
        return weighted @ self._defect_functions(x) / weighted.sum(axis=1, keepdims=True)

    @cached_property
    def check_weights(self) -> Array:
        """Takes a defect at the checks to its integral."""
        if self.tapered:
            return np.diff(self.nodes)
        x, rule = tanh_sinh(6 * self.stages.size, 0)
        return rule @ self._defect_functions(x)

    def _defect_functions(self, x: Array) -> Array:
        """The polynomials that are 1 at one check, and 0 at the others and at every stage."""
        both = np.sort(self.targets)
        return cardinal_functions(x, both, weights_for_poles(both, _NO_POLES))[:, ::2]

    @cached_property
    def to_coefficients(self) -> Array:
        """Takes y at the nodes of a polynomial panel to its Chebyshev coefficients."""
        return chebyshev_transform(2 * self.nodes - 1)


@lru_cache(maxsize=256)
def integration_matrix(rule: PanelRule, order: float) -> Array:
    """Takes f at the stages to its Riemann-Liouville integral, with shape (targets, stages).

    Above order 1, the stages of an ordinary panel get it in two steps, by way of y' there. In one
    step the method would be unstable on stiff problems of order near 2.
    """
    matrix, count = _exact_integrals(rule, order), rule.stages.size
    if order > 1 and not rule.at_origin:
        first, second = (integration_matrix(rule, part)[:count] for part in (order - 1, 1.0))
        matrix[:count] = second @ first
    return matrix


def _exact_integrals(rule: PanelRule, order: float) -> Array:
    """Integrate each cardinal function from 0 to each target x, by the substitution s = x theta."""
    theta, weights = tanh_sinh(_QUADRATURE_POINTS, 1 - order)
    weights /= weights.sum()
    count = rule.stages.size
    matrix = np.empty((rule.targets.size, count))
    for rows in blocks(rule.targets.size, count * theta.size // 2):
        points = np.outer(rule.targets[rows], theta)
        ratios = distance_ratios(points.ravel(), rule.stages).reshape(-1, theta.size, count)
        matrix[rows] = ((weights / (ratios @ rule.stage_weights))[:, None] @ ratios)[:, 0]
    return matrix * rule.stage_weights * (rule.targets**order / math.gamma(order + 1))[:, None]


@lru_cache(maxsize=32)
def radau_rule(count: int, at_origin: bool = False) -> PanelRule:
    """Polynomials on Radau points, which damp stiff components.

    The first check is at 0, so that no jump hides before the first stage. At the origin of a
    segment it lies further in, since f may be unbounded there.
    """
    k = np.arange(count - 1)
    diagonal = -1 / ((2 * k + 1) * (2 * k + 3))  # The recurrence of the Jacobi (1, 0) family.
    beside = np.sqrt(k[1:] * (k[1:] + 1)) / (2 * k[1:] + 1)
    inner = np.linalg.eigvalsh(np.diag(diagonal) + np.diag(beside, -1))
    nodes = np.concatenate([[0], (1 + inner) / 2, [1]])
    angles = np.arcsin(np.sqrt(nodes))
    checks = np.sin((angles[1:] + angles[:-1]) / 2) ** 2
    checks[0] *= at_origin
    weights = weights_for_poles(nodes, _NO_POLES)
    return PanelRule(nodes, weights, nodes[1:], weights_for_poles(nodes[1:], _NO_POLES), checks)


def rule_sizes(order: float, unknowns: int, tol: float) -> tuple[TaperedRule, int]:
    """The tapered poles that resolve t^order to this tolerance, and the degree of Radau panels."""
    digits = min(max(math.ceil(-math.log10(tol)), 4), 15)
    most_degree = _MOST_DEGREE if unknowns <= _LARGE_SYSTEM else _MOST_DEGREE_IF_LARGE
    degree = min(max(2 * digits - 2, 8), most_degree)
    # Rounding the order down to a multiple of 1/20 lets similar orders share a cached rule.
    power = min(max(math.floor(20 * order + 1e-9) / 20, _LEAST_POWER), _LARGEST_POWER)
    # With k poles the error in t^power is about exp(-2 pi sqrt(power k)).
    finite = math.ceil(((digits + _SPARE_DIGITS) * math.log(10) / (2 * math.pi)) ** 2 / power)
    smooth = math.ceil(_SMOOTH_POLES * digits)
    return TaperedRule(finite + smooth + 1, power, at_infinity=smooth), degree


@lru_cache(maxsize=32)
def tapered_rule(shape: TaperedRule) -> PanelRule:
    """Tapered nodes, all of which are stages. Checks lie midway in log(x/(1 - x))."""
    nodes, weights = shape.build()
    odds = np.sqrt(nodes[1:-1] / (1 - nodes[1:-1]))
    between = odds[1:] * odds[:-1]
    first, last = nodes[1] * 0.25 ** (1 / shape.alpha), (3 + nodes[-2]) / 4
    checks = np.concatenate([[first], between / (1 + between), [last]])
    return PanelRule(nodes, weights, nodes, weights, checks)
