"""Evaluate r(x) = sum(w_j f_j / (x - x_j)) / sum(w_j / (x - x_j)) in bounded memory."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ratexp.core.floats import TINY, Array, binary_scale
from ratexp.core.threads import kernel_threads

# Below this many terms NumPy finishes long before Numba could be imported. The choice depends
# on size alone, so that equal calls give equal bits.
KERNEL_TERMS = 4_000_000
_TERMS_PER_THREAD = 1_500_000
_BLOCK_TERMS = 32_768
_CHUNK_POINTS = 65_536


def evaluate(
    x: Array, nodes: Array, weights: Array, values: Array, *, compiled: bool | None = None
) -> Array:
    """r at an array of any shape. `compiled` overrides the choice of path for real input."""
    real = x.dtype.kind != "c" and values.dtype.kind != "c"
    out = np.empty(x.shape, dtype=float if real else complex)
    if compiled is None:
        compiled = x.size * nodes.size >= KERNEL_TERMS
    path = _with_kernel if real and compiled else _with_numpy
    if nodes.size == 1:
        out[...] = np.where(np.isfinite(x), values[0], np.nan)
    elif x.size:
        path(x, nodes, weights / binary_scale(weights), values, out.reshape(-1))
    return out


def blocks(points: int, nodes: int) -> Iterator[slice]:
    """Slices of the points, each with a Cauchy matrix that fits in cache."""
    rows = max(1, _BLOCK_TERMS // nodes)
    return (slice(start, start + rows) for start in range(0, points, rows))


def nearest_node(x: Array, nodes: Array) -> Array:
    above = np.minimum(np.searchsorted(nodes, x.real), nodes.size - 1)
    below = np.maximum(above - 1, 0)
    return np.where(x.real - nodes[below] <= nodes[above] - x.real, below, above)


def distance_ratios(x: Array, nodes: Array) -> Array:
    """(x - x_k)/(x - x_j) with x_k the nearest node: a Cauchy matrix that cannot overflow."""
    rows, nearest = np.arange(x.size), nearest_node(x, nodes)
    distances = x[:, None] - nodes
    if x.dtype.kind == "c":  # Complex division overflows on subnormal numbers.
        distances[np.abs(distances[rows, nearest]) < TINY] *= 2.0**60
    with np.errstate(all="ignore"):  # 0/0 at a node is replaced below.
        ratios = distances[rows, nearest, None] / distances
    ratios[rows, nearest] = 1
    return ratios


def cardinal_functions(x: Array, nodes: Array, weights: Array) -> Array:
    """The matrix that takes values at the nodes to r(x)."""
    terms = distance_ratios(x, nodes)
    terms *= weights
    terms /= terms.sum(axis=1, keepdims=True)
    return terms


def _chunk(x: Array, span: slice) -> Array:
    """Part of x as doubles, without converting or flattening the whole of it."""
    part = x.reshape(-1)[span] if x.flags.c_contiguous else x.flat[span]
    return np.ascontiguousarray(part, dtype=complex if x.dtype.kind == "c" else float)


def _with_numpy(x: Array, nodes: Array, weights: Array, values: Array, out: Array) -> None:
    scale = binary_scale(values)
    columns = np.stack([weights * (values / scale), weights], axis=1)
    if x.dtype.kind != "c":
        columns = columns.view(float)  # Complex data still needs only a real product.
    for start in range(0, x.size, _CHUNK_POINTS):
        span = slice(start, start + _CHUNK_POINTS)
        points, result = _chunk(x, span), out[span]
        sums = np.empty((points.size, columns.shape[1]), dtype=points.dtype)
        with np.errstate(all="ignore"):  # Points on or next to a node are redone below.
            for block in blocks(points.size, nodes.size):
                cauchy = points[block, None] - nodes
                np.matmul(np.divide(1.0, cauchy, out=cauchy), columns, out=sums[block])
            top, bottom = sums.view(out.dtype).T
            result[:] = top / bottom * scale
        # Complex division also fails on a denominator that is merely near overflow.
        unsafe = ~(np.isfinite(result) & (np.abs(bottom) < 1e307))
        if unsafe.any():
            result[unsafe] = _carefully(points[unsafe], nodes, weights, values)


def _with_kernel(x: Array, nodes: Array, weights: Array, values: Array, out: Array) -> None:
    from ratexp.core.kernel import evaluate_pairs, pair_terms

    f_scale = binary_scale(values)
    # Scaling down must not make the smallest nodes subnormal, so it happens only when needed.
    extent = binary_scale(nodes)
    x_scale = 1.0 if 1 <= extent < 1e100 else 1 / extent
    if not np.array_equal(nodes * x_scale / x_scale, nodes):
        return _with_numpy(x, nodes, weights, values, out)
    pairs = pair_terms(nodes * x_scale, weights, values / f_scale)

    def work(span: slice) -> None:
        points, result = _chunk(x, span), out[span]
        if not points.flags.writeable:  # Numba would compile a second version for these.
            points = points.copy()
        if evaluate_pairs(points, pairs, x_scale, f_scale, result):
            unsafe = np.flatnonzero(np.isnan(result))
            result[unsafe] = _carefully(points[unsafe], nodes, weights, values)

    # Plain threads, unlike Numba's own, survive a fork and calls from several threads at once.
    threads = max(1, min(kernel_threads(), x.size * nodes.size // _TERMS_PER_THREAD))
    chunks = threads * -(-x.size // (threads * _CHUNK_POINTS))
    spans = [slice(x.size * k // chunks, x.size * (k + 1) // chunks) for k in range(chunks)]

    def share(thread: int) -> None:
        for span in spans[thread::threads]:
            work(span)

    with ThreadPoolExecutor(threads) as pool:
        others = [pool.submit(share, thread) for thread in range(1, threads)]
        share(0)
        for other in others:
            other.result()


def _carefully(x: Array, nodes: Array, weights: Array, values: Array) -> Array:
    """r at points on a node, or so near one that the plain sums overflow."""
    with np.errstate(all="ignore"):  # A pole or a non-finite x has no finite value.
        nearest = nearest_node(x, nodes)
        result = values[nearest].astype(np.result_type(x, values))
        off_node = np.flatnonzero(x != nodes[nearest])
        scale = binary_scale(values)
        for block in blocks(off_node.size, nodes.size):
            cardinal = cardinal_functions(x[off_node[block]], nodes, weights)
            result[off_node[block]] = cardinal @ (values / scale) * scale
    return result
