"""What the commands that compute have in common: workers, progress and options."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from ratexp.experiments.workers import Workers

FOLDER = click.Path(file_okay=False, path_type=Path)
jobs_option = click.option(
    "--jobs",
    "-j",
    type=click.IntRange(1),
    metavar="N",
    help="Processes to use, at most one a core.  [default: up to 4]",
)


def note(message: str) -> None:
    click.echo(message, err=True)


@contextmanager
def workers(jobs: int | None) -> Iterator["Workers"]:
    """Workers that report on standard error: with bars on a terminal, else a line a stage."""
    from ratexp.experiments.workers import Workers

    if not sys.stderr.isatty():

        def announce(stage: str, done: int, total: int) -> None:
            if total and not done:
                note(f"{stage} ({total:,} in all)")

        with Workers(jobs, announce) as pool:
            yield pool
        return

    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    bars: dict[str, Any] = {}
    columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn())
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as display:

        def advance(stage: str, done: int, total: int) -> None:
            if stage not in bars:
                bars[stage] = display.add_task(stage)
            display.update(bars[stage], completed=done, total=total)

        with Workers(jobs, advance) as pool:
            yield pool
