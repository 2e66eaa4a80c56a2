"""The real roots of an interpolant r: the one rule for `Interpolant` and `Piecewise`.

Where r is smaller than its error, its sign is an accident. Its samples are always trusted, unless
they look like what rounding leaves of a zero (evidence.py). So a root is one of these:

- a change between signs that can be trusted, unless a pole causes it;
- a run of zero samples, unless f has merely underflowed there;
- a dip of |r| to within its error, unless f has merely decayed there.

flat_roots.py tells a very flat root from such underflow and decay.

The two classes differ in one documented case. A stretch on which f is 0, as for max(0, x), gives
one point for an Interpolant and none for a Piecewise. pieces/function/roots.py adds the breaks.

1. Find points between which r has one root at most (isolation.py, which has the source).
2. Read r at those points and at the nodes, and decide which signs can be trusted.
3. Close a bracket around each change of sign, and take one point for each zero run and each dip.
4. For complex values, do this for both parts, and keep the points where both vanish.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ratexp.core.cardinal import denominators, distance_ratios, nearest_node
from ratexp.core.evaluation import Evaluator, blocks
from ratexp.core.roots.evidence import ISOLATED, ROUNDING, Evidence, false_zero_runs, runs
from ratexp.core.roots.flat_roots import flat_root
from ratexp.core.roots.isolation import Survey, close_brackets, survey
from ratexp.support.exceptions import warn
from ratexp.support.floats import EPS, Array, Domain, binary_scale

# These sizes are relative to the largest sample.
_MOST_GUESSED_ERROR = 1e-12  # Without an estimate, a coarse r stands for itself and not for an f.
_MOST_ERROR = 1e-6  # Even with one, a dip that misses zero by more is no root.

_PLAIN = 1e-6  # A sign change this wide, in gaps, and this high needs no special care.
_ORIGIN_BLUR = 1e-12  # Of the distance from 0 to the nearest node.
_BLURRED = 10  # Samples within this many errors of 0 do not place the root between them,
_NARROW_GAP = 1e-6  # which matters if they are further apart than this part of the domain.
_HIGHEST_MULTIPLICITY = 16  # A flatter dip than such a root's may be decay, as in exp(-100x).


@dataclass(frozen=True)
class RootFinder:
    """An interpolant's data: its nodes cluster at `focus`, and `error` may be unknown."""

    nodes: Array
    weights: Array
    values: Array
    domain: Domain
    focus: float
    error: float | None

    @np.errstate(all="ignore")  # Poles in the domain give infinities, which are handled.
    def roots(self, *, stretches_count: bool = True) -> Array:
        """The roots, ascending, for values that are exact samples of f. Warns of vague ones."""
        found, nodes = self.candidates(), self.nodes
        false = false_zero_runs(nodes, self.values, self.domain, stretches_count=stretches_count)
        for low, high in false:
            found = found[(found < low) | (found > high)]
        if self.error is not None:
            _warn_of_blurred(found, nodes, self.values, self.domain, self.error)
        return found

    def candidates(self) -> Array:
        """Steps 1 to 4. If the values are noisy, the caller must tell roots from that noise."""
        if (self.values == self.values[0]).all():
            return np.empty(0)
        scale = binary_scale(self.values)
        values = self.values / scale
        error = self._guessed_error(values) if self.error is None else self.error / scale
        tol = min(error, _MOST_ERROR) + ROUNDING
        parts = [part for part in (values.real, values.imag) if part.any()]
        found = [_RealSearch(self, np.ascontiguousarray(part), tol).roots() for part in parts]
        return found[0] if len(found) == 1 else self._common(np.union1d(*found), values, tol)

    def _guessed_error(self, values: Array) -> float:
        """On Chebyshev points these sums are the last two coefficients of the series."""
        weights = self.weights / binary_scale(self.weights)
        terms = weights * values
        last = max(abs(terms.sum()), abs(terms @ (self.nodes / binary_scale(self.nodes))))
        return min(_MOST_GUESSED_ERROR, 32 * last / np.abs(weights).sum())

    def _common(self, candidates: Array, values: Array, tol: float) -> Array:
        """Those roots of the real or the imaginary part at which the other vanishes too."""
        r = partial(Evaluator(self.nodes, self.weights, values), compiled=False)
        at, beside = r(np.stack([candidates, candidates + 2 * np.spacing(candidates)]))
        sizes, allowed = np.abs(at), 4 * tol + np.abs(beside - at)
        nearest = nearest_node(candidates, self.nodes)
        allowed[candidates == self.nodes[nearest]] -= 4 * (tol - ROUNDING)  # A sample is exact.
        # Where f has decayed below the error, the two parts vanish by turns.
        around = np.abs(values.take(nearest[:, None] + np.arange(-2, 3), mode="clip"))
        nearby = around[:, 1:4].max(axis=1)
        in_a_dip = 2 * around[:, 1:4].min(axis=1) < around[:, [0, 4]].min(axis=1)
        kept = (sizes == 0) | ((sizes <= allowed) & (in_a_dip | (sizes <= ISOLATED * nearby)))
        candidates, sizes, allowed = candidates[kept], sizes[kept], allowed[kept]
        # Both parts find most roots, a little apart. The better of each group stands for it.
        middle = candidates[:-1] + np.diff(candidates) / 2
        apart = np.abs(r(middle)) > np.maximum(allowed[1:], allowed[:-1])
        groups = np.split(np.arange(candidates.size), np.flatnonzero(apart) + 1)
        return candidates[[group[sizes[group].argmin()] for group in groups if group.size]]


