"""Step 2 of `piecewise`: follow f into an end of a piece, and decide how to cover that end.

f is sampled once in each octave of the distance d, down to the last double or out to the largest.
`_examine` then finds one of three cases:

- f is smooth there. Ordinary panels reach the end.
- f is rough down to some depth, as sqrt(d + 1e-20) is. Logarithmic panels go that deep, and an
  ordinary one covers the rest.
- f stays rough, or the end is infinite. Logarithmic panels go as far as f can be computed, and a
  power law covers the rest. That is only the last ulp, unless f is swamped by its rounding errors
  first, or breaks down (breakdown.py). The law gives f's limit, and says if its integral exists.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ratexp.pieces.fitting.allowance import Allowance
from ratexp.pieces.fitting.breakdown import EXTREME, before_breakdown, count_believable
from ratexp.pieces.fitting.continuation import as_fraction
from ratexp.pieces.fitting.octaves import STEADY, End, EndKey, Octaves, PowerLaw
from ratexp.pieces.fitting.scan import NEAR_UNDERFLOW, Sampler
from ratexp.probing.differences import measure_noise
from ratexp.support.floats import EPS, LARGEST, Array

NEAR_SUBNORMAL = 1e-300  # So near to 0, the arithmetic inside f is too coarse to insist on.

# The analogue of a sixth difference for distances that halve. It annihilates 1, d, ..., d^5.
_FILTER = np.poly(0.5 ** np.arange(6))
_FILTER /= np.abs(_FILTER).sum()
_SMOOTH_OCTAVES = 9  # So far below a piece's length, smooth parts of f pass that filter unseen.
_VISIBLE = 1e-2  # The filter weakens a singularity, so this share of the allowed error counts.
_EXPLAINED_ULPS = 2  # Roughness that so many ulps of x explain is none.
_GROWTH, _GROWING_OCTAVES = 1.2, 8  # Rounding errors do not grow so steadily.
_TINY_OCTAVES, _MOST_TINY_ROOTS = 12, 3  # A root this deep in needs logarithmic panels.
_LEAST_ROOT_ULPS = 4096  # Nearer to the end, a change of sign may be rounding.

_CLEAR_OCTAVES = 20  # The last ulp's power is read this many octaves further out,
_SUBNORMAL_OCTAVES = 80  # or this many at 0, where the last doubles have few digits.
_ROUGHLY = 0.1  # How well a power can be measured among the last doubles.
_STEEPEST_DECAY = 40  # A tail that falls faster than this power is exponential.
_BLURRED = 1e-6  # Relative noise at which a steady law does better than the samples.
_DECAYED = 0.05  # An erratic tail that is lower than this share of the scale tends to 0.


def examine_ends(
    sample: Sampler, allowance: Allowance, ends: list[End], noisy_from: Mapping[EndKey, float]
) -> tuple[list[End], Array, Array]:
    """The ends with their depths and laws, and samples (x, f) that the fits must agree with.

    `noisy_from` has the distance from which on noise swamps f, for the ends where it does.
    Raises ValueError if f is plainly undefined near an end.
    """
    distances = [end.octaves() for end in ends]
    x = np.concatenate([end.at(d) for end, d in zip(ends, distances, strict=True)])
    values, examined, start = sample(x), [], 0
    for end, d in zip(ends, distances, strict=True):
        octaves, start = Octaves(d, values[start : start + d.size]), start + d.size
        examined.append(_examine(sample, allowance, end, octaves, noisy_from.get(end.key)))
    # Far from f's own length, every eighth octave is enough of a check.
    far = np.abs(x) / sample.unit
    kept = ((far > 1 / EXTREME) & (far < EXTREME)) | (np.arange(x.size) % 8 == 0)
    return examined, x[kept], values[kept]


def _examine(
    sample: Sampler, allowance: Allowance, end: End, octaves: Octaves, noisy_from: float | None
) -> End:
    count = octaves.d.size
    if count < _FILTER.size and not end.outward:  # The piece holds only a few doubles.
        return replace(end, depth=end.top)
    believable = count_believable(end, octaves, sample.unit)
    if noisy_from is not None:
        if stopped := _law_before_noise(sample, allowance, end, octaves[:believable], noisy_from):
            return stopped
    elif not (end.outward or believable < count or _grows_in_last_octaves(octaves.values)):
        end = replace(end, tiny_roots=_tiny_roots(end, octaves))
        last = _last_rough_octave(allowance, end, octaves)
        if last is None:
            return replace(end, depth=end.top)
        if last < count - _FILTER.size:
            return replace(end, depth=float(octaves.d[last]))
    if believable < count:
        octaves = before_breakdown(sample, allowance, end, octaves, believable)
    return _fit_power_law(allowance, end, octaves)


def _last_rough_octave(allowance: Allowance, end: End, octaves: Octaves) -> int | None:
    """How far logarithmic panels must go, or None if f is smooth to within the allowed error."""
    d, values, sizes = octaves.d, octaves.values, np.abs(octaves.values)
    roughness = np.abs(np.convolve(values, _FILTER, "valid"))  # Entry k ends at sample k + 6.
    local = np.maximum(sizes[6:], sizes[:-6] * abs(_FILTER[-1]))
    ulp_effect = np.abs(values[6:] - values[5:-1]) * (d[-1] / d[6:])
    rounding = 4 * EPS * local
    aim = allowance.aim(np.array(end.centre), local)
    visible = roughness > np.maximum(_EXPLAINED_ULPS * ulp_effect + rounding, _VISIBLE * aim)
    if not end.tiny_roots and not visible[min(_SMOOTH_OCTAVES, d.size // 4) :].any():
        return None
    # Following f while it is rough for its own size keeps tiny roots and derivatives accurate.
    rough = roughness > rounding
    if (normal := (d[6:] > NEAR_SUBNORMAL).sum()) > 0:  # Beyond, rounding makes everything rough.
        rough[normal:] = rough[normal - 1]
    beside_roots = (int((d > root).sum()) for root in end.tiny_roots)
    return max([np.flatnonzero(rough).max(initial=0), *beside_roots]) + 6


def _grows_in_last_octaves(values: Array) -> bool:
    """Whether f grows through all its last octaves, however far below the tolerance it is."""
    sizes = np.abs(values[-_GROWING_OCTAVES - 2 : -2])  # The last two depend on the very double.
    return sizes.size == _GROWING_OCTAVES and bool((sizes[1:] > _GROWTH * sizes[:-1]).all())


def _tiny_roots(end: End, octaves: Octaves) -> tuple[float, ...]:
    """Where f changes sign very near to the end, unless it does so as often as noise would."""
    signs = np.sign(octaves.values.real[_TINY_OCTAVES:])
    changes = octaves.d[np.flatnonzero(signs[1:] * signs[:-1] < 0) + _TINY_OCTAVES]
    if not 0 < changes.size <= _MOST_TINY_ROOTS:
        return ()
    return tuple(changes[changes > _LEAST_ROOT_ULPS * math.ulp(end.centre)].tolist())


def _fit_power_law(allowance: Allowance, end: End, octaves: Octaves) -> End:
    """The end with the law through the last samples that can be believed."""
    if end.outward:
        least = min(NEAR_UNDERFLOW, EPS * allowance.absolute)
        octaves = octaves[: np.flatnonzero(np.abs(octaves.values) > least).max(initial=0) + 2]
    in_last_ulp = not end.outward and octaves.d[-1] <= math.ulp(end.centre)
    value = octaves.values[-1]
    power = _power_in_last_ulp(end, octaves) if in_last_ulp else octaves.power()
    if end.outward and abs(value) < allowance.absolute and not -_STEEPEST_DECAY < power < 1e-9:
        value, power = 0.0, 0.0  # It has decayed faster than a power, or erratically.
    law = PowerLaw(value if np.isfinite(value) else 0.0, as_fraction(power, 1e-13).real)
    return replace(end, depth=float(octaves.d[-1]), law=law)


def _power_in_last_ulp(end: End, octaves: Octaves) -> float:
    """The power that decides f's limit at the end, and whether its integral exists.

    The true singular point may lie between two doubles, as for |cos x|^-0.5, which distorts the
    last octaves. So the power is read further out, unless those octaves show something else.
    """
    clear = -1 - min(_CLEAR_OCTAVES if end.centre else _SUBNORMAL_OCTAVES, octaves.d.size // 2 - 1)
    power = octaves.power(clear)
    steady = abs(power - octaves.power(clear + 1)) < _ROUGHLY / 10
    if end.centre and octaves.d.size > 8:
        last, inner = octaves.power(span=3), octaves.power(-4, span=4)
        if abs(last) < abs(power) / 4:  # f levels off, as min((1 - x)^-1.5, 5e22) does.
            return last
        # A faint singularity, as in 1 + 1e-10/(x - 0.3), shows only in the last octaves. These are
        # too few to tell a pole from a power near -1, so that is taken for a pole.
        if abs(inner - power) > _ROUGHLY:
            return -1.0 if abs(inner + 1) < _ROUGHLY and abs(last + 1) < 0.5 else max(inner, last)
    # An erratic power, as of sin(log x), is no proof of divergence, so it is kept well above -1.
    return power if steady else max(power, -0.5)


def _law_before_noise(
    sample: Sampler, allowance: Allowance, end: End, octaves: Octaves, noisy_from: float
) -> End | None:
    """Stop where noise blurs a power law that has become plain, or hides how f still changes."""
    d, values = octaves.d, octaves.values
    level = measure_noise(sample, end.at(d), d / 256, -LARGEST, LARGEST)[0]
    for k in np.flatnonzero(d >= noisy_from if end.outward else d <= noisy_from).tolist():
        if k < 2:
            continue
        power = octaves.power(k)
        steady = abs(power - octaves.power(k - 1)) < STEADY < abs(power) / 100
        if steady and level[k] / abs(values[k]) > _BLURRED:
            law = PowerLaw(values[k], as_fraction(power, STEADY).real)
        elif 4 * level[k] > abs(values[k] - values[k - 1]):
            decayed = end.outward and np.abs(values[k:][:8]).max() < _DECAYED * allowance.scale
            law = PowerLaw(0.0 if decayed else values[k], 0.0)
        else:
            continue
        misses = np.abs(law.value * (d[k:] / d[k]) ** law.power - values[k:])
        error = np.fmax.reduce(misses * np.minimum(1, allowance.scale / abs(values[k:])))
        return replace(end, depth=float(d[k]), law=replace(law, error=max(error, level[k])))
    return None
