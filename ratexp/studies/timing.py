"""Time the construction of the interpolant, for the paper's claim about its cost."""

import timeit
from functools import partial

import numpy as np

from ratexp.builders import ratscale
from ratexp.studies.columns import Row


def construction_times() -> list[Row]:
    """The best of several timings, for |x| with s=2."""
    rows = []
    for n in (40, 2_500, 25_000, 250_000):
        build = partial(ratscale, np.abs, n, (-1, 1), s=2)
        rows.append({"n": n, "seconds": min(timeit.repeat(build, number=1, repeat=15))})
    return rows
