"""What `piecewise` and `approximate` share to spare a costly f, which a small `scan` signals."""

from collections.abc import Callable

import numpy as np

from ratexp.support.floats import Array

SMALL_SCAN = 1000  # Below this, the other stages would outweigh the scan, so they spare f too.
_MOST_REMEMBERED = 100_000  # Beyond this, adding to the table would cost more than it saves.
_FIRST_OCTAVE = 5  # Nodes and even samples cover the distances before this.


class Memo:
    """A sampler that evaluates no point twice. `x` holds the points so far, ascending."""

    def __init__(self, sample: Callable[[Array], Array]) -> None:
        self._sample, self.x, self._values = sample, np.empty(0), np.empty(0)

    def __call__(self, x: Array) -> Array:
        known, values = self.x, self._values
        old = known.take(np.searchsorted(known, x), mode="clip") if known.size else np.nan
        if (new := np.unique(x[x != old])).size:
            places, fresh = np.searchsorted(known, new), self._sample(new)
            values = np.insert(values.astype(np.result_type(values, fresh)), places, fresh)
            known = np.insert(known, places, new)
            if self.x.size < _MOST_REMEMBERED:
                self.x, self._values = known, values
        return values[np.searchsorted(known, x)]


def sparse_octaves(count: int, scan: int) -> Array:
    """Ascending indices among `count` octaves towards a point, ever further apart, and the last.

    What f does at a tiny distance still shows at the last double, so few deep octaves are needed.
    """
    chosen, k = [], _FIRST_OCTAVE
    while k < count - 1:
        chosen.append(k)
        k += 1 + k * k // (2 * scan)
    return np.array([*chosen, count - 1])
