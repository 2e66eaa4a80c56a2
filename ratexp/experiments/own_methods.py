"""Users' own methods, from a mapping or from a Python file. Only here does their code get in."""

import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import module_from_spec
from pathlib import Path
from typing import Any

from ratexp.config.errors import ConfigError
from ratexp.experiments.neighbours import Neighbours
from ratexp.studies.methods.own import Fit, OwnMethod, describe_failure
from ratexp.studies.registry import METHODS, YIELDING_METHODS
from ratexp.support.quoting import quoted

_NAME = re.compile(r"[^\W\d_][\w .+()-]{0,39}(?<! )")
_MODULE = "ratexp_own_methods"
_EXAMPLE = 'METHODS = {"mine": fit}'


def from_mapping(methods: Any, source: str = "methods") -> dict[str, OwnMethod]:
    """These run in the calling process, since a lambda or a notebook's function cannot travel."""
    if not isinstance(methods, Mapping):
        raise ConfigError(f'{source} must map names to functions, as in {{"mine": fit}}')
    taken = {_spelling(name) for name in METHODS if name not in YIELDING_METHODS}
    for name, fit in methods.items():
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            raise ConfigError(
                f"{source}: {quoted(str(name))} cannot name a method; use a letter, then up to 39 "
                "letters, digits, spaces or any of _ . + - ( )"
            )
        if _spelling(name) in taken:
            raise ConfigError(f"{source}: there is already a method '{name}'; rename yours")
        if not callable(fit):
            raise ConfigError(f"{source}: '{name}' must be a function fit(f, n, domain)")
        taken.add(_spelling(name))
    return {name: OwnMethod(name=name, function=fit) for name, fit in methods.items()}


def from_file(path: Path, warn: Callable[[str], None]) -> dict[str, OwnMethod]:
    """The file's METHODS. Each worker process reads the file for itself."""
    try:
        source = _Source(path, path.resolve(), path.read_bytes(), Neighbours.of(path))
    except OSError as error:
        raise ConfigError(f"{path}: cannot be read: {error.strerror}") from None
    for name in sorted(source.neighbours.passed_over):
        warn(
            f"{path} cannot import the module '{name}' beside it, because Python or ratexp has "
            "one of that name; rename yours"
        )
    names = from_mapping(_execute(source), f"{path}: METHODS")
    return {n: OwnMethod(name=n, function=_FitInFile(source, n), portable=True) for n in names}


def _spelling(name: str) -> str:
    return name.lower().replace("_", "-")


@dataclass(frozen=True)
class _Source:
    given: Path
    path: Path
    code: bytes
    """Read once, so that an edit during the run cannot reach some workers and not others."""
    neighbours: Neighbours


@dataclass(frozen=True)
class _FitInFile:
    source: _Source
    name: str

    def __call__(self, *arguments: Any) -> Any:
        fit: Fit = _execute(self.source)[self.name]
        return fit(*arguments)


@cache
def _execute(source: _Source) -> Any:
    loader = SourceFileLoader(_MODULE, str(source.path))  # Tracebacks ask a module for its loader.
    module = module_from_spec(ModuleSpec(_MODULE, loader))
    module.__file__ = str(source.path)
    sys.modules[module.__name__] = module  # Dataclasses and pickle look a module up there.
    source.neighbours.install()
    try:
        exec(compile(source.code, source.path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise ConfigError(f"{source.given} raised {describe_failure(error)}") from None
    if not hasattr(module, "METHODS"):
        raise ConfigError(f"{source.given} must define its methods, as in {_EXAMPLE}")
    return module.METHODS
