"""A Python process that computes what it is sent.

`multiprocessing` would import the user's script again in every worker, which needs a `__main__`
guard, and could pass the BLAS settings on only through this process's own environment.

Imports are a third of a short run. So on Linux one new process can make them, and then fork all
the workers. It has no threads and none of the user's state, which makes that safe.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import IO, Any, Literal, NamedTuple, Self

from ratexp.support import threads
from ratexp.support.collection import collect_rarely

_BLAS_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",  # Apple's Accelerate
)
# On macOS, system libraries do not survive a fork. If a standard stream is closed, a pipe for a
# forked worker would take its number.
CAN_FORK = sys.platform == "linux" and all((sys.__stdin__, sys.__stdout__, sys.__stderr__))
_REPORT_SECONDS = 0.1  # To send the name of every case would take a tenth of the time.


class Message(NamedTuple):
    kind: Literal["progress", "result", "failure"]
    content: Any


Messages = SimpleQueue[tuple["WorkerProcess", Message]]


class WorkerProcess:
    """The parent's end. What the worker says arrives in `messages`."""

    def __init__(
        self, process: "subprocess.Popen[bytes]", requests: Any, answers: Any, messages: Messages
    ) -> None:
        self._process, self._requests, self._answers = process, requests, answers
        self._listener = threading.Thread(target=self._listen, args=(messages,), daemon=True)
        self._listener.start()

    @classmethod
    def started(cls, messages: Messages, kernel_threads: int) -> Self:
        process = _launch("serve()", kernel_threads, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        return cls(process, process.stdin, process.stdout, messages)

    @classmethod
    def forked(
        cls, messages: Messages, kernel_threads: int, imports: list[list[str]]
    ) -> list[Self]:
        """Copies of one new process, which imports each list of modules and then forks a copy."""
        pipes = [(os.pipe(), os.pipe()) for _ in imports]
        theirs = [(requests[0], answers[1]) for requests, answers in pipes]
        call, passed = f"fork_and_serve({theirs}, {imports})", sum(theirs, ())
        process = _launch(call, kernel_threads, stdin=subprocess.DEVNULL, pass_fds=passed)
        for descriptor in passed:
            os.close(descriptor)
        ours = [(os.fdopen(ask[1], "wb"), os.fdopen(answer[0], "rb")) for ask, answer in pipes]
        return [cls(process, *streams, messages) for streams in ours]

    def send(self, work: Callable[..., Any], item: Any) -> None:
        with suppress(OSError):  # The listener reports a worker that has died.
            _write(self._requests, pickle.dumps((work, item)))

    def stop(self) -> None:
        """Copies of one process all stop with the first."""
        if self._process.stdin is not None:
            self._process.kill()
        elif self._process.returncode is None:
            self._end_group()
        self._process.wait()
        self._listener.join(timeout=1)
        with suppress(OSError), self._answers:
            self._requests.close()

    def _end_group(self) -> None:
        """Gently at first, so that the forking process can collect its workers."""
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGTERM)
            try:
                self._process.wait(timeout=1)
            except subprocess.TimeoutExpired:
                os.killpg(self._process.pid, signal.SIGKILL)

    def _listen(self, messages: Messages) -> None:
        try:
            while True:
                messages.put((self, pickle.load(self._answers)))
        except Exception:  # However the stream ends, whoever waits on it must hear.
            failure = BrokenExecutor("a worker process crashed, ran out of memory or was killed")
            messages.put((self, Message("failure", failure)))


def _launch(call: str, kernel_threads: int, **streams: Any) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as worker; worker.{call}"],
        env=environment(kernel_threads),
        # In a group of its own it gets no Ctrl-C. The parent handles that, and stops it.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        **streams,
    )


def environment(kernel_threads: int) -> dict[str, str]:
    return {
        **os.environ,
        **dict.fromkeys(_BLAS_VARIABLES, "1"),
        threads.VARIABLE: str(kernel_threads),
        "PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path),  # noqa: PTH100
        "MPLBACKEND": "agg",
    }


def fork_and_serve(pipes: list[tuple[int, int]], imports: list[list[str]]) -> None:
    """Fork a worker for each pair of pipes, after its imports, and wait for all to end."""
    gc.disable()
    for modules in imports:
        for name in modules:
            with suppress(Exception):  # The task that needs the module will say what is wrong.
                import_module(name)
        gc.freeze()  # No collection need visit, and so copy, what has been imported.
        own = pipes.pop(0)
        if not os.fork():
            for descriptor in sum(pipes, ()):
                os.close(descriptor)
            gc.enable()
            serve(own)
        for descriptor in own:
            os.close(descriptor)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # Stay to collect the workers that it ends.
    with suppress(ChildProcessError):
        while True:
            os.wait()
    os._exit(0)


def serve(pipes: tuple[int, int] | None = None) -> None:
    """The worker's end. Whatever a task prints goes to standard error, clear of the answers."""
    reading, writing = pipes or (os.dup(0), os.dup(1))
    requests, answers = os.fdopen(reading, "rb"), os.fdopen(writing, "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    collect_rarely()
    pending: SimpleQueue[bytes] = SimpleQueue()
    details: SimpleQueue[str] = SimpleQueue()
    threading.Thread(target=_receive, args=(requests, pending), daemon=True).start()
    threading.Thread(target=_report, args=(details, answers), daemon=True).start()
    while True:
        try:
            work, item = pickle.loads(pending.get())
            answer = Message("result", work(item, details.put))
        except Exception as error:
            error.add_note("In a worker:\n" + "".join(traceback.format_tb(error.__traceback__)))
            answer = Message("failure", error)
        _write(answers, answer)


def _report(details: "SimpleQueue[str]", answers: IO[bytes]) -> None:
    """Pass on the latest of what the tasks say that they are doing."""
    while True:
        detail = details.get()
        while not details.empty():
            detail = details.get()
        _write(answers, Message("progress", detail))
        time.sleep(_REPORT_SECONDS)


def _receive(requests: IO[bytes], pending: "SimpleQueue[bytes]") -> None:
    """The pipe closes when the parent ends, however it ends, and then so does the worker."""
    try:
        while True:
            pending.put(pickle.load(requests))
    finally:
        os._exit(0)


def _write(stream: IO[bytes], content: Any) -> None:
    stream.write(pickle.dumps(content))  # One call, which another thread cannot split.
    stream.flush()
