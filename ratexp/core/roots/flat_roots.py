"""Roots so flat that f underflows, or is below the error, on a stretch around them.

The samples beside the stretch tell such a root from decay, as of exp(-x^2), and from a stretch of
true zeros. On each side, four are taken at which the depth of log|f| below its top doubles.

- Towards a root of high multiplicity, they lie on a power of the distance from it.
- Towards a flatter one, as of exp(-1/x^2), they close in on a point. So they do at the edge of a
  stretch of zeros, but then the points of the two sides are far apart.
"""

from collections.abc import Iterable

import numpy as np

from ratexp.support.floats import Array, Domain

_DEPTHS = np.array([1, 1 / 2, 1 / 4, 1 / 8])
_STEADY = 0.03  # The drift of the power for each e-fold of distance. A Gaussian's is larger.
_PLACES = np.linspace(0, 1, 258)[1:-1]  # Shares of the stretch at which a power's root is sought.
_DESCENT = 4  # A rise has ended once the samples fall by this factor.
_MEETING = 0.5  # The two sides meet if they reach across this share of the stretch.


def flat_root(
    x: Array, sizes: Array, stretch: Domain, special: Iterable[float], *, underflowed: bool
) -> float | None:
    """The root within the stretch, or None. A `special` point in it is preferred.

    `sizes` are trusted samples of |f| at the ascending x. If none lies on one side of the stretch,
    the domain ends there.
    """
    low, high = stretch
    left, right = (x <= low) & (sizes > 0), (x >= high) & (sizes > 0)
    rises = (x[left][::-1], sizes[left][::-1]), (x[right], sizes[right])
    flanks = [_flank(*rise) for rise in rises if rise[0].size]
    if not flanks or any(points.size < _DEPTHS.size for points, _ in flanks):
        return None
    inner = left.any() and right.any()
    likely = next((c for c in special if low < c < high), low / 2 + high / 2)
    likely = likely if inner else high if left.any() else low
    places = np.append(likely, low + (high - low) * _PLACES)
    drift = np.max([_drift(places, *flank) for flank in flanks], axis=0)
    if drift.min() < _STEADY:
        best = float(likely if drift[0] < _STEADY / 10 else places[drift.argmin()])
        # A power of the distance from another point than the end leads into a stretch of zeros.
        return best if inner else likely if abs(best - likely) < (high - low) / 2 else None
    reach = sum(_reach(*flank) for flank in flanks)
    return likely if underflowed and _MEETING * (high - low) < reach < np.inf else None


def _flank(x: Array, sizes: Array) -> tuple[Array, Array]:
    """Up to four points on the first rise of the samples, and the depths of log|f| there."""
    highest = np.maximum.accumulate(sizes)
    top = int(sizes[: np.append(sizes > highest / _DESCENT, False).argmin()].argmax())
    depths = np.log(sizes[top]) - np.log(highest[: top + 1])
    steps = np.arange(_DEPTHS.size)
    chosen = np.maximum.accumulate(np.searchsorted(-depths, -depths[0] * _DEPTHS) - steps) + steps
    chosen = chosen[chosen <= top]
    return x[chosen], depths[chosen]


def _drift(places: Array, x: Array, depths: Array) -> Array:
    """For each place of the root, how unsteady the power of the distance from it is."""
    logs = np.log(np.abs(x - places[:, None]))
    powers = np.log(-np.diff(depths) / np.diff(logs))
    return np.nan_to_num(np.ptp(powers, axis=1) / np.ptp(logs, axis=1), nan=np.inf)


def _reach(x: Array, depths: Array) -> float:
    """How far beyond its deepest point a flank becomes infinitely deep, by Aitken's rule."""
    near, far = np.abs(np.diff(np.interp(-np.log(depths[0] * _DEPTHS[:3]), -np.log(depths + 1), x)))
    return near * (near / (far - near)) if near < far else np.inf
