"""Evaluate a tree on arrays of doubles. Call these with NumPy's errors ignored."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib import import_module
from itertools import pairwise
from typing import Any

import numpy as np

from ratexp.formula.builtin_functions import BUILTINS, COMPARISONS, OPERATORS, ORDERING
from ratexp.formula.parser import Node
from ratexp.support.exceptions import InputError

CONSTANTS = {"pi": np.float64(np.pi), "e": np.float64(np.e), "i": np.complex128(1j)}


def evaluate(node: Node, values: Mapping[str, Any]) -> Any:
    if node.kind == "number":
        return np.float64(node.text)
    if node.kind == "name":
        value = CONSTANTS[node.text] if node.text in CONSTANTS else values[node.text]
        return np.float64(value) if isinstance(value, int | float) else value
    arguments = [evaluate(child, values) for child in node.children]
    if node.kind == "compare":
        return _compare(node.text.split(), arguments)
    if node.kind == "call":
        return _call(node.text, arguments)
    if node.kind == "^":
        arguments[0] = _without_negative_zeros(arguments[0])
    return OPERATORS[node.kind](*arguments)


def where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    """Either branch, whatever the other holds. An undefined condition chooses neither."""
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, chosen, otherwise))[()]


def log1p(z: Any) -> Any:
    if not np.iscomplexobj(z):
        return np.log1p(z)
    return _load("scipy.special:log1p")(z)  # NumPy's forms 1 + z, and loses the digits of z.


def _call(name: str, arguments: Sequence[Any]) -> Any:
    arguments = [_without_negative_zeros(_admitted(name, value)) for value in arguments]
    try:
        return _load(BUILTINS[name].double)(*arguments)
    except TypeError:
        raise InputError(f"{name} needs real arguments") from None


def _compare(signs: Sequence[str], terms: Sequence[Any]) -> Any:
    """1 where every link of the chain holds, 0 where one fails, and NaN where a term is NaN."""
    holds, undefined = np.True_, np.False_
    for sign, (left, right) in zip(signs, pairwise(terms), strict=True):
        holds = holds & COMPARISONS[sign](_admitted(sign, left), _admitted(sign, right))
        undefined = undefined | np.isnan(left) | np.isnan(right)
    return np.where(undefined, np.nan, holds)[()]


def _admitted(operation: str, value: Any) -> Any:
    """NumPy would order complex numbers by their real parts, without a word."""
    if operation not in ORDERING or not np.iscomplexobj(value):
        return value
    if np.any(np.abs(value.imag) > 0):
        raise InputError(f"{operation} needs real arguments")
    return value.real


def _without_negative_zeros(value: Any) -> Any:
    """The sign of a zero part picks the side of a branch cut, and is an accident of arithmetic."""
    return value + 0j if np.iscomplexobj(value) else value


@cache
def _load(target: str) -> Callable[..., Any]:
    module, name = target.split(":")
    return getattr(import_module(module), name)
