"""Replace a set of files so that afterwards they are all old or all new."""

import os
import shutil
import signal
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ratexp.support import paths
from ratexp.support.atomic import hidden_beside, leftovers, write_beside

_OUR_SUFFIXES = (
    "",
    ".csv",
    ".md",
    ".tex",
    ".json",
    ".html",
    *(f".{f}" for f in paths.IMAGE_FORMATS),
)
_INTERRUPTS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]


def replace_files(
    contents: Mapping[Path, bytes],
    outdated: Iterable[Path] = (),
    markers: Mapping[Path, bytes] | None = None,
) -> None:
    """Write these files and delete the outdated ones, or on any failure change nothing.

    Each file is prepared beside the one that it replaces, so links are followed, even onto
    another file system, and the permissions and owner are kept. `markers` are files that exist
    from before the first change until after the last, so they remain only if the process is killed.

    The hidden files of an earlier, killed process are removed too, so hold the folders' lock.
    """
    outdated = list(filter(Path.is_file, outdated))
    paths.require_writable([*contents, *outdated])
    contents, outdated = {**(markers or {}), **contents}, [*outdated, *(markers or {})]
    with interrupts_deferred(), ExitStack() as undo:
        prepared, spares = {}, []
        for path, content in contents.items():
            with _naming(path):
                prepared[path] = _prepare(path, content, undo)
        paths.require_distinct(contents)  # Only now do new folders show whether case matters.
        for path, (target, new) in prepared.items():
            with _naming(path):
                spares += _move_into_place(new, target, undo)
        for path in outdated:
            with _naming(path):
                spares.append(path.replace(hidden_beside(path)))
            undo.callback(spares[-1].replace, path)
        undo.pop_all()
        for folder in {path.parent for path in contents}:
            spares += leftovers(folder, _OUR_SUFFIXES)
        for spare in spares:
            with suppress(OSError):  # The results are whole; a hidden leftover does no harm.
                spare.unlink()


def _prepare(path: Path, content: bytes, undo: ExitStack) -> tuple[Path, Path]:
    """The file that the path leads to, and its successor."""
    target = Path(os.path.realpath(path))
    for folder in reversed([folder for folder in target.parents if not folder.exists()]):
        folder.mkdir(exist_ok=True)
        undo.callback(_remove_if_empty, folder)
    new = write_beside(target, content)
    undo.callback(new.unlink, missing_ok=True)
    return target, new


def _move_into_place(new: Path, target: Path, undo: ExitStack) -> list[Path]:
    """Returns the spare copy of the old file, if there was one."""
    if not target.exists():
        new.replace(target)
        undo.callback(target.unlink)
        return []
    spare = hidden_beside(target)
    try:
        try:
            os.link(target, spare)
        except OSError:  # Not every file system has hard links.
            spare = write_beside(target, target.read_bytes())
            shutil.copystat(target, spare)
        new.replace(target)
    except OSError:
        spare.unlink(missing_ok=True)
        raise
    undo.callback(spare.replace, target)
    return [spare]


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        hint = " Is it open in another program?" * isinstance(error, PermissionError)
        reason = error.strerror or error
        raise type(error)(f"cannot write {path}: {reason}.{hint} Nothing was changed.") from None


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    """Hold Ctrl-C, termination and a hang-up until the block ends."""
    received: list[int] = []
    try:
        with ExitStack() as restore:
            for number in _INTERRUPTS:
                # None stands for a handler of a program that embeds Python. It cannot be put back.
                if (handler := signal.getsignal(number)) is not None:
                    with suppress(ValueError):  # Only the main interpreter's main thread may.
                        signal.signal(number, lambda caught, _: received.append(caught))
                        restore.callback(signal.signal, number, handler)
            yield
    finally:
        for pending in received[:1]:
            signal.raise_signal(pending)
