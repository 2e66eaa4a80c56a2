"""The full table of a figure as CSV: one row a case, at full precision."""

import csv
import io
from pathlib import Path
from typing import Any

from ratexp.config.columns import column_order
from ratexp.studies.columns import Row
from ratexp.support.exceptions import InputError

# A spreadsheet would run a cell that starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@")


def to_csv(rows: list[Row]) -> str:
    columns = column_order(name for row in rows for name in row)
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    return buffer.getvalue()


def read_csv(path: Path) -> list[Row]:
    """The rows, without their empty cells."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"{path} is not a results table: {error}") from None
    return [{str(name): _value(str(cell)) for name, cell in row.items() if cell} for row in rows]


def as_stored(row: Row) -> Row:
    """The row as `read_csv` would give it back."""
    return {name: _value(cell) for name, value in row.items() if (cell := _cell(value))}


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return "'" + value if value.startswith(_FORMULA_STARTS) else value
    return repr(float(value)).removesuffix(".0")


def _value(cell: str) -> Any:
    try:
        return float(cell)
    except ValueError:
        return cell.removeprefix("'")
