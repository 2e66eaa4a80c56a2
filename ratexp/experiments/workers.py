"""Run independent tasks in this process or in several, without oversubscribing the cores."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any, Self

from ratexp.core import threads

_BLAS_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
_MOST_DEFAULT_JOBS = 4  # Each process holds its own NumPy, Numba and Matplotlib.

Progress = Callable[[str, int, int], None]
"""Called with a stage's name, the units done and their total."""


class Workers:
    """BLAS always gets one thread, so that results do not depend on the number of jobs."""

    def __init__(self, jobs: int | None = None, progress: Progress | None = None) -> None:
        cores = threads.available_cores()
        self.jobs = min(jobs or _MOST_DEFAULT_JOBS, cores)
        self._progress = progress or (lambda *_: None)
        self._pool: ProcessPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if self._pool is None:
            return
        if failure is not None:
            for child in multiprocessing.active_children():
                child.kill()
        self._pool.shutdown(cancel_futures=True)

    def map(
        self, stage: str, task: Callable[[Any], Any], items: Sequence[Any], sizes: Sequence[int]
    ) -> list[Any]:
        """The results in the order of the items. `sizes` weigh them for the progress display."""
        results, done = [None] * len(items), 0
        self._progress(stage, done, sum(sizes))
        for index, result in self._completed(task, items):
            results[index], done = result, done + sizes[index]
            self._progress(stage, done, sum(sizes))
        return results

    def _completed(
        self, task: Callable[[Any], Any], items: Sequence[Any]
    ) -> Iterator[tuple[int, Any]]:
        if self.jobs == 1 or (len(items) < 2 and self._pool is None):
            import scipy.linalg  # noqa: F401  (Its BLAS must be loaded to be limited.)
            from threadpoolctl import threadpool_limits

            with threadpool_limits(1):
                yield from enumerate(map(task, items))
            return
        if self._pool is None:
            share = max(1, threads.kernel_threads() // self.jobs)
            context = multiprocessing.get_context("spawn")
            self._pool = ProcessPoolExecutor(self.jobs, context, _start_worker, (share,))
        futures = self._submit(self._pool, task, items)
        for future in as_completed(futures):
            yield futures[future], future.result()

    @staticmethod
    def _submit(
        pool: ProcessPoolExecutor, task: Callable[[Any], Any], items: Sequence[Any]
    ) -> dict[Any, int]:
        """Workers start here, and read their BLAS settings before any code of ours runs."""
        saved = dict(os.environ)
        os.environ.update(dict.fromkeys(_BLAS_VARIABLES, "1"))
        try:
            with interrupts_deferred():
                return {pool.submit(task, item): index for index, item in enumerate(items)}
        finally:
            os.environ.clear()
            os.environ.update(saved)


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    """Hold Ctrl-C and termination until the block ends. Processes started in it ignore Ctrl-C."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    signals = (signal.SIGINT, signal.SIGTERM)
    handlers = [signal.signal(s, lambda number, _: received.append(number)) for s in signals]
    if hasattr(signal, "pthread_sigmask"):  # Unlike a handler, the mask is inherited.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        if hasattr(signal, "pthread_sigmask"):
            signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
        for number, handler in zip(signals, handlers, strict=True):
            signal.signal(number, handler)
        for pending in received[:1]:
            signal.raise_signal(pending)


def _start_worker(kernel_threads: int) -> None:
    os.environ[threads.VARIABLE] = str(kernel_threads)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent handles Ctrl-C.
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
