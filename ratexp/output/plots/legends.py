"""Legends, placed below the axes where they cannot cover data, and each shown once."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import blended_transform_factory, offset_copy

from ratexp.experiments.assembly import Curve, PanelResult
from ratexp.output import labels
from ratexp.output.plots import style

Entries = dict[str, Any]
"""The line that stands for each name."""

_NAMED_IN_A_GRADIENT = 6
_DROP_POINTS = 30  # Past the tick labels and the axis label.
_ROW_POINTS = 14


def names(curves: Sequence[Curve], panel: PanelResult, alone: str = "") -> list[str]:
    """A name for each curve. Of a gradient of many only a few are named, and the rest get ""."""
    if len(curves) <= style.MOST_DISTINCT:
        return [labels.curve_label(curve, panel) or alone for curve in curves]
    chosen = np.linspace(0, len(curves) - 1, _NAMED_IN_A_GRADIENT).round()
    return [
        f"{labels.curve_label(curve, panel)} ({k + 1} of {len(curves)})" if k in chosen else ""
        for k, curve in enumerate(curves)
    ]


def literal(text: str) -> str:
    """A user's text as a label. Matplotlib would hide one that begins with an underscore."""
    return "\N{ZERO WIDTH SPACE}" * text.startswith("_") + text.replace("$", r"\$")


def add_legends(figure: Figure, panels: list[Axes], panel_inches: float, columns: int) -> int:
    """One legend for each set of panels that can share it. Returns the rows of text added."""
    entries = [_entries(axes) for axes in panels]
    whole = _merged(entries)
    if whole is not None:
        if not whole:
            return 0
        across, down = _shape(list(whole), panel_inches * columns - 0.2)
        figure.legend(
            whole.values(), whole, loc="outside lower center", ncols=across, **style.LEGEND
        )
        return down

    depths: dict[int, int] = {}
    for members, shared in _neighbourhoods(entries, columns):
        row = members[-1] // columns
        lowest = [k for k in members if k // columns == row]
        span = (lowest[0] % columns / columns, (lowest[-1] % columns + 1) / columns)
        down = _add_below(panels[lowest[0]], shared, span, panel_inches * len(lowest) - 0.3)
        depths[row] = max(depths.get(row, 0), down)
    return sum(depths.values())


def printed_length(label: str) -> int:
    """Roughly how many characters a label with mathtext shows."""
    return len(re.sub(r"[${}^_]", "", re.sub(r"\\(mathrm|,)|\\([a-z])[a-z]*", r"\2", label)))


def _entries(axes: Axes) -> Entries:
    handles, words = axes.get_legend_handles_labels()
    return dict(zip(words, handles, strict=True))


def _merged(entries: Sequence[Entries]) -> Entries | None:
    """All the entries as one legend, or None if a name or a look would then mean two things."""
    merged: Entries = {}
    for own in sorted(entries, key=len, reverse=True):
        taken = {_look(line) for line in merged.values()}
        for name, line in own.items():
            clash = _look(line) != _look(merged[name]) if name in merged else _look(line) in taken
            if clash:
                return None
            merged.setdefault(name, line)
    return merged


def _look(line: Any) -> tuple[str, ...]:
    """Dots stand for a line of their colour, as in a plot of nodes beside their errors."""
    if line.get_marker() == ".":
        return str(line.get_color()), "", "-"
    return str(line.get_color()), str(line.get_marker()), line.get_linestyle()


def _neighbourhoods(entries: list[Entries], columns: int) -> list[tuple[list[int], Entries]]:
    """Sets of adjoining panels that have names in common and can share a legend."""
    sets: list[tuple[list[int], Entries]] = []
    for k, own in enumerate(entries):
        neighbours = {k - columns, k - 1 if k % columns else -1}
        for index, (members, shared) in enumerate(sets):
            alike = neighbours & set(members) and own.keys() & shared.keys()
            if alike and (merged := _merged([shared, own])):
                sets[index] = ([*members, k], merged)
                break
        else:
            sets += [([k], own)] if own else []
    return sets


def count_in_bounds(figure: Figure) -> None:
    """Once the layout is fixed, a tight crop such as a notebook's must include the legends."""
    for legend in filter(None, (axes.get_legend() for axes in figure.axes)):
        legend.set_in_layout(True)


def _add_below(axes: Axes, entries: Entries, span: tuple[float, float], inches: float) -> int:
    """A legend centred under `span`, a range of the figure's width."""
    across, down = _shape(list(entries), inches)
    figure: Any = axes.figure
    below = offset_copy(axes.transAxes, figure, y=-_DROP_POINTS, units="points")
    anchor: dict[str, Any] = {
        "bbox_to_anchor": (sum(span) / 2, 0),
        "bbox_transform": blended_transform_factory(figure.transFigure, below),
    }
    legend = axes.legend(
        entries.values(), entries, loc="upper center", ncols=across, **anchor | style.LEGEND
    )
    # The layout would squeeze the axes to make room for its width, so it is given only its depth.
    legend.set_in_layout(False)
    depth = _DROP_POINTS + _ROW_POINTS * (down + 1)
    axes.annotate(
        " ", (0.5, 0), (0, -depth), xycoords="axes fraction", textcoords="offset points", size=1
    )
    return down


def _shape(words: list[str], inches: float) -> tuple[int, int]:
    """The columns and rows of the shallowest legend that fits the width."""
    widths = np.array([printed_length(word) / 15.5 + 0.55 for word in words])
    for down in range(1, len(words)):
        across = math.ceil(len(words) / down)
        if sum(column.max() for column in np.array_split(widths, across)) <= inches:
            return across, down
    return 1, len(words)
