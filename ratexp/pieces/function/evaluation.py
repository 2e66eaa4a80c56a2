"""Evaluate panels at unsorted points, in bounded memory."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ratexp.pieces.function.panels import Kind, Panels
from ratexp.support.floats import Array
from ratexp.support.threads import kernel_threads

# Below this many points NumPy finishes long before Numba could be imported. The choice depends
# on size alone, so that equal calls give equal bits.
KERNEL_POINTS = 100_000
_POINTS_PER_THREAD = 100_000  # About 3 ms; waking a thread can take as long.
# A chunk should fit in cache, yet hold enough points of each panel to fill vector registers.
_LEAST_CHUNK, _MOST_CHUNK, _POINTS_PER_PANEL = 32_768, 262_144, 16
_NUMPY_CHUNK = 1024
_HEADROOM = 64  # Partial sums can overflow although their total does not.


def evaluate(panels: Panels, x: Array, *, compiled: bool | None = None) -> Array:
    """The values at doubles x of shape (points,), in the shape (components, points)."""
    if not (x.size >= KERNEL_POINTS if compiled is None else compiled):
        return _with_numpy(panels, x)
    from ratexp.pieces.function.kernel import evaluate_panels

    # To the kernel, real and imaginary parts are two components.
    columns = np.ascontiguousarray(panels.values).view(float)
    columns.flags.writeable = False
    out = np.empty((x.size, panels.values.shape[1]), dtype=panels.values.dtype)
    logarithmic = panels.kinds == Kind.LOGARITHMIC
    layout = (panels.edges, panels.offsets, panels.centres, panels.units, panels.powers)

    chunk = min(max(_POINTS_PER_PANEL * logarithmic.size, _LEAST_CHUNK), _MOST_CHUNK)

    def work(start: int) -> None:
        points, result = x[start : start + chunk].copy(), out[start : start + chunk]
        unsafe = evaluate_panels(
            points, *layout, logarithmic, panels.nodes, panels.weights, columns, result.view(float)
        )
        result[unsafe] = _with_numpy(panels, points[unsafe]).T

    starts = range(0, x.size, chunk)
    threads = min(x.size // _POINTS_PER_THREAD, kernel_threads())
    if threads > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, starts))
    else:
        list(map(work, starts))
    return out.T


def _with_numpy(panels: Panels, x: Array) -> Array:
    out = np.full((x.size, panels.values.shape[1]), np.nan, dtype=panels.values.dtype)
    edge = np.searchsorted(panels.edges[:-1], x)
    marked = (panels.edges[edge] == x) & ~np.isnan(panels.marks[edge, 0])
    out[marked] = panels.marks[edge[marked]]
    inside = np.flatnonzero((panels.edges[0] <= x) & (x <= panels.edges[-1]) & ~marked)
    for start in range(0, inside.size, _NUMPY_CHUNK):
        chosen = inside[start : start + _NUMPY_CHUNK]
        panel = panels.locate(x[chosen])
        t = panels.variable(panel, x[chosen])
        out[chosen] = with_power(barycentric(panels, panel, t), panels.powers[panel], t)
    return out.T


def barycentric(panels: Panels, panel: Array, t: Array) -> Array:
    """r(t) with a panel for each t, as (points, components). Exact at nodes; nothing overflows."""
    sizes = panels.sizes[panel]
    starts = np.cumsum(sizes) - sizes
    node = np.arange(sizes.sum()) + np.repeat(panels.offsets[panel] - starts, sizes)
    distances = np.repeat(t, sizes) - panels.nodes[node]
    nearest = np.repeat(np.minimum.reduceat(np.abs(distances), starts), sizes)
    with np.errstate(all="ignore"):  # 0/0 at a node is replaced; a pole has no finite value.
        terms = np.where(distances == 0, 1, nearest / distances) * panels.weights[node]
        terms /= np.repeat(np.add.reduceat(terms, starts), sizes)
        result = np.add.reduceat(terms[:, None] * panels.values[node], starts)
        if np.isfinite(result).all():
            return result
        scaled = np.add.reduceat((terms / _HEADROOM)[:, None] * panels.values[node], starts)
        return np.where(np.isfinite(result), result, scaled * _HEADROOM)


def with_power(values: Array, power: Array, t: Array) -> Array:
    """Rows of values times exp(power t), in two halves so that only the result can overflow."""
    with np.errstate(all="ignore"):
        half = np.where(power == 0, 1, np.exp(power * t / 2))[:, None]
        return np.where(values == 0, values, values * half * half)


def noise_in_values(panels: Panels, x: Array) -> Array:
    """The uncertainty of a fitted function at the points x, of shape (points,)."""
    panel = panels.locate(x)
    t = panels.variable(panel, x)
    return with_power(panels.noise_at(panel, t)[:, None], panels.powers[panel], t)[:, 0]
