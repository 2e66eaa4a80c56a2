"""Compile kernels with Numba."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function as a Numba kernel, cached on disk wherever that is possible."""
    # Of the fast-math flags only fused multiply-add is safe: the others assume finite values.
    kernel = numba.njit(nogil=True, error_model="numpy", fastmath={"contract"})(function)
    with suppress(Exception):  # No folder is writable, or Numba's private parts have changed.
        from ratexp.support.kernel_cache import attach_cache

        attach_cache(kernel)
    return kernel
