"""The user's input as a message shows it: never whole, if it is huge."""

import reprlib


def shortened(text: str, most: int = 60) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def quoted(text: str) -> str:
    return repr(shortened(text))


def shown(value: object) -> str:
    """Like `repr`, for a value of any type."""
    try:
        return reprlib.repr(value)[:100]
    except ValueError:  # Python refuses to print an integer of thousands of digits.
        return "a huge integer"
