"""Array types, and the limits of double precision."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Domain = tuple[float, float]
Function = Callable[..., Any] | complex
"""What users pass as a function: a callable, vectorised or not, or a constant."""

DOUBLE_BITS = 53
EPS = float(np.finfo(float).eps)
TINY = float(np.finfo(float).tiny)
LARGEST = float(np.finfo(float).max)
_MANTISSAS_PER_PRODUCT = 1000  # Each is at least 1/2, so their product cannot underflow.

_Decorated = TypeVar("_Decorated", bound=Callable[..., Any])


def default_errstate(function: _Decorated) -> _Decorated:
    """Run a public function under NumPy's default error state, whatever its caller has set.

    Underflow is routine beside a singularity, and must not trip `np.errstate(all="raise")`.
    """
    return np.errstate(divide="warn", over="warn", under="ignore", invalid="warn")(function)


def binary_scale(values: Array) -> float:
    """A power of two near max|values|: dividing by it normalises without rounding."""
    exponent = math.frexp(float(np.abs(values).max()))[1]
    return math.ldexp(1.0, min(max(exponent, -1020), 1020))


def row_products(factors: Array) -> tuple[Array, Array]:
    """The product of each row, as a mantissa and a binary exponent, since it can underflow."""
    mantissas, exponents = np.frexp(factors)
    product, exponent = np.ones(len(factors)), exponents.sum(axis=1)
    for start in range(0, factors.shape[1], _MANTISSAS_PER_PRODUCT):
        part = mantissas[:, start : start + _MANTISSAS_PER_PRODUCT].prod(axis=1)
        product, shift = np.frexp(product * part)
        exponent += shift
    return product, exponent


def resolution(point: float) -> float:
    """The smallest distance from `point` at which a node can be placed."""
    return max(math.ulp(point), 1e-305)


def ulp(x: Array) -> Array:
    """The spacing of doubles at x. Unlike NumPy's, it is finite at the largest double."""
    return np.spacing(np.minimum(np.abs(x), LARGEST / 2))
