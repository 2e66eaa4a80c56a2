"""Nodes and weights from a family of points and a map."""

import math
from bisect import bisect_left
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ratexp.core.families import Jacobi, included_ends, reference_points
from ratexp.core.maps import ExponentialMap, Map, PowerMap
from ratexp.support.exceptions import ArgumentError
from ratexp.support.floats import TINY, Array, Domain

_STORED_MAPS = {"power": PowerMap, "exponential": ExponentialMap}


@dataclass(frozen=True)
class NodeRule:
    """The recipe for n nodes. It is kept, because poles need the nodes before rounding."""

    n: int
    map: Map
    family: Jacobi | None = None
    symmetric: bool = False

    def __post_init__(self) -> None:
        if self.family is not None and not isinstance(self.family, Jacobi):
            raise ArgumentError(
                "family", f"family must be None or a ratexp.Jacobi, not {self.family!r}"
            )
        if self.symmetric and self.n % 2:
            raise ArgumentError(
                "n",
                f"n={self.n} is odd, but a symmetric domain takes n/2 nodes on each side of 0; "
                f"use an even n such as {self.n + 1}",
            )

    @property
    def domain(self) -> Domain:
        return (-self.map.end if self.symmetric else self.map.start), self.map.end

    @property
    def reference_count(self) -> int:
        """How many reference points to take. The symmetric rule discards the one at 0."""
        return self.n // 2 + included_ends(self.family)[0] if self.symmetric else self.n

    def arrange(self, mapped: Array, weights: Array) -> tuple[Array, Array]:
        """All nodes and weights, from those of the positive side."""
        if not self.symmetric:
            return mapped, weights
        mapped, weights = mapped[-(self.n // 2) :], weights[-(self.n // 2) :]
        return np.concatenate([-mapped[::-1], mapped]), np.concatenate([-weights[::-1], weights])

    def build(self) -> tuple[Array, Array]:
        """Ascending nodes and their weights. Nodes that collide in doubles are an error."""
        points, weights = reference_points(self.family, self.reference_count)
        mapped = self.map(points)
        if not _distinct(points, mapped):
            raise ArgumentError(
                "n",
                f"the {self.n} nodes collide or underflow in double precision; {self._remedy()}",
            )
        return self.arrange(mapped, weights)

    def with_exponent(self, exponent: float) -> "NodeRule":
        return replace(self, map=PowerMap(self.map.start, self.map.end, exponent))

    def steepest_exponent(self) -> float:
        """The largest exponent of a power map, to one decimal, whose nodes do not underflow."""
        if self.map.start > 0:
            return math.inf
        points = reference_points(self.family, self.reference_count)[0]
        smallest = points[0] or points[1]
        if smallest == 1:
            return math.inf
        room = math.log(TINY) - math.log(min(self.map.end, 1))
        return math.floor(10 * room / math.log(smallest)) / 10

    def _remedy(self) -> str:
        step = 2 if self.symmetric else 1
        sizes = range(2, self.n, step)
        fitting = bisect_left(sizes, True, key=lambda n: not replace(self, n=n)._fits())
        options = [f"n of at most {sizes[fitting - 1]}"] if fitting else []
        if isinstance(self.map, PowerMap):
            most, given = self.steepest_exponent(), self.map.exponent
            if 0 < most < given:
                options.append(f"a map exponent of at most {most:g} (it is {given:g})")
        return "use " + " or ".join(options or ["a wider domain or a milder map"])

    def _fits(self) -> bool:
        points = reference_points(self.family, self.reference_count)[0]
        return _distinct(points, self.map(points))


def _distinct(points: Array, mapped: Array) -> bool:
    # Subnormal nodes are distinct, but have too few digits to match their weights.
    first = mapped[0 if points[0] > 0 else 1]
    return bool((mapped[1:] > mapped[:-1]).all() and abs(first) >= TINY)


def rule_to_document(rule: NodeRule | None) -> dict[str, Any] | None:
    """The rule in plain types, for files and pickles. Only the paper's two maps are stored."""
    for name, kind in _STORED_MAPS.items():
        if rule is not None and isinstance(rule.map, kind):
            return {**asdict(rule), "map_name": name}
    return None


def rule_from_document(document: dict[str, Any] | None) -> NodeRule | None:
    if document is None:
        return None
    family = Jacobi(**document["family"]) if document["family"] else None
    node_map = _STORED_MAPS[document["map_name"]](**document["map"])
    return NodeRule(document["n"], node_map, family, document["symmetric"])
