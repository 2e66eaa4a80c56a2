"""A weakly singular Volterra equation, and its collocation on given nodes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ratexp.core.cardinal import distance_ratios
from ratexp.core.clustering import clustered_nodes
from ratexp.core.evaluation import blocks
from ratexp.core.interpolant import Interpolant
from ratexp.probing.differences import local_powers
from ratexp.solvers.quadrature import tanh_sinh
from ratexp.support.exceptions import ArgumentError, InputError
from ratexp.support.floats import Array, Function
from ratexp.support.sampling import sample, sample_finite
from ratexp.theory.budget import NodeBudget

_LAYER_STRENGTH = 100  # A stronger kernel gives even a smooth solution a steep layer at 0.
_DIAGONAL_GAPS = np.array([0, 1e-9, 1e-7, 1e-5])  # Values of x - t, as shares of the interval.
_LEAST_POWER = 1e-3  # A kernel that grows more slowly towards the diagonal is bounded there.


@dataclass(frozen=True)
class Equation:
    """y(x) = f(x) + the integral from 0 to x of (x - t)^-alpha kernel(x, t) y(t), on [0, end]."""

    f: Function
    kernel: Function
    alpha: float
    end: float

    def collocate(self, nodes: Array, weights: Array) -> Array:
        """y at the nodes, from the paper's system (I - B) y = f. All three have the shape (n,).

        B includes the barycentric weights, which the paper's formula for it omits.
        """
        system = self._integrals(nodes, weights)
        system *= -weights
        system[np.diag_indices(nodes.size)] += 1
        forcing = sample_finite(self.f, nodes)
        # y(0) = f(0) is known, and pivoting must not disturb it.
        with np.errstate(over="ignore", invalid="ignore"):
            rest = np.linalg.solve(system[1:, 1:], forcing[1:] - system[1:, 0] * forcing[0])
        if not np.isfinite(rest).all():
            raise InputError("the solution overflows; shorten the interval")
        return np.concatenate([forcing[:1], rest])

    def _integrals(self, nodes: Array, weights: Array) -> Array:
        """Shape (n, n): the integral up to node k of cardinal function j, over its weight.

        The substitution t = x theta gives all these integrals the same rule in theta.
        """
        # The rule never stops growing with n, so that refinement reveals its error too.
        theta, rule = tanh_sinh(min(80 + nodes.size, 500 + nodes.size // 5), self.alpha)
        t = nodes[:, None] * theta
        factors = nodes[:, None] ** (1 - self.alpha) * rule * self._kernel_at(nodes[:, None], t)
        matrix = np.empty((nodes.size, nodes.size), dtype=factors.dtype)
        for rows in blocks(nodes.size, nodes.size * theta.size // 2):
            ratios = distance_ratios(t[rows].ravel(), nodes).reshape(-1, theta.size, nodes.size)
            scaled = (factors[rows] / (ratios @ weights))[:, None]
            matrix[rows] = (scaled.real @ ratios)[:, 0]
            if matrix.dtype.kind == "c":
                matrix[rows] += 1j * (scaled.imag @ ratios)[:, 0]
        return matrix

    def _kernel_at(self, x: Array, t: Array) -> Array:
        try:
            return sample_finite(self.kernel, x, t, name="kernel")
        except ArgumentError:
            if (trouble := self.trouble_on_diagonal()) is None:
                raise
            raise ArgumentError("kernel", trouble) from None

    def trouble_on_diagonal(self) -> str | None:
        """What to tell a user whose kernel is singular or undefined where t = x, if it is."""
        x = np.full(_DIAGONAL_GAPS.size, 0.618 * self.end)
        sizes = np.abs(sample(self.kernel, x, x - self.end * _DIAGONAL_GAPS, name="kernel"))
        if not np.isfinite(sizes[1:]).all():
            return None
        with np.errstate(all="ignore"):
            inner, outer = -local_powers(_DIAGONAL_GAPS[1:], sizes[1:])
        levels_off = np.isfinite(sizes[0]) and inner < outer / 4  # As a fast exponential does.
        if levels_off or not inner > _LEAST_POWER:
            undefined = "the kernel is not finite where t = x; give it its limit there"
            return None if np.isfinite(sizes[0]) else undefined
        singular = "the kernel is singular where t = x"
        if inner < 0.9 * outer:  # A logarithm looks like a power that falls towards 0.
            return f"{singular}. It must be smooth: only a power of x - t can be given, by alpha"
        power = float(f"{inner:.3g}")
        singular += f", like (x - t)^-{power:g}"
        if self.alpha + power >= 1:
            return f"{singular}. That factor belongs in alpha, which must stay below 1"
        return (
            f"{singular}. That factor belongs in alpha: leave it out of the kernel, "
            f"and give alpha={self.alpha + power:g}"
        )

    def constant_kernel(self) -> complex | None:
        """The kernel's value, if it has only one."""
        values = self._kernel_samples()
        return values.item(0) if (values == values.item(0)).all() else None

    def growth_bound(self) -> float:
        """Gronwall's bound on max|y|/max|f|. It uses E_a(z) <= exp(z^(1/a))/a."""
        power, largest = 1 - self.alpha, np.nanmax(np.abs(self._kernel_samples()))
        with np.errstate(over="ignore"):
            return float(np.exp(self.end * (largest * math.gamma(power)) ** (1 / power)) / power)

    def _kernel_samples(self) -> Array:
        x = self.end * np.linspace(0, 1, 23)[:, None]
        return sample(self.kernel, x, x * np.linspace(0, 1, 19), name="kernel")

    def solve_clustered(self, n: int, exponent: float) -> Interpolant:
        nodes, weights = clustered_nodes((0, self.end), 0, n, exponent)
        return Interpolant(nodes, weights, self.collocate(nodes, weights))

    @cached_property
    def strength(self) -> float:
        """The coefficient of (x/end)^(1 - alpha) in the solution, relative to max|y|."""
        x, power = self.end * np.linspace(0, 1, 9), 1 - self.alpha
        return float(np.abs(self._kernel_at(x, x)).max() * self.end**power / power)

    @property
    def smooth(self) -> bool:
        """Whether the solution has neither a singularity nor a steep layer at 0."""
        return self.alpha == 0 and self.strength < _LAYER_STRENGTH

    def singular_part(self, distances: Array) -> Array:
        """The size, relative to max|y|, of the solution's leading term at x = distance * end."""
        return np.minimum(1, self.strength * distances ** (1 - self.alpha))

    def budget(self, target: float) -> NodeBudget:
        """The nodes that the singularity needs for this relative error."""
        distances = np.geomspace(1e-305, 0.1, 150)
        return NodeBudget.estimate(distances, self.singular_part(distances) / target)

    def exponent_for(self, n: int) -> float:
        """The exponent for the smallest error that n nodes can reach."""
        if self.smooth:
            return 1
        budgets = (self.budget(10.0**-digits) for digits in range(15, 0, -1))
        return next((b.exponent(n) for b in budgets if b.fewest <= n), 1 / (1 - self.alpha))
