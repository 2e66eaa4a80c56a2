"""Levin's method on panels that shrink geometrically towards the singularity.

On each panel the integrand is smooth. Where the phase turns quickly, Levin's equation is
collocated. Where it barely turns, that equation is singular and plain quadrature is used, which
also carries the method through stationary points.
"""

import math
from dataclasses import dataclass, fields

import numpy as np

from ratexp.core.floats import EPS, TINY, Array, Function
from ratexp.core.sampling import sample_finite
from ratexp.solvers.phase import Phase
from ratexp.solvers.quadrature import chebyshev_panel

_POINTS = 33
_RATIO = 3.0
_SLOW_TURN = 10  # Radians across a panel that quadrature resolves.
_FAST_TURN = 80  # Radians beyond which a panel's polynomial cannot mimic exp(-i omega h).
_MOST_PANELS = 4000
_NOISE = 100 * EPS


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
class Estimate:
    value: complex
    truncation: float
    rounding: float
    phase_rounding: float
    nodes: int

    @property
    def error(self) -> float:
        return self.truncation + self.rounding + self.phase_rounding


@dataclass(frozen=True)
class _Panels:
    """A panel's integral is left * exp(i omega h(low)) + right * exp(i omega h(high))."""

    low: Array
    high: Array
    left: Array
    right: Array
    rise: Array
    size: Array
    error: Array
    fast: Array

    def merged(self, kept: Array, new: "_Panels") -> "_Panels":
        order = np.argsort(np.concatenate([self.low[kept], new.low]))
        columns = ((getattr(self, f.name)[kept], getattr(new, f.name)) for f in fields(self))
        return _Panels(*(np.concatenate(pair)[order] for pair in columns))


def integrate(integrand: Integrand, tol: float) -> Estimate:
    end = integrand.phase.end
    edges = np.concatenate([_graded(end / 2, 52), end * np.array([0.75, 1])])
    panels = _solve_panels(integrand, edges[:-1], edges[1:])
    while True:
        estimate, innermost_error = _total(integrand, panels)
        allowed = max(tol * abs(estimate.value) / 4, estimate.rounding / 4)
        if estimate.truncation <= allowed:
            return estimate
        split = panels.error > allowed / (2 * panels.low.size)
        split &= panels.high - panels.low > 1e3 * EPS * panels.high
        middle = (panels.low[split] + panels.high[split]) / 2
        low, high = np.append(panels.low[split], middle), np.append(middle, panels.high[split])
        if innermost_error > allowed / 2 and panels.low[0] > 1e-270:
            edges = _graded(panels.low[0], 40)
            low, high = np.append(low, edges[:-1]), np.append(high, edges[1:])
        if not low.size or panels.low.size + low.size > _MOST_PANELS:
            return estimate
        panels = panels.merged(~split, _solve_panels(integrand, low, high))


def _graded(top: float, count: int) -> Array:
    edges = top * _RATIO ** np.arange(-count, 1)
    return edges[edges > 1e-300]


def _solve_panels(integrand: Integrand, low: Array, high: Array) -> _Panels:
    rule, width = chebyshev_panel(_POINTS), (high - low)[:, None]
    x = low[:, None] + width * rule.points
    x[:, -1] = high
    source = width * integrand.amplitude(x)
    slope = width * integrand.phase.derivative(x)
    # Integrating h' keeps small rises of h accurate, where differences of h would cancel.
    rise = slope @ rule.accumulate.T
    rate = integrand.omega * slope
    fastest, slowest = np.abs(rate).max(axis=1), np.abs(rate).min(axis=1)
    levin = fastest > _SLOW_TURN

    values = source * np.exp(1j * integrand.omega * np.where(levin[:, None], 0, rise))
    left, right = values @ rule.weights, np.zeros(low.size, dtype=complex)
    # A panel that hides a stationary point can look resolved, so it is split on suspicion.
    turning = (rate.min(axis=1) < 0) & (rate.max(axis=1) > 0)
    suspect = levin & (turning | (10 * slowest < fastest))
    levin &= ~suspect
    systems = rule.differentiate + 1j * rate[levin, :, None] * np.eye(_POINTS)
    values[levin] = np.linalg.solve(systems, source[levin, :, None].astype(complex))[..., 0]
    # A nearly singular system can hide an unresolved source under a huge homogeneous solution.
    size, source_size = np.abs(values).max(axis=1), np.abs(source).max(axis=1)
    suspect |= size > 2 * source_size
    levin &= ~suspect
    left[levin], right[levin] = -values[levin, 0], values[levin, -1]
    left[suspect] = 0

    # Rounding x disturbs a quickly varying f or h' by much more than one unit in the last place.
    sensitivity = (_variation(source) + _variation(slope)) * high / (high - low)
    gain = np.maximum(1, (sensitivity - 1) / 3)
    tail = rule.tail(values)
    error = np.where(suspect, source_size, np.where(tail > _NOISE * gain * size, 10 * tail, 0))
    size = gain * np.where(levin, size, np.abs(values) @ rule.weights) * ~suspect
    # What the points miss of f may oscillate against the phase, and then counts in full.
    source_tail = rule.tail(source)
    error += np.where(source_tail > _NOISE * gain * source_size, 10 * source_tail, 0)
    # A step in the phase can hide between the points, but not from the values of h.
    true_rise = integrand.phase(high) - integrand.phase(low)
    unseen = np.abs(true_rise - rise[:, -1])
    stepped = unseen > integrand.phase.noise + _NOISE * np.abs(slope).max(axis=1) * high / (
        high - low
    )
    error += stepped * source_size * np.minimum(1, abs(integrand.omega) * unseen)
    total_rise = np.where(stepped, true_rise, rise[:, -1])
    return _Panels(low, high, left, right, total_rise, size, error, slowest > _FAST_TURN)


