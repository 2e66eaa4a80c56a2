"""Say why a tolerance is missed, or why meeting it is not enough.

The cause of an error lies beside its peak. So we look there for a point at which f is not smooth,
and read from its roughness whether it is a pole, a jump or a milder singularity.
"""

import math

import numpy as np

from ratexp.adaptive.problem import STEP_RATIO, UNBOUNDED_REMEDY, BoundedFunction, Tolerance, scales
from ratexp.adaptive.roughness import FLAT, Roughness, roughness_around
from ratexp.adaptive.trial import Trial
from ratexp.probing.breaks import locate_breaks
from ratexp.probing.differences import exact_steps, local_powers
from ratexp.support.exceptions import InputError
from ratexp.support.floats import EPS, resolution

_SPLIT = "ratexp.piecewise splits the domain"

_NEARBY_NODES = 4  # The cause of an error lies within this many nodes of its peak.
# The searches around the peak reach this far, in lengths of that interval. A weak singularity
# stands out from rounding only at long steps.
_REACHES = np.array([1, 16, 256])
_FEWEST_ULPS = 4  # In a step. A break is known only to an ulp or so.

# No trial resolves a step below a third of the least gap between 4,096 nodes. That is this fraction
# of the distance from the focus or, for Chebyshev points, of the root of the distance from an end.
_FINER_THAN_NODES = 2e-4
_FINER_THAN_END_NODES = 1e-7  # The same at an end, in lengths of the domain.
_WEAK_POWER = 3.3  # A higher power is taken to be smooth, or weak enough to resolve.
_TOO_ROUGH = 30  # In goals. The roughness at that step is at most 20 times the error that is left.
_JUMP_AT_ORIGIN = 50  # The same limit for the change of f that is out of the nodes' reach.

_NOISE_ERROR = 300  # Noise explains errors of up to this many times its size.
_FOCUS_SHARE = 0.1  # Roughness at the finest step explains errors of up to ten times its size.
_THIN_LAYER = 1e-10  # Of the domain. Only nodes that cluster at it resolve so short a scale.
_SAME_POINT = 1e-6  # In lengths of the domain.
_DIGITS = 10  # Of a point that a message names, relative to the domain.
_POLE_POWER, _JUMP_POWER = -0.15, 0.06  # Powers between these may be a jump or a logarithm.
_ERRATIC_GROWTH, _ERRATIC_SCALES = 1.5, 12  # No bounded power gets rougher on its finest scales.

_CLEAR_OF_ERROR = 100  # Values this many times the error have correct digits.
_LOST_DIGIT = 0.1  # A relative error above this leaves no correct digit.
_NARROW_PEAK = 0.01  # A peak is narrow if mean|f| is at most this fraction of max|f|.
# From its median to its lowest tenth, the tail of a power between -0.2 and -8 falls this much.
_POWER_TAIL = (1.1, 110)
_DWARFED = 1e-6  # Values above this fraction of max|f| lose their digits only to a loose tolerance.
_SIZEABLE = 1e-3  # Nobody takes a value above this for 0, however large f is elsewhere.


def shortfall(
    f: BoundedFunction, tolerance: Tolerance, best: Trial, focus: Roughness | None, least: float
) -> str | None:
    """The text of the warning, if one is due. Raises ValueError if f turns out to be unbounded.

    `least` is the least |f| at a few ordinary points.
    """
    if best.error > tolerance.allowed:
        cause = _likely_cause(f, tolerance, best, focus)
        return (
            f"reached a relative error of {best.error / f.largest:.1e} with "
            f"{best.values.size} nodes, not {tolerance.tol:g}. Likely cause: {cause}."
        )
    return None if least >= _CLEAR_OF_ERROR * best.error else _lost_values(f, best)


def jumps_at_origin(focus: Roughness, goal: float) -> bool:
    """Whether f changes by far more than the goal between 0 and the nearest possible node."""
    return focus.out_of_reach > _JUMP_AT_ORIGIN * goal


