"""`ratexp run`."""

import time
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ratexp.cli import terminal
from ratexp.cli.options import FOLDER, Command
from ratexp.cli.report import write_report
from ratexp.config import catalog
from ratexp.support.paths import IMAGE_FORMATS, same_place
from ratexp.support.quoting import quoted

if TYPE_CHECKING:
    from ratexp.experiments.assembly import Result

_PRELOAD = {
    "Computing": ["ratexp.experiments.runner", "ratexp.core.kernel"],
    "Drawing": ["ratexp.output.backend", "ratexp.output.plots.warm_up"],
}


def _formats(
    _context: click.Context, _option: click.Parameter, texts: tuple[str, ...]
) -> list[str]:
    names = [name.strip(" .").lower() for name in ",".join(texts).split(",")]
    if unknown := set(names) - set(IMAGE_FORMATS):
        raise click.BadParameter(f"{quoted(min(unknown))} is not one of png, pdf and svg.")
    return list(dict.fromkeys(names))


@click.command(cls=Command)
@click.argument("experiments", nargs=-1, metavar="[NAME_OR_PATH]...")
@click.option("--all", "everything", is_flag=True, help="Run every experiment in `ratexp list`.")
@click.option(
    "--out",
    type=FOLDER,
    default="figures",
    show_default=True,
    help="Results go to a folder in it for each experiment.",
)
@click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    help="Override a key everywhere (n=10:10:50) or in one figure (figures.fig-3.2.s=3).",
)
@click.option(
    "--format",
    "formats",
    multiple=True,
    default=["png"],
    show_default=True,
    callback=_formats,
    help="Image formats, from png,pdf,svg. Repeatable.",
)
@terminal.jobs_option
@terminal.methods_option
@click.option("--replace", is_flag=True, help="Replace the results of another config of this name.")
@click.option("--report", is_flag=True, help="Also write the report, as `ratexp report` does.")
def run(
    experiments: tuple[str, ...],
    everything: bool,
    out: Path,
    overrides: tuple[str, ...],
    formats: list[str],
    jobs: int | None,
    methods_file: Path | None,
    replace: bool,
    report: bool,
) -> None:
    """Run experiments, and write their figures and error tables.

    A shipped experiment that is unchanged is also compared with the reference results.
    """
    started = time.perf_counter()
    if not experiments and not everything:
        raise click.UsageError(
            "Name an experiment or a config file, or give --all. See `ratexp list`."
        )
    names = [*(catalog.names() if everything else []), *experiments]

    from ratexp.experiments.workers import Workers

    # The workers load while this process reads the configs, unless a file of methods may first
    # change the path or the environment that they inherit.
    early = click.get_current_context().with_resource(
        Workers(jobs, preload=None if methods_file else _PRELOAD)
    )
    plans = terminal.load_plans(names, overrides, methods_file)

    from ratexp.output import pipeline
    from ratexp.output.archive import reference

    if report:
        from ratexp.output.report import require_writable

        require_writable(out)
    destination = pipeline.Destination(out, formats, replace, terminal.methods_flags(methods_file))
    with terminal.workers(jobs, early) as workers:
        done = pipeline.run(plans, workers, destination, compare=True)
    for result, written in zip(done.results, done.written, strict=True):
        terminal.notes(written.notes)
        _summarise(result, written.files)
    pages = write_report(out, jobs) if report else []
    click.echo(f"Done in {time.perf_counter() - started:.1f} s.")
    if (agreement := done.agreement) is not None:
        replaced = agreement.differences and same_place(out, reference.FOLDER)
        verdict = (
            "Those differ from the reference that this run replaced." if replaced else agreement
        )
        click.echo("\n".join([*agreement.differences, str(verdict)]))
    if pages:
        click.echo(f"The report, with a verdict on each claim: {pages[0]}")


def _summarise(result: "Result", files: list[Path]) -> None:
    from ratexp.output import summary

    plan = result.plan
    click.echo(f"{plan.name}: {catalog.marked(plan.title, plan.extension)}")
    if headline := summary.headline(result):
        click.echo(f"  {headline}")
    for figure in result.figures:
        image, *others = (file for file in files if file.stem == figure.plan.name)
        suffixes = " ".join(file.suffix for file in others)
        click.echo(f"  {image} (and {suffixes}): {summary.of_figure(figure)}")
        for message in summary.notes(figure):
            click.echo(f"    Note: {message}")
