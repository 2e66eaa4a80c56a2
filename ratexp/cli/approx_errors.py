"""How far the error of an approximation can move its integral and its roots."""

import math
import re

import numpy as np

from ratexp.core.interpolant import Interpolant
from ratexp.pieces.function.evaluation import with_power
from ratexp.pieces.function.integral import _panel_integrals
from ratexp.pieces.function.piecewise import Piecewise
from ratexp.support.floats import EPS, Array

# `Piecewise.integral` warns if it errs by more than this share of the integral of |f|, and by more
# than so many times the relative error of f.
_UNWARNED, _PER_ERROR = 1e-9, 100
_PER_NOISE = 4  # Between nodes, a panel errs by more than its noise.


@np.errstate(all="ignore")
def integral_error(function: Interpolant | Piecewise, value: complex, note: str | None) -> float:
    """`note` is the warning that came with the value."""
    stated = 0.0
    if note:
        amount = re.search(r"uncertain by about ([\d.e+-]+)", note)
        stated = float(amount[1]) if amount else math.inf
    if isinstance(function, Interpolant):
        return max(stated, (function.error or 0) * (function.domain[1] - function.domain[0]))
    panels = function._panels
    sampled, sizes, noise = _panel_integrals(
        panels, panels.edges[:-1], panels.edges[1:], ~panels.open_ended
    )
    size = max(np.maximum(sizes - _PER_NOISE * noise, 0).sum(), abs(value))
    extrapolated = min(abs(value - sampled.sum()), _UNWARNED * size)
    # Noise far out in an oscillating tail does not reach the integral, so the promise is a limit.
    error = function.error or 0
    promised = max(error, size * max(_UNWARNED, _PER_ERROR * error / (function.scale or np.inf)))
    return float(max(stated, min(promised, _PER_NOISE * noise.sum() + extrapolated)))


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
    panels = function._panels  # In a valley it is far more accurate than `error` says.
    panel = panels.locate(x)
    t = panels.variable(panel, x)
    noise = with_power(panels.noise_at(panel, t)[:, None], panels.powers[panel], t)
    return _PER_NOISE * noise.item()
