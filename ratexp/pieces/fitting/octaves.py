"""An end of a piece, and the samples of f in each octave of the distance from it."""

import math
from dataclasses import dataclass

import numpy as np

from ratexp.pieces.fitting.scan import finite_part
from ratexp.probing.differences import local_powers
from ratexp.probing.length import NOT_ROUND
from ratexp.support.floats import LARGEST, Array, Domain

STEADY = 1e-4  # Powers measured in successive octaves agree this well if there is a law.
# Panels meet at no round number, where a kink would lie between two of them and go unnoticed.
_OFF_ROUND = 0.9972718281828459

EndKey = tuple[float, float, bool]


@dataclass(frozen=True)
class PowerLaw:
    """f is taken to be value * (d/depth)^power at the distances d beyond an end's `depth`.

    `error` is how far f departs from that, if it was noise that stopped the panels.
    """

    value: complex
    power: float
    error: float = 0.0


@dataclass(frozen=True)
class End:
    """The points centre + side * d, with d running from `top` towards 0 or, if `outward`, infinity.

    Attributes:
        top, depth: the distances at which the logarithmic panels start and stop.
        law: f beyond that depth, or None if an ordinary panel covers the rest.
        tiny_roots: the d at which f changes sign very near to the end.
    """

    centre: float
    side: float
    top: float
    outward: bool
    depth: float = math.nan
    law: PowerLaw | None = None
    tiny_roots: tuple[float, ...] = ()

    @property
    def key(self) -> EndKey:
        """What stays the same when the other end of the piece moves."""
        return self.centre, self.side, self.outward

    @property
    def is_smooth(self) -> bool:
        return self.depth == self.top and self.law is None

    @property
    def point(self) -> float:
        return self.side * math.inf if self.outward else self.centre

    def at(self, distances: Array) -> Array:
        return np.maximum(np.minimum(self.centre + self.side * distances, LARGEST), -LARGEST)

    def octaves(self) -> Array:
        """A distance in each octave, from about `top` to the last double."""
        first = math.frexp(self.top)[1] - 1
        if self.outward:
            return np.append(np.ldexp(NOT_ROUND, np.arange(first, 1023)), LARGEST)
        gap = abs(math.nextafter(self.centre, self.side * math.inf) - self.centre)
        exponents = np.arange(first - 1, math.frexp(gap)[1] - 2, -1)
        return np.ldexp(NOT_ROUND if self.centre == 0 else 1.0, exponents)

    def octave_of(self, d: Array) -> Array:
        """The indices of these distances among `octaves()`, for a finite end."""
        return math.frexp(self.top)[1] - 1 - np.frexp(d)[1]


def ends_of(piece: Domain, unit: float) -> tuple[End, End]:
    """The two ends, not yet examined. A finite one takes about a quarter of the piece."""
    start, end = piece
    low, high = finite_part(piece, unit)
    top = (high - low) / 4 * _OFF_ROUND
    centre = next((point for point in piece if math.isfinite(point)), 0.0)
    before, after = (centre - low) / _OFF_ROUND, (high - centre) / _OFF_ROUND
    left = End(centre, -1, before, True) if math.isinf(start) else End(start, 1, top, False)
    right = End(centre, 1, after, True) if math.isinf(end) else End(end, -1, top, False)
    return left, right


@dataclass(frozen=True)
class Octaves:
    """Values of f at distances `d` that halve or double towards an end. Both are (octaves,).

    A small scan skips some of the octaves, unless f breaks down, is noisy or has a tiny root.
    """

    d: Array
    values: Array

    def __getitem__(self, part: slice) -> "Octaves":
        return Octaves(self.d[part], self.values[part])

    def power(self, k: int = -1, span: int = 1) -> float:
        """The power of d that joins sample k to the one `span` before it, or 0 if there is none."""
        if self.d.size <= span:
            return 0.0
        power = local_powers(self.d[[k - span, k]], self.values[[k - span, k]]).item()
        return power if math.isfinite(power) else 0.0
