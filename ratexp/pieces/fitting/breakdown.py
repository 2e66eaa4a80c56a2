"""Where f stops being believable, and what takes its place.

f is floating-point code. Far out, or close to an end, its own steps overflow or cancel, and it
returns NaN, infinity, 0 or another false value: log(1 + exp(x))^-2 drops to 0 at x = 709.78.
Distances are judged by f's own length. A breakdown shows in one of two ways:

- f turns for good to NaN or infinity on the way to an end, or to 0 at an extreme distance
  (`count_believable`).
- f jumps exactly where a step inside it begins to overflow, as NumPy reports (`examine_jumps`).

A point with a short decimal was typed on purpose, so no law is fitted there. At a breakdown, the
first of these that applies decides:

    Cause                                              What happens
    Doubles have run out, or f has lost its digits     The panels stop there. The power law of
    to cancellation.                                   ends.py covers the rest.
    f raises an error of its own, or is undefined      An error.
    before a finite end without any overflow.
    f has become negligible.                           It is taken to stay so.
    f follows a law up to there (continuation.py).     The law replaces f, and all starts again.
    None of these.                                     An error for NaN or infinity. A jump stays.

There is a warning if the law is uncertain, or if f might really jump or be undefined there.
"""

import math
from collections.abc import Callable

import numpy as np

from ratexp.pieces.fitting.allowance import Allowance
from ratexp.pieces.fitting.continuation import PROBES, Continuation, apparent_centre
from ratexp.pieces.fitting.octaves import STEADY, End, Octaves
from ratexp.pieces.fitting.scan import NEAR_UNDERFLOW, Sampler
from ratexp.probing.differences import measure_noise
from ratexp.support.floats import EPS, Array, ulp
from ratexp.support.sampling import find_edge, is_own_error, raised_by, range_errors

EXTREME = 1e30  # So far from its own length, or so near to an end, f has no true jumps.
_HUGE, _GROWN = 1e100, 1e3  # f itself overflows if it is this large, or this far above its size.
_SLOWING = 0.99  # Growth slows if its power falls below this share within an octave.
_TINY_GAP, _TINY_GAP_ULPS = 1e-14, 4096  # f may be undefined so near to the end of a piece.
_CLEARANCE = 1e-14  # Rounding must not carry a sample past the last usable point.
_SUBNORMAL_SHARE = 0.07  # This last share of the octaves is checked for underflow inside f.
# Cancellation shows as this much relative noise in the last octaves, at these relative steps.
_CANCELLED, _LAST_OCTAVES, _FINE_STEP = 1e-10, 40, 2.0**-20
_JUST_BEFORE = np.array([0, 1e-4])  # Shares of the distance.
_BESIDE_END = 1 / 64  # Of the domain. So near to a finite end, the law is a power of the distance.
_FAR = 16  # In own lengths. Nearer in, nothing overflows unseen.
_ASIDE = np.array([-8, 8])  # The ulps from a break at which its two sides are read.
_SUDDEN = 100  # A jump between those is this many times what the next such ulps change.
_INTO_ZEROS = 0.01  # Relative to x.
_TYPED_DIGITS = 10
_MOST_CONTINUATIONS = 8


class Continued(Exception):
    """A law has replaced a part of f, so all that was learnt from its samples is void."""


def count_believable(end: End, octaves: Octaves, unit: float) -> int:
    """How many samples come before f turns for good to infinity, NaN or, at an extreme, 0."""
    d, values = octaves.d, octaves.values
    if values[-1] and np.isfinite(values[-1]):
        return d.size
    finite = np.isfinite(values)
    last = int(np.flatnonzero(finite & (values != 0)).max(initial=-1))
    sudden = last >= 0 and _is_extreme(end, d[last], unit) and abs(values[last]) > NEAR_UNDERFLOW
    # Underflow takes the digits first. Without that, a drop to 0 beside an end is a jump.
    if sudden and (end.outward or _before_subnormals(values[: last + 1]) <= last):
        return last + 1
    # Zeros after a failure are no recovery: 1/math.cosh(3*x) has one where 3*x is infinite.
    start = max(last, int(finite.argmax()))
    return start + int(np.append(finite[start:], False).argmin())


