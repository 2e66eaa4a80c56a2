"""Gather the tables that the claims are judged from, and keep their verdicts."""

import json
from collections.abc import Iterable
from pathlib import Path

from ratexp.claims.costs import TIMINGS
from ratexp.claims.model import Table
from ratexp.claims.verdicts import CLAIMS, Judgement
from ratexp.config import catalog
from ratexp.config.loading import load_plan
from ratexp.experiments.assembly import Result
from ratexp.output import tables
from ratexp.output.archive import record
from ratexp.support.exceptions import InputError

VERDICTS_FILE = "verdicts.json"


def from_results(results: Iterable[Result]) -> dict[str, Table]:
    return {f"{r.plan.name}/{f.plan.name}": f.rows for r in results for f in r.figures}


def from_folder(out: Path) -> dict[str, Table]:
    """The tables of those shipped experiments whose stored results are of today's config."""
    found: dict[str, Table] = {}
    for name in catalog.names():
        stored = record.read(out / name)
        if stored is None or stored.digest != record.digest(load_plan(catalog.shipped(name))):
            continue
        paths = {f"{name}/{f.name}": out / name / f"{f.name}.csv" for f in stored.figures}
        if all(path.is_file() for path in paths.values()):
            found |= {key: tables.read_csv(path) for key, path in paths.items()}
    return found


def experiments_in(found: dict[str, Table]) -> set[str]:
    return {key.split("/")[0] for key in found}


def lasting(judgements: Iterable[Judgement]) -> list[Judgement]:
    """Those that do not depend on the speed of the machine."""
    timed = {claim.id for claim in CLAIMS if TIMINGS in claim.tables}
    return [judgement for judgement in judgements if judgement.id not in timed]


def verdicts_json(judgements: Iterable[Judgement]) -> str:
    return json.dumps({j.id: j.verdict for j in lasting(judgements)}, indent=1) + "\n"


def stored_verdicts(out: Path) -> dict[str, str] | None:
    path = out / VERDICTS_FILE
    try:
        return dict(json.loads(path.read_bytes())) if path.is_file() else None
    except (ValueError, TypeError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
