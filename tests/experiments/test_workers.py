"""Workers that start one by one, and those that fork from a process that has made the imports."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor
from pathlib import Path

import pytest

from ratexp.cli.run import _PRELOAD
from ratexp.experiments.worker_process import CAN_FORK
from ratexp.experiments.workers import Task, Workers

STAGES = {"First": [], "Asking": ["colorsys", "no_such_module"]}
FORKED = pytest.param(STAGES, marks=pytest.mark.skipif("not CAN_FORK"))
WORK = """
import os, sys, time

def describe(name, report):
    print("This must not reach the answers.")
    return os.getpid(), name in sys.modules

def chatter(count, report):
    for k in range(count):
        report(str(k))
    time.sleep(0.5)

def crash(item, report):
    os._exit(1) if item else time.sleep(600)
"""


@pytest.fixture
def work(tmp_path, monkeypatch):
    (tmp_path / "work_for_tests.py").write_text(WORK)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("ratexp.support.threads.available_cores", lambda: 2)
    yield __import__("work_for_tests")
    del sys.modules["work_for_tests"]


@pytest.mark.parametrize("preload", [None, FORKED])
def test_two_processes_share_the_work_and_then_end(preload, work):
    with Workers(2, preload) as workers:
        first = workers.map("First", work.describe, [Task("colorsys")] * 2)
        found = workers.map("Asking", work.describe, [Task("colorsys")] * 6)
    assert not any(preloaded for _, preloaded in first)
    pids, preloaded = map(set, zip(*found, strict=True))
    assert len(pids - {os.getpid()}) == 2 and preloaded == {bool(preload)}
    for pid in pids if os.name == "posix" else ():
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)


@pytest.mark.parametrize("preload", [None, FORKED])
def test_a_crash_is_reported_and_ends_the_other_worker(preload, work):
    with pytest.raises(BrokenExecutor, match="crashed"), Workers(2, preload) as workers:
        workers.map("Crashing", work.crash, [Task(False), Task(True)])


@pytest.mark.skipif(not CAN_FORK, reason="only forked workers are asked to end")
def test_workers_end_even_if_they_inherit_deafness(work):
    before = signal.signal(signal.SIGTERM, signal.SIG_IGN)
    try:
        with Workers(2, STAGES) as workers:
            (pid, _), _ = workers.map("Asking", work.describe, [Task("os")] * 2)
    finally:
        signal.signal(signal.SIGTERM, before)
    assert has_ended(pid)


def has_ended(pid):
    for _ in range(100):
        try:
            if Path(f"/proc/{pid}/stat").read_text().split()[2] == "Z":
                return True
        except OSError:
            return True
        time.sleep(0.1)
    return False


def test_progress_is_thinned_but_ends_with_the_latest(work):
    shown = []
    with Workers(2) as workers:
        workers.show = lambda progress: shown.append(progress.detail)
        workers.map("Talking", work.chatter, [Task(5000)] * 2)
    assert len(shown) < 500 and "4999" in shown


def test_workers_do_not_load_the_schema():
    modules = [name for names in _PRELOAD.values() for name in names]
    code = f"import sys, {', '.join(modules)}; print('pydantic' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
