"""The package's warning and errors, and the one way in which it warns."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_collector: ContextVar[list[str] | None] = ContextVar("collector", default=None)
_INNER_PACKAGES = ("ratexp", "numpy", "functools")  # The last two supply decorators.


class AccuracyWarning(UserWarning):
    """A result is less accurate than was asked for. The message gives the likely cause.

    To make it an error, call `warnings.simplefilter("error", ratexp.AccuracyWarning)`.

    Example:
        >>> import ratexp, warnings
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     result = ratexp.levin_integral(lambda x: 1 / (x - 0.14), 10)
        >>> caught[0].message
        AccuracyWarning('... Likely cause: f has a pole at x = 0.14, ...')
    """

    __module__ = "ratexp"


class InputError(ValueError):
    """Something that ratexp was given will not do, and the message says why.

    Only this error may be blamed on the user. Any other ValueError is a bug of ours.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        # This class is private, so a pickle holds the ValueError that users were promised.
        return ValueError, (str(self),), vars(self)


class ArgumentError(InputError):
    """A bad argument. `argument` is its name, so that a caller can point at its source."""

    def __init__(self, argument: str, message: str) -> None:
        super().__init__(message)
        self.argument = argument


def warn(message: str) -> None:
    """Issue an AccuracyWarning at the line that called into the package."""
    collected = _collector.get()
    if collected is not None:
        collected.append(message)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _INNER_PACKAGES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Divert this thread's calls of `warn` into a list, leaving the global filters alone."""
    messages: list[str] = []
    token = _collector.set(messages)
    try:
        yield messages
    finally:
        _collector.reset(token)
