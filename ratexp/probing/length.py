"""The length on which a function lives, where an infinite domain does not supply one.

In physical units it may be 1e-20 or 1e14. It is taken to be the distance at which an octave holds
most of the integral of |f|.
"""

import math
from collections.abc import Callable

import numpy as np

from ratexp.support.floats import Array, Domain

NOT_ROUND = 1.2345678901234567  # At powers of two, f's rounding errors might not show.
_EXPONENTS = np.arange(-200, 201)
_NEAR_ONE = range(-4, 7)  # Exponents for which a length of 1 does as well.
_MARGIN = 8  # Octaves. A peak nearer to either end of the range may be growth without limit.
_STEEP = 2.0**40  # Growth in one octave. A mere power, which has no length, grows less.
_TO_OVERFLOW = 9  # The octaves from 1 to where exp overflows.


def own_length(sample: Callable[[Array], Array], domain: Domain) -> float:
    """A power of two. It is 1 if the domain is finite, or if f shows no length far from 1."""
    start, end = domain
    if math.isfinite(end - start):
        return 1.0
    centre, d = min(max(0.0, start), end), np.ldexp(NOT_ROUND, _EXPONENTS)
    x = centre + np.outer([-1, 1], d)
    inside = (start < x) & (x < end) & (d > abs(centre) / 2**_MARGIN / 2)
    sizes = np.full(x.shape, np.nan)
    sizes[inside] = np.abs(sample(x[inside]))
    areas = np.fmax(*np.where(np.isfinite(sizes), sizes, np.nan)) * d
    if not (areas > 0).any():
        return 1.0
    # Of the octaves that hold about as much as any, the one nearest to 1.
    high = np.flatnonzero(areas >= np.nanmax(areas) / 2)
    k = high[np.abs(_EXPONENTS[high]).argmin()]
    exponent, sampled = _EXPONENTS[k], np.flatnonzero(inside.any(axis=0))
    if not sampled[0] + _MARGIN <= k <= sampled[-1] - _MARGIN:
        return 1.0
    # If f is highest just before it fails, its length lies some way off, on the side that works.
    after = areas[k + 1 : k + 3]
    if np.isnan(after).any():
        exponential = areas[k] > _STEEP * areas[k - 1]
        exponent = exponent - _TO_OVERFLOW if exponential else min(0, exponent - _TO_OVERFLOW)
    elif not after.all():  # A drop to 0 may be a failure too.
        exponent = min(0, exponent)
    elif np.isnan(areas[k - 2 : k]).any():
        exponent = max(0, exponent + _TO_OVERFLOW)
    works_at_one = np.isfinite(areas[np.isin(_EXPONENTS, range(-3, 4)) & inside.any(axis=0)]).all()
    return 1.0 if exponent in _NEAR_ONE and works_at_one else math.ldexp(1.0, int(exponent))
