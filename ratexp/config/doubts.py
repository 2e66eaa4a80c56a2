"""Text that is valid, but can hardly mean what we read. It keeps its meaning, with a warning.

Each function gives our reading and what to write instead, or None if it sees no reason for doubt.
"""

import math
import re
from collections.abc import Sequence

from ratexp.config import values
from ratexp.support.exceptions import InputError
from ratexp.support.quoting import quoted


def run_together(text: str, listed: bool, wrapped: Sequence[str]) -> str | None:
    """Several values that became one sum. `wrapped` has the lines of the value after its first."""
    value = _number(text) if wrapped or _has_loose_sign(text) else None
    if not listed and value is None:  # A formula may be spaced and wrapped in any way.
        return None
    if any(re.match(r"\s*-\s", line) for line in wrapped):
        remedy = "For a list, put every '-' in the same column"
    elif _has_loose_sign(text):
        remedy = "For a list, write [a, b]; for a sum or a difference, space its sign evenly"
    else:
        return None
    return f"{quoted(text)} is read as one value{'' if value is None else f', {value:g}'}. {remedy}"


def _has_loose_sign(text: str) -> bool:
    """A sign outside brackets with a space only before it, which in MATLAB starts a new element."""
    signs = re.finditer(r"[\w.)]\s+[-+][^\s]", text)
    return any(text.count("(", 0, s.end() - 1) == text.count(")", 0, s.end() - 1) for s in signs)


def _number(text: str) -> complex | None:
    try:
        value = values.complex_number(text)
    except InputError:
        return None
    return value if value.imag else value.real


def short_range(text: str) -> str | None:
    """A range that takes no step, or whose fractional ends show that its step was forgotten."""
    if ":" not in text:
        return None
    try:
        found, last = values.number_range(text), values.number(text.rpartition(":")[2].strip())
    except InputError:
        return None
    forgotten = text.count(":") == 1 and not found[0].is_integer()
    if math.isclose(found[-1], last) or not (len(found) == 1 or forgotten):
        return None
    reading = f"{found[0]:g} alone" if len(found) == 1 else f"{found[0]:g} to {found[-1]:g}"
    return (
        f"the range {quoted(text)} is read as {reading}. A range is first:step:last, and without "
        "a step it goes up by 1"
    )


def cut_by_comment(text: str, after: str) -> str | None:
    """`after` is the rest of the line. In "#3", "# 3" and "# of", # means number."""
    if not re.match(r"\s+#([^\s#]|\s*(\d|of\b))", after):
        return None
    return f"this is read as {quoted(text)}, since ' #' starts a comment. Put the text in quotes"


def ignored_setting(key: str) -> str | None:
    """Of the keys that are ignored, those that were probably meant for the horizontal axis."""
    if not re.fullmatch(r"x_(axis|label|lim|limits|range|scale)", key):
        return None
    return "this is ignored, like every key that begins with 'x-'. See `axis` and `against`"


def merged_twice(line: int) -> str:
    return (
        f"this value counts, and not the one that '<<' merges in line {line}, although PyYAML "
        "would take that. Write one '<<: [*a, *b]', in which the first counts"
    )
