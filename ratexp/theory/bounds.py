"""Errors that no approximation of |x|^alpha can beat: Stahl's limit, and a bound at 0."""

import math

import numpy as np

from ratexp.support.floats import Array


def stahl_limit(degree: Array, alpha: float, symmetric: bool) -> Array:
    """The asymptotic error of the best approximation of |x|^alpha: equations (1.2) and (1.3)."""
    if symmetric:
        degree, alpha = degree / 2, alpha / 2
    return (
        4 ** (1 + alpha) * abs(np.sin(np.pi * alpha)) * np.exp(-2 * np.pi * np.sqrt(alpha * degree))
    )


def error_at_origin_bound(n: float, exponent: float, alpha: float) -> float:
    """A lower bound on the error for |x|^alpha at 0, on n >= 4 symmetric Chebyshev nodes.

    It needs 0 < alpha <= 1, and is of order n^(-2 alpha exponent). docs/theory.md has the proof.
    """
    first = math.sin(math.pi / n) ** (2 * exponent * alpha)
    if alpha == 1:
        return first / 2
    return first * (1 - (2 * math.cos(math.pi / n)) ** (-2 * exponent * (1 - alpha)))
