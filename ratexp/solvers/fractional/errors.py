"""Estimate the local error of a panel, and carry it forward into the global error.

Collocation makes the equation hold at the stages. Between them, f(t, y) differs from its
interpolant by the *defect*. The error in y solves the linearised equation, with the defect as its
source. Noise in f is set apart first, since no shorter panel would reduce it.

For the global error, the same equation is solved with the errors of earlier panels in its past.
These errors are kept as further columns of the memory, beside y itself.
"""

import math
import random
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ratexp.solvers.fractional.collocation import OVERSHOOT, Collocation, Panel, finite_values
from ratexp.solvers.fractional.problem import Problem, RightSide
from ratexp.support.floats import EPS, TINY, Array

_SCAN_POINTS = 1000  # f is sampled at least this often over the interval, so that pulses are seen.
_NOISE_MARGIN = 6.0  # Interpolation magnifies noise about threefold, and its peaks do the rest.
_MOST_NOISE = 1e-6  # Relative to f. Anything rougher is taken as part of the problem.
_NOISE_MATTERS = 1 / 30  # From this share of the allowed error on, the noise in f is measured.
# Three groups of close, uneven points of a panel, within which a smooth defect is nearly a quartic.
_NOISE_PROBES = np.array([[0.17], [0.53], [0.86]]) + 1e-3 * np.arange(8) ** 1.1
_MOST_OVERSHOOT = 30  # In a panel's allowed errors, since those of earlier panels add up.
MOST_ERROR = 1e308  # It stands for an estimate that has overflowed.
_GROSS_ERROR = 1e-3  # A panel with this relative error is no solution, even if it is all noise.

# The columns of errors have these sources: the defect, a bias of one ulp in the weights, and
# several draws of random noise. One draw alone could be small by chance.
_DRAWS = 4
COLUMNS = 2 + _DRAWS
_INT8_DEVIATION = 74  # The standard deviation of a random int8, 256/sqrt(12).


@dataclass(frozen=True)
class LocalError:
    """The errors of one panel. The last three have shape (unknowns,).

    Attributes:
        defect: shape (checks, unknowns). The part of the defect that noise does not explain.
        noise: shape (stages, unknowns). The uncertainty of f. In a decoupled system its signs
            show how it varies between the unknowns.
        interpolation: the error of the interpolant of y between the nodes.
        truncation: the error in y that a shorter panel would reduce.
        from_noise: the error in y that the noise causes.
    """

    defect: Array
    noise: Array
    interpolation: Array
    truncation: Array
    from_noise: Array


@dataclass(frozen=True)
class Attempt:
    """A panel that Newton's method has solved, with all that decides whether it is accepted.

    Attributes:
        y: shape (nodes, unknowns). The solution.
        past_errors: shape (stages, unknowns, COLUMNS). What earlier errors add to y.
        sizes: the magnitude that each unknown has reached, or is expected to reach.
        allowed: the truncation error that each unknown may have.
        stable_fraction: the fraction of the panel that stability allows.
    """

    panel: Panel
    solved: Collocation
    y: Array
    local: LocalError
    past_errors: Array
    sizes: Array
    allowed: Array
    stable_fraction: float

    @property
    def acceptable(self) -> bool:
        return self.error_ratio <= 1 and self.stable_fraction >= 1

    @cached_property
    def error_ratio(self) -> float:
        """The truncation error over what is allowed. It is finite, and 10 or more if gross."""
        ratio = float((self.local.truncation / self.allowed).max())
        return max(ratio, 0 if self.roughly_right else 10) if ratio < 1e300 else 1e300

    @property
    def roughly_right(self) -> bool:
        errors = self.local.truncation + self.local.from_noise
        return bool((errors <= np.maximum(_GROSS_ERROR * self.sizes, 10 * self.allowed)).all())

    @property
    def relative_error(self) -> float:
        return float(((self.local.truncation + self.local.from_noise) / (self.sizes + TINY)).max())


