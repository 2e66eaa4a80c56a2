"""`ratexp solve`."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from ratexp.cli.options import (
    DATA_FILE,
    IMAGE_FILE,
    Number,
    TakesNegatives,
    file_option,
    require_writable,
)
from ratexp.cli.printing import deliver
from ratexp.config.errors import ConfigError
from ratexp.support.exceptions import InputError

_QUIET_SECONDS = 1.0  # A run that ends sooner shows no progress.
_SECONDS_A_LINE = 5.0  # Where there is no terminal to redraw one line on.
_SECONDS_A_FRAME = 0.1


class _Numbers(click.ParamType):
    """Numbers between commas. Each may be an expression such as pi/2, or complex as in 1+2i."""

    name = "numbers"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> list[complex]:
        from ratexp.config.values import complex_number

        texts = _between_commas(str(value).strip().removeprefix("[").removesuffix("]"))
        try:
            numbers = [complex_number(text.strip()) for text in texts]
        except InputError as error:
            self.fail(str(error), param, ctx)
        return [number if number.imag else number.real for number in numbers]


def _between_commas(text: str) -> list[str]:
    """Commas inside a call, as in besselj(0, 1), do not count."""
    parts: list[str] = []
    for part in text.split(","):
        if parts and parts[-1].count("(") > parts[-1].count(")"):
            parts[-1] += f",{part}"
        else:
            parts.append(part)
    return parts


def _numbers_option(name: str, metavar: str, help: str, *, required: bool = False) -> Any:
    return click.option(
        name,
        type=_Numbers(),
        multiple=True,
        required=required,
        callback=lambda ctx, param, lists: [number for given in lists for number in given],
        metavar=metavar,
        help=help,
    )


@click.command(cls=TakesNegatives)
@click.argument("expressions", metavar="EXPRESSION...", nargs=-1, required=True)
@_numbers_option("--order", "A", "In (0, 2]: one for all equations, or one each.", required=True)
@_numbers_option("--y0", "Y", "y(0), one for each equation.", required=True)
@_numbers_option("--dy0", "Y", "y'(0), for orders above 1.  [default: 0]")
@click.option(
    "--end", type=Number(), default="1", show_default=True, metavar="T", help="The final time."
)
@click.option(
    "--tol",
    type=Number(),
    default="1e-12",
    show_default=True,
    help="Maximum error, relative to each component's max|y|.",
)
@_numbers_option("--at", "T", "Times where f jumps or has a kink. Others are found.")
@file_option("--save", DATA_FILE, "Write the solution: .csv, or .json to load.")
@file_option("--plot", IMAGE_FILE, "Plot the solution: .png, .pdf or .svg.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def solve(
    expressions: tuple[str, ...],
    order: list[complex],
    y0: list[complex],
    dy0: list[complex],
    end: float,
    tol: float,
    at: list[float],
    save: tuple[Path, ...],
    plot: tuple[Path, ...],
    as_json: bool,
) -> None:
    """Solve a fractional equation D^order y = f(t, y). An extension of the paper.

    Give f in t and y, or for a system one expression for each component, in t and y1, y2, ...
    Separate several values by commas, or repeat the option.

    \b
      ratexp solve "-y" --order 0.5 --y0 1 --end 10
      ratexp solve "1-4*y1+y1^2*y2" "3*y1-y1^2*y2" --order 0.7 --y0 1.2,2.8 --end 50

    Exits with status 1, after giving what it has, if the tolerance or the end is not reached.
    """
    from ratexp.cli.solve_result import SolveRun, typed_problem

    require_writable(*save, *plot)
    try:
        texts, problem = typed_problem(expressions, order, y0, dy0, end, at)
        with _progress(end) as progress:
            run = SolveRun.of(texts, problem, tol, progress)
    except InputError as error:
        raise ConfigError(str(error)) from None
    files = dict.fromkeys(save, run.save) | dict.fromkeys(plot, run.plot)
    files = {} if run.outcome.solution is None else files
    failure = run.outcome.breakdown
    deliver(run.facts, run.rows, files, as_json=as_json, allow_nan=True, failure=failure)


@contextmanager
def _progress(end: float) -> Iterator[Callable[[float], None]]:
    """Report the time reached on standard error: in place on a terminal, and otherwise by lines."""
    in_place, width = sys.stderr.isatty(), 0
    due = time.monotonic() + _QUIET_SECONDS

    def show(t: float) -> None:
        nonlocal due, width
        if time.monotonic() < due:
            return
        line = f"Solving: t = {t:.4g} of {end:g} ({t / end:.0%})"
        width = max(width, len(line))
        click.echo(f"\r{line:{width}}" if in_place else line, err=True, nl=not in_place)
        due = time.monotonic() + (_SECONDS_A_FRAME if in_place else _SECONDS_A_LINE)

    try:
        yield show
    finally:
        if in_place and width:
            click.echo(f"\r{'':{width}}\r", err=True, nl=False)
