"""What a pass has produced: the solution as a Piecewise, and the reason for any failure."""

import math
from dataclasses import dataclass, replace
from decimal import ROUND_DOWN, Context

import numpy as np

from ratexp.pieces.function.panels import Panels
from ratexp.pieces.function.piecewise import Piecewise
from ratexp.solvers.fractional.collocation import Panel
from ratexp.solvers.fractional.errors import MOST_ERROR, Attempt
from ratexp.solvers.fractional.problem import NoSolution
from ratexp.solvers.fractional.stepper import MOST_STEPS, CannotAdvance, Stepper
from ratexp.support.floats import EPS, TINY, Array

_FEWEST_DOUBLES = 4  # A panel with fewer would be extrapolated wildly up to the next double.
_NEGLIGIBLE = 1e-10  # A component this much smaller than another may be nothing but its rounding.
_CANCELLED = 0.01  # An unknown below this share of its coupled size is what cancellation has left.
_LEAST_FULL_ORDER = 0.1  # Below this order there is always a warning.
_THREE_DIGITS = 1e-3
_NEAR_OVERFLOW = 1e280
# y blows up if it has grown by the first factor within the last such share of the time.
_BLOW_UP, _LAST_MOMENTS = 1.1, 1e-4


@dataclass(frozen=True)
class _Piece:
    """An interpolant in t - start, which holds from `start` on."""

    start: float
    nodes: Array
    weights: Array
    y: Array


def as_piecewise(stepper: Stepper) -> Piecewise | None:
    """The solution from 0 to the time reached, or None if that is no interval."""
    problem, steps, reached = stepper.f.problem, stepper.steps, stepper.time
    starts = [_first_double(panel) for panel, _ in steps]
    pieces = [
        piece
        for (panel, y), start, end in zip(steps, starts, [*starts[1:], reached], strict=False)
        if start < min(end, reached)
        for piece in _pieces(panel, problem.from_real(y), start, min(end, reached))
    ]
    if not pieces:
        return None
    panels = Panels.joined(
        [*(piece.start for piece in pieces), reached],
        [piece.nodes for piece in pieces],
        [piece.weights for piece in pieces],
        [piece.y for piece in pieces],
        [piece.start for piece in pieces],
    )
    marks = panels.marks.copy()
    marks[-1] = problem.from_real(steps[-1][1][-1])
    owners = np.searchsorted(starts, panels.edges[:-1], side="right") - 1
    noise = _noise(panels, np.array(stepper.errors.history)[owners], problem.parts)
    panels = replace(panels, marks=marks, noise=noise)
    breaks = [panel.origin for panel, _ in steps if not panel.offset]
    shape = () if problem.scalar else problem.y0.shape
    return Piecewise._from_panels(panels, breaks, float(stepper.errors.total.max()), shape=shape)


def _noise(panels: Panels, errors: Array, parts: int) -> Array:
    """The error at each node, scaled to the largest component, from (panels, unknowns)."""
    heights = np.abs(panels.values).max(axis=0).repeat(parts)
    counted = heights > _NEGLIGIBLE * heights.max()
    scaled = errors[:, counted] * (heights.max() / heights[counted])
    return np.nan_to_num(scaled.max(axis=1, initial=0)).repeat(panels.sizes)


def _first_double(panel: Panel) -> float:
    """The start of a panel, rounded up. Just after a break it can lie between two doubles."""
    start = panel.start
    return start if start - panel.origin >= panel.offset else math.nextafter(start, math.inf)


def _pieces(panel: Panel, y: Array, start: float, end: float) -> list[_Piece]:
    """The panel for the doubles from `start` up to `end`. A tiny one is a constant for each."""
    rule = panel.rule
    if panel.length < _FEWEST_DOUBLES * math.ulp(start):
        times = [start]
        while (later := math.nextafter(times[-1], math.inf)) < end:
            times.append(later)
        x = (np.array(times) - panel.origin - panel.offset) / panel.length
        values = rule.interpolation(x.clip(0, 1))[0] @ y
        pairs = zip(times, values, strict=True)
        return [_Piece(t, np.zeros(1), np.ones(1), value[None]) for t, value in pairs]
    nodes = panel.length * rule.nodes - (start - panel.origin - panel.offset)
    return [_Piece(start, nodes, rule.weights, y)]


def breakdown(stepper: Stepper, failure: CannotAdvance) -> str:
    cause = _cause_of_stop(stepper, failure.last)
    return f"stopped at t = {stepper.time:.12g}: {cause}.{_good_until(stepper)}"


