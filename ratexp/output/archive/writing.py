"""Write results into a folder. Earlier results stay whole until all the new ones are ready."""

import json
import platform
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import ratexp
from ratexp.config import catalog
from ratexp.config.errors import ConfigError
from ratexp.config.plan import Plan
from ratexp.experiments.assembly import Result
from ratexp.experiments.workers import Task, Workers
from ratexp.output import tables
from ratexp.output.archive import record
from ratexp.output.archive.transaction import replace_files
from ratexp.output.backend import draw
from ratexp.support import paths

_PACKAGES = ("numpy", "scipy", "numba", "matplotlib", "mpmath", "gmpy2")
_TABLE_FORMATS = ("csv", "md", "tex")
_MANIFEST = "manifest.json"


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

    def require_usable(self, plans: Sequence[Plan]) -> list[Path]:
        """A folder for each plan. This fails now, and not after the computation."""
        folders: list[Path] = []
        files: list[Path] = []
        for plan in plans:
            folder = folder_of(plan, self.out, self.replace)
            if any(paths.same_place(folder, other) for other in folders):
                raise ConfigError(
                    f"two configs would both write to {folder}; rename one of the files"
                )
            folders.append(folder)
            names = file_names(plan, self.formats)
            files += [*(folder / name for name in names), *_outdated(folder, plan, names)]
        paths.require_writable(files)
        return folders


@dataclass(frozen=True)
class Written:
    folder: Path
    files: list[Path]
    notes: list[str]


def file_names(plan: Plan, formats: Sequence[str]) -> list[str]:
    suffixes = (*formats, *_TABLE_FORMATS)
    figures = (f"{figure.name}.{suffix}" for figure in plan.figures for suffix in suffixes)
    return [*figures, record.FILE, _MANIFEST]


def folder_of(plan: Plan, out: Path, replace: bool = False) -> Path:
    """A changed config is steered away from the results of the shipped one of its name."""
    folder, custom = out / plan.name, out / f"{plan.name}-custom"
    if any((folder / name / record.FILE).is_file() for name in catalog.names()):
        return custom  # As figures/reference, it holds the results of other experiments.
    if replace or plan.name.lower() not in catalog.names() or record.is_reference(plan):
        return folder
    stored = record.read(folder)
    if stored is not None and stored.reference:
        return folder if stored.digest == record.digest(plan) else custom
    return custom if paths.same_place(out, Path("figures")) else folder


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
    folders = destination.require_usable([result.plan for result in results])
    written: list[Written] = []
    everything: dict[Path, bytes] = {}
    outdated: list[Path] = []
    for result, drawn, folder in zip(results, images, folders, strict=True):
        summary = record.describe(result, destination.flags)
        files: dict[str, bytes] = {}
        for figure, entry, image in zip(result.figures, summary.figures, drawn, strict=True):
            texts = {"csv": tables.to_csv(figure.rows), **record.readable_tables(summary, entry)}
            contents = image | {suffix: text.encode() for suffix, text in texts.items()}
            files |= {f"{entry.name}.{suffix}": content for suffix, content in contents.items()}
        files[record.FILE] = summary.to_json().encode()
        files[_MANIFEST] = _manifest(result, jobs).encode()
        everything |= {folder / name: content for name, content in files.items()}
        outdated += _outdated(folder, result.plan, files)
        written.append(Written(folder, [folder / n for n in files], _notes(result.plan, folder)))
    replace_files(everything, outdated)
    return written


def _notes(plan: Plan, folder: Path) -> list[str]:
    if folder.name == plan.name:
        return []
    return [
        f"{folder.with_name(plan.name)} is kept for the shipped configs, so these results go to "
        f"{folder}." + " Give --replace to overwrite it." * (plan.name in catalog.names())
    ]


def _manifest(result: Result, jobs: int) -> str:
    versions = {"ratexp": ratexp.__version__, "python": platform.python_version()}
    manifest = {
        "config": result.plan.resolved,
        "overrides": result.plan.overrides,
        "versions": versions | {name: version(name) for name in _PACKAGES},
        "timings": {"compute_seconds": round(result.seconds, 3), "jobs": jobs},
    }
    return json.dumps(manifest, indent=1) + "\n"


def _outdated(folder: Path, plan: Plan, new_names: Collection[str]) -> list[Path]:
    """Outputs of a different config that would be left to pass for current ones."""
    old = record.read(folder)
    if old is None or old.digest == record.digest(plan):
        return []
    suffixes = (*paths.IMAGE_FORMATS, *_TABLE_FORMATS)
    names = (f"{figure.name}.{suffix}" for figure in old.figures for suffix in suffixes)
    stale = (folder / name for name in names if name not in new_names and (folder / name).is_file())
    # Where case is ignored, a figure renamed from A to a takes over its old files.
    respelt = {name.casefold(): folder / name for name in new_names}
    return [
        path
        for path in stale
        if not ((new := respelt.get(path.name.casefold())) and paths.same_place(path, new))
    ]