def before_breakdown(
    sample: Sampler, allowance: Allowance, end: End, octaves: Octaves, count: int
) -> Octaves:
    """Samples that stop just short of a breakdown, which comes after the first `count`.

    Raises Continued if a law takes over instead, or an error if f is undefined there.
    """
    kept = octaves[:count]
    extreme = count > 0 and _is_extreme(end, kept.d[-1], sample.unit)
    if extreme and (steady := _before_subnormals(kept.values)) < count:
        return kept[:steady]
    last, beyond = _last_usable(sample, end, octaves, count)
    if count and _is_beyond_doubles(allowance, end, last, extreme):
        return last
    if count and _has_cancelled(sample, end, kept):
        return kept

    overflow = extreme or bool(range_errors(sample.f, np.array([beyond])))
    intended = not extreme and is_own_error(raised_by(sample.f, beyond))
    may_go_on = end.outward or (overflow and end.point in sample.domain)
    if may_go_on and allowance.size and not intended:
        edge, side = float(end.at(last.d[-1])), end.side if end.outward else -end.side
        before = sample(edge - side * last.d[-1] * _JUST_BEFORE)
        # If f has dropped to 0 already, that is a jump, which is examined later. With no overflow,
        # it must have been small for an octave, unlike (10 - x)^3.5.
        before = before if overflow or not before.any() else last.values[-2:]
        if _is_negligible(allowance, before, last.d[-1]):
            if count and (end.outward or extreme):  # This spares a second start.
                return last
            _continue(sample, allowance, _law(sample, edge, side, np.zeros_like), None)
        if not _is_typed(edge, beyond):
            caveat = f"f is not finite beyond x = {edge:.10g}, and was continued by its law."
            law = _law(sample, edge, side, sample)
            _continue(sample, allowance, law, None if overflow else caveat)
    infinite = np.isinf(octaves.values[count])
    if count and not intended and (extreme or (infinite and _keeps_growing(allowance, last))):
        return last
    raise sample.undefined(end.at(octaves.d[count:]), octaves.values[count:])


def _last_usable(sample: Sampler, end: End, octaves: Octaves, count: int) -> tuple[Octaves, float]:
    """Three octaves that end where f breaks down, and the first point at which it has."""

    def usable(d: Array) -> Array:
        values = sample(end.at(d))
        return np.isfinite(values) & ((values != 0) | (octaves.values[count] != 0))

    whole_piece = 0.0 if end.outward else 4 * end.top
    first = float(octaves.d[count - 1]) if count else whole_piece
    good, bad = find_edge(usable, first, float(octaves.d[count]))
    shares = np.array([1, 2, 4]) / 4 * (1 - _CLEARANCE) if end.outward else np.array([4, 2, 1])
    d = np.minimum(good * shares, np.inf if end.outward else whole_piece)
    return Octaves(d, sample(end.at(d))), float(end.at(np.array(bad)))


def examine_jumps(
    sample: Sampler, allowance: Allowance, breaks: Array, named: list[float]
) -> list[str]:
    """Warnings of the jumps that may be breakdowns. Raises Continued if a law takes over at one."""
    found = ~np.isin(breaks[1:-1], named)
    points = breaks[1:-1][found]
    if not points.size:
        return []
    sides = points[:, None] + ulp(points)[:, None] * _ASIDE
    values = sample(sides)
    drops = np.isinf(np.column_stack([breaks[:-2], breaks[2:]]))[found] & (values == 0)
    suspects = drops.any(axis=1) | ("overflow" in range_errors(sample.f, sides.ravel()))
    steps = np.abs(values[:, 1] - values[:, 0])
    # A kink, cusp or pole changes about as much over the next few ulps.
    suspects &= steps > _SUDDEN * np.abs(values - sample(2 * sides - points[:, None])).sum(axis=1)
    caveats = (
        _examine_jump(sample, allowance, float(points[k]), steps[k], drops[k])
        for k in np.flatnonzero(suspects)
    )
    return [caveat for caveat in caveats if caveat]


def _examine_jump(
    sample: Sampler, allowance: Allowance, point: float, step: Array, drops: Array
) -> str | None:
    """`drops` says for each side whether f is 0 there, all the way to infinity."""
    if _is_typed(point) or _is_negligible(allowance, step, abs(point)):
        return None
    sides = point + math.ulp(point) * _ASIDE
    remedy = f"If the jump is real, give at={point!r}. Otherwise rewrite f to avoid overflow."

    def law_beyond(broken: np.intp) -> Continuation | None:
        return _law(sample, float(sides[1 - broken]), 2.0 * broken - 1, sample)

    # 2*math.cosh(x) overflows unseen just before math.cosh(x) does, so look on into the zeros.
    probes = sides + drops * np.sign(_ASIDE) * _INTO_ZEROS * abs(point)
    before, after = (range_errors(sample.f, x) for x in probes[:, None])
    counts = np.array([before.count("overflow"), after.count("overflow")])
    # At a true jump, as of 1/(1 + exp(tan x)), overflow on one side is underflow on the other.
    if counts[0] != counts[1] and len(before) != len(after):
        jump = f"f jumps at x = {point:.10g}, where a step inside it overflows"
        extreme = not 1 / EXTREME < abs(point) / sample.unit < EXTREME
        caveat = None if extreme else f"{jump}, and was continued by its law. {remedy}"
        _continue(sample, allowance, law_beyond(counts.argmax()), caveat)
        return f"{jump}. {remedy}"
    in_tail = abs(point) > _FAR * sample.unit or _FAR * abs(point) * step < allowance.area
    law = law_beyond(drops.argmax()) if drops.any() and in_tail else None
    if law is None or law.fits[0].power.real >= 0:
        return None
    return (
        f"f drops to 0 at x = {point:.10g}, as it would if a step inside it overflowed. "
        f"That was taken for a jump. {remedy}"
    )


