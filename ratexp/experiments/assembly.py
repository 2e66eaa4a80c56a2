"""A figure's table of results, and the curves that its panels take from that table."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ratexp.config.plan import FigurePlan, PanelPlan, Plan, SeriesPlan, group_curves
from ratexp.experiments import theory
from ratexp.experiments.rates import LAWS, Rate, above_floor, fit_rate, local_slopes
from ratexp.studies.cases import Case
from ratexp.studies.columns import Row
from ratexp.studies.formulas import Formula
from ratexp.studies.registry import COLUMNS
from ratexp.studies.study import SWEEP_VIEWS, Outcome
from ratexp.support.floats import Array
from ratexp.theory.bounds import stahl_limit

_NO_STAHL = "Stahl's limit is left out: it needs one |x|^alpha on [0, 1] or [-1, 1], in a sweep"
_NO_BOUND = (
    "the lower bound is left out: it needs the scaled method on Chebyshev points, and |x|^alpha "
    "on [-1, 1] with alpha at most 1, in a series that is not `best`"
)
_NO_LAW = (
    "the error law is left out where it does not apply: it needs Chebyshev points under the "
    "paper's maps, with an exponent of at least 1, and {}"
)
_LAW_MEASURE = "the error law predicts sup_error, which is not the measure of this panel"
_LAW_NEEDS = {
    "sweep": "an error above 1e-300 for log x, or for |x|^alpha with alpha below 2",
    "heatmap": "|x|^alpha with alpha below 2, s as the exponent, and no delta",
    "moduli": "the domain [0, T]",
    "log-phase": "the domain [0, T]",
}


@dataclass
class Curve:
    case: Case
    """Its first, which declares how its settings are shown."""
    settings: dict[str, Any]
    """Those that are fixed along the curve."""
    rows: list[Row]
    measure: str = "error"
    x: Array = field(default_factory=lambda: np.empty(0))
    y: Array = field(default_factory=lambda: np.empty(0))
    envelope: bool = False
    minimised_over: tuple[str, ...] = ()
    rate: Rate | None = None
    guide: tuple[Array, Array] | None = None
    bound: Array | None = None
    """The proved lower bound at each x."""
    arrays: dict[str, Array] = field(default_factory=dict)
    predicted: Array | None = None
    """By the error law: the error at each x or, for a single case, its negative poles."""


@dataclass(frozen=True)
class StahlLine:
    fraction: float
    x: Array
    y: Array


@dataclass(frozen=True)
class PanelResult:
    plan: PanelPlan
    curves: list[Curve]
    stahl: list[StahlLine]
    best_s: Array | None = None
    """For a heatmap: that of the error law, at each x."""


@dataclass(frozen=True)
class FigureResult:
    plan: FigurePlan
    rows: list[Row]
    panels: list[PanelResult]
    notes: list[str]
    row_of: dict[Case, Row]


@dataclass(frozen=True)
class Result:
    plan: Plan
    figures: list[FigureResult]
    seconds: float


def assemble(figure: FigurePlan, outcomes: dict[Case, Outcome]) -> FigureResult:
    rows = _rows(figure.cases, outcomes)
    notes = [note for case in figure.cases for note in outcomes[case].notes]
    panels = []
    for panel in figure.panels:
        if panel.view not in SWEEP_VIEWS:
            curves = [
                Curve(c, c.settings, [rows[c]], arrays=outcomes[c].arrays) for c in panel.cases
            ]
            panels.append(_with_error_law(PanelResult(panel, curves, []), rows, notes))
            continue
        curves = [curve for series in panel.series for curve in _sweeps(panel, series, rows)]
        stahl = _stahl_lines(panel, curves)
        notes += [
            f"{curve.settings.get('method')} is not drawn against {panel.against}: it must return "
            f"a function with an attribute `{panel.against}`"
            for curve in curves
            if curve.case.own_method and rows[curve.case][panel.against] is None
        ]
        if panel.stahl and not stahl:
            notes.append(_NO_STAHL)
            panel = replace(panel, ratio_to=None) if panel.ratio_to == "stahl" else panel
        unbounded = [curve.bound is None for curve in curves]
        if panel.ratio_to == "lower-bound" and any(unbounded):  # Those curves would vanish.
            notes.append(_NO_BOUND + ". So the errors are drawn, and not their ratios")
            panel = replace(panel, ratio_to=None)
        elif panel.lower_bound and all(unbounded):
            notes.append(_NO_BOUND)
        result = _with_error_law(PanelResult(panel, curves, stahl), rows, notes)
        panels.append(_as_ratios(result) if panel.ratio_to else result)
    return FigureResult(figure, _distinct(rows), panels, list(dict.fromkeys(notes)), rows)


def settings_rows(figure: FigurePlan) -> list[Row]:
    """The rows that the figure's table will have, without their measurements."""
    return _distinct(_rows(figure.cases, dict.fromkeys(figure.cases, Outcome({}))))


