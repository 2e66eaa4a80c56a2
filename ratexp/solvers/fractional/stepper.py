"""The state of one pass over the interval, and the operations that solve.py's loop performs."""

import math
from collections.abc import Callable

import numpy as np

from ratexp.probing.breaks import locate_breaks, shortest_decimal
from ratexp.probing.differences import STENCIL, sixth_differences
from ratexp.solvers.fractional import step_size
from ratexp.solvers.fractional.collocation import Collocation, Panel, collocate, finite_values
from ratexp.solvers.fractional.errors import COLUMNS, Attempt, ErrorEstimator, GlobalError
from ratexp.solvers.fractional.growth import stable_fraction
from ratexp.solvers.fractional.memory import Memory
from ratexp.solvers.fractional.panel_rules import PanelRule
from ratexp.solvers.fractional.problem import NoSolution, RightSide
from ratexp.support.floats import EPS, TINY, Array, resolution

MOST_STEPS = 1_000_000
_PACE_ATTEMPTS = 500  # After so many attempts, we ask whether the end can be reached at all.
_SPEEDING_UP = 1.3  # If the offset grows by this factor meanwhile, the steps are lengthening.
_TRUSTED_SHARE = 0.01  # We rely on this much of a size that only a rejected panel has shown.
_OWN_ROUNDINGS, _COUPLED_ROUNDINGS = 4, 60  # No panel is held to fewer rounding errors.
_UNBOUNDED_GROWTH = 1.2  # f counts as unbounded at an origin if it grows this much towards it.
_COARSE_POINTS = 37  # Of the first look for a break.
_STANDS_OUT = 10  # A break's sixth difference is this many times their lower quartile, or more.
_SMOOTH_LAYER = 1e-11  # Roughness that fades while still above this share of f is a smooth layer.


class CannotAdvance(Exception):
    """`last` is what became of the shortest possible panel, or None if progress is too slow."""

    def __init__(self, last: Attempt | NoSolution | None) -> None:
        self.last = last
        self.raised = last.raised if isinstance(last, NoSolution) else None


