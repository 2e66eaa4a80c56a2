"""The modules that older pickles name, and which have moved since.

A pickle finds a class by importing its module, which imports `ratexp` first. So a stand-in that
`ratexp` has put in `sys.modules` is in time to send it on.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

# For each old module, its names and the modules that hold them now. "" is `ratexp` itself.
_MOVED: dict[str, dict[str, str]] = {
    "adaptive.piecewise": {"piecewise": ""},
    "core.builders": {"ratlog": "", "ratscale": "", "rattaper": ""},
    "core.exceptions": {"AccuracyWarning": "", "ArgumentError": ".support.exceptions"},
    "core.loading": {"load": ""},
    "core.pieces": {},
    "core.pieces.panels": {"Panels": ".pieces.function.panels"},
    "core.pieces.piecewise": {"Piecewise": ""},
}


class _StandIn(ModuleType):
    def __getattr__(self, name: str) -> Any:
        homes = _MOVED[self.__name__.removeprefix("ratexp.")]
        if name not in homes:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"ratexp{homes[name]}"), name)


def register() -> None:
    sys.modules.update({f"ratexp.{name}": _StandIn(f"ratexp.{name}") for name in _MOVED})
