"""Draw the panels in which each curve is a sweep over n or another parameter."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ratexp.experiments.assembly import Curve, PanelResult
from ratexp.output import labels, mathtext
from ratexp.output.plots import legends, looks, scales, style
from ratexp.studies.registry import COLUMNS

_GUIDES = {
    "algebraic": "n^{{-{}}}",
    "root-exponential": r"\exp(-{}\sqrt{{n}})",
    "geometric": r"\exp(-{}\,n)",
}
_GUIDE_LOOK: dict[str, Any] = {"ls": "--", "lw": 0.8}
_BOUND_LOOK: dict[str, Any] = {"ls": ":", "lw": 1.3}
_LEVEL_LOOK: dict[str, Any] = {"ls": (0, (6, 2)), "lw": 1.2, "color": style.STAHL}
_LAW_LOOK: dict[str, Any] = {"lw": 0.9}
_BELOW_FLOOR = 1e-6  # The law is drawn only a little way past rounding level, to spare the axis.
_LAW_ACCURACY = 0.01
_LEAST_IDLE = 3
"""A method has stopped if so many further values of n leave its degree as it is."""


def draw_sweep(axes: Axes, panel: PanelResult) -> None:
    plan, slope = panel.plan, panel.plan.view == "slope"
    primary = [curve for curve in panel.curves if curve.measure == plan.measures[0]]
    chosen = looks.of(primary)
    names = legends.names(primary, panel, alone=COLUMNS[plan.measures[0]].origin)
    for curve, look, name in zip(primary, chosen, names, strict=True):
        _draw_curve(axes, panel, curve, look | {"label": name})
    colours = [look["color"] for look in chosen]
    for measure in plan.measures[1:]:
        others = [curve for curve in panel.curves if curve.measure == measure]
        for curve, colour in zip(others, colours, strict=True):
            x, y = _stretched(curve.x, panel), style.positive(curve.y)
            style.line(axes, x, y, ls=":", color=colour)
        style.line(axes, [], [], ls=":", color=style.GUIDE, label=COLUMNS[measure].label)
    if len(plan.measures) > 1 and COLUMNS[plan.measures[0]].is_error:
        drawn = {"ls": "", "marker": "o"} if any(map(_has_prediction, primary)) else {}
        style.line(axes, [], [], color=style.GUIDE, label=COLUMNS[plan.measures[0]].label, **drawn)

    if level := _level(panel):
        axes.axhline(1, label=level, **_LEVEL_LOOK)

    axes.set(xlabel=_abscissa(panel), ylabel=_ordinate(panel))
    if plan.ratio_to == "error-law":  # Smaller differences come from the searches for the maxima.
        axes.axhspan(1 - _LAW_ACCURACY, 1 + _LAW_ACCURACY, color=style.GUIDE, alpha=0.08, lw=0)
        scales.finish(axes, plan.axis == "log", True, "No error above rounding is predicted")
    elif slope or plan.ratio_to:
        scales.finish(axes, plan.axis == "log", not slope, "Too few errors are above rounding")
    else:
        scales.finish(axes, plan.axis == "log", log_y=True)
    _add_theory(axes, panel, primary, colours)


def _draw_curve(axes: Axes, panel: PanelResult, curve: Curve, look: dict[str, Any]) -> None:
    plan = panel.plan
    x, y = _stretched(curve.x, panel), curve.y if plan.view == "slope" else style.positive(curve.y)
    every = max(1, x.size // 16) if x.size < 30 else 0.09
    whole = plan.against == "n" and plan.view == "sweep" and not plan.ratio_to
    if whole and (stop := _stop(curve)) is not None:
        style.line(axes, x[stop:], y[stop:], color=look["color"], ls=":", lw=0.8)
        style.line(axes, x[stop], y[stop], color=look["color"], marker="|", ms=11, mew=1.5)
        look["label"] += f" (stops at degree {curve.rows[-1]['degree']:g})" * bool(look["label"])
        x, y = x[: stop + 1], y[: stop + 1]
    if curve.predicted is not None:  # The line is then the law's, and the points are measured.
        floors = np.array([row["floor"] for row in curve.rows])
        predicted = np.where(curve.predicted > _BELOW_FLOOR * floors, curve.predicted, np.nan)
        style.line(axes, x, predicted[: x.size], color=look["color"], **_LAW_LOOK)
    if _has_prediction(curve) or plan.ratio_to == "error-law":
        look["ls"] = ""
    style.line(axes, x, y, markevery=every, **look)


def _level(panel: PanelResult) -> str:
    """The meaning of the value 1, if the panel is there to compare its curves with that."""
    if panel.plan.ratio_to == "lower-bound":
        return "Proved lower bound"
    return "" if panel.plan.ratio_to else COLUMNS[panel.plan.measures[0]].meaning_of_one


def _has_prediction(curve: Curve) -> bool:
    return curve.predicted is not None and bool((curve.predicted > 0).any())


def _stretched(x: Any, panel: PanelResult) -> Any:
    return np.sqrt(x) if panel.plan.axis == "sqrt" else x


def _stop(curve: Curve) -> int | None:
    """Where an adaptive method reached its last degree, if it was asked for more in vain."""
    degrees = [row.get("degree") for row in curve.rows]
    if not degrees or degrees[-1] is None:
        return None
    first = degrees.index(degrees[-1])
    idle = degrees[first + 1 :]
    return first if len(idle) >= _LEAST_IDLE and len(set(idle)) == 1 else None


def _abscissa(panel: PanelResult) -> str:
    against = panel.plan.against
    if panel.plan.axis == "sqrt":
        return rf"$\sqrt{{{mathtext.symbol('samples' if against == 'evaluations' else against)}}}$"
    measured = against not in panel.curves[0].case.settings
    return COLUMNS[against].label if measured else f"${mathtext.symbol(against)}$"


def _ordinate(panel: PanelResult) -> str:
    if panel.plan.view == "slope":
        return r"Local slope, $-d\,\log E\,/\,d\,\log n$"
    if panel.plan.ratio_to:
        return f"Ratio to {labels.divisor(panel)}"
    row = next((row for curve in panel.curves for row in curve.rows), {})
    measure = panel.plan.measures[0]
    absolute = measure == "error" and "relative_error" in row
    name = "Absolute error" if absolute else COLUMNS[measure].label
    if len(panel.plan.measures) > 1 and all(COLUMNS[m].is_error for m in panel.plan.measures):
        name = "Error"  # The legend tells the measures apart.
    return f"{name}\n(against a finer run)" if row.get("reference") == "finer run" else name


def _add_theory(axes: Axes, panel: PanelResult, curves: list[Curve], colours: list[str]) -> None:
    """Theory is drawn last, and widens the axes only where it is a level to compare with."""
    guided = [(c.guide, colour) for c, colour in zip(curves, colours, strict=True) if c.guide]
    if panel.plan.view == "slope":
        axes.update_datalim([point for guide, _ in guided for point in zip(*guide, strict=True)])
        axes.autoscale_view()
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    for (x, y), colour in guided:
        ink = colour if len(guided) > 1 else style.GUIDE
        style.line(axes, _stretched(x, panel), y, color=ink, **_GUIDE_LOOK)
    if guided:
        style.line(
            axes, [], [], color=style.GUIDE, label=_guide_label(panel, curves), **_GUIDE_LOOK
        )
    bounded = [(c, ink) for c, ink in zip(curves, colours, strict=True) if c.bound is not None]
    for curve, colour in bounded:
        x, y = _stretched(curve.x, panel), style.positive(curve.bound)
        style.line(axes, x, y, color=colour, **_BOUND_LOOK)
    if bounded:
        style.line(axes, [], [], color=style.GUIDE, label="Proved lower bound", **_BOUND_LOOK)
    if any(map(_has_prediction, curves)):
        style.line(axes, [], [], color=style.GUIDE, label="Error law (extension)", **_LAW_LOOK)
    for line in panel.stahl:
        dashes = (6, 2) if len(panel.stahl) == 1 or line.fraction != 1 else (6, 2, 1, 2)
        look = {"ls": (0, dashes), "color": style.STAHL, "label": labels.stahl(line.fraction)}
        style.line(axes, _stretched(line.x, panel), line.y, **look)


def _guide_label(panel: PanelResult, curves: list[Curve]) -> str:
    """The law that the guides follow, so that nobody need guess whose prediction it is."""
    if panel.plan.guide_label:
        return legends.literal(panel.plan.guide_label)
    rates = {(c.rate.law, c.rate.predicted) for c in curves if c.guide and c.rate}
    formulas = {series.rate for series in panel.plan.series if series.guides and series.rate}
    law, predicted = next(iter(rates))
    if len(rates) == 1:
        rate = f"{predicted:.3g}"
    elif len(formulas) == len({law for law, _ in rates}) == 1:
        (formula,) = formulas
        rate = mathtext.formula(formula.tree, {})
        rate = f"({rate})" if formula.tree.kind in ("+", "-", "negate") else rate
    else:
        return "Predicted rate"
    return f"Slope ${rate}$" if panel.plan.view == "slope" else f"${_GUIDES[law].format(rate)}$"
