"""Many barycentric interpolants side by side, held in flat arrays so that thousands are cheap."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from ratexp.core.interpolant import Interpolant
from ratexp.support.exceptions import InputError
from ratexp.support.floats import EPS, Array


class Kind(IntEnum):
    """The variable t of a panel's interpolant r, and the panel's value."""

    SHIFTED = 0  # r(t) with t = x - centre. Any interpolant, clustered towards t = 0 or not.
    LINEAR = 1  # r(t) with t = (x - centre)/unit. A polynomial.
    LOGARITHMIC = 2  # exp(power t) r(t) with t = log((x - centre)/unit). A polynomial.


@dataclass(frozen=True, eq=False)
class Panels:
    """Panel i runs from edges[i] to edges[i + 1], and owns nodes[offsets[i] : offsets[i + 1]].

    Attributes:
        edges, offsets: shape (panels + 1,).
        nodes, weights: shape (nodes,). Each panel's interpolant r(t), ascending in t.
        values: shape (nodes, components).
        noise: shape (nodes,). The uncertainty of r there, from noise in f and from the fit.
        kinds, centres, units, powers: shape (panels,). The variable t, as `Kind` describes.
        marks: shape (panels + 1, components). The value at each edge, or NaN where the panel to
            its right supplies it.
    """

    edges: Array
    offsets: Array
    nodes: Array
    weights: Array
    values: Array
    noise: Array
    kinds: Array
    centres: Array
    units: Array
    powers: Array
    marks: Array

    def __post_init__(self) -> None:
        for array in self.arrays().values():
            array.flags.writeable = False
        self._check_sizes()
        if not (self.edges[1:] > self.edges[:-1]).all():
            raise InputError("the pieces must be in ascending order, and not empty")
        kinds = set(self.kinds.tolist())
        if kinds != {Kind.SHIFTED} and not kinds <= {Kind.LINEAR, Kind.LOGARITHMIC}:
            raise InputError("panels must be all of kind 0, or all of kinds 1 and 2")
        for name in ("nodes", "weights", "values", "centres", "units", "powers"):
            if not np.isfinite(getattr(self, name)).all():
                raise InputError(f"{name} must be finite")

    def _check_sizes(self) -> None:
        count, total = self.edges.size - 1, self.nodes.size
        per_panel = (self.kinds, self.centres, self.units, self.powers)
        # The compiled kernel trusts these.
        if not (
            count > 0
            and self.edges.shape == self.offsets.shape == (count + 1,)
            and all(array.shape == (count,) for array in per_panel)
            and self.nodes.shape == self.weights.shape == self.noise.shape == (total,)
            and self.values.shape[:-1] == (total,)
            and self.marks.shape == (count + 1, self.values.shape[1])
            and (self.offsets[0], self.offsets[-1]) == (0, total)
            and (self.sizes > 0).all()
        ):
            raise InputError("the edges, nodes, weights and values of the pieces do not match")

    @classmethod
    def joined(
        cls,
        edges: Sequence[float] | Array,
        nodes: Sequence[Array],
        weights: Sequence[Array],
        values: Sequence[Array],
        anchors: Sequence[float] | Array | None = None,
    ) -> "Panels":
        """Panels whose ascending nodes are offsets from their `anchors`, or from 0.

        Each array of `values` has the shape (nodes,) or (nodes, components).
        """
        count, stacked = len(nodes), np.concatenate(values)
        stacked = stacked.astype(np.result_type(stacked, float)).reshape(len(stacked), -1)
        return cls(
            edges=np.array(edges, dtype=float),
            offsets=np.cumsum([0, *map(len, nodes)]),
            nodes=np.concatenate(nodes, dtype=float),
            weights=np.concatenate(weights, dtype=float),
            values=stacked,
            kinds=np.full(count, Kind.SHIFTED),
            centres=np.zeros(count) if anchors is None else np.array(anchors, dtype=float),
            units=np.ones(count),
            powers=np.zeros(count),
            noise=np.zeros(len(stacked)),
            marks=np.full((count + 1, stacked.shape[1]), np.nan, dtype=stacked.dtype),
        )

    def arrays(self) -> dict[str, Array]:
        return {f.name: getattr(self, f.name) for f in fields(self)}

    @cached_property
    def sizes(self) -> Array:
        return np.diff(self.offsets)

    @cached_property
    def open_ended(self) -> Array:
        """Which panels run out to their centre or to infinity. Each is a constant times a power."""
        low, high = self.edges[:-1], self.edges[1:]
        reaches = (low == self.centres) | (high == self.centres) | np.isinf(low) | np.isinf(high)
        return reaches & (self.kinds == Kind.LOGARITHMIC)

    @cached_property
    def noise_shares(self) -> Array:
        """`noise` is that of the highest component. Each has it in proportion to its height."""
        heights = np.abs(self.values).max(axis=0)
        return heights / heights.max() if heights.any() else np.ones(heights.size)

    def noise_at(self, panel: Array, t: Array) -> Array:
        """The uncertainty of r(t), from the nearest of a polynomial's Chebyshev points."""
        last = self.offsets[panel + 1] - 1
        with np.errstate(all="ignore"):  # A single node is the nearest whatever this gives.
            angle = np.nan_to_num(np.arccos((t / self.nodes[last]).clip(-1, 1)))
        return self.noise[last - np.rint(angle / np.pi * (self.sizes[panel] - 1)).astype(int)]

    def with_noise(self, error: float | None) -> "Panels":
        """Panels that were given, not fitted, take their noise from the error of the whole."""
        if self.kinds[0] != Kind.SHIFTED:
            return self
        heights = np.maximum.reduceat(np.abs(self.values).max(axis=1), self.offsets[:-1])
        return replace(self, noise=np.repeat(EPS * heights + (error or 0) / 2, self.sizes))

    def component(self, index: int) -> "Panels":
        noise = self.noise * self.noise_shares[index]
        return replace(
            self, values=self.values[:, [index]], marks=self.marks[:, [index]], noise=noise
        )

    def locate(self, x: Array) -> Array:
        """The panel of each point. An edge belongs to the panel on its right."""
        return np.searchsorted(self.edges[1:-1], x, side="right")

    def variable(self, panel: Any, x: Array) -> Array:
        """t at the points x, for one panel or for one panel each."""
        centre, unit = self.centres[panel], self.units[panel]
        with np.errstate(all="ignore"):  # Both branches are computed everywhere.
            t = (x - centre) / unit
            # Far from its unit the quotient underflows or overflows.
            apart = np.log(np.abs(x - centre)) - np.log(np.abs(unit))
            logarithm = np.where(np.abs(apart) < 700, np.log(t), apart)
        return np.where(self.kinds[panel] == Kind.LOGARITHMIC, logarithm, t)

    def position(self, panel: Any, t: Array) -> Array:
        """The inverse of `variable`."""
        with np.errstate(over="ignore"):
            scaled = np.where(self.kinds[panel] == Kind.LOGARITHMIC, np.exp(t), t)
            return self.centres[panel] + self.units[panel] * scaled

    def node_positions(self) -> Array:
        """The nodes as values of x."""
        owner = np.repeat(np.arange(self.sizes.size), self.sizes)
        return self.position(owner, self.nodes).clip(self.edges[0], self.edges[-1])

    def owned(self, panel: int) -> slice:
        return slice(self.offsets[panel], self.offsets[panel + 1])

    def interpolant(self, panel: int, component: int = 0) -> Interpolant:
        """A panel's r, as a function of its own variable."""
        own = self.owned(panel)
        nodes = self.nodes[own]
        ends = np.sort(self.variable(panel, self.edges[panel : panel + 2]))
        ends = np.where(np.isfinite(ends), ends, nodes[[0, -1]] + [-1, 1])
        crowded = nodes[np.diff(nodes).argmin()] if nodes.size > 1 else 0.0
        return Interpolant(
            nodes,
            self.weights[own],
            self.values[own, component],
            domain=tuple(ends),
            singularity=min(nodes[np.abs(nodes - crowded).argsort()[:2]], key=abs),
        )
