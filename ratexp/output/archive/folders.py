"""Which folder belongs to a config, and which files in it belong to ratexp.

A folder's record names the config that made it and the files that were written. A run replaces or
removes only those, and keeps out of the folder of another config that still exists.
"""

import json
import os
import re
import shlex
from collections.abc import Collection
from contextlib import suppress
from itertools import count, product
from pathlib import Path

from ratexp.config import catalog
from ratexp.config.plan import Plan
from ratexp.output.archive import record
from ratexp.output.archive.record import Record
from ratexp.support import paths
from ratexp.support.exceptions import InputError

UNFINISHED = ".ratexp-unfinished"
"""Exists while a run moves its files into place, and lists the old ones and the new."""


def folder_of(plan: Plan, out: Path, replace: bool = False, taken: Collection[Path] = ()) -> Path:
    """The usual folder or, if another config has that, NAME-2, NAME-3 and so on."""
    usual = usual_folder(plan, out, replace)
    if replace:
        return usual
    record.read(usual)  # A damaged record is reported here, and elsewhere only if it is in the way.
    pattern = re.compile(rf"{re.escape(usual.name)}-\d+")
    existing = [usual, *sorted(path for path in out.glob("*") if pattern.fullmatch(path.name))]
    for belongs, folder in product((_is_own, _is_from_before_a_move), existing):
        with suppress(InputError):
            if folder not in taken and belongs(folder, plan):
                return folder
    numbered = (usual.with_name(f"{usual.name}-{k}") if k > 1 else usual for k in count(1))
    return next(folder for folder in numbered if folder not in taken and _is_free(folder, plan))


def usual_folder(plan: Plan, out: Path, replace: bool = False) -> Path:
    """A changed config is steered away from the results of the shipped one of its name."""
    folder, custom = out / plan.name, out / f"{plan.name}-custom"
    if any((folder / name / record.FILE).is_file() for name in catalog.names()):
        return custom  # As figures/reference, it holds the results of other experiments.
    if replace or plan.name.lower() not in catalog.names() or record.is_reference(plan):
        return folder
    stored = record.read(folder)
    if stored is not None and stored.reference:
        return folder if stored.is_of(plan) else custom
    return custom if paths.same_place(out, Path("figures")) else folder


def config_of(folder: Path) -> Path | None:
    """The file that made the folder's results, if it can still be found."""
    stored = record.read(folder)
    if stored is None:
        return None
    # The path as it was typed serves for version 1, and for results that moved without the config.
    typed = _typed_config(stored)
    places = [catalog.shipped(typed) if typed in catalog.names() else Path(typed)]
    if stored.source is not None:
        places.insert(0, Path(os.path.realpath(folder / stored.source)))
    return next((place for place in places if os.path.isfile(place)), None)  # noqa: PTH113


def _typed_config(stored: Record) -> str:
    with suppress(ValueError, IndexError):  # Only a record that was edited has no such word.
        return shlex.split(stored.command)[2]
    return ""


def _is_own(folder: Path, plan: Plan) -> bool:
    config = config_of(folder)
    own = [plan.path, *([catalog.shipped(plan.name)] if record.is_reference(plan) else [])]
    return config is not None and any(paths.same_place(config, path) for path in own)


def _is_from_before_a_move(folder: Path, plan: Plan) -> bool:
    """Of several configs that have moved, each is known by its contents or by its folder's name."""
    stored = record.read(folder)
    if stored is None or not _is_free(folder, plan):
        return False
    folder_name = Path(stored.source or _typed_config(stored)).parent.name
    return stored.is_of(plan) or folder_name == plan.path.resolve().parent.name


def lost_config(folder: Path) -> str | None:
    """The config that made the folder, as it was typed, if it is no longer where it was."""
    stored = record.read(folder)
    if stored is None:
        return None
    place = config_of(folder) if stored.source is None else (folder / stored.source).resolve()
    return None if place and place.is_file() else _typed_config(stored)


def _is_free(folder: Path, plan: Plan) -> bool:
    """A config of the same name that is gone has probably been moved, and is this one."""
    stored = record.read(folder)
    if stored is None:
        return True
    if stored.files is None and stored.is_of(plan):
        return True  # Version 1 may name this config by its absolute path in another clone.
    name = Path(_typed_config(stored)).stem
    return config_of(folder) is None and name.casefold() == plan.name.casefold()


def is_unfinished(folder: Path) -> bool:
    """Whether a run was killed, or is still at work, with old and new files side by side."""
    return (folder / UNFINISHED).is_file()


def own_files(folder: Path) -> set[str]:
    """The names of the files that ratexp wrote there. Some may since have been deleted."""
    stored = record.read(folder)
    if stored is None:
        names = _by_manifest(folder)
    elif stored.files is None:
        names = _of_figures(folder, [figure.name for figure in stored.figures])
    else:
        names = set(stored.files)
    if is_unfinished(folder):
        listed = (folder / UNFINISHED).read_text("utf-8", "replace").splitlines()
        names |= set(filter(record.is_file_name, listed))
    return names


def _of_figures(folder: Path, figures: list[str]) -> set[str]:
    """Where no list was kept. A PDF or SVG may be the user's, as when pdflatex sets a table."""
    names = {f"{name}.{suffix}" for name in figures for suffix in ("png", *record.TABLE_FORMATS)}
    drawings = (folder / f"{name}.{suffix}" for name in figures for suffix in ("pdf", "svg"))
    names |= {p.name for p in drawings if p.is_file() and b"Matplotlib" in p.read_bytes()}
    return names | {record.FILE, record.MANIFEST}


def _by_manifest(folder: Path) -> set[str]:
    """For results whose record was deleted, which is the remedy for a damaged one."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        manifest = json.loads((folder / record.MANIFEST).read_bytes())
        if "ratexp" in manifest["versions"]:
            figures = enumerate(manifest["config"].get("figures") or [{}], start=1)
            names = [figure.get("name") or f"figure-{k}" for k, figure in figures]
            return _of_figures(folder, list(filter(record.is_file_name, names)))
    return set()
