"""Solve weakly singular Volterra equations by collocation with one rational interpolant.

The solution of y(x) = f(x) + the integral from 0 to x of (x - t)^-alpha kernel(x, t) y(t) behaves
like x^(1 - alpha) at 0. An interpolant on nodes that cluster at 0 resolves that, and imposing the
equation at its nodes gives a dense linear system (`Equation.collocate`). This is Example 3.3 of
Kong and Xiang (arXiv:2101.07949), who fix the nodes in advance. To meet a tolerance instead:

1. Estimate the size of the term x^(1 - alpha) from the kernel, and so the nodes that it needs.
2. If tapered nodes (see core/tapered.py) would be fewer, solve on up to four ever larger sets of
   them. Stop when two solutions in a row agree.
3. Otherwise, or if those converge slowly, do the same on the paper's nodes, end * u^exponent for
   Chebyshev points u. Stop also when rounding stalls the convergence, or the nodes run out.
4. Return the solution that agreed best with the one before, with that difference as its error. If
   it exceeds the tolerance, warn with a likely cause.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ratexp.core.interpolant import Interpolant, on_path
from ratexp.core.norms import probe_points
from ratexp.core.rules import power_rule
from ratexp.core.tapered import TaperedRule
from ratexp.solvers.volterra.equation import Equation
from ratexp.support import arguments
from ratexp.support.exceptions import ArgumentError, warn
from ratexp.support.floats import EPS, LARGEST, Function, default_errstate, resolution
from ratexp.support.sampling import sample_finite

MOST_NODES = 13_000  # For a given n. The dense system and its factors then take 2.7 GB.
_MOST_REFINED_NODES = 1600
_FIRST_GROWTH, _GROWTH = 1.3, 1.5  # Of n. The first n should suffice, so the second only confirms.
_LEAST_ERROR = 8 * EPS
_MOST_ROUNDING = 1e-6  # Below this, a difference that fails to halve is taken as rounding.
_MOST_STALLS = 2
_MISSED_FEATURE = 1000  # A difference that grows by this factor has found a new feature.
_NO_DIGITS = 1e-2  # Above this, the finer solution is the better guess whatever the difference.
_UNRELATED = 0.1  # Solutions that differ by this much say nothing even of the size of y.
_TAPERED_LEVELS = 4
_TAPER = 0.95  # Each level slows the taper by this factor, which helps a busy smooth part.
_SMOOTH_POLES = 1.2  # Poles at infinity for each digit, at the first level.
_MOST_TAPERED_STRENGTH = 300  # Beyond it the layer at 0 is deep, where tapered poles are sparse.
_LEAST_FRACTIONAL_ORDER = 0.1  # Below it `solve_fractional` warns too.


@default_errstate
def solve_volterra(
    f: Function,
    kernel: Function,
    alpha: float,
    *,
    end: float = 1,
    n: int | None = None,
    s: float | None = None,
    tol: float = 1e-12,
) -> Interpolant:
    """Solve y(x) = f(x) + integral from 0 to x of (x - t)^-alpha kernel(x, t) y(t) dt.

    The solution behaves like x^(1 - alpha), so the nodes cluster at 0. With `n` or `s` they are
    the paper's. Otherwise they are tapered, an extension, where that takes fewer.

    Args:
        f: a smooth function of x, or a number.
        kernel: a smooth function of x and t, or a number. It excludes the singular factor.
        alpha: the power of the singular factor, in [0, 1).
        end: the end of the interval, which starts at 0.
        n: the number of nodes for a single solve, at most 13,000. Time grows like n^3.
        s: gives the map exponent s/(1 - alpha). By default it is chosen.
        tol: without `n`, the error to reach, relative to max|y|.

    Returns:
        The solution. Its `error` is an estimate of the absolute error, or None if `n` was given.

    Warns:
        AccuracyWarning: if `tol` is missed.

    Example:
        >>> import math, ratexp
        >>> y = ratexp.solve_volterra(1, -1 / math.sqrt(math.pi), 0.5, end=10)
        >>> print(f"{y(4):.11f} {math.exp(4) * math.erfc(2):.11f}")
        0.25539567631 0.25539567631
    """
    alpha = arguments.real("alpha", alpha)
    if not 0 <= alpha < 1:
        raise ArgumentError("alpha", f"alpha must be at least 0 and below 1, not {alpha:g}")
    equation = Equation(f, kernel, alpha, arguments.positive("end", end))
    tol = arguments.tolerance(tol)
    exponent = None if s is None else arguments.positive("s", s) / (1 - alpha)
    if n is None:
        return _solve_to_tolerance(equation, exponent, tol)
    n = arguments.count("n", n, 2, MOST_NODES)
    if exponent is None:
        return equation.solve_clustered(n, equation.exponent_for(n))
    rule = power_rule(n, (0, equation.end), exponent)
    nodes, weights = rule.build()
    return Interpolant(nodes, weights, equation.collocate(nodes, weights), _rule=rule)


@dataclass(frozen=True)
class _Refined:
    """A solution, and how far it is from a coarser one, relative to max|y|."""

    y: Interpolant
    difference: float
    stalled: bool = False


def _solve_to_tolerance(equation: Equation, exponent: float | None, tol: float) -> Interpolant:
    """The solution with its `error`. A given map exponent is kept. Warns if tol is missed."""
    unreachable = 0.0  # How much y changes before x reaches the smallest double.
    if equation.alpha > 0:
        unreachable = float(equation.singular_part(np.array(resolution(0) / equation.end)))
    goal = max(tol, _LEAST_ERROR, min(4 * unreachable, _NO_DIGITS))
    found = None if exponent else _on_tapered_nodes(equation, goal)
    found = found or _on_mapped_nodes(equation, exponent, goal)
    y, relative = found.y, max(found.difference, unreachable, _LEAST_ERROR)
    height = float(np.abs(y.values).max())
    y.error = relative * height
    if found.difference > _MOST_ROUNDING:
        forcing = float(np.abs(sample_finite(equation.f, y.nodes)).max())
        # Once the rounding of y swamps f, two solutions agree only by chance.
        if found.difference > _UNRELATED or EPS * height > forcing:
            y.error = max(y.error, min(forcing * equation.growth_bound(), LARGEST))
    if relative > tol:
        if relative <= 4 * unreachable:
            cause = "alpha is so near 1 that the solution changes below the smallest double"
        else:
            cause = equation.trouble_on_diagonal() or _cause(found, exponent)
        advice = "" if exponent or relative < 500 * EPS else _fractional_advice(equation)
        warn(
            f"reached a relative error of {relative:.1e} with {y.nodes.size} nodes, "
            f"not {tol:g}. Likely cause: {cause}.{advice}"
        )
    return y


def _on_tapered_nodes(equation: Equation, goal: float) -> _Refined | None:
    """A solution on fewer nodes than the power map needs, if a few refinements find one."""
    rules = list(_tapered_rules(equation, goal))
    # Either way takes at least two solves, so compare the sizes of the second.
    if len(rules) < 2 or rules[1].n >= _FIRST_GROWTH * equation.budget(goal / 10).fewest:
        return None
    coarse, earlier = None, math.inf
    for rule in rules:
        nodes, weights = rule.build()
        fine = Interpolant(nodes, weights, equation.collocate(nodes, weights), _poles=rule.poles())
        if coarse is not None:
            difference = _relative_difference(equation, coarse, fine)
            if difference <= goal:
                return _Refined(fine, difference)
            if difference > earlier / 10:  # Too slow for the few levels that are left.
                break
            earlier = difference
        coarse = fine
    return None


def _tapered_rules(equation: Equation, goal: float) -> Iterator[TaperedRule]:
    """Each has more poles of both kinds, so that the errors at 0 and elsewhere both fall."""
    if equation.alpha == 0 or not goal < equation.strength < _MOST_TAPERED_STRENGTH:
        return
    power = 1 - equation.alpha
    # With k poles, the error in x^power is a modest multiple of exp(-2 pi sqrt(power k)).
    depth = math.log(100 * equation.strength / goal)
    for level in range(_TAPERED_LEVELS):
        taper = _TAPER ** (level + 1)
        finite = math.ceil(((depth + level) / (2 * math.pi * taper)) ** 2 / power)
        smooth = math.ceil((2 - _SMOOTH_POLES * math.log10(goal)) * _GROWTH**level)
        rule = TaperedRule(finite + smooth + 1, power, equation.end, False, smooth, taper)
        if not rule.fits() or rule.n > _MOST_REFINED_NODES // 2:
            return
        yield rule


def _on_mapped_nodes(equation: Equation, exponent: float | None, goal: float) -> _Refined:
    """The best of ever finer solutions on the paper's nodes."""
    solutions = _mapped_solutions(equation, exponent, goal)
    best = coarse = next(solutions)
    least, stalls = math.inf, 0  # The smallest difference, and the failures in a row to halve it.
    scatter = 0.0  # At the level of rounding, the smallest difference is luck.
    for fine in solutions:
        difference = _relative_difference(equation, coarse, fine)
        if difference > _MISSED_FEATURE * least:  # The earlier agreement was luck.
            least = math.inf
        at_rounding_level = difference > least / 2 and least < _MOST_ROUNDING
        stalls = stalls + 1 if at_rounding_level else 0
        scatter = max(scatter, least, difference) if at_rounding_level else 0.0
        if difference < least or least > _NO_DIGITS:
            best, least = fine, difference
        if least <= goal or stalls == _MOST_STALLS:
            break
        coarse = fine
    return _Refined(best, least if least <= goal else max(least, scatter), stalls > 0)


