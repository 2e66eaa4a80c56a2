"""Step 3 of `piecewise`, second half: decide what becomes of each fitted panel.

A panel is accepted if it passes four tests (`_passes`, and `_validate` for the last):

1. Every residual is within its limit: a quarter of the aim, plus 1.5 ulps of x (allowance.py).
2. It does not lean on those ulps while its coefficients are still falling.
3. If it is a wide logarithmic panel, its errors do not add up to spoil the integral.
4. It agrees with the samples of the scan that lie between its own.

Otherwise it takes the first outcome in this table whose cause applies (`try_panels`).

    PanelOutcome   Cause                                           What happens
    NOT_FINITE     A sample is NaN or infinite.                    That point becomes a break.
    NOISY          Noise in f explains the residuals.              It is kept.
    INDIVISIBLE    Its edges are adjacent doubles, or within       It is kept.
                   1e-300 of 0, or it was split four times as
                   NEAR_ROUNDING.
    NEAR_ROUNDING  Rounding inside f might explain the residuals.  It is split.
    LOCAL_MISFIT   The residuals peak at one place, which is not   A break is sought. Failing
                   in noise, in rounding or beside a known break.  that, it is split.
    MISFIT         None of these.                                  It is split.

With a small scan, a series that is still converging is split without a test for noise or a break.
A wide logarithmic panel is never kept for noise or rounding, which may spoil only a part of it.
A panel that is kept causes a warning if it may break the promise: if a residual exceeds half of
that, beyond what 8 ulps of x or cancellation in f explain (`_results`).
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import partial

import numpy as np

from ratexp.pieces.fitting.allowance import LEAST_TOLERANCE, MARGIN, ULPS, Allowance
from ratexp.pieces.fitting.ends import NEAR_SUBNORMAL
from ratexp.pieces.fitting.panel_fits import (
    POINTS,
    SAMPLES,
    TERMS,
    PanelFits,
    Scalings,
    fit_panels,
    sum_series,
)
from ratexp.pieces.fitting.partition import Intervals, Partition
from ratexp.probing.differences import measure_noise
from ratexp.support.floats import EPS, Array, ulp
from ratexp.support.table import Table

_WIDE = 2.5  # Octaves, for a logarithmic panel.
_PEAKED = 4  # Residuals this far above their median point at one place.
_NEARLY = 1e-5  # Halving a panel with smaller residuals is likely to suffice.
_FIT_ROUNDING = 8 * EPS  # A fit's own rounding errors point at no break.
_MOST_ROUNDING_SPLITS = 4
_EXCUSED_ULPS = 8  # f itself may err by this many ulps of x, with no warning.
_POLE_ULPS = 64  # Rounding inside f can spread a pole over a few doubles.

_PROBES = np.array([3, 12, 19, 25, 30, 36, 43, 52])  # The samples at which noise is measured.
_GRAIN = 3.7e-7  # Detail finer than this share of a piece would take more panels than are allowed.
_LEAST_PROBES = 2  # In each half of a panel. Fewer may be jumps, or noise in a part of it.
_EXPLAINS = 5  # Noise explains residuals of up to this many times its highest measured level,
_UNEVEN = 8  # and this many times the level or limit at the quietest probe.
_OWN_NOISE_ULPS = 4  # Noise beyond this many ulps of x is f's own.


class PanelOutcome(IntEnum):
    """The table above explains these. From NEAR_ROUNDING on, the panel needs more work."""

    ACCEPTED = 0
    NOISY = 1
    INDIVISIBLE = 2
    NEAR_ROUNDING = 3
    LOCAL_MISFIT = 4
    MISFIT = 5
    NOT_FINITE = 6


@dataclass(frozen=True)
class Results(Table):
    """What is kept of fitted panels.

    Attributes:
        series, noise: shapes (panels, TERMS) and (panels, SAMPLES), in the units of g.
        error: the largest error beyond the effect of ulps, reduced where |f| exceeds its scale.
        missed: whether the panel breaks the promise.
    """

    low: Array
    high: Array
    scalings: Scalings
    series: Array
    noise: Array
    error: Array
    outcome: Array
    missed: Array


@dataclass(frozen=True)
class Failures(Table):
    """Panels that need more work, with the results that will have to do if they get none.

    Attributes:
        x, value: the point at which a fit is worst, and f there.
        reach: how far around that point to look for a break.
        nearly: whether the fit is close to passing.
        misses_only_aim: whether it fails in a valley, and yet keeps the promise.
    """

    intervals: Intervals
    results: Results
    x: Array
    value: Array
    reach: Array
    nearly: Array
    misses_only_aim: Array


@dataclass(frozen=True)
class _Mismatches:
    """For the panels `rows`, the sample of the scan that their fit misses most.

    `beside` is the index of the next of the panel's own samples, and `misfit` is in the units of g.
    """

    rows: Array
    x: Array
    values: Array
    beside: Array
    misfit: Array


def try_panels(partition: Partition, intervals: Intervals) -> tuple[Results, Failures | None]:
    """Fit the panels. Returns those that are finished, and those that are not, if any."""
    allowance, fits = partition.allowance, fit_panels(partition, intervals)
    samples, residuals, rows = fits.samples, fits.residuals, np.arange(len(intervals))
    wide = intervals.octaves > _WIDE
    misfits = np.where(residuals <= samples.limit, 0, residuals)
    misfits[~np.isfinite(samples.values)] = np.inf
    worst = misfits.argmax(axis=1)
    x, value = samples.x[rows, worst], samples.values[rows, worst]
    median = np.partition(residuals, SAMPLES // 2)[:, SAMPLES // 2]
    peaked = fits.few_doubles | (misfits[rows, worst] > _PEAKED * median)

    passed = _passes(allowance, fits, misfits, wide)
    if passed.any() and (missed := _validate(partition, fits, np.flatnonzero(passed))).rows.size:
        # The sample that contradicts a fit takes the place of its worst residual. This edits
        # `fits` on purpose, so that the error of the panel includes the mismatch.
        value = value.astype(np.result_type(value, missed.values))
        passed[missed.rows], peaked[missed.rows], worst[missed.rows] = False, True, missed.beside
        x[missed.rows], value[missed.rows] = missed.x, missed.values
        residuals[missed.rows, missed.beside] = missed.misfit
    passed |= fits.one_double  # Its one value is exact.
    if passed.all():
        return _results(allowance, fits, np.full(rows.size, PanelOutcome.ACCEPTED)), None

    not_finite = ~np.isfinite(value) & ~passed
    _refuse_undefined_stretches(partition, fits, np.flatnonzero(not_finite))
    largest, subnormal = residuals.max(axis=1), _near_subnormal(intervals)
    nearly = largest < _NEARLY
    converging = partition.sample.sparing & ~wide & _still_falling(fits, TERMS // 2)
    may_be_noise = ~passed & ~converging & (wide | ~peaked | nearly)
    noisy = _explained_by_noise(partition, fits, may_be_noise, wide)
    in_noisy_end = partition.in_noisy_end(intervals)
    indivisible = np.nextafter(intervals.low, np.inf) >= intervals.high
    indivisible |= (subnormal & ~wide) | (intervals.rounding_splits >= _MOST_ROUNDING_SPLITS)
    near_rounding = _near_rounding(allowance, fits, x, value)
    reach = _reach(fits, worst, x)
    # Steps of rounding errors are no breaks, and a search must not run into the panel's centre.
    searchable = ~(near_rounding | in_noisy_end | subnormal | (reach > abs(x - intervals.centre)))
    causes = {
        PanelOutcome.ACCEPTED: passed,
        PanelOutcome.NOT_FINITE: not_finite,
        PanelOutcome.NOISY: (noisy | in_noisy_end) & ~wide,
        PanelOutcome.INDIVISIBLE: indivisible,
        PanelOutcome.NEAR_ROUNDING: near_rounding & ~wide,
        PanelOutcome.LOCAL_MISFIT: peaked & searchable & ~converging & (largest > _FIT_ROUNDING),
    }
    outcome = np.full(rows.size, PanelOutcome.MISFIT)
    for kind, applies in reversed(causes.items()):  # So that the first cause wins.
        outcome[applies] = kind

    results, finished = _results(allowance, fits, outcome), outcome < PanelOutcome.NEAR_ROUNDING
    if finished.all():
        return results, None
    splits = intervals.rounding_splits + (outcome == PanelOutcome.NEAR_ROUNDING)
    misses_only_aim = _misses_only_the_aim(allowance, fits, x, wide) & ~not_finite
    counted = replace(intervals, rounding_splits=splits)
    failures = Failures(counted, results, x, value, reach, nearly, misses_only_aim)
    return results[finished], failures[~finished]


def _passes(allowance: Allowance, fits: PanelFits, misfits: Array, wide: Array) -> Array:
    """Tests 1 to 3. `misfits` are the residuals that exceed their limits, and else 0."""
    leans_on_ulps = (fits.residuals > MARGIN * fits.samples.aim).any(axis=1)
    improvable = _still_falling(fits, TERMS // 4) & leans_on_ulps & ~fits.few_doubles
    return ~misfits.any(axis=1) & ~improvable & ~_spoils_integral(allowance, fits, wide)


def _still_falling(fits: PanelFits, last_terms: int) -> Array:
    """Whether the last terms stand above the residuals, as they do not for noise or a kink."""
    return np.abs(fits.series[:, -last_terms:]).max(axis=1) > 3 * fits.residuals.max(axis=1)


def _spoils_integral(allowance: Allowance, fits: PanelFits, wide: Array) -> Array:
    """In a long tail, errors far below the tolerance still add up."""
    if not wide.any():
        return wide
    excess = (fits.residuals - ULPS * fits.samples.ulp_effect).max(axis=1)
    area = np.abs(fits.samples.values).max(axis=1) * (fits.intervals.high - fits.intervals.low)
    tol = allowance.tol
    return wide & (excess > MARGIN * tol) & (excess * area > tol * allowance.area)


def _validate(partition: Partition, fits: PanelFits, rows: Array) -> _Mismatches:
    """Test 4, for the panels `rows`."""
    allowance, scan, samples = partition.allowance, partition.scan_samples, fits.samples
    ends = np.sort(samples.x[rows, :: SAMPLES - 1])
    first = np.searchsorted(scan.x, ends[:, 0])
    counts = np.searchsorted(scan.x, ends[:, 1], side="right") - first
    # From here on, arrays have an entry for each sample of the scan in one of these panels.
    index = np.arange(counts.sum()) + np.repeat(first - np.cumsum(counts) + counts, counts)
    owner, x = np.repeat(rows, counts), scan.x[index, None]
    scalings = fits.scalings[owner]
    t = scalings.variable(x)
    y, g = t[:, 0] / scalings.half, scalings.to_units(scan.values[index, None], t)
    misses = np.abs(sum_series(fits.series[rows], counts, y) - g[:, 0])
    aim = allowance.aim(x, np.abs(g), partial(scalings.to_units, t=t))[:, 0]

    # These samples had no say in the fit, so they get twice the limit of its own two beside them.
    doubtful = np.flatnonzero(~(misses <= 2 * MARGIN * aim))
    beside = np.searchsorted(POINTS, y[doubtful]).clip(1, SAMPLES - 1)
    around = (owner[doubtful, None], beside[:, None] - [1, 0])
    limit = samples.limit[around].max(axis=1, initial=0)
    if allowance.valleys is not None:  # A whole valley can lie between two samples.
        ulp_effect = samples.ulp_effect[around].max(axis=1, initial=0)
        own_limit = allowance.residual_limit(aim[doubtful], ulp_effect)
        limit = np.where(allowance.in_valley(x[doubtful, 0]), own_limit, limit)
    excess = misses[doubtful] / (2 * limit)
    order = np.argsort(-np.nan_to_num(excess, nan=np.inf))[: (~(excess <= 1)).sum()]
    worst = order[np.unique(owner[doubtful[order]], return_index=True)[1]]
    k = doubtful[worst]
    return _Mismatches(owner[k], x[k, 0], scan.values[index[k]], beside[worst], misses[k])


def _refuse_undefined_stretches(partition: Partition, fits: PanelFits, rows: Array) -> None:
    for row in rows.tolist():
        x, values = fits.samples.x[row], fits.samples.values[row]
        bad = x[~np.isfinite(values)]
        if np.unique(bad).size > 2 and np.ptp(bad) > _POLE_ULPS * ulp(bad.min()):
            raise partition.sample.undefined(x, values)


def _near_subnormal(intervals: Intervals) -> Array:
    return np.maximum(abs(intervals.low), abs(intervals.high)) < NEAR_SUBNORMAL


def _explained_by_noise(partition: Partition, fits: PanelFits, tested: Array, wide: Array) -> Array:
    """Tell noise, which no number of panels can follow, from detail, by probing on a tiny scale.

    Where noise swamps a wide logarithmic panel, this also tells the partition.
    """
    explained = np.zeros(tested.size, dtype=bool)
    if not tested.any():
        return explained
    allowance, fits, wide = partition.allowance, fits[tested], wide[tested]
    intervals, samples, largest = fits.intervals, fits.samples, fits.residuals.max(axis=1)
    x, limit = samples.x[:, _PROBES], samples.limit[:, _PROBES]
    low, high = np.sort(samples.x[:, [0, -1]]).T[:, :, None]
    widths = np.where(wide, 0, intervals.high - intervals.low)[:, None]
    grain = _GRAIN * np.maximum(partition.distance_to_break(x), widths)
    step = np.minimum(grain, (high - low) / 1024)
    absolute, ulp_effect = measure_noise(partition.sample, x, step, low, high)
    level = fits.scalings.to_units(absolute, samples.t[:, _PROBES])

    swamped = level > MARGIN * np.maximum(samples.promise[:, _PROBES], allowance.tol)
    swamped &= absolute > np.maximum(_OWN_NOISE_ULPS * ulp_effect, allowance.cancellation.at(x) / 4)
    swamped &= swamped.sum(axis=1, keepdims=True) >= _LEAST_PROBES
    for k in np.flatnonzero(swamped.any(axis=1) & wide & ~_near_subnormal(intervals)):
        partition.note_noise(float(intervals.centre[k]), x[k, swamped[k]])

    by_half = (level > limit / 8).reshape(len(x), 2, -1)
    throughout = (by_half.sum(axis=2) >= _LEAST_PROBES).all(axis=1)
    large_enough = largest < _EXPLAINS * level.max(axis=1)
    # Noise where f is large is no excuse for the same error where it is small.
    even = largest < _UNEVEN * np.maximum(level, limit).min(axis=1)
    explained[tested] = throughout & large_enough & (even | swamped.any(axis=1))
    return explained


def _near_rounding(allowance: Allowance, fits: PanelFits, x: Array, value: Array) -> Array:
    """Whether a fit, worst at x, errs by no more than rounding inside f or a few ulps might."""
    samples = fits.samples
    cancellation = fits.scalings.to_units(allowance.cancellation.at(samples.x), samples.t)
    excused = np.maximum(cancellation, samples.limit + ULPS * samples.ulp_effect)
    # In a valley, the fit's own rounding of far higher values may be at fault. Splitting cures it.
    highest = np.abs(samples.values).max(axis=1)
    too_steep = allowance.aim(x, np.abs(value)) < LEAST_TOLERANCE * highest
    return (fits.residuals <= excused).all(axis=1) & ~(allowance.in_valley(x) & too_steep)


def _misses_only_the_aim(allowance: Allowance, fits: PanelFits, x: Array, wide: Array) -> Array:
    limit = allowance.residual_limit(fits.samples.promise, fits.samples.ulp_effect)
    keeps_promise = (fits.residuals <= limit).all(axis=1) & ~_spoils_integral(allowance, fits, wide)
    return allowance.in_valley(x) & keeps_promise


def _reach(fits: PanelFits, worst: Array, x: Array) -> Array:
    """The distance from x to the second samples beside the worst one."""
    beside = (worst[:, None] + [-2, 2]).clip(0, SAMPLES - 1)
    return np.abs(np.take_along_axis(fits.samples.x, beside, axis=1) - x[:, None]).max(axis=1)


def _results(allowance: Allowance, fits: PanelFits, outcome: Array) -> Results:
    """The fits with their errors, and the noise that their roots and integrals must allow for."""
    intervals, scalings, samples = fits.intervals, fits.scalings, fits.samples
    residuals, effect = fits.residuals, samples.ulp_effect
    # Scale the effect of ulps until it covers every residual, but not beyond the largest of them.
    shape = effect + 4 * EPS
    noise = (residuals / shape).max(axis=1, keepdims=True) * shape
    noise = np.minimum(noise, residuals.max(axis=1, keepdims=True)) + 2 * EPS

    effect = np.where(scalings.logarithmic[:, None], effect, effect.max(axis=1, keepdims=True))
    excess = np.maximum(residuals - _EXCUSED_ULPS * effect, 0)
    reference = np.maximum(scalings.to_units(np.array(allowance.scale), samples.t), abs(samples.g))
    error = allowance.scale * np.fmax.reduce(excess / reference, axis=1, initial=0)
    failed = outcome != PanelOutcome.ACCEPTED
    error[failed & _near_subnormal(intervals)] = 0
    missed = failed & (excess > samples.promise / 2).any(axis=1)
    missed &= error > allowance.cancellation.at(samples.x).max(axis=1)
    low, high = intervals.low, intervals.high
    return Results(low, high, scalings, fits.series, noise, error, outcome, missed)
