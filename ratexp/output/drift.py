"""Compare fresh results with stored ones, allowing for another BLAS or processor."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ratexp.claims.verdicts import Judgement
from ratexp.experiments.cases import MEASUREMENTS, Row
from ratexp.output import evidence, record, store, tables

RELATIVE = 1e-6
RATES = 0.02
AAA_PLATEAU = 0.1
# Least squares at the limit of precision: the last digits steer the result.
CHAOTIC_FACTOR = 10
LIGHTNING_FLOORS = 100

_ERRORS = ("error", "sup_error", "relative_error")
_PNG_END = b"IEND\xaeB`\x82"


def compare_folders(stored: Path, fresh: Path) -> Iterator[str]:
    """A line for each difference between two folders of one experiment's results."""
    new, old = record.read(fresh), record.read(stored)
    assert new is not None
    if old is None:
        yield f"{stored / record.FILE}: missing"
    elif old.digest != new.digest:
        yield f"{stored}: these results come from a different config"
    old_figures = {figure.name: figure for figure in old.figures} if old else {}
    for figure in new.figures:
        paths = {s: stored / f"{figure.name}.{s}" for s in ("png", "csv", "md", "tex")}
        present = {suffix: path for suffix, path in paths.items() if path.is_file()}
        yield from (f"{path}: missing" for suffix, path in paths.items() if suffix not in present)
        if "png" in present and not present["png"].read_bytes().endswith(_PNG_END):
            yield f"{present['png']}: not a whole PNG image"
        if "csv" in present:
            rows = tables.read_csv(present["csv"]), tables.read_csv(fresh / present["csv"].name)
            yield from (f"{present['csv']}: {line}" for line in compare_rows(*rows))
        if old is not None and figure.name in old_figures:
            # Rounded digits may differ between machines, so these must match their own run.
            for suffix, text in store.readable_tables(old, old_figures[figure.name]).items():
                if suffix in present and present[suffix].read_text("utf-8", "replace") != text:
                    yield f"{present[suffix]}: changed since it was written"


def compare_verdicts(stored: dict[str, str], fresh: list[Judgement]) -> Iterator[str]:
    for judgement in evidence.lasting(fresh):
        if (before := stored.get(judgement.id, "missing")) != judgement.verdict:
            yield f"verdict on {judgement.id}: stored {before}, fresh {judgement.verdict}"


def compare_rows(stored: list[Row], fresh: list[Row]) -> Iterator[str]:
    old, new = ({_name(row): row for row in rows} for rows in (stored, fresh))
    repeats = Counter(map(_name, stored)) - Counter(map(_name, fresh))
    yield from (f"row {name} is missing" for name in new if name not in old)
    yield from (f"row {name} is not expected" for name in repeats)
    for name, row in new.items():
        for column in MEASUREMENTS if name in old else ():
            before, after = old[name].get(column), row.get(column)
            if not _agree(column, before, after, row):
                yield f"row {name}: {column} is stored as {before}, but is now {after}"


def _name(row: Row) -> str:
    settings = ((key, value) for key, value in row.items() if key not in MEASUREMENTS)
    return ", ".join(f"{k}={v:.15g}" if isinstance(v, float) else f"{k}={v}" for k, v in settings)


def _agree(column: str, before: Any, after: Any, row: Row) -> bool:
    if before == after:
        return True
    method = row.get("method")
    if method == "aaa" and column in ("sup_error", "degree", "poles_in_interval"):
        return True  # These follow spurious poles and the step at which AAA stops.
    if not (isinstance(before, float) and isinstance(after, float)):
        return False
    if not math.isfinite(before - after):
        return False
    gap = abs(before - after)
    if column == "fitted_rate":
        return gap <= RATES * abs(after) + 1e-9
    if column not in _ERRORS:
        return gap <= RELATIVE * abs(after)
    floor = row["floor"]
    if column == "relative_error" and row["error"]:
        floor *= after / row["error"]
    if method == "aaa" and "depth" in row:
        return after / CHAOTIC_FACTOR - floor <= before <= after * CHAOTIC_FACTOR + floor
    if method == "lightning":
        return bool(gap <= 1e-3 * after + LIGHTNING_FLOORS * floor)
    return bool(gap <= (AAA_PLATEAU if method == "aaa" else RELATIVE) * after + floor)
