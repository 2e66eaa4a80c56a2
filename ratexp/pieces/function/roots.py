"""The real roots of a Piecewise.

core/roots/real_roots.py has the rule for what counts as a root, and the method.
This file applies that rule to each panel, and adds what one panel cannot see.

1. Find the roots of each panel that comes near to 0.
2. Fitted or solved values are noisy, and change sign at random where f has decayed. So keep a root
   only if f rises clear of the noise on both sides. Joined interpolants hold exact samples, and
   keep all their roots.
3. Add the breaks at which f is 0 and tends to 0 from at least one side, but stays 0 on neither.
   Add the roots around which f underflows, as x^120 does (core/roots/flat_roots.py).
4. Merge neighbours between which f does not rise above the noise.
5. Warn of a stretch where f is no larger than its noise, since roots can hide there.
"""

from dataclasses import dataclass

import numpy as np

from ratexp.core.roots.evidence import UNDERFLOWED, runs
from ratexp.core.roots.flat_roots import flat_root
from ratexp.core.roots.real_roots import RootFinder
from ratexp.pieces.function.evaluation import evaluate, noise_in_values, with_power
from ratexp.pieces.function.panels import Kind, Panels
from ratexp.probing.differences import local_powers
from ratexp.support.exceptions import warn
from ratexp.support.floats import EPS, Array

_CLEAR = 16  # Values this far above the noise have a sign that can be trusted.
_NO_SIGN = 1e-280  # Smaller values are too near to underflow to have one.
_NARROW = 4e-3  # A stretch of noise shorter than this share of its piece is a multiple root.
_OVERLAP = 1e-4  # Each panel is searched this share beyond an edge that is no break.
# Shares of a panel within which f must rise clear of its noise, on both sides of a root at which
# it keeps its sign, and of one at which it changes it.
_TOUCHING, _CROSSING = 0.04, 0.5
_PROBES = np.append(_CROSSING, _TOUCHING * np.exp2([2, 1, *range(0, -48, -3)]))
_BETWEEN = np.array([1e-4, 1e-2, 0.2, 0.45, 0.8, 1 - 1e-2, 1 - 1e-4])  # Shares of a gap.
_LAST_ULPS = 64  # Over so few doubles, f may be mostly rounding error.
_BESIDE_POLE = 100  # This far above its scale, f is beside a pole.
_CLUSTER = 1e-6  # Rounding splits the root of |x - c|^2.5 into several that are this close.

_SLACK_ULPS = 8  # A break may lie this far from the true point.
_NEAREST = 1e-6  # In ulps: a zero between two doubles is hardly nearer to either.
_PER_NOISE = 1e4  # At its very end, a panel can err by more than its noise suggests.
_ULPS = np.exp2([4.0, 12, 20, 28])  # Distances at which f is compared with its value at a break.
_VANISHING, _STEADY = 8e-3, 0.02  # The least power that counts, and how far it may drift.
# Shares of a piece within which f must rise from a break where it is 0, and nearly 0.
_FROM_ZERO, _FROM_NEARLY_ZERO = 0.1, 0.01
_SHORTER = np.exp2([0.0, -3, -6, -9])

_LEAST_NODES = 4  # In a row, for a stretch of noise. Fewer can lie around an ordinary root.
_OFF_PERIOD = 0.618  # A second distance, in case the first leads to the next root.


@dataclass(frozen=True)
class _Function:
    """A scalar Piecewise with its noise. Its methods take points of any shape."""

    panels: Panels
    breaks: Array
    unit: float
    error: float
    scale: float | None

    def __call__(self, x: Array) -> Array:
        return evaluate(self.panels, x.ravel()).reshape(x.shape)

    @property
    def level(self) -> float:
        """Anywhere, a value above this is clear of 0."""
        return _CLEAR * max(self.error, EPS * (self.scale or np.abs(self.panels.values).max()))

    def level_in(self, panel: Array) -> Array:
        """The same for single panels, which in a valley are far more accurate than the whole."""
        noise = np.maximum.reduceat(self.panels.noise, self.panels.offsets[:-1])
        return np.minimum(self.level, _PER_NOISE * noise[panel])

    def is_clear(self, x: Array) -> Array:
        """Whether the values at x, of shape (points,), are clear of the noise at those places."""
        return np.abs(self(x)) > self.level_at(x)

    def level_at(self, x: Array) -> Array:
        return np.maximum(_CLEAR * noise_in_values(self.panels, x), _NO_SIGN)

    def narrow(self, x: Array) -> Array:
        """How wide a multiple root at x may be."""
        lengths = np.diff(self.breaks)[np.searchsorted(self.breaks[1:-1], x)]
        return _NARROW * np.where(np.isinf(lengths), np.maximum(np.abs(x), self.unit), lengths)


