"""Run independent tasks in this process or in several, without oversubscribing the cores."""

import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, Self

from ratexp.experiments.worker_process import CAN_FORK, Messages, WorkerProcess
from ratexp.support import threads

_MOST_DEFAULT_JOBS = 4  # Each process holds its own NumPy, Numba and Matplotlib.
_WAKE_SECONDS = 0.5  # Windows delivers Ctrl-C only between waits.
_TURNS = threading.RLock()  # Runs in several threads share caches and the warning filters.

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
    """BLAS always gets one thread, so that results do not depend on the number of jobs.

    `preload` names the modules that each stage needs. Where processes can fork, each of those
    stages gets its own workers, so the first can begin while the modules of the next are imported.
    `show` is called with the progress.
    """

    def __init__(
        self, jobs: int | None = None, preload: Mapping[str, list[str]] | None = None
    ) -> None:
        self.jobs = min(jobs or _MOST_DEFAULT_JOBS, threads.available_cores())
        if not sys.executable:  # An embedded Python may have no program to start.
            self.jobs = 1
        self.show: Callable[[Progress], None] = lambda _: None
        self._preload = preload
        self._kernel_threads = max(1, threads.kernel_threads() // self.jobs)
        self._processes: list[WorkerProcess] = []
        self._forked: dict[str, list[WorkerProcess]] = {}
        self._messages: Messages = SimpleQueue()

    def __enter__(self) -> Self:
        if self._preload and CAN_FORK and self.jobs > 1 and not self._processes:
            imports = [modules for modules in self._preload.values() for _ in range(self.jobs)]
            self._processes = WorkerProcess.forked(self._messages, self._kernel_threads, imports)
            copies = iter(self._processes)
            self._forked = {stage: list(islice(copies, self.jobs)) for stage in self._preload}
        return self

    def __exit__(self, *_: object) -> None:
        while self._processes:
            self._processes.pop().stop()

    def map(self, stage: str, work: Work, tasks: Sequence[Task]) -> list[Any]:
        """The results, in the order of the tasks."""
        progress = Progress(stage, sum(task.size for task in tasks))
        self.show(progress)

        def report(detail: str) -> None:
            progress.detail = detail
            self.show(progress)

        sent = {k: task for k, task in enumerate(tasks) if task.portable}
        if self.jobs == 1 or (len(sent) < 2 and not self._processes):
            sent = {}
        kept = {k: task for k, task in enumerate(tasks) if k not in sent}
        results = [None] * len(tasks)
        for run, share in ((self._here, kept), (partial(self._elsewhere, stage), sent)):
            for index, result in run(work, share, report):
                results[index] = result
                progress.done += tasks[index].size
                self.show(progress)
        return results

    def _here(
        self, work: Work, tasks: dict[int, Task], report: Callable[[str], None]
    ) -> Iterator[tuple[int, Any]]:
        if tasks:
            with _TURNS, threads.one_blas_thread():
                yield from ((index, work(task.item, report)) for index, task in tasks.items())

    def _elsewhere(
        self, stage: str, work: Work, tasks: dict[int, Task], report: Callable[[str], None]
    ) -> Iterator[tuple[int, Any]]:
        while len(self._processes) < min(self.jobs, len(tasks)):
            self._processes.append(WorkerProcess.started(self._messages, self._kernel_threads))
        waiting = list(reversed(tasks))
        idle = self._forked.get(stage, self._processes)[: self.jobs]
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
