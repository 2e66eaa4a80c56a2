"""A trial: interpolate f on one layout, and measure the error."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ratexp.adaptive.layouts import Layout, polynomial_layout
from ratexp.adaptive.problem import EVEN_POINTS, SAFETY, BoundedFunction
from ratexp.core.cardinal import cardinal_functions
from ratexp.core.evaluation import Evaluator
from ratexp.core.interpolant import Interpolant
from ratexp.core.norms import Peak, highest_peak, probe_points
from ratexp.support.floats import EPS, Array

SHORT = 100  # So few Chebyshev points cost less to try than the roughness of f to measure.
# Up to this many nodes, the matrix that interpolates to the test points is kept: 4 MB at most.
_MATRIX_NODES = 128
_CACHED = 12
_CLEARLY = 0.03  # So far below what is enough, even the top of a cusp is unlikely to matter.
_OVERFLOWING = 1e300  # Denominators are this large only on or beside a node.


@dataclass(frozen=True)
class Trial:
    """The values of f on a layout, and the errors of their interpolant.

    Attributes:
        values: shape (n,), f at the nodes.
        points, errors: shape (m,), ascending test points and |f - r| at them.
        worst: the place and size of the largest error, which may lie between those points.
    """

    layout: Layout
    values: Array
    points: Array
    errors: Array
    worst: Peak

    @property
    def measured(self) -> float:
        """The largest error that was seen."""
        return self.worst.height

    @property
    def error(self) -> float:
        """An estimate of max|f - r|."""
        return SAFETY * self.worst.height

    def errors_within_and_beyond(self, radius: float) -> tuple[float, float]:
        """The largest errors within the radius of the focus, and beyond it."""
        near = np.abs(np.append(self.points, self.worst.x) - self.layout.focus) <= radius
        errors = np.append(self.errors, self.worst.height)
        return float(errors[near].max()), float(errors[~near].max())

    def interpolant(self, unit: float = 1.0) -> Interpolant:
        """The result, with its values multiplied by `unit`."""
        layout = self.layout
        return Interpolant(
            layout.nodes,
            layout.weights,
            self.values * unit,
            domain=layout.domain,
            error=self.error * unit,
            singularity=layout.focus,
            _rule=layout.rule,
            _poles=layout.poles,
        )


def try_layout(f: BoundedFunction, layout: Layout, enough: float = np.inf) -> Trial:
    """Test in every gap between nodes, on every scale, and closely around the largest errors.

    A small scan looks that closely only if the error so far is below `enough`.
    """
    n = layout.nodes.size
    if f.even_points == EVEN_POINTS:
        nodes_and_points, matrix = _test_points(layout)
    else:
        nodes_and_points, matrix = np.append(layout.nodes, _scan_points(f, layout)), None
    points, sampled = nodes_and_points[n:], f(nodes_and_points)
    values = sampled[:n]
    if matrix is None:
        evaluator = Evaluator(layout.nodes, layout.weights, values)

    def r(x: Array) -> Array:
        if matrix is None:
            return evaluator(x, compiled=None if f.even_points > EVEN_POINTS else False)
        return _times(matrix if x is points else _interpolation_matrix(x, layout), values)

    errors = np.abs(sampled[n:] - r(points))

    def error(x: Array) -> Array:
        return np.abs(f(x) - r(x))

    zooms, peaks, steps = _sparing_zoom(errors.max(), enough, n) if f.sparing else (1, 6, 16)
    worst = highest_peak(error, points, zooms, heights=errors, peaks=peaks, steps=steps)
    return Trial(layout, values, points, errors, worst)


def _sparing_zoom(error: float, enough: float, n: int) -> tuple[int, int, int]:
    """The zooms, peaks and steps for a small scan. It looks closely only where that may decide."""
    if error > enough:
        return 0, 1, 1
    if error < _CLEARLY * enough:
        return 2, 3, 4
    return (4, 3, 4) if n < SHORT else (2, 6, 16)


def _scan_points(f: BoundedFunction, layout: Layout) -> Array:
    """The test points for a scan of another size than the default, ascending."""
    if f.sparing and layout.map_name == "linear":  # These are the nodes of the next trial.
        between = polynomial_layout(f.domain, 2 * layout.nodes.size - 1).nodes
    else:
        between = probe_points(layout.nodes, f.domain, layout.focus, f.sparing)
    points = np.concatenate([between, np.linspace(*f.domain, f.even_points), f.seen])
    return np.setdiff1d(points, layout.nodes)


@lru_cache(maxsize=_CACHED)
def _test_points(layout: Layout) -> tuple[Array, Array | None]:
    """The n nodes followed by m test points, and for small n their `_interpolation_matrix`."""
    points = probe_points(layout.nodes, layout.domain, layout.focus)
    points = np.sort(np.concatenate([points, np.linspace(*layout.domain, EVEN_POINTS)]))
    small = layout.nodes.size <= _MATRIX_NODES
    matrix = _interpolation_matrix(points, layout) if small else None
    return np.concatenate([layout.nodes, points]), matrix


def _interpolation_matrix(x: Array, layout: Layout) -> Array:
    """The matrix of shape (x.size, n) that takes values at the nodes to values of r at x."""
    matrix = x[:, None] - layout.nodes
    np.divide(layout.weights, matrix, out=matrix)
    sums = matrix @ np.ones(layout.nodes.size)
    matrix *= (1 / sums)[:, None]
    safe = np.abs(sums) < _OVERFLOWING
    if np.count_nonzero(safe) < x.size:
        unsafe = ~safe
        rows = cardinal_functions(x[unsafe], layout.nodes, layout.weights)
        matrix[unsafe] = np.where(np.abs(rows) < EPS**2, 0, rows)  # Subnormal factors are slow.
    return matrix


def _times(matrix: Array, values: Array) -> Array:
    if values.dtype.kind == "c":  # This spares a complex copy of the matrix.
        return matrix @ values.real + 1j * (matrix @ values.imag)
    return matrix @ values
