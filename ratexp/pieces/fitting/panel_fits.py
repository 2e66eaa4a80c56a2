"""Step 3 of `piecewise`, first half: sample many panels at once, and fit a series to each.

Each panel has its own variable t, and its own units, in which f becomes a function g of size at
most 1 (`Scalings`). g is sampled at 56 Chebyshev points and fitted by 32 terms. The surplus of
samples makes the residual an honest measure of the error.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ratexp.core.families import chebyshev_transform
from ratexp.pieces.fitting.allowance import Allowance
from ratexp.pieces.fitting.partition import Intervals, Partition
from ratexp.probing.differences import local_powers
from ratexp.support.floats import EPS, Array, ulp
from ratexp.support.table import Table

SAMPLES, TERMS = 56, 32
POINTS = np.cos(np.linspace(np.pi, 0, SAMPLES))
_BASIS = np.polynomial.chebyshev.chebvander(POINTS, TERMS - 1).T
_TRANSFORM = chebyshev_transform(POINTS)[:TERMS].T

_STEEPEST_POWER = 60.0
_MOST_BULGE = 100.0  # A power is divided out only if it leaves no higher hump than this.
_AT_CROSSING = 1 / 16  # Between samples of opposite sign |f| is small, and so must the error be.
_FEW_DOUBLES, _FEW_TERMS = 4096, 9  # A panel with so few doubles gets a shorter series.
_SMOOTHING = 4  # Samples on each side, over which the weights of a fit are evened out.
_LEAST_WEIGHT = 1e-4  # The normal equations square it.


@dataclass(frozen=True)
class Scalings(Table):
    """For each panel, f(x) = gain * exp(power * t) * g. Each array has the shape (panels,).

    t is (x - centre)/unit or, if `logarithmic`, the logarithm of that. It runs from -half to half.
    The centre is the break or end for a logarithmic panel, and the midpoint for an ordinary one.
    """

    logarithmic: Array
    centre: Array
    unit: Array
    half: Array
    power: Array
    gain: Array

    def variable(self, x: Array) -> Array:
        """t, for x of shape (panels, points)."""
        t = (x - self.centre[:, None]) / self.unit[:, None]
        return np.log(t, out=t, where=self.logarithmic[:, None])

    def to_units(self, values: Array, t: Array) -> Array:
        """Values of f, or errors in them, in the units of g."""
        if not self.power.any():
            return values / self.gain[:, None]
        root = np.exp(self.power[:, None] * t / -2)  # In two halves, so that it cannot overflow.
        return values * root / self.gain[:, None] * root


@dataclass(frozen=True)
class PanelSamples(Table):
    """Arrays of shape (panels, SAMPLES), ascending in t. From `g` on they are in the units of g.

    `promise` and `aim` are those of `Allowance`, and `ulp_effect` is what one ulp of x does to g.
    """

    x: Array
    t: Array
    values: Array
    g: Array
    promise: Array
    aim: Array
    ulp_effect: Array

    @property
    def limit(self) -> Array:
        """The largest residuals with which a fit is accepted."""
        return Allowance.residual_limit(self.aim, self.ulp_effect)


@dataclass(frozen=True)
class PanelFits(Table):
    """The fits of some panels.

    Attributes:
        series: shape (panels, TERMS). The Chebyshev coefficients of g in t/half.
        residuals: shape (panels, SAMPLES). How far each series is from its samples of g.
        few_doubles, one_double: whether the panel holds so few points.
    """

    intervals: Intervals
    scalings: Scalings
    samples: PanelSamples
    series: Array
    residuals: Array
    few_doubles: Array
    one_double: Array


def fit_panels(partition: Partition, intervals: Intervals) -> PanelFits:
    first, last = partition.interior(intervals.low)
    last = np.minimum(last, intervals.high)
    first = np.maximum(first, intervals.low).clip(max=last)  # Adjacent breaks hold no double.
    scalings, samples = _sample(partition, intervals.centre, first, last)
    few = last - first < _FEW_DOUBLES * ulp(np.minimum(abs(first), abs(last)))
    return PanelFits(
        intervals, scalings, samples, *_fit(scalings, samples, few), few, first == last
    )


def _sample(
    partition: Partition, centre: Array, first: Array, last: Array
) -> tuple[Scalings, PanelSamples]:
    """Sample each panel at Chebyshev points of its variable, from `first` to `last` inclusive."""
    logarithmic = ~np.isnan(centre)
    centre = np.where(logarithmic, centre, first / 2 + last / 2)
    ends = np.column_stack([first, last])
    offsets = ends - centre[:, None]
    geometric = np.copysign(np.sqrt(np.abs(offsets)).prod(axis=1), offsets[:, 0])
    unit = np.where(logarithmic, geometric, np.maximum(np.abs(offsets).max(axis=1), ulp(centre)))
    half = np.where(logarithmic, np.abs(np.log(offsets / unit[:, None])).max(axis=1), 1)
    ideal = half[:, None] * POINTS
    x = centre[:, None] + unit[:, None] * np.exp(ideal, out=ideal, where=logarithmic[:, None])
    x = x.clip(first[:, None], last[:, None])
    x[:, :: SAMPLES - 1] = np.where(unit[:, None] > 0, ends, ends[:, ::-1])
    values = partition.sample(x)

    scalings = Scalings(logarithmic, centre, unit, half, np.zeros(half.size), np.ones(half.size))
    t = scalings.variable(x)
    finite = np.where(np.isfinite(values), values, 0)
    scalings.power[:] = _powers(logarithmic, t, finite)
    g = scalings.to_units(finite, t)
    exponents = np.frexp(np.abs(g).max(axis=1) + math.ulp(0.0))[1]
    scalings.gain[:] = np.ldexp(1.0, exponents.clip(-1020, 1023))
    g = g / scalings.gain[:, None]

    allowance, sizes, to_units = (
        partition.allowance,
        _least_sizes(g),
        partial(scalings.to_units, t=t),
    )
    promise = np.minimum(allowance.promise(sizes, to_units), 1 / EPS)
    aim = np.minimum(allowance.aim(x, sizes, to_units), 1 / EPS)
    return scalings, PanelSamples(x, t, values, g, promise, aim, _ulp_effect(scalings, x, t, g))


def _powers(logarithmic: Array, t: Array, values: Array) -> Array:
    """The power of the distance that joins a panel's end values, where dividing by it helps."""
    if not logarithmic.any():
        return np.zeros(logarithmic.size)
    ends = np.s_[:, :: SAMPLES - 1]
    power = local_powers(np.exp(t[ends]), values[ends])[:, 0]
    level = np.log(np.abs(values)) - power[:, None] * t
    bulge = level.max(axis=1) - level[:, 0]
    helps = logarithmic & (abs(power) < _STEEPEST_POWER) & (bulge < np.log(_MOST_BULGE))
    return np.where(helps, power, 0)


