"""How many threads the evaluation kernel and BLAS may use."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

VARIABLE = "NUMBA_NUM_THREADS"
_LOCK = threading.Lock()
_holders: list[Any] = []  # The limit on BLAS, once for each caller that holds it.


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def kernel_threads() -> int:
    setting = os.environ.get(VARIABLE, "")
    return max(1, int(setting)) if setting.isdecimal() else available_cores()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit is the whole process's, so the last of several threads to leave restores it."""
    import scipy.linalg  # noqa: F401  (Its BLAS must be loaded to be limited.)
    from threadpoolctl import threadpool_limits

    with _LOCK:
        _holders.append(_holders[0] if _holders else threadpool_limits(1))
    try:
        yield
    finally:
        with _LOCK:
            limit = _holders.pop()
            if not _holders:
                limit.restore_original_limits()
