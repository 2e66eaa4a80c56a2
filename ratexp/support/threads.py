"""How many threads the evaluation kernel and BLAS may use."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

VARIABLE = "NUMBA_NUM_THREADS"
_BLAS_LIMIT = threading.RLock()


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def kernel_threads() -> int:
    setting = os.environ.get(VARIABLE, "")
    return max(1, int(setting)) if setting.isdecimal() else available_cores()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit is the whole process's, so callers in several threads take turns to restore it."""
    import scipy.linalg  # noqa: F401  (Its BLAS must be loaded to be limited.)
    from threadpoolctl import threadpool_limits

    with _BLAS_LIMIT, threadpool_limits(1):
        yield
