"""An earlier release of ratexp as a peer. It comes from git, and runs in a process of its own."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path

RELEASE = "794d776"
TODAY = Path(__file__).parents[1]


@cache
def _unpacked() -> tempfile.TemporaryDirectory:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=TODAY, capture_output=True)
    if archive.returncode:
        sys.exit(
            f"This benchmark needs a clone with the commit {RELEASE}; fetch the whole history."
        )
    folder = tempfile.TemporaryDirectory()
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder.name, filter="data")
    return folder


def earlier() -> Path:
    return Path(_unpacked().name)


def python(source: Path, *words: object, **variables: str) -> dict:
    """The arguments with which `subprocess` runs Python on the ratexp in this folder."""
    environment = os.environ | variables | {"PYTHONPATH": str(source)}
    return {"args": [sys.executable, "-P", *map(str, words)], "env": environment}
