"""The support points of SciPy's AAA, in the order chosen, as far as its run is sound."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import AAA

from ratexp.support.exceptions import InputError
from ratexp.support.floats import Array

_TOLERANCE = 1e-13
_NEARLY_MET = 100  # A run that came within this factor, and then got worse, has finished.
_MANY_SAMPLES = 5000
_SHORT_RUN = 64


@dataclass(frozen=True)
class Support:
    points: Array
    finished: bool
    """Whether more terms would be of no use."""
    broke_down: bool = False


def choose_support(x: Array, values: Array, terms: int) -> Support:
    """Depending on the BLAS, AAA can miss its tolerance narrowly and then lose its digits for
    good, which costs minutes. So a long run is tried short first, and ends at its best step.
    """
    enough = _TOLERANCE * np.abs(values).max()
    allowed = terms if x.size < _MANY_SAMPLES else min(terms, _SHORT_RUN)
    while True:
        run, broke_down = _sound_run(x, values, allowed)
        steps = int(np.argmin(run.errors)) + 1
        least = run.errors[steps - 1]
        finished = bool(least <= enough or (least <= _NEARLY_MET * enough and steps < allowed - 2))
        if finished or broke_down or allowed == terms:
            break
        allowed = min(2 * allowed, terms)
    if not finished and run.support_points.size == run.errors.size:
        return Support(run.support_points.real, False, broke_down)
    # SciPy drops a point whose last weight is 0, which would shift all the later ones.
    while run.support_points.size < run.errors.size:
        steps = max(1, min(steps, run.errors.size * 9 // 10))
        run = _scipy_aaa(x, values, steps)
    points = run.support_points.real[:steps]
    finished = finished and bool(run.errors[points.size - 1] <= _NEARLY_MET * enough)
    return Support(points, finished, not finished and points.size < terms)


def _sound_run(x: Array, values: Array, terms: int) -> tuple[AAA, bool]:
    """The longest run with no NaN, and whether that is shorter than was asked.

    A function that is constant on most samples gives AAA a column of zeros to divide by.
    """
    sound, failing, trial, best = 0, terms + 1, terms, None
    while failing - sound > 1:
        try:
            run = _scipy_aaa(x, values, trial)
            usable = bool(np.isfinite(run.errors).all() and np.isfinite(run.weights).all())
        except ValueError:
            usable = False
        if usable:
            sound, best = trial, run
        else:
            failing = trial
        trial = (sound + failing) // 2
    if best is None:
        raise InputError("AAA broke down at its first step: the samples span too many decades")
    return best, sound < terms


class _Terms(int):
    """A limit at which SciPy stops without warning that it "failed to converge".

    Stopping there is the intent. SciPy warns if its last step is `limit - 1`, and a warning
    filter would reach every thread of the user's program.
    """

    def __sub__(self, other: int) -> int:
        return -1


def _scipy_aaa(x: Array, values: Array, terms: int) -> AAA:
    with np.errstate(all="ignore"):  # Callers look for NaN.
        # The clean-up takes a full SVD, which needs gigabytes at 20,000 samples.
        return AAA(x, values, rtol=_TOLERANCE, max_terms=_Terms(terms), clean_up=False)
