"""Draw phase portraits and the distribution of poles."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ratexp.experiments.assembly import PanelResult
from ratexp.output import mathtext
from ratexp.output.plots import style
from ratexp.output.plots.scales import logarithmic

_POLE: dict[str, Any] = {
    "ls": "",
    "color": "black",
    "marker": "o",
    "ms": 3.4,
    "mfc": "white",
    "mec": "black",
    "mew": 0.5,
}
_TICK_DECADES = np.array(
    [-125, -25, -5, -1, 0, 1, 5, 25, 125]
)  # About even, on its stretched axis.
_NODE: dict[str, Any] = {"ls": "", "marker": "o", "ms": 1.9, "mew": 0, "color": style.COLOURS[0]}
_PREDICTED: dict[str, Any] = {
    "ls": "",
    "color": style.COLOURS[5],
    "marker": "+",
    "ms": 7.5,
    "mew": 0.7,
    "zorder": 1.9,
    "label": "Predicted real poles (extension)",
}
_INTERVAL: dict[str, Any] = {"color": "red", "lw": 2.5, "solid_capstyle": "butt"}


def draw_phase(axes: Axes, panel: PanelResult) -> None:
    arrays = panel.curves[0].arrays
    _portrait(axes, arrays["phase"], arrays["phase_extent"])
    style.line(axes, arrays["domain"], [0, 0], label="Interval", **_INTERVAL)
    style.line(axes, arrays["poles"].real, arrays["poles"].imag, label="Poles", **_POLE)
    axes.set(xlabel=r"$\mathrm{Re}\,z$", ylabel=r"$\mathrm{Im}\,z$")


def draw_log_phase(axes: Axes, panel: PanelResult) -> None:
    arrays = panel.curves[0].arrays
    extent, decades = arrays["log_phase_extent"], arrays["log_phase_decades"]
    _portrait(axes, arrays["log_phase"], extent)

    def position(decade: Any) -> Any:
        return np.interp(decade, decades, np.linspace(extent[0], extent[1], decades.size))

    start, end = arrays["domain"]
    span = position([np.log10(start) if start > 0 else decades[0], np.log10(end)])
    for angle in (0, 1, 2) if start < 0 else (0, 2):
        label = "" if angle else "Interval"
        style.line(axes, span, [angle] * 2, label=label, clip_on=False, **_INTERVAL)
    poles = arrays["poles"][arrays["poles"] != 0]
    turns = np.angle(poles) / np.pi % 2
    style.line(axes, position(np.log10(np.abs(poles))), turns, label="Poles", **_POLE)
    if (predicted := panel.curves[0].predicted) is not None:
        places = position(np.log10(-predicted))
        style.line(axes, places, np.ones(places.size), **_PREDICTED)
    ticks = round(np.log10(end)) + _TICK_DECADES
    ticks = ticks[(ticks >= decades[0]) & (ticks <= decades[-1])]
    axes.set_xticks(position(ticks), [f"$10^{{{decade}}}$" for decade in ticks])
    axes.set_yticks([0, 1, 2], ["$0$", r"$\pi$", r"$2\pi$"])
    axes.set(xlabel="$|z|$", ylabel=r"$\arg\,z$")


def draw_moduli(axes: Axes, panel: PanelResult) -> None:
    arrays, row = panel.curves[0].arrays, panel.curves[0].rows[0]
    # The poles often lie at the nodes' own distances, so each node is drawn inside the ring.
    for name, look in (("poles", _POLE), ("nodes", _NODE)):
        moduli = np.sort(np.abs(arrays[name][arrays[name] != 0]))
        style.line(axes, np.arange(1, moduli.size + 1), moduli, label=name.capitalize(), **look)
    if (predicted := panel.curves[0].predicted) is not None:
        style.line(axes, np.arange(1, predicted.size + 1), -predicted, **_PREDICTED)
    axes.set(xlabel="Rank", ylabel="Distance from $0$")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    style.grid(axes)
    logarithmic(axes, "y")
    error = mathtext.number(float(f"{row['error']:.2e}"))
    facts = f"{row['n']} nodes\n{row['poles']} poles\nerror ${error}$"
    if predicted is not None:
        facts = (
            f"{row['poles']} poles, {row['real_poles']} real\n{row['predicted_poles']} predicted"
        )
    axes.text(
        0.97, 0.04, facts, size=style.TEXT_SIZE, ha="right", va="bottom", transform=axes.transAxes
    )


def _portrait(axes: Axes, phase: Any, extent: Any) -> None:
    wrapped = (phase + np.pi) % (2 * np.pi) - np.pi
    # Twilight is cyclic and, unlike the usual hue circle, readable without colour vision.
    image = axes.imshow(
        wrapped,
        extent=tuple(extent),
        origin="lower",
        aspect="auto",
        cmap="twilight_shifted",
        vmin=-np.pi,
        vmax=np.pi,
        # Colours are averaged, not phases, which would give a false stripe at each wrap.
        interpolation="antialiased",
        interpolation_stage="rgba",
    )
    axes.set_autoscale_on(False)
    bar = axes.figure.colorbar(image, ax=axes, pad=0.02, aspect=25)
    bar.set_ticks([-np.pi, 0, np.pi], labels=[r"$-\pi$", "$0$", r"$\pi$"])
    bar.ax.set_title(r"$\arg\,r$", fontsize=8.5)