class Stepper:
    """A solution in progress. Each panel may err by `tol` times the size of each unknown.

    Attributes:
        origin, offset: the start of the present segment, and how much of it is solved.
        stops: the ends of the remaining segments, with the nearest last.
        steps: each accepted panel, with y at its nodes.
        attempts: the number of panels tried, accepted or not.
        sizes, coupled_sizes: shape (unknowns,). The largest |y| and coupled size so far.
        errors: the estimate of the global error.
        forced: whether a panel was accepted only because none can be shorter.
        worst_step: the largest relative error of a single panel, and the time where that starts.
    """

    def __init__(self, f: RightSide, tol: float, progress: Callable[[float], None] | None) -> None:
        self.f, self.tol, self._progress = f, tol, progress
        problem, first_column = f.problem, np.eye(1, 1 + COLUMNS)
        self._orders = problem.real_orders
        y0, dy0 = (np.outer(v.view(float), first_column) for v in (problem.y0, problem.dy0))
        self._memory = Memory(self._orders, y0, dy0, problem.end)
        self._expected_sizes, self._expected_slopes = np.zeros((2, self._orders.size))
        self._last_pace_check = (0.0, 0.0)
        self.origin = self.offset = 0.0
        self.stops = [problem.end, *reversed(problem.breaks)]
        self.steps: list[tuple[Panel, Array]] = []
        self.attempts = 0
        self.sizes = problem.shared_by_parts(np.abs(self.y))
        self.coupled_sizes = np.zeros(self._orders.size)
        self.errors = GlobalError(problem)
        self.forced = False
        self.worst_step = (0.0, 0.0)

    @property
    def time(self) -> float:
        return self.origin + self.offset

    @property
    def remaining(self) -> float:
        """The length of the segment that is still to be solved."""
        return (self.stops[-1] - self.origin) - self.offset

    @property
    def y(self) -> Array:
        """The solution at the start of the next panel."""
        return self._memory.last_y[:, 0]

    def start_next_segment(self) -> None:
        self.origin, self.offset = self.stops.pop(), 0.0

    def next_panel(self, rule: PanelRule, length: float) -> Panel:
        """The panel of about this length, which may be infinite, within the segment."""
        length = max(min(length, 2 * self.remaining), step_size.shortest_step(self.offset))
        length = min(step_size.rounded(length), self.remaining)
        return Panel(rule, self.origin, self.stops[-1], self.offset, length)

    def attempt(self, panel: Panel) -> Attempt | NoSolution:
        """Solve a panel and estimate its error, without moving on."""
        self.attempts += 1
        if self.attempts % _PACE_ATTEMPTS == 0:
            self._check_pace()
        past = self._memory.recall(panel.rule, panel.length)
        at_stages, at_checks = past[: panel.rule.stages.size], past[panel.rule.stages.size :]
        try:
            solved = collocate(
                self.f, panel, at_stages[..., 0], self._start(panel), self.sizes, self.tol
            )
            y = solved.y if panel.rule.tapered else np.vstack([self.y, solved.y])
            sizes, allowed = self._sizes_and_allowed_errors(solved)
            slopes = np.maximum(self._expected_slopes, self._mean_slopes(panel, solved))
            local = ErrorEstimator(
                self.f, panel, solved, y, at_checks[..., 0], allowed, self.tol * slopes
            ).estimate()
        except NoSolution as failure:
            return failure
        stable = stable_fraction(solved, panel.length / self.f.problem.end)
        return Attempt(panel, solved, y, local, at_stages[..., 1:], sizes, allowed, stable)

    def _start(self, panel: Panel) -> Array:
        """Newton's first guess. A constant is safest, but an edge of f's domain may move with t."""
        if self.offset and self.f.last_edge is not None:
            slack = 100 * max(self.tol, 4 * EPS) * self.sizes
            if np.isnan(self.f.clamped(panel.times(np.ones(1)), self.y[None], slack)[1]).any():
                last, y = self.steps[-1]
                slope = (y[-1] - y[0]) / last.length
                return self.y + np.outer(panel.length * panel.rule.stages, slope)
        return self.y

    def _sizes_and_allowed_errors(self, solved: Collocation) -> tuple[Array, Array]:
        sizes = np.maximum(solved.sizes, self._expected_sizes)
        coupled = solved.linearised.coupled_sizes
        # An unknown that is zero by symmetry holds nothing but the rounding of the others.
        rounding = EPS * np.maximum(_OWN_ROUNDINGS * solved.sizes, _COUPLED_ROUNDINGS * coupled)
        return np.maximum(sizes, coupled), np.maximum(self.tol * sizes, rounding) + TINY

    def _mean_slopes(self, panel: Panel, solved: Collocation) -> Array:
        return np.abs(solved.y[-1] - self.y) / panel.length

    def _check_pace(self) -> None:
        """Give up if the present pace would need too many steps, and is not picking up."""
        (origin, offset), self._last_pace_check = self._last_pace_check, (self.origin, self.offset)
        speeding_up = origin == self.origin and self.offset > _SPEEDING_UP * offset
        mean_step = (self.time - (origin + offset)) / _PACE_ATTEMPTS
        if not speeding_up and self.f.problem.end - self.time > mean_step * MOST_STEPS:
            try:  # y may be pressing against the edge of the domain of f.
                finite_values(self.f, np.array([self.time]), self.y[None], self.tol * self.sizes)
            except NoSolution as undefined:
                raise CannotAdvance(undefined) from None
            raise CannotAdvance(None)

    def accept(self, attempt: Attempt) -> None:
        """Add a panel to the solution, and its values and errors to the memory.

        Raises NoSolution, and adds nothing, if the equation for the errors cannot be solved.
        """
        panel, solved = attempt.panel, attempt.solved
        ends_segment = panel.length == self.remaining
        f_errors, y_errors = self.errors.advance(attempt)
        if not (ends_segment and len(self.stops) == 1):  # Nothing recalls the very last panel.
            f = np.concatenate([solved.f[..., None], f_errors], axis=2)
            y = np.column_stack([solved.y[-1], y_errors[-1]])
            self._memory.absorb(panel.rule, panel.length, f, y)
            self._memory.add_rounding(self.errors.draws(self._orders.size))
        self.sizes = solved.sizes
        self.coupled_sizes = np.maximum(self.coupled_sizes, solved.linearised.coupled_sizes)
        self.worst_step = max(self.worst_step, (attempt.relative_error, panel.start))
        self.steps.append((panel, attempt.y))
        self.offset = (
            panel.segment_end - panel.origin if ends_segment else panel.offset + panel.length
        )
        if self._progress is not None:
            self._progress(self.time)

    def force(self, attempt: Attempt | NoSolution) -> None:
        """Accept a panel that cannot be shortened, unless it is no solution at all."""
        if isinstance(attempt, NoSolution):
            raise CannotAdvance(attempt)
        # With a tiny order, y does much of its changing before t reaches the smallest double.
        unavoidable = (
            not self.offset and attempt.stable_fraction >= 1 and not self.unbounded_at_origin()
        )
        if not (unavoidable or attempt.roughly_right):
            raise CannotAdvance(attempt)
        try:
            self.accept(attempt)
        except NoSolution as failure:
            raise CannotAdvance(failure) from None
        self.forced = True

    def learn_sizes(self, rejected: Attempt) -> None:
        """Give sizes to unknowns, and to their derivatives, that are still zero.

        Relative to its own size, a power of t is just as hard on a shorter panel. So without a
        size to compare the error with, no first panel would ever pass.
        """
        sizes, slopes = rejected.solved.sizes, self._mean_slopes(rejected.panel, rejected.solved)
        np.copyto(
            self._expected_sizes,
            _TRUSTED_SHARE * sizes,
            where=self.sizes + self._expected_sizes == 0,
        )
        np.copyto(self._expected_slopes, _TRUSTED_SHARE * slopes, where=self._expected_slopes == 0)

    def _f_of_time(self, t: Array) -> Array:
        """f with y held at its present value, of shape (times, unknowns)."""
        return self.f(t, np.tile(self.y, (t.size, 1)))

    def unbounded_at_origin(self) -> bool:
        """Compare f at the double next to the origin with f a little further on."""
        nearest = resolution(self.origin)
        further = min(max(64 * nearest, 1e-30 * self.remaining), self.remaining / 2)
        offsets = np.array([nearest, further, self.remaining / 2])
        near, far, middle = np.abs(self._f_of_time(self.origin + offsets))
        negligible = 1e-8 * np.nan_to_num(middle)
        return not (near <= _UNBOUNDED_GROWTH * far + negligible).all()

    def break_near(self, panel: Panel) -> float | None:
        """A break in or just after a rejected panel, if f has one there."""
        # The search reaches beyond the panel, since a break may lie at its very edge. It keeps
        # clear of the segment's ends, which are known breaks.
        margin, close = panel.length / 4, 16 * math.ulp(panel.start + panel.length)
        low = max(panel.start - margin, panel.origin + margin / 16) - close
        high = min(panel.start + panel.length + margin, panel.segment_end - margin / 16) + close
        low, high = max(low, panel.origin + close), min(high, panel.segment_end - close)
        found = _find_break(self._f_of_time, low, high) if high - low > close else None
        if found is None or not max(panel.start - close, panel.origin) < found < panel.segment_end:
            return None
        return found


