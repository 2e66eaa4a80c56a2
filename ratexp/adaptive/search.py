"""Approximate a function by one barycentric rational interpolant, to a tolerance.

Polynomials converge slowly to a function with a singularity. Rational functions converge quickly if
their poles, and with them their nodes, cluster at it [2]. So we measure how singular f is, predict
the nodes that it needs, and add more only if a test of the error calls for them.

1. Take sixth differences of f on every scale at `at`, at 0 and at the ends. The point where they
   stay large on the finest scales is the *focus*, at which the nodes will cluster (roughness.py).
2. Work out which error is allowed, and which can be reached at all (problem.py).
3. For each family of nodes in turn (`_Search.run`), starting with the size that it predicts:
   a. interpolate f on the nodes, and measure the error (layouts.py, trial.py);
   b. if it is allowed, keep the result. Later families must then do with fewer nodes;
   c. if it has stalled at the level of rounding or noise, go on to the next family;
   d. if it comes from a jump or a second singularity, give up (diagnosis.py);
   e. otherwise add nodes, as the fall of the error so far suggests (refinement.py), and repeat.
4. If the best result misses the tolerance, name the likely cause and its place (diagnosis.py).

A scan of fewer than 1,000 points makes every step spare f. No point is sampled twice, and a trial
has fewer test points of its own, but must agree with all samples so far. A short polynomial is
tried before step 1 (`_short_polynomial`), and the first trial that passes is the result.

The families are nodes for tapered poles [2, 3], the exponential and power maps of the paper [1],
and Chebyshev points, which are all that a smooth f gets. The search itself is not from these works.

[1] Kong and Xiang, "Fast linear barycentric rational interpolation for singular functions via
    scaled transformations", arXiv:2101.07949, sections 3 and 4.
[2] Trefethen, Nakatsukasa and Weideman, "Exponential node clustering at singularities for rational
    approximation, quadrature, and PDEs", Numer. Math. (2021), doi:10.1007/s00211-020-01168-2.
[3] core/tapered.py, which gives the formula for the poles and its source.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ratexp.adaptive import diagnosis, refinement
from ratexp.adaptive.layouts import Layout
from ratexp.adaptive.problem import EVEN_POINTS, BoundedFunction, Tolerance
from ratexp.adaptive.roughness import Roughness, inspect_roughness
from ratexp.adaptive.trial import SHORT, Trial, try_layout
from ratexp.core.interpolant import Interpolant
from ratexp.support import arguments
from ratexp.support.exceptions import ArgumentError, InputError, warn
from ratexp.support.floats import Domain, Function

MOST_NODES = 4096
_FEWEST_DOUBLES, _SHORTEST = 1024, 1e-290  # The least that a domain must hold, and its length.
_HUGE, _HUGE_UNIT = 1e290, 2.0**100  # Sums of huge values could overflow, so they are scaled down.
_TRIALS_BEFORE_GIVING_UP = 5  # So that even a result that fails is of some use.
_CLEAR_GAIN = 2  # An error has to fall by this factor to count as progress.
_TAPERED_LEBESGUE = 20  # Two-sided tapered nodes magnify rounding errors by this much or more.
_MOSTLY_FINITE = 2 / 3  # With this share of their poles finite, tapered nodes beat every map.
_LEAST_POWER = 0.02  # Flatter singularities, such as 1/log x, do not behave like branch points.
_POLYNOMIAL_REACH = 1e-6  # No polynomial allowed here resolves a finer scale, even at an end.


@dataclass(frozen=True)
class Approximation:
    """An interpolant with an account of how it was chosen.

    Attributes:
        singularity: the singular point, or None if f seemed smooth.
        power: the alpha for which f behaves like |x - singularity|^alpha, if one was visible.
        relative_error: the estimated error over max|f|.
        shortfall: the text of the warning, if one is due.
    """

    interpolant: Interpolant
    layout: Layout
    singularity: float | None
    power: float | None
    relative_error: float
    shortfall: str | None


def approximate(
    f: Function,
    domain: Domain = (0, 1),
    *,
    tol: float = 1e-12,
    at: float | Sequence[float] | None = None,
    scan: int | None = None,
) -> Interpolant:
    """Approximate f by one rational function, so that max|f - r| <= tol * max|f| on the domain.

    One singularity is allowed. For several, or for jumps, poles and infinite domains, use
    `piecewise`. The nodes are tapered (an extension to the paper), or come from the paper's maps
    where those take fewer.

    Args:
        f: a real or complex function of one real variable, vectorised or not, or a constant.
            A NaN at the singular point, as in x log x, is replaced by the limit there.
        domain: a finite interval (start, end).
        tol: the error allowed, relative to max|f|.
        at: the singular point, or a list of one. One at either end or at 0 is found without it.
        scan: about how many even samples look for hidden features; 1,001 by default. Lower it for
            a costly f, or raise it for narrow spikes. A feature narrower than the domain's length
            over `scan` can be missed without a warning.

    Returns:
        An Interpolant. Its `error` estimates max|f - r| from points in every gap between the
        nodes and on every scale below the smallest.

    Warns:
        AccuracyWarning: the tolerance was missed, and the result is the best one found; or max|f|
            is so large that meeting it leaves most of the domain without a correct digit.

    Raises:
        ValueError: f is unbounded, or undefined on part of the domain.

    Example:
        >>> import numpy as np, ratexp
        >>> r = ratexp.approximate(np.sqrt)
        >>> r.nodes.size <= 66, r.error < 1e-12
        (True, True)
        >>> print(f"{r(0.25):.10f} {r.integral():.10f}")
        0.5000000000 0.6666666667
    """
    result = search(f, domain, tol, at, scan)
    if result.shortfall:
        warn(result.shortfall)
    return result.interpolant


def search(
    f: Function, domain: Domain, tol: float, at: object, scan: int | None = None
) -> Approximation:
    """As `approximate`, but with an account of the result in place of a warning."""
    domain, tol = _checked_domain(domain), arguments.tolerance(tol)
    candidates, even_points = _candidates(domain, at), arguments.scan(scan, EVEN_POINTS)
    with np.errstate(all="ignore"):  # Underflow is routine, and overflow shows in the error.
        bounded = BoundedFunction(f, domain, 1.0, even_points)
        if bounded.sparing and (smooth := _short_polynomial(bounded, candidates, tol)):
            return smooth
        seen = inspect_roughness(bounded, candidates, tol)
        if bounded.largest > _HUGE:
            bounded = BoundedFunction(f, domain, _HUGE_UNIT, even_points)
            seen = inspect_roughness(bounded, candidates, tol)
        tolerance = Tolerance(bounded, tol, seen.noise)
        threshold = tolerance.threshold
        focus = seen.focus(threshold, prefer_first=at is not None)
        tolerance.set_floor(focus.out_of_reach if focus else 0.0)
        best = _Search(bounded, tolerance, focus).run()
        shortfall = diagnosis.shortfall(bounded, tolerance, best, focus, seen.least)
    if not best.error * bounded.unit < math.inf:
        raise InputError(f"the error overflows, so divide f by a constant; {shortfall}")
    point, power = (focus.point, focus.power(threshold)) if focus else (None, None)
    relative_error = best.error / bounded.largest if best.error else 0.0
    r = best.interpolant(bounded.unit)
    return Approximation(r, best.layout, point, power, relative_error, shortfall)


def _short_polynomial(
    f: BoundedFunction, candidates: tuple[float, ...], tol: float
) -> Approximation | None:
    """The result if a few Chebyshev points will do. They are tested beside each candidate too."""
    sides = ((point, end) for point in candidates for end in f.domain if end != point)
    beside = [point + np.sign(end - point) * f.few_scales(point, end) for point, end in sides]
    f.approaching(candidates, np.concatenate([candidates, *beside]))
    tolerance = Tolerance(f, tol, noise=0.0)
    for trial in refinement.polynomial(f, tolerance, SHORT):
        if trial.error <= tolerance.allowed and f.largest <= _HUGE:
            shortfall = diagnosis.shortfall(f, tolerance, trial, None, least=0.0)
            r, relative_error = trial.interpolant(), trial.error / f.largest if trial.error else 0.0
            return Approximation(r, trial.layout, None, None, relative_error, shortfall)
    return None


class _Search:
    """Step 3: the passing trial with the fewest nodes, or else the most accurate one."""

    def __init__(self, f: BoundedFunction, tolerance: Tolerance, focus: Roughness | None) -> None:
        self.f, self.tolerance, self.focus = f, tolerance, focus
        self.best: Trial
        self.most_nodes, self.trials, self.finished = MOST_NODES, 0, False

    def run(self) -> Trial:
        f, tolerance, focus = self.f, self.tolerance, self.focus
        if focus is not None:
            tapered = refinement.tapered(f, tolerance, focus, self.most_nodes)
            self._refine(tapered, _TAPERED_LEBESGUE)
            if self._is_plain_branch_point():
                return self.best
            self._refine(refinement.exponential(f, tolerance, focus, self.most_nodes))
            self._refine(refinement.power(f, tolerance, focus, self.most_nodes))
        if focus is None or focus.finest(tolerance.threshold) >= _POLYNOMIAL_REACH * focus.length:
            self._refine(refinement.polynomial(f, tolerance, self.most_nodes))
        if f.sparing and self.best.error > tolerance.allowed:  # Later samples may show more error.
            return try_layout(f, self.best.layout)
        return self.best

    def _refine(self, family: Iterator[Trial], lebesgue: float = 1) -> None:
        """Take ever larger trials from a family that magnifies rounding errors by `lebesgue`."""
        if self.finished:
            return
        tolerance, least = self.tolerance, math.inf
        for trial in family:
            self.trials += 1
            if trial.error <= tolerance.allowed:
                self.best, self.most_nodes = trial, trial.values.size - 1
                self.finished = self.f.sparing  # Fewer nodes are not worth more samples.
                return
            # Short of the goal, a slightly smaller error is not worth more nodes.
            at_goal = trial.measured <= tolerance.goal
            if self.trials == 1 or (1 if at_goal else _CLEAR_GAIN) * trial.error < self.best.error:
                self.best = trial
            stalled = least / _CLEAR_GAIN <= trial.measured < lebesgue * tolerance.rounding
            if at_goal or stalled:
                return
            least = min(least, trial.measured)
            if self.best.measured > tolerance.goal and self._should_give_up(trial):
                self.finished = True
                return

    def _is_plain_branch_point(self) -> bool:
        """Whether the predicted poles passed at once, and most of them serve the singularity."""
        if self.trials != 1 or self.best.error > self.tolerance.allowed:
            return False
        layout = self.best.layout
        assert layout.poles is not None and layout.alpha is not None
        mostly_finite = layout.poles.size >= _MOSTLY_FINITE * layout.nodes.size
        return mostly_finite and layout.alpha >= _LEAST_POWER

    def _should_give_up(self, trial: Trial) -> bool:
        f, tolerance, focus = self.f, self.tolerance, self.focus
        if focus is not None and diagnosis.jumps_at_origin(focus, tolerance.goal):
            return True
        tried_enough = self.trials >= _TRIALS_BEFORE_GIVING_UP
        return tried_enough and diagnosis.is_unresolvable(f, tolerance, trial, focus)


def _checked_domain(domain: Domain) -> Domain:
    try:
        start, end = arguments.interval(domain)
    except ArgumentError as error:
        if "inf" not in str(error):
            raise
        message = f"{error}; ratexp.piecewise takes infinite domains"
        raise ArgumentError(error.argument, message) from None
    if end - start < max(_FEWEST_DOUBLES * math.ulp(max(abs(start), abs(end))), _SHORTEST):
        message = "the domain is too narrow for double precision; shift or rescale x"
        raise ArgumentError("domain", message)
    return start, end


def _candidates(domain: Domain, at: object) -> tuple[float, ...]:
    """The points at which to look for a singularity: `at`, and then those nearest to 0 first."""
    start, end = domain
    points = (0.0, start, end) if start < 0 < end else domain if start >= 0 else (end, start)
    named = None if at is None else arguments.point(at, (-math.inf, math.inf))
    if named is None or (named == 0 and 0 not in points):
        return points  # For log x on (1e-30, 1), the nearer end stands in for at=0.
    named = arguments.point(named, domain)
    return (named, *(point for point in points if point != named))
