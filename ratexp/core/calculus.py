"""Derivatives and integrals of a barycentric rational function."""

import math

import numpy as np

from ratexp.core.cardinal import denominators, distance_ratios, nearest_node
from ratexp.core.evaluation import Evaluator, blocks
from ratexp.core.floats import TINY, Array, Domain, binary_scale


def differentiation_matrix(nodes: Array, weights: Array) -> Array:
    """The matrix of equation (2.1), which takes values at the nodes to r' there."""
    distances = nodes[:, None] - nodes
    np.fill_diagonal(distances, np.inf)
    matrix = weights / weights[:, None] / distances
    np.fill_diagonal(matrix, -matrix.sum(axis=1))
    return matrix


def derivative(x: Array, nodes: Array, weights: Array, values: Array, order: int) -> Array:
    """The derivative of the given order at a flat array, by Schneider and Werner's recurrence.

    The textbook form divides r(x) - f_k by x - x_k, which loses every digit beside the node x_k.
    Here that quotient has a formula of its own, without the cancellation.
    """
    result = np.empty(x.size, dtype=np.result_type(x, values))
    # Values and distances are measured in local units, so that only the result can overflow.
    gaps = np.diff(nodes, prepend=-np.inf, append=np.inf)
    spacing = np.frexp(np.minimum(np.minimum(gaps[:-1], gaps[1:]), 1e300))[1]
    scale = binary_scale(values)
    for block in blocks(x.size, nodes.size):
        points = x[block]
        rows, nearest = np.arange(points.size), nearest_node(points, nodes)
        distances = points[:, None] - nodes
        unit = np.maximum(spacing[nearest], np.frexp(np.abs(distances[rows, nearest]) + TINY)[1])
        length = np.ldexp(0.5, unit)
        offset = distances[rows, nearest] / length
        distances[rows, nearest] = length  # Its numerator is zero.
        reciprocals = length[:, None] / distances
        denominator = denominators(points, nodes, weights, distance_ratios(points, nodes))
        differences = np.broadcast_to(values / scale, distances.shape)
        for step in range(order + 1):
            at_nearest = differences[rows, nearest]
            relative = differences - at_nearest[:, None]
            slope = (relative * reciprocals) @ weights / denominator
            result[block] = at_nearest + offset * slope
            if step == order:
                break
            differences = ((offset * slope)[:, None] - relative) * reciprocals
            differences[rows, nearest] = slope
            differences *= step + 1
        parts = result[block].view(float).reshape(points.size, -1)
        np.ldexp(parts, (int(math.log2(scale)) - order * (unit - 1))[:, None], out=parts)
    return result


def integral(nodes: Array, weights: Array, values: Array, domain: Domain, focus: float) -> complex:
    """Gauss-Legendre quadrature between nodes, with wide gaps cut geometrically towards `focus`.

    Poles crowd towards the focus, so no piece may be longer than its distance from it.
    """
    start, end = domain
    distances = np.abs(nodes - focus)
    closest = distances[distances > 0].min(initial=end - start)
    halvings = math.log2(end - start) - math.log2(closest) + 8
    steps = np.ldexp(end - start, -np.arange(math.ceil(halvings)))
    cuts = np.concatenate([nodes, domain, [focus], focus + steps, focus - steps])
    cuts = np.unique(cuts.clip(start, end))
    points, rule = np.polynomial.legendre.leggauss(16)
    widths = np.diff(cuts)
    x = cuts[:-1, None] + widths[:, None] * (points + 1) / 2
    return (Evaluator(nodes, weights, values)(x, compiled=False) @ (rule / 2) * widths).sum()