@np.errstate(all="ignore")  # Poles and infinite ends give values that fail every comparison.
def roots(
    panels: Panels, breaks: Array, unit: float, error: float | None, scale: float | None
) -> Array:
    """The roots of a scalar Piecewise, ascending."""
    p = _Function(panels.with_noise(error), breaks, unit, error or 0, scale)
    if _are_joined_interpolants(panels, breaks):
        x, level = _roots_of_interpolants(p, error)
    else:
        x, level = _with_roots_in_underflow(p, *_roots_of_noisy_panels(p))
    order = np.argsort(x)
    found = _merged(p, x[order], level[order]) + 0.0
    if panels.kinds[0] != Kind.SHIFTED:  # Only fitted panels have a measured noise.
        _warn_of_noise(p, found)
    return found


def _are_joined_interpolants(panels: Panels, breaks: Array) -> bool:
    """Whether `Piecewise(interpolants)` made them. A solver's panels have noise and centres."""
    one_to_a_piece = panels.kinds[0] == Kind.SHIFTED and panels.edges.size == breaks.size
    return one_to_a_piece and not (panels.noise.any() or panels.centres.any())


def _roots_of_interpolants(p: _Function, error: float | None) -> tuple[Array, Array]:
    """Steps 1 to 3 for joined interpolants, one to a piece. Only the joins are new to them."""
    found = []
    for piece in range(p.breaks.size - 1):
        r = p.panels.interpolant(piece)
        finder = RootFinder(r.nodes, r.weights, r.values, r.domain, r.singularity, error)
        found.append(finder.roots(stretches_count=False))
    # Each piece is taken to have the same relative error as the highest.
    heights = np.maximum.reduceat(np.abs(p.panels.values[:, 0]), p.panels.offsets[:-1])
    joins, level = p.breaks[1:-1], p.level * heights / heights.max()
    left, right = (np.array([*map(np.isin, joins, s)], bool) for s in (found[:-1], found[1:]))
    before, at, after = np.abs(p(joins + np.outer([-1, 0, _ULPS[0]], np.spacing(np.abs(joins)))))
    # The value at a join is the right piece's. A side that is 0 without a root stays 0.
    by_right = right & (left | (before > 0))
    by_left = left & (at > 0) & (at <= level[1:] + np.abs(after - at))
    is_root = by_right | by_left | np.isin(joins, _roots_at_breaks(p))
    inner, level = np.setdiff1d(np.concatenate(found), joins), np.minimum(level[:-1], level[1:])
    return np.append(inner, joins[is_root]), np.append(0 * inner, level[is_root])


def _roots_of_noisy_panels(p: _Function) -> tuple[Array, Array]:
    """Steps 1 to 3: the roots, and the level around each below which f is noise."""
    panels = p.panels
    panel, t = _candidates(panels, p.breaks)
    x, level = panels.position(panel, t), _CLEAR * panels.noise_at(panel, t)
    rises = _rises_within_panel(p, panel, t, level)
    level = with_power(level[:, None], panels.powers[panel], t)[:, 0]
    kept = (rises | _rises_within_piece(p, x, level)) & ~_beside_a_pole(p, x)
    at_breaks = _roots_at_breaks(p)
    return np.append(x[kept], at_breaks), np.append(level[kept], 0 * at_breaks)


