"""`ratexp report`."""

from pathlib import Path

import click

from ratexp.cli import terminal
from ratexp.cli.options import FOLDER, Command
from ratexp.cli.verify import judge_folder


@click.command(cls=Command)
@click.option(
    "--out",
    type=FOLDER,
    default="figures",
    show_default=True,
    help="The folder of results. Shipped experiments that it lacks are run first.",
)
@terminal.jobs_option
def report(out: Path, jobs: int | None) -> None:
    """Write one offline page with the verdicts and every figure."""
    for path in write_report(out, jobs):
        click.echo(path)


def write_report(out: Path, jobs: int | None) -> list[Path]:
    """Judge the results in the folder, after running those it lacks. The page is listed first."""
    from ratexp.output import report as page
    from ratexp.output.archive import folders

    page.require_writable(out)
    paths = page.write(out, judge_folder(out, jobs, keep=True))
    for stem in page.figures_without_image(out):
        terminal.warn(f"{stem} has no PNG or SVG image to show; run its experiment again.")
    for folder in filter(folders.is_unfinished, sorted(out.glob("*"))):
        terminal.warn(f"a run stopped while it wrote {folder}; run its experiment again.")
    return paths
