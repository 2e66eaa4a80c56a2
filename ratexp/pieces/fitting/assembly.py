"""Step 8 of `piecewise`: turn the finished fits into a Piecewise's panels, and word any warning."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from ratexp.core.families import chebyshev
from ratexp.pieces.fitting.acceptance import PanelOutcome, Results
from ratexp.pieces.fitting.octaves import End
from ratexp.pieces.fitting.panel_fits import POINTS, SAMPLES, TERMS, Scalings
from ratexp.pieces.fitting.partition import MOST_PANELS, MOST_PIECES, Partition
from ratexp.pieces.function.panels import Kind, Panels
from ratexp.support.floats import EPS, Array

_NODE_COUNTS = np.array([1, 2, 4, 8, 16, 24, TERMS])
_GROWING = 1e-5  # A smaller power may be rounding.
_VANISHING = 1e-2  # A smaller one may belong to a function that creeps to some other limit.
_MOST_PLACES = 3  # In a warning.
_APART = 0.05  # Stretches are named separately if their gap is this share of the domain.
_NEAR = 0.05  # A stretch within this share of the domain from a break is named after the break.


def assemble(partition: Partition, finished: list[Results]) -> tuple[Panels, Results]:
    """The panels in ascending order, with one more for each power law, and their results."""
    with_laws = [end for pair in partition.ends.values() for end in pair if end.law is not None]
    results = Results.stacked([*finished, _from_laws(with_laws)])
    results = results[np.flatnonzero(results.low < results.high)]
    results = results[np.argsort(results.low)]
    scalings, edges = results.scalings, np.append(results.low, results.high[-1])
    offsets, nodes, weights, values, noise = _at_nodes(results)
    marks = _values_at_breaks(partition, edges, with_laws)
    kind = np.result_type(values, marks)
    panels = Panels(
        edges=edges,
        offsets=offsets,
        nodes=nodes,
        weights=weights,
        values=values.astype(kind)[:, None],
        noise=noise,
        kinds=np.where(scalings.logarithmic, Kind.LOGARITHMIC, Kind.LINEAR),
        centres=scalings.centre,
        units=scalings.unit,
        powers=scalings.power,
        marks=marks.astype(kind)[:, None],
    )
    for law in partition.sample.continuations:
        doubt = np.abs(values) * law.relative_doubt(panels.node_positions())
        panels = replace(panels, noise=panels.noise + doubt)
    return panels, results


def _from_laws(ends: list[End]) -> Results:
    """Each law as a logarithmic panel whose series is a constant."""
    count, laws = len(ends), [end.law for end in ends if end.law is not None]
    near = np.array([end.at(np.array(end.depth)) for end in ends])
    far = np.array([end.point for end in ends])
    centres, values = np.array([end.centre for end in ends]), np.array([law.value for law in laws])
    series = np.zeros((count, TERMS), dtype=values.dtype)
    series[:, 0] = values
    ones, powers = np.ones(count), np.array([law.power for law in laws])
    scalings = Scalings(np.full(count, True), centres, near - centres, ones, powers, ones)
    noise = np.repeat(2 * EPS * np.abs(values)[:, None], SAMPLES, axis=1)
    low, high = np.minimum(near, far), np.maximum(near, far)
    errors = np.array([law.error for law in laws])
    outcome = np.where(errors > 0, PanelOutcome.NOISY, PanelOutcome.ACCEPTED)
    return Results(low, high, scalings, series, noise, errors, outcome, errors > 0)


def _at_nodes(results: Results) -> tuple[Array, Array, Array, Array, Array]:
    """Each series as values at as few Chebyshev points as its terms above rounding need."""
    series, scalings = results.series, results.scalings
    matters = np.abs(series) > EPS / 2 * np.abs(series).max(axis=1, keepdims=True)
    matters[:, 0] = True
    sizes = _NODE_COUNTS[np.searchsorted(_NODE_COUNTS, TERMS - matters[:, ::-1].argmax(axis=1))]
    offsets = np.concatenate([[0], np.cumsum(sizes)])
    nodes, weights, noise = np.empty((3, offsets[-1]))
    values = np.empty(offsets[-1], dtype=series.dtype)
    for size in set(sizes.tolist()):
        rows = np.flatnonzero(sizes == size)
        own, gain = offsets[rows, None] + np.arange(size), scalings.gain[rows, None]
        points, weights[own], basis, nearest = _rule(size)
        nodes[own] = scalings.half[rows, None] * points
        values[own] = series[rows, :size] @ basis * gain
        noise[own] = results.noise[rows][:, nearest] * gain
    return offsets, nodes, weights, np.nan_to_num(values), np.nan_to_num(noise)


@cache
def _rule(size: int) -> tuple[Array, Array, Array, Array]:
    """Chebyshev points of [-1, 1], their weights, the polynomials there, the nearest samples."""
    shares, weights = chebyshev(size)
    points = shares - shares[::-1]
    basis = np.polynomial.chebyshev.chebvander(points, size - 1).T
    return points, weights, basis, np.abs(points[:, None] - POINTS).argmin(axis=1)


def _values_at_breaks(partition: Partition, edges: Array, with_laws: list[End]) -> Array:
    """For each edge: f at a break or, where that is NaN, the limit of a law. Otherwise NaN."""
    breaks = partition.breaks[np.isfinite(partition.breaks)]
    values = partition.sample(breaks)
    limits = [_limit(end) for end in with_laws]
    marks = np.full(edges.size, np.nan, dtype=np.result_type(values, np.array(limits)))
    for end, limit in zip(with_laws, limits, strict=True):
        if end.outward or end.side > 0 or end.point == edges[-1]:  # From the right, if possible.
            marks[np.searchsorted(edges, end.point)] = limit
    defined = ~np.isnan(values)
    marks[np.searchsorted(edges, breaks[defined])] = values[defined]
    return marks


def _limit(end: End) -> complex:
    assert end.law is not None
    value, growth = end.law.value, end.law.power if end.outward else -end.law.power
    if growth > _GROWING and value:
        return math.copysign(math.inf, value.real)
    return 0.0 if growth < -_VANISHING else value


def shortfall(partition: Partition, results: Results, error: float, tol: float) -> str | None:
    """Where and why the tolerance was missed, or None if it was met."""
    scale, missed = partition.allowance.scale, results.missed
    if not scale and np.isinf(partition.breaks).any():
        return "f is 0 at every sample. If it has a narrow peak far from 0, give its place as `at`."
    if not missed.any():
        if error <= tol * scale:
            return None
        return (
            f"reached a relative error of {error / scale:.1e}, not {tol:g}. Likely cause: "
            "the tolerance is below the rounding error of double precision."
        )
    if partition.too_many_breaks:
        cause = f"f has more breaks than the limit of {MOST_PIECES:,} pieces"
    elif (results.outcome[missed] != PanelOutcome.NOISY).any():
        cause = f"f oscillates or breaks too often for the limit of {MOST_PANELS:,} panels"
    else:
        cause = "f is noisy, loses its digits to cancellation, or oscillates too fast to follow"
    places = _places(partition.breaks, results.low[missed], results.high[missed])
    return (
        f"missed the tolerance {tol:g} {places}, where the result differs from f by up to "
        f"{error:.1e}. Likely cause: {cause}."
    )


def _places(breaks: Array, low: Array, high: Array) -> str:
    """A few stretches that cover the panels, parted at their widest gaps."""
    length = breaks[-1] - breaks[0]
    if math.isinf(length):  # Far out, gaps count for less.
        gaps, length = np.arctan(low[1:]) - np.arctan(high[:-1]), 1.0
    else:
        gaps = (low[1:] - high[:-1]) / length
    cuts = np.sort(np.argsort(-gaps)[: min(_MOST_PLACES - 1, (gaps > _APART).sum())])
    stretches = zip(low[np.append(0, cuts + 1)], high[np.append(cuts, -1)], strict=True)
    return " and ".join(_place(breaks, start, end, length) for start, end in stretches)


def _place(breaks: Array, start: float, end: float, length: float) -> str:
    if math.isfinite(end - start):
        nearest = breaks[np.abs(breaks - start).argmin()]
        distance = max(abs(start - nearest), abs(end - nearest))
        if distance < _NEAR * length:
            return f"within {distance:.1e} of x = {nearest:.10g}"
    if f"{start:.6g}" == f"{end:.6g}":
        return f"near x = {start:.10g}"
    start = 0 if abs(start) < 1e-10 * min(length, abs(end)) else start
    return f"between x = {start:.6g} and {end:.6g}"