def _with_roots_in_underflow(p: _Function, found: Array, level: Array) -> tuple[Array, Array]:
    """Each stretch on which f has underflowed gets one root, if it is known to hold any."""
    x = np.union1d(p.panels.node_positions(), p.breaks[[0, -1]])
    values = p(x)
    sizes = np.abs(values)
    tiny = UNDERFLOWED * (p.scale or np.nanmax(sizes))
    if not (sizes[np.isfinite(x)] < tiny).any():
        return found, level
    clear = sizes > p.level_at(x)
    for run in runs(~clear):
        beside = np.array([run[0] - 1, run[-1] + 1]).clip(0, x.size - 1)
        low, high = x[beside]
        if np.isinf(high - low) or not (sizes[beside] < tiny).all():
            continue
        special = [*p.breaks[(low < p.breaks) & (p.breaks < high)], 0]
        root = flat_root(x[clear], sizes[clear], (low, high), special)
        before, after = np.sign(values[beside]) * clear[beside]
        if root is None and abs(before + after) < 1e-9 < abs(before):
            root = low / 2 + high / 2
            warn(f"f underflows between x = {low:.6g} and {high:.6g}, so a root there is vague.")
        kept = (found < low) | (found > high) | (np.isin(found, p.breaks) & (root is None))
        found, level = found[kept], level[kept]
        if root is not None:
            found, level = np.append(found, root), np.append(level, 0)
    return found, level


def _candidates(panels: Panels, breaks: Array) -> tuple[Array, Array]:
    """The panels and places t at which an interpolant vanishes."""
    values, starts = panels.values[:, 0], panels.offsets[:-1]
    # Between two nodes r strays from their values by less than the steps around them.
    steps = np.abs(np.diff(values, prepend=values[0], append=values[-1]))
    steps[panels.offsets] = 0
    near = np.abs(values) <= 2 * (steps[1:] + steps[:-1]) + panels.noise
    clear = np.abs(values) > _CLEAR * panels.noise
    worthwhile = np.logical_or.reduceat(near, starts) & np.logical_or.reduceat(clear, starts)
    overlaps = np.where(np.isin(panels.edges, breaks), 0, _OVERLAP)
    found = {}
    for panel in np.flatnonzero(worthwhile & (panels.sizes > 1)).tolist():
        r, error = panels.interpolant(panel), 2 * float(panels.noise[panels.owned(panel)].max())
        ends = panels.variable(panel, panels.edges[panel : panel + 2])
        low, high = np.sort(ends + overlaps[panel : panel + 2] * (ends - ends[::-1])).tolist()
        finder = RootFinder(r.nodes, r.weights, r.values, (low, high), r.singularity, error)
        found[panel] = finder.candidates()
    owners = np.repeat(np.array(list(found), dtype=int), [t.size for t in found.values()])
    return owners, np.concatenate([[], *found.values()])


def _rises_within_panel(p: _Function, panel: Array, t: Array, level: Array) -> Array:
    """Whether f rises above `level` on both sides of each root, within a share of its panel."""
    panels, each = p.panels, panel[:, None, None]
    width = panels.nodes[panels.offsets[each + 1] - 1] - panels.nodes[panels.offsets[each]]
    around = t[:, None, None] + width * np.outer([-1, 1], _PROBES)  # (roots, sides, probes)
    x = panels.position(each, around)
    values = p(x) * np.exp(-panels.powers[each] * around)
    # What f does beyond a jump or a pole says nothing about this root. p is NaN outside the
    # domain, so both of its ends are among the jumps.
    jumps, slack = p.breaks[~_is_continuous(p)], _SLACK_ULPS * np.spacing(np.abs(x))
    after = np.searchsorted(jumps, panels.edges[each], side="right")
    clear = (jumps[after - 1] < x - slack) & (x + slack < jumps[after])
    clear &= np.abs(values) > level[:, None, None]
    touching = clear[:, :, _PROBES <= _TOUCHING].any(axis=2).all(axis=1)
    nearest = _PROBES.size - 1 - clear[:, :, ::-1].argmax(axis=2)
    left, right = np.take_along_axis(values, nearest[:, :, None], axis=2)[:, :, 0].T
    crossing = clear.any(axis=2).all(axis=1) & ((left / right).real < 0)
    return touching | crossing


