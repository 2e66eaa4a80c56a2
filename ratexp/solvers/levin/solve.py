"""Integrate a(x) exp(i omega h(x)), with the amplitude a(x) = f(x) x^alpha, by Levin's method.

If p' + i omega h' p = a, then p exp(i omega h) is an antiderivative of the integrand. Where h' is
not zero, this equation has a solution p that does not oscillate, so collocation finds it at a cost
that does not depend on omega. `_integrate` does so panel by panel:

1. Divide [0, end] into panels that shrink geometrically towards the singularity at 0.
2. On each panel, collocate the equation at Chebyshev points. Where the phase turns slowly the
   equation is nearly singular, and Clenshaw-Curtis quadrature is used instead. That also carries
   the method through stationary points. The last Chebyshev coefficients estimate the error.
3. Sum the panels, and add the tiny innermost interval at 0 in closed form.
4. Stop if the error is small enough. Otherwise halve the panels with large errors, add panels
   towards 0 if the innermost interval is too long, and return to step 2.

With `n`, `_papers_scheme` collocates once on clustered nodes. That is Example 3.4 of Kong and Xiang
(arXiv:2101.07949), who also state the method. Chen, Serkh and Bremer, "On the adaptive Levin
method" (arXiv:2211.13400), analyse the adaptive form. Where this code turns to quadrature, they
keep to collocation and use a truncated singular value decomposition.
"""

from dataclasses import dataclass, replace

import numpy as np

from ratexp.core.calculus import differentiation_matrix
from ratexp.core.families import Jacobi
from ratexp.core.norms import highest_peak
from ratexp.core.rules import power_rule
from ratexp.probing.differences import local_powers
from ratexp.solvers.levin.panels import Estimate, Integrand, integrate_panels, sum_panels
from ratexp.solvers.levin.phase import Phase
from ratexp.support import arguments
from ratexp.support.exceptions import ArgumentError, warn
from ratexp.support.floats import EPS, Array, Function, default_errstate
from ratexp.support.sampling import sample

_MOST_OMEGA = 1e100
_GRADING = 3.0  # Each panel towards 0 is this many times shorter.
_FIRST_GRADED, _MORE_GRADED = 52, 40  # The number of such panels at first, and in each addition.
_DEEP_ENOUGH, _LOWEST_EDGE = 1e-270, 1e-300  # No addition starts below one, or passes the other.
_NARROWEST = 1e3 * EPS  # Relative to its position. In a narrower panel the points run together.
_MOST_PANELS = 4000
_SECOND_FIT_SIZE, _SPREAD_SAFETY = 26, 3

MOST_NODES = 10_000  # The paper's scheme is a dense complex system, of 50 n^2 bytes in all.
_BOUNDED_S, _UNBOUNDED_S = 10, 20  # Its default map exponents.
_STATIONARY = 1e-5  # A slope of the phase this far below its median counts as zero.

_ZOOMS = 16  # Each narrows the search for a pole eightfold, so these reach neighbouring doubles.
_DISTANCES = np.array([1e-6, 1e-9, 1e-12])  # The relative distances at which growth is measured.
_LEAST_POWER = 0.01  # Growth like this power counts as unbounded. It takes in a logarithm.
_POLE_POWER = 0.99  # From the power 1 on, the integral diverges.


@dataclass(frozen=True)
class LevinResult:
    """What `levin_integral` returns.

    Attributes:
        value: the integral.
        error: an estimate of its absolute error.
        n: the number of nodes used.

    Example:
        >>> import ratexp
        >>> ratexp.levin_integral(1, 10)
        LevinResult(value=(-0.0544021110...+0.1839071529...j), error=..., n=...)
    """

    __module__ = "ratexp"

    value: complex
    error: float
    n: int


