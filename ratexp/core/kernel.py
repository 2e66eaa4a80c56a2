"""The compiled barycentric formula for real points and real data."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from ratexp.core.floats import Array

_BLOCK = 256  # Points whose running sums stay in the first-level cache.
_FAR = 1e150  # Beyond it, a product of two differences overflows.


def _compile(function: Callable[..., Any]) -> Callable[..., Any]:
    # Of the fast-math flags only fused multiply-add is safe: the others assume finite values.
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the package nor the user's cache folder is writable.
        return numba.njit(**options)(function)


def pair_terms(nodes: Array, weights: Array, values: Array) -> Array:
    """Rows (x_a, w_a, w_a f_a, x_b, w_b, w_b f_b) of terms that share one division.

    A small node is paired with a large one, so that the product of their distances from a point
    seldom underflows.
    """
    terms = np.stack([nodes, weights, weights * values], axis=1)
    terms = terms[np.argsort(np.abs(nodes), kind="stable")]
    if nodes.size % 2:
        terms = np.vstack([terms, [terms[-1, 0], 0.0, 0.0]])
    half = len(terms) // 2
    return np.hstack([terms[:half], terms[half:]])


@_compile
def evaluate_pairs(
    x: Array, pairs: Array, x_scale: float, f_scale: float, radius: float, out: Array
) -> int:
    """Write r(x) to `out`, or NaN where this form is unsafe. Returns the number of NaNs.

    A product that underflows has an infinite reciprocal, so the sums themselves reveal it.
    """
    points, top, bottom = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    unsafe = 0
    for start in range(0, x.size, _BLOCK):
        size = min(_BLOCK, x.size - start)
        source, target = x[start : start + size], out[start : start + size]
        for i in range(size):
            points[i] = source[i] * x_scale
            top[i] = 0.0
            bottom[i] = 0.0
        for j in range(pairs.shape[0]):
            xa, wa, fa = pairs[j, 0], pairs[j, 1], pairs[j, 2]
            xb, wb, fb = pairs[j, 3], pairs[j, 4], pairs[j, 5]
            for i in range(size):
                da, db = points[i] - xa, points[i] - xb
                shared = 1.0 / (da * db)
                top[i] += (fa * db + fb * da) * shared
                bottom[i] += (wa * db + wb * da) * shared
        for i in range(size):
            value = top[i] / bottom[i] * f_scale
            safe = (abs(value) < np.inf) & (abs(bottom[i]) < np.inf)
            safe &= (radius <= abs(points[i])) & (abs(points[i]) < _FAR)
            target[i] = value if safe else np.nan
            unsafe += not safe
    return unsafe
