"""What the commands that compute have in common: workers, progress and options."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ratexp.cli.options import EXISTING_FILE

if TYPE_CHECKING:
    from ratexp.config.plan import Plan
    from ratexp.experiments.workers import Progress, Workers

_QUIET_SECONDS = 10  # Between lines of progress, where there is no terminal for a bar.

jobs_option = click.option(
    "--jobs",
    "-j",
    type=click.IntRange(1),
    metavar="N",
    help="Processes to use, at most one a core.  [default: up to 4]",
)
methods_option = click.option(
    "--methods",
    "methods_file",
    type=EXISTING_FILE,
    metavar="FILE.py",
    help='Run this file, whose METHODS = {"name": fit} adds methods that configs can name.',
)


def load_plans(
    words: Iterable[str], overrides: Sequence[str], methods_file: Path | None
) -> list["Plan"]:
    from ratexp.config import catalog

    paths = catalog.locate_all(words)  # A misspelt name is answered before NumPy loads.

    from ratexp.config.loading import load_plan
    from ratexp.experiments import own_methods

    methods = own_methods.from_file(methods_file, warn) if methods_file else None
    plans = [load_plan(path, overrides, methods) for path in paths]
    for message in (message for plan in plans for message in plan.notes):
        warn(message)
    return plans


def methods_flags(methods_file: Path | None) -> list[str]:
    """What a command needs in order to run the same methods again."""
    return ["--methods", str(methods_file)] if methods_file else []


def note(message: str) -> None:
    click.echo(message, err=True)


def notes(messages: Iterable[str]) -> None:
    for message in messages:
        note(f"Note: {message}")


def warn(message: str) -> None:
    note(f"Warning: {message}")


@contextmanager
def workers(jobs: int | None, started: "Workers | None" = None) -> Iterator["Workers"]:
    """Workers, new or `started`, that report on standard error: with bars on a terminal."""
    from ratexp.experiments.workers import Workers

    display = _bars() if sys.stderr.isatty() else nullcontext(_Lines())
    with started or Workers(jobs) as pool, display as pool.show:
        yield pool


class _Lines:
    """A line for each stage, and another whenever it has been quiet for long."""

    def __init__(self) -> None:
        self._stage, self._spoke = "", 0.0

    def __call__(self, progress: "Progress") -> None:
        if progress.stage != self._stage:
            line = f"{progress.stage} ({progress.total:,} in all)"
        elif time.monotonic() - self._spoke > _QUIET_SECONDS:
            line = f"  {progress.done:,} done; at {progress.detail}"
        else:
            return
        self._stage, self._spoke = progress.stage, time.monotonic()
        note(line)


@contextmanager
def _bars() -> Iterator[Callable[["Progress"], None]]:
    from rich import progress as rich
    from rich.console import Console
    from rich.table import Column

    detail = Column(no_wrap=True, overflow="ellipsis", ratio=1)
    columns = (
        rich.TextColumn("{task.description}"),
        rich.BarColumn(20),
        rich.MofNCompleteColumn(),
        rich.TextColumn("{task.fields[detail]}", "dim", markup=False, table_column=detail),
    )
    options: dict[str, Any] = {"transient": True, "redirect_stdout": False, "expand": True}
    with rich.Progress(*columns, console=Console(stderr=True), **options) as display:
        bar = display.add_task("", detail="")

        def advance(now: "Progress") -> None:
            counts: dict[str, Any] = {"completed": now.done, "total": now.total}
            display.update(bar, description=now.stage, detail=now.detail, **counts)

        yield advance