@default_errstate
def levin_integral(
    f: Function,
    omega: float,
    *,
    alpha: float = 0,
    log: bool = False,
    end: float = 1,
    phase: Function | None = None,
    phase_derivative: Function | None = None,
    n: int | None = None,
    s: float | None = None,
    tol: float = 1e-12,
) -> LevinResult:
    """Integrate f(x) x^alpha exp(i omega phase(x)) over [0, end], however large omega is.

    Without n, panels are refined until the tolerance is met, through stationary points too. With
    n, the paper's scheme runs on the nodes x = end * u^s, for Jacobi(0, s)-Gauss-Lobatto points u,
    and its error is measured against the panel method. If the phase turns by less than a radian,
    that scheme is singular, and the panel method's result is returned.

    Args:
        f: the smooth part of the amplitude, real or complex, or a constant. A pulse in f
            narrower than about a tenth of its distance from 0 can be missed without a warning.
        omega: the frequency, at most 1e100 in size.
        alpha: the power at 0, above -1.
        log: whether the integrand has the factor log x as well.
        end: the upper limit.
        phase: a real function, by default x.
        phase_derivative: its derivative, which is otherwise found here.
        n: the nodes of the paper's scheme, at most 10,000.
        s: its map exponent: by default 10, or 20 for an unbounded integrand.
        tol: the relative error that the panel method aims at.

    Returns:
        A LevinResult with the complex `value`, an estimate of its absolute `error`, and the number
        of nodes used, `n`.

    Raises:
        ValueError: if a sample is not finite, or the paper's scheme meets a stationary point.

    Warns:
        AccuracyWarning: if the panel method misses the tolerance, or f is unbounded.

    Example:
        >>> import ratexp
        >>> result = ratexp.levin_integral(1, 1e12, alpha=-0.5)  # About sqrt(i pi/omega).
        >>> print(f"{result.value:.4e}")
        1.2533e-06+1.2533e-06j
    """
    alpha, end = arguments.real("alpha", alpha), arguments.positive("end", end)
    omega, tol = arguments.real("omega", omega), arguments.tolerance(tol)
    n = None if n is None else arguments.count("n", n, 2, MOST_NODES)
    if alpha <= -1:
        raise ArgumentError(
            "alpha", f"alpha must be greater than -1 for the integral to exist, not {alpha:g}"
        )
    if s is not None and n is None:
        raise ArgumentError("s", "s belongs to the paper's scheme, so it needs n as well")
    if abs(omega) > _MOST_OMEGA:
        raise ArgumentError("omega", f"|omega| may be at most 1e100, not {omega:g}")
    integrand = Integrand(f, omega, alpha, bool(log), Phase(phase, phase_derivative, end))
    estimate = _integrate(integrand, tol)
    if integrand.phase.fitted:  # A second fit of the phase shows what the first one costs.
        refitted = replace(integrand, phase=Phase(phase, None, end, _SECOND_FIT_SIZE))
        spread = _SPREAD_SAFETY * abs(_integrate(refitted, tol).value - estimate.value)
        estimate = replace(estimate, phase_rounding=estimate.phase_rounding + spread)

    missed = estimate.error > tol * abs(estimate.value)
    if n is not None and (value := _papers_scheme(integrand, n, s)) is not None:
        if missed and (cause := _unbounded_point(integrand, estimate)):
            warn(f"{cause}.")
        return LevinResult(value, abs(value - estimate.value) + estimate.error, n)
    if missed:
        warn(_shortfall(integrand, estimate, tol))
    return LevinResult(estimate.value, estimate.error, estimate.nodes)


def _integrate(integrand: Integrand, tol: float) -> Estimate:
    """Refine until truncation is well below the tolerance or the rounding, or nothing helps."""
    end = integrand.phase.end
    edges = np.concatenate([_graded_edges(end / 2, _FIRST_GRADED), end * np.array([0.75, 1])])
    panels = integrate_panels(integrand, edges[:-1], edges[1:])
    while True:
        estimate, innermost_error = sum_panels(integrand, panels)
        allowed = max(tol * abs(estimate.value), estimate.rounding) / 4
        # If every sample is 0, f may be a pulse that lies between them, or closer to 0.
        blank = callable(integrand.f) and not (estimate.value or estimate.error)
        if estimate.truncation <= allowed and not blank:
            return estimate
        # The panels share half of the allowed error, and the innermost interval has the rest.
        split = (panels.error > allowed / (2 * panels.low.size)) | blank
        split &= panels.high - panels.low > _NARROWEST * panels.high
        middle = (panels.low[split] + panels.high[split]) / 2
        low, high = np.append(panels.low[split], middle), np.append(middle, panels.high[split])
        if (blank or innermost_error > allowed / 2) and panels.low[0] > _DEEP_ENOUGH:
            edges = _graded_edges(panels.low[0], _MORE_GRADED)
            low, high = np.append(low, edges[:-1]), np.append(high, edges[1:])
        if not low.size or panels.low.size + low.size > _MOST_PANELS:
            return estimate
        panels = panels.stacked([panels[~split], integrate_panels(integrand, low, high)])
        panels = panels[np.argsort(panels.low)]


