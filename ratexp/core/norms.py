"""Maximum errors: on the paper's grids, and over the whole interval by zooming on peaks."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ratexp.core.cardinal import cardinal_functions
from ratexp.core.evaluation import blocks
from ratexp.support.floats import Array, Domain

Curve = Callable[[Array], Array]

GRID_POINTS = 10_000
# The error has a zero inside each gap as well, so midpoints alone miss its peaks.
POINTS_PER_GAP = 8


@dataclass(frozen=True)
class Peak:
    x: float
    height: float


def paper_grid(domain: Domain) -> Array:
    """The paper's test points: logarithmic away from 0, and otherwise eighth powers."""
    start, end = domain
    if start > 0:
        return np.geomspace(start, end, GRID_POINTS)
    unit = np.linspace(0, 1, GRID_POINTS) ** 8
    return np.concatenate([start * unit[:0:-1], end * unit]) if start < 0 else end * unit


def probe_points(nodes: Array, domain: Domain, focus: float = 0.0, sparing: bool = False) -> Array:
    """Ascending points in every gap between nodes, and on every scale down to the focus."""
    per_gap, decades, deep_decades = (2, 1, 64) if sparing else (POINTS_PER_GAP, 1 / 3, 4)
    start, end = domain
    edges = np.concatenate([[start], nodes[(nodes > start) & (nodes < end)], [end]])
    fractions = (np.arange(per_gap) + 0.5) / per_gap
    between = edges[:-1, None] + np.diff(edges)[:, None] * fractions
    # The innermost gaps span many decades, which equal steps would skip.
    distances = np.abs(edges - focus)
    top, bottom = math.log10(distances.max()), math.log10(distances[distances > 0].min()) - 4
    ladder = 10.0 ** np.append(
        np.arange(top, bottom, -decades), np.arange(bottom, -323, -deep_decades)
    )
    points = np.concatenate([between.ravel(), domain, [focus], focus + ladder, focus - ladder])
    # They come in a few sorted runs, which a merge sort joins far faster than np.unique would.
    points = np.sort(points[(points >= start) & (points <= end)], kind="stable")
    return points[np.append(True, points[1:] > points[:-1])]


@dataclass(frozen=True)
class View:
    """One zoom on some peaks. `x`, `values` and `heights` have the shape (peaks, points).

    Attributes:
        peaks: the index of each row among the brackets that the zoom started from.
        going: which rows to zoom on again. It starts all true, and the caller may clear entries.
    """

    peaks: Array
    x: Array
    values: Array
    heights: Array
    going: Array

    def around_top(self, margin: int = 1) -> Array:
        """Shape (3, peaks): the height of each top, between those `margin` points to its sides."""
        top = self.heights.argmax(axis=1).clip(margin, self.x.shape[1] - 1 - margin)
        return self.heights[np.arange(top.size), top + margin * np.array([[-1], [0], [1]])]


def zoom_on_peaks(
    curve: Curve,
    low: Array,
    high: Array,
    shares: Array,
    height: Curve = np.asarray,
    margin: int = 1,
) -> Iterator[View]:
    """Sample a curve at these shares of each bracket, and narrow that to `margin` points on each
    side of the greatest `height` of the values. This repeats for as long as the caller asks."""
    peaks = np.arange(low.size)
    while peaks.size:
        x = np.minimum(low[:, None] + (high - low)[:, None] * shares, high[:, None])
        values = curve(x.ravel()).reshape(x.shape)
        view = View(peaks, x, values, _worst_for_nan(height(values)), np.ones(peaks.size, bool))
        yield view
        rows = np.flatnonzero(view.going)
        top = view.heights[rows].argmax(axis=1)
        low = x[rows, np.maximum(top - margin, 0)]
        high, peaks = x[rows, np.minimum(top + margin, shares.size - 1)], peaks[rows]


def highest_peak(
    curve: Curve,
    points: Array,
    zooms: int = 2,
    *,
    heights: Array | None = None,
    peaks: int = 6,
    steps: int = 16,
) -> Peak:
    """The maximum of a curve, from its values at ascending points and zooms on its top peaks.

    `heights` are those values, if the caller has them already. Each zoom on each of the highest
    `peaks` takes so many `steps`.
    """
    heights = _worst_for_nan(curve(points) if heights is None else heights)
    summits = _summits_by_height(heights)[:peaks]
    best = Peak(float(points[summits[0]]), float(heights[summits[0]]))
    low, high = points.take(summits - 1, mode="clip"), points.take(summits + 1, mode="clip")
    for view in islice(zoom_on_peaks(curve, low, high, np.arange(steps + 1) / steps), zooms):
        highest = view.heights.argmax()
        if view.heights.flat[highest] > best.height:
            best = Peak(float(view.x.flat[highest]), float(view.heights.flat[highest]))
    return best


def _summits_by_height(heights: Array) -> Array:
    is_summit = np.empty(heights.size, dtype=bool)
    is_summit[0] = True
    np.greater_equal(heights[1:], heights[:-1], out=is_summit[1:])
    is_summit[:-1] &= heights[:-1] >= heights[1:]
    summits = is_summit.nonzero()[0]
    return summits[(-heights[summits]).argsort(kind="stable")]


def sup_error(f: Curve, r: Curve, nodes: Array, domain: Domain) -> float:
    """max|f - r| over the domain, for nodes that cluster at 0."""
    return highest_peak(lambda x: np.abs(f(x) - r(x)), probe_points(nodes, domain)).height


def lebesgue_constant(nodes: Array, weights: Array, domain: Domain) -> float:
    """The largest factor by which interpolation can magnify errors in the data."""

    def lebesgue_function(x: Array) -> Array:
        parts = (cardinal_functions(x[b], nodes, weights) for b in blocks(x.size, nodes.size))
        return np.concatenate([np.abs(part).sum(axis=1) for part in parts])

    return highest_peak(lebesgue_function, probe_points(nodes, domain)).height


def _worst_for_nan(heights: Array) -> Array:
    return np.fmin(heights, np.inf)  # A NaN must never pass as small.