def _rises_within_piece(p: _Function, x: Array, level: Array) -> Array:
    """The same for a root so flat that it fills a panel, as that of x^10 does."""
    left, right = x - p.narrow(x), x + p.narrow(x)
    one_piece = np.searchsorted(p.breaks, left) == np.searchsorted(p.breaks, right, "right")
    rises = np.minimum(np.abs(p(left)), np.abs(p(right))) > level
    return one_piece & rises & p.is_clear(left) & p.is_clear(right)


def _beside_a_pole(p: _Function, x: Array) -> Array:
    above = np.searchsorted(p.breaks, x).clip(1, p.breaks.size - 1)
    before, after = p.breaks[above - 1], p.breaks[above]
    nearest = np.where(x - before <= after - x, before, after)
    ulp = np.spacing(np.abs(nearest))
    huge = np.abs(p(nearest + ulp * [[-1], [1]])) > _BESIDE_POLE * (p.scale or np.inf)
    return huge.any(axis=0) & (np.abs(x - nearest) <= _LAST_ULPS * ulp)


def _is_continuous(p: _Function) -> Array:
    """For each break, whether f has the same finite limit on both sides."""
    ulps = np.spacing(np.abs(p.breaks))
    far_left, left, right, far_right = p(p.breaks + np.outer([-_ULPS[0], -1, 1, _ULPS[0]], ulps))
    drift = np.maximum(np.abs(far_left - left), np.abs(far_right - right))
    bounded = np.abs(left) + np.abs(right) <= _CLEAR * (p.scale or np.inf)
    return bounded & (np.abs(right - left) <= p.level + drift)


def _roots_at_breaks(p: _Function) -> Array:
    """Step 3. On each side of a root, f must either rise from 0 or jump clear of it."""
    lengths, is_root = np.diff(p.breaks), np.isfinite(p.breaks) & np.isfinite(p(p.breaks))
    tends_to_zero = np.zeros_like(is_root)
    for side, has_side in ((1, slice(None, -1)), (-1, slice(1, None))):
        x = p.breaks[has_side]
        length = side * np.where(np.isinf(lengths), np.maximum(abs(x), p.unit), lengths)
        beside = np.nextafter(x, side * np.inf)
        panel = p.panels.locate(np.minimum(x, beside))
        vanishes = _vanishes(p, x, length, panel)
        jumps_clear = ~vanishes & (np.abs(p(beside)) > p.level_in(panel))
        tends_to_zero[has_side] |= vanishes
        is_root[has_side] &= _rises_from_break(p, x, length, panel) | jumps_clear
    return p.breaks[is_root & tends_to_zero]


def _is_sampled(panels: Panels, breaks: Array) -> Array:
    return ~np.isnan(panels.marks[np.searchsorted(panels.edges, breaks), 0])


def _vanishes(p: _Function, x: Array, length: Array, panel: Array) -> Array:
    """Whether f is 0 at the breaks x, but for a few ulps, and tends to 0 on one side.

    That side's piece has the signed `length`, and starts with `panel`.
    """
    beside = np.nextafter(x, length * np.inf)
    at, first = np.abs(p(x)), p(beside)
    offsets = np.outer(_ULPS, beside - x)
    values = p(x + np.where(offsets / length < 1, offsets, np.nan))
    slack = _SLACK_ULPS * np.fmax.reduce(np.abs(values - first) / _ULPS[:, None], initial=0)
    # Without a sample of f at the break, its value is only as good as the rest.
    linearly = at <= slack + ~_is_sampled(p.panels, x) * p.level_in(panel) / _CLEAR
    linearly &= np.abs(first) <= slack + p.level_in(panel)
    # A weak power is far from 0 an ulp away. Unlike 1 + x^0.05, it falls as steeply as ever.
    inner, outer = local_powers(_ULPS[1:], values[1:].T).T
    steady_power = (inner > _VANISHING) & (np.abs(inner - outer) < _STEADY * outer)
    # A value far below its neighbours' and yet not 0 is a small constant beneath the power.
    no_constant = (at == 0) | (at >= np.abs(first) * _NEAREST**inner)
    no_jump = at <= 4 * np.abs(values[0])
    return linearly | (p.panels.open_ended[panel] & steady_power & no_constant & no_jump)