class _RealSearch:
    """The roots for real values near 1 in size, whose interpolant errs by at most `tol`.

    It reads r at ascending points `x`, between which r has one root at most.
    """

    def __init__(self, data: RootFinder, values: Array, tol: float) -> None:
        self.nodes, self.values, self.tol = data.nodes, values, tol
        self.weights, self.domain, self.focus = data.weights, data.domain, data.focus
        self.evaluator = evaluator = Evaluator(data.nodes, data.weights, values)
        self.r = partial(evaluator, compiled=False)  # The kernel blurs tiny values beside a node.
        found = survey(evaluator, data.nodes, values, data.domain, data.focus, tol)
        self.x, self.y, self.turning = self._readings(found)
        self.nearest = nearest_node(self.x, data.nodes)
        self.is_node = self.x == data.nodes[self.nearest]
        self.evidence = Evidence(data.nodes, values, data.domain, data.focus)
        meant = self.evidence.as_meant
        doubt = tol * self.evidence.error_share(self.x) + 2 * np.abs(values - meant)[self.nearest]
        self.trusted = self.is_node | (np.abs(self.y) > doubt)
        self.signs = np.sign(np.where(self.is_node, meant[self.nearest], self.y))

    def roots(self) -> Array:
        trusted = np.flatnonzero(self.trusted)
        signs = self.signs[trusted]
        changes = np.flatnonzero(signs[:-1] * signs[1:] < 0)
        before, after = trusted[changes], trusted[changes + 1]
        zero_runs = [trusted[run] for run in runs(signs == 0)]
        explained = np.zeros(self.x.size, dtype=bool)
        explained[np.concatenate([before, before + 1, after, *zero_runs])] = True
        zones = (zone for zone in runs(np.abs(self.y) <= self.tol) if not explained[zone].any())
        points = [self._representative(run) for run in zero_runs]
        points += [x for zone in zones if (x := self._touching_point(zone)) is not None]
        return np.unique(self._snapped(np.append(self._crossings(before, after), points)))

    def _snapped(self, roots: Array) -> Array:
        """Between nodes r has no relative accuracy, so a root within rounding of 0 is 0."""
        at_origin = np.abs(self.y[self.x == 0]).min(initial=np.inf)
        blur = _ORIGIN_BLUR * np.abs(self.nodes).min() if at_origin <= self.tol else 0
        return np.where(np.abs(roots) <= blur, 0.0, roots)

    def _readings(self, found: Survey) -> tuple[Array, Array, Array]:
        """The points, r there, and whether each is a critical point."""
        added = np.append(found.turning, [0, self.focus]).clip(*self.domain)
        inside = (self.domain[0] <= self.nodes) & (self.nodes <= self.domain[1])
        x, first = np.unique(
            np.concatenate([self.nodes[inside], added, found.x]), return_index=True
        )
        turning = np.zeros(x.size, dtype=bool)
        turning[np.searchsorted(x, added[:-2])] = True
        y = np.concatenate([self.values[inside], np.zeros(added.size), found.y])[first]
        delicate = (first >= inside.sum()) & (np.abs(y) <= 2 * self.tol)
        y[delicate] = self.r(x[delicate])
        return x, y, turning

    def _crossings(self, before: Array, after: Array) -> Array:
        widths, heights = self.x[after] - self.x[before], np.abs(self.y[after] - self.y[before])
        # The survey splits finely around a pole, and a tiny root needs relative accuracy.
        plain = (widths > _PLAIN * np.gradient(self.nodes)[self.nearest[before]]) & (
            heights > _PLAIN
        )
        plain &= np.abs(self.x[before]) > 2 * widths
        roots = self._close(self.evaluator, before[plain], after[plain])
        before, after = before[~plain], after[~plain]
        if not before.size:
            return roots
        no_pole = ~self._holds_pole(before, after)
        x = self._close(self.r, before[no_pole], after[no_pole])
        return np.append(roots, x[np.abs(self.r(x)) <= 1])  # A pole blurs the signs beside it.

    def _close(self, r: Callable[[Array], Array], before: Array, after: Array) -> Array:
        # Closer to zero than this, r is only its own rounding error.
        local = np.abs(self.values[self.nearest[before]]) * (EPS / 4)
        return close_brackets(
            r,
            (self.x[before], self.y[before]),
            (self.x[after], self.y[after]),
            lambda x, which: local[which] * self.evidence.error_share(x),
        )

    def _holds_pole(self, before: Array, after: Array) -> Array:
        """Whether the sign changes in r's denominator polynomial, and not in its numerator."""
        indices = np.append(before, after)
        x, negative = self.x[indices], self.nearest[indices] % 2 == 1
        for block in blocks(x.size, self.nodes.size):
            ratios = distance_ratios(x[block], self.nodes)
            negative[block] ^= denominators(x[block], self.nodes, self.weights, ratios) < 0
        return negative[: before.size] != negative[before.size :]

    def _representative(self, indices: Array) -> float:
        """One point for a stretch on which r cannot be told from zero."""
        low, high = self.x[indices[[0, -1]]]
        special = (x for x in (self.focus, *self.domain) if low <= x <= high)
        return float(next(special, low + (high - low) / 2))

    def _touching_point(self, zone: Array) -> float | None:
        """The root, if any, in a stretch where r is within its error of zero but has one sign."""
        at_nodes = zone[self.is_node[zone]]
        dips = zone[self.turning[zone] & ~self.trusted[zone]]
        if not at_nodes.size:
            return self._representative(dips if dips.size else zone)
        lowest = at_nodes[np.abs(self.y[at_nodes]).argmin()]
        if self.evidence.isolated[self.nearest[lowest]]:
            return self._representative(dips) if dips.size else None
        low, high = self.nodes.take(self.nearest[lowest] + np.array([-1, 1]), mode="clip")
        if not self._is_a_dip(zone, lowest):
            sizes, special = np.abs(self.values), [self.focus, 0]
            inner = low < self.x[lowest] < high
            return flat_root(self.nodes, sizes, (low, high), special) if inner else None
        if low < self.focus < high:
            return self.focus
        dips = dips[(low < self.x[dips]) & (self.x[dips] < high)]
        return float(self.x[dips[np.abs(self.y[dips]).argmin()] if dips.size else lowest])

    def _is_a_dip(self, zone: Array, lowest: int) -> bool:
        """Whether several small samples fall towards the lowest as they would towards a root."""
        if self.x[lowest] == self.focus:
            return False
        ends = np.abs(self.values[[0, -1]])
        if ends.min() < 4 * abs(self.y[lowest]):
            return False
        low, high = self.x[zone[[0, -1]]]
        further = np.array([low - (high - low) / 2, high + (high - low) / 2]).clip(*self.domain)
        return bool(np.abs(self.r(further)).max() <= 2**_HIGHEST_MULTIPLICITY * self.tol)


def _warn_of_blurred(
    roots: Array, nodes: Array, values: Array, domain: Domain, error: float
) -> None:
    """A change of sign between samples below the error is a root of f, but r cannot place it."""
    between = roots[~np.isin(roots, nodes)]
    after = np.searchsorted(nodes, between).clip(1, nodes.size - 1)
    small = np.maximum(np.abs(values[after - 1]), np.abs(values[after])) <= _BLURRED * error
    gaps = nodes[after] - nodes[after - 1]
    blurred = small & (gaps > _NARROW_GAP * (domain[1] - domain[0]))
    if blurred.any():
        warn(
            f"{blurred.sum()} of the {roots.size} roots lie where |f| is as small as the error of "
            f"r, {error:.1e}, and may be off by up to {gaps[blurred].max():.2g}; the first is near "
            f"x = {between[blurred][0]:.6g}. Approximate f on a shorter domain around them."
        )
