"""Gather the tables that the claims are judged from, and keep their verdicts."""

import json
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import get_args

from ratexp.claims.costs import TIMINGS
from ratexp.claims.model import Table, Verdict
from ratexp.claims.verdicts import CLAIMS, Judgement
from ratexp.config import catalog
from ratexp.config.loading import load_plan
from ratexp.config.plan import Plan
from ratexp.experiments.assembly import Result
from ratexp.output import tables
from ratexp.output.archive import drift, folders, record
from ratexp.support.exceptions import InputError

VERDICTS_FILE = "verdicts.json"


def from_results(results: Iterable[Result]) -> dict[str, Table]:
    return {f"{r.plan.name}/{f.plan.name}": f.rows for r in results for f in r.figures}


def from_folder(out: Path, warn: Callable[[str], None] = warnings.warn) -> dict[str, Table]:
    """The tables of the shipped experiments whose results are whole, and of today's config."""
    found: dict[str, Table] = {}
    for name in catalog.names():
        stored = record.read(out / name)
        if stored and stored.is_of(plan := load_plan(catalog.shipped(name))):
            try:
                found |= _whole_tables(out / name, plan)
            except InputError as damage:
                warn(f"{damage}. The stored results of {name} are not used")
    return found


def _whole_tables(folder: Path, plan: Plan) -> dict[str, Table]:
    if folders.is_unfinished(folder):
        raise InputError(f"a run stopped while it wrote {folder}")
    found = {}
    for figure in plan.figures:
        path = folder / f"{figure.name}.csv"
        if not path.is_file():
            raise InputError(f"{path} is missing")
        found[f"{plan.name}/{figure.name}"] = rows = tables.read_csv(path)
        if fault := drift.incompleteness(rows, figure):
            raise InputError(f"{path} {fault}")
    return found


def experiments_in(found: dict[str, Table]) -> set[str]:
    return {key.split("/")[0] for key in found}


def lasting(judgements: Iterable[Judgement]) -> list[Judgement]:
    """Those that do not depend on the speed of the machine."""
    timed = {claim.id for claim in CLAIMS if TIMINGS in claim.tables}
    return [judgement for judgement in judgements if judgement.id not in timed]


def verdicts_json(judgements: Iterable[Judgement]) -> str:
    return json.dumps({j.id: j.verdict for j in lasting(judgements)}, indent=1) + "\n"


def are_foreign(out: Path) -> bool:
    """Whether a file has the name of the verdicts, but other contents."""
    try:
        return not all(v in get_args(Verdict) for v in (stored_verdicts(out) or {}).values())
    except InputError:
        return bool((out / VERDICTS_FILE).stat().st_size)


def stored_verdicts(out: Path) -> dict[str, str] | None:
    path = out / VERDICTS_FILE
    try:
        return dict(json.loads(path.read_bytes())) if path.is_file() else None
    except (ValueError, TypeError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
