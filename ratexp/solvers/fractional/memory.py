"""The past of a fractional integral, held as a sum of exponentials.

For b in (0, 1), t^(b-1)/Gamma(b) is sin(pi b)/pi times the integral of r^-b exp(-r t) over r > 0.
The trapezoidal rule in log r turns that into modes, each of which is updated panel by panel. So
a step costs the same however long the past is. For an order above 1 the modes hold y'.
"""

import math
from functools import lru_cache

import numpy as np

from ratexp.core.evaluation import blocks
from ratexp.solvers.fractional.panel_rules import PanelRule, integration_matrix
from ratexp.solvers.quadrature import tanh_sinh_at
from ratexp.support.floats import EPS, Array

_PER_OCTAVE = 3  # The trapezoidal rule is then exact to 1e-17.
_STILL = -57  # Octaves. A mode with rate * time below this has not moved, in doubles.
_INSTANT = 66  # Octaves. A mode with rate * panel above this knows only the last value of f.
_FASTEST = 1022
_FORGOTTEN = 42.0  # exp(-42) is 6e-19.


class Memory:
    """What earlier panels add to y. Arrays end in (unknowns, columns); columns are independent."""

    def __init__(self, orders: Array, y0: Array, dy0: Array, end: float) -> None:
        self._of_slope = orders > 1
        self._first = _STILL - 1 - math.frexp(end)[1]
        self._rates = _lattice(self._first, _FASTEST)
        distinct = orders if np.ptp(orders) else orders[:1]
        self._weights = _mode_weights(self._rates, distinct - (distinct > 1))
        self._rates[0] = 0
        self._modes = np.where(self._of_slope[:, None], dy0, y0)[None]
        self._last_f = np.zeros_like(y0)
        self.last_y = y0

    def recall(self, rule: PanelRule, length: float) -> Array:
        """y on the next panel, were f zero on it. The shape is (targets, unknowns, columns)."""
        times = length * rule.targets
        slow, fast = self._rates.searchsorted(
            [2.0**_STILL / length, _FORGOTTEN / length / rule.least]
        )
        if len(self._modes) == 1:  # There is no past yet.
            slow = fast = 1
        modes = self._extended(fast)
        rates, moving = self._rates[slow:fast], modes[slow:fast].reshape(-1, self.last_y.size)
        exponents = np.maximum(np.outer(times, -rates), -2 * _FORGOTTEN)
        still, shape = modes[:slow].sum(axis=0), (times.size, *self.last_y.shape)
        result = still + (np.exp(exponents) @ moving).reshape(shape)
        if self._of_slope.any():
            spent = np.tensordot(1 / self._rates[fast : len(modes)], modes[fast:], 1)
            gained = (np.expm1(exponents) / -rates @ moving).reshape(shape)
            rise = times[:, None, None] * still + gained + spent
            if not rule.at_origin:  # y' is collocated too, as `integration_matrix` explains.
                count = rule.stages.size
                rise[:count] = length * np.tensordot(
                    integration_matrix(rule, 1.0)[:count], result[:count], 1
                )
            result[:, self._of_slope] = (self.last_y + rise)[:, self._of_slope]
        result[times == 0] = self.last_y
        return result

    def absorb(self, rule: PanelRule, length: float, f: Array, last_y: Array) -> None:
        """Move on by a panel, on which f has these values, of shape (stages, unknowns, columns)."""
        mantissa, octave = math.frexp(length)
        count = _PER_OCTAVE * (min(_INSTANT - octave, _FASTEST) - self._first)
        rows = np.maximum(np.arange(count) + _PER_OCTAVE * (self._first + octave - _STILL), 0)
        moments, weights = _moments(rule, mantissa)[rows], self._weights[:count, :, None] * length
        decay = np.expm1(-length * self._rates[:count])[:, None, None]
        self._modes = modes = self._extended(count)[:count]
        # In place and in blocks, since the modes of a large system are far larger than the cache.
        for block in blocks(count, len(last_y)):
            gained = (moments[block] @ f.reshape(len(f), -1)).reshape(-1, *last_y.shape)
            gained *= weights[block]
            gained += decay[block] * modes[block]
            modes[block] += gained
        self._last_f, self.last_y = f[-1], last_y

    def add_rounding(self, draws: Array) -> None:
        """Put the rounding of column 0 into the other columns, scaled by a draw for each."""
        scales = EPS / 2 * draws
        for block in blocks(len(self._modes), len(draws)):
            for column in np.flatnonzero(draws.any(axis=0)):
                self._modes[block, :, 1 + column] += scales[:, column] * self._modes[block, :, 0]
        self.last_y[:, 1:] += scales * self.last_y[:, :1]

    def _extended(self, count: int) -> Array:
        """At least so many modes. Those too fast to be stored follow from the last value of f."""
        stored = len(self._modes)
        if count <= stored:
            return self._modes
        shares = self._weights[stored:count] / self._rates[stored:count, None]
        modes = np.empty((count, *self.last_y.shape))
        modes[:stored] = self._modes
        np.multiply(shares[:, :, None], self._last_f, out=modes[stored:])
        return modes


def _lattice(first: int, last: int) -> Array:
    within = 2 ** (np.arange(_PER_OCTAVE) / _PER_OCTAVE)
    return np.ldexp(within, np.arange(first, last)[:, None]).ravel()


def _mode_weights(rates: Array, orders: Array) -> Array:
    """A column for each order in (0, 1]. The first mode stands for all slower ones as well."""
    step, rest = math.log(2) / _PER_OCTAVE, 1 - orders
    factor = step * np.sin(np.pi * np.minimum(orders, rest)) / np.pi
    # Rounding 1 - order would cost digits in a power of so large a base.
    weights = factor * (rates[:, None] / rates[:, None] ** orders)
    weights[0] = np.where(rest > 0, weights[0] / -np.expm1(-step * np.maximum(rest, EPS / 4)), 1)
    return weights


@lru_cache(maxsize=64)
def _moments(rule: PanelRule, mantissa: float) -> Array:
    """Takes f at the stages to the integrals of exp(-z (1 - x)) f(x), for z on the lattice.

    Shifting the rows serves every panel whose length has this mantissa.
    """
    z = mantissa * _lattice(_STILL, _INSTANT)
    ages, weighted = _moment_rule(rule)
    table = np.exp(np.maximum(np.outer(z, -ages), -2 * _FORGOTTEN)) @ weighted
    # The rule is inexact for the sharpest exponentials, but they see only the last stage.
    table[:, -1] += -np.expm1(-z) / z - table.sum(axis=1)
    return table


@lru_cache(maxsize=32)
def _moment_rule(rule: PanelRule) -> tuple[Array, Array]:
    """Tanh-sinh points as distances from 1, and their weights times the stage functions."""
    step = 1 / 48
    x, ages, weights = tanh_sinh_at(step * np.arange(-160, 161), step)
    return ages, weights[:, None] * rule.stage_functions(x)
