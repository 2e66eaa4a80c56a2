"""Let one run at a time write in a folder. The system frees the lock when its holder dies."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ratexp.output.archive.transaction import interrupts_deferred

_FILE = ".ratexp-lock"


@contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Ctrl-C ends the wait for the lock, but not the block. Some drives have no locks."""
    path, descriptor = folder / _FILE, None
    with suppress(OSError):
        Path(os.path.realpath(folder)).mkdir(parents=True, exist_ok=True)
        descriptor = _acquire(path)
    with interrupts_deferred():
        try:
            yield
        finally:
            with suppress(OSError):
                path.unlink()
            if descriptor is not None:
                os.close(descriptor)


if sys.platform == "win32":

    def _acquire(path: Path) -> int:
        while True:
            with suppress(FileExistsError):  # Windows deletes a temporary file once it is closed.
                return os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
            time.sleep(0.05)

else:
    import fcntl

    def _acquire(path: Path) -> int:
        while True:
            with ExitStack() as unless_held:
                descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
                unless_held.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
                # The last holder removed its file, so the one that we waited on may be gone.
                with suppress(FileNotFoundError):
                    if os.path.samestat(os.fstat(descriptor), path.stat()):
                        unless_held.pop_all()
                        return descriptor
