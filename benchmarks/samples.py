"""What a small `scan` saves when f is costly."""

import json
import subprocess
from collections.abc import Iterator
from pathlib import Path

from benchmarks.earlier import RELEASE, TODAY, earlier, python
from benchmarks.measure import Line


def _counts(source: Path, *scan: int) -> dict[str, tuple[int, float]]:
    command = python(source, Path(__file__).with_name("_samples_case.py"), *scan)
    return json.loads(subprocess.run(**command, check=True, capture_output=True).stdout)


def samples() -> Iterator[Line]:
    before, shown = _counts(earlier()), "{:,} samples, error {:.0e}".format
    for work, ours in _counts(TODAY, 32).items():
        saving = f"{before[work][0] / ours[0]:.0f}× fewer"
        yield Line(work, shown(*ours), f"{RELEASE}: {shown(*before[work])}", saving)


GROUPS = (samples,)
