"""Locate the points where f is not smooth, by zooming in on its sixth differences.

At a jump, kink, cusp or pole, the sixth difference stands out from its neighbours however short
the step is. A smooth bump stops doing so once the step resolves it. So, around each given point:

1. Sample f on a grid of 96 equal steps, and find the largest sixth difference.
2. If it stands out, centre a grid there that is 16 times as fine, and repeat.
3. If the steps have become single ulps, choose the double at the break (`_nearest_double`).
4. If it fades after two zooms or more, there is a kink that has sunk into the rounding errors, or
   a thin layer. Give its likeliest place (`_place_after_fading`). If it fades sooner, f is smooth.

To spare a costly f, the grids have 24 steps, and each is 4 times as fine as the one before.

This follows the edge detection of Pachon, Platte and Trefethen, "Piecewise-smooth chebfuns", IMA J.
Numer. Anal. (2010), as Chebfun's detectEdge.m gives it. That watches four derivatives grow. Here
one difference is compared with its neighbours, and all the searches share each call of f.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ratexp.probing.differences import STENCIL, sixth_differences
from ratexp.support.floats import EPS, Array, ulp

_STEPS, _SPARING_STEPS = 96, 24  # In one grid. The next grid spans six of them.
_HALF_STENCIL = STENCIL // 2
_STANDS_OUT = 30  # At a break, the difference exceeds the grid's median by this factor.
_LEAST_ZOOM = 256  # A smooth bump can stand out until the grid is this much finer than the first.
_ZOOM_TO_ORIGIN = 2**48  # Doubles are dense at 0, so a point that stays this near to it is 0.
_FEW_ULPS = 64  # With steps this short, rounding inside f can turn it into a staircase.
_MOST_NOT_FINITE = 16  # Rounding inside f can spread a pole over a few doubles.
_NEARLY_AS_GOOD = 0.7  # Of the best score. Beside the middle value of sign(x), it is 0.63.
_STRAIGHT = 0.1  # The misfit of two lines that is allowed at a kink. A parabola's is 0.25.
_SHARP_CORNER = 2.25  # In ulps. A corner that is known so exactly hides no jump.
_COINCIDENCE = 1e-2  # The chance that a short decimal lies in a bracket by accident.
_TYPED_DIGITS = 10  # A longer decimal is no likelier than its neighbours.


@dataclass(frozen=True)
class Break:
    """A point where f is not smooth, to within `width`. That is 0 if it is the nearest double."""

    point: float
    width: float


def locate_breaks(
    sample: Callable[[Array], Array],
    around: Array,
    reach: Array,
    first: Array,
    last: Array,
    *,
    left_of_jump: bool = False,
    sparing: bool = False,
) -> list[Break]:
    """Run k searches, each of which finds one break or none. The order of the result is arbitrary.

    Args:
        sample: f on an array of shape (searches, points). Its values need not be finite.
        around, reach: shape (k,). Each search starts within `reach` of `around`.
        first, last: shape (k,). It never samples outside these bounds.
        left_of_jump: which of the two doubles at a jump to give, unless one is a short decimal.
            The right one is the c of x < c and of floor(x), and the left one is that of x > c.
        sparing: whether to take fewer samples, in more calls.
    """
    found, steps = [], _SPARING_STEPS if sparing else _STEPS
    factor = steps // (STENCIL - 1)
    step = np.exp2(np.floor(np.log2(np.minimum(3 * reach, last - first) / steps)))
    zoom, confirmed = 1, np.zeros(around.size, dtype=bool)  # Whether it stood out often enough.
    while around.size:
        x, ulps_per_step = _grids(around, step, first, last, steps)
        values = sample(x)
        peak, stands_out = _roughest(x, values)
        confirmed &= np.isfinite(values).all(axis=1)
        for row in np.flatnonzero(confirmed & ~stands_out & (ulps_per_step <= _FEW_ULPS)).tolist():
            peak[row], stands_out[row] = _steepest(x[row], values[row])
        # A peak at the edge of a grid is the flank of something beyond it, such as a known break.
        inner = (peak > _HALF_STENCIL) & (peak < steps - _HALF_STENCIL)
        if zoom >= _LEAST_ZOOM:
            flank = ~inner & stands_out & (ulps_per_step > 1)
            stands_out, confirmed = stands_out & ~flank, confirmed & ~flank
        at_origin = (zoom >= _ZOOM_TO_ORIGIN) & (x[:, 0] <= 0) & (x[:, -1] >= 0)
        done = (ulps_per_step <= 1) | at_origin | ~stands_out
        for row in np.flatnonzero(done).tolist():
            if at_origin[row]:
                found.append(Break(0.0, 0.0))
            elif stands_out[row]:
                point = _nearest_double(x[row], values[row], peak[row], left_of_jump)
                found.append(Break(point, 0.0))
            elif confirmed[row]:
                found.append(_place_after_fading(x[row], values[row]))
        going, zoom = np.flatnonzero(~done), zoom * factor
        around, step = x[going, peak[going]], step[going] / factor
        first, last = first[going], last[going]
        confirmed = (zoom >= _LEAST_ZOOM) & inner[going]
    return found


def _grids(
    around: Array, step: Array, first: Array, last: Array, steps: int
) -> tuple[Array, Array]:
    """Rows of evenly spaced doubles, and the step of each in ulps."""
    spacing = ulp(np.abs(around) + steps * step)
    step = np.maximum(step, spacing)
    start = np.maximum(np.minimum(around - steps / 2 * step, last - steps * step), first)
    start = np.ceil(start / spacing) * spacing
    x = start[:, None] + step[:, None] * np.arange(steps + 1)
    return np.minimum(x, last[:, None]), step / spacing


def _roughest(x: Array, values: Array) -> tuple[Array, Array]:
    """The roughest point of each grid, and whether it stands out from smoothness and rounding."""
    differences = sixth_differences(values)
    peak = differences.argmax(axis=1) + _HALF_STENCIL
    typical, slope = _median(differences), _median(np.abs(values[:, 1:] - values[:, :-1]))
    rounding = 2 * EPS * np.abs(values).max(axis=1) + slope * (ulp(x[:, 0]) / (x[:, 1] - x[:, 0]))
    stands_out = differences.max(axis=1) > np.fmax(_STANDS_OUT * typical, rounding)
    if (broken := ~np.isfinite(values)).any():
        # A grid around the edge of a stretch of such values is half full of them.
        count, most = broken.sum(axis=1), min(_MOST_NOT_FINITE, x.shape[1] // 3)
        peak = np.where(count > 0, broken.argmax(axis=1), peak)
        stands_out = np.where(count > 0, count <= most, stands_out)
    return peak, stands_out


def _steepest(x: Array, values: Array) -> tuple[int, bool]:
    """Where rounding inside f hides a cusp from high differences, its slope still shows it."""
    peak = int(np.abs(values[2:] - values[:-2]).argmax()) + 1
    return peak, _HALF_STENCIL < peak < x.size - 1 - _HALF_STENCIL and _corner(x, values) is None


def _median(rows: Array) -> Array:
    middle = rows.shape[1] // 2
    return np.partition(rows, middle)[:, middle]


def _nearest_double(x: Array, values: Array, peak: int, left_of_jump: bool) -> float:
    """Among consecutive doubles, the one at a jump, kink, cusp or pole."""
    if not np.isfinite(values).all():
        return shortest_decimal(x[~np.isfinite(values)])
    corner = _corner(x, values)
    if corner and corner[1] <= _SHARP_CORNER * ulp(x[peak]):
        return corner[0]
    # A double scores by the steps of f on its two sides, and by the bend between them.
    near = slice(max(peak - 4, 0), peak + 5)
    steps = np.diff(np.concatenate([values[:1], values, values[-1:]]) / 4)
    score = (np.abs(steps[1:]) + np.abs(steps[:-1]) + np.abs(np.diff(steps)) / 4)[near]
    tie_break = x[near] if left_of_jump else -x[near]
    ranks = np.lexsort([tie_break, -np.round(score / score.max(), 3)])
    contenders = max(1, (score >= _NEARLY_AS_GOOD * score.max()).sum())
    return shortest_decimal(x[near][ranks[:contenders]])


def shortest_decimal(candidates: Array) -> float:
    """The first, unless another is far shorter: people type 0.3, not 0.30000000000000004."""
    first, *others = candidates.tolist()
    shortest = min([first, *others], key=lambda number: len(repr(number)))
    return shortest + 0.0 if len(repr(shortest)) < len(repr(first)) - 2 else first + 0.0


def _place_after_fading(x: Array, values: Array) -> Break:
    """The corner or else the middle of the grid, or a short decimal that could be meant."""
    width = float(x[-1] - x[0])
    point, doubt = _corner(x, values) or (float(x[x.size // 2]), width / 2)
    if abs(point) <= doubt:
        return Break(0.0, width)
    digits = -math.ceil(math.log10(2 * doubt) - math.log10(_COINCIDENCE))
    rounded = round(point, min(digits, _TYPED_DIGITS - math.ceil(math.log10(abs(point)))))
    return Break(rounded if abs(rounded - point) <= doubt else point, width)


def _corner(x: Array, values: Array) -> tuple[float, float] | None:
    """Where two straight lines meet, and how uncertain that is, if f looks like them."""
    steps, grid = x.size - 1, np.arange(x.size)
    departure = values - (values[0] + (values[-1] - values[0]) * (grid / steps))
    top = int(np.abs(departure).argmax())
    off_chord = (departure / departure[top]).real  # Signed, or a jump would look like a corner.
    if not 1 < top < steps - 1:
        return None
    rise, fall = off_chord[top - 1] / (top - 1), off_chord[top + 1] / (steps - top - 1)
    place = steps * fall / (rise + fall)
    misfit = np.abs(off_chord - np.minimum(rise * grid, fall * (steps - grid))).max()
    if not misfit < _STRAIGHT:
        return None
    step = float(x[1] - x[0])
    return float(x[0] + place * step), float(step * misfit / min(rise, fall) + 2 * ulp(x[top]))
