"""Compare a fresh table with a stored one, allowing what its studies say that rounding decides."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ratexp.config.columns import MEASUREMENTS, setting_order
from ratexp.config.plan import FigurePlan
from ratexp.experiments.assembly import FigureResult, settings_rows
from ratexp.experiments.rates import Rate
from ratexp.output import tables
from ratexp.studies.cases import Case
from ratexp.studies.columns import POLES_IN_INTERVAL, Row
from ratexp.studies.registry import COLUMNS
from ratexp.studies.reproducibility import DIRECT, Tolerance

_RATE_SLACK, _LAW_SLACK = 0.02, 0.002


@dataclass(frozen=True)
class _Pair:
    name: str
    stored: Row
    fresh: Row
    tolerance: Tolerance


def compare_rows(stored: list[Row], figure: FigureResult, older: bool = False) -> Iterator[str]:
    """A line for each row that is missing, extra or different.

    An `older` table may lack whole columns, which a later release added.
    """
    old_names = [_name(row) for row in stored]
    old = dict(zip(old_names, stored, strict=True))
    new = {id(row): tables.as_stored(row) for row in figure.rows}
    if older:
        known = {"error", "floor"}.union(*stored)
        new = {key: {c: v for c, v in row.items() if c in known} for key, row in new.items()}
    names = {key: _name(row) for key, row in new.items()}
    yield from (f"row {name} is missing" for name in names.values() if name not in old)
    surplus = Counter(old_names) - Counter(names.values())
    yield from (f"row {name} is not expected" for name in surplus)

    sweeps = [_tolerances(sweep) for sweep in _sweeps(figure)]
    rates = _repeatable_rates(figure, {key: t for sweep in sweeps for key, t in sweep.items()})
    for sweep in sweeps:
        keys = [key for key in sweep if names[key] in old]
        pairs = [_Pair(names[key], old[names[key]], new[key], sweep[key]) for key in keys]
        yield from _compare_sweep(pairs, [rates.get(key) for key in keys])


def incompleteness(stored: list[Row], figure: FigurePlan) -> str | None:
    """What is wrong, unless a stored table has just one result for each of the figure's cases."""
    expected = Counter(_name(tables.as_stored(row)) for row in settings_rows(figure))
    found = Counter(_name(row) for row in stored if "error" in row and "floor" in row)
    if missing := (expected - found).total():
        return f"lacks {missing:,} of its {expected.total():,} rows"
    return None if len(stored) == expected.total() else "has rows that its config does not ask for"


def _name(row: Row) -> str:
    settings = ((k, row[k]) for k in setting_order(row) if k not in MEASUREMENTS)
    return ", ".join(f"{k}={v:.15g}" if isinstance(v, float) else f"{k}={v}" for k, v in settings)


def _sweeps(figure: FigureResult) -> Iterator[list[tuple[Case, Row]]]:
    """The rows that differ only in how far they are refined, the coarsest first."""
    once = {id(row): (case, row) for case, row in figure.row_of.items()}
    sweeps: dict[Any, list[tuple[Case, Row]]] = {}
    for case, row in sorted(once.values(), key=lambda pair: pair[0].study.size):
        sweeps.setdefault(case.without(*case.study.refinements), []).append((case, row))
    yield from sweeps.values()


def _tolerances(sweep: list[tuple[Case, Row]]) -> dict[int, Tolerance]:
    return {id(row): case.study.tolerance(row, sweep[-1][1]) for case, row in sweep}


def _repeatable_rates(figure: FigureResult, tolerances: dict[int, Tolerance]) -> dict[int, Rate]:
    """The rate that each row shows, unless it is fitted to rows that rounding decides."""
    rates: dict[int, Rate | None] = {}
    for curve in (curve for panel in figure.panels for curve in panel.curves):
        if curve.rate and not curve.envelope:
            steady = not any(tolerances[id(row)].errors_only for row in curve.rows)
            for row in curve.rows:
                rates.setdefault(id(row), curve.rate if steady else None)
    return {key: rate for key, rate in rates.items() if rate}


def _compare_sweep(pairs: list[_Pair], rates: list[Rate | None]) -> Iterator[str]:
    best_stored = best_fresh = math.inf
    for pair, rate in zip(pairs, rates, strict=True):
        before, after = pair.stored.get("error"), pair.fresh["error"]
        if not (isinstance(before, float) and before >= 0):
            differing = [] if str(before) == str(after) else ["error"]
        else:
            best_stored, best_fresh = min(best_stored, before), min(best_fresh, after)
            if pair.tolerance.best_so_far:
                differing = [] if _errors_agree(best_stored, best_fresh, pair) else ["error"]
            elif pair.tolerance.errors_only:
                differing = [] if _levels_agree(before, after, pair) else ["error"]
            else:
                differing = [column for column in MEASUREMENTS if not _agree(column, pair, rate)]
        if differing:
            changes = (
                f"{c} is stored as {pair.stored.get(c)}, but is now {pair.fresh.get(c)}"
                for c in differing
            )
            yield f"row {pair.name}: {'; '.join(changes)}"


def _agree(column: str, pair: _Pair, rate: Rate | None) -> bool:
    before, after = pair.stored.get(column), pair.fresh.get(column)
    if before == after:
        return True
    if column == "fitted_rate":
        return rate is None or _rate_is_possible(before, rate)
    if not (isinstance(before, float) and isinstance(after, float) and math.isfinite(after)):
        return False
    if column == "predicted_error":  # Last bits can steer the search to a peak nearly as high.
        return math.isclose(before, after, rel_tol=_LAW_SLACK)
    if column not in COLUMNS or not COLUMNS[column].is_error:
        return math.isclose(before, after, rel_tol=DIRECT.factor - 1)
    if COLUMNS[column].is_relative:  # The floor is absolute.
        stored, fresh = pair.stored["error"], pair.fresh["error"]
        size = fresh / after if after else stored / before
        return _errors_agree(before * size, after * size, pair)
    return _errors_agree(before, after, pair)


def _errors_agree(before: float, after: float, pair: _Pair) -> bool:
    factor, slack = pair.tolerance.factor, pair.tolerance.floors * pair.fresh["floor"]
    return bool(after / factor - slack <= before <= after * factor + slack)


def _levels_agree(before: float, after: float, pair: _Pair) -> bool:
    """A pole that rounding put in the interval lifts the error by as much as the grid is near."""
    higher = pair.stored if before > after else pair.fresh
    return bool(higher.get(POLES_IN_INTERVAL.name)) or _errors_agree(before, after, pair)


def _rate_is_possible(stored: Any, rate: Rate) -> bool:
    fits = [fit for fit in (rate.fitted, *rate.alternatives) if fit is not None]
    if not isinstance(stored, float) or not fits:
        return stored is None and None in (rate.fitted, *rate.alternatives)
    slack = _RATE_SLACK * max(map(abs, fits)) + 1e-9
    return min(fits) - slack <= stored <= max(fits) + slack
