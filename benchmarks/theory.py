"""The error law beside the measurement that it replaces."""

import timeit
from collections.abc import Iterator
from functools import partial

import numpy as np

import ratexp
from benchmarks.measure import Line, compare, timed
from ratexp.core.norms import paper_grid
from ratexp.core.precise.error_search import ExtendedError
from ratexp.core.rules import power_rule
from ratexp.theory.maximum import maximum_error

_DOMAIN = (-1, 1)


def _afresh(n: int, alpha: float, exponent: float | None) -> float:
    maximum_error.cache_clear()
    return ratexp.predict_error(n, _DOMAIN, alpha=alpha, exponent=exponent)


def _measured(n: int, exponent: float) -> float:
    error = ExtendedError(np.abs, power_rule(n, _DOMAIN, exponent), 200)
    return error.maxima(_DOMAIN, paper_grid(_DOMAIN))[1]


def error_law() -> Iterator[Line]:
    for n in (40, 1000, 10_000):
        ours, theirs = timed(partial(_afresh, n, 1, 10)), timed(partial(_measured, n, 10))
        yield compare(f"The error for \\|x\\|, s = 10, n = {n:,}", ours, "At 200 bits", theirs)
    yield Line("… n = 10¹²", str(timed(partial(_afresh, 10**12, 1, 10))))
    times = [
        min(timeit.repeat(partial(_afresh, n, alpha, exponent), number=1, repeat=3))
        for n in (4, 30, 200, 2000)
        for alpha in (0.01, 0.1, 0.5, 1, 1.5, 1.9)
        for exponent in (1, 4.5, 25, 100, None)
    ]
    spread = f"median {np.median(times) * 1e3:.2g} ms, at most {max(times) * 1e3:.2g} ms"
    yield Line(f"… {len(times)} choices of n, alpha and the exponent, with the best", spread)


GROUPS = (error_law,)