@dataclass
class ErrorEstimator:
    """Samples the defect of one solved panel.

    Attributes:
        y: shape (nodes, unknowns). The solution.
        past: shape (checks, unknowns). What earlier panels add to y.
        allowed, allowed_slope: shape (unknowns,). The errors allowed in y and in y'.
    """

    f: RightSide
    panel: Panel
    solved: Collocation
    y: Array
    past: Array
    allowed: Array
    allowed_slope: Array
    _overshoot: Array | float = 0.0  # How far y leaves the domain of f between the stages.

    def estimate(self) -> LocalError:
        """Start with the checks, and take further samples only if they could change the verdict."""
        rule = self.panel.rule
        defect, noise = self._defect(rule.checks, rule.at_checks), self._rounding_of_f
        error = self._error_from(defect, noise)
        if (error.truncation > _NOISE_MATTERS * self.allowed).any() and not rule.tapered:
            noise = np.maximum(noise, self._measured_noise())
            error = self._error_from(defect, noise)
        if (error.truncation <= self.allowed).all() and (x := self._scan_points()).size:
            error = self._error_from(self._with_scan(defect, x), noise)
        return error

    def _defect(self, x: Array, matrices: tuple[Array, Array] | None = None) -> Array:
        """At the points x of [0, 1]. `matrices` interpolate there, if they are known already."""
        of_y, of_f = matrices or self.panel.rule.interpolation(x)
        y = of_y @ self.y
        inside, values = finite_values(self.f, self.panel.times(x), y, self._slack)
        if inside is not y:
            self._overshoot = np.maximum(self._overshoot, np.abs(y - inside).max(axis=0))
        return values - of_f @ self.solved.f

    @property
    def _slack(self) -> Array:
        """How far y may lie outside the domain of f."""
        # Next to the origin, a y that starts from 0 is far smaller than the error in it.
        at_origin = self.panel.rule.at_origin
        return OVERSHOOT * self.solved.sizes if at_origin else _MOST_OVERSHOOT * self.allowed

    def _error_from(self, defect: Array, noise: Array) -> LocalError:
        rule, linearised = self.panel.rule, self.solved.linearised
        by_effect = self.f.problem.decoupled
        if by_effect:
            # Noise that differs between many unknowns averages out, so a far smaller defect can
            # still matter. The two are compared by their effects on y.
            noise = np.copysign(noise, self._noise_sample)
        else:
            explained = _NOISE_MARGIN * noise.max(axis=0)
            defect = defect - defect.clip(-explained, explained)
        responses = linearised.solve(np.stack([rule.gap_to_stage @ defect, noise], axis=2))
        from_defect, from_noise = np.abs(linearised.integrals.at_stages(responses)).max(axis=0).T
        excused = _NOISE_MARGIN * (self._rounding_of_y + from_noise)
        if by_effect:
            from_defect = np.maximum(from_defect - excused, 0)
            defect = defect * from_defect.any()  # If it is all noise, it causes no drift either.
        unresolved = self._interpolation_error - excused
        truncation = from_defect + np.maximum(unresolved, 0) + self._drift(defect)
        overshoot = np.maximum(self._overshoot, self.solved.overshoot)  # The error is no less.
        truncation += np.maximum(overshoot - _MOST_OVERSHOOT * self.allowed, 0)
        between_nodes = self._interpolation_error + overshoot
        return LocalError(defect, noise, between_nodes, truncation, from_noise)

    def _drift(self, defect: Array) -> Array | float:
        """Above order 1, a defect also changes y', whose effect grows until f pulls y back."""
        orders, linearised = self.f.problem.real_orders, self.solved.linearised
        if orders.max() <= 1:
            return 0.0
        restoring_rate = np.abs(linearised.jacobians[-1].diagonal()) ** (1 / orders)
        duration = np.minimum(self.f.problem.end, 1 / restoring_rate)
        impulse = np.abs(self.panel.rule.check_weights @ defect) * self.panel.length
        # By then y may have grown as well, and with it the error that is allowed.
        discount = self.allowed / (self.allowed + self.allowed_slope * duration)
        outlasts_panel = (orders > 1) & (duration > self.panel.length)
        return np.where(outlasts_panel, impulse * duration ** (orders - 1) * discount, 0)

    @cached_property
    def _interpolation_error(self) -> Array:
        """How far the interpolant of y is from the integral of f, less what stiffness damps."""
        rule, linearised = self.panel.rule, self.solved.linearised
        integrated = self.past + linearised.integrals.at_checks(self.solved.f)
        gap = rule.gap_to_stage @ (rule.at_checks[0] @ self.y - integrated)
        damping = linearised.integrals.at_stages(linearised.solve(linearised.times_jacobian(gap)))
        return np.minimum(np.abs(gap).max(axis=0), 2 * np.abs(gap + damping).max(axis=0))

    @cached_property
    def _noise_sample(self) -> Array:
        """Shows how noise varies between the unknowns. It is random until it is measured."""
        return np.random.default_rng(0).uniform(-1, 1, self.solved.f.shape)

    @cached_property
    def _rounding_of_y(self) -> Array:
        solved = self.solved
        integrals = solved.linearised.integrals.powers * np.abs(solved.f).max(axis=0)
        terms = np.abs(self.past).max(axis=0) + integrals
        # Terms far larger than y excuse nothing, since a shorter panel would have smaller ones.
        return EPS * (solved.sizes + np.minimum(terms, 5 * solved.sizes))

    @cached_property
    def _rounding_of_f(self) -> Array:
        """The noise in f at the stages, from its own rounding and from that of y."""
        solved = self.solved
        jacobians = solved.linearised.jacobians
        if isinstance(jacobians, list):
            # Here only the rounding of the terms within f counts. That of y is no more than
            # `_rounding_of_y` after the solve, however large a Laplacian makes it in f.
            within_f = [abs(j) @ abs(y) for j, y in zip(jacobians, solved.y, strict=True)]
            return EPS / 2 * (np.abs(solved.f) + within_f)
        # Below order 1, y is always a sum that starts from y0, however far it has decayed.
        terms = np.where(self.f.problem.real_orders < 1, solved.sizes, np.abs(self.y).max(axis=0))
        through_y = np.abs(jacobians) @ terms
        return EPS / 2 * (np.abs(solved.f) + through_y)

    def _measured_noise(self) -> Array:
        """The noise from cancellation within f, or from rounding t or y if that is larger."""
        defects = self._defect(_NOISE_PROBES.ravel()).reshape(*_NOISE_PROBES.shape, -1)
        samples = _scatter_matrix() @ defects
        self._noise_sample = np.resize(samples, self.solved.f.shape)
        scatter = np.linalg.norm(samples, axis=1)
        # The median ignores a kink that happens to lie within one group of probes.
        within_f = np.minimum(
            np.median(scatter, axis=0), _MOST_NOISE * self._rounding_of_f.max(axis=0) / EPS
        )
        t, y = self.panel.times(self.panel.rule.stages[::6]), self.solved.y[::6]  # A few will do.
        later = np.nextafter(t, math.inf)
        later = np.where(later < self.panel.segment_end, later, t)
        # At a cusp of f, rounding y does far more than the Jacobian says.
        shift = _NOISE_MARGIN * EPS / 2 * y
        states = np.vstack([y, y, y + shift, y - shift])
        _, values = self.f.clamped(np.concatenate([t, later, t, t]), states, self._slack)
        values = values.reshape(4, *y.shape)
        changes = np.nan_to_num(np.abs(values[1:] - values[0]), posinf=0).max(axis=1)
        return np.max([within_f, changes[0] / 2, *changes[1:] / _NOISE_MARGIN], axis=0)

    def _scan_points(self) -> Array:
        """The points of a fixed grid in t that lie in the panel, unless its own are as close."""
        panel, spacing = self.panel, self.f.problem.end / _SCAN_POINTS
        if panel.length * panel.rule.widest_gap <= spacing:
            return np.empty(0)
        first = math.ceil(panel.start / spacing - 0.5) + 0.5
        x = (spacing * (first + np.arange(panel.length / spacing)) - panel.start) / panel.length
        return x[(x > 0) & (x < 1)]

    def _with_scan(self, defect: Array, x: Array) -> Array:
        """The defect in each gap between nodes, replaced where the scan finds a far larger one."""
        largest = np.zeros_like(defect)
        np.maximum.at(largest, self.panel.rule.nodes.searchsorted(x) - 1, np.abs(self._defect(x)))
        return np.where(largest > 4 * np.abs(defect).max(axis=0), largest, defect)