def _mapped_solutions(
    equation: Equation, exponent: float | None, goal: float
) -> Iterator[Interpolant]:
    """Solutions on ever more nodes, from the fewest that should reach the goal."""
    budget = equation.budget(goal / 10)
    n = first = min(max(16, 0 if equation.smooth else budget.fewest), _MOST_REFINED_NODES // 2)
    while n <= _MOST_REFINED_NODES:
        yield equation.solve_clustered(
            n, exponent or (1 if equation.smooth else budget.exponent(n))
        )
        # A given s may converge slowly, and then only a long step reveals the error.
        n = math.ceil(n * (2 if exponent else _FIRST_GROWTH if n == first else _GROWTH))


def _relative_difference(equation: Equation, coarse: Interpolant, fine: Interpolant) -> float:
    """How far the solutions differ, or how much of f lies unseen between the nodes."""
    even = np.linspace(0, equation.end, 1001)
    forcing = Interpolant(fine.nodes, fine.weights, sample_finite(equation.f, fine.nodes))
    unseen = np.abs(sample_finite(equation.f, even) - on_path(forcing, compiled=False)(even)).max()
    unseen = max(0, unseen - 50 * EPS * np.abs(forcing.values).max())  # Less its rounding.
    x = probe_points(coarse.nodes, coarse.domain)
    first, second = (on_path(r, compiled=False)(x) for r in (coarse, fine))
    return float(max(unseen, np.abs(first - second).max()) / (np.abs(second).max() or 1))


def _cause(found: _Refined, exponent: float | None) -> str:
    if found.stalled or found.difference < 100 * EPS:
        return "rounding errors, which a growing solution or a strong kernel magnifies"
    if exponent:
        return "the given s converges too slowly; leave it out"
    return "the solution grows or oscillates too fast, or f or the kernel is not smooth"


def _fractional_advice(equation: Equation) -> str:
    """For a constant kernel k and a = 1 - alpha, u = y - f solves D^a u = k Gamma(a) (u + f)."""
    kernel, order = equation.constant_kernel(), f"{1 - equation.alpha:.15g}"
    if kernel is None or float(order) < _LEAST_FRACTIONAL_ORDER:
        return ""
    at_t, at_x = ("f(t)", "f(x)") if callable(equation.f) else (str(equation.f),) * 2
    return (
        f" The kernel is constant, so solve_fractional can march through this in steps: "
        f"y(x) = {at_x} + u(x), where u = ratexp.solve_fractional(lambda t, u: {kernel!r} * "
        f"math.gamma({order}) * (u + {at_t}), {order}, 0, end={equation.end!r})"
    )
