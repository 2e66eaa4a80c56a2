"""How many nodes of each family to try first, and how many to add after a miss.

Each family is a generator of ever larger trials. It ends when it would need more than `most_nodes`,
and search.py stops asking it sooner if a trial passes or stalls.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ratexp.adaptive import layouts
from ratexp.adaptive.layouts import Layout
from ratexp.adaptive.problem import STEP_RATIO, BoundedFunction, Tolerance
from ratexp.adaptive.roughness import SMOOTH_DROP, Roughness
from ratexp.adaptive.trial import Trial, try_layout
from ratexp.core.clustering import largest_exponent
from ratexp.core.tapered import TaperedRule
from ratexp.support.floats import EPS, Array
from ratexp.theory.budget import NodeBudget

_FIRST_POLYNOMIAL, _FIRST_EXPONENTIAL, _FEWEST_POWER = 9, 32, 12  # Numbers of nodes.
_NESTED = [6 * 2**k + 1 for k in range(10)]  # Each set of Chebyshev points holds the one before.
_POWER_MARGINS = {1: 1.25, 2: 1.05}  # By sides. With them, a plain power passes at the first try.
_WIDE_RATIO = 100  # A domain whose ends differ by more than this factor suits the exponential map.

_GROWTH = 1.6  # The nodes grow by this factor while the rate of convergence is unknown.
_GENTLE_GROWTH, _NEAR_MISS = 1.15, 30  # They grow less after a first error of under 30 goals.
_CONVERGING = 4  # Once the error falls by this factor, its rate is extrapolated to the goal.
_SPARE, _FASTEST_GROWTH = 1.05, 2  # The margin on that extrapolation, and its limit.

# Errors within this fraction of the length from the focus call for more tapered poles, and errors
# beyond it for more poles at infinity. A lack of either kind also shows in the other zone.
_INNER_ZONE = 0.01
_LEAKS_INWARD = {1: 0.5, 2: 2.0}  # By sides: the inner error that an outer error of 1 explains.
_LEAKS_OUTWARD = 0.1  # The outer error that an inner error of 1 explains.
_MOST_SHORTFALL = 4.5  # A singularity off the line of poles needs up to 4 times the predicted H.
_EXTRA_DECAY = 0.7  # About log 2, so as to aim at half the goal.

# Powers are rounded to these, from 1/128 to 8, so that similar functions share their cached nodes.
_ALPHAS = 2 ** (np.arange(-112, 49) / 16)
_INTERCEPTS = np.array([np.ones(_ALPHAS.size), -_ALPHAS])  # Takes (H, log t) to H - alpha log t.
# Differences at an end understate a power, the more so the higher it is, so H gets a margin there.
_END_MARGIN, _MARGIN_PER_ALPHA = 2.0, 2.0
_POLES_AT_INFINITY = 0.4  # For each factor of e in accuracy. That suits a mild smooth factor.
_COARSE_STEPS = 2  # The longest steps show the smooth part of f, which poles at infinity resolve.
_OVERSHOOT = 3e-3  # Poles go on to this fraction of the finest rough step; on two sides, its root.
_NEAREST_POLE = 1e-301  # This leaves room for the nodes, some of which are nearer still.


def tapered(
    f: BoundedFunction, tolerance: Tolerance, focus: Roughness, most_nodes: int
) -> Iterator[Trial]:
    """Tapered poles, with more near the focus or at infinity according to where the error is."""
    taper = Taper.predict(f, focus, tolerance.threshold)
    first_decay, most_decay = taper.decay, _MOST_SHORTFALL * max(taper.decay, 1)
    decays, degrees = Convergence(), Convergence()
    while taper.decay <= most_decay and (rule := taper.rule()).n <= most_nodes:
        layout = layouts.tapered_layout(f.domain, focus.point, rule)
        if layout is None:
            return
        yield (trial := try_layout(f, layout))
        if not math.isfinite(trial.measured):
            return
        inner, outer = trial.errors_within_and_beyond(_INNER_ZONE * focus.length)
        smooth_error, goal = trial.measured, tolerance.goal
        if f.sparing and taper.decay == first_decay:  # Both remedies cost less than a wrong guess.
            taper.decay += decays.more_decay(taper.decay, smooth_error, goal)
        elif inner > goal and inner > _LEAKS_INWARD[taper.sides] * outer:
            taper.decay += decays.more_decay(taper.decay, inner, goal)
            smooth_error = outer if outer > _LEAKS_OUTWARD * inner else 0.0
        if smooth_error > goal:
            taper.at_infinity = degrees.next_size(taper.at_infinity, smooth_error, goal)


def power(
    f: BoundedFunction, tolerance: Tolerance, focus: Roughness, most_nodes: int
) -> Iterator[Trial]:
    """The paper's power map, no steeper than the doubles beside the focus can follow."""
    sides = 1 if focus.point in f.domain else 2
    distances = np.maximum(focus.steps / focus.length, 1e-307)  # The budget takes their logarithms.
    budget = NodeBudget.estimate(distances, focus.sizes / tolerance.threshold, sides == 2)

    def layout(n: int) -> Layout:
        steepest = largest_exponent(n, focus.point, focus.length)
        return layouts.power_layout(f.domain, focus.point, n, min(budget.exponent(n), steepest))

    first = max(_FEWEST_POWER, math.ceil(_POWER_MARGINS[sides] * budget.fewest))
    yield from _growing(f, tolerance, layout, first, most_nodes // sides)


def exponential(
    f: BoundedFunction, tolerance: Tolerance, focus: Roughness, most_nodes: int
) -> Iterator[Trial]:
    """The paper's exponential map, if the focus is an end that stops just short of 0."""
    near, far = sorted(f.domain, key=abs)
    clear_of_zero = f.domain[0] > 0 or f.domain[1] < 0
    if focus.point == near and clear_of_zero and abs(far) > _WIDE_RATIO * abs(near):
        layout = partial(layouts.exponential_layout, f.domain)
        yield from _growing(f, tolerance, layout, _FIRST_EXPONENTIAL, most_nodes)


def polynomial(f: BoundedFunction, tolerance: Tolerance, most_nodes: int) -> Iterator[Trial]:
    """Chebyshev points. A small scan halves their gaps, so that all samples serve again."""
    layout = partial(layouts.polynomial_layout, f.domain)
    if f.sparing:
        sizes = (n for n in _NESTED if n <= most_nodes)
        return (try_layout(f, layout(n), tolerance.goal) for n in sizes)
    return _growing(f, tolerance, layout, _FIRST_POLYNOMIAL, most_nodes)


def _growing(
    f: BoundedFunction, tolerance: Tolerance, layout: Callable[[int], Layout], first: int, last: int
) -> Iterator[Trial]:
    n, sizes = min(first, last), Convergence()
    while n >= 2:
        yield (trial := try_layout(f, layout(n)))
        if n >= last:
            return
        n = min(sizes.next_size(n, trial.measured, tolerance.goal), last)


class Convergence:
    """How the error has fallen as one parameter grew, and so how far to take that next."""

    def __init__(self) -> None:
        self._before: tuple[float, float] | None = None  # The last parameter, and its error.

    def next_size(self, n: int, error: float, goal: float) -> int:
        """For a number of nodes or poles, in which the error is taken to fall exponentially."""
        first = self._before is None
        if rate := self._rate(n, error):
            growth = min(_SPARE + math.log(error / goal) / rate / n, _FASTEST_GROWTH)
        else:
            growth = _GENTLE_GROWTH if first and error < _NEAR_MISS * goal else _GROWTH
        return math.ceil(growth * n)

    def more_decay(self, decay: float, error: float, goal: float) -> float:
        """What to add to `Taper.decay`, which at most doubles. The model's own rate is 1."""
        first = self._before is None
        rate = self._rate(decay, error) or (1 if first else 1 / _MOST_SHORTFALL)
        return min((math.log(error / goal) + _EXTRA_DECAY) / rate, max(decay, 1))

    def _rate(self, parameter: float, error: float) -> float | None:
        """The fall of log(error) for each unit of the parameter, if there was a clear fall."""
        before, self._before = self._before, (parameter, error)
        if before is None or not error < before[1] / _CONVERGING < math.inf:
            return None
        return (math.log(before[1]) - math.log(error)) / (parameter - before[0])


@dataclass
class Taper:
    """A model of the poles that a singularity needs, at the distance t * length from the focus.

    Poles at a density of H/(2 pi^2) for each factor of e in t shrink the error from that scale by
    exp(-H). So each scale needs H = log(roughness/threshold). Tapered poles give the straight line
    H = decay + alpha log t, and we take the line above all those needs that has the fewest poles.

    Attributes:
        log_nearest: log t below which no poles are placed.
        at_infinity: the number of poles at infinity, for each side.
    """

    alpha: float
    decay: float
    log_nearest: float
    length: float
    sides: int
    at_infinity: int

    @classmethod
    def predict(cls, f: BoundedFunction, focus: Roughness, threshold: float) -> "Taper":
        ends = [end for end in f.domain if end != focus.point]
        overshoot = math.log(_OVERSHOOT) / len(ends)
        logs, needs, log_finest = _needs(focus, threshold)
        log_nearest = max(log_finest + overshoot, _log_limit(focus, ends, threshold, overshoot))
        # For each alpha, the lowest line that meets every need, and the area under it.
        decays = (np.array([needs, logs]).T @ _INTERCEPTS).max(axis=0)
        innermost = np.maximum(decays + _ALPHAS * log_nearest, 0)
        cheapest = ((decays * decays - innermost * innermost) / _ALPHAS).argmin()
        alpha, decay = float(_ALPHAS[cheapest]), float(decays[cheapest])
        if len(ends) == 1:
            decay += _END_MARGIN + _MARGIN_PER_ALPHA * min(alpha, 1)
        accuracy = math.log(max(f.largest / threshold, 2))
        at_infinity = math.ceil(_POLES_AT_INFINITY * accuracy) + 1
        return cls(alpha, decay, log_nearest, focus.length, len(ends), at_infinity)

    def rule(self) -> TaperedRule:
        """The recipe with these poles. On one side, H^2 grows by 4 pi^2 alpha from pole to pole."""
        per_pole = 4 * math.pi**2 * self.alpha / self.sides
        total = math.ceil(self.decay**2 / per_pole)
        omitted = math.floor(max(self.decay + self.alpha * self.log_nearest, 0) ** 2 / per_pole)
        n = self.sides * (total - omitted + self.at_infinity) + 1
        return TaperedRule(
            n, self.alpha, self.length, self.sides == 2, self.at_infinity, omitted=omitted
        )


def _needs(focus: Roughness, threshold: float) -> tuple[Array, Array, float]:
    """log t and the H needed, both of shape (singular steps,); log t at the finest rough step."""
    rough = (focus.sizes > threshold).nonzero()[0]
    if not rough.size:
        return np.zeros(1), np.ones(1), 0.0
    top, step = math.log(focus.steps[0] / focus.length), math.log(STEP_RATIO)
    log_finest = top - step * int(rough[-1])
    sizes = focus.sizes[rough]
    singular = sizes < SMOOTH_DROP * focus.sizes.take(rough + 1, mode="clip")
    singular &= rough >= _COARSE_STEPS
    if np.count_nonzero(singular) > 1:  # A line needs two points.
        rough, sizes = rough[singular], sizes[singular]
    return top - step * rough, np.log(sizes / threshold), log_finest


def _log_limit(focus: Roughness, ends: list[float], threshold: float, overshoot: float) -> float:
    """log t below which poles are of no use, because of the spacing or the range of doubles."""
    if focus.point == 0 and focus.jumps(threshold):
        return math.log(EPS)  # No number of poles bridges that jump.
    spacing = min(abs(math.nextafter(focus.point, end) - focus.point) for end in ends)
    nearest = max(math.log(spacing) + overshoot, math.log(_NEAREST_POLE))
    return max(nearest - math.log(focus.length), math.log(_NEAREST_POLE))
