"""Turn the text of a config into numbers, ranges and switches, or say what is wrong with it."""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Any

from ratexp.config import limits
from ratexp.formula.expression import Expression
from ratexp.formula.spelling import suggestion
from ratexp.support.exceptions import InputError
from ratexp.support.quoting import quoted

NULLS = ("null", "Null", "NULL", "~")
ONE_AT_A_TIME = "this key takes one value; give each its own entry under `series` or `panels`"

# Persian, Indic scripts and emoji need the joiners, and Hebrew and Arabic the marks of direction.
_INVISIBLE_SPELLING = "\u200c\u200d\u200e\u200f\u061c"
_LIST_THEM = "list the values, as in [1, 10, 100], or write first:step:last"
_RANGE_CALL = re.compile(
    r"(?:list\(\s*)?(?:\w+\.)?\b(a?range|linspace|logspace|geomspace|seq)\s*\(([^()]*)(\)?)"
)


class Null(str):
    """One of YAML's words for no value, written without quotes."""


def text(value: Any) -> str:
    if isinstance(value, list) and len(value) > 1:
        raise InputError(ONE_AT_A_TIME)
    if not isinstance(value, str):
        raise InputError("expected a single value; quote it if it starts with [ or { or has ': '")
    if not value:
        raise InputError("the value is missing")
    return value


def prose(value: Any) -> str:
    """Free text on one line, without characters that images and tables cannot hold."""
    if not isinstance(value, str):
        raise InputError("expected text; quote it if it starts with [ or { or has ': '")
    return "".join(filter(_is_legible, " ".join(text(value).split())))


def _is_legible(character: str) -> bool:
    """A character that is newer than this Python counts as unassigned, so those stay."""
    invisible = unicodedata.category(character) in ("Cc", "Cf", "Cs") or character in "\ufffe\uffff"
    return not invisible or character in _INVISIBLE_SPELLING


def listed(value: Any) -> list[Any]:
    """A single value stands for a list of one."""
    if value == []:
        raise InputError("the list is empty")
    return value if isinstance(value, list) else [value]


def expression(value: Any) -> Expression:
    return _parsed(text(value))


_parsed = lru_cache(maxsize=1024)(Expression.parse)


def complex_number(value: Any) -> complex:
    parsed = expression(value)
    if parsed.variables:
        raise InputError(f"{quoted(value)} is not a number")
    return complex(parsed.evaluate({}))


def number(value: Any) -> float:
    if re.fullmatch(r"\d+(\s*-\s*\d+)+|\d+\.\.+\d+", text(value)):
        raise InputError(f"{quoted(value)} is not a range; write first:last, as in 2:100")
    result = complex_number(value)
    if result.imag:
        raise InputError(f"{quoted(value)} is not real")
    return result.real


def numbers(value: Any) -> tuple[float, ...]:
    """Numbers and ranges, alone or in a list. Repeats are dropped."""
    result: list[float] = []
    for item in listed(value):
        if isinstance(item, list):
            raise InputError("a list of numbers cannot hold lists; use one pair of brackets")
        if isinstance(item, Null):
            raise InputError(f"{item} cannot be in a list; give it its own entry under `series`")
        if call := _RANGE_CALL.search(text(item)):
            whole = call.start() == 0 and not item[call.end() :].strip(" )")
            advice = _range_advice(*call.groups()) if whole else _LIST_THEM
            raise InputError(f"{quoted(item)} is not a range here; {advice}")
        result += number_range(item) if ":" in text(item) else [number(item)]
        if len(result) > limits.RANGE_LENGTH:
            raise InputError(f"a list may have at most {limits.RANGE_LENGTH:,} values")
    return tuple(dict.fromkeys(result))


def _range_advice(function: str, arguments: str, closed: str) -> str:
    """How to write what a call in Python would give."""
    if function in ("logspace", "geomspace"):
        return _LIST_THEM
    with suppress(InputError, ArithmeticError):
        parts = _decimals(arguments, ",")
        if closed and function == "linspace" and len(parts) == 3:
            first, last, count = parts
            return f"write {_range_text(first, (last - first) / (count - 1), last)}"
        if closed and function.endswith("range") and len(parts) <= 3:
            first, stop = parts[:2] if len(parts) > 1 else (Fraction(0), parts[0])
            step = parts[2] if len(parts) == 3 else Fraction(1)
            if (steps := math.ceil((stop - first) / step) - 1) >= 0:
                return f"write {_range_text(first, step, first + steps * step)}"
    return "write first:step:last, which includes the last, as in 10:10:40"


def _range_text(*parts: Fraction) -> str:
    short = ((part, f"{float(part):g}") for part in parts)
    return ":".join(digits if Fraction(digits) == part else str(part) for part, digits in short)


def positives(value: Any) -> tuple[float, ...]:
    result = numbers(value)
    if min(result) <= 0:
        raise InputError(f"{min(result):g} is not positive")
    return result


def _decimals(value: str, separator: str) -> list[Fraction]:
    """For decimal arithmetic, so that 0.1:0.2:0.9 gives 0.3 and ends at 0.9."""
    return [Fraction(repr(number(part.strip()))) for part in value.split(separator)]


@lru_cache(maxsize=64)  # A range is read once for doubts about it, and again for its values.
def number_range(value: str) -> tuple[float, ...]:
    """first:last or first:step:last, with the last included as in MATLAB."""
    parts = _decimals(value, ":")
    if len(parts) > 3:
        raise InputError(f"{quoted(value)} is not a range; write first:last or first:step:last")
    first, step, last = parts if len(parts) == 3 else (parts[0], Fraction(1), parts[1])
    if step == 0:
        raise InputError(f"the range {quoted(value)} has a step of 0")
    count = int(((last - first) / step + Fraction(1, 10**9)) // 1) + 1
    if count < 1:
        raise InputError(f"the range {quoted(value)} is empty; the order is first:step:last")
    if len(parts) == 3 and count == 1 and step > last >= first:
        raise InputError(f"the range {quoted(value)} steps past its end; it is first:step:last")
    if count > limits.RANGE_LENGTH:
        raise InputError(f"a range may have at most {limits.RANGE_LENGTH:,} values")
    return tuple(float(first + k * step) for k in range(count))


def whole(value: float, least: int, most: int) -> int:
    if not value.is_integer():
        raise InputError(f"{value:g} is not a whole number")
    if not least <= value <= most:
        raise InputError(f"{value:g} is outside the limits, {least} to {most:,}")
    return int(value)


def choice(value: Any, options: Iterable[str]) -> str:
    word = text(value).lower()
    for option in options:
        if option.lower().replace("_", "-") == word.replace("_", "-"):
            return option
    raise InputError(f"{quoted(value)} is not known. {suggestion(word, options)}")


def switch(value: Any) -> bool:
    return choice(value, ["true", "yes", "on", "false", "no", "off"]) in ("true", "yes", "on")