def _least_sizes(g: Array) -> Array:
    """The least that |g| comes to around each sample."""
    sizes = np.abs(g)
    crossing = (g[:, 1:] * g[:, :-1].conj()).real < 0
    between = np.minimum(sizes[:, 1:], sizes[:, :-1]) * np.where(crossing, _AT_CROSSING, 1)
    return _at_samples(np.minimum, between)


def _ulp_effect(scalings: Scalings, x: Array, t: Array, g: Array) -> Array:
    """The slope times an ulp of x. A single steep gap is a jump, so a running median drops it."""
    steps, rises = t[:, 1:] - t[:, :-1], g[:, 1:] - g[:, :-1]
    secant = (g[:, -1:] - g[:, :1]) / (2 * scalings.half[:, None])
    slopes = np.where(steps > 0, rises / steps, secant)  # Samples coincide among few doubles.
    slopes = np.abs(slopes + scalings.power[:, None] * g[:, 1:])
    before, own, after = slopes[:, :-2], slopes[:, 1:-1], slopes[:, 2:]
    median = np.maximum(np.minimum(before, own), np.minimum(np.maximum(before, own), after))
    slopes[:, 1:-1], slopes[:, 0], slopes[:, -1] = median, median[:, 0], median[:, -1]
    distance = x - scalings.centre[:, None]
    dx_dt = np.where(scalings.logarithmic[:, None], distance, scalings.unit[:, None])
    return _at_samples(np.maximum, slopes) * (ulp(x) / np.abs(dx_dt))


