"""`ratexp approx`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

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
from ratexp.support.paths import format_of

if TYPE_CHECKING:
    from ratexp.cli.approx_result import Result


@click.command(cls=TakesNegatives)
@click.argument("expression")
@click.option(
    "--domain",
    type=Number(infinite=True),
    nargs=2,
    default=("0", "1"),
    metavar="A B",
    help="The interval. It may reach -inf or inf.  [default: 0 1]",
)
@click.option(
    "--tol",
    type=Number(),
    default="1e-12",
    show_default=True,
    help="Maximum error, relative to the size of f.",
)
@click.option(
    "--at", type=Number(), multiple=True, metavar="X", help="A known singular point. Repeatable."
)
@click.option("--roots", is_flag=True, help="Find the real roots too.")
@file_option("--save", DATA_FILE, "Write the result: .json to load, .csv to export.")
@file_option("--plot", IMAGE_FILE, "Plot the function and the error: .png, .pdf or .svg.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def approx(
    expression: str,
    domain: tuple[float, float],
    tol: float,
    at: tuple[float, ...],
    roots: bool,
    save: tuple[Path, ...],
    plot: tuple[Path, ...],
    as_json: bool,
) -> None:
    """Approximate a function of x, such as "sqrt(x)*cos(30*x)", to a tolerance.

    Where one rational function will not do, the domain is split at the kinks, jumps and poles.
    Exits with status 1, after giving its best result, if the tolerance cannot be met.
    """
    from ratexp.cli.approx_result import Result
    from ratexp.cli.approx_text import rows

    require_writable(*save, *plot)
    try:
        result = Result.of(expression, domain, tol, at, roots=roots)
    except InputError as error:
        raise ConfigError(str(error)) from None
    files = dict.fromkeys(save, result.function.save) | dict.fromkeys(plot, partial(_plot, result))
    facts = partial(result.facts, roots=roots)
    deliver(facts, partial(rows, result.function), files, as_json=as_json)


def _plot(result: "Result", path: Path) -> None:
    from ratexp.cli.approx_traces import pieces_trace, trace
    from ratexp.output.plots.approximation import render
    from ratexp.pieces.fitting.construction import Splitting
    from ratexp.support.atomic import write_atomically

    f, found, tol = result.expression.bind({}, "x"), result.found, result.tol
    sampled = pieces_trace(f, found, tol) if isinstance(found, Splitting) else trace(f, found, tol)
    write_atomically(path, render(f"f(x) = {result.expression}", sampled, format_of(path)))
