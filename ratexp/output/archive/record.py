"""experiment.json: what a folder of results holds, and how to make it again."""

import hashlib
import json
import shlex
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ratexp.config import catalog
from ratexp.config.loading import load_plan
from ratexp.config.plan import Plan
from ratexp.experiments.assembly import Result
from ratexp.output import condensed, latex
from ratexp.output.condensed import Table, condense
from ratexp.support.exceptions import InputError

FILE = "experiment.json"
VERSION = 1


@dataclass(frozen=True)
class FigureRecord:
    name: str
    title: str
    caption: str
    notes: list[str]
    tables: list[Table]


@dataclass(frozen=True)
class Record:
    title: str
    extension: bool
    reference: bool
    """Whether these are the results of a shipped config, unchanged."""
    digest: str
    command: str
    config: str
    figures: list[FigureRecord]

    def to_json(self) -> str:
        return json.dumps({"version": VERSION, **asdict(self)}, indent=1) + "\n"


def digest(plan: Plan) -> str:
    """Equal for configs that ask for the same thing, however they are typed."""
    return hashlib.sha256(json.dumps(plan.resolved, sort_keys=True).encode()).hexdigest()[:16]


def is_reference(plan: Plan) -> bool:
    if plan.name not in catalog.names():
        return False
    shipped = catalog.shipped(plan.name)
    return (plan.path == shipped and not plan.overrides) or digest(plan) == digest(
        load_plan(shipped)
    )


def describe(result: Result, flags: Sequence[str] = ()) -> Record:
    """`flags` are any more that the command needs."""
    plan = result.plan
    reference = is_reference(plan)
    words = ["ratexp", "run", plan.name if plan.path.parent == catalog.FOLDER else str(plan.path)]
    words += [word for override in plan.overrides for word in ("--set", override)]
    figures = [
        FigureRecord(f.plan.name, f.plan.title, f.plan.caption, f.notes, condense(f))
        for f in result.figures
    ]
    command = f"ratexp run {plan.name}" if reference else shlex.join([*words, *flags])
    return Record(plan.title, plan.extension, reference, digest(plan), command, plan.text, figures)


def read(folder: Path) -> Record | None:
    """None if the folder holds no results."""
    path = folder / FILE
    if not path.is_file():
        return None
    try:
        fields: dict[str, Any] = json.loads(path.read_bytes())
        if fields.pop("version") != VERSION:
            raise InputError("it comes from a newer ratexp")
        figures = [FigureRecord(**figure) for figure in fields.pop("figures")]
        if any(Path(figure.name).name != figure.name for figure in figures):
            raise InputError("a figure's name is a path")
        return Record(**fields, figures=figures)
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(f"{path} cannot be read ({error}); delete it and run again") from None


def read_all(out: Path) -> dict[str, Record]:
    folders = sorted(path for path in out.glob("*") if not path.name.startswith("."))
    return {folder.name: record for folder in folders if (record := read(folder))}


def title_of(record: Record, figure: FigureRecord) -> str:
    return catalog.marked(figure.title, record.extension)


def readable_tables(summary: Record, figure: FigureRecord) -> dict[str, str]:
    title = title_of(summary, figure)
    return {
        "md": condensed.to_markdown(title, figure.tables),
        "tex": latex.to_latex(title, figure.tables),
    }