def _scatter_matrix() -> Array:
    """Three rows that annihilate quartics on a group of probes, and keep the size of noise."""
    x = _NOISE_PROBES[0] - _NOISE_PROBES[0].mean()
    return np.linalg.qr(np.vander(x / x.max(), 5), mode="complete")[0][:, 5:].T / math.sqrt(3)


class GlobalError:
    """The largest error so far in each unknown, and the part of it that is due to truncation.

    `history` holds the total after each accepted panel.
    """

    def __init__(self, problem: Problem) -> None:
        self.total, self.truncation = np.zeros((2, problem.unknowns))
        self._noise_has_signs = problem.decoupled
        self.history: list[Array] = []
        self._random = random.Random(0)

    def advance(self, attempt: Attempt) -> tuple[Array, Array]:
        """Add a panel. Returns the errors of f and of y, of shape (stages, unknowns, COLUMNS)."""
        solved, local, linearised = attempt.solved, attempt.local, attempt.solved.linearised
        stages, unknowns = solved.f.shape
        draws = self.draws(stages, 1 if self._noise_has_signs else unknowns)
        sources = draws * local.noise[..., None]
        sources[..., 0] = attempt.panel.rule.projection @ local.defect
        sources[..., 1] = EPS * solved.f
        f_errors = linearised.solve(sources + linearised.times_jacobian(attempt.past_errors))
        y_errors = attempt.past_errors + linearised.integrals.at_stages(f_errors)
        largest = np.abs(y_errors).max(axis=0)
        truncation = 2 * largest[:, 0] + local.truncation  # The factor is a margin of safety.
        rounding = largest[:, 1] + largest[:, 2:].max(axis=1) + 4 * EPS * solved.sizes
        self.truncation = np.maximum(self.truncation, truncation)
        total = np.fmin(truncation + rounding + local.interpolation, MOST_ERROR)
        self.total = np.maximum(self.total, total)
        self.history.append(self.total)
        return f_errors, y_errors

    def draws(self, *shape: int) -> Array:
        """Shape (*shape, COLUMNS): random with variance 1 in the columns of noise, and else 0."""
        integers = np.frombuffer(self._random.randbytes(math.prod(shape) * COLUMNS), np.int8)
        draws = integers.reshape(*shape, COLUMNS) / _INT8_DEVIATION
        draws[..., :-_DRAWS] = 0
        return draws
