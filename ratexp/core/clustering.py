"""Power-mapped nodes around any point."""

import math

import numpy as np

from ratexp.core.evaluation import blocks
from ratexp.core.families import chebyshev
from ratexp.support.floats import EPS, Array, Domain, resolution

# Nodes closer to the singularity than doubles can express are spread over consecutive doubles.
# Each one magnifies errors in the samples about threefold.
_MOST_CROWDED = 9


def clustered_nodes(domain: Domain, focus: float, n: int, exponent: float) -> tuple[Array, Array]:
    """Up to n nodes focus + L y^exponent on each side of the focus, which is a node itself."""
    sides = [_one_side(focus, end, n, exponent) for end in domain if end != focus]
    if len(sides) == 1:
        nodes, weights = sides[0]
        return (nodes, weights) if focus == domain[0] else (nodes[::-1], weights[::-1])
    # Each side's sum is negligible on the other side, so the two can simply be added.
    (left, left_weights), (right, right_weights) = sides
    weights = np.concatenate([left_weights[:0:-1], right_weights])
    weights[left.size - 1] += left_weights[0]
    return np.concatenate([left[:0:-1], right]), weights


def _one_side(focus: float, end: float, n: int, exponent: float) -> tuple[Array, Array]:
    """Nodes from the focus to an end, in that order, and their weights."""
    if _is_origin(focus):
        return _side_from_origin(focus, end, n, exponent)
    length = abs(end - focus)
    # Chebyshev points come within length/n^2 of an end, which must be more than one double.
    doubles = min(length / math.ulp(max(abs(focus), abs(end))), 1 / EPS)
    n = max(2, min(n, math.isqrt(int(doubles))))
    points, weights = chebyshev(n)
    ideal = length * points ** min(exponent, largest_exponent(n, focus, length))
    nodes = focus + math.copysign(1, end - focus) * ideal
    nodes[-1] = end
    spread_over_doubles(nodes)
    return nodes, _weights_after_move(ideal, np.abs(nodes - focus), weights)


def _side_from_origin(focus: float, end: float, n: int, exponent: float) -> tuple[Array, Array]:
    nodes = focus + (end - focus) * chebyshev(n)[0] ** exponent
    # Nodes that underflow are dropped: f's change over them is beyond reach anyway.
    inner = nodes[np.abs(nodes - focus) > resolution(focus)][:-1]
    nodes = np.concatenate([[focus], inner, [end]])
    return nodes, chebyshev(nodes.size)[1]


def spread_over_doubles(nodes: Array) -> None:
    """Move apart, in place, nodes that were rounded onto each other beside the first."""
    focus, end = nodes[0], nodes[-1]
    for k in range(1, min(nodes.size - 1, 4 * _MOST_CROWDED)):
        if abs(nodes[k] - focus) <= abs(nodes[k - 1] - focus):
            nodes[k] = math.nextafter(nodes[k - 1], end)


def _weights_after_move(ideal: Array, actual: Array, weights: Array) -> Array:
    """Weights at the rounded nodes that keep the denominator polynomial of the ideal ones.

    With unchanged weights, rounding the nodes near 1 would limit sqrt(1 - x) to nine digits.
    """
    moved = np.empty_like(weights)
    for block in blocks(ideal.size, ideal.size):
        own = np.arange(ideal.size)[block]
        diagonal = (np.arange(own.size), own)
        to_ideal, to_actual = actual[block, None] - ideal, actual[block, None] - actual
        to_ideal[diagonal] = to_actual[diagonal] = 1
        ratios = (actual - ideal)[block, None] / to_ideal
        ratios[diagonal] = 1
        moved[block] = ratios @ weights * (to_ideal / to_actual).prod(axis=1)
    return moved


def _is_origin(focus: float) -> bool:
    return math.ulp(focus) < resolution(focus)


def largest_exponent(n: int, focus: float, length: float) -> float:
    """The steepest map whose n nodes doubles can still tell apart near the focus."""
    if _is_origin(focus):
        return math.inf
    crowded = min(_MOST_CROWDED, max(1, n // 8))
    point = math.sin(crowded * math.pi / (2 * n)) ** 2
    return max(1.0, round(math.log(crowded * math.ulp(focus) / length) / math.log(point), 2))
