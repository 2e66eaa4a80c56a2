"""The rules for the paths that users give, shared by the commands and the library."""

import errno
import os
import re
import stat
import tempfile
from collections.abc import Hashable, Iterable
from os import PathLike
from pathlib import Path

from ratexp.support.exceptions import InputError
from ratexp.support.quoting import shortened

IMAGE_FORMATS = ("png", "pdf", "svg")
_OTHER_IMAGES = ("bmp", "eps", "gif", "jpeg", "jpg", "tif", "tiff", "webp")
_SOURCE_CODE = (
    *("c", "cc", "cpp", "cxx", "cu", "h", "hh", "hpp", "f", "for", "f77", "f90", "f95", "f03"),
    *("f08", "py", "pyi", "pyx", "ipynb", "m", "jl", "r", "wl", "sage", "rs", "go", "java", "cs"),
    *("js", "ts", "lua", "pl", "rb", "hs", "swift", "sh", "tex"),
)
_DATA_FORMATS = ("csv", "json")
_HOME = re.compile(r"~$|~[^/\\]*[/\\]")  # A plain ~draft.json is a file's name.


def expanded(name: str | PathLike[str]) -> Path:
    """The path with a leading ~ or ~user/ as a home folder. Expanding it again changes nothing."""
    text = os.fspath(name)
    path = Path(os.path.expanduser(text) if _HOME.match(text) else text)  # noqa: PTH111
    if _HOME.match(str(path)):  # Path has dropped the ./ of ./~/a.
        path = path.absolute()
    try:
        path.stat()
    except OSError as error:  # Other faults show when the path is used.
        if error.errno == errno.ENAMETOOLONG:
            raise OSError(error.errno, error.strerror, shortened(text)) from None
    return path


def format_of(path: Path) -> str:
    return path.suffix[1:].lower()


def data_file(name: str | PathLike[str]) -> Path:
    """Where to save numbers: under any name but that of an image or of source code."""
    path = expanded(name)
    for end in (path, _resolved(path)):
        if format_of(end) in (*IMAGE_FORMATS, *_OTHER_IMAGES):
            raise InputError(f"'{end}' is the name of an image; save data as .json or .csv")
        if format_of(end) in _SOURCE_CODE:
            raise InputError(f"'{end}' is the name of source code; save data as .json or .csv")
    return path


def image_file(name: str | PathLike[str]) -> Path:
    path = expanded(name)
    if format_of(path) not in IMAGE_FORMATS:
        raise InputError("the name must end in .png, .pdf or .svg")
    if format_of(target := _resolved(path)) in _DATA_FORMATS:
        raise InputError(f"'{path}' is a link to the data file '{target}'")
    return path


def require_writable(files: Iterable[Path]) -> None:
    """Fail before the work if these files, and any folders they need, cannot all be written."""
    files = list(files)
    for path in files:
        try:
            _probe(path)
        except OSError as error:
            raise type(error)(f"cannot write to {path}: {error.strerror}") from None
    require_distinct(files)


def refuse_read_only(path: Path) -> None:
    """Renaming would replace such a file. The mode is read too, since root may access anything."""
    if path.exists() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
        raise PermissionError(errno.EACCES, "the file is read-only", str(path))


def require_distinct(files: Iterable[Path]) -> None:
    seen: dict[tuple[Hashable, ...], Path] = {}
    for path in sorted(files, key=lambda path: len(_resolved(path).parts)):
        identity = _identity(path)
        for length in range(2, len(identity) + 1):  # Nor may one be the folder of another.
            if other := seen.get(identity[:length]):
                raise InputError(f"{other} and {path} lead to the same file; rename one of them")
        seen[identity] = path


def same_place(first: Path, second: Path) -> bool:
    """Whether writing to one would change the other. Neither needs to exist."""
    return _identity(first) == _identity(second)


def _probe(path: Path) -> None:
    try:
        mode = path.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        mode = stat.S_IFREG
    if stat.S_ISDIR(mode):
        raise IsADirectoryError(errno.EISDIR, "it is a folder")
    refuse_read_only(path)
    if stat.S_ISREG(mode):  # A pipe or a device is written in place.
        folder = next(parent for parent in _resolved(path).parents if parent.exists())
        if not folder.is_dir():
            raise NotADirectoryError(errno.ENOTDIR, f"{folder} is not a folder")
        tempfile.TemporaryFile(dir=folder).close()


def _identity(path: Path) -> tuple[Hashable, ...]:
    """The nearest folder that exists, and the steps from there to the path.

    What exists is known by its inode, as in `samefile`, since a file system may ignore case. Hard
    links in different folders stay apart, because replacing one leaves the other as it was.
    """
    steps: list[Hashable] = []
    path = _resolved(path)
    for step in (path, *path.parents):
        try:
            status = step.stat()
        except OSError:
            steps.append(step.name)
            continue
        steps.append((status.st_dev, status.st_ino or step))  # Some network drives have no inodes.
        if stat.S_ISDIR(status.st_mode):
            break
    return tuple(reversed(steps))


def _resolved(path: Path) -> Path:
    return Path(os.path.realpath(path))  # `resolve` raises RuntimeError on a loop of links.
