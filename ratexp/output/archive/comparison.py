"""The differences between a stored folder of results and a fresh run, a line each."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ratexp.claims import verdicts
from ratexp.claims.model import Table
from ratexp.experiments.assembly import Result
from ratexp.output import latex, tables
from ratexp.output.archive import drift, evidence, record

_IMAGE_ENDS = {"png": b"IEND\xaeB`\x82", "pdf": b"%%EOF", "svg": b"</svg>"}


def compare_tables(folder: Path, result: Result) -> Iterator[str]:
    stored = record.read(folder)
    changed = stored is not None and stored.digest != record.digest(result.plan)
    # A release may reword a shipped config or add a column. Older results stand if their rows do.
    older = bool(changed and stored and stored.reference and record.is_reference(result.plan))
    rows = list(_compare_rows(folder, result, older))
    if stored is None:
        yield f"{folder / record.FILE}: missing"
    elif changed and (rows or not older):
        yield f"{folder}: these results come from a different config; `ratexp run` renews them"
    yield from rows


def _compare_rows(folder: Path, result: Result, older: bool) -> Iterator[str]:
    for figure in result.figures:
        path = folder / f"{figure.plan.name}.csv"
        if not path.is_file():
            yield f"{path}: missing"
            continue
        lines = drift.compare_rows(tables.read_csv(path), figure, older)
        yield from (f"{path}: {line}" for line in lines)


def compare_files(folder: Path, result: Result) -> Iterator[str]:
    """The images must be whole, and the short tables as they were written."""
    stored = record.read(folder)
    entries = {entry.name: entry for entry in stored.figures} if stored else {}
    for name in (figure.plan.name for figure in result.figures):
        yield from _check_images(folder, name)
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


def _check_images(folder: Path, name: str) -> Iterator[str]:
    paths = {suffix: folder / f"{name}.{suffix}" for suffix in _IMAGE_ENDS}
    present = {suffix: path for suffix, path in paths.items() if path.is_file()}
    if not present:
        yield f"{paths['png']}: missing"
    for suffix, path in present.items():
        if not path.read_bytes().rstrip().endswith(_IMAGE_ENDS[suffix]):
            yield f"{path}: not a whole {suffix.upper()} image"


def compare_verdicts(
    results: Sequence[Result], folders: Mapping[str, Path], tables_agree: bool
) -> tuple[int, list[str]]:
    """How many verdicts the results allow, and those that changed.

    `folders` has the stored results of each experiment.
    """
    fresh = evidence.from_results(r for r in results if record.is_reference(r.plan))
    count, differences = 0, []
    for claim in (c for c in verdicts.CLAIMS if all(table in fresh for table in c.tables)):
        homes = {folders[name].parent for name in verdicts.experiments_of(claim)}
        written = evidence.stored_verdicts(homes.pop()) if len(homes) == 1 else None
        if written is not None:
            before = written.get(claim.id, "missing")
        elif tables_agree:  # No report was written, so the stored tables speak for themselves.
            before = verdicts.judge(claim, _stored_tables(claim.tables, folders)).verdict
        else:
            continue
        count += 1
        if before != (after := verdicts.judge(claim, fresh).verdict):
            differences.append(f"verdict on {claim.id}: stored {before}, fresh {after}")
    return count, differences


def _stored_tables(names: Sequence[str], folders: Mapping[str, Path]) -> dict[str, Table]:
    parts = {name: name.split("/") for name in names}
    return {k: tables.read_csv(folders[run] / f"{fig}.csv") for k, (run, fig) in parts.items()}
