"""Draw a measure in colour, over s and the swept parameter."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ratexp.experiments.assembly import PanelResult
from ratexp.output import mathtext
from ratexp.output.plots import legends, scales, style
from ratexp.studies.registry import COLUMNS

_OUTLINED: dict[str, Any] = {"path_effects": [withStroke(linewidth=3, foreground="white")]}


def draw_heatmap(axes: Axes, panel: PanelResult) -> None:
    """The first series fills the panel, and any others are marked on it."""
    plan, measure = panel.plan, COLUMNS[panel.plan.measures[0]]
    count = len({case.settings["s"] for case in plan.series[0].cases})
    curves = [curve for curve in panel.curves if curve.measure == measure.name]
    filling = sorted(curves[:count], key=lambda curve: curve.settings["s"])
    values = np.array([curve.y for curve in filling])
    if measure.is_error and not measure.is_relative:  # Below the floor there is only noise.
        values = np.maximum(values, [[row["floor"] for row in curve.rows] for curve in filling])
    colours = axes.contourf(
        filling[0].x,
        [curve.settings["s"] for curve in filling],
        np.log10(style.positive(values)),
        locator=MaxNLocator(16, integer=True),
        cmap="viridis",
        extend="min",
    )
    axes.set_autoscale_on(False)
    bar = axes.figure.colorbar(colours, ax=axes, pad=0.02, aspect=25, format=FuncFormatter(_power))
    bar.set_label(measure.label)

    label = legends.literal(plan.guide_label or "Further series")
    for curve in curves[count:]:
        look = {"color": "black", "marker": "o", "ls": ":", "label": label, "clip_on": False}
        style.line(axes, curve.x, np.full(curve.x.size, curve.settings["s"]), **look | _OUTLINED)
    if panel.best_s is not None:
        look = {"color": style.COLOURS[1], "lw": 1.6, "label": "Predicted best $s$ (extension)"}
        style.line(axes, filling[0].x, panel.best_s, **look | _OUTLINED)
    axes.set(xlabel=f"${mathtext.symbol(plan.against)}$", ylabel="$s$")
    axes.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    if plan.axis == "log":
        scales.logarithmic(axes, "x")


def _power(decade: float, _: int) -> str:
    rounded = float(f"{10**decade:.2e}")
    return f"${mathtext.number(rounded)}$"
