"""Import Matplotlib only to draw, and whatever MPLBACKEND says. Figures need no backend."""

import os
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

_VARIABLE = "MPLBACKEND"
_LOCK = threading.Lock()


def import_matplotlib() -> None:
    """Jupyter exports a backend that another environment may lack, and then the import fails."""
    with _LOCK:
        if "matplotlib" in sys.modules or not os.environ.get(_VARIABLE):
            return
        backend = os.environ.pop(_VARIABLE)
        try:
            import matplotlib
        finally:
            os.environ[_VARIABLE] = backend
        with suppress(ValueError):  # Where it is valid, the user's own plots still get it.
            matplotlib.rcParams["backend"] = backend


def draw(task: tuple[Any, Sequence[str], bool], report: Callable[[str], None]) -> dict[str, bytes]:
    """A task for a worker: the arguments of `render`, which gives the images."""
    import_matplotlib()
    from ratexp.output.plots.layout import render

    report(task[0].plan.name)
    return render(*task)
