"""Write results into a folder. Earlier results stay whole until all the new ones are ready."""

import json
import platform
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from itertools import combinations
from pathlib import Path

import ratexp
from ratexp.config.errors import ConfigError
from ratexp.config.plan import Plan
from ratexp.experiments.assembly import Result
from ratexp.experiments.workers import Task, Workers
from ratexp.output import tables
from ratexp.output.archive import folders, record
from ratexp.output.archive.locking import exclusive
from ratexp.output.archive.transaction import replace_files
from ratexp.output.backend import draw
from ratexp.support import paths
from ratexp.support.exceptions import InputError

_PACKAGES = ("numpy", "scipy", "numba", "matplotlib", "mpmath", "gmpy2")

Images = dict[str, bytes]
"""A figure, by format."""


@dataclass(frozen=True)
class Destination:
    """Where results go, and in what form."""

    out: Path
    formats: Sequence[str] = ("png",)
    replace: bool = False
    flags: Sequence[str] = ()
    """What a command needs, besides the config, to make the results again."""
    originals: Sequence[Path] = ()
    """Other folders of results. A hard link to one of their files is ratexp's too."""

    def require_usable(self, plans: Sequence[Plan]) -> list[Path]:
        """A folder for each plan. This fails now, and not after the computation."""
        usual = [folders.usual_folder(plan, self.out, self.replace) for plan in plans]
        for first, second in combinations(usual, 2):
            if (self.replace or first != second) and paths.same_place(first, second):
                raise ConfigError(
                    f"two configs would both write to {second}; rename one of the files"
                )
        chosen: list[Path] = []
        for plan in plans:
            chosen.append(folders.folder_of(plan, self.out, self.replace, chosen))
        files: list[Path] = []
        for plan, folder in zip(plans, chosen, strict=True):
            names = file_names(plan, self.formats)
            files += [folder / name for name in names]
            files += [] if _holds_results_of(folder, plan) else _outdated(folder, names)
        paths.require_writable(files)
        for plan, folder in zip(plans, chosen, strict=True):
            self._refuse_foreign(folder, file_names(plan, self.formats))
        return chosen

    def _refuse_foreign(self, folder: Path, names: Iterable[str]) -> None:
        own = folders.own_files(folder)
        for path in (folder / name for name in names if name not in own):
            twins = [folder / name for name in own if name.casefold() == path.name.casefold()]
            twins += [original / path.name for original in self.originals]
            has_contents = path.is_file() and path.stat().st_size
            if has_contents and not any(twin.exists() and twin.samefile(path) for twin in twins):
                raise InputError(
                    f"{path} would be overwritten, and ratexp has no record of writing it. Move "
                    "it, or choose another folder. Nothing was changed."
                )


@dataclass(frozen=True)
class Written:
    folder: Path
    files: list[Path]
    notes: list[str]


def file_names(plan: Plan, formats: Sequence[str]) -> list[str]:
    suffixes = (*formats, *record.TABLE_FORMATS)
    figures = (f"{figure.name}.{suffix}" for figure in plan.figures for suffix in suffixes)
    return [*figures, record.FILE, record.MANIFEST]


def draw_all(
    results: Sequence[Result], formats: Sequence[str], workers: Workers
) -> list[list[Images]]:
    """The images of each figure of each result."""
    tasks = [(f, formats, r.plan.extension) for r in results for f in r.figures]
    order = sorted(range(len(tasks)), key=lambda k: -len(tasks[k][0].panels))  # Longest first.
    drawn = workers.map("Drawing", draw, [Task(tasks[k]) for k in order])
    images = (drawn[order.index(k)] for k in range(len(tasks)))
    return [[next(images) for _ in result.figures] for result in results]


def write(
    results: Sequence[Result], images: list[list[Images]], destination: Destination, jobs: int
) -> list[Written]:
    written: list[Written] = []
    contents: dict[Path, bytes] = {}
    markers: dict[Path, bytes] = {}
    outdated: list[Path] = []
    with exclusive(destination.out):
        # Another run may have written here while this one computed.
        chosen = destination.require_usable([result.plan for result in results])
        for result, drawn, folder in zip(results, images, chosen, strict=True):
            files, kept = _files(result, drawn, folder, destination, jobs)
            stale = _outdated(folder, [*files, *kept])
            contents |= {folder / name: content for name, content in files.items()}
            touched = sorted({*files, *folders.own_files(folder)})
            markers[folder / folders.UNFINISHED] = "\n".join(touched).encode()
            outdated += stale
            notes = _notes(result.plan, folder, destination, stale)
            written.append(Written(folder, [folder / name for name in files], notes))
        replace_files(contents, outdated, markers)
    return written


