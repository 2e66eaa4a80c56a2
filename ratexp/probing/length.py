"""The length on which a function lives, where an infinite domain does not supply one.

In physical units it may be 1e-20 or 1e14. It is taken to be the distance at which an octave holds
most of the integral of |f|. If no octave does, it is where |f| bends from one power to another.
"""

import math
from collections.abc import Callable

import numpy as np

from ratexp.support.floats import TINY, Array, Domain

NOT_ROUND = 1.2345678901234567  # At powers of two, f's rounding errors might not show.
_EXPONENTS = np.arange(-200, 201)
_NEAR_ONE = range(-2, 7)  # Exponents for which a length of 1 does as well.
_MARGIN = 8  # Octaves. A peak nearer to either end of the range may be growth without limit.
_STEEP = 2.0**40  # Growth in one octave. A mere power, which has no length, grows less.
_BENT = 0.03  # A change of the local power within an octave.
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
    sizes = np.fmax(*np.where(np.isfinite(sizes), sizes, np.nan))
    sampled = inside.any(axis=0)
    exponent = _of_largest_area(sizes * d, np.flatnonzero(sampled))
    exponent = _of_hidden_bend(sizes) if exponent is None else exponent
    works_at_one = np.isfinite(sizes[np.isin(_EXPONENTS, range(-3, 4)) & sampled]).all()
    return 1.0 if exponent in _NEAR_ONE and works_at_one else math.ldexp(1.0, exponent)


def _of_largest_area(areas: Array, sampled: Array) -> int | None:
    """The exponent of the length, or None if the areas grow for as far as f can be computed."""
    if not (areas > 0).any():
        return 0
    # Of the octaves that hold about as much as any, the one nearest to 1.
    high = np.flatnonzero(areas >= np.nanmax(areas) / 2)
    k = high[np.abs(_EXPONENTS[high]).argmin()]
    exponent, before, after = int(_EXPONENTS[k]), areas[k - 2 : k], areas[k + 1 : k + 3]
    if not sampled[0] + _MARGIN <= k <= sampled[-1] - _MARGIN:
        return None
    # If f is highest just before it fails, its length lies some way off, on the side that works.
    if np.isnan(after).any():
        exponential = areas[k] > _STEEP * areas[k - 1]
        return exponent - _TO_OVERFLOW if exponential or exponent < _TO_OVERFLOW else None
    if not after.all():  # A drop to 0 may be a failure too.
        return min(0, exponent)
    if np.isnan(before).any():
        return exponent + _TO_OVERFLOW if exponent > -_TO_OVERFLOW else None
    return exponent


def _of_hidden_bend(sizes: Array) -> int:
    """That of the bend nearest to 1, if f is smaller there, so that its size at 1 would hide it."""
    logs = np.log2(np.where(sizes > TINY, sizes, np.nan))
    bends = np.flatnonzero(np.abs(np.diff(logs, 2)) > _BENT) + 1
    k = min(bends.tolist(), key=lambda k: abs(_EXPONENTS[k]), default=None)
    return int(_EXPONENTS[k]) if k is not None and sizes[k] < sizes[_EXPONENTS == 0] else 0
