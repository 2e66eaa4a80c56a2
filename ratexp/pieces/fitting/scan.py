"""Step 1 of `piecewise`: sample f densely, to learn how large it is and what a fit could miss.

The scan is an even grid over the domain, or over f's own length if it is infinite. More samples
are added out into the tails, up the flanks of narrow peaks, and on every scale around 0 if that is
an inner point. All of them are kept, and no fit is accepted that contradicts one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ratexp.core.norms import zoom_on_peaks
from ratexp.pieces.fitting.continuation import Continuation
from ratexp.probing.breaks import shortest_decimal
from ratexp.probing.length import NOT_ROUND, own_length
from ratexp.probing.sparing import SMALL_SCAN, Memo
from ratexp.support.floats import Array, Domain, Function, ulp
from ratexp.support.sampling import refusal, sample

NEAR_UNDERFLOW = 1e-290  # Smaller values of f are not followed.
VALLEY = 1e-3  # A stretch where |f| is below this share of its size is a valley.
EVEN_POINTS = 4096  # By default. The other counts of points here change in proportion.

_MOST_UNDEFINED = 2  # Points in a row. More are a stretch on which f is undefined.
_LONG = 100.0  # On a longer domain, features of width 1 near 0 or an end need their own points,
_NEAREST, _FARTHEST, _RATIO = 0.0311, 1.07e6, 1.004833  # between these distances, at this ratio.
_EVERY_SCALE = NOT_ROUND * np.exp2(np.r_[-1020:-64:12, -64:64:0.5, 64:1020:12])
_LAST_RESORT = 500_000  # Points on each side of 0, if all others find f = 0.

_NEGLIGIBLE = 1e-20  # A median this far below the scale says nothing about the size of f,
_SHARE_OF_SCALE = 1e-2  # which is then taken to be this share of the scale.
_HIGH = 31 / 32  # A small scan resolves few peaks, so this quantile of it counts as a bounded one.
_FAR_TAIL = 1e-60  # A median this far below f's high values was taken far out in a tail.
_VANISHED = 1e-100  # A median below this comes from decay, even if f is highest at an end.
# Shares of a peak's value that its neighbours reach.
_RESOLVED, _BROAD = 0.9, 0.5  # A bounded peak: its nearest neighbours, and its third ones.
_CLIMBED = 0.97  # Zooming goes on to this share, so that the peak is sure to count.
_ISOLATED = 1e-2  # Below this share, the sample lies on the flank of an unresolved peak.
_MOST_PEAKS, _PEAK_ZOOMS, _PEAK_GRID = 64, 4, np.arange(1, 33) / 33

_POLE_GRID = np.linspace(0, 1, 33)
_POLE_BEND = 0.3  # At a pole, log|f| stands this far above the chord of its second neighbours.
_LONELY, _ASIDE = 4, 4  # An oscillation has a quarter of that bend four samples aside, too.
_POLE_GROWTH = 1e4  # A pole grows by this factor from the scan to its nearest double.

_MANY_BREAKS = 8
_MOST_FINE, _FINE_BATCH = 4_000_000, 16_384  # Points of the finer scan.
_SUDDEN = 30  # A step this many times as high as those around it may be a jump.


class Sampler:
    """f on its domain. It counts the points, and returns values that are not finite as they are.

    Attributes:
        even_points: the size of the scan.
        sparing: whether that is so small that every stage is to take few samples.
        memo: if so, the samples so far.
        unit: f's own length, which stands in for that of an infinite domain.
        continuations: the laws that replace f where it has broken down.
        caveats: what the user must be told about such places.
    """

    def __init__(self, f: Function, domain: Domain, even_points: int = EVEN_POINTS) -> None:
        self.f, self.domain, self.count = f, domain, 0
        self.even_points, self.sparing = even_points, even_points < SMALL_SCAN
        self.memo = Memo(self._counted)
        self.continuations: list[Continuation] = []
        self.caveats: list[str] = []
        self.unit = own_length(self, domain)

    def __call__(self, x: Array) -> Array:
        values = self.memo(x) if self.sparing else self._counted(x)
        for law in self.continuations:
            values = np.where(law.covers(x), law(x), values)
        return values

    def _counted(self, x: Array) -> Array:
        self.count += x.size
        return sample(self.f, x)

    def in_proportion(self, count: int) -> int:
        """A number of points that suits the default scan, adapted to this one."""
        return max(count * self.even_points // EVEN_POINTS, 1)

    def undefined(self, x: Array, values: Array) -> Exception:
        """The error for samples that show f not to be finite on a stretch."""
        others = np.linspace(*finite_part(self.domain, self.unit), 66)[1:-1]  # To find its edge.
        remedy = "Choose a domain on which f is defined, and does not overflow."
        return refusal(self.f, np.append(values, self(others)), np.append(x, others), remedy=remedy)


@dataclass(frozen=True)
class ScanSamples:
    """Finite values of f at ascending points. Both arrays have the shape (points,)."""

    x: Array
    values: Array

    @classmethod
    def of(cls, x: Array, values: Array) -> "ScanSamples":
        finite = np.flatnonzero(np.isfinite(values))
        order = finite[np.argsort(x[finite], kind="stable")]
        return cls(x[order], values[order])

    def adding(self, x: Array, values: Array) -> "ScanSamples":
        if not x.size:
            return self
        return self.of(np.concatenate([self.x, x]), np.concatenate([self.values, values]))


@dataclass(frozen=True)
class Scan:
    """What the scan found. `Allowance` explains `size`, `scale`, `area` and `mostly_valleys`.

    Attributes:
        samples: every finite sample.
        grid: those at even or geometric steps, so that neighbours can be compared.
        poles: the poles that are too faint for a fit to notice.
    """

    samples: ScanSamples
    grid: ScanSamples
    poles: list[float]
    size: float
    scale: float
    area: float
    mostly_valleys: bool


def scan(sample: Sampler, named: list[float]) -> Scan:
    """Scan f, whose breaks include those `named`. Raises ValueError if f is undefined."""
    domain = sample.domain
    even = _even_grid(sample)
    median = _quantile(np.abs(even.values), 0.5)
    grid = _extended_on_a_long_domain(sample, even)
    by_quantile = sample.sparing and math.isfinite(domain[1] - domain[0])  # Tails may grow on.
    high = _quantile(np.abs(even.values), _HIGH) if by_quantile else 0.0
    samples = _with_peaks_resolved(sample, grid, high)
    scale = max(_scale(samples, median), high)
    area = float(np.nan_to_num(np.abs(samples.values[1:]) @ np.diff(samples.x)))

    if domain[0] < 0 < domain[1]:
        stride = math.ceil(2 * SMALL_SCAN / sample.even_points) if sample.sparing else 1
        distances = _EVERY_SCALE[_EVERY_SCALE < 1e30][::stride]
        samples = samples.adding(*_around(sample, {0.0}, distances))
    if not median and not scale:  # f lives very close to a break, or very far away.
        centres = {point for point in (*domain, *named) if math.isfinite(point)}
        samples = samples.adding(*_around(sample, centres, _EVERY_SCALE))
        scale = _scale(samples, median)
    size = median if median > _NEGLIGIBLE * scale else _SHARE_OF_SCALE * scale
    poles = _faint_poles(sample, grid, VALLEY * size)
    return Scan(samples, grid, poles, size, max(scale, size), area, median < size)


def finite_part(domain: Domain, unit: float) -> Domain:
    """A domain or piece without its infinite tails, which start well away from its end and 0."""
    start, end = domain
    if math.isinf(start) and math.isinf(end):
        return -unit, unit
    if math.isinf(end):
        return start, start + max(unit, 2 * abs(start))
    return (end - max(unit, 2 * abs(end)), end) if math.isinf(start) else domain


def _even_points(interval: Domain, count: int) -> Array:
    start, end = interval
    # The offset avoids round numbers, at which functions do special things.
    shares = (np.arange(count) + 0.4142135623730951) / count
    return (start + (end - start) * shares).clip(start, end)


def _even_grid(sample: Sampler) -> ScanSamples:
    """Raises ValueError if f is undefined on an inner stretch. The ends are left to ends.py."""
    start, end = finite_part(sample.domain, sample.unit)
    x = _even_points((start, end), sample.even_points)
    values = sample(x)
    if sample.sparing and (undefined := x[np.isnan(values)]).size:  # One may show a long stretch.
        beside = undefined[:, None] + (end - start) / EVEN_POINTS * np.array([-2, -1, 1, 2])
        closer = np.union1d(x, beside.clip(start, end))
        _refuse_gaps(sample, closer, sample(closer))
    _refuse_gaps(sample, x, values)
    return ScanSamples.of(x, values)


def _refuse_gaps(sample: Sampler, x: Array, values: Array) -> None:
    finite = np.flatnonzero(np.isfinite(values))
    gaps = finite[:-1][np.diff(finite) > _MOST_UNDEFINED + 1] + 1 if finite.size else [0]
    for first in gaps:
        overflow = finite.size and np.isinf(values[first])  # As around a strong pole.
        if x[first] < x[first + _MOST_UNDEFINED] and not overflow:
            raise sample.undefined(x[max(first - 1, 0) :], values[max(first - 1, 0) :])


def _extended_on_a_long_domain(sample: Sampler, grid: ScanSamples) -> ScanSamples:
    length = sample.domain[1] - sample.domain[0]
    near = finite_part(sample.domain, 1)
    if near != finite_part(sample.domain, sample.unit):  # f may have features of width 1 too.
        x = _even_points(near, sample.even_points)
        grid = grid.adding(x, sample(x))
    if length > _LONG:
        centres = {0.0, *(end for end in sample.domain if math.isfinite(end))}
        nearest, farthest = _NEAREST * min(sample.unit, 1), _FARTHEST * max(sample.unit, 1)
        count = sample.in_proportion(round(math.log(farthest / nearest, _RATIO)))
        grid = grid.adding(*_around(sample, centres, np.geomspace(nearest, farthest, count)))
    if math.isinf(length) and not grid.values.any():
        count = min(sample.in_proportion(_LAST_RESORT), _LAST_RESORT)
        x, values = _around(sample, {0.0}, np.geomspace(1, 1e9, count))
        nonzero = np.flatnonzero(np.abs(values) > 0)[:EVEN_POINTS]
        grid = grid.adding(x[nonzero], values[nonzero])
    return grid


def _around(sample: Sampler, centres: set[float], distances: Array) -> tuple[Array, Array]:
    """The points of the domain at these distances on both sides of each centre, and f there."""
    x = np.add.outer(sorted(centres), np.concatenate([-distances[::-1], distances])).ravel()
    x = x[(sample.domain[0] < x) & (x < sample.domain[1])]
    return x, sample(x)


def _quantile(sizes: Array, share: float) -> float:
    rank = int(share * sizes.size)
    return float(np.partition(sizes, rank)[rank]) if sizes.size else 0.0


def _peaks(samples: ScanSamples) -> tuple[Array, Array]:
    """The indices of the local maxima of |f|, and the share of each that both neighbours reach."""
    values = samples.values
    sizes = np.abs(np.concatenate([values[1:2], values, values[-2:-1]]))
    before, own, after = sizes[:-2], sizes[1:-1], sizes[2:]
    peaks = np.flatnonzero((own >= before) & (own >= after) & (own > 0))
    return peaks, np.minimum(before[peaks], after[peaks]) / own[peaks]


def _highest_bounded_peak(samples: ScanSamples) -> float:
    peaks, shares = _peaks(samples)
    sizes = np.abs(samples.values)
    # Uneven samples astride a pole can be level, but then the next ones are far lower.
    wider = sizes.take(peaks + np.array([[-3], [3]]), mode="clip").min(axis=0) / sizes[peaks]
    # At the last sample of a tail, |f| may be on its way to infinity, however gently.
    outermost = peaks % (samples.x.size - 1) == 0
    in_tail = outermost & (np.abs(samples.x[peaks]) > _FARTHEST / 2)
    return float(sizes[peaks[(shares > _RESOLVED) & (wider > _BROAD) & ~in_tail]].max(initial=0))


def _scale(samples: ScanSamples, median: float) -> float:
    """The highest bounded peak. For exp(-|x - 500|)/sqrt|x - 500|, which has none and has all but
    vanished where the median was taken, a high quantile stands in."""
    sizes = np.abs(samples.values)
    high = _quantile(sizes[sizes > 0], 0.99)
    grows = max(sizes[0], sizes[-1]) >= high and median > _VANISHED  # As exp(x) does.
    stand_in = high if median < _FAR_TAIL * high and not grows else 0.0
    return max(_highest_bounded_peak(samples), stand_in)


def _with_peaks_resolved(sample: Sampler, seen: ScanSamples, high: float) -> ScanSamples:
    """Zoom in on unresolved peaks: even a value of 1e-200 among zeros is the foot of a spike."""
    peaks, shares = _peaks(seen)
    known_scale = max(_highest_bounded_peak(seen), high)
    may_set_scale = (shares <= _CLIMBED) & (np.abs(seen.values[peaks]) > known_scale)
    inner = peaks % (seen.x.size - 1) > 0
    wanted = np.flatnonzero((may_set_scale | (shares < _ISOLATED)) & inner)
    chosen = peaks[wanted[np.argsort(shares[wanted])[:_MOST_PEAKS]]]
    brackets = seen.x[chosen - 1], seen.x[chosen + 1]
    for view in islice(zoom_on_peaks(sample, *brackets, _PEAK_GRID, np.abs), _PEAK_ZOOMS):
        seen = seen.adding(view.x.ravel(), view.values.ravel())
        before, top, after = view.around_top()
        view.going[:] = np.minimum(before, after) < _CLIMBED * top
    return seen


def _faint_poles(sample: Sampler, grid: ScanSamples, below: float) -> list[float]:
    """Poles where |f| is `below` this, as for exp(-x)/(x - 70). Only log|f| shows them."""
    chosen = _sharp_bends(np.abs(grid.values), below)
    low, high, start = grid.x[chosen - 2], grid.x[chosen + 2], np.abs(grid.values[chosen])
    poles = []

    def log_size(x: Array) -> Array:
        return np.log(np.fmin(np.abs(sample(x)), np.inf))  # NaN counts as infinite.

    def above_chord(logs: Array) -> Array:
        return logs - logs[:, :1] - (logs[:, -1:] - logs[:, :1]) * _POLE_GRID

    for view in zoom_on_peaks(log_size, low, high, _POLE_GRID, above_chord, margin=2):
        x, logs, highest = view.x, view.values, view.values.max(axis=1)
        finished = (x[:, -1] - x[:, 0] <= _POLE_GRID.size * ulp(x[:, 0])) | np.isposinf(highest)
        for row in np.flatnonzero(finished & (highest > np.log(_POLE_GROWTH * start[view.peaks]))):
            poles.append(shortest_decimal(x[row, logs[row] == highest[row]]))
        before, top, after = view.around_top(2)
        bend = top - (before + after) / 2
        view.going[:] = ~finished & (bend > _POLE_BEND) & np.isfinite(bend)
    return poles


def _sharp_bends(sizes: Array, below: float) -> Array:
    """The indices at which log|f| has a sharp and lonely peak above its trend."""
    faint = (sizes > NEAR_UNDERFLOW) & (sizes < below)
    if not faint.any():
        return np.flatnonzero(faint)
    logs = np.log(sizes)
    bends = logs[2:-2] - (logs[:-4] + logs[4:]) / 2
    before, own, after = bends[: -2 * _ASIDE], bends[_ASIDE:-_ASIDE], bends[2 * _ASIDE :]
    trend = (before + after) / 2  # A Gaussian bends all along.
    sharp = own - trend > np.maximum(_POLE_BEND, _LONELY * np.abs(after - before))
    sharp &= (own >= bends[_ASIDE - 1 : -_ASIDE - 1]) & (own > bends[_ASIDE + 1 : 1 - _ASIDE])
    return np.flatnonzero(sharp & faint[_ASIDE + 2 : -_ASIDE - 2])[:_MOST_PEAKS] + _ASIDE + 2


def sudden_steps(
    sample: Sampler, breaks: Array, negligible: Callable[[Array, Array], Array]
) -> tuple[Array, float]:
    """A finer scan, if there are many breaks: the places where f may jump, and the grid's step.

    Steps below `negligible(x, values)` are left out.
    """
    if breaks.size - 2 < _MANY_BREAKS:
        return np.empty(0), 0.0
    breaks = breaks[np.isfinite(breaks)]
    count = min(sample.even_points * breaks.size, _MOST_FINE)
    step, places = (breaks[-1] - breaks[0]) / count, []
    for k in range(0, count - 8, _FINE_BATCH):
        x = breaks[0] + step * np.arange(k + 0.5, min(k + _FINE_BATCH + 5, count))
        values = sample(x)
        rises = np.abs(np.diff(values))
        # Second neighbours, because the two sides of a narrow pulse are adjacent gaps.
        steep = np.flatnonzero(rises[2:-2] > _SUDDEN * np.minimum(rises[:-4], rises[4:])) + 2
        steep = steep[rises[steep] > negligible(x[steep], values[steep])]
        places.append(x[steep] / 2 + x[steep + 1] / 2)
    return np.concatenate(places), step
