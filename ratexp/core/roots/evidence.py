"""What an interpolant's samples say about its roots, and how far from a node that holds."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ratexp.core.cardinal import nearest_node
from ratexp.core.roots.flat_roots import flat_root
from ratexp.support.floats import EPS, Array, Domain

# These sizes are relative to the largest sample.
ROUNDING = 16 * EPS
_LEAST_ROUNDED_ZERO = EPS / 64  # A sum that cancels leaves 0 or about an ulp, never 1e-20.
_MOST_ROUNDED_ZERO = 1e-12  # Even where f is so steep that an ulp of x explains more.
_VANISHING_LIMIT = 1e-25  # A limit at 0, as of x^0.1 log x, is sampled at 1e-305 and is below this.

ISOLATED = 1e-3  # A sample this much smaller than both its neighbours lies at a sharp dip.
UNDERFLOWED = 1e-100  # Zero samples next to so small a one have underflowed.
_NARROW = 4e-3  # Of the domain. Zero samples across less are a root that f's rounding has widened.
_ERROR_SLOPE = 16  # The error of r is 0 at a node, and whole within 1/16 of a gap at the soonest.
_CHEBYSHEV_GROWTH = 3.01  # Unless nodes cluster, the second gap is at most this times the first.


@dataclass(frozen=True)
class Evidence:
    """Real samples, scaled to a largest size near 1."""

    nodes: Array
    values: Array
    domain: Domain
    focus: float

    @cached_property
    def as_meant(self) -> Array:
        """The values, with 0 for those that look like what rounding left of it."""
        sizes, values = np.abs(self.values), self.values.copy()
        for zone in runs(sizes <= ROUNDING):
            if np.count_nonzero(sizes[zone] == 0) > 1:  # f cancels there, as 1 - cos(x) does.
                values[zone] = 0
        tiny = (sizes > 0) & (sizes <= _MOST_ROUNDED_ZERO) & self.isolated
        for k in np.flatnonzero(tiny).tolist():
            if self._is_rounded_zero(k):
                values[k] = 0
        return values

    @cached_property
    def isolated(self) -> Array:
        sizes = np.concatenate([[np.inf], np.abs(self.values), [np.inf]])
        return sizes[1:-1] <= ISOLATED * np.minimum(sizes[:-2], sizes[2:])

    def error_share(self, x: Array) -> Array:
        """The share of its whole error that r can have at x, being exact at the nodes."""
        nearest = nearest_node(x, self.nodes)
        reach = self._reach[nearest]
        return np.minimum(np.abs(x - self.nodes[nearest]), reach) / reach

    @cached_property
    def _reach(self) -> Array:
        """For each node, the distance within which the error may grow to its whole size."""
        gaps = np.diff(self.nodes, prepend=-np.inf, append=np.inf)
        reach = np.minimum(gaps[:-1], gaps[1:]) / _ERROR_SLOPE
        if self._clustered:  # f is singular, on every scale.
            reach[self.nodes == self.focus] = 0
        return np.maximum(reach, np.spacing(0.0))

    @cached_property
    def _clustered(self) -> bool:
        """Whether the focus is a node, towards which others crowd more than a polynomial's do."""
        gaps = np.diff(self.nodes, prepend=-np.inf, append=np.inf)
        return any(
            (gaps.take([k - 1, k + 2], mode="clip") > _CHEBYSHEV_GROWTH * gaps[[k, k + 1]]).any()
            for k in np.flatnonzero(self.nodes == self.focus)
        )

    def _is_rounded_zero(self, k: int) -> bool:
        """Whether a small sample is a zero but for rounding, as sin(pi) is."""
        x, value = self.nodes[k], self.values[k]
        beside = [j for j in (k - 1, k + 1) if 0 <= j < self.nodes.size]
        crosses = (np.sign(self.values[beside]) != np.sign(value)).any()
        if crosses and x in (*self.domain, self.focus):
            return False  # A tiny root can be told from the end, and is found as a crossing.
        if x == self.focus and self._clustered and abs(value) <= _VANISHING_LIMIT:
            return True
        per_ulp = np.abs(self.values[beside] * (np.spacing(x) / (self.nodes[beside] - x))).min()
        return bool(_LEAST_ROUNDED_ZERO <= abs(value) <= 4 * EPS or abs(value) <= 4 * per_ulp)


def false_zero_runs(
    nodes: Array, values: Array, domain: Domain, *, stretches_count: bool
) -> Iterator[Domain]:
    """The runs of zero samples that are no roots.

    These are samples that have underflowed, as for exp(-1000x), and not around a root. Unless
    `stretches_count`, they are also the stretches on which f really is 0.
    """
    sizes = np.abs(values)
    x, padded = np.concatenate([domain[:1], nodes, domain[1:]]), np.pad(values, 1)
    for run in runs(sizes == 0):
        low, high = nodes[run[[0, -1]]]
        beside = [run[0], run[-1] + 2]  # In the padded arrays.
        if np.abs(padded[beside]).max() < UNDERFLOWED * sizes.max():
            crosses = np.sign(padded[beside].real).prod() < 0
            root = flat_root(nodes, sizes, tuple(x[beside]), [0])
            if root is None and not crosses:
                yield low, high
        elif not stretches_count and high - low > _NARROW * (domain[1] - domain[0]):
            yield low, high


def runs(mask: Array) -> Iterator[Array]:
    """The indices of each unbroken run of true entries."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return (np.arange(start, stop) for start, stop in edges.reshape(-1, 2))
