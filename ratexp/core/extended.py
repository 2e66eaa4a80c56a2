"""Interpolation errors in extended precision, far below the rounding error of doubles."""

from collections.abc import Callable
from functools import cache
from typing import Any

import gmpy2
import numpy as np

from ratexp.core.exact import exact_nodes
from ratexp.core.floats import Array, Domain
from ratexp.core.nodes import NodeRule

_GOLDEN = 0.6180339887498949
_SCAN_PER_GAP = 4
_STARTS = 3


class ExtendedError:
    """|f - r| for the interpolant of a rule, with nodes, samples and sums all at `bits`.

    `f` takes and returns arrays of gmpy2 numbers.
    """

    def __init__(self, f: Callable[[Array], Array], rule: NodeRule, bits: int) -> None:
        self._f, self._bits = f, bits
        with gmpy2.context(precision=bits):
            nodes, weights = exact_nodes(rule)
            values = self._finite(nodes)
            self.nodes = nodes.astype(float)
            self._even = rule.symmetric and bool((values == values[::-1]).all())
            if self._even:  # Mirror terms combine into one, in x^2.
                nodes, weights, values = (a[rule.n // 2 :] for a in (nodes, weights, values))
                nodes, weights = nodes * nodes, weights * nodes
        self._nodes, self._weights, self._values = nodes, weights, values
        self._interpolant = cache(self._evaluate)

    def __call__(self, x: float) -> float:
        with gmpy2.context(precision=self._bits):
            exact = self._finite(np.array([gmpy2.mpfr(x)], dtype=object))[0]
            return float(abs(exact - self._interpolant(abs(x) if self._even else x)))

    def maximum(self, domain: Domain, grid: Array | None = None) -> float:
        """The largest error on the domain, or on a grid in it.

        Every term costs a long division, so this is a search and not an exhaustive scan. It
        samples gaps at growing strides from the singularity, then climbs from the best few.
        """
        start, end = domain
        edges = np.concatenate([[start], self.nodes[(self.nodes > start) & (self.nodes < end)]])
        sides = [np.append(edges[edges > 0], end)]
        if start <= 0:
            sides[0] = np.concatenate([[sides[0][0] * 1e-8], sides[0]])
        if start < 0:
            sides.append(-sides[0])

        def error(x: float) -> float:
            if grid is not None:
                x = grid[min(int(np.searchsorted(grid, x)), grid.size - 1)]
            return self(min(max(float(x), start), end))

        found = [error(start), error(max(start, 0.0)), error(end)]
        return max(found + [_search(error, side) for side in sides])

    def _finite(self, x: Array) -> Array:
        values = self._f(x)
        for point, value in zip(x, values, strict=True):
            if not gmpy2.is_finite(value):
                raise ValueError(f"f({float(point):.6g}) is {value}, which is not finite")
        return values

    def _evaluate(self, x: float) -> Any:
        point = gmpy2.mpfr(x) ** 2 if self._even else gmpy2.mpfr(x)
        terms = self._weights / (self._nodes - point)
        denominator = terms.sum()
        if not gmpy2.is_finite(denominator):
            return self._values[self._nodes == point][0]
        return terms.dot(self._values) / denominator


def _search(error: Callable[[float], float], edges: Array) -> float:
    """Maximise over the position, counted in gaps, along edges that lead away from 0."""
    gaps, logs = edges.size - 1, np.log(np.maximum(np.abs(edges), 1e-320))
    indices = np.arange(edges.size)

    @cache
    def at(position: float) -> float:
        return error(np.sign(edges[-1]) * np.exp(np.interp(position, indices, logs)))

    def best_in(gap: int) -> tuple[float, float]:
        # The first gaps span many decades, and need more points.
        count = _SCAN_PER_GAP * (4 if gap < 3 else 1)
        return max((at(p), p) for p in gap + (np.arange(count) + 0.5) / count)

    scanned = np.union1d(np.geomspace(1, gaps, 24), np.linspace(1, gaps, 12)).astype(int) - 1
    heights = {int(gap): best_in(gap) for gap in scanned}
    for _ in range(gaps.bit_length()):  # Bisect towards the best gap, from both its sides.
        known = sorted(heights)
        k = known.index(max(heights, key=heights.__getitem__))
        for neighbour in known[max(k - 1, 0) : k + 2]:
            gap = (neighbour + known[k]) // 2
            heights[gap] = best_in(gap)

    best = 0.0
    for height, position in sorted(heights.values())[-_STARTS:]:
        low, high = position - 1 / _SCAN_PER_GAP, position + 1 / _SCAN_PER_GAP
        for _ in range(8):
            # Rounded, so that the point kept from the last step is found in the cache.
            inner = round(high - _GOLDEN * (high - low), 9), round(low + _GOLDEN * (high - low), 9)
            low, high = (low, inner[1]) if at(inner[0]) > at(inner[1]) else (inner[0], high)
            best = max(best, height, *map(at, inner))
    return best
