"""Integrate over single panels, and sum them with an estimate of every kind of error.

Each panel is mapped to [0, 1]. Samples have the shape (panels, 33), for its Chebyshev points.
"""

import math
from dataclasses import dataclass

import numpy as np

from ratexp.solvers.levin.phase import Phase
from ratexp.solvers.quadrature import chebyshev_panel
from ratexp.support.exceptions import InputError
from ratexp.support.floats import EPS, TINY, Array, Function
from ratexp.support.sampling import sample_finite
from ratexp.support.table import Table

_POINTS = 33
_SLOW_TURN = 10  # Quadrature resolves a phase that turns by so many radians across a panel.
_FAST_TURN = 80  # Beyond so many radians, a panel's polynomial cannot mimic exp(-i omega h).
_UNEVEN_RATE = 10  # A phase that slows down by this factor within a panel may stop there.
_NOISE = 100 * EPS  # Last coefficients below this, relative to the values, are rounding.
_PLAIN_ROUNDING = 2 * EPS  # What rounding the values alone leaves in those coefficients.
_TAIL_SAFETY = 10  # What a Chebyshev series misses, in units of its last coefficients.


@dataclass(frozen=True)
class Integrand:
    """f(x) x^alpha [log x] exp(i omega h(x)) on [0, phase.end]."""

    f: Function
    omega: float
    alpha: float
    log: bool
    phase: Phase

    def amplitude(self, x: Array) -> Array:
        values = sample_finite(self.f, x) * x**self.alpha
        return values * np.log(x) if self.log else values


@dataclass(frozen=True)
class PanelIntegrals(Table):
    """A panel's integral is left * exp(i omega h(low)) + right * exp(i omega h(high)).

    Attributes, each of shape (panels,):
        rise: h(high) - h(low).
        size: the magnitude that sets the rounding error of the integral.
        error: its truncation error.
        noise: its error from roughness in f that is too slight, or too narrow, to refine.
        fast: whether the phase turns so fast that p can only be the non-oscillatory solution.
    """

    low: Array
    high: Array
    left: Array
    right: Array
    rise: Array
    size: Array
    error: Array
    noise: Array
    fast: Array


@dataclass(frozen=True)
class Estimate:
    """The whole integral, the three parts of its absolute error, and the edges of its panels."""

    value: complex
    truncation: float
    rounding: float
    phase_rounding: float
    edges: Array

    @property
    def nodes(self) -> int:
        return (self.edges.size - 1) * _POINTS

    @property
    def error(self) -> float:
        return self.truncation + self.rounding + self.phase_rounding


def integrate_panels(integrand: Integrand, low: Array, high: Array) -> PanelIntegrals:
    rule, width, omega = chebyshev_panel(_POINTS), high - low, integrand.omega
    x = low[:, None] + width[:, None] * rule.points
    x[:, -1] = high
    with np.errstate(over="ignore", invalid="ignore"):
        amplitude = width[:, None] * integrand.amplitude(x)
        slope = width[:, None] * integrand.phase.derivative(x)
        if not (np.isfinite(amplitude).all() and np.isfinite(omega * slope).all()):
            raise InputError("the integral, or omega times the phase, overflows; rescale x")
    # Integrating h' keeps a small rise of h accurate, where a difference of h would cancel.
    rise = slope @ rule.accumulate.T
    values, collocated, suspect = _collocate(amplitude, slope, rise, omega)
    left = np.where(suspect, 0, np.where(collocated, -values[:, 0], values @ rule.weights))
    right = np.where(collocated, values[:, -1], 0)

    # Rounding x disturbs a quickly varying f or h' by about this many ulps.
    ulps = np.maximum(1, ((_variation(amplitude) + _variation(slope)) * high / width - 1) / 3)
    magnitude = np.where(collocated, np.abs(values).max(axis=1), np.abs(values) @ rule.weights)
    bound = np.abs(amplitude).max(axis=1)  # No panel's integral exceeds it.
    error = np.where(suspect, bound, _unresolved(values, ulps))
    # What the points miss of f may oscillate against the phase, and then counts in full.
    unresolved = _unresolved(amplitude, ulps)
    error += unresolved
    # A tail that passes for rounding may yet be a jump, if it is more than a few roundings.
    excess = np.maximum(rule.tail(amplitude) / (bound + TINY) - _PLAIN_ROUNDING * ulps, 0)
    noise = np.where(collocated, _TAIL_SAFETY * magnitude, bound) * excess * (unresolved == 0)

    # If the integral of h' misses the change in h, then h has a steep step between two points.
    change = integrand.phase(high) - integrand.phase(low)
    missed = np.abs(change - rise[:, -1])
    has_step = missed > integrand.phase.noise + _NOISE * np.abs(slope).max(axis=1) * high / width
    error += has_step * bound * np.minimum(1, abs(omega) * missed)
    total_rise = np.where(has_step, change, rise[:, -1])
    fast = np.abs(omega * slope).min(axis=1) > _FAST_TURN
    size = ulps * magnitude * ~suspect
    return PanelIntegrals(low, high, left, right, total_rise, size, error, noise, fast)


