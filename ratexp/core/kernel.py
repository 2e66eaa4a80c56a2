"""The compiled barycentric formula for real points and real data."""

import numpy as np

from ratexp.support.compilation import compiled
from ratexp.support.floats import Array

_BLOCK = 512  # Points whose running sums stay in the first-level cache.
_FAR = 1e75  # Beyond it, a product of four differences overflows.


def pair_terms(nodes: Array, weights: Array, values: Array) -> Array:
    """The terms two by two, as rows (x_a, x_b, c, d, C, D); there is an even number of rows.

    w_a/(x - x_a) + w_b/(x - x_b) is (c (x - x_a) + d) / ((x - x_a)(x - x_b)), and C and D do the
    same for w f. Small nodes are paired with large ones, so that products seldom underflow.
    """
    terms = np.array([nodes, weights, weights * values])[:, np.abs(nodes).argsort(kind="stable")]
    half = nodes.size // 2
    # A node that is left over, and a pair that would be, are paired with blanks of weight 0.
    a, b = np.zeros((2, 3, (nodes.size + 3) // 4 * 2))
    a[0] = b[0] = 4 * abs(terms[0, -1])
    a[:, :half], b[:, : nodes.size - half] = terms[:, :half], terms[:, half:]
    # Near x_b that numerator cancels by w_a/w_b, so the much larger weight must be b's.
    swapped = np.abs(a[1]) > 4 * np.abs(b[1])
    a, b = np.where(swapped, b, a), np.where(swapped, a, b)
    gap, both = a[0] - b[0], a + b
    return np.array([a[0], b[0], both[1], a[1] * gap, both[2], a[2] * gap]).T.copy()


@compiled
def evaluate_pairs(
    x: Array, pairs: Array, x_scale: float, f_scale: float, radius: float, out: Array
) -> int:
    """Write r(x) to `out`, or NaN where this form is unsafe. Returns the number of NaNs.

    Four terms share each division, which is the slowest step. A product that underflows has
    an infinite reciprocal, so the sums themselves reveal it.
    """
    points, top, bottom = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    unsafe, half = 0, pairs.shape[0] // 2
    for start in range(0, x.size, _BLOCK):
        size = min(_BLOCK, x.size - start)
        source, target = x[start : start + size], out[start : start + size]
        for i in range(size):
            points[i] = source[i] * x_scale
            top[i] = 0.0
            bottom[i] = 0.0
        for j in range(half):
            xa, xb, c1, d1, top_c1, top_d1 = pairs[j]
            xc, xd, c2, d2, top_c2, top_d2 = pairs[j + half]
            for i in range(size):
                da, dc = points[i] - xa, points[i] - xc
                first, second = da * (points[i] - xb), dc * (points[i] - xd)
                shared = 1.0 / (first * second)
                top[i] += (
                    (top_c1 * da + top_d1) * second + (top_c2 * dc + top_d2) * first
                ) * shared
                bottom[i] += ((c1 * da + d1) * second + (c2 * dc + d2) * first) * shared
        for i in range(size):
            value = top[i] / bottom[i] * f_scale
            safe = (abs(value) < np.inf) & (abs(bottom[i]) < np.inf)
            safe &= (radius <= abs(points[i])) & (abs(points[i]) < _FAR)
            target[i] = value if safe else np.nan
            unsafe += not safe
    return unsafe


@compiled
def evaluate_mirrored(x: Array, nodes: Array, terms: Array, out: Array) -> None:
    """As `stable_values` on symmetric nodes, for real points. It gives NaN on a node.

    `nodes` are the positive ones. The rows of `terms` hold their weights, and those times the even
    and the odd part of the values.
    """
    nearest, bottom = np.empty(x.size), np.empty(x.size)
    for i in range(x.size):
        nearest[i], bottom[i], out[i] = np.inf, 0.0, 0.0
    for node in nodes:
        for i in range(x.size):
            nearest[i] = min(nearest[i], abs(abs(x[i]) - node))
    for j in range(nodes.size):
        node, weight, even, odd = nodes[j], terms[0, j], terms[1, j], terms[2, j]
        for i in range(x.size):
            ratio, distance = nearest[i] / (abs(x[i]) - node), abs(x[i]) + node
            share = node / distance
            bottom[i] += ratio * share * weight
            out[i] += ratio * share * even
            if odd:
                out[i] += ratio * (x[i] / distance) * odd
    for i in range(x.size):
        out[i] /= bottom[i]