def is_unresolvable(
    f: BoundedFunction, tolerance: Tolerance, trial: Trial, focus: Roughness | None
) -> bool:
    """Whether f is too rough beside the largest error for any number of nodes to reach the goal.

    On scales finer than its nodes an interpolant is smooth, so whatever roughness f keeps there
    stays in the error. A weak singularity keeps little, and enough nodes do resolve it.
    """
    found = _singularity_near_worst(f, tolerance, trial)
    point = found.point if found else trial.worst.x
    start, end = f.domain
    length = end - start
    from_end = min(point - start, end - point) / length
    step = length * max(_FINER_THAN_NODES * math.sqrt(from_end), _FINER_THAN_END_NODES)
    if focus is not None:
        step = min(step, _FINER_THAN_NODES * abs(point - focus.point))
    if step < STEP_RATIO**2 * _FEWEST_ULPS * resolution(point):
        return False  # Doubles are too coarse for the three steps, or this is the focus itself.
    steps = exact_steps(step / STEP_RATIO ** np.arange(3), 2 * resolution(point))
    sizes = roughness_around(f, point, steps).sizes
    powers = local_powers(steps, sizes)
    # The longest step may show the smooth part of f, and the shorter ones only noise. So we
    # extrapolate from the middle step, with the lower of the two powers, which is 0 for noise.
    singular_part = sizes[1] * STEP_RATIO ** max(powers.min(), 0)
    return bool(powers[0] < _WEAK_POWER and singular_part > _TOO_ROUGH * tolerance.goal)


def _singularity_near_worst(
    f: BoundedFunction, tolerance: Tolerance, trial: Trial
) -> Roughness | None:
    """The strongest singularity among the nodes beside the largest error, if there is any."""
    nodes, length = trial.layout.nodes, f.domain[1] - f.domain[0]
    index = int(np.searchsorted(nodes, trial.worst.x))
    low, high = nodes.take([index - _NEARBY_NODES, index + _NEARBY_NODES - 1], mode="clip").tolist()
    strongest, strength = None, -1.0
    for point in _possible_singularities(f, trial.worst.x, low, high):
        steps = scales(point, length / 2)
        steps = steps[steps >= _FEWEST_ULPS * resolution(point)]
        rough = roughness_around(f, point, steps)
        # They are compared at a step so short that one point's samples seldom reach another.
        size = rough.sizes[np.abs(np.log(512 * steps / (high - low))).argmin()]
        if size > strength and _stays_rough(rough, tolerance.threshold):
            strongest, strength = rough, size
    return strongest


def _possible_singularities(
    f: BoundedFunction, peak: float, low: float, high: float
) -> list[float]:
    """The breaks of f and the ends of its domain that lie between low and high."""
    # Nine more searches cover the interval, since with few nodes a peak can be far from its cause.
    around = np.append(np.full(_REACHES.size, peak), np.linspace(low, high, 9))
    reach = (high - low) * np.append(_REACHES, np.full(9, 1 / 8))
    first, last = (np.full(around.size, end) for end in f.domain)
    breaks = locate_breaks(f.unchecked, around, reach, first, last, sparing=f.sparing)
    points = list(f.domain)
    for each in sorted(breaks, key=lambda each: each.width):  # Keep the sharpest of any repeats.
        if all(abs(each.point - known) > each.width for known in points):
            points.append(each.point)
    return [point for point in points if low <= point <= high]


def _stays_rough(rough: Roughness, threshold: float) -> bool:
    """Whether it follows a low power down to the threshold, or ends in an extremely thin layer."""
    above = (rough.sizes > threshold).nonzero()[0]
    if not above.size:
        return False
    if rough.steps[above[-1]] < _THIN_LAYER * rough.length:
        return True
    crossing = slice(max(above[-1] - 1, 0), above[-1] + 2)
    return bool((local_powers(rough.steps[crossing], rough.sizes[crossing]) < _WEAK_POWER).all())