def _graded_edges(top: float, count: int) -> Array:
    edges = top * _GRADING ** np.arange(-count, 1)
    return edges[edges > _LOWEST_EDGE]


def _papers_scheme(integrand: Integrand, n: int, s: float | None) -> complex | None:
    """Collocate Levin's equation on all of [0, end]. None if the phase turns less than a radian."""
    unbounded = integrand.alpha < 0 or integrand.log
    usual = _UNBOUNDED_S if unbounded else _BOUNDED_S
    exponent = usual if s is None else arguments.positive("s", s)
    phase, omega = integrand.phase, integrand.omega
    # Chebyshev or Legendre points fail outright here; gamma must match the exponent.
    nodes, weights = power_rule(n, (0, phase.end), exponent, Jacobi(0, exponent)).build()
    slopes = phase.derivative(phase.end * np.linspace(1e-9, 1, 2001))
    if abs(omega) * np.abs(slopes).mean() * phase.end < 1:
        return None
    _refuse_stationary_point(slopes)
    # An infinite value at the node 0 is replaced by its neighbour's.
    x = np.append(nodes[1] if unbounded else 0, nodes[1:])
    system = differentiation_matrix(nodes, weights) + np.diag(1j * omega * phase.derivative(x))
    p = _solve_equilibrated(system, integrand.amplitude(x))
    first, last = phase.exponential(omega, nodes[[0, -1]])
    return complex(p[-1] * last - p[0] * first)


def _refuse_stationary_point(slopes: Array) -> None:
    sizes = np.abs(slopes)
    if slopes.min() * slopes.max() <= 0 or sizes.min() < _STATIONARY * np.median(sizes):
        raise ArgumentError(
            "phase",
            "the phase has a stationary point, which the paper's scheme cannot pass; "
            "levin_integral can, when it is called without n",
        )


def _solve_equilibrated(system: Array, source: Array) -> Array:
    scale = np.abs(system).max(axis=1)  # Rows differ in size by many orders of magnitude.
    try:
        p = np.linalg.solve(system / scale[:, None], source / scale)
    except np.linalg.LinAlgError:
        p = np.full(2, np.nan)
    if not np.isfinite(p).all():
        raise ArgumentError("s", f"the collocation system is singular at n={source.size}; lower s")
    return p


def _shortfall(integrand: Integrand, estimate: Estimate, tol: float) -> str:
    hint = "; giving phase_derivative may help" if integrand.phase.fitted else ""
    causes = {
        "f or the phase is not smooth, or f itself oscillates too fast": estimate.truncation,
        "rounding errors, which cancellation in the integral magnifies": estimate.rounding,
        f"omega magnifies the rounding error of the phase{hint}": estimate.phase_rounding,
    }
    cause = _unbounded_point(integrand, estimate) or max(causes, key=causes.__getitem__)
    return (
        f"the error may be {estimate.error:.1e} in an integral of size {abs(estimate.value):.1e}, "
        f"above tol={tol:g}. Likely cause: {cause}."
    )


def _unbounded_point(integrand: Integrand, estimate: Estimate) -> str | None:
    """Where f is unbounded and what follows from it, if it is. The panels crowd at such a point."""
    end = integrand.phase.end

    def size(x: Array) -> Array:
        return np.abs(sample(integrand.f, x))

    peak = highest_peak(size, estimate.edges, _ZOOMS).x
    if peak > estimate.edges[1]:
        power = max(
            _growth(size(np.minimum(peak * (1 + side * _DISTANCES), end))) for side in (-1, 1)
        )
        if power > _POLE_POWER:
            return f"f has a pole at x = {peak:.10g}, so the integral does not exist"
        if power > _LEAST_POWER:
            return f"f is unbounded at x = {peak:.10g}; split there, and shift that point to 0"
    # Doubles are dense at 0, so the distances there can be squared.
    power = _growth(size(end * _DISTANCES**2)) / 2
    if power - integrand.alpha > _POLE_POWER:
        return "f has a pole at x = 0, so the integral does not exist"
    if power > _LEAST_POWER:
        return "f is unbounded at x = 0; give its power there as alpha, or its logarithm as log"
    return None


def _growth(sizes: Array) -> float:
    """The p for which sizes at `_DISTANCES` grow like distance^-p in the end, or 0."""
    with np.errstate(all="ignore"):
        powers = -local_powers(_DISTANCES, sizes)
    return float(powers[-1]) if (powers > 0).all() else 0.0
