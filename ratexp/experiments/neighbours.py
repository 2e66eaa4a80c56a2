"""Let a file of methods import the modules beside it, as a script does.

A script's folder comes first on sys.path. Here that would let a stray random.py break the imports
that ratexp and its libraries make later, so only the names that they do not need come first.
"""

import pkgutil
import re
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Neighbours:
    """An import finder for the modules in a folder, without those that are `passed_over`."""

    folder: str
    names: frozenset[str]
    passed_over: frozenset[str]

    @classmethod
    def of(cls, script: Path) -> "Neighbours":
        script = script.resolve()
        folder = str(script.parent)
        names = frozenset(module.name for module in pkgutil.iter_modules([folder])) - {script.stem}
        needed = names and names & _needed_modules()
        return cls(folder, names - needed, needed)

    def install(self) -> None:
        sys.meta_path.insert(0, self)
        if self.folder not in sys.path:  # For folders without an __init__.py.
            sys.path.append(self.folder)

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [self.folder]) if name in self.names else None


@cache
def _needed_modules() -> frozenset[str]:
    """The standard library, ratexp, and all that ratexp requires, however indirectly."""
    modules, packages = {*sys.stdlib_module_names, "ratexp"}, ["ratexp"]
    for package in packages:  # The list grows.
        with suppress(metadata.PackageNotFoundError):  # Some are only for other platforms.
            found = metadata.distribution(package)
            modules |= {file.parts[0].partition(".")[0] for file in found.files or ()}
            required = (line for line in found.requires or () if not re.search(r";.*extra", line))
            packages += {re.split(r"[^\w.-]", line)[0] for line in required} - {*packages}
    return frozenset(modules)