def continuation_error(sample: Sampler, scale: float) -> float:
    """The largest doubt of the laws, reduced where |f| exceeds its scale."""
    doubts = (_doubts(law) for law in sample.continuations)
    return max((float((np.minimum(s, scale) * d).max()) for s, d in doubts), default=0.0)


def _doubts(law: Continuation) -> tuple[Array, Array]:
    x = law.position(PROBES)
    return np.abs(law(x)), law.relative_doubt(x)


def _law(
    sample: Sampler, edge: float, side: float, values: Callable[[Array], Array]
) -> Continuation | None:
    """The law towards the end on that side if it is near, and else away from the best centre."""
    start, end = sample.domain
    if len(sample.continuations) >= _MOST_CONTINUATIONS:
        return None

    def inside(x: Array) -> Array:
        return np.where((start < x) & (x < end), values(x.clip(start, end)), np.nan)

    ahead, behind = (end, start) if side > 0 else (start, end)
    if abs(ahead - edge) < _BESIDE_END * _length(sample):
        return Continuation.fit(inside, edge, side, ahead)
    centres = dict.fromkeys([0.0, behind, apparent_centre(inside, edge, side)])  # Each only once.
    laws = (
        Continuation.fit(inside, edge, side, c) for c in centres if 0 < side * (edge - c) < math.inf
    )
    return min(filter(None, laws), key=lambda law: _doubts(law)[1].max(), default=None)


def _continue(
    sample: Sampler, allowance: Allowance, law: Continuation | None, caveat: str | None
) -> None:
    """Replace f by the law and raise Continued, if there is a law."""
    if law is None:
        return
    sizes, doubts = _doubts(law)
    if (sizes * doubts > allowance.promise(sizes)).any():
        caveat = caveat or (
            f"f cannot be computed beyond x = {law.edge:.10g}, and was continued by its law."
        )
        caveat += f" That law is uncertain by up to {(sizes * doubts).max():.0e}."
    sample.continuations.append(law)
    sample.caveats += [caveat] if caveat else []
    raise Continued


def _length(sample: Sampler) -> float:
    start, end = sample.domain
    return end - start if math.isfinite(end - start) else _FAR * sample.unit


def _is_extreme(end: End, distance: float, unit: float) -> bool:
    return distance > EXTREME * unit if end.outward else distance < min(unit, end.top) / EXTREME


def _is_typed(*points: float) -> bool:
    return any(float(f"{x:.{_TYPED_DIGITS}g}") == x for x in points)


def _is_negligible(allowance: Allowance, values: Array, distance: float) -> bool:
    """Whether neither these values matter, nor what they add to the integral over that distance."""
    size = np.abs(values).max()
    return bool(size < allowance.absolute and size * distance <= allowance.tol * allowance.area)


def _is_beyond_doubles(allowance: Allowance, end: End, last: Octaves, extreme: bool) -> bool:
    """Whether f itself overflows, or fails where a plain power of the distance will do."""
    gap = max(_TINY_GAP * end.top, _TINY_GAP_ULPS * math.ulp(end.centre))
    overflows = abs(last.values[-1]) > _HUGE and _keeps_growing(allowance, last)
    one_power = abs(last.power(-1) - last.power(-2)) < STEADY
    return overflows or (not end.outward and last.d[-1] < gap) or (extreme and one_power)


def _keeps_growing(allowance: Allowance, last: Octaves) -> bool:
    """Whether f is far above its size, and not about to turn, as x^150 exp(-x) is at overflow."""
    slowing = abs(last.power(-1)) <= _SLOWING * abs(last.power(-2))
    return abs(last.values[-1]) > _GROWN * allowance.size and not slowing


def _has_cancelled(sample: Sampler, end: End, octaves: Octaves) -> bool:
    """Whether f is mostly rounding error before it fails, as x/(exp(x) - 1) is near 0."""
    last = octaves[-_LAST_OCTAVES:]
    level, ulp_effect = measure_noise(sample, end.at(last.d), _FINE_STEP * last.d, *sample.domain)
    return bool((level > _CANCELLED * np.abs(last.values) + 64 * ulp_effect).sum() > 2)


def _before_subnormals(values: Array) -> int:
    """How many samples come before an underflow inside f, as in log(x*x), takes their digits."""
    first = max(int(values.size * (1 - _SUBNORMAL_SHARE)) - 6, 0)
    ratios = values[first + 1 :] / values[first:-1]
    unsteady = np.abs(np.diff(ratios, 5)) > 256 * EPS * np.abs(ratios[5:])
    return first + 6 + int(unsteady.argmax()) if unsteady.any() else values.size