def _distinct(rows: dict[Case, Row]) -> list[Row]:
    return list({case.items: row for case, row in rows.items()}.values())


def _rows(cases: list[Case], outcomes: dict[Case, Outcome]) -> dict[Case, Row]:
    """Cases that differ only in their kind of study share a row."""
    hidden = _hidden_keys(cases)
    by_items: dict[Any, Row] = {}
    for case in cases:
        settings = {key: _cell(value) for key, value in case.items if key not in hidden}
        by_items.setdefault(case.items, settings).update(outcomes[case].measurements)
    return {case: by_items[case.items] for case in cases}


def _hidden_keys(cases: list[Case]) -> set[str]:
    """Background settings that tell no cases apart. One that others depend on must be usual."""
    values: dict[str, set[Any]] = {}
    for case in cases:
        deciding = {d.when.key for d in case.declarations.values() if d.when}
        for key, declaration in case.declarations.items():
            if declaration.shown.background and key in case.settings:
                values.setdefault(key, set()).add(case.settings[key])
                values[key] |= {declaration.shown.usual} if key in deciding else set()
        if "end" in case.settings:  # Any study's formulas may mention it.
            values.setdefault("end", set()).add(case.settings["end"])
    return {key for key, seen in values.items() if len(seen) < 2}


def _cell(value: Any) -> Any:
    if isinstance(value, tuple):
        return f"[{', '.join(map(str, value))}]"
    return value if type(value) in (int, float) else str(value)


def _sweeps(panel: PanelPlan, series: SeriesPlan, rows: dict[Case, Row]) -> list[Curve]:
    groups = list(group_curves(series, panel.against).values())
    curves = []
    for cases in [list(series.cases)] if series.best else groups:
        first = cases[0]
        fixed = {k: v for k, v in first.items if all(case.settings.get(k) == v for case in cases)}
        fixed.pop(panel.against, None)
        for measure in panel.measures:
            chosen = _one_per_abscissa(
                [rows[case] for case in cases], panel.against, measure, series
            )
            curve = Curve(first, fixed, chosen, measure, envelope=series.best)
            curve.x, curve.y = _column(chosen, panel.against), _column(chosen, measure)
            if series.best:
                varying = (k for k, _ in first.items if k not in fixed)
                moving = (*first.study.refinements, panel.against)
                curve.minimised_over = tuple(k for k in varying if k not in moving)
            if measure == panel.measures[0]:
                _add_rate(curve, series, first, panel.view)
            if panel.lower_bound and COLUMNS[measure].is_error and not series.best:
                case_of = {id(rows[case]): case for case in cases}
                curve.bound = theory.lower_bound([case_of[id(row)] for row in chosen])
            if panel.view == "slope":
                count = above_floor(curve.y, _floors(curve))
                curve.x, curve.y = local_slopes(curve.x[:count], curve.y[:count])
            curves.append(curve)
    return curves


def _one_per_abscissa(rows: list[Row], against: str, measure: str, series: SeriesPlan) -> list[Row]:
    """The rows of a curve in order. An envelope keeps those that improve on every cheaper one."""
    rows = [row for row in rows if row[against] is not None]
    rows = sorted(rows, key=lambda row: (row[against], row[measure] or 0))
    if not series.best:
        return list({row[against]: row for row in rows}.values())
    envelope: list[Row] = []
    for row in rows:
        # With a pole in the interval the true maximum error is infinite.
        usable = not row.get("poles_in_interval") and row[measure] is not None
        if usable and (not envelope or row[measure] < envelope[-1][measure]):
            envelope.append(row)
    return envelope


def _column(rows: list[Row], name: str) -> Array:
    return np.array([row[name] for row in rows], dtype=float)


def _floors(curve: Curve) -> Array:
    """The rounding floor, in the units of the curve's measure."""
    floors = _column(curve.rows, "floor")
    if COLUMNS[curve.measure].is_relative:
        with np.errstate(invalid="ignore"):  # An error of exactly 0 is below any floor.
            return floors * _column(curve.rows, curve.measure) / _column(curve.rows, "error")
    return floors