def _likely_cause(
    f: BoundedFunction, tolerance: Tolerance, best: Trial, focus: Roughness | None
) -> str:
    """The first of these that explains the error: rounding, noise, the focus, another point."""
    error, rounding, noise = best.measured, tolerance.rounding, tolerance.noise
    if error < rounding:
        return "the tolerance is below the rounding error of double precision"
    if noise > EPS * f.largest and error < _NOISE_ERROR * noise:
        return f"the values of f carry noise or rounding errors of about {noise * f.unit:.0e}"
    if focus is not None and focus.sizes[-1] > _FOCUS_SHARE * error:
        return _cause_at_focus(focus, rounding)

    found, length = _singularity_near_worst(f, tolerance, best), f.domain[1] - f.domain[0]
    point = round(found.point if found else best.worst.x, _DIGITS - int(math.log10(length))) + 0.0
    if focus is not None and abs(point - focus.point) < _SAME_POINT * length:
        return _cause_at_focus(focus, rounding)
    if found is None:
        return f"f varies too quickly near x = {point:.6g}; {_SPLIT}"
    power, place = found.power(tolerance.threshold) or 0.0, f"near x = {point:.10g}"
    persists = found.sizes[-1] > tolerance.threshold
    if persists and power < _POLE_POWER and _grows_to_the_last_double(f, found):
        raise InputError(f"f is unbounded {place}. {UNBOUNDED_REMEDY}")
    if persists and _POLE_POWER <= power < _JUMP_POWER:
        return f"f has a jump, or is unbounded, {place}; {_SPLIT} there"
    if focus is None:
        return f"f is singular {place}; give that point as `at`, or use ratexp.piecewise"
    return f"f has a second singularity {place}, besides x = {focus.point:g}; {_SPLIT} between them"


def _grows_to_the_last_double(f: BoundedFunction, rough: Roughness) -> bool:
    """Noise and narrow peaks can be as rough as a pole, but their values level off."""
    steps = rough.steps[-4:]
    values = f.unchecked((rough.point + np.outer([-1, 1], steps)).clip(*f.domain))
    return bool((local_powers(steps, values) < _POLE_POWER).all(axis=1).any())


def _cause_at_focus(focus: Roughness, rounding: float) -> str:
    power = focus.power(rounding) or 0.0
    visible = focus.sizes[focus.sizes > rounding][-_ERRATIC_SCALES:]
    erratic = (visible[1:] > _ERRATIC_GROWTH * visible[:-1]).any()
    if power < -FLAT or erratic:  # f is bounded here, yet it gets rougher on finer scales.
        return (
            f"f oscillates, or loses its digits to cancellation, near x = {focus.point:g}; "
            "ratexp.piecewise confines the error to that neighbourhood"
        )
    if focus.sizes[-1] <= rounding:
        return f"f varies too quickly near x = {focus.point:g}; {_SPLIT}"
    if power < FLAT:
        return f"f has a jump at x = {focus.point:g}; {_SPLIT} there"
    if focus.point == 0:
        return (
            f"f behaves like |x|^{power:.2g}, and still changes below the smallest double; "
            "keep the domain clear of 0, as in (1e-30, 1)"
        )
    return (
        f"doubles are too coarse near x = {focus.point:g}, where f behaves like a power "
        f"{power:.2g}; shift the variable so that the singularity is at 0"
    )


def _lost_values(f: BoundedFunction, best: Trial) -> str | None:
    """A warning if max|f| is so large that values which matter have no correct digit left."""
    sizes = np.abs(f(best.points))
    shares = np.gradient(best.points) / (f.domain[1] - f.domain[0])
    lost = float(shares[best.errors > _LOST_DIGIT * sizes].sum())
    if lost < 1 / 2:
        return None
    mean, order = float(shares @ sizes), np.argsort(sizes)
    low, median = np.interp([0.1, 0.5], np.cumsum(shares[order]), sizes[order]).tolist()
    dwarfed, peak_width = median < _DWARFED * f.largest, mean / f.largest
    # The lost values matter in three cases. Those of exp(-1000x) or x^20 fit none of them.
    # They are not small in themselves, as for exp(x) on (0, 100).
    sizeable = dwarfed and median * f.unit > _SIZEABLE
    # They are the tail of a power, as for 1/x on (1e-30, 1).
    falls_like_a_power = _POWER_TAIL[0] * low < median < _POWER_TAIL[1] * low
    power_tail = dwarfed and falls_like_a_power and peak_width <= _NARROW_PEAK
    # Their errors outweigh the integral of a very narrow peak.
    spoil_integral = peak_width < _DWARFED and shares @ best.errors > _LOST_DIGIT * mean
    if not (sizeable or power_tail or spoil_integral):
        return None
    return (
        f"the tolerance is relative to max|f| = {f.largest * f.unit:.1e}, which leaves "
        f"no correct digit on {min(lost, 1):.0%} of the domain, where |f| is typically "
        f"{median * f.unit:.1e}; the integral may be wrong too. ratexp.piecewise is "
        "accurate for small values as well as large."
    )
