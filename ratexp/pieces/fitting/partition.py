"""How `piecewise` divides the domain: into pieces at the breaks, and each piece into panels.

A new piece gets one ordinary panel in the middle. At a smooth end that panel reaches the end. At a
singular one, logarithmic panels cover the last quarter, ever wider in octaves (`_cuts`). They also
cover an infinite tail.
"""

import math
from bisect import bisect, insort
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ratexp.pieces.fitting.allowance import Allowance
from ratexp.pieces.fitting.ends import examine_ends
from ratexp.pieces.fitting.octaves import End, EndKey, ends_of
from ratexp.pieces.fitting.scan import Sampler, ScanSamples
from ratexp.probing.breaks import Break
from ratexp.support.floats import EPS, LARGEST, Array, Domain
from ratexp.support.table import Table

MOST_PIECES, MOST_PANELS = 5000, 50_000
_THIN = 0.016  # A layer is a break if its width is at most this share of the way to the next one.
# The octaves past an end's `top` at which its logarithmic panels meet. Smooth parts of f die out
# along the way, so they widen. The widest keep the rounding of log(d) below the tolerance.
_OCTAVES = np.array([0, 3, 8, 18, 38, 78, *range(158, 2200, 128)])
# Away from 0, an ulp of x matters more with each octave, and one fit copes with ten of them.
_OCTAVES_AMONG_ULPS = np.array([0, 3, 8, 16, *range(26, 2200, 10)])
# A small scan starts with wider panels, if the tolerance is so loose that they are likely to pass.
_FEW_OCTAVES, _LOOSE = np.array([0, 8, *range(78, 2200, 512)]), 1e-9
_LAST_ULPS = 64  # The innermost doubles are too few for a full fit, so they get their own panel.
_AROUND_ROOTS = np.array([1 / 8, 4])  # Cuts, as multiples of a tiny root's distance.
_OFF_CENTRE = 0.004  # Cuts avoid round numbers, at which functions do special things.


@dataclass(frozen=True)
class Intervals(Table):
    """Panels that are yet to be fitted, from `low` to `high`. Each array has the shape (panels,).

    Attributes:
        centre: a logarithmic panel's variable is log|x - centre|. It is NaN for an ordinary one.
        rounding_splits: how often the panel's ancestors were split as NEAR_ROUNDING.
    """

    low: Array
    high: Array
    centre: Array
    rounding_splits: Array

    @property
    def octaves(self) -> Array:
        """The width of logarithmic panels, and NaN for the others."""
        return np.abs(np.log2(abs(self.high - self.centre)) - np.log2(abs(self.low - self.centre)))

    def split(self, parts: int) -> "Intervals":
        """Nearly equal parts in each panel's own variable."""
        shares = np.arange(1, parts) / parts + _OFF_CENTRE
        low, high, centre = self.low[:, None], self.high[:, None], self.centre[:, None]
        side = np.sign(low - centre)
        geometric = centre + side * abs(low - centre) ** (1 - shares) * abs(high - centre) ** shares
        cuts = np.where(np.isnan(centre), low + (high - low) * shares, geometric).clip(low, high)
        edges = np.hstack([low, cuts, high])
        starts, ends = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        # Within an octave the logarithm gains nothing, and would lose digits.
        centres = np.where(self.octaves > parts, self.centre, np.nan).repeat(parts)
        return Intervals(starts, ends, centres, self.rounding_splits.repeat(parts))[starts < ends]


