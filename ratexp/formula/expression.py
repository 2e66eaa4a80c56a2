"""Expressions as functions: on arrays of doubles, and in extended precision."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ratexp.formula import in_doubles
from ratexp.formula.in_doubles import CONSTANTS
from ratexp.formula.parser import Node, parse
from ratexp.formula.spelling import suggestion
from ratexp.support.exceptions import InputError
from ratexp.support.floats import Array
from ratexp.support.quoting import quoted

SIXTY_DIGITS = 203  # In bits. Enough for closed forms that cancel heavily.


@dataclass(frozen=True)
class Expression:
    text: str
    tree: Node = field(compare=False, repr=False)
    variables: frozenset[str] = field(compare=False, repr=False)

    @classmethod
    def parse(cls, text: str) -> "Expression":
        tree = parse(text)
        variables = _variables(tree, text)
        return cls(" ".join(text.split()), tree, variables)

    def __str__(self) -> str:
        return self.text

    def require_only(self, allowed: Iterable[str]) -> None:
        for name in sorted(self.variables - set(allowed)):
            hint = suggestion(name, [*allowed, *CONSTANTS])
            raise InputError(f"'{name}' in {quoted(self.text)} has no value. {hint}")

    def evaluate(self, values: Mapping[str, Any]) -> Any:
        """In doubles, where overflow gives infinity at once and never a huge integer."""
        # Callers check for non-finite results. Some also listen for overflow, by a callback.
        state: Any = {kind: "ignore" for kind, mode in np.geterr().items() if mode != "call"}
        with np.errstate(**state):
            return in_doubles.evaluate(self._program, values)

    def bind(self, values: Mapping[str, Any], *arguments: str) -> Callable[..., Array]:
        """A vectorised function of `arguments`, with the other variables fixed."""

        def function(*points: Array) -> Array:
            result = self.evaluate({**values, **dict(zip(arguments, points, strict=True))})
            shape = np.shape(points[0])
            return result if shape and np.shape(result) == shape else np.broadcast_to(result, shape)

        return function

    def evaluate_extended(self, values: Mapping[str, Any], bits: int = SIXTY_DIGITS) -> Any:
        """As an mpmath number. A float stands for the decimal that it prints as."""
        from ratexp.formula import in_extended

        try:
            return in_extended.evaluate(self._program, values, bits)
        except (ZeroDivisionError, TypeError):
            raise InputError(
                f"{quoted(self.text)} is undefined, or not finite, at a point"
            ) from None

    def bind_extended(self, values: Mapping[str, Any], bits: int) -> Callable[[Array], Array]:
        """A function of x on arrays of gmpy2 numbers."""
        from ratexp.formula.in_extended import to_gmpy

        def function(points: Array) -> Array:
            results = [to_gmpy(self.evaluate_extended({**values, "x": x}, bits)) for x in points]
            return np.array(results, dtype=object)

        return function

    @cached_property
    def _program(self) -> Node:
        return _with_switches(self.tree)


def _with_switches(node: Node) -> Node:
    """Turn (x > 0)*log(x) into where(x > 0, log(x), 0), since 0 times NaN would be NaN."""
    switches: list[Node] = []

    def factors(factor: Node) -> Node:
        if factor.kind in ("*", "negate"):
            return replace(factor, children=tuple(map(factors, factor.children)))
        if factor.kind == "/":
            above, below = factor.children
            return replace(factor, children=(factors(above), _with_switches(below)))
        factor = replace(factor, children=tuple(map(_with_switches, factor.children)))
        if factor.kind != "compare":
            return factor
        switches.append(factor)
        return Node("number", "1")

    if node.kind not in ("*", "/"):
        return replace(node, children=tuple(map(_with_switches, node.children)))
    product = factors(node)
    for switch in reversed(switches):
        product = Node("call", "where", (switch, product, Node("number", "0")))
    return product


def _variables(node: Node, text: str) -> frozenset[str]:
    """The free names. Constant parts are evaluated on the way, to refuse the likes of 9^9^9^9."""
    if node.kind == "name":
        return frozenset({node.text} - CONSTANTS.keys())
    names: frozenset[str] = frozenset()
    for child in node.children:
        names |= _variables(child, text)
    if not names:
        with np.errstate(all="ignore"):
            value = in_doubles.evaluate(node, {})
        if not np.isfinite(value):
            raise InputError(f"a constant in {quoted(text)} is too large for doubles, or undefined")
        if node.kind == "number" and value == 0 and node.text.split("e")[0].strip("0."):
            raise InputError(f"{node.text} is too small for doubles")
    return names