def _find_break(f: Callable[[Array], Array], low: float, high: float) -> float | None:
    """A point between low and high where the roughest column of f(t) is not smooth."""
    # A coarse look chooses the column and the place. It spares most smooth f the search.
    t, step = np.linspace(low, high, _COARSE_POINTS, retstep=True)
    values = f(t)
    sizes, roughness = np.abs(values).max(axis=0) + TINY, sixth_differences(values, axis=0)
    peak, column = np.unravel_index(np.argmax(roughness / sizes), roughness.shape)
    if roughness[peak, column] <= _STANDS_OUT * np.sort(roughness[:, column])[len(roughness) // 4]:
        return None
    grids: list[Array] = []

    def sample(times: Array) -> Array:
        grids.append(f(times.ravel())[:, column].reshape(times.shape))
        return grids[-1]

    search = np.array([[t[peak + STENCIL // 2]], [4 * step], [low], [high]])
    for found in locate_breaks(sample, *search, left_of_jump=True):
        if not found.width:
            return _onset(found.point, sample)
        # The roughness faded on the last grid. At a kink, it had sunk into the rounding errors.
        if sixth_differences(grids[-2]).max() < _SMOOTH_LAYER * sizes[column]:
            # Any point of that grid serves the solver, so prefer one that a user may have typed.
            typed = (float(f"{found.point:.{digits}e}") for digits in range(10))
            return next((c for c in typed if abs(c - found.point) <= found.width / 2), found.point)
    return None


def _onset(point: float, f: Callable[[Array], Array]) -> float:
    """The last double before f starts to change, or the next one if that is a short decimal.

    A cusp such as max(t - c, 0)^0.1 is roughest one double after c, but the solution is singular
    at c itself, and an ulp there moves it by about (1e-16)^order.
    """
    t = point + math.ulp(point) * np.arange(-2, 2)
    before, into, after = np.abs(np.diff(f(t)))
    starts_earlier = into > 10 * before and into > 1.2 * after
    return shortest_decimal(t[1:3] if starts_earlier else t[2:])