class Partition:
    """The breaks found so far, and what is known about the pieces between them.

    Attributes:
        scan_samples: the values of f that every fit must agree with. Later steps add to them.
        ends: the examined ends of each piece. A piece that is missing here needs a new layout.
        too_many_breaks: whether the limit on pieces has left some out.
    """

    def __init__(
        self, sample: Sampler, allowance: Allowance, scan_samples: ScanSamples, breaks: list[float]
    ) -> None:
        self.sample, self.allowance, self.scan_samples = sample, allowance, scan_samples
        self.breaks = np.array(breaks)
        self.ends: dict[Domain, tuple[End, End]] = {}
        self.too_many_breaks = False
        self._noisy_from: dict[EndKey, float] = {}

    @property
    def spare_breaks(self) -> int:
        return MOST_PIECES + 1 - self.breaks.size

    def singular_points(self) -> list[float]:
        ends = (end for pair in self.ends.values() for end in pair)
        rough = {end.centre for end in ends if not (end.outward or end.is_smooth)}
        return sorted({*rough, *self.breaks[1:-1].tolist()})

    def piece_of(self, x: Array) -> Array:
        return np.searchsorted(self.breaks[1:-1], x, side="right")

    def interior(self, x: Array) -> tuple[Array, Array]:
        """The first and last double of each point's piece. f at a break belongs to neither side."""
        piece = self.piece_of(x)
        start, end = self.breaks[piece], self.breaks[piece + 1]
        return np.nextafter(start, end), np.nextafter(end, start)

    def distance_to_break(self, x: Array) -> Array:
        """The distance to the nearest break or, on the whole line, to 0."""
        piece = self.piece_of(x)
        distance = np.minimum(x - self.breaks[piece], self.breaks[piece + 1] - x)
        return np.where(np.isinf(distance), np.abs(x), distance)

    def remember(self, x: Array, values: Array) -> None:
        self.scan_samples = self.scan_samples.adding(x, values)

    def add_breaks(self, found: list[Break]) -> None:
        """Add those that are new and thin, the thinnest first."""
        breaks = self.breaks.tolist()
        for candidate in sorted(found, key=lambda candidate: candidate.width):
            point = candidate.point
            above = min(bisect(breaks, point), len(breaks) - 1)
            distance = min(point - breaks[above - 1], breaks[above] - point)
            if math.isinf(distance):  # The first break on the whole line.
                distance = max(abs(point), self.sample.unit)
            if distance > 0 and candidate.width <= _THIN * distance:
                if len(breaks) > MOST_PIECES:
                    self.too_many_breaks = True
                    break
                insort(breaks, point)
        self.breaks, pieces = np.array(breaks), list(pairwise(breaks))
        self.ends = {piece: self.ends[piece] for piece in pieces if piece in self.ends}

    def needs_layout(self) -> Array:
        """For each piece, whether it is new, or `note_noise` has discarded its ends."""
        return np.array([piece not in self.ends for piece in pairwise(self.breaks.tolist())])

    def note_noise(self, centre: float, x: Array) -> None:
        """Noise swamps f at the points x of a logarithmic panel, so refine no closer to its end.

        There f is a staircase of rounding errors, whose steps must not be taken for breaks. The
        piece gets a new layout, in which a power law takes over before the noise does.
        """
        index = self.piece_of(x[:1])[0]
        piece = tuple(self.breaks[index : index + 2].tolist())
        for end in ends_of(piece, self.sample.unit):
            d = end.side * (x - end.centre)
            if end.centre == centre and d[0] > 0 and (d[0] > end.top) == end.outward:
                if end.key not in self._noisy_from:
                    self.ends.pop(piece, None)
                earliest = min if end.outward else max
                self._noisy_from[end.key] = float(earliest(self._noisy_from.get(end.key, d[0]), *d))

    def in_noisy_end(self, intervals: Intervals) -> Array:
        inside = np.zeros(len(intervals), dtype=bool)
        for (centre, side, outward), distance in self._noisy_from.items():
            low, high = sorted([centre + side * distance, side * np.inf if outward else centre])
            inside |= (low <= intervals.low) & (intervals.high <= high)
        return inside

    def lay_out_new_pieces(self) -> Intervals:
        """Examine the ends of the pieces that have no panels, and return their first panels."""
        pieces = [piece for piece in pairwise(self.breaks.tolist()) if piece not in self.ends]
        ends = [end for piece in pieces for end in ends_of(piece, self.sample.unit)]
        ends, x, values = examine_ends(self.sample, self.allowance, ends, self._noisy_from)
        self.remember(x, values)
        ends = [self._past_far_features(end) for end in ends]
        pairs = list(zip(ends[::2], ends[1::2], strict=True))
        self.ends.update(zip(pieces, pairs, strict=True))
        few = self.sample.sparing and self.allowance.tol >= _LOOSE
        low, high, centre = np.array([row for pair in pairs for row in _first_panels(*pair, few)]).T
        return Intervals(low, high, centre, np.zeros(low.size, dtype=int))[low < high]

    def _past_far_features(self, end: End) -> End:
        """A tail that seems to have died out is followed further if the scan saw f rise again."""
        if not end.outward or end.law is None or end.law.value or end.law.error:
            return end
        x, values = self.scan_samples.x, self.scan_samples.values
        seen = x[np.abs(values) > EPS * self.allowance.absolute]
        farthest = float((end.side * (seen - end.centre)).max(initial=0))
        return replace(end, depth=min(2 * farthest, LARGEST)) if farthest > end.depth else end


def _first_panels(left: End, right: End, few: bool) -> list[tuple[float, ...]]:
    """Rows (low, high, centre) that cover a piece, except for what the laws of its ends cover."""
    rows: list[tuple[float, ...]] = []
    middle = []
    for end in (left, right):
        cuts = _cuts(end, few)
        middle.append(cuts[0])
        rows += [(*sorted(pair), end.centre) for pair in pairwise(cuts)]
        if end.law is None and cuts[-1] != end.centre:
            rows.append((*sorted([end.centre, cuts[-1]]), math.nan))
    return [*rows, (*middle, math.nan)]


def _cuts(end: End, few: bool) -> list[float]:
    """Where an end's logarithmic panels meet, starting from its `top`."""
    if end.is_smooth:
        return [end.centre]
    span = abs(math.log2(end.depth) - math.log2(end.top))
    among_ulps = not end.outward and end.centre != 0
    octaves = _OCTAVES_AMONG_ULPS if among_ulps else _OCTAVES
    if few and not end.outward:
        octaves = octaves[::2] if among_ulps else _FEW_OCTAVES
    last = [end.depth]
    to_last_double = not end.outward and end.depth < 2 * math.ulp(end.centre)
    if to_last_double and _LAST_ULPS * end.depth < end.top:
        last, span = [_LAST_ULPS * end.depth, end.depth], span - math.log2(_LAST_ULPS)
    octaves = octaves[: max(1, np.searchsorted(octaves, span - 1))]
    distances = np.concatenate([np.ldexp(end.top, octaves if end.outward else -octaves), last])
    if end.tiny_roots:  # A root's panel must be narrow for its own size to set the accuracy.
        extra = np.outer(end.tiny_roots, _AROUND_ROOTS).clip(end.depth, end.top)
        distances = np.union1d(distances, extra)[::-1]
    return end.at(distances).tolist()
