"""`ratexp check`."""

import shlex
import tempfile
from itertools import product, starmap
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ratexp.cli import terminal
from ratexp.cli.options import EXISTING_FOLDER, FOLDER, Command
from ratexp.config import catalog
from ratexp.support.paths import same_place

if TYPE_CHECKING:
    from ratexp.config.plan import Plan

_DEFAULT_FOLDER = Path("figures")


@click.command(cls=Command)
@click.argument("experiments", nargs=-1, metavar="[NAME_OR_PATH]...")
@click.option(
    "--against",
    type=EXISTING_FOLDER,
    help="The folder of stored results.  [default: figures]",
)
@click.option("--keep", type=FOLDER, help="Keep the fresh results in this folder.")
@terminal.jobs_option
@terminal.methods_option
def check(
    experiments: tuple[str, ...],
    against: Path | None,
    keep: Path | None,
    jobs: int | None,
    methods_file: Path | None,
) -> None:
    """Rerun experiments, and compare them with stored results.

    Checks every shipped experiment, and the verdicts, unless some configs are named. Without
    --against, the reference that comes with ratexp stands in for what is not stored. Exits with
    status 1 on a difference.
    """
    plans = terminal.load_plans(experiments or catalog.names(), (), methods_file)

    from ratexp.output import pipeline
    from ratexp.output.archive import comparison, reference

    folder = against or _DEFAULT_FOLDER
    own = [_home(plan, folder) for plan in plans]
    if keep is not None:
        _protect_stored(plans, keep, folder)
    flags = terminal.methods_flags(methods_file)
    stored = [_stored(plan, path, against, flags) for plan, path in zip(plans, own, strict=True)]
    with tempfile.TemporaryDirectory() as scratch, terminal.workers(jobs) as workers:
        fresh = pipeline.Destination(keep or Path(scratch), flags=flags, originals=stored)
        done = pipeline.run(plans, workers, fresh)
    results = done.results
    terminal.notes(note for written in done.written for note in written.notes)

    differences: list[str] = []
    for result, path, own_path in zip(results, stored, own, strict=True):
        differences += comparison.compare_tables(path, result)
        differences += comparison.compare_files(path, result) if path == own_path else ()
    homes = {plan.name: path for plan, path in zip(plans, stored, strict=True)}
    verdicts, changed = comparison.compare_verdicts(results, homes, not differences)
    source = _describe(folder, [a == b for a, b in zip(stored, own, strict=True)])
    if differences := differences + changed:
        click.echo("\n".join(differences))
        raise click.ClickException(f"{len(differences)} difference(s) from {source}")

    figures = [figure for result in results for figure in result.figures]
    rows = sum(len(figure.rows) for figure in figures)
    click.echo(f"{source} matches: {len(figures)} figures, {rows:,} rows, {verdicts} verdicts.")
    from_reference = (p.name for p in stored if same_place(p, reference.FOLDER / p.name))
    if reference.covers_the_paper(from_reference):
        click.echo("The paper is reproduced: this run agrees with the reference.")


def _home(plan: "Plan", root: Path) -> Path:
    """Where the plan's results should be. The root may itself be an experiment's folder."""
    from ratexp.output.archive import folders, record

    own, usual = folders.folder_of(plan, root), folders.usual_folder(plan, root)
    if record.read(own) is not None:
        return own
    if (stored := record.read(usual)) and stored.is_of(plan):
        return usual  # They were made by a copy of this config.
    return root if (root / record.FILE).is_file() else own


def _protect_stored(plans: list["Plan"], keep: Path, folder: Path) -> None:
    """Fresh results that had replaced the stored ones would always match."""
    from ratexp.output.archive import folders, reference, writing

    for plan, root in product(plans, [folder, reference.FOLDER]):
        new, old = folders.folder_of(plan, keep), _home(plan, root)
        pairs = [(new / name, old / name) for name in writing.file_names(plan, ["png"])]
        if same_place(keep, root) or any(starmap(same_place, pairs)):
            raise click.UsageError(f"--keep must not lead to the stored results in {root}.")


def _stored(plan: "Plan", home: Path, against: Path | None, flags: list[str]) -> Path:
    """The results to compare with. Nothing stands in for a folder that the user named."""
    from ratexp.output.archive import reference

    shipped = reference.folder_for(plan)
    if any(home.glob("*")):
        return home
    if shipped and against is None:
        return shipped
    if shipped and against and any(against.glob("*/*.csv")):
        return home  # Its files are listed as missing, with the other experiments' differences.
    command = shlex.join(["ratexp", "run", str(plan.path), "--out", str(home.parent), *flags])
    raise click.ClickException(f"nothing is stored in {home}; first run `{command}`")


def _describe(folder: Path, in_folder: list[bool]) -> str:
    if not any(in_folder):
        return "the reference"
    return str(folder) if all(in_folder) else f"{folder} (with the reference for what it lacks)"
