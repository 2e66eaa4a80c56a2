"""Checks of the arguments that public functions share."""

import math
from itertools import islice
from typing import Any

import numpy as np

from ratexp.support.exceptions import ArgumentError
from ratexp.support.floats import Array, Domain
from ratexp.support.quoting import shown
from ratexp.support.sampling import as_numbers

_FORGIVEN_ULPS = 4  # So far beyond an end, a point stands for that end, as 3 * 0.1 does for 0.3.
_MOST_REPEATS = 10  # `at` may repeat its points, but is read only to this multiple of their limit.
_LEAST_SCAN, _MOST_SCAN = 16, 10_000_000


def finite_numbers(data: Any) -> Array | None:
    """As `as_numbers`, but also None if any of them is not finite as a double."""
    values = as_numbers(data)
    return values if values is not None and np.isfinite(values).all() else None


def real(name: str, value: Any) -> float:
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    number = finite_numbers(value)
    if number is None or number.ndim or number.dtype != float or np.asarray(value).dtype == bool:
        raise ArgumentError(name, f"{name} must be a finite real number, not {shown(value)}")
    return float(number)


def positive(name: str, value: Any) -> float:
    number = real(name, value)
    if number <= 0:
        raise ArgumentError(name, f"{name} must be positive, not {number:g}")
    return number


def count(name: str, value: Any, least: int, most: float = math.inf) -> int:
    number = real(name, value)
    if not number.is_integer() or number < least:
        raise ArgumentError(
            name, f"{name} must be a whole number of at least {least}, not {number:g}"
        )
    if number > most:
        raise ArgumentError(name, f"{name} may be at most {most:,}, not {number:,.15g}")
    return int(number)


def tolerance(value: Any) -> float:
    tol = positive("tol", value)
    if tol >= 1:
        raise ArgumentError("tol", f"tol is a relative error and must be below 1, not {tol:g}")
    return tol


def scan(value: Any, default: int) -> int:
    """The number of even samples. Too few to tell the size of f are rounded up."""
    return default if value is None else max(count("scan", value, 1, _MOST_SCAN), _LEAST_SCAN)


def limits(start: Any, end: Any, domain: Domain) -> Domain:
    """Limits of integration within the domain, in either order. None stands for its end."""

    def limit(name: str, value: Any, default: float) -> float:
        if value is None:
            return default
        infinite = not np.iterable(value) and value in (-math.inf, math.inf)
        return float(_within(name, float(value) if infinite else real(name, value), domain))

    return limit("start", start, domain[0]), limit("end", end, domain[1])


def point(at: Any, domain: Domain) -> float:
    """The point of the domain that `at` names: a number, or a list of one."""
    values = _read(at, 2)
    if values.size != 1:
        raise ArgumentError("at", f"at must be one point, not {shown(at)}; piecewise takes more")
    return float(_within("at", values[0], domain))


def points(at: Any, domain: Domain, most: int | None = None) -> list[float]:
    """The distinct inner points that `at` names, ascending. It may be None, a number or several.

    More than `most` are refused, without reading all of a huge or endless `at`.
    """
    longest = None if most is None else _MOST_REPEATS * (most + 2)
    values = _read(() if at is None else at, longest)
    inner = np.setdiff1d(_within("at", values, domain), domain)
    if most is not None and (inner.size > most or values.size == longest):
        raise ArgumentError("at", f"at may name at most {most:,} points")
    return inner.tolist()


def _read(at: Any, longest: int | None) -> Array:
    """The first values of `at`, as finite doubles."""
    several = np.iterable(at) and not isinstance(at, str)
    entries = list(islice(at, longest)) if several else [at]
    values = finite_numbers(entries) if {bool, np.bool_}.isdisjoint(map(type, entries)) else None
    if values is None or values.ndim > 1 or values.dtype != float:
        return np.array([real("at", entry) for entry in entries])  # It names the one at fault.
    return values


def _within(name: str, values: Array | float, domain: Domain) -> Array:
    """The values, with any that rounding has put just beyond an end moved onto it."""
    start, end = domain
    # An end at 0 has no ulp to speak of, and is missed by the rounding of larger numbers.
    below, above = (_FORGIVEN_ULPS * math.ulp(edge or min(end - start, 1)) for edge in domain)
    outside = np.extract((values < start - below) | (values > end + above), values)
    if outside.size:
        raise ArgumentError(
            name, f"{name}={outside.item(0)!r} lies outside the domain ({start!r}, {end!r})"
        )
    return np.clip(values, start, end) + 0.0  # Adding 0 turns -0.0 into 0.0.


def interval(domain: Any) -> Domain:
    try:
        start, end = domain
    except (TypeError, ValueError):
        raise ArgumentError(
            "domain", f"domain must be a pair such as (0, 1), not {shown(domain)}"
        ) from None
    try:
        start, end = real("the start of the domain", start), real("the end of the domain", end)
    except ArgumentError as error:
        raise ArgumentError("domain", str(error)) from None
    if not start < end:
        raise ArgumentError(
            "domain", f"the domain must run from low to high, not from {start:g} to {end:g}"
        )
    if math.isinf(end - start):
        raise ArgumentError("domain", "the length of the domain overflows; rescale x")
    return start, end
