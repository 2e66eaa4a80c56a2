"""Garbage collection for the processes that are ours: the commands and their workers."""

import atexit
import gc

_YOUNG_OBJECTS = 50_000  # Python's default is 700.


def collect_rarely() -> None:
    """Imports make many objects that last. Visiting them would take a tenth of a short run."""
    gc.set_threshold(_YOUNG_OBJECTS)
    atexit.register(gc.freeze)  # This spares them the last collection.
