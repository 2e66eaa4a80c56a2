"""The differences between a stored folder of results and a fresh run, a line each."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ratexp.claims import verdicts
from ratexp.claims.model import Table
from ratexp.config.plan import Plan
from ratexp.experiments.assembly import Result
from ratexp.output import latex, tables
from ratexp.output.archive import drift, evidence, folders, record

_IMAGE_ENDS = {"png": b"IEND\xaeB`\x82", "pdf": b"%%EOF", "svg": b"</svg>"}


def compare_tables(folder: Path, result: Result) -> Iterator[str]:
    stored, plan = record.read(folder), result.plan
    changed = stored is not None and not stored.is_of(plan)
    # Results of an older release stand if their rows do.
    older = changed and stored is not None and _is_same_experiment(stored, plan)
    rows = list(_compare_rows(folder, result, older))
    if stored is None:
        yield f"{folder / record.FILE}: missing"
    elif changed and (rows or not older):
        yield f"{folder}: these results come from a different config; `ratexp run` renews them"
    yield from rows


def _is_same_experiment(stored: record.Record, plan: Plan) -> bool:
    """A release may reword a shipped config, add a column, or correct how it reads a config."""
    if stored.reference and record.is_reference(plan):
        return True
    return stored.config == plan.text and not plan.overrides and " --set " not in stored.command


def _compare_rows(folder: Path, result: Result, older: bool) -> Iterator[str]:
    for figure in result.figures:
        path = folder / f"{figure.plan.name}.csv"
        if not path.is_file():
            yield f"{path}: missing"
            continue
        lines = drift.compare_rows(tables.read_csv(path), figure, older)
        yield from (f"{path}: {line}" for line in lines)


def compare_files(folder: Path, result: Result) -> Iterator[str]:
    """The images must be there and whole, and the short tables as they were written."""
    stored = record.read(folder)
    if folders.is_unfinished(folder):
        yield f"{folder}: a run stopped while it wrote these results; `ratexp run` renews them"
    entries = {entry.name: entry for entry in stored.figures} if stored else {}
    for name in (figure.plan.name for figure in result.figures):
        yield from _check_images(folder, name, stored.files if stored else None)
        # Rounded digits may differ between machines, so these must match their own run.
        expected = (
            record.readable_tables(stored, entries[name]) if stored and name in entries else {}
        )
        for suffix, content in (("md", str), ("tex", latex.cells)):
            path = folder / f"{name}.{suffix}"
            if not path.is_file():
                yield f"{path}: missing"
            elif expected and content(path.read_text("utf-8", "replace")) != content(
                expected[suffix]
            ):
                yield f"{path}: changed since it was written"


def _check_images(folder: Path, name: str, written: list[str] | None) -> Iterator[str]:
    """Without a list of what was written, one image of any format will do."""
    paths = {suffix: folder / f"{name}.{suffix}" for suffix in _IMAGE_ENDS}
    due = [s for s, p in paths.items() if (p.is_file() if written is None else p.name in written)]
    for suffix in due or ["png"]:
        if not paths[suffix].is_file():
            yield f"{paths[suffix]}: missing"
        elif not paths[suffix].read_bytes().rstrip().endswith(_IMAGE_ENDS[suffix]):
            yield f"{paths[suffix]}: not a whole {suffix.upper()} image"


def compare_verdicts(
    results: Sequence[Result], homes: Mapping[str, Path], tables_agree: bool
) -> tuple[int, list[str]]:
    """How many verdicts the results allow, and those that changed.

    `homes` has the stored results of each experiment.
    """
    fresh = evidence.from_results(r for r in results if record.is_reference(r.plan))
    count, differences = 0, []
    for claim in (c for c in verdicts.CLAIMS if all(table in fresh for table in c.tables)):
        parents = {homes[name].parent for name in verdicts.experiments_of(claim)}
        written = evidence.stored_verdicts(parents.pop()) if len(parents) == 1 else None
        if written is not None:
            before = written.get(claim.id, "missing")
        elif tables_agree:  # No report was written, so the stored tables speak for themselves.
            before = verdicts.judge(claim, _stored_tables(claim.tables, homes)).verdict
        else:
            continue
        count += 1
        if before != (after := verdicts.judge(claim, fresh).verdict):
            differences.append(f"verdict on {claim.id}: stored {before}, fresh {after}")
    return count, differences


def _stored_tables(names: Sequence[str], homes: Mapping[str, Path]) -> dict[str, Table]:
    parts = {name: name.split("/") for name in names}
    return {k: tables.read_csv(homes[run] / f"{fig}.csv") for k, (run, fig) in parts.items()}
