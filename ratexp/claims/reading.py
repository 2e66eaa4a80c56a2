"""Read curves and rates off a table of results."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratexp.claims.model import Table
from ratexp.experiments.rates import LAWS, above_floor, fit_rate

STEADY = 0.8
"""A law holds if its rate over the later half of a curve is this much of the earlier rate."""


def select(table: Table, **wanted: Any) -> Table:
    rows = [row for row in table if all(row.get(key) == value for key, value in wanted.items())]
    if not rows:
        raise LookupError(f"no row has {wanted}")
    return rows


def group(table: Table, *keys: str) -> dict[Any, Table]:
    """Rows by their values of the keys. With one key, the value is not wrapped in a tuple."""
    groups: dict[Any, Table] = {}
    for row in table:
        values = tuple(row.get(key) for key in keys)
        groups.setdefault(values if len(keys) > 1 else values[0], []).append(row)
    return groups


def least(table: Table, measure: str = "error") -> float:
    return float(min(row[measure] for row in table))


def listing(values: Iterable[float], form: str = "g") -> str:
    return ", ".join(format(value, form) for value in values)


def short(value: float, decimals: int = 1) -> str:
    """Scientific notation with a bare exponent, as in 5.6e-5."""
    return re.sub(r"e\+?(-?)0*(\d)", r"e\1\2", f"{value:.{decimals}e}")


@dataclass(frozen=True)
class Decay:
    """Errors against n, up to where rounding hides them."""

    n: NDArray[Any]
    errors: NDArray[Any]

    @classmethod
    def of(cls, table: Table, measure: str = "error", start: int = 0) -> "Decay":
        rows = sorted((row for row in table if row["n"] >= start), key=lambda row: row["n"])
        n, errors, floors = (
            np.array([r[key] for r in rows], float) for key in ("n", measure, "floor")
        )
        count = above_floor(errors, floors)
        if count < 3:
            raise LookupError("a curve has fewer than three points above the rounding floor")
        return cls(n[:count], errors[:count])

    def rate(self, law: str) -> float:
        return fit_rate(law, self.n, self.errors, np.zeros(self.n.size)) or 0.0

    def steadiness(self, law: str) -> float:
        """The later rate over the earlier one; 0 if the curve does not fall."""
        x, y = LAWS[law](self.n), np.log(self.errors)
        middle = self.n.size // 2
        early, late = (
            np.polyfit(x[p], y[p], 1)[0] for p in (slice(middle + 1), slice(middle, None))
        )
        return float(late / early) if early < -1e-3 else 0.0
