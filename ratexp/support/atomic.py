"""Replace a file so that readers see the old one or the new one, never a part."""

import contextlib
import os
import re
import stat
import uuid
from collections.abc import Collection
from pathlib import Path

from ratexp.support.paths import refuse_read_only


def write_atomically(path: Path, content: bytes) -> None:
    """Write through any symbolic link, keeping the permissions and owner of an existing file."""
    try:
        refuse_read_only(path)
        old = _status(path)
        if old is None or stat.S_ISREG(old.st_mode):
            _replace(Path(os.path.realpath(path)), content)
        else:  # A pipe or a device must stay what it is.
            path.write_bytes(content)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def write_beside(target: Path, content: bytes) -> Path:
    """A new hidden file that is ready to replace the target, with its permissions and owner."""
    old, new = _status(target), hidden_beside(target)
    try:
        new.touch(0o666 if old is None else 0o600)  # Private contents are never exposed.
        new.write_bytes(content)
        if old is not None:
            _copy_access(old, new)
    except BaseException:
        new.unlink(missing_ok=True)
        raise
    return new


def hidden_beside(path: Path) -> Path:
    """An unused name in the same folder, so that renaming it to `path` is atomic."""
    return path.with_name(f".{uuid.uuid4().hex}{path.suffix[:8]}")


def leftovers(folder: Path, suffixes: Collection[str]) -> list[Path]:
    """The files of `hidden_beside` that a killed process left, beside files with these endings."""
    named = (path for path in folder.glob(".*") if re.fullmatch(r"\.[0-9a-f]{32}", path.stem))
    return [path for path in named if path.suffix in suffixes]


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except FileNotFoundError:
        return None


def _replace(target: Path, content: bytes) -> None:
    new = write_beside(target, content)
    try:
        new.replace(target)
    finally:
        new.unlink(missing_ok=True)


def _copy_access(old: os.stat_result, path: Path) -> None:
    """As far as the user and the file system may: FAT has no owners, and only root gives away."""
    if hasattr(os, "chown"):
        for owner in (-1, old.st_uid):
            with contextlib.suppress(OSError):
                os.chown(path, owner, old.st_gid)
    with contextlib.suppress(OSError):
        path.chmod(stat.S_IMODE(old.st_mode))
