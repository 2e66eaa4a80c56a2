"""Turn a figure into image files whose bytes are the same on every run."""

import io
import logging
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from ratexp.output.plots import style

_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
# Fixed identifiers give identical bytes, and publishers ask for embedded TrueType fonts.
# Matplotlib takes both from its settings alone.
_FORMAT_SETTINGS: dict[str, dict[str, Any]] = {
    "png": {},
    "pdf": {"pdf.fonttype": 42},
    "svg": {"svg.hashsalt": "ratexp"},
}
# Settings under these names say how Matplotlib runs, and not how an image looks.
_NOT_LOOKS = ("backend", "interactive", "toolbar", "webagg", "keymap", "savefig.directory")

DRAWING = threading.RLock()
"""Matplotlib has one mathtext parser for the whole process, so threads draw in turn."""


class SharedMathCanvas(FigureCanvasAgg):
    """Lays out each formula once in a process. It is only for use within `default_settings`.

    Matplotlib does so anew for every renderer, and makes two or more for each figure.
    """

    def get_renderer(self, *args: Any, **options: Any) -> Any:
        renderer: Any = super().get_renderer(*args, **options)
        renderer.mathtext_parser = _SHARED_PARSER
        return renderer


class _SharedParser:
    def __init__(self) -> None:
        self._parse = lru_cache(maxsize=1000)(RendererAgg(1, 1, style.DPI).mathtext_parser.parse)

    def parse(self, text: str, dpi: float, prop: FontProperties, **_: Any) -> Any:
        return self._parse(text, dpi, prop.copy())  # A copy, since the font's owner may change it.


_SHARED_PARSER = _SharedParser()


def freeze(figure: Figure) -> None:
    """Lay the figure out once, so that an image does not depend on what was saved before it."""
    engine = figure.get_layout_engine()
    if engine is not None:
        if not isinstance(figure.canvas, FigureCanvasAgg):
            FigureCanvasAgg(figure)
        engine.execute(figure)
        figure.set_layout_engine("none")


def save(figure: Figure, formats: Sequence[str]) -> dict[str, bytes]:
    with DRAWING:
        freeze(figure)
        return {name: _image(figure, name) for name in formats}


@contextmanager
def default_settings() -> Iterator[None]:
    """For files that must not depend on a matplotlibrc. Without one, this changes nothing."""
    names = [name for name in matplotlib.rcParamsDefault if not name.startswith(_NOT_LOOKS)]
    with _borrowed({name: matplotlib.rcParamsDefault[name] for name in names}):
        yield


def _image(figure: Figure, name: str) -> bytes:
    buffer = io.BytesIO()
    with _borrowed(_FORMAT_SETTINGS[name]), _quiet_font_tools():
        figure.savefig(buffer, format=name, dpi=style.DPI, metadata=_METADATA[name])
    return buffer.getvalue()


@contextmanager
def _borrowed(settings: Mapping[str, Any]) -> Iterator[None]:
    """Unlike rc_context, this touches only the settings that differ, and puts only those back."""
    current: Any = matplotlib.rcParams
    with DRAWING:
        before = {name: current[name] for name in settings if current[name] != settings[name]}
        try:
            current.update({name: settings[name] for name in before})
            yield
        finally:
            current.update(before)


@contextmanager
def _quiet_font_tools() -> Iterator[None]:
    """When it embeds a font in a PDF, fontTools remarks on the tables of Matplotlib's own fonts."""
    thread = threading.get_ident()

    def from_elsewhere(record: logging.LogRecord) -> bool:
        return record.thread != thread or record.levelno >= logging.ERROR

    loggers = [logging.getLogger(f"fontTools.{n}") for n in ("subset", "ttLib.tables._h_e_a_d")]
    for logger in loggers:
        logger.addFilter(from_elsewhere)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(from_elsewhere)
