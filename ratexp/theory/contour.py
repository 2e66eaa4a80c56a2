"""The integral in the error law, by Gauss-Legendre panels that every x shares.

The upper half of the contour rises from the real axis beyond the last node, and then runs left at
an odd multiple of pi. There exp(v) is negative, so it keeps clear of the poles for every x. Only
the panels that can affect the maximum error are kept, so their number does not grow with N.
"""

import math

import numpy as np

from ratexp.core.evaluation import blocks
from ratexp.core.families import gauss_legendre
from ratexp.support.floats import Array
from ratexp.theory.angle import NodeAngle

NEGLIGIBLE = 28
"""Whatever is smaller than the error by this power of e cannot affect it."""

_GAUSS_POINTS = 10  # Nine digits on a panel of length 2 pi, which passes the poles at pi.
_CANCELLED = 1e-11  # Below this share of its terms, an integral is only quadrature error.
_SURVEY_POINTS = 300


class Contour:
    """For the function exp(`power` zeta), whose greatest error is about exp(`log_error`)."""

    def __init__(
        self, angle: NodeAngle, power: float, symmetric: bool, height: float, log_error: float
    ) -> None:
        starts, ends = _panels(angle, power, 0.5 if symmetric else 1, height, log_error)
        shares, weights = gauss_legendre(_GAUSS_POINTS)
        points = (starts[:, None] + np.outer(ends - starts, shares)).ravel()
        weights = np.outer(ends - starts, weights).ravel() * angle.kernel(points) / np.pi
        weights *= np.exp(0.5j * points.imag * symmetric)  # The direction of exp(v/2).
        weights = np.array([weights, weights * np.exp(power * points)])

        level = points.imag == height  # Most points are here, and need only real arithmetic.
        sides = ((level, -1), (~level, np.exp(1j * points.imag[~level])))
        self._sides = [(points.real[on], weights[:, on], turn) for on, turn in sides if on.any()]
        self._symmetric = symmetric

    def integrals(self, zeta: Array, remainder: Array) -> Array:
        """Shape (2, points): the integral's part in the sum for 1, and in that for the function.

        For a whole p its terms may cancel, all but a known `remainder`. Then it is exactly that.
        """
        totals, sizes = np.zeros((2, 2, zeta.size))
        for places, weights, direction in self._sides:
            for block in blocks(zeta.size, 4 * places.size):
                root = np.exp(np.minimum(places - zeta[block, None], 700) / 2)  # |exp(v/2)|
                exp_v = root * root * direction
                cauchy = 1 / (1 - exp_v)
                factors = [cauchy * root] * 2 if self._symmetric else [cauchy * exp_v, cauchy]
                for k, (factor, w) in enumerate(zip(factors, weights, strict=True)):
                    is_real = np.isrealobj(factor)
                    totals[k, block] += factor @ w.imag if is_real else (factor @ w).imag
                    sizes[k, block] += np.abs(factor) @ np.abs(w)
        return np.where(np.abs(totals - remainder) > _CANCELLED * sizes, totals, remainder)


def _panels(
    angle: NodeAngle, power: float, power_of_x: float, height: float, log_error: float
) -> tuple[Array, Array]:
    """The starts and ends of the panels that matter. x itself is exp(`power_of_x` zeta)."""
    slowest = min(power, power_of_x)  # The rate at which the integrands decay to the left.

    def matters(zeta: Array) -> Array:
        log_size = np.maximum(slowest * zeta.real, power * zeta.real) - angle.decay(zeta)
        return log_size > log_error - NEGLIGIBLE

    step = min(2 * np.pi, angle.exponent)
    step /= 1 if math.isinf(angle.depth) else 4  # Beside a subinterval the kernel turns faster.
    # For alpha > 1 the integrand may grow to the right, so the contour rises where it is least.
    corners = np.geomspace(np.pi, 2 * height, 6)
    corner = corners[np.argmin(max(power - power_of_x, 0) * corners - angle.decay(corners))]
    smooth = angle.first_node - NEGLIGIBLE  # Left of this, the panels can double in length.
    places = corner + step + survey(smooth - corner - step, -step)
    left, right = span(places, matters(places + 1j * height))
    doublings = np.arange(math.log2(NEGLIGIBLE / slowest / step + 1) + 1)
    lines = (
        corner + 1j * np.linspace(0, height, math.ceil(height / step) + 1),
        np.linspace(right, left, math.ceil((right - left) / step) + 1) + 1j * height,
        smooth - step * (2**doublings - 1) + 1j * height,
    )
    starts, ends = np.hstack([(line[:-1], line[1:]) for line in lines])
    kept = matters(starts) | matters(ends)
    return starts[kept], ends[kept]


def survey(first: float, last: float) -> Array:
    """Points in geometric progression, enough to find the top of an envelope."""
    return first * (last / first) ** (np.arange(_SURVEY_POINTS) / (_SURVEY_POINTS - 1))


def span(points: Array, chosen: Array) -> tuple[float, float]:
    """The neighbours that enclose the chosen ones of some ascending points."""
    where = np.flatnonzero(chosen)
    if not where.size:
        return 0, 0
    return points[max(where[0] - 1, 0)], points[min(where[-1] + 1, points.size - 1)]
