"""How far the error of an approximation can move its integral and its roots."""

import math

import numpy as np

from ratexp.core.interpolant import Interpolant
from ratexp.pieces.function.evaluation import noise_in_values
from ratexp.pieces.function.piecewise import Piecewise
from ratexp.support.exceptions import collected_warnings
from ratexp.support.floats import EPS, Array

_PER_NOISE = 4  # Between nodes, a panel errs by more than its noise.


def integral_error(function: Interpolant | Piecewise, *, warned: bool) -> float:
    start, end = function.domain
    if isinstance(function, Interpolant):
        return math.inf if warned else (function.error or 0) * (end - start)
    with collected_warnings():  # They came with the value already.
        return function._integral_and_doubt((start, end))[1]


@np.errstate(all="ignore")
def root_error(function: Interpolant | Piecewise, root: float) -> float:
    """The least power of ten within which the function rises above its error, on both sides.

    Unlike error/|f'|, this holds at multiple roots and at breaks too.
    """
    start, end = function.domain
    least = max(EPS * (abs(root) or min(end - start, 1)), math.ulp(0))
    distances = []
    for side in (-1, 1):
        for exponent in range(math.ceil(math.log10(least)), 309):
            x = np.array([root + side * 10.0**exponent])
            if not start <= x[0] <= end:
                break
            if abs(function(x)[0]) > _error_at(function, x):
                distances.append(10.0**exponent)
                break
    return max(distances, default=end - start)


def _error_at(function: Interpolant | Piecewise, x: Array) -> float:
    if isinstance(function, Interpolant):
        return function.error or 0
    # In a valley it is far more accurate than `error` says.
    return _PER_NOISE * noise_in_values(function._panels, x).item()
