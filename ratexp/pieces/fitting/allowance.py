"""The error that `piecewise` may make at each point. There are two levels.

The promise is tol * max(size, |f(x)|), where size is the median of |f|. Breaking it gets a warning.

The aim is the same, except in valleys, where f is far below its size. There the local size of f
takes the place of the median, as far as the noise in f allows. For example, exp(x) - 2 on (0, 100)
has a median of 5e21, and yet its value at 0.5 and its root matter.

Two errors are excused on top of both, because no fit can remove them: what a few ulps of x do to f,
and the rounding errors of terms that cancel inside f.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ratexp.pieces.fitting.scan import (
    NEAR_UNDERFLOW,
    VALLEY,
    Sampler,
    Scan,
    ScanSamples,
    finite_part,
)
from ratexp.probing.differences import measure_noise
from ratexp.support.floats import EPS, Array, Domain

LEAST_TOLERANCE = 32 * EPS  # A fit's own rounding errors are a few eps.
# These two set how strictly panels are accepted. acceptance.py also uses MARGIN to say when noise
# swamps an end, and ULPS to say when a misfit is near rounding.
MARGIN = 0.25  # The share of the allowed error that a fit's residuals may take.
ULPS = 1.5  # How many ulps of x they may take besides.

_WINDOW = 8  # Points of the scan on each side, which give the local size of f.
_PAST = np.array([-2, 2])  # A tail is followed so many times as far again as a pole or root in it.
_MOST_ROOTS = 8  # More changes of sign in the tails are oscillation or noise.

_HEADROOM = 64  # From the typical size of rounding errors to what a fit must allow them.
_BLOCK = 32  # Points of the default scan. Noise seen in one block holds in those beside it too.
_PROBE_STRIDE, _PROBE_STEP = 4, 1 / 37  # Where noise is measured, and how finely, in scan steps.
_EXPLAINED = 4  # Noise of so many ulps, of x or of f, comes from no cancellation.
_SWAMPING = 1e-6  # Noise that reaches this share of f turns it into a staircase further on.
_NO_ROUNDING = 1e3  # Noise this many times the largest plausible rounding is not excused.


@dataclass(frozen=True)
class StepFunction:
    """A level for each of the k + 1 stretches that k ascending `cuts` leave."""

    cuts: Array
    levels: Array

    def at(self, x: Array) -> Array:
        return self.levels[np.searchsorted(self.cuts, x)]


_ZERO = StepFunction(np.empty(0), np.zeros(1))


def _unchanged(errors: Array) -> Array:
    return errors


@dataclass(frozen=True)
class Allowance:
    """The allowed error.

    `promise` and `aim` take the sizes |f(x)|. If those are in a panel's own units, `to_units`
    must convert errors to these too.

    Attributes:
        size: the median of |f|, or a share of `scale` if f vanishes on most of the domain.
        scale: the highest peak or plateau of |f|, leaving out its unbounded parts.
        area: about the integral of |f| over the part of the domain that was scanned.
        mostly_valleys: whether f does vanish like that, so that `size` is above the median.
        cancellation: errors below this may be f's own, from terms that cancel within it.
        valleys: the absolute error that is aimed at, or None if f has no valleys.
    """

    tol: float
    size: float
    scale: float
    area: float
    mostly_valleys: bool
    cancellation: StepFunction = _ZERO
    valleys: StepFunction | None = None

    @classmethod
    def measure(cls, sample: Sampler, scan: Scan, tol: float) -> "Allowance":
        plain = cls(
            max(tol, LEAST_TOLERANCE), scan.size, scan.scale, scan.area, scan.mostly_valleys
        )
        aims = _aims_without_noise(plain, sample, scan)
        noise = _noise_in_valleys(plain, sample, scan.grid, aims)
        return replace(
            plain,
            cancellation=_cancellation(sample, scan, noise),
            valleys=_valleys(plain, sample.domain, scan.grid.x, aims, noise),
        )

    @property
    def absolute(self) -> float:
        """The promise where |f| is below its size."""
        return max(self.tol * self.size, 16 * math.ulp(0.0))

    def promise(self, sizes: Array, to_units: Callable[[Array], Array] = _unchanged) -> Array:
        return np.maximum(to_units(np.array(self.absolute)), self.tol * sizes)

    def aim(self, x: Array, sizes: Array, to_units: Callable[[Array], Array] = _unchanged) -> Array:
        if self.valleys is None:
            return self.promise(sizes, to_units)
        return np.maximum(to_units(self.valleys.at(x)), self.tol * sizes)

    def in_valley(self, x: Array) -> Array:
        if self.valleys is None:
            return np.zeros(x.shape, dtype=bool)
        return self.valleys.at(x) < self.absolute

    def negligible(self, x: Array, values: Array) -> Array:
        """The largest change in f that may be ignored without breaking the promise."""
        return np.maximum(self.promise(np.abs(values)), self.cancellation.at(x))

    @staticmethod
    def residual_limit(error: Array, ulp_effect: Array) -> Array:
        """The residual that a fit may have at a sample, if its error is to stay below `error`."""
        return MARGIN * error + ULPS * ulp_effect


def _aims_without_noise(plain: Allowance, sample: Sampler, scan: Scan) -> Array:
    """The absolute error to aim at around each point of the grid, if f had no noise."""
    x, values = scan.grid.x, scan.grid.values
    if x.size <= 2 * _WINDOW:
        return np.full(x.size, plain.absolute)
    sizes = _envelope(np.abs(values))
    faint = sizes < (plain.size if plain.mostly_valleys else VALLEY * plain.size)
    features = np.append(scan.poles, _few_roots(x, values, faint))
    in_valley = faint & (sizes > 0) & ~_in_tails(sample.domain, sample.unit, x, x[~faint], features)
    aims = np.where(in_valley, np.maximum(plain.tol * sizes, NEAR_UNDERFLOW), np.inf)
    return np.minimum(aims, plain.absolute)


def _envelope(sizes: Array) -> Array:
    """What |f| reaches on both sides of each point: |f| itself, with its roots filled in."""
    highest = np.concatenate([sizes[_WINDOW:0:-1], sizes, sizes[-2 : -_WINDOW - 2 : -1]])
    for shift in (1, 2, 4, 1):  # These add up to the window.
        highest = np.maximum(highest[shift:], highest[:-shift])
    return np.minimum(highest[_WINDOW:], highest[:-_WINDOW])


def _few_roots(x: Array, values: Array, faint: Array) -> Array:
    """Where f changes sign among the faint samples, if it seldom does."""
    signs = np.sign(values.real) * (faint & (np.abs(values) > NEAR_UNDERFLOW))
    changes = x[1:][signs[1:] * signs[:-1] < 0]
    return changes if changes.size <= _MOST_ROOTS else changes[:0]


def _in_tails(domain: Domain, unit: float, x: Array, high: Array, features: Array) -> Array:
    """Where f has decayed for good towards infinity. It may oscillate without end, so a tail is
    no valley beyond the points where f is `high`, and some way past its few poles and roots."""
    past_features = features + np.outer(_PAST, np.abs(features))
    wanted = np.concatenate([finite_part(domain, max(unit, 1)), high, past_features.ravel()])
    left, right = math.isinf(domain[0]), math.isinf(domain[1])
    return (left & (x < wanted.min())) | (right & (x > wanted.max()))


def _noise_in_valleys(
    plain: Allowance, sample: Sampler, grid: ScanSamples, aims: Array
) -> StepFunction:
    """Room for the noise in f, measured wherever it could stand in the way of the `aims`."""
    x, largest_rounding = grid.x, max(_HEADROOM * EPS * plain.scale, plain.absolute)
    stride = max(sample.in_proportion(_PROBE_STRIDE), _PROBE_STRIDE)
    probed = np.flatnonzero(aims[:-1] < largest_rounding)[::stride]
    if probed.size < 2:
        return _ZERO
    step = _PROBE_STEP * (x[probed + 1] - x[probed])
    level, ulp_effect = measure_noise(sample, x[probed], step, x[0], x[-1])
    sizes = np.abs(grid.values[probed])
    matters = _HEADROOM * level > np.maximum(aims[probed], plain.tol * sizes)
    from_cancellation = level > _EXPLAINED * np.maximum(ulp_effect, EPS * sizes)
    level = np.where(matters & from_cancellation, level, 0)
    level = np.minimum(level[1:], level[:-1])  # A single probe may lie across a jump.
    # Probes see no noise on the flat steps of a staircase, so this level must hold everywhere.
    everywhere = level[level > _SWAMPING * np.maximum(sizes[1:], sizes[:-1])].max(initial=0)
    if everywhere > _NO_ROUNDING * largest_rounding:
        return _ZERO
    return _highest_nearby(sample, x, x[probed[1:]], _HEADROOM * level, _HEADROOM * everywhere)


def _cancellation(sample: Sampler, scan: Scan, noise: StepFunction) -> StepFunction:
    """The measured noise, or the rounding of a nearby peak that is too narrow for the probes.

    It is capped at the rounding of terms as large as f's scale, so that more gets a warning.
    """
    rounding = _HEADROOM * EPS * np.abs(scan.samples.values)
    peaks = _highest_nearby(sample, scan.grid.x, scan.samples.x, rounding, 0.0)
    levels = np.maximum(peaks.levels, noise.levels)
    return StepFunction(peaks.cuts, np.minimum(levels, _HEADROOM * EPS * scan.scale))


def _valleys(
    plain: Allowance, domain: Domain, x: Array, aims: Array, noise: StepFunction
) -> StepFunction | None:
    if (aims == plain.absolute).all():
        return None
    aims = np.clip(noise.at(x), aims, plain.absolute)
    ends = np.where(np.isinf(domain), plain.absolute, aims[[0, -1]])
    return StepFunction(x, np.concatenate([ends[:1], np.maximum(aims[1:], aims[:-1]), ends[1:]]))


def _highest_nearby(
    sample: Sampler, grid: Array, x: Array, levels: Array, least: float
) -> StepFunction:
    """For each block of the grid, the highest of the levels at x in it and beside it."""
    block = max(sample.in_proportion(_BLOCK), _PROBE_STRIDE)
    cuts = grid[block::block]
    highest = np.full(cuts.size + 3, least)
    np.maximum.at(highest, np.searchsorted(cuts, x) + 1, levels)
    return StepFunction(cuts, np.maximum(highest[1:-1], np.maximum(highest[2:], highest[:-2])))