def _rises_from_break(p: _Function, x: Array, length: Array, panel: Array) -> Array:
    """Whether f soon rises clear of its noise, as it does not where it has merely decayed."""
    exactly_zero = p(x) == 0
    reach = length * np.where(exactly_zero, _FROM_ZERO, _FROM_NEARLY_ZERO)
    above_all_noise = (np.abs(p(x + np.outer(_SHORTER, reach))) > p.level).any(axis=0)
    # A piece may be far larger elsewhere, so a known value is also judged by the noise nearby.
    known = exactly_zero | _is_sampled(p.panels, x)
    step = np.sign(length) * _FROM_NEARLY_ZERO * np.diff(p.panels.edges)[panel]
    within_panel = p.is_clear(x + step)
    near = x + _NARROW * length
    # A step of rounding errors can be clear of its own noise, but not of the first panel's.
    within_piece = p.is_clear(near) & (np.abs(p(near)) > p.level_in(panel))
    return above_all_noise | (known & (within_panel | within_piece))


def _merged(p: _Function, x: Array, level: Array) -> Array:
    """Step 4, for ascending x. A break stands for its group, or else the root with least |f|."""
    gaps, sizes = np.diff(x), np.abs(x[1:])
    between = np.abs(p(x[:-1] + gaps * _BETWEEN[:, None])).max(axis=0)
    in_noise = between <= np.maximum(level[1:], level[:-1])
    adjacent = gaps <= _LAST_ULPS * np.spacing(sizes)
    clustered = (gaps <= _CLUSTER * sizes) & (between <= EPS * (p.scale or 0))
    groups = np.cumsum(np.append(True, ~(in_noise | adjacent | clustered)))[: x.size]
    order = np.lexsort([np.abs(p(x)), ~np.isin(x, p.breaks), groups])
    return x[order[np.unique(groups[order], return_index=True)[1]]]


def _warn_of_noise(p: _Function, found: Array) -> None:
    """Step 5. A stretch is harmless if f dies out there: in a tail, or in exact zeros."""
    x = p.panels.node_positions()
    starts, ends = np.hstack([_noisy_nodes(p, x), _vague_roots(p, found)])
    if not starts.size:
        return
    x = np.union1d(x, p.breaks[[0, -1]])
    sizes = np.abs(p(x))
    large, vanished = x[sizes > _CLEAR * p.error], x[np.isinf(x) | (sizes <= _NO_SIGN)]
    matters = ~np.isin(np.searchsorted(large, starts), np.searchsorted(large, vanished))
    if matters.any():
        warn(
            f"roots between x = {starts[matters][0]:.6g} and {ends[matters][0]:.6g} may be missing "
            "or misplaced, because f is no larger there than its noise or the error of the result."
        )


def _noisy_nodes(p: _Function, x: Array) -> Array:
    """The starts and ends, (2, stretches), of wide runs of nodes x whose values are noise."""
    order = np.argsort(x)
    sizes, noise = np.abs(p.panels.values[order, 0]), p.panels.noise[order]
    noisy = (sizes <= 2 * noise) & (noise > _NO_SIGN)
    first, stop = np.flatnonzero(np.diff(noisy, prepend=False, append=False)).reshape(-1, 2).T
    starts, ends = x[order[first]], x[order[stop - 1]]
    wide = (stop - first >= _LEAST_NODES) & (ends - starts > p.narrow(starts / 2 + ends / 2))
    return np.array([starts, ends])[:, wide]


def _vague_roots(p: _Function, found: Array) -> Array:
    """The same around roots from which f does not soon rise. A break's place is not in doubt."""
    found = found[~np.isin(found, p.breaks)]
    around = found + np.outer([-1, -_OFF_PERIOD, _OFF_PERIOD, 1], p.narrow(found))
    noisy = ~p.is_clear(around.ravel()) & (np.abs(p(around.ravel())) > _NO_SIGN)
    vague = noisy.reshape(2, 2, -1).all(axis=1).any(axis=0)
    return around[::3, vague].clip(*p.breaks[[0, -1]])
