"""Roots so flat that f underflows, or is below the error, on a stretch around them.

The samples on the two flanks of the stretch tell such a root from decay, as of exp(-x^2), and from
a stretch of true zeros. Towards a root c, either |f| is a power of |x - c|, or the depth of log|f|
below its top is, as for exp(-1/x^2). Each flank is asked for its c. There is a root if they agree,
or if the domain ends in the stretch and the one flank points to that end.
"""

from collections.abc import Iterable

import numpy as np

from ratexp.support.floats import Array, Domain

_DEPTHS = 0.8 ** np.arange(4)  # Of the samples that are used, as shares of the deepest.
_DESCENT = 4  # A flank has ended once the samples fall by this factor.
_STEADY = 0.015  # The drift of the power for each e-fold of distance. A Gaussian's is larger.
# As shares of the stretch: where c is sought, how far it may miss, and how closely it is known.
_PLACES, _MEETING, _BLUR = np.linspace(-1, 2, 770), 0.15, 0.02


def flat_root(x: Array, sizes: Array, stretch: Domain, special: Iterable[float]) -> float | None:
    """The root within the stretch, or None. A `special` point is preferred, if it fits.

    `sizes` are trusted samples of |f| at the ascending x. If none lies on one side of the stretch,
    the domain ends there.
    """
    (low, high), width = stretch, stretch[1] - stretch[0]
    places = low + width * _PLACES
    before = np.flatnonzero((x <= low) & (sizes > 0))[::-1]
    after = np.flatnonzero((x >= high) & (sizes > 0))
    left = _centre(x[before], sizes[before], places[places > low]) if before.size else low
    right = _centre(x[after], sizes[after], places[places < high]) if after.size else high
    if not abs(right - left) < _MEETING * width:
        return None
    if not (before.size and after.size):
        return high if before.size else low
    root = min(max(left / 2 + right / 2, low), high)
    return next((c for c in special if abs(c - root) < _BLUR * width), root)


def _centre(x: Array, sizes: Array, places: Array) -> float:
    """The place to which a flank points, or NaN. Its samples start at the deepest."""
    highest = np.maximum.accumulate(sizes)
    top = int(sizes[: np.append(sizes > highest / _DESCENT, False).argmin()].argmax())
    depths = np.log(sizes[top]) - np.log(highest[: top + 1])
    steps = np.arange(_DEPTHS.size)
    chosen = np.maximum.accumulate(np.searchsorted(-depths, -depths[0] * _DEPTHS) - steps) + steps
    if chosen[-1] > top:
        return np.nan
    logs = np.log(np.abs(x[chosen] - places[:, None]))
    laws = np.array([depths[chosen], np.log(depths[chosen])])[:, None]
    powers = np.log(-np.diff(laws) / np.diff(logs))  # (laws, places, 3)
    drift = np.nan_to_num(np.ptp(powers, axis=2) / np.ptp(logs, axis=1), nan=np.inf)
    # A high power is also a nearly steady power of the depth, about another place.
    return next((float(places[row.argmin()]) for row in drift if row.min() < _STEADY), np.nan)
