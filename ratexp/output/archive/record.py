"""experiment.json: what a folder of results holds, and how to make it again."""

import hashlib
import json
import os
import shlex
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import chain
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
MANIFEST = "manifest.json"
TABLE_FORMATS = ("csv", "md", "tex")
VERSION = 2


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
    source: str | None = None
    """The path from the folder to the config. None for a shipped config, and in version 1."""
    files: list[str] | None = None
    """The names of those that ratexp wrote in the folder. None in version 1."""

    def is_of(self, plan: Plan) -> bool:
        """Whether the config that made these results asked for the same as the plan."""
        return self.digest == digest(plan)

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


def describe(result: Result, folder: Path, files: list[str], flags: Sequence[str]) -> Record:
    """`flags` are any more that the command needs."""
    plan = result.plan
    reference = is_reference(plan)
    shipped = reference or plan.path.parent == catalog.FOLDER
    words = ["ratexp", "run", plan.name if shipped else str(plan.path)]
    words += [word for override in plan.overrides for word in ("--set", override)]
    figures = [
        FigureRecord(f.plan.name, f.plan.title, f.plan.caption, f.notes, condense(f))
        for f in result.figures
    ]
    command = f"ratexp run {plan.name}" if reference else shlex.join([*words, *flags])
    return Record(
        title=plan.title,
        extension=plan.extension,
        reference=reference,
        digest=digest(plan),
        command=command,
        config=plan.text,
        figures=figures,
        source=None if shipped else _path_from(folder, plan.path),
        files=sorted(files),
    )


def _path_from(folder: Path, config: Path) -> str:
    """Relative, so that it still holds in a clone that was moved or copied."""
    try:
        return Path(os.path.relpath(config.resolve(), folder.resolve())).as_posix()
    except ValueError:  # They are on different drives of Windows.
        return config.resolve().as_posix()


def read(folder: Path) -> Record | None:
    """None if the folder holds no results."""
    path = folder / FILE
    if not path.is_file():
        return None
    try:
        fields: dict[str, Any] = json.loads(path.read_bytes())
        if fields.pop("version") <= VERSION:
            return _from_fields(fields)
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(f"{path} cannot be read ({error}); move it away and run again") from None
    raise InputError(f"{path} comes from a newer ratexp; upgrade, or use another folder")


def _from_fields(fields: dict[str, Any]) -> Record:
    figures = [FigureRecord(**figure) for figure in fields.pop("figures")]
    stored = Record(**fields, figures=figures)
    if not all(map(is_file_name, [*(figure.name for figure in figures), *(stored.files or ())])):
        raise InputError("the name of a figure or a file is a path")
    texts = [stored.title, stored.digest, stored.command, stored.config, stored.source or ""]
    for figure in figures:
        texts += [figure.title, figure.caption, *figure.notes]
        for table in figure.tables:
            texts += [table["heading"], *table["header"], *chain(*table["rows"])]
    if not all(isinstance(text, str) for text in texts) or "\0" in (stored.source or ""):
        raise InputError("a field that should be text is not")
    return stored


def is_file_name(name: str) -> bool:
    """A path in its place could have a run remove a file in another folder."""
    return Path(name).name == name and name not in ("", "..")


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
