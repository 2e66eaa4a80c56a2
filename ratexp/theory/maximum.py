"""The maximum of the error law.

The error oscillates in each gap between nodes, under an envelope that may span millions of gaps.
So we sample a few gaps across the envelope's top, then more beside the highest, and zoom in.
"""

import math
from functools import lru_cache

import numpy as np

from ratexp.core.norms import highest_peak
from ratexp.support.floats import Array
from ratexp.theory.angle import NodeAngle
from ratexp.theory.error_law import ErrorLaw

SMALLEST = 1e-300
"""A smaller maximum may have lost digits to underflow."""

_GAPS_ACROSS_PEAK, _GAPS_BEYOND_PEAK, _GAPS_ON_SUBINTERVAL = 14, 6, 64
_ROUNDS, _HIGHEST_GAPS = 3, 3  # Two oscillations beat, so the best gap may lie past a dip.
_SHARES_OF_GAP = (np.arange(16) + 0.5) / 16
_EVEN_POINTS = 24
_NEAR_EXACT = 1e-6


@lru_cache(maxsize=1024)
@np.errstate(all="ignore")
def maximum_error(
    angle: NodeAngle, alpha: float, symmetric: bool = False, lowest: float = -math.inf
) -> float:
    """max|r - x^alpha| for zeta from `lowest` to 0. With alpha = 0 it is that for log x."""
    # r is exact for 1, and on one-sided nodes for x. Near these the error is linear in alpha.
    if alpha == 0:
        return maximum_error(angle, _NEAR_EXACT, symmetric, lowest) / _NEAR_EXACT
    if not symmetric and abs(alpha - 1) < _NEAR_EXACT / 2:
        nearby = maximum_error(angle, 1 - _NEAR_EXACT, symmetric, lowest)
        return nearby * abs(alpha - 1) / _NEAR_EXACT
    law = ErrorLaw(angle, alpha, symmetric, lowest)

    def size(zeta: Array) -> Array:
        return np.abs(law(zeta))

    gaps = _first_gaps(law)
    zeta = _inside(law, gaps)
    sizes = size(zeta)
    for _ in range(_ROUNDS):
        highest = np.argsort(sizes.max(axis=1))[-_HIGHEST_GAPS:]
        neighbours = gaps.take([highest - 1, highest + 1], mode="clip")
        more = np.setdiff1d(np.sqrt((gaps[highest] + 1) * (neighbours + 1)).round() - 1, gaps)
        if not more.size:
            break
        gaps, order = np.unique(np.append(gaps, more), return_index=True)
        zeta = np.vstack([zeta, added := _inside(law, more)])[order]
        sizes = np.vstack([sizes, size(added)])[order]
    even = _even_points(law)
    zeta, order = np.unique(np.append(zeta, even), return_index=True)
    return highest_peak(size, zeta, heights=np.append(sizes, size(even))[order]).height


@np.errstate(all="ignore")
def rough_maximum_error(angle: NodeAngle, alpha: float, symmetric: bool) -> float:
    """The same to about a tenth, in a fifth of the time, if it is far above rounding."""
    law = ErrorLaw(angle, alpha, symmetric)
    zeta = np.append(_inside(law, _first_gaps(law))[:, 1::2], _even_points(law))
    return float(np.abs(law.by_sums(zeta)).max())


def _first_gaps(law: ErrorLaw) -> Array:
    last = law.angle.gaps - 1.0
    start, end = law.angle.index_at(np.array(law.peak_range)).real
    indices = list(np.linspace(start, end, _GAPS_ACROSS_PEAK))
    if math.isfinite(law.angle.depth):  # The beats are short, and y = 0 may affect every gap alike.
        indices += list(np.linspace([start, 0], [end, last], _GAPS_ON_SUBINTERVAL).flat)
    elif law.alpha > 1:
        # Far out the integral leaves a multiple of y^growth sqrt((1 - y)/y), which may be higher.
        growth = (law.alpha - 1) * law.angle.exponent / (1 + law.symmetric)
        top = 2 / np.pi * math.acos(max(2 * growth, 1) ** -0.5)
        indices += [top * (last + 1), *np.geomspace(max(end, 1), last + 1, _GAPS_BEYOND_PEAK)]
    return np.unique(np.floor(indices).clip(0, last))


def _inside(law: ErrorLaw, gaps: Array) -> Array:
    """Shape (gaps, shares): zeta at points inside each."""
    return law.angle.zeta_at(gaps[:, None] + _SHARES_OF_GAP).clip(law.lowest, -SMALLEST)


def _even_points(law: ErrorLaw) -> Array:
    """One gap may span the whole peak, and then its shares would all miss it."""
    low, high = law.peak_range
    return np.append(law.lowest, np.linspace(max(2 * low - high, law.lowest), high, _EVEN_POINTS))
