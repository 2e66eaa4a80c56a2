"""Warn where the noise in an interpolant's values leaves no digit of its derivative.

The roughest noise alternates from node to node. Like a wave of that length, it is magnified by
pi/gap each time that it is differentiated.
"""

from collections.abc import Callable

import numpy as np

from ratexp.support.exceptions import warn
from ratexp.support.floats import Array

_NO_DIGIT = 0.3  # The share of a value that its doubt may reach.
_ASIDE = np.array([-3, -1, 1, 3])  # In gaps. A derivative that is clear there merely has a root.
_CLEAR = 10
# Where f is flat, its derivative is 0 if the doubt is small beside both its noise and its height.
_MOST_MAGNIFIED, _FLAT = 1e8, 1e-4


def local_gaps(nodes: Array, t: Array) -> Array:
    """Beside a much narrower gap, an interpolant varies on the scale of the distance from that."""
    between = np.diff(nodes, prepend=-np.inf, append=np.inf)
    k = nodes.searchsorted(t).clip(1, nodes.size - 1)
    left, right = between[k - 1] + np.abs(t - nodes[k - 1]), between[k + 1] + np.abs(nodes[k] - t)
    return np.minimum(between[k], np.minimum(left, right))


def warn_if_no_digit(
    x: Array,
    values: Array,
    order: int,
    height: float,
    differentiate: Callable[[Array], Array],
    surroundings: Callable[[Array], tuple[Array, Array, Array]],
) -> None:
    """Check `values`, the derivative at x of a function whose ordinary size is `height`.

    `surroundings` gives the gaps between nodes, the noise, and the length of the interpolant.
    """
    gaps, noise, lengths = surroundings(x)
    doubt = noise * (np.pi / gaps) ** order
    magnified = noise * (np.pi * lengths / gaps) ** order
    flat = magnified < np.minimum(_MOST_MAGNIFIED * noise, _FLAT * height)
    flat &= doubt < _FLAT * height  # On a short interval, anything looks flat.
    lost = (noise > 0) & ~flat & ~(doubt < _NO_DIGIT * np.abs(values))
    if not lost.any():
        return
    beside = (x[lost] + np.outer(_ASIDE, gaps[lost])).ravel()
    gaps, noise, _ = surroundings(beside)
    sizes = np.abs(differentiate(beside))
    sizes = np.where(sizes > _CLEAR * noise * (np.pi / gaps) ** order, sizes, 0)
    lost[lost] = ~(sizes.reshape(_ASIDE.size, -1).max(axis=0) > _CLEAR * doubt[lost])
    if lost.any():
        others = f" and {lost.sum() - 1:,} more of the points" if lost.sum() > 1 else ""
        warn(
            f"the derivative of order {order} may have no correct digit at x = {x[lost][0]:.6g}"
            f"{others}: each order magnifies the error of the values."
        )