def _add_rate(curve: Curve, series: SeriesPlan, case: Case, view: str) -> None:
    if series.law is None:
        return
    predicted = (
        None if series.rate is None else Formula.of("rate", series.rate, case.settings).real()
    )
    fitted = fit_rate(series.law, curve.x, curve.y, _floors(curve))
    others = tuple(fit_rate(series.law, curve.x, curve.y, k * _floors(curve)) for k in (0.5, 2))
    curve.rate = Rate(series.law, fitted, predicted, others)
    if not series.best:
        for row in curve.rows:
            if "rate_law" not in row:
                row.update(rate_law=series.law, fitted_rate=fitted, predicted_rate=predicted)

    count = above_floor(curve.y, _floors(curve))
    if not series.guides or predicted is None or count < 2:
        return
    if view == "slope":
        curve.guide = (curve.x[[0, -1]], np.full(2, predicted))
        return
    # The guide runs just above the end of the curve, over the part where the rate is asymptotic.
    last = curve.x[count - 1]
    x = np.linspace(max(curve.x[0], last / 2.5), last, 30)
    law = LAWS[series.law]
    lift = 1.3 if curve.y[0] < 100 * curve.y[count - 1] else 2.5
    exponents = np.minimum(-predicted * (law(x) - law(x[-1:])), 100)
    curve.guide = (x, lift * curve.y[count - 1] * np.exp(exponents))


def _stahl_lines(panel: PanelPlan, curves: list[Curve]) -> list[StahlLine]:
    power = theory.common_power(panel.cases) if panel.stahl and panel.view == "sweep" else None
    x = np.concatenate([curve.x for curve in curves])
    if power is None or not x.size:
        return []
    x = np.linspace(np.sqrt(x.min()), np.sqrt(x.max()), 200) ** 2
    return [StahlLine(part, x, stahl_limit(part * x, *power)) for part in panel.stahl]


def _with_error_law(panel: PanelResult, rows: dict[Case, Row], notes: list[str]) -> PanelResult:
    """Adds the predictions, if the panel asks for them, to its curves and their rows."""
    if not panel.plan.error_law:
        return panel
    case_of = {id(rows[case]): case for case in panel.plan.cases}
    first, view = panel.curves[0], panel.plan.view
    if view == "heatmap":
        panel = replace(panel, best_s=theory.best_s([case_of[id(row)] for row in first.rows]))
        complete = panel.best_s is not None
    elif view == "sweep":
        for row in (row for curve in panel.curves for row in curve.rows):
            row["predicted_error"] = theory.predicted_error(case_of[id(row)])
        for curve in panel.curves:
            if COLUMNS[curve.measure].is_error:
                curve.predicted = _column(curve.rows, "predicted_error")
        notes += [_LAW_MEASURE] * (panel.plan.measures[0] != "sup_error")
        complete = all(row["predicted_error"] is not None for c in panel.curves for row in c.rows)
    else:
        poles = theory.predicted_poles(first.case)
        complete = poles is not None
        if poles is not None:
            first.rows[0]["predicted_poles"], first.predicted = poles
            first.rows[0]["real_poles"] = int((first.arrays["poles"].imag == 0).sum())
    notes += [] if complete else [_NO_LAW.format(_LAW_NEEDS[view])]
    return panel


def _as_ratios(panel: PanelResult) -> PanelResult:
    """Every curve over what `ratio_to` names, until rounding hides it."""
    plan, curves = panel.plan, panel.curves
    for curve in curves:
        if COLUMNS[curve.measure].is_error:
            count = above_floor(curve.y, _floors(curve))
            curve.x, curve.y = curve.x[:count], curve.y[:count]
    first = dict(zip(curves[0].x, curves[0].y, strict=True))
    power = theory.common_power(plan.cases) if plan.ratio_to == "stahl" else None
    for curve in curves:
        divisors = np.array([first.get(x, np.nan) for x in curve.x])
        if power is not None:
            divisors = stahl_limit(plan.stahl[0] * curve.x, *power)
        elif plan.ratio_to != "first":
            stated = curve.predicted if plan.ratio_to == "error-law" else curve.bound
            divisors = curve.y * np.nan if stated is None else stated[: curve.y.size]
        with np.errstate(all="ignore"):
            curve.y = curve.y / divisors
        curve.guide = curve.bound = curve.predicted = None
    level = [StahlLine(s.fraction, s.x, s.y**0) for s in panel.stahl if plan.ratio_to == "stahl"]
    return PanelResult(plan, curves, level)
