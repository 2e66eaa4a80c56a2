"""The poles of the interpolant on one-sided nodes, from the denominator of the error law.

For x < 0 its two leading terms are k(zeta + i pi) and the conjugate, so it vanishes where that is
imaginary. With q = exp(i N theta), this is where

    N Re theta + arg sqrt(y/(1 - y)) - arg(1 - q^2)

is a multiple of pi. That phase rises from pi/2 at x = 0.
"""

import math

import numpy as np

from ratexp.support.floats import Array
from ratexp.theory.angle import NodeAngle

_BISECTIONS = 60


def pole_count(angle: NodeAngle) -> int:
    """The degree of the denominator. A whole exponent cancels its highest powers."""
    return angle.gaps - (1 if angle.exponent % 1 else math.ceil(angle.gaps / angle.exponent))


def negative_poles(angle: NodeAngle) -> Array:
    """zeta = log(|x|/T) for each pole on the negative axis."""
    turns = np.arange(1, math.floor(angle.gaps * (1 - 1 / angle.exponent) + 1e-9) + 1)
    low, high = np.outer([angle.zeta_at(0.01), 20 * angle.exponent], np.ones(turns.size))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        n_theta = np.pi * angle.index_at(middle + 1j * np.pi)
        phase = n_theta.real + np.angle(np.tan(n_theta / (2 * angle.gaps)))
        short = phase - np.angle(1 - np.exp(2j * n_theta)) < np.pi * turns
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    if not (p := angle.exponent) % 1:
        return low
    # Far from 0 the integral adds sum(w_j x_j)/x. Where that outweighs them, the poles turn away.
    log_sum = math.lgamma(2 * p + 1) - 2 * p * math.log(2 * angle.gaps)
    log_sum += math.log(2 / math.pi * abs(math.sin(math.pi * p)))
    on_axis = 2 * np.abs(angle.kernel(low + 1j * np.pi)) > np.exp(log_sum - low)
    return low[: turns[on_axis].max(initial=0)]
