"""`ratexp verify`."""

import json
import shutil
import textwrap
from collections import Counter
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ratexp.cli import terminal
from ratexp.cli.options import EXISTING_FOLDER, Command

if TYPE_CHECKING:
    from ratexp.claims.verdicts import Judgement
    from ratexp.config.plan import Plan

_COLOURS = {"holds": "green", "qualified": "yellow", "fails": "red", "untestable": None}


@click.command(cls=Command)
@click.option("--json", "as_json", is_flag=True, help="Print the verdicts as a JSON list.")
@click.option(
    "--from",
    "source",
    type=EXISTING_FOLDER,
    help="Use the results stored in this folder, and compute only those it lacks.",
)
@terminal.jobs_option
def verify(as_json: bool, source: Path | None, jobs: int | None) -> None:
    """Measure each of the paper's claims, and give a verdict."""
    judgements = [_in_plain_text(j) for j in judge_folder(source, jobs, keep=False)]
    if as_json:
        click.echo(json.dumps([asdict(judgement) for judgement in judgements], indent=2))
        return
    for judgement in judgements:
        _print(judgement)
    counts = Counter(judgement.verdict for judgement in judgements)
    click.echo(", ".join(f"{verdict}: {counts[verdict]}" for verdict in _COLOURS))  # type: ignore[index]


def judge_folder(folder: Path | None, jobs: int | None, keep: bool) -> list["Judgement"]:
    """With `keep`, results that had to be computed are also written to the folder."""
    from ratexp.claims import verdicts
    from ratexp.config import catalog
    from ratexp.config.loading import load_plan
    from ratexp.output import pipeline
    from ratexp.output.archive import evidence
    from ratexp.studies.timing import timings

    tables = evidence.from_folder(folder, terminal.warn) if folder else {}
    wanted = set(verdicts.needed_experiments())
    # The report also shows experiments on which no verdict rests.
    absent = sorted(set(catalog.names() if keep else wanted) - evidence.experiments_in(tables))
    plans = [load_plan(catalog.shipped(name)) for name in absent]
    kept = [plan for plan in plans if keep and folder and _may_renew(folder / plan.name, plan)]
    unkept = [plan for plan in plans if plan.name in wanted and plan not in kept]
    if kept or unkept:
        terminal.note(f"Running {', '.join(sorted(plan.name for plan in kept + unkept))}")
        with terminal.workers(jobs) as workers:
            if folder and kept:
                done = pipeline.run(kept, workers, pipeline.Destination(folder))
                tables |= evidence.from_results(done.results)
            if unkept:
                tables |= evidence.from_results(pipeline.run(unkept, workers).results)
    try:
        return verdicts.judge_all(tables | {verdicts.TIMINGS: timings()})
    except verdicts.CannotJudge as error:
        if wanted <= set(absent):
            raise
        raise click.ClickException(f"{error}. Run those experiments again.") from None


def _may_renew(home: Path, plan: "Plan") -> bool:
    """Results of a changed config under the same name stay."""
    from ratexp.output.archive import record

    stored = record.read(home)
    return stored is None or stored.is_of(plan)


def _in_plain_text(judgement: "Judgement") -> "Judgement":
    from ratexp.output.typeset import plain

    texts = {key: value for key, value in asdict(judgement).items() if isinstance(value, str)}
    return replace(judgement, **{key: plain(text) for key, text in texts.items()})  # type: ignore[arg-type]


def _print(judgement: "Judgement") -> None:
    from ratexp.claims.verdicts import BY_ID

    claim = BY_ID[judgement.id]
    verdict = click.style(judgement.verdict, fg=_COLOURS[judgement.verdict], bold=True)
    verdict += " (a misprint)" * claim.misprint
    click.echo(f"{click.style(judgement.id, bold=True)}: {verdict}")
    data = (
        name + " (extension)" * (name in judgement.extensions) for name in judgement.experiments
    )
    lines = {
        "Claim": f"{judgement.claim} ({judgement.where})",
        "Reason": f"{judgement.reason[0].upper()}{judgement.reason[1:]}.",
        "Measured": judgement.evidence,
        "Criterion": judgement.criterion,
        "Data": ", ".join(data),
        "See": claim.see and f"docs/theory.md#{claim.see}, which the report includes",
    }
    width = min(shutil.get_terminal_size().columns, 100)
    for label, text in lines.items():
        if text:
            indents = {"initial_indent": f"  {label:11}", "subsequent_indent": " " * 13}
            click.echo(textwrap.fill(text, width, break_on_hyphens=False, **indents))  # type: ignore[arg-type]
    click.echo()
