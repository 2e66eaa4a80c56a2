"""The limit at 0 of a formula that is NaN there, so that x*log(x) can be typed plainly.

Doubles alone cannot find it. Underflow spoils sin(x)^2/x^2 below 1e-154, and cancellation gives
(exp(x) - 1)/x a steady but false 0. So the limit is taken from extended precision. The formula is
then sampled in doubles at one point in each decade, and the limit stands in for it up to the first
decade from which they agree.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ratexp.support.exceptions import InputError
from ratexp.support.floats import Array

BITS = 2400  # Enough for terms that cancel across the whole range of doubles.
_DECADES = 10.0 ** np.arange(-300, 0)
_SPAN = 3  # Decades over which a value must repeat.
_SETTLED = 4e-15  # Of the size of f. Values that differ by less have reached their limit.
_MILD = 270  # The decade of 1e-30, where even exp(-1/x^9) has a value in extended precision.
_OUTER = 30  # The decades nearest to 1, in which cancellation sets in.
_CANCELLED = 1e-12  # Of the size of f. Rounding alone does less.

Precise = Callable[[float], complex]


@dataclass(frozen=True)
class Limit:
    value: complex
    size: float
    """That of f nearby, against which differences are measured."""
    spoilt: float = 0
    """Below this distance from 0, even finite values of the formula are not to be trusted."""
    usable: bool = True
    """False if the formula has lost digits so far from 0 that its limit cannot stand in."""

    def matches(self, values: Array | complex) -> Array:
        with np.errstate(all="ignore"):
            return np.abs(np.subtract(values, self.value)) <= _SETTLED * self.size


def one_sided(f: Callable[[Array], Array], precise: Precise, side: int) -> Limit | None:
    """From the right for `side` 1, and from the left for -1. None if f does not settle."""
    x = side * _DECADES
    values = f(x)
    outer = np.abs(values[-_SPAN:])
    if np.isnan(outer).all():  # It is undefined on this side, whatever complex numbers would give.
        return None
    size = float(outer[np.isfinite(outer)].max(initial=0))
    limit = _steady(_in_extended(precise, x), size)
    if limit is None:
        return _steady(values[:_SPAN], size)
    runs = np.convolve(limit.matches(values), np.ones(_SPAN), "valid") == _SPAN
    if runs[0]:
        return Limit(values[0], limit.size)
    first = int(runs.argmax())
    if runs.any() and not _cancels(precise, x[first:], values[first:], limit.size):
        return Limit(limit.value, limit.size, float(_DECADES[first]))
    return Limit(limit.value, limit.size, usable=bool(np.isfinite(values[0])))


def _cancels(precise: Precise, x: Array, values: Array, size: float) -> bool:
    """The false 0 of (1 - cos(x))/x^1.5 equals its limit, and shows only further out."""
    for point, value in zip(x[-_OUTER:].tolist(), values[-_OUTER:], strict=True):
        with suppress(InputError):
            if abs(precise(point) - value) > _CANCELLED * max(size, abs(value)):
                return True
    return False


def _in_extended(precise: Precise, x: Array) -> Array:
    """The values in the first few decades that have any. Some functions exist only in doubles."""
    for start in (0, _MILD):
        with suppress(InputError):
            values = np.array([precise(point) for point in x[start : start + _SPAN].tolist()])
            return values if values.imag.any() else values.real
    return np.full(1, np.nan)


def _steady(values: Array, size: float) -> Limit | None:
    limit = Limit(values[0], max(size, abs(values[0])))
    return limit if np.isfinite(values[0]) and limit.matches(values).all() else None


def filled(x: Array, values: Array, right: Limit | None, left: Limit | None) -> Array:
    """The values, with each side's limit where it applies. A jump at 0 stays NaN."""
    if right is not None and not right.usable:
        if np.isfinite(values[np.abs(x) < _DECADES[-1]]).all():
            return values
        raise InputError(
            "near 0 this formula overflows or loses its digits. Write it without huge terms and "
            "without differences of nearly equal ones, as in 2*sin(x/2)^2 for 1 - cos(x)"
        )
    for side, limit in ((1, right), (-1, left)):
        if limit is not None and limit.usable:
            distance = np.where((x.imag == 0) & (side * x.real > 0), side * x.real, np.inf)
            lost = (distance < limit.spoilt) | ((distance < _DECADES[0]) & ~np.isfinite(values))
            values = np.where(lost, limit.value, values)
    if right is None or (left is not None and not right.matches(left.value)):
        return values
    return np.where(x == 0, right.value, values)
