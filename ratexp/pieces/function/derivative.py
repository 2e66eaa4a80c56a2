"""Derivatives of a Piecewise, up to its breaks.

Nodes crowd towards a break, and the noise in the values, divided by the gaps between them, can
swamp the derivative there. For 1 + sqrt(x), all values below x = 1e-32 are simply 1.

1. Differentiate each panel's interpolant in its own variable, and apply the chain rule.
2. Near a break, estimate the noise in that result from the gaps between the nodes.
3. Where the noise matters, sample the derivative at distances from the break that halve, for as
   long as it is clear of the noise.
4. Fit a sum of powers and a logarithm to these samples, by Prony's method (prony.py, which has the
   source). Use it wherever it is more certain than the panel, and for the limit at the break.
5. Warn where neither gives three digits. Elsewhere, warn where none is left (derivative_doubt.py).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ratexp.core import calculus
from ratexp.core.cardinal import nearest_node
from ratexp.core.derivative_doubt import local_gaps, warn_if_no_digit
from ratexp.pieces.function.evaluation import with_power
from ratexp.pieces.function.panels import Kind, Panels
from ratexp.pieces.function.prony import best_law
from ratexp.support.exceptions import warn
from ratexp.support.floats import EPS, TINY, Array

# As shares of a piece: the part beside a break, and a gap smaller than any of one plain panel.
_NEAR, _CROWDED = 1 / 32, 1e-3
_MAGNIFICATION = 2.0  # Derivative k multiplies noise by k times this, over the gap between nodes.
_UNDERFLOW_NOISE = 1e-322  # The noise in values that have underflowed.
_TRUSTED, _LOSS_PER_ORDER = 1e-9, 100.0  # With less relative noise, no law is sought.
_USABLE = 0.1  # A sample with more relative noise says nothing.
_ORDINARY = 12  # The outermost clear samples, which give the derivative its ordinary size.
_DOUBTFUL = 1e-3  # A larger relative doubt gets a warning.
_FLAT = 1e-4  # A derivative below this times height/length^order counts as 0.
_LEAST_DISTANCE, _LEAST_ULPS = 1e-300, 16
_LARGEST_SAMPLE = 1e250  # A sample must leave room for its law to grow.


@np.errstate(all="ignore")  # At a singular point the result is NaN or infinite.
def derivative(
    panels: Panels,
    breaks: Array,
    unit: float,
    error: float | None,
    scale: float | None,
    x: Array,
    order: int,
) -> Array:
    """The derivative at x of shape (points,), in the shape (components, points)."""
    out = _differentiate(panels, x, order)
    near, centres, lengths = _beside_breaks(breaks, unit, x)
    panels = panels if panels.noise.any() else panels.with_noise(error)
    gaps, noise = _derivative_noise(panels, x[near], order)
    trusted = _TRUSTED * _LOSS_PER_ORDER ** min(order - 1, 3)
    sound = np.isfinite(out[:, near]) & (noise <= trusted * np.abs(out[:, near]))
    spoilt = ~sound & (gaps < _CROWDED * np.abs(lengths))
    sides, doubtful = np.column_stack([centres, lengths]), np.zeros(x.size, dtype=bool)
    for centre, length in np.unique(sides[spoilt.any(axis=0)], axis=0):
        samples = _OctaveSamples.towards(panels, order, centre, length)
        for k, own in enumerate(spoilt & (centres == centre) & (lengths == length)):
            if own.any():
                at = near[own]
                out[k, at], unsure = samples.extrapolate(k, x[at], out[k, at], noise[k, own])
                doubtful[at] |= unsure
    if doubtful.any():
        _warn(x[doubtful], centres[doubtful[near]])
    for k in range(len(out)):
        plain = np.ones(x.size, dtype=bool)
        plain[near[spoilt[k]]] = False
        _check_digits(panels.component(k), scale, x[plain], out[k, plain], order)
    return out


def _check_digits(panels: Panels, scale: float | None, x: Array, values: Array, order: int) -> None:
    def surroundings(x: Array) -> tuple[Array, Array, Array]:
        panel = panels.locate(x)
        lengths, distances = np.diff(panels.edges)[panel], np.abs(x - panels.centres[panel])
        logarithmic = panels.kinds[panel] == Kind.LOGARITHMIC
        return *_gaps_and_noise(panels, x), np.where(logarithmic, distances, lengths)

    height = scale or float(np.abs(panels.values).max())
    differentiate = partial(_differentiate, panels, order=order)
    warn_if_no_digit(x, values, order, height, differentiate, surroundings)


def _differentiate(panels: Panels, x: Array, order: int) -> Array:
    """Step 1, in the shape (components, points)."""
    out = np.full((panels.values.shape[1], x.size), np.nan, dtype=panels.values.dtype)
    for panel, chosen in _by_panel(panels, x):
        out[:, chosen] = _panel_derivative(panels, panel, x[chosen], order).T
    return out


def _by_panel(panels: Panels, x: Array) -> Iterator[tuple[int, Array]]:
    inside = np.flatnonzero((panels.edges[0] <= x) & (x <= panels.edges[-1]) & np.isfinite(x))
    owners = panels.locate(x[inside])
    ranks = np.argsort(owners, kind="stable")
    used, starts = np.unique(owners[ranks], return_index=True)
    return zip(used, np.split(inside[ranks], starts[1:]), strict=False)


def _panel_derivative(panels: Panels, panel: int, x: Array, order: int) -> Array:
    t, power = panels.variable(panel, x), panels.powers[panel]
    if panels.kinds[panel] == Kind.LOGARITHMIC:
        # With d = x - centre, d^k (d/dx)^k is (D + power)(D + power - 1)... applied to r(t).
        factors = np.polynomial.polynomial.polyfromroots(np.arange(order) - power)
        terms = (factor * _in_own_variable(panels, panel, t, k) for k, factor in enumerate(factors))
        result = with_power(np.sum(list(terms), axis=0), np.full(t.size, power - order), t)
    else:
        result = _in_own_variable(panels, panel, t, order)
    for _ in range(order):  # One at a time, since a power of the unit can overflow.
        result = result / panels.units[panel]
    return result


def _in_own_variable(panels: Panels, panel: int, t: Array, order: int) -> Array:
    own = panels.owned(panel)
    nodes, weights, values = panels.nodes[own], panels.weights[own], panels.values[own]
    if nodes.size == 1:
        return np.repeat(values if order == 0 else 0 * values, t.size, axis=0)
    return np.column_stack([calculus.derivative(t, nodes, weights, v, order) for v in values.T])


def _beside_breaks(breaks: Array, unit: float, x: Array) -> tuple[Array, Array, Array]:
    """Which points are near a break, that break, and the signed length of their piece from it."""
    piece = np.searchsorted(breaks[1:-1], x, side="right")
    low, high = breaks[piece], breaks[piece + 1]
    rightwards = x - low <= high - x
    centres, lengths = np.where(rightwards, low, high), high - low
    lengths = np.where(np.isinf(lengths), np.maximum(unit, np.abs(centres)), lengths)
    near = np.flatnonzero((np.abs(x - centres) < _NEAR * lengths) & (low <= x) & (x <= high))
    return near, centres[near], np.where(rightwards, lengths, -lengths)[near]


def _derivative_noise(panels: Panels, x: Array, order: int) -> tuple[Array, Array]:
    """The gaps between nodes around x, and the noise in the derivative, (components, points)."""
    gaps, noise = _gaps_and_noise(panels, x)
    for k in range(1, order + 1):
        noise = noise / gaps * (k * _MAGNIFICATION)
    return gaps, np.outer(panels.noise_shares, noise)


def _gaps_and_noise(panels: Panels, x: Array) -> tuple[Array, Array]:
    """The distance between the nodes around each point, and the noise in the values there."""
    gaps, noise = np.zeros(x.size), np.zeros(x.size)
    for panel, chosen in _by_panel(panels, x):
        own, t = panels.owned(panel), panels.variable(panel, x[chosen])
        nodes, length = panels.nodes[own], np.diff(panels.edges[panel : panel + 2])
        gap, nearest = local_gaps(nodes, t) if nodes.size > 1 else 1.0, nearest_node(t, nodes)
        level = np.maximum(panels.noise[own], EPS * np.abs(panels.values[own]).max(axis=1))[nearest]
        if panels.kinds[panel] == Kind.LOGARITHMIC:
            gaps[chosen] = np.minimum(gap, 1) * np.abs(x[chosen] - panels.centres[panel])
            level = with_power(level[:, None], np.full(t.size, panels.powers[panel]), t)[:, 0]
        else:
            gaps[chosen] = gap * abs(panels.units[panel]) if nodes.size > 1 else length
        noise[chosen] = np.maximum(level, _UNDERFLOW_NOISE)
    return gaps, noise


@dataclass(frozen=True)
class _OctaveSamples:
    """The derivative at the distances 2^first, 2^(first - 1), ... from the break `centre`.

    `values` and `noise` are (components, octaves). A derivative below `flat` counts as 0.
    """

    centre: float
    first: int
    values: Array
    noise: Array
    flat: Array

    @classmethod
    def towards(cls, panels: Panels, order: int, centre: float, length: float) -> "_OctaveSamples":
        first = math.frexp(length)[1] - 2
        least = max(_LEAST_DISTANCE, _LEAST_ULPS * math.ulp(centre))
        distances = np.ldexp(1.0, np.arange(first, min(math.frexp(least)[1], first) - 1, -1))
        x = centre + np.copysign(distances, length)
        gaps, noise = _derivative_noise(panels, x, order)
        # Within the last gap any interpolant is smooth, whatever f does.
        x = x[: np.flatnonzero(gaps <= 2 * distances).max(initial=0) + 1]
        height = np.abs(_differentiate(panels, x, 0)).min(axis=1)
        # Values that have decayed, or are yet to grow, carry the rounding of larger ones.
        implied = _gaps_and_noise(panels, x)[1].min() / EPS * panels.noise_shares
        height = np.maximum(height, np.minimum(implied, np.abs(panels.values).max(axis=0)))
        flat = _FLAT * height / np.float64(abs(length)) ** order
        return cls(centre, first, _differentiate(panels, x, order), noise[:, : x.size], flat + TINY)

    def extrapolate(self, k: int, x: Array, values: Array, noise: Array) -> tuple[Array, Array]:
        """The better of component k's `values` at x and its law, and where that is in doubt."""
        samples, levels, sizes = self.values[k], self.noise[k], np.abs(self.values[k])
        clear = sizes[levels < _USABLE * sizes]
        size = max(self.flat[k], np.median(clear[:_ORDINARY]) if clear.size else 0)
        usable = (levels < _USABLE * np.maximum(sizes, size)) & (sizes < _LARGEST_SAMPLE)
        count = np.flatnonzero(usable).max(initial=-1) + 1
        octaves = self.first - np.log2(np.abs(x - self.centre))
        # Past the last usable sample, noise is no bound on what the panels miss.
        beyond = (octaves > count) & ~(noise < _DOUBTFUL * np.maximum(np.abs(values), size))
        noise = np.where(np.isnan(noise) | np.isnan(values) | beyond, np.inf, noise)
        levels = levels[:count] + 4 * EPS * sizes[:count]
        values, doubt = values.copy(), np.zeros(x.size)
        for part in (np.real, np.imag) if values.dtype.kind == "c" else (np.real,):
            law = best_law(part(samples)[:count], levels, size)
            continued, spread = (part(values), noise) if law is None else law.continued(octaves)
            np.copyto(part(values), continued, where=spread < noise)
            doubt += np.minimum(spread, noise)
        return values, ~(doubt < _DOUBTFUL * np.maximum(np.abs(values), size))


def _warn(x: Array, centres: Array) -> None:
    first = centres[0]
    distance = np.abs(x - first)[centres == first].max()
    where = f"within {distance:.1e} of" if distance else "at"
    others = np.unique(centres).size - 1
    warn(
        f"the derivative is uncertain {where} x = {first:.15g}"
        + (f", and beside {others} more of the breaks" if others else "")
        + ": the values do not determine it there, and it follows no clear law further out."
    )
