"""Evaluate r(x) = sum(w_j f_j / (x - x_j)) / sum(w_j / (x - x_j)) in bounded memory."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from ratexp.core.cardinal import cancellation_radius, nearest_node, stable_values
from ratexp.support.floats import Array, binary_scale
from ratexp.support.threads import kernel_threads

# Below this many terms NumPy finishes long before Numba could be imported. The choice depends
# on size alone, so that equal calls give equal bits.
KERNEL_TERMS = 4_000_000
_TERMS_PER_THREAD = 8_000_000  # About 2 ms; waking a thread can take as long.
_BLOCK_TERMS = 32_768
_CHUNK_POINTS = 65_536
# The kernel multiplies four distances to nodes. Nodes and weights of this size keep such products
# in range even if the nodes span hundreds of orders of magnitude.
_KERNEL_SCALE = 2.0**220
_LARGEST_FACTOR = 2.0**1020


def blocks(points: int, nodes: int) -> Iterator[slice]:
    """Slices of the points, each with a Cauchy matrix that fits in cache."""
    rows = max(1, _BLOCK_TERMS // nodes)
    return (slice(start, start + rows) for start in range(0, points, rows))


class Evaluator:
    """The formula for one set of nodes, weights and values, prepared for many calls."""

    def __init__(self, nodes: Array, weights: Array, values: Array) -> None:
        self._nodes, self._values = nodes, values
        self._weights = weights / binary_scale(weights)
        self._scale = binary_scale(values)
        self._radius = cancellation_radius(nodes, weights)

    def __call__(self, x: Array, *, compiled: bool | None = None) -> Array:
        """r at an array of any shape. `compiled` overrides the choice of path for real input."""
        real = x.dtype.kind != "c" and self._values.dtype.kind != "c"
        out = np.empty(x.shape, dtype=float if real else complex)
        if compiled is None:
            compiled = x.size * self._nodes.size >= KERNEL_TERMS
        if self._nodes.size == 1:
            out[...] = np.where(np.isfinite(x), self._values[0], np.nan)
        elif x.size and real and compiled and self._kernel_terms is not None:
            self._with_kernel(x, out.reshape(-1), *self._kernel_terms)
        else:
            for start in range(0, x.size, _CHUNK_POINTS):
                span = slice(start, start + _CHUNK_POINTS)
                self._with_numpy(_chunk(x, span), out.reshape(-1)[span])
        return out

    @cached_property
    def _shifts(self) -> Array:
        return np.stack([np.ones(self._nodes.size), -self._nodes])

    @cached_property
    def _columns(self) -> Array:
        return np.stack([self._weights * (self._values / self._scale), self._weights], axis=1)

    @cached_property
    def _kernel_terms(self) -> tuple[Array, float] | None:
        """Paired terms and the factor on x, or None if the nodes span too much to be scaled."""
        from ratexp.core.kernel import pair_terms

        factor = min(_KERNEL_SCALE / binary_scale(self._nodes), _LARGEST_FACTOR)
        with np.errstate(under="ignore"):
            nodes, values = self._nodes * factor, self._values / self._scale
            if not np.array_equal(nodes / factor, self._nodes):
                return None
            return pair_terms(nodes, self._weights * _KERNEL_SCALE, values), factor

    def _with_numpy(self, x: Array, out: Array) -> None:
        # Complex data at real points still needs only a real product.
        columns = self._columns if x.dtype.kind == "c" else self._columns.view(float)
        sums = np.empty((x.size, columns.shape[1]), dtype=x.dtype)
        # x - x_j as a product of rank 2 has the same bits, and is twice as fast as broadcasting.
        left = np.ones((x.size, 2), dtype=x.dtype)
        left[:, 0] = x
        with np.errstate(all="ignore"):  # Points on or next to a node are redone below.
            for block in blocks(x.size, self._nodes.size):
                cauchy = left[block] @ self._shifts
                np.matmul(np.divide(1.0, cauchy, out=cauchy), columns, out=sums[block])
            top, bottom = sums.view(out.dtype).T
            out[:] = top / bottom * self._scale
        # Complex division also fails on a denominator that is merely near overflow.
        unsafe = ~(np.isfinite(out) & (np.abs(bottom) < 1e307))
        if self._radius:
            unsafe |= np.abs(x) < self._radius
        if unsafe.any():
            out[unsafe] = self._carefully(x[unsafe])

    def _with_kernel(self, x: Array, out: Array, pairs: Array, factor: float) -> None:
        from ratexp.core.kernel import evaluate_pairs

        useful = x.size * self._nodes.size // _TERMS_PER_THREAD
        threads = min(useful, kernel_threads()) if useful > 1 else 1
        chunks = threads * -(-x.size // (threads * _CHUNK_POINTS))
        # Threads take chunks as they become free, so a slow core does not hold up the rest.
        spans = iter(
            [slice(x.size * k // chunks, x.size * (k + 1) // chunks) for k in range(chunks)]
        )

        def work() -> None:
            for span in spans:
                points, result = _chunk(x, span), out[span]
                if not points.flags.writeable:  # Numba would compile a second version for these.
                    points = points.copy()
                if evaluate_pairs(
                    points, pairs, factor, self._scale, self._radius * factor, result
                ):
                    unsafe = np.flatnonzero(np.isnan(result))
                    result[unsafe] = self._after_kernel(points[unsafe])

        if threads == 1:
            return work()
        # Plain threads, unlike Numba's own, survive a fork and calls from several threads at once.
        with ThreadPoolExecutor(threads - 1) as pool:
            others = [pool.submit(work) for _ in range(threads - 1)]
            work()
            for other in others:
                other.result()

    def _after_kernel(self, x: Array) -> Array:
        """r where the kernel is unsafe. On symmetric nodes that is every point near 0."""
        if not self._radius:
            return self._carefully(x)
        from ratexp.core.kernel import evaluate_mirrored

        result = np.empty(x.size)
        evaluate_mirrored(x, *self._positive_side, result)
        with np.errstate(all="ignore"):
            result *= self._scale
        if (failed := ~np.isfinite(result)).any():
            result[failed] = self._carefully(x[failed])
        return result

    @cached_property
    def _positive_side(self) -> tuple[Array, Array]:
        half = self._nodes.size // 2
        with np.errstate(under="ignore"):
            values = self._values / self._scale
            right, left = values[half:], values[half - 1 :: -1]
            parts = np.array([np.ones(half), (right + left) / 2, (right - left) / 2])
            return self._nodes[half:].copy(), self._weights[half:] * parts

    def _carefully(self, x: Array) -> Array:
        """r at points on a node, or where the plain sums overflow or cancel."""
        nodes, values, scale = self._nodes, self._values, self._scale
        above = nodes[:-1].searchsorted(x.real)
        if (nodes[above] == x).all():  # The usual case, as at the ends of the domain.
            return values[above]
        with np.errstate(all="ignore"):  # A pole or a non-finite x has no finite value.
            nearest = nearest_node(x, nodes)
            result = values[nearest].astype(np.result_type(x, values))
            off_node = np.flatnonzero(x != nodes[nearest])
            for block in blocks(off_node.size, nodes.size):
                chosen = off_node[block]
                result[chosen] = scale * stable_values(
                    x[chosen], nodes, self._weights, values / scale
                )
        return result


def _chunk(x: Array, span: slice) -> Array:
    """Part of x as doubles, without converting or flattening the whole of it."""
    part = x.reshape(-1)[span] if x.flags.c_contiguous else x.flat[span]
    return np.ascontiguousarray(part, dtype=complex if x.dtype.kind == "c" else float)
