"""Run independent tasks in this process or in several, without oversubscribing the cores."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any, Self

from ratexp.experiments.worker_process import Message, WorkerProcess
from ratexp.support import threads

_MOST_DEFAULT_JOBS = 4  # Each process holds its own NumPy, Numba and Matplotlib.
_WAKE_SECONDS = 0.5  # Windows delivers Ctrl-C only between waits.
_BLAS_LIMIT = threading.RLock()

Work = Callable[[Any, Callable[[str], None]], Any]
"""Takes an item, and a function to which it may say what it is doing."""


@dataclass(frozen=True)
class Task:
    item: Any
    size: int = 1
    """Its weight in the progress display."""
    portable: bool = True
    """Whether the item can be sent to another process."""


@dataclass
class Progress:
    stage: str
    total: int
    done: int = 0
    detail: str = ""


class Workers:
    """BLAS always gets one thread, so that results do not depend on the number of jobs."""

    def __init__(
        self, jobs: int | None = None, show: Callable[[Progress], None] = lambda _: None
    ) -> None:
        self.jobs = min(jobs or _MOST_DEFAULT_JOBS, threads.available_cores())
        if not sys.executable:  # An embedded Python may have no program to start.
            self.jobs = 1
        self._show = show
        self._processes: list[WorkerProcess] = []
        self._messages: SimpleQueue[tuple[WorkerProcess, Message]] = SimpleQueue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._processes:
            self._processes.pop().stop()

    def map(self, stage: str, work: Work, tasks: Sequence[Task]) -> list[Any]:
        """The results, in the order of the tasks."""
        progress = Progress(stage, sum(task.size for task in tasks))
        self._show(progress)

        def report(detail: str) -> None:
            progress.detail = detail
            self._show(progress)

        sent = {k: task for k, task in enumerate(tasks) if task.portable}
        if self.jobs == 1 or (len(sent) < 2 and not self._processes):
            sent = {}
        kept = {k: task for k, task in enumerate(tasks) if k not in sent}
        results = [None] * len(tasks)
        for run, share in ((self._here, kept), (self._elsewhere, sent)):
            for index, result in run(work, share, report):
                results[index] = result
                progress.done += tasks[index].size
                self._show(progress)
        return results

    def _here(
        self, work: Work, tasks: dict[int, Task], report: Callable[[str], None]
    ) -> Iterator[tuple[int, Any]]:
        if tasks:
            with _one_blas_thread():
                yield from ((index, work(task.item, report)) for index, task in tasks.items())

    def _elsewhere(
        self, work: Work, tasks: dict[int, Task], report: Callable[[str], None]
    ) -> Iterator[tuple[int, Any]]:
        while len(self._processes) < min(self.jobs, len(tasks)):
            share = max(1, threads.kernel_threads() // self.jobs)
            self._processes.append(WorkerProcess(self._messages, share))
        waiting, idle = list(reversed(tasks)), list(self._processes)
        busy: dict[WorkerProcess, int] = {}
        while waiting or busy:
            while waiting and idle:
                process = idle.pop()
                busy[process] = waiting.pop()
                process.send(work, tasks[busy[process]].item)
            try:
                process, message = self._messages.get(timeout=_WAKE_SECONDS)
            except Empty:
                continue
            if message.kind == "failure":
                raise message.content
            if message.kind == "progress":
                report(message.content)
            else:
                idle.append(process)
                yield busy.pop(process), message.content


@contextmanager
def _one_blas_thread() -> Iterator[None]:
    """The limit is the whole process's, so runs in several threads take turns to restore it."""
    import scipy.linalg  # noqa: F401  (Its BLAS must be loaded to be limited.)
    from threadpoolctl import threadpool_limits

    with _BLAS_LIMIT, threadpool_limits(1):
        yield