def _collocate(
    amplitude: Array, slope: Array, rise: Array, omega: float
) -> tuple[Array, Array, Array]:
    """Samples of Levin's p where the phase turns quickly, and elsewhere of the integrand itself.

    Also returns two masks: the panels that hold p, and the suspect ones, which must be split.
    """
    rate = omega * slope
    fastest, slowest = np.abs(rate).max(axis=1), np.abs(rate).min(axis=1)
    oscillatory = fastest > _SLOW_TURN
    values = amplitude * np.exp(1j * omega * np.where(oscillatory[:, None], 0, rise))
    # A panel that hides a stationary point can look resolved.
    may_stop = oscillatory & (_UNEVEN_RATE * slowest < fastest)
    solved = oscillatory & ~may_stop
    systems = chebyshev_panel(_POINTS).differentiate + 1j * rate[solved, :, None] * np.eye(_POINTS)
    values[solved] = np.linalg.solve(systems, amplitude[solved, :, None].astype(complex))[..., 0]
    # A nearly singular system can hide an unresolved amplitude under a huge homogeneous solution.
    huge = np.abs(values).max(axis=1) > 2 * np.abs(amplitude).max(axis=1)
    return values, solved & ~huge, may_stop | huge


def _variation(values: Array) -> Array:
    return np.abs(np.diff(values)).sum(axis=1) / np.maximum(np.abs(values).max(axis=1), TINY)


def _unresolved(values: Array, ulps: Array) -> Array:
    """What each row's Chebyshev series misses, or 0 if that is only rounding."""
    tail = chebyshev_panel(_POINTS).tail(values)
    return np.where(tail > _NOISE * ulps * np.abs(values).max(axis=1), _TAIL_SAFETY * tail, 0)


def sum_panels(integrand: Integrand, panels: PanelIntegrals) -> tuple[Estimate, float]:
    """The integral over [0, end], and the part of its error that the innermost interval makes."""
    phase, omega, zero = integrand.phase, integrand.omega, np.zeros(1)
    edges = np.append(panels.low, panels.high[-1])
    coefficients, sizes = _edge_coefficients(panels, omega)
    rises = np.append(phase.first_rise(float(edges[0])), panels.rise)
    use_rises, phase_errors = _phase_errors(phase, edges, rises)
    at_0 = phase.exponential(omega, zero)
    from_rises = at_0 * np.exp(1j * omega * rises.cumsum())
    terms = coefficients * np.where(use_rises, from_rises, phase.exponential(omega, edges))

    inner, inner_error = _innermost_integral(integrand, float(edges[0]), float(rises[0]))
    # An error in h(0) turns all the terms that rest on it together.
    from_h0 = abs(terms[use_rises].sum() + inner * at_0[0]) * phase.rounding(phase(zero))[0]
    rounding = 16 * EPS * (math.hypot(*sizes) + abs(inner) + np.abs(terms).max())
    estimate = Estimate(
        value=complex(terms.sum() + inner * at_0[0]),
        truncation=float(panels.error.sum() + inner_error),
        rounding=float(rounding + math.hypot(*panels.noise)),
        phase_rounding=float(abs(omega) * (np.abs(coefficients) @ phase_errors + from_h0)),
        edges=edges,
    )
    return estimate, inner_error


def _edge_coefficients(panels: PanelIntegrals, omega: float) -> tuple[Array, Array]:
    """What multiplies exp(i omega h) at each edge, and the size that sets its rounding error."""
    coefficients = np.append(panels.left, 0) + np.append(0, panels.right)
    sizes = np.hypot(np.append(panels.size, 0), np.append(0, panels.size))
    # Two fast panels hold the same p, so their terms cancel where they meet. What is left is
    # rounding, which would swamp an integral that is much smaller than p.
    both_fast = np.append(panels.fast, False) & np.append(False, panels.fast)
    cancelled = both_fast & (np.abs(coefficients) <= _NOISE * sizes)
    coefficients[cancelled] = sizes[cancelled] = 0
    if panels.fast[-1]:  # At high frequency, rounding elsewhere in the panel hardly reaches p(end).
        turn = abs(omega * panels.rise[-1])
        sizes[-1] = abs(coefficients[-1]) + sizes[-1] * _POINTS**2 / (turn + _POINTS**2)
    return coefficients, sizes


def _phase_errors(phase: Phase, edges: Array, rises: Array) -> tuple[Array, Array]:
    """At which edges to take h as h(0) plus the rises, and the error of h at each edge."""
    at_0, values, variation = phase(np.zeros(1))[0], phase(edges), np.cumsum(np.abs(rises))
    error_of_rises = 4 * EPS * variation
    # Near 0, the rises are more accurate than the values of an h such as exp(x) or log(1 + x).
    use_rises = (variation < max(abs(at_0) / 4, variation[-1] / 16)) & (not phase.linear)
    # The end contributes much of the integral, and h may well be exact there.
    use_rises[-1] &= bool(error_of_rises[-1] < phase.rounding(values[-1]))
    return use_rises, np.where(use_rises, error_of_rises, 2 * phase.rounding(values))


def _innermost_integral(integrand: Integrand, width: float, rise: float) -> tuple[complex, float]:
    """The integral over [0, width] with f and the phase held constant, and its error."""
    power = integrand.alpha + 1
    moment = width**power / power
    if integrand.log:
        moment *= math.log(width) - 1 / power
    outer, inner = sample_finite(integrand.f, np.array([width, width / 1e4]))
    change = 4 * abs(outer - inner) + abs(inner) * min(2, 10 * abs(integrand.omega * rise))
    return complex(inner * moment), float(change * abs(moment))
