"""The poles of the interpolant on one-sided nodes, from the denominator of the error law.

For x < 0 its two leading terms are k(zeta + i pi) and the conjugate, so it vanishes where that is
imaginary. With q = exp(i N theta), this is where

    N Re theta + arg sqrt(y/(1 - y)) - arg(1 - q^2)

is a multiple of pi. That phase rises from pi/2 at x = 0. docs/theory.md says when the rest matters.
"""

import math

import numpy as np

from ratexp.support.floats import Array
from ratexp.theory.angle import NodeAngle

_BISECTIONS = 60


def pole_count(angle: NodeAngle) -> int:
    """The degree of the denominator. A whole exponent cancels its highest powers."""
    p = round(angle.exponent, 12)
    return angle.gaps - (math.ceil(angle.gaps / p) if float(p).is_integer() else 1)


def negative_poles(angle: NodeAngle) -> Array:
    """zeta = log(|x|/T) for each pole that the two leading terms put on the negative axis."""
    turns = np.arange(1, math.floor(angle.gaps * (1 - 1 / angle.exponent) + 1e-9) + 1)
    low, high = np.outer([angle.zeta_at(0.01), 20 * angle.exponent], np.ones(turns.size))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        n_theta = np.pi * angle.index_at(middle + 1j * np.pi)
        phase = n_theta.real + np.angle(np.tan(n_theta / (2 * angle.gaps)))
        short = phase - np.angle(1 - np.exp(2j * n_theta)) < np.pi * turns
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return low
