"""A disk cache for Numba's kernels, whose failures cost only time.

It rests on private parts of Numba, so importing or using this file may raise anything.
"""

import pickle
import zlib
from contextlib import suppress
from typing import Any

from numba.core import caching, serialize
from numba.core.runtime import rtsys


def attach_cache(kernel: Any) -> None:
    """As `cache=True` does with Numba's own class."""
    cache = _ForgivingCache(kernel.py_func)
    if hasattr(kernel, "_cache") and isinstance(cache._impl, _CheckedEntries):
        kernel._cache = cache


class _CheckedEntries(caching.CompileResultCacheImpl):
    """Entries with a checksum, because damaged machine code would crash the process."""

    def reduce(self, cres: Any) -> tuple[int, bytes]:
        content = serialize.dumps(super().reduce(cres))
        return zlib.crc32(content), content

    def rebuild(self, target_context: Any, payload: tuple[int, bytes]) -> Any:
        checksum, content = payload
        if zlib.crc32(content) != checksum:
            raise ValueError("the cached kernel is damaged")
        return super().rebuild(target_context, pickle.loads(content))


class _ForgivingCache(caching.FunctionCache):
    """Treats what it cannot read as missing, and does without what it cannot write."""

    _impl_class = _CheckedEntries

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Numba would first import all that it needs to compile, which takes ten times as long.
            # A finished kernel needs only the runtime that allocates arrays.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with suppress(Exception):
                self.flush()  # An empty index lets the kernel be saved afresh.
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # A full disk, or a damaged index that could not be replaced.
            super().save_overload(sig, data)
