"""Whole commands, each in a new process."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil

from benchmarks.earlier import RELEASE, TODAY, earlier, python
from benchmarks.measure import Line, Timed, compare, timed

RATEXP = str(Path(sys.executable).with_name("ratexp"))
_run = partial(subprocess.run, check=True, capture_output=True)


def start_up() -> Iterator[Line]:
    baseline = timed(partial(_run, [sys.executable, "-c", "import numpy, click"]))
    for argument in ("--help", "list"):
        ours = timed(partial(_run, [RATEXP, argument]))
        ratio = ours.seconds / baseline.seconds
        peer = f"import numpy, click: {baseline}"
        yield Line(f"ratexp {argument}", str(ours), peer, f"{ratio:.1f}× the time")


def _peak_memory(command: dict) -> int:
    """Run a command, and return the most that it and its workers held together."""
    peak = 0
    with psutil.Popen(**command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command["args"])
    return peak


def _in_turns(rounds: int, *words: str) -> list[Timed]:
    """The median times of a command, today and earlier. Taking turns evens out a busy machine."""
    times: dict[Path, list[float]] = {TODAY: [], earlier(): []}
    for source in list(times) * rounds:
        with tempfile.TemporaryDirectory() as out:
            started = time.perf_counter()
            _run(**python(source, "-m", "ratexp", *words, "--out", out))
            times[source].append(time.perf_counter() - started)
    return [Timed(statistics.median(seconds)) for seconds in times.values()]


def main_job() -> Iterator[Line]:
    _in_turns(1, "run", "abs-convergence")  # This compiles the kernels.
    for work, rounds, words in (
        ("ratexp run abs-convergence", 9, ("run", "abs-convergence")),
        ("make figures", 3, ("run", "--all", "--report")),
    ):
        ours, theirs = _in_turns(rounds, *words)
        yield compare(work, ours, RELEASE, theirs)


def figures() -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as out:
        peak = _peak_memory(python(TODAY, "-m", "ratexp", "run", "--all", "--report", "--out", out))
        yield Line("make figures, peak memory", f"{peak / 1e6:.0f} MB")

        config, times = Path(out, "sweep.yaml"), []
        for step in (0.1, 0.01):
            config.write_text(f"function: sqrt(x)\nn: 100\ns: 1:{step}:50\nagainst: s\n")
            times.append(timed(partial(_run, [RATEXP, "run", config, "--out", out])))
        growth = times[1].seconds / times[0].seconds
        peer = f"491 cases: {times[0]}"
        yield Line("A run of 4,901 cases", str(times[1]), peer, f"{growth:.1f}× the time")


GROUPS = (start_up, main_job, figures)