def _files(
    result: Result, images: list[Images], folder: Path, destination: Destination, jobs: int
) -> tuple[dict[str, bytes], list[str]]:
    """The new files by name, and the earlier images that stay beside them."""
    csvs = {figure.plan.name: tables.to_csv(figure.rows) for figure in result.figures}
    names = file_names(result.plan, destination.formats)
    kept = [name for name in _current_images(folder, result.plan, csvs) if name not in names]
    summary = record.describe(result, folder, [*names, *kept], destination.flags)
    files: dict[str, bytes] = {}
    for entry, image in zip(summary.figures, images, strict=True):
        texts = {"csv": csvs[entry.name], **record.readable_tables(summary, entry)}
        contents = image | {suffix: text.encode() for suffix, text in texts.items()}
        files |= {f"{entry.name}.{suffix}": content for suffix, content in contents.items()}
    files[record.FILE] = summary.to_json().encode()
    files[record.MANIFEST] = _manifest(result, jobs).encode()
    return files, kept


def _current_images(folder: Path, plan: Plan, csvs: dict[str, str]) -> list[str]:
    """Earlier images of the same config and the same numbers, which a new one would only repeat."""
    if not _holds_results_of(folder, plan):
        return []
    own, current = folders.own_files(folder), []
    for figure, text in csvs.items():
        table = folder / f"{figure}.csv"
        if table.is_file() and table.read_text("utf-8", "replace") == text:
            current += [f"{figure}.{suffix}" for suffix in paths.IMAGE_FORMATS]
    return [name for name in current if name in own and (folder / name).is_file()]


def _holds_results_of(folder: Path, plan: Plan) -> bool:
    old = record.read(folder)
    return old is not None and old.is_of(plan) and not folders.is_unfinished(folder)


def _outdated(folder: Path, new_names: Collection[str]) -> list[Path]:
    """Earlier outputs that would be left to pass for current ones."""
    names = sorted(folders.own_files(folder) - set(new_names))
    # Where case is ignored, a figure renamed from A to a takes over its old files.
    respelt = {name.casefold(): folder / name for name in new_names}
    return [
        path
        for path in filter(Path.is_file, (folder / name for name in names))
        if not ((new := respelt.get(path.name.casefold())) and paths.same_place(path, new))
    ]


def _notes(plan: Plan, folder: Path, destination: Destination, removed: list[Path]) -> list[str]:
    notes = []
    if folder.name != plan.name:
        usual = folders.usual_folder(plan, destination.out, destination.replace)
        reason = f"{folder.with_name(plan.name)} is kept for the shipped configs"
        if folder != usual:
            reason = f"{usual} is kept for {folders.config_of(usual) or 'another config'}"
        overwritten = folders.usual_folder(plan, destination.out, replace=True)
        remedy = f" Give --replace to overwrite {overwritten}." * (overwritten != folder)
        notes.append(f"{reason}, so these results go to {folder}.{remedy}")
    if (lost := folders.lost_config(folder)) and not _holds_results_of(folder, plan):
        notes.append(
            f"{folder} held results of {lost}, which has moved or gone; these replace them"
        )
    if removed:
        names = ", ".join(path.name for path in removed)
        notes.append(f"these showed earlier results, and were removed from {folder}: {names}")
    return notes


def _manifest(result: Result, jobs: int) -> str:
    versions = {"ratexp": ratexp.__version__, "python": platform.python_version()}
    manifest = {
        "config": result.plan.resolved,
        "overrides": result.plan.overrides,
        "versions": versions | {name: version(name) for name in _PACKAGES},
        "timings": {"compute_seconds": round(result.seconds, 3), "jobs": jobs},
    }
    return json.dumps(manifest, indent=1) + "\n"