def _variation(values: Array) -> Array:
    return np.abs(np.diff(values)).sum(axis=1) / np.maximum(np.abs(values).max(axis=1), TINY)


def _total(integrand: Integrand, panels: _Panels) -> tuple[Estimate, float]:
    """Sum the panels and the sliver at 0. Also returns the sliver's own error."""
    phase, omega = integrand.phase, integrand.omega
    edges = np.append(panels.low, panels.high[-1])
    coefficients = np.append(panels.left, 0) + np.append(0, panels.right)
    noise = np.hypot(np.append(panels.size, 0), np.append(0, panels.size))
    # Two fast panels hold the same smooth solution. What is left where they meet is rounding,
    # which would swamp an integral that is much smaller than that solution.
    seamless = np.append(panels.fast, False) & np.append(False, panels.fast)
    seamless &= np.abs(coefficients) <= _NOISE * noise
    coefficients[seamless] = noise[seamless] = 0
    if panels.fast[-1]:
        turn = abs(omega * panels.rise[-1])
        noise[-1] = abs(coefficients[-1]) + noise[-1] * _POINTS**2 / (turn + _POINTS**2)

    origin, direct = phase(np.zeros(1)), phase(edges)
    rises = np.append(phase.first_rise(float(edges[0])), panels.rise)
    rise, travel = np.cumsum(rises), np.cumsum(np.abs(rises))
    # Near 0 the accumulated rise is more accurate than an h such as exp(x) or log(1 + x).
    near = (travel < max(abs(origin[0]) / 4, travel[-1] / 16)) & (not phase.linear)
    near[-1] &= bool(travel[-1] * 4 * EPS < phase.rounding(direct[-1]))
    at_origin = phase.exponential(omega, np.zeros(1))
    turned = np.where(near, at_origin * np.exp(1j * omega * rise), phase.exponential(omega, edges))
    slip = np.where(near, 4 * EPS * travel, 2 * phase.rounding(direct))

    sliver, sliver_error = _sliver(integrand, float(edges[0]), float(rise[0]))
    terms = coefficients * turned
    from_origin = abs(terms[near].sum() + sliver * at_origin[0]) * phase.rounding(origin)[0]
    estimate = Estimate(
        value=complex(terms.sum() + sliver * at_origin[0]),
        truncation=float(panels.error.sum() + sliver_error),
        rounding=float(16 * EPS * (math.hypot(*noise) + abs(sliver) + np.abs(terms).max())),
        phase_rounding=float(abs(omega) * (np.abs(coefficients) @ slip + from_origin)),
        nodes=panels.low.size * _POINTS,
    )
    return estimate, sliver_error


def _sliver(integrand: Integrand, width: float, rise: float) -> tuple[complex, float]:
    """The integral over [0, width], so short that only x^alpha log x varies on it."""
    power = integrand.alpha + 1
    moment = width**power / power
    if integrand.log:
        moment *= math.log(width) - 1 / power
    outer, inner = sample_finite(integrand.f, np.array([width, width / 1e4]))
    change = 4 * abs(outer - inner) + abs(inner) * min(2, 10 * abs(integrand.omega * rise))
    return complex(inner * moment), float(change * abs(moment))
