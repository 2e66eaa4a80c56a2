"""How `ratexp approx` and `ratexp solve` hand over a result."""

import json
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from ratexp.cli import terminal

LABEL_WIDTH = 12  # The least width of the first column.

Facts = dict[str, Any]
Rows = list[tuple[str, str]]


def deliver(
    gather: Callable[[], Facts],
    rows: Callable[[Facts], Rows],
    files: Mapping[Path, Callable[[Path], None]],
    *,
    as_json: bool,
    allow_nan: bool = False,
    failure: str | None = None,
) -> None:
    """Print the facts, write the files, and exit with 1 if the result falls short.

    Args:
        gather: gives what --json prints. Its "warning" is None if the tolerance was met.
        rows: gives the labels and values that are printed for people.
        failure: an error to report in place of the warning.
    """
    with ExitStack() as later:  # Each file is written even if printing, or another file, fails.
        for path, write in reversed([*files.items()]):
            later.callback(_write_file, path, write)
        facts = gather()
        text = json.dumps(facts, indent=2, allow_nan=allow_nan) if as_json else _table(rows(facts))
        click.echo(text)
    if failure:
        raise click.ClickException(failure)
    for warning in filter(None, [facts.get("roots_note"), facts["warning"]]):
        terminal.note(f"AccuracyWarning: {warning}")
    if facts["warning"]:
        raise SystemExit(1)


def error_row(facts: Facts, size: str) -> tuple[str, str]:
    """`size` names what the relative error is relative to."""
    relative = f"{facts['relative_error']:.1e} of {size}"
    return "error", f"{facts['error']:.1e} ({relative}; tolerance {facts['tol']:g})"


def _table(rows: Rows) -> str:
    width = max(LABEL_WIDTH, *(len(label) for label, _ in rows))
    return "\n".join(f"{label:{width}} {value}" for label, value in rows)


def _write_file(path: Path, write: Callable[[Path], None]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write(path)
    terminal.note(f"Wrote {path}")
