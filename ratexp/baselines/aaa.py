"""AAA approximants of every degree from one run of SciPy's AAA, with optional Lawson steps."""

import warnings

import numpy as np
import scipy.linalg
from scipy.interpolate import AAA

from ratexp.core.floats import EPS, Array
from ratexp.core.interpolant import Interpolant, on_path

_TOLERANCE = 1e-13


class AAASweep:
    """Support points are chosen greedily, so one run holds those of every lower degree."""

    def __init__(self, x: Array, values: Array, highest_degree: int) -> None:
        self._x, self._values = x, values
        points, self._finished = _support_points(x, values, min(highest_degree + 1, x.size // 2))
        self._support = np.searchsorted(x, points)
        # The samples that never become support points enter every degree through one QR.
        others = np.setdiff1d(np.arange(x.size), self._support)
        self._triangle = np.asarray(np.linalg.qr(self._loewner(others, self._support), mode="r"))

    def approximant(self, degree: int, lawson_steps: int = 0) -> Interpolant:
        """The approximant of that degree, or the last one if AAA finished before it."""
        support, later = self._support[: degree + 1], self._support[degree + 1 :]
        matrix = np.vstack([self._triangle[:, : support.size], self._loewner(later, support)])
        weights, values = _null_vector(matrix), self._values[support]
        if lawson_steps and (later.size or not self._finished):
            weights, values = self._lawson(support, weights, lawson_steps)
        return self._rational(support, weights, values)

    def _rational(self, support: Array, weights: Array, values: Array) -> Interpolant:
        order = np.argsort(support)
        order = order[weights[order] != 0]
        domain = (self._x[0], self._x[-1])
        return Interpolant(self._x[support[order]], weights[order], values[order], domain=domain)

    def _loewner(self, rows: Array, support: Array) -> Array:
        x, values = self._x, self._values
        return (values[rows, None] - values[support]) / (x[rows, None] - x[support])

    def _lawson(self, support: Array, weights: Array, steps: int) -> tuple[Array, Array]:
        """Reweighted least squares towards the minimax error. The best iterate is kept."""
        x, f, size = self._x, self._values, support.size
        with np.errstate(divide="ignore"):  # A support point's row is its limit, set below.
            cauchy = 1 / (x[:, None] - x[support])
        cauchy[support] = np.eye(size) * np.abs(cauchy[np.isfinite(cauchy)]).mean()
        system = np.asfortranarray(np.hstack([cauchy, -f[:, None] * cauchy]))

        def errors(weights: Array, values: Array) -> Array:
            r = self._rational(support, weights, values)
            return np.abs(f - on_path(r, compiled=True)(x))

        best, least = (weights, f[support]), errors(weights, f[support]).max()
        emphasis = np.ones(x.size)
        for _ in range(steps):
            weighted = np.sqrt(emphasis)[:, None] * system
            triangle = scipy.linalg.qr(weighted, overwrite_a=True, mode="raw")[1]
            numerator, weights = np.split(np.linalg.svd(triangle)[2][-1], 2)
            if not weights.all():
                break
            error = errors(weights, numerator / weights)
            if error.max() < least:
                best, least = (weights, numerator / weights), error.max()
            emphasis *= error
            if not 0 < emphasis.max() < np.inf:
                break
            emphasis /= emphasis.max()
        return best


def _support_points(x: Array, values: Array, terms: int) -> tuple[Array, bool]:
    """The points in the order chosen, and whether more terms would be of no use.

    Depending on the BLAS, SciPy's AAA can miss its tolerance narrowly and then lose its digits
    for good, which costs minutes. So a long run is tried short first, and ends at its best step.
    """
    enough = _TOLERANCE * np.abs(values).max()
    allowed = terms if x.size < 5000 else min(terms, 64)
    while True:
        run = _scipy_aaa(x, values, allowed)
        steps = int(np.argmin(run.errors)) + 1
        least = run.errors[steps - 1]
        finished = bool(least <= enough or (least <= 100 * enough and steps < allowed - 2))
        if finished or allowed == terms:
            break
        allowed = min(2 * allowed, terms)
    if not finished and run.support_points.size == run.errors.size:
        return run.support_points.real, False
    # SciPy drops a point whose last weight is 0, which would shift all the later ones.
    while run.support_points.size < run.errors.size:
        steps = min(steps, run.errors.size * 9 // 10)
        run = _scipy_aaa(x, values, steps)
    return run.support_points.real[:steps], finished


def _scipy_aaa(x: Array, values: Array, terms: int) -> AAA:
    with warnings.catch_warnings():
        # Stopping at the requested degree is the intent, not a failure to converge.
        warnings.filterwarnings("ignore", "AAA failed to converge")
        # The clean-up takes a full SVD, which needs gigabytes at 20,000 samples.
        return AAA(x, values, rtol=_TOLERANCE, max_terms=terms, clean_up=False)


def _null_vector(matrix: Array) -> Array:
    singular_values, vector = _smallest_direction(matrix)
    norms = np.linalg.norm(matrix, axis=0)
    if singular_values[-1] > 3 * EPS * singular_values[0] or not norms.all():
        return vector
    # SciPy also scales the columns once the matrix is numerically singular.
    return _smallest_direction(matrix / norms)[1] / norms


def _smallest_direction(matrix: Array) -> tuple[Array, Array]:
    # The quick driver can deflate a weight to exactly 0, which loses a support point.
    for driver in ("gesdd", "gesvd"):
        _, singular_values, vectors = scipy.linalg.svd(matrix, False, lapack_driver=driver)
        if vectors[-1].all():
            break
    return singular_values, vectors[-1]
