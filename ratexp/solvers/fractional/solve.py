"""Solve D^a y = f(t, y), with Caputo's derivative, by collocation on panels of adaptive length.

The equation is solved in its integral form, y = y0 + dy0 t + I^a f(t, y), where I^a integrates
against (t - s)^(a - 1)/Gamma(a). A *break* is a time at which f jumps or has a kink. Breaks divide
the interval into *segments*. The solution is singular at the *origin* of each segment, and smooth
after it. For each segment in turn (`_integrate`):

1. Choose a panel. The first has tapered nodes, which resolve the singularity, and later ones have
   Radau points (panel_rules.py). Its length comes from earlier errors (step_size.py).
2. Recall what all earlier panels contribute to y on it (memory.py).
3. Solve for f at its nodes by Newton's method (collocation.py). A large system with one order is
   solved one node at a time (decoupling.py).
4. Estimate its error from the defect of the equation between the nodes (errors.py), and check that
   it is short enough to follow any growing mode (growth.py).
5. If both are in order, accept the panel, and add it to the memory (stepper.py). If not, look
   for a break nearby, and end the segment there. If there is none, try a shorter panel.

The errors of the panels are carried forward through the linearised equation. If it has magnified
them beyond tol, the whole pass is repeated with a smaller local tolerance (`_solve_to_tolerance`).

Guglielmi and Hairer, "A fast and memoryless numerical method for solving fractional differential
equations" (arXiv:2506.04188), likewise replace the kernel by a sum of exponentials and use Radau
collocation. They pass the enlarged system to RADAU5, whereas here the sum serves only for the past.
For Radau methods, see Hairer and Wanner, J. Comput. Appl. Math. 111 (1999), 93-111.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ratexp.pieces.function.piecewise import Piecewise
from ratexp.solvers.fractional import results, step_size
from ratexp.solvers.fractional.collocation import Panel
from ratexp.solvers.fractional.errors import Attempt
from ratexp.solvers.fractional.jacobians import WrongJacobian
from ratexp.solvers.fractional.panel_rules import radau_rule, rule_sizes, tapered_rule
from ratexp.solvers.fractional.problem import (
    MOST_DENSE,
    NoSolution,
    Problem,
    RightSide,
    TurnsComplex,
)
from ratexp.solvers.fractional.stepper import CannotAdvance, Stepper
from ratexp.support import arguments
from ratexp.support.exceptions import ArgumentError, InputError, warn
from ratexp.support.floats import EPS, default_errstate
from ratexp.support.threads import one_blas_thread

_LOCAL_SHARE = 1 / 30  # The part of the tolerance that a single panel may use.
_MOST_PASSES = 3
_MOST_TAPERED_ROWS = 1200  # For a larger Newton matrix, many short Radau panels are cheaper.
_MOST_TAPERED_ENTRIES = 2e7  # Of the dense Jacobians of a decoupled panel, to fit in memory.
# A first Radau panel covers this much of its segment. A long one could miss a layer at the origin.
_FIRST_RADAU_SHARE = 1e-9
_NOT_ANALYTIC = ". If f has abs or conj, solve for the real and imaginary parts as real components"


class BreakdownError(InputError):
    """`solve_fractional` could not reach the end. The message gives the time and the cause.

    Attributes:
        time: the time that was reached.
        solution: the `Piecewise` up to that time, or None if no step succeeded.

    Example:
        >>> import ratexp
        >>> try:
        ...     ratexp.solve_fractional(lambda t, y: y**2, 1, 1, end=2)  # y = 1/(1 - t)
        ... except ratexp.BreakdownError as error:
        ...     print(f"{error.time:.8f} {error.solution(0.5):.8f}")
        1.00000000 2.00000000
    """

    __module__ = "ratexp"

    def __init__(self, message: str, time: float, solution: Piecewise | None) -> None:
        super().__init__(message)
        self.time, self.solution = time, solution

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.time, self.solution)


@dataclass(frozen=True)
class Outcome:
    """A solution with the work that it took.

    Attributes:
        solution: up to `time`, or None if no step succeeded.
        errors: the estimated error of each component.
        evaluations: the points at which f was evaluated, over all passes.
        steps, rejected: the panels that the last pass kept, and those that it did not.
        shortfall: why the tolerance may not have been met, or None.
        breakdown: why the end was not reached, or None.
        raised: what f raised at the breakdown, if anything.
    """

    solution: Piecewise | None
    time: float
    errors: list[float]
    relative_error: float
    evaluations: int
    steps: int
    rejected: int
    shortfall: str | None
    breakdown: str | None
    raised: Exception | None

    def finished(self) -> Piecewise:
        """The whole solution. Raises BreakdownError if there is none."""
        if self.breakdown is not None or self.solution is None:
            raise BreakdownError(str(self.breakdown), self.time, self.solution) from self.raised
        return self.solution


def solve_fractional(
    f: Callable[..., Any],
    order: ArrayLike,
    y0: ArrayLike,
    *,
    end: float = 1,
    dy0: ArrayLike = 0,
    tol: float = 1e-12,
    at: float | Iterable[float] = (),
    jac: Callable[..., Any] | ArrayLike | None = None,
    vectorized: bool = False,
) -> Piecewise:
    """Solve D^order y = f(t, y) on [0, end], with Caputo's derivative. An extension of the paper.

    The problem may be nonlinear, stiff or complex. The steps are chosen to meet `tol`.

    Args:
        f: f(t, y), called with one time and one state. y is a number if y0 is one, and otherwise
            an array like y0, as for SciPy's `solve_ivp`. It may be unbounded at t = 0.
        order: in (0, 2]; one number, or one for each component. It is no time span: see `end`.
        y0: y(0), a number or a list. It may have up to 20,000 entries if they share one order and
            `jac` is sparse, and otherwise 400. A complex entry counts as two.
        end: the final time.
        dy0: y'(0), for the components of order above 1; one number, or one for each component.
        tol: the error allowed in each component, relative to its largest magnitude.
        at: up to 100,000 times where f jumps or has a kink. Others are found, at some cost.
        jac: the matrix df/dy, or a function of (t, y) that gives it. It may be a `scipy.sparse`
            matrix. By default, or if it disagrees with f, it comes from differences. With more
            than 400 components, a disagreement is an error.
        vectorized: whether f takes k times at once, with y of shape (k,) or (components, k).

    Returns:
        The solution. For a system, y(t) has the components along its first axis. `error`
        estimates the largest absolute error, and `breaks` lists the kinks of f.

    Raises:
        BreakdownError: if the solution blows up, f is not finite, or Newton's method fails. It is
            a ValueError, and carries the solution so far.

    Warns:
        AccuracyWarning: if `tol` is missed, an order is below 0.1, or `jac` disagrees with f.
            If errors grow until three digits are in doubt, it says up to what time they are not.

    Example:
        >>> import math, ratexp
        >>> y = ratexp.solve_fractional(lambda t, y: -y, 0.5, 1, end=10)
        >>> print(f"{y(4):.11f} {math.exp(4) * math.erfc(2):.11f}")
        0.25539567631 0.25539567631
    """
    problem = Problem.checked(f, order, y0, end=end, dy0=dy0, at=at, jac=jac, vectorized=vectorized)
    outcome = solve(problem, tol)
    solution = outcome.finished()
    if outcome.shortfall is not None:
        warn(outcome.shortfall)
    return solution


@default_errstate
def solve(problem: Problem, tol: float, progress: Callable[[float], None] | None = None) -> Outcome:
    """As `solve_fractional`, but trouble is reported in the outcome."""
    tol = arguments.tolerance(tol)
    f = RightSide(problem)
    # Trial panels overflow as a matter of course, and are then rejected.
    with np.errstate(all="ignore"):
        while True:
            try:
                # NumPy and SciPy each bring a BLAS. Decoupling alternates between the two so fast
                # that their idle threads would take most of the time.
                with one_blas_thread() if f.problem.decoupled else nullcontext():
                    return _solve_to_tolerance(f, tol, progress)
            except TurnsComplex:
                f = RightSide(f.problem.as_complex(), f.evaluations)
            except WrongJacobian as fault:
                if f.problem.unknowns > MOST_DENSE:  # Too many for differences.
                    hint = _NOT_ANALYTIC if f.problem.parts > 1 else ""
                    raise ArgumentError("jac", f"{fault}{hint}") from None
                # Start again from 0, since the error estimate rests on the Jacobian too.
                warn(f"{fault}. Differences are used instead.")
                f = RightSide(replace(f.problem, jac=None), f.evaluations)


def _solve_to_tolerance(
    f: RightSide, tol: float, progress: Callable[[float], None] | None
) -> Outcome:
    local_tol, finished = tol * _LOCAL_SHARE, None
    for _ in range(_MOST_PASSES):
        stepper = Stepper(f, local_tol, progress)
        try:
            _integrate(stepper)
        except CannotAdvance as failure:
            stop = results.breakdown(stepper, failure)
            if finished is None:
                return _outcome(stepper, None, stop, failure.raised)
            return _outcome(finished, f"{results.shortfall(finished, tol)} A finer pass {stop}")
        finished, errors, relative = stepper, stepper.errors, results.relative_errors(stepper)
        # Shorter panels reduce truncation errors, but not rounding errors.
        curable = (relative > tol) & (errors.truncation > errors.total / 4)
        if not curable.any() or stepper.forced or local_tol < 10 * EPS:
            break
        local_tol = max(local_tol * _LOCAL_SHARE * tol / relative[curable].max(), EPS)
    return _outcome(stepper, results.shortfall(stepper, tol))


def _integrate(stepper: Stepper) -> None:
    """Make one pass from 0 to the end."""
    orders = stepper.f.problem.real_orders
    shape, degree = rule_sizes(float(orders.min()), orders.size, stepper.tol)
    small = _affords(stepper.f.problem, shape.n)
    while stepper.stops:
        # A tapered panel needs f at the origin itself.
        tapered = tapered_rule(shape) if small and not stepper.unbounded_at_origin() else None
        length = math.inf if tapered else _FIRST_RADAU_SHARE * stepper.remaining
        first = step_size.FirstStepControl()
        while not stepper.offset:  # Until the segment's first panel is accepted.
            if tapered and tapered.least * min(length, stepper.remaining) < step_size.SHORTEST:
                tapered = None  # Its first nodes would underflow.
            panel = stepper.next_panel(tapered or radau_rule(degree, at_origin=True), length)
            attempt = _try_panel(stepper, panel)
            if stepper.offset:
                length = panel.length
            elif (
                stepper.stops[-1] == panel.segment_end
            ):  # After a new break, the same length may do.
                length = first.after_rejection(panel.length, attempt)

        later = step_size.StepControl(degree)
        while stepper.remaining > 0:
            panel = stepper.next_panel(radau_rule(degree), length)
            attempt = _try_panel(stepper, panel)
            if isinstance(attempt, Attempt) and stepper.offset > panel.offset:  # Accepted.
                length = later.after_acceptance(attempt)
            elif stepper.stops[-1] == panel.segment_end:  # Rejected, with no new break.
                length = later.after_rejection(length, panel, attempt)
        stepper.start_next_segment()


def _affords(problem: Problem, stages: int) -> bool:
    """Whether a tapered panel with so many stages is better than many short Radau panels."""
    if not problem.decoupled:
        return stages * problem.unknowns <= _MOST_TAPERED_ROWS
    is_sparse = problem.unknowns > MOST_DENSE
    return is_sparse or stages * problem.unknowns**2 <= _MOST_TAPERED_ENTRIES


def _try_panel(stepper: Stepper, panel: Panel) -> Attempt | NoSolution:
    """Solve a panel. Then accept it, or end the segment at a new break, or leave it rejected."""
    attempt = stepper.attempt(panel)
    if isinstance(attempt, Attempt) and attempt.acceptable:
        try:
            stepper.accept(attempt)
            return attempt
        except NoSolution as failure:  # GMRES could not carry the errors through the panel.
            attempt = failure
    if (found := stepper.break_near(panel)) is not None:
        stepper.stops.append(found)
    elif panel.length <= step_size.shortest_step(panel.offset):
        stepper.force(attempt)
    elif isinstance(attempt, Attempt):
        stepper.learn_sizes(attempt)
    return attempt


def _outcome(
    stepper: Stepper,
    shortfall: str | None,
    breakdown: str | None = None,
    raised: Exception | None = None,
) -> Outcome:
    return Outcome(
        solution=results.as_piecewise(stepper),
        time=stepper.time,
        errors=stepper.errors.total.reshape(-1, stepper.f.problem.parts).max(axis=1).tolist(),
        relative_error=float(results.relative_errors(stepper).max()),
        evaluations=stepper.f.evaluations,
        steps=len(stepper.steps),
        rejected=stepper.attempts - len(stepper.steps),
        shortfall=shortfall,
        breakdown=breakdown,
        raised=raised,
    )