def _at_samples(choose: np.ufunc, gaps: Array) -> Array:
    """From a number for each gap between samples to one for each sample."""
    return np.concatenate([gaps[:, :1], choose(gaps[:, 1:], gaps[:, :-1]), gaps[:, -1:]], axis=1)


def _fit(scalings: Scalings, samples: PanelSamples, few_doubles: Array) -> tuple[Array, Array]:
    """The series and its residuals."""
    level = samples.g[:, :1]  # Taken out first, so that a constant comes out exact.
    series = (samples.g - level) @ _TRANSFORM
    series[few_doubles, _FEW_TERMS:] = 0
    residuals = np.abs(samples.g - level - series @ _BASIS)
    series[:, :1] += level

    # The transform assumes exact Chebyshev points. Where their rounding shows, fit again.
    worst = residuals.max(axis=1)
    rows = np.flatnonzero((worst > 16 * EPS) & (worst < 8 * samples.ulp_effect.max(axis=1)))
    if rows.size:
        y = (samples.t[rows] / scalings.half[rows, None]).clip(-1, 1)
        terms = np.where(few_doubles[rows], _FEW_TERMS, TERMS)
        weights = _weights(samples.ulp_effect[rows])
        refitted, misfits = _least_squares(y, samples.g[rows], weights, series[rows], terms)
        before, after = ((r / samples.limit[rows]).max(axis=1) for r in (residuals[rows], misfits))
        kept = ~(after > np.maximum(before, 1))
        series[rows[kept]], residuals[rows[kept]] = refitted[kept], misfits[kept]
    return series, residuals


def _weights(ulp_effect: Array) -> Array:
    """From a running maximum, because weights that jitter let the fit swing between them."""
    padded = np.pad(np.minimum(ulp_effect, 1), [(0, 0), (_SMOOTHING, _SMOOTHING)])
    noise = sliding_window_view(padded, 2 * _SMOOTHING + 1, axis=1).max(axis=2) + 4 * EPS
    return np.maximum(noise.min(axis=1, keepdims=True) / noise, _LEAST_WEIGHT)


def _least_squares(
    y: Array, g: Array, weights: Array, series: Array, terms: Array
) -> tuple[Array, Array]:
    """Correct the first `terms` of each series by a weighted fit at the points y of [-1, 1]."""
    # T_k(y) is the real part of the k-th power of a point on the unit circle.
    turns = np.repeat((y + 1j * np.sqrt((1 - y) * (1 + y)))[:, :, None], TERMS, axis=2)
    turns[:, :, 0] = 1
    basis = np.cumprod(turns, axis=2).real * (np.arange(TERMS) < terms[:, None])[:, None, :]
    residuals = g[:, :, None] - basis @ series[:, :, None]
    weighted = basis.transpose(0, 2, 1) * weights[:, None, :] ** 2
    # The ridge settles the terms that repeated points leave free.
    correction = np.linalg.solve(weighted @ basis + 1e-12 * np.eye(TERMS), weighted @ residuals)
    return series + correction[:, :, 0], np.abs(residuals - basis @ correction)[:, :, 0]


def sum_series(series: Array, counts: Array, y: Array) -> Array:
    """Clenshaw's recurrence. Row i of `series` is summed at the next counts[i] points of y."""
    used = np.flatnonzero((np.abs(series) > EPS / 2).any(axis=0)).max(initial=0) + 1
    twice, current, previous = 2 * y, 0 * y, 0 * y
    for k in range(used - 1, 0, -1):
        term = series[:, k].repeat(counts)  # One at a time, since a scan may be very large.
        term += twice * current
        term -= previous
        current, previous = term, current
    return series[:, 0].repeat(counts) + y * current - previous
