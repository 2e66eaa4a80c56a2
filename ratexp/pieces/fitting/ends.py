"""Step 2 of `piecewise`: follow f into an end of a piece, and decide how to cover that end.

f is sampled once in each octave of the distance d, down to the last double or out to the largest.
`_examine` then finds one of three cases:

- f is smooth there. Ordinary panels reach the end.
- f is rough down to some depth, as sqrt(d + 1e-20) is. Logarithmic panels go that deep, and an
  ordinary one covers the rest.
- f stays rough, or the end is infinite. Logarithmic panels go as far as f can be computed, and a
  power law covers the rest. That is only the last ulp, unless f is swamped by its rounding errors
  first, or breaks down (breakdown.py). The law gives f's limit, and says if its integral exists.

A small scan skips the octaves that are unlikely to change the case (`_distances`).
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ratexp.pieces.fitting.allowance import Allowance
from ratexp.pieces.fitting.breakdown import EXTREME, before_breakdown, count_believable
from ratexp.pieces.fitting.continuation import as_fraction
from ratexp.pieces.fitting.octaves import STEADY, End, EndKey, Octaves, PowerLaw
from ratexp.pieces.fitting.scan import NEAR_UNDERFLOW, Sampler
from ratexp.probing.differences import measure_noise
from ratexp.probing.sparing import sparse_octaves
from ratexp.support.floats import EPS, LARGEST, Array

NEAR_SUBNORMAL = 1e-300  # So near to 0, the arithmetic inside f is too coarse to insist on.

# The analogue of a sixth difference for distances that halve. It annihilates 1, d, ..., d^5.
_FILTER = np.poly(0.5 ** np.arange(6))
_FILTER /= np.abs(_FILTER).sum()
_SMOOTH_OCTAVES = 9  # So far below a piece's length, smooth parts of f pass that filter unseen.
_VISIBLE = 1e-2  # The filter weakens a singularity, so this share of the allowed error counts.
_FAINTER, _ABOVE_NOISE = 1e-3, 16  # For a small scan, a further share of that, if it is no noise.
_EXPLAINED_ULPS = 2  # Roughness that so many ulps of x explain is none.
_GROWTH, _GROWING_OCTAVES = 1.2, 8  # Rounding errors do not grow so steadily.
_TINY_OCTAVES, _MOST_TINY_ROOTS = 12, 3  # A root this deep in needs logarithmic panels.
_LEAST_ROOT_ULPS = 4096  # Nearer to the end, a change of sign may be rounding.

_LEAST_OCTAVES = 64  # However small the scan, a singular end is sampled in so many.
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
    distances = [_distances(sample, allowance, end, end.key in noisy_from) for end in ends]
    x = np.concatenate([end.at(d) for end, d in zip(ends, distances, strict=True)])
    values, examined, start = sample(x), [], 0
    for end, d in zip(ends, distances, strict=True):
        octaves, start = Octaves(d, values[start : start + d.size]), start + d.size
        examined.append(_examine(sample, allowance, end, octaves, noisy_from.get(end.key)))
    # Far from f's own length, every eighth octave is enough of a check.
    far = np.abs(x) / sample.unit
    kept = ((far > 1 / EXTREME) & (far < EXTREME)) | (np.arange(x.size) % 8 == 0)
    return examined, x[kept], values[kept]


def _distances(sample: Sampler, allowance: Allowance, end: End, noisy: bool) -> Array:
    """Every octave or, for a small scan, a few at a smooth end and more at a plainly singular one.

    The sampler then remembers its values, so each look at f adds only the new octaves.
    """
    d = end.octaves()
    if not sample.sparing or noisy or d.size <= 2 * _TINY_OCTAVES:
        return d
    count = max(2 * sample.even_points, _LEAST_OCTAVES)
    k, chosen = np.arange(d.size), sparse_octaves(d.size, count // 2)
    few = Octaves(d[chosen], sample(end.at(d[chosen])))
    level = abs(few.values[-1]) <= _GROWTH * abs(few.values[-2])
    may_be_smooth = level and not end.outward and _is_plain(end, few)
    if may_be_smooth and _last_rough_octave(allowance, end, few, sparing=True) is None:
        return few.d
    spread = k % math.ceil(d.size / count) == 0
    chosen = np.isin(k, chosen) | spread | (k >= d.size - _GROWING_OCTAVES - 2)
    more = Octaves(d[chosen], sample(end.at(d[chosen])))
    believable = count_believable(end, more, sample.unit) == more.d.size
    return more.d if believable and _is_plain(end, more) else d


def _is_plain(end: End, octaves: Octaves) -> bool:
    finite = bool(np.isfinite(octaves.values).all())
    return finite and (end.outward or not _tiny_roots(end, octaves))


def _examine(
    sample: Sampler, allowance: Allowance, end: End, octaves: Octaves, noisy_from: float | None
) -> End:
    count = octaves.d.size
    if count < _FILTER.size and not end.outward:  # The piece holds only a few doubles.
        return replace(end, depth=end.top)
    # `_distances` leaves out the first octave only where it has found f smooth.
    if not end.outward and end.octave_of(octaves.d)[0] > 0:
        return replace(end, depth=end.top)
    believable = count_believable(end, octaves, sample.unit)
    if noisy_from is not None:
        if stopped := _law_before_noise(sample, allowance, end, octaves[:believable], noisy_from):
            return stopped
    elif not (end.outward or believable < count or _grows_in_last_octaves(octaves.values)):
        end = replace(end, tiny_roots=_tiny_roots(end, octaves))
        last = _last_rough_octave(allowance, end, octaves, sample.sparing)
        if last is None:
            return replace(end, depth=end.top)
        if last < count - _FILTER.size:
            return replace(end, depth=float(octaves.d[last]))
    if believable < count:
        octaves = before_breakdown(sample, allowance, end, octaves, believable)
    return _fit_power_law(allowance, end, octaves)


def _last_rough_octave(
    allowance: Allowance, end: End, octaves: Octaves, sparing: bool
) -> int | None:
    """How far logarithmic panels must go, or None if f is smooth to within the allowed error."""
    d, values, sizes = octaves.d, octaves.values, np.abs(octaves.values)
    k = end.octave_of(d)
    if k[-1] < d.size:  # No octave was skipped.
        roughness = np.abs(np.convolve(values, _FILTER, "valid"))  # Entry j ends at sample j + 6.
        local, gaps = np.maximum(sizes[6:], sizes[:-6] * abs(_FILTER[-1])), d[6:]
    else:
        terms = _uneven_filters(d) * sliding_window_view(values, _FILTER.size)
        roughness = np.abs(terms.sum(axis=1))
        local, gaps = np.abs(terms).sum(axis=1), d[5:-1] - d[6:]
    ulp_effect = np.abs(values[6:] - values[5:-1]) * (d[-1] / gaps)
    rounding = 4 * EPS * local
    matters = _VISIBLE * allowance.aim(np.array(end.centre), local)
    if sparing:  # Overlooking a high power costs many panels. Unlike noise, it fades further in.
        noise = roughness[k[6:] >= 2 * _TINY_OCTAVES].max(initial=0)
        matters = np.clip(_ABOVE_NOISE * noise, _FAINTER * matters, matters)
    visible = roughness > np.maximum(_EXPLAINED_ULPS * ulp_effect + rounding, matters)
    if (
        not end.tiny_roots
        and not visible[k[6:] - 6 >= min(_SMOOTH_OCTAVES, (k[-1] + 1) // 4)].any()
    ):
        return None
    # Following f while it is rough for its own size keeps tiny roots and derivatives accurate.
    rough = roughness > rounding
    if (normal := (d[6:] > NEAR_SUBNORMAL).sum()) > 0:  # Beyond, rounding makes everything rough.
        rough[normal:] = rough[normal - 1]
    beside_roots = (int((d > root).sum()) for root in end.tiny_roots)
    return max([np.flatnonzero(rough).max(initial=0), *beside_roots]) + 6


def _uneven_filters(d: Array) -> Array:
    """`_FILTER` for each seven uneven distances. It extrapolates six values to the seventh."""
    windows = sliding_window_view(d, _FILTER.size)
    known, last = windows[:, None, :-1], windows[:, -1:, None]
    factors = (last - known) / (known.transpose(0, 2, 1) - known)
    lagrange = factors.prod(axis=2, where=~np.eye(_FILTER.size - 1, dtype=bool))
    weights = np.column_stack([lagrange, -np.ones(len(windows))])
    return weights / np.abs(weights).sum(axis=1, keepdims=True)


def _grows_in_last_octaves(values: Array) -> bool:
    """Whether f grows through all its last octaves, however far below the tolerance it is."""
    sizes = np.abs(values[-_GROWING_OCTAVES - 2 : -2])  # The last two depend on the very double.
    return sizes.size == _GROWING_OCTAVES and bool((sizes[1:] > _GROWTH * sizes[:-1]).all())


def _tiny_roots(end: End, octaves: Octaves) -> tuple[float, ...]:
    """Where f changes sign very near to the end, unless it does so as often as noise would."""
    deep = octaves[np.searchsorted(end.octave_of(octaves.d), _TINY_OCTAVES, side="right") - 1 :]
    signs = np.sign(deep.values.real)
    changes = deep.d[np.flatnonzero(signs[1:] * signs[:-1] < 0)]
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
