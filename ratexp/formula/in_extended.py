"""Evaluate a tree at one point in extended precision."""

import math
import threading
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import gmpy2
import mpmath

from ratexp.formula.builtin_functions import BUILTINS, COMPARISONS, OPERATORS, ORDERING
from ratexp.formula.parser import Node
from ratexp.support.exceptions import InputError

_CONSTANTS = {"pi": "pi", "e": "e", "i": "j"}
_MOST_MAGNITUDE = 1100  # In bits. mpmath has no overflow, and would work on 9^9^9^9 for ever.
# For these mpmath forms 1 + z or the like, which loses the digits of a small complex z.
_CANCELLING = frozenset({"asin", "asinh", "atan", "atanh", "tan", "tanh"})

# A context of our own leaves the precision of `mpmath.mp` to the user. Its functions change the
# precision as they work, so threads take turns.
_mp = mpmath.MPContext()
_turn = threading.Lock()


def evaluate(node: Node, values: Mapping[str, Any], bits: int) -> Any:
    """An mpmath number. A float among the values stands for the decimal that it prints as."""
    with _turn:
        _mp.prec = bits
        return _value(node, values)


def to_gmpy(number: Any) -> Any:
    """The number at the precision of the current gmpy2 context."""
    if not _mp.isfinite(number):
        return gmpy2.nan()
    if number.imag:
        return gmpy2.mpc(to_gmpy(number.real), to_gmpy(number.imag))
    sign, mantissa, exponent, _ = number.real._mpf_
    return gmpy2.mpfr(-mantissa if sign else mantissa) * gmpy2.exp2(exponent)


def _value(node: Node, values: Mapping[str, Any]) -> Any:
    if node.kind == "number":
        return _decimal(node.text, _mp.prec)
    if node.kind == "name":
        if node.text in _CONSTANTS:
            return +getattr(_mp, _CONSTANTS[node.text])
        return _converted(values[node.text])
    if (node.kind, node.text) == ("call", "where"):  # The other branch may be undefined.
        condition = _value(node.children[0], values)
        if _mp.isnan(condition):
            return _mp.nan
        return _value(node.children[1 if condition else 2], values)
    arguments = [_value(child, values) for child in node.children]
    if node.kind == "compare":
        return _compare(node.text.split(), arguments)
    if node.kind in ("^", "call") and any(
        _MOST_MAGNITUDE < _mp.mag(argument) < math.inf for argument in arguments
    ):
        raise InputError("an intermediate value of the expression is too large")
    return _call(node.text, arguments) if node.kind == "call" else OPERATORS[node.kind](*arguments)


def _converted(value: Any) -> Any:
    if isinstance(value, gmpy2.mpfr):
        return _mp.mpf(tuple(map(int, value.as_mantissa_exp())))
    return _decimal(str(value), _mp.prec) if isinstance(value, int | float) else _mp.convert(value)


@lru_cache(maxsize=256)
def _decimal(text: str, bits: int) -> Any:
    return _mp.mpf(text, prec=bits)


def _call(name: str, arguments: Sequence[Any]) -> Any:
    target, first = BUILTINS[name].extended, arguments[0]
    if target is None:
        raise InputError(f"{name} has no extended-precision version")
    if name in ORDERING:
        if any(map(_mp.isnan, arguments)):
            return _mp.nan
        return (min if name == "min" else max)(_admitted(name, value) for value in arguments)
    if name in _CANCELLING and first.imag and abs(first) < 1:
        with _mp.extraprec(min(-_mp.mag(first), _mp.prec)):
            return first if -_mp.mag(first) > _mp.prec else getattr(_mp, target)(first)
    try:
        value = getattr(_mp, target)(*arguments)
    except (ValueError, OverflowError, _mp.NoConvergence) as error:  # As at a pole of gamma.
        raise InputError(f"{name} has no value in extended precision at a point: {error}") from None
    return _on_the_side_of_doubles(name, first, value)


def _on_the_side_of_doubles(name: str, z: Any, value: Any) -> Any:
    """On a branch cut, doubles take the limit from above or from the right. mpmath may not."""
    if name in ("asin", "acos", "atanh") and not z.imag and z.real > 1:
        return _mp.conj(value)
    if name in ("atan", "asinh") and not z.real and z.imag < -1:
        return -_mp.conj(value)
    return value


def _compare(signs: Sequence[str], terms: Sequence[Any]) -> Any:
    if any(map(_mp.isnan, terms)):
        return _mp.nan
    links = zip(signs, pairwise(terms), strict=True)
    holds = [COMPARISONS[sign](_admitted(sign, a), _admitted(sign, b)) for sign, (a, b) in links]
    return _mp.mpf(int(all(holds)))


def _admitted(operation: str, value: Any) -> Any:
    if operation in ORDERING and value.imag:
        raise InputError(f"{operation} needs real arguments")
    return value if value.imag else value.real