def _cause_of_stop(stepper: Stepper, last: Attempt | NoSolution | None) -> str:
    state = f"y = {_shown(stepper, stepper.y)}"
    if np.abs(stepper.y).max() > _NEAR_OVERFLOW:
        return f"the solution overflows, with {state}; rescale y"
    if last is None and not _blows_up(stepper):
        return (
            f"at this pace the rest needs more than {MOST_STEPS:,} steps. The solution oscillates "
            f"very fast, or f is noisy or switches without end near {state}. A larger tol may help"
        )
    if _blows_up(stepper):
        return f"the solution blows up, and has reached {state}"
    if not isinstance(last, NoSolution):
        return f"f is too singular there for even the shortest step, with {state}"
    if last.point is None:
        hint = "" if stepper.f.problem.jac is None else ", or jac may be wrong or not finite"
        return (
            f"Newton's method fails even on the shortest step, at {state}. "
            f"f may be discontinuous or unbounded there{hint}"
        )
    t, y, value = last.point
    call = f"f({t:.12g}, {_shown(stepper, y)})"
    if last.raised is not None:
        return f"{call} raised {type(last.raised).__name__}: {last.raised}"
    kind = "NaN" if np.isnan(value).any() else "infinity"
    return f"f returned {kind}: {call} is {_shown(stepper, value)}"


def _blows_up(stepper: Stepper) -> bool:
    recent = stepper.time * (1 - _LAST_MOMENTS)
    before = [np.abs(y).max(axis=0) for panel, y in stepper.steps if panel.start < recent]
    now = np.abs(stepper.y)
    return bool(before) and bool((now > _BLOW_UP * np.max(before, axis=0)).any())


def _shown(stepper: Stepper, y: Array) -> str:
    problem = stepper.f.problem
    entries = [f"{value:.6g}" for value in problem.from_real(y)]
    entries = entries if len(entries) <= 6 else [*entries[:5], "..."]
    return entries[0] if problem.scalar else f"[{', '.join(entries)}]"


def relative_errors(stepper: Stepper) -> Array:
    return _relative(stepper, stepper.errors.total, stepper.sizes)


def _relative(stepper: Stepper, errors: Array, sizes: Array) -> Array:
    """Each unknown's error over its size, or the largest size if it is what cancellation left."""
    cancelled = stepper.sizes < _CANCELLED * stepper.coupled_sizes
    sizes = np.where(cancelled, sizes.max(axis=-1, keepdims=True), sizes)
    return np.minimum(errors / (sizes + TINY), MOST_ERROR)


def _good_until(stepper: Stepper) -> str:
    """A sentence on how far three digits last, if they are lost on the way."""
    if not stepper.steps:
        return ""
    # Errors can inflate the later sizes, so each time is judged by the sizes up to it.
    peaks = [stepper.f.problem.shared_by_parts(np.abs(y).max(axis=0)) for _, y in stepper.steps]
    relative = _relative(stepper, np.array(stepper.errors.history), np.maximum.accumulate(peaks))
    good = np.flatnonzero(relative.max(axis=1) <= _THREE_DIGITS)
    if not good.size or good[-1] + 1 == len(peaks):
        return ""
    time = stepper.steps[good[-1] + 1][0].start
    if time > stepper.time * (1 - _LAST_MOMENTS) or not time:
        return ""
    shown = Context(prec=4, rounding=ROUND_DOWN).create_decimal(time)
    return f" The solution is good to three digits up to t = {float(shown):g}, and in doubt after."


def shortfall(stepper: Stepper, tol: float) -> str | None:
    """The warning for a finished pass, if it needs one."""
    relative, problem = relative_errors(stepper), stepper.f.problem
    worst, order = int(relative.argmax()), problem.orders.min()
    where = f" in component {worst // problem.parts + 1}" if problem.y0.size > 1 else ""
    reached = f"reached a relative error of {relative[worst]:.1e}{where}"
    tiny_order = (
        f"below order {_LEAST_FULL_ORDER:g}, the solution can change noticeably before t reaches "
        "the smallest double"
    )
    if relative[worst] <= tol:
        return f"{reached} at order {order:g}; {tiny_order}." if order < _LEAST_FULL_ORDER else None
    error, time = stepper.worst_step
    one_step_matters = error > max(tol, relative[worst] / 10) / 10
    if order < _LEAST_FULL_ORDER and error > tol / 10 and not time:
        cause = tiny_order
    elif tol < 50 * EPS:
        cause = "rounding errors, since tol is near the precision of doubles"
    elif one_step_matters:
        cause = f"f is noisy, or changes faster than doubles resolve, near t = {time:.12g}"
    else:
        cause = "the equation magnifies rounding errors, or sums them over a long time"
    return f"{reached}, not {tol:g}. Likely cause: {cause}.{_good_until(stepper)}"
