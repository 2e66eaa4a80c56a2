"""An error that knows which setting it concerns."""

from collections.abc import Iterator
from contextlib import contextmanager

from ratexp.support.exceptions import ArgumentError, InputError


class SettingError(InputError):
    def __init__(self, key: str, message: str) -> None:
        super().__init__(key, message)
        self.key, self.message = key, message

    def __str__(self) -> str:
        return self.message


@contextmanager
def concerning(key: str, **keys_of_arguments: str) -> Iterator[None]:
    """Give a key to the library's errors: that of the argument at fault, or else `key`."""
    try:
        yield
    except SettingError:
        raise
    except ArgumentError as error:
        raise SettingError(keys_of_arguments.get(error.argument, key), str(error)) from None
    except InputError as error:
        raise SettingError(key, str(error)) from None
