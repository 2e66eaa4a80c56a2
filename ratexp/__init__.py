"""Barycentric rational interpolation of singular functions on scaled nodes.

The method is that of Kong and Xiang, arXiv:2101.07949. Only the names exported here are public.
Each public class sets its `__module__` to "ratexp", so that pickles do not depend on its file.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ratexp import _moved

if TYPE_CHECKING:
    from ratexp.adaptive.search import approximate
    from ratexp.builders import ratlog, ratscale, rattaper
    from ratexp.core.approximant import Approximant
    from ratexp.core.families import Jacobi
    from ratexp.core.interpolant import Interpolant
    from ratexp.output.run import run
    from ratexp.pieces.fitting.construction import piecewise
    from ratexp.pieces.function.piecewise import Piecewise, load
    from ratexp.solvers.fractional.solve import BreakdownError, solve_fractional
    from ratexp.solvers.levin import LevinResult, levin_integral
    from ratexp.solvers.volterra import solve_volterra
    from ratexp.support.exceptions import AccuracyWarning
    from ratexp.theory.prediction import predict_error

__version__ = "0.2.0"

__all__ = [
    "AccuracyWarning",
    "Approximant",
    "BreakdownError",
    "Interpolant",
    "Jacobi",
    "LevinResult",
    "Piecewise",
    "approximate",
    "levin_integral",
    "load",
    "piecewise",
    "predict_error",
    "ratlog",
    "ratscale",
    "rattaper",
    "run",
    "solve_fractional",
    "solve_volterra",
]

# Loaded on first use, so that the command line starts without NumPy.
_HOMES = {
    "AccuracyWarning": "support.exceptions",
    "Approximant": "core.approximant",
    "BreakdownError": "solvers.fractional.solve",
    "Interpolant": "core.interpolant",
    "Jacobi": "core.families",
    "LevinResult": "solvers.levin",
    "Piecewise": "pieces.function.piecewise",
    "approximate": "adaptive.search",
    "levin_integral": "solvers.levin",
    "load": "pieces.function.piecewise",
    "piecewise": "pieces.fitting.construction",
    "predict_error": "theory.prediction",
    "ratlog": "builders",
    "ratscale": "builders",
    "rattaper": "builders",
    "run": "output.run",
    "solve_fractional": "solvers.fractional.solve",
    "solve_volterra": "solvers.volterra",
}
_moved.register()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ratexp' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"ratexp.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
