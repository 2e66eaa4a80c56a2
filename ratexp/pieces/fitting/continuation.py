"""Continue f past the point where its code breaks down, by the law that it followed up to there.

With d the distance from a centre, the law is a power of d times a series in 1/d, or in d if it is
continued towards the centre. So log f is linear in the unknowns:

    log f = power * s + polynomial(exp(-s)),    s = |log(d/d at the edge)|, positive beyond it.

It is fitted by least squares over the last few octaves, with many degrees and numbers of octaves.
The fit that its rivals confirm best is kept, and their disagreement is its doubt.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebval, chebvander

from ratexp.support.floats import EPS, Array

_SPANS = np.log(2) * np.array([0.5, 1, 1.5, 2, 3, 4, 6])  # In s, of the samples behind a fit.
_SHARES = (1 - np.cos(np.linspace(0, np.pi, 48))) / 2
_MOST_DEGREE = 12
PROBES = np.array([0.1, 0.5, 1, 2, 4, 8, 16])  # The values of s at which laws are compared.
_SAFETY = 10  # Rivals share their samples, so they agree better than they are right.
_MOST_DOUBT = 0.1  # At the first three probes. With more, f follows no law.
_SHARP = 1e-6  # A power that is known so well may be taken for a simple fraction.
_FRACTIONS = 720
_CENTRE_STEP = 1e-5  # Relative to x.


def as_fraction(power: complex, doubt: float) -> complex:
    """The nearest multiple of 1/720, if the measured power is within its doubt of that."""
    fraction = round(power.real * _FRACTIONS) / _FRACTIONS
    return fraction if abs(power - fraction) < doubt else power


def apparent_centre(sample: Callable[[Array], Array], edge: float, side: float) -> float:
    """The c for which f is most like a power of x - c at the edge. Then f/f' is linear in x."""
    step = side * abs(edge) * _CENTRE_STEP
    near, far = 1 / np.diff(np.log(np.abs(sample(edge - step * np.arange(3)))))
    return float(edge - step / 2 - step * near / (near - far))


@dataclass(frozen=True)
class _Fit:
    """log f, up to a constant. The series is in exp(-s), scaled to the `span` of its samples."""

    span: float
    power: complex
    series: Array
    residual: float

    @classmethod
    def of(cls, span: float, logs: Array, degree: int, power: complex | None = None) -> "_Fit":
        s = -span * _SHARES
        basis = chebvander(2 * np.exp(-s - span) - 1, degree)
        if power is None:
            power = np.linalg.lstsq(np.column_stack([s, basis]), logs)[0][0]
        series = np.linalg.lstsq(basis, logs - power * s)[0]
        return cls(span, power, series, float(np.abs(power * s + basis @ series - logs).max()))

    def __call__(self, s: Array) -> Array:
        return self.power * s + self.correction(s)

    def correction(self, s: Array) -> Array:
        return chebval(2 * np.exp(-s - self.span) - 1, self.series)


def _doubt(fits: list[_Fit], s: Array) -> Array:
    """The relative doubt of the first fit, given its rivals."""
    spread = np.abs([fit(s) - fits[0](s) for fit in fits[1:]]).max(axis=0)
    return _SAFETY * spread + fits[0].residual + EPS


@dataclass(frozen=True)
class Continuation:
    """What stands for f on one `side` (1 or -1) of `edge`, the last point that is believed.

    Attributes:
        centre, value: the point from which d is measured, and f at the edge.
        fits: the law, and then its rivals.
    """

    edge: float
    side: float
    centre: float
    value: complex
    fits: list[_Fit]

    @classmethod
    def fit(
        cls, sample: Callable[[Array], Array], edge: float, side: float, centre: float
    ) -> "Continuation | None":
        """The best law, or None if f follows none. `sample` gives NaN outside the domain."""
        values = sample(cls(edge, side, centre, 0.0, []).position(-np.outer(_SPANS, _SHARES)))
        value = values[0, 0]
        ratios = np.where(values == value, 1, values / value)  # So 0 is continued by 0.
        rows = {k: logs for k, logs in enumerate(np.log(ratios)) if np.isfinite(logs).all()}
        degrees = range(_MOST_DEGREE + 1)
        fits = {(k, m): _Fit.of(_SPANS[k], rows[k], m) for k in rows for m in degrees}
        groups = [[(k, m), (k, m + 1), (k, m + 2), (k - 1, m + 1)] for k, m in fits]
        doubts = [
            (_doubt([fits[key] for key in group], PROBES[:3]).max(), group)
            for group in groups
            if all(key in fits for key in group)
        ]
        doubt, group = min(doubts, default=(np.inf, []))
        if not doubt < _MOST_DOUBT:
            return None
        chosen = [fits[key] for key in group]
        # An exact power decides whether the limit is finite, and whether the integral exists.
        power = as_fraction(chosen[0].power, min(doubt + 1e-13, _SHARP))
        if power != chosen[0].power:
            chosen = [_Fit.of(_SPANS[k], rows[k], m, power) for k, m in group]
        return cls(edge, side, centre, value, chosen)

    @property
    def _direction(self) -> float:
        """1 if the law leads away from its centre, and -1 if towards it."""
        return float(np.sign(self.edge - self.centre) * self.side)

    def position(self, s: Array) -> Array:
        x = self.centre + (self.edge - self.centre) * np.exp(self._direction * s)
        return np.where(s == 0, self.edge, x)

    def covers(self, x: Array) -> Array:
        return (self.side * x > self.side * self.edge) & (x != self.centre)

    def __call__(self, x: Array) -> Array:
        # The power is taken directly, because exp(power * s) would magnify the rounding of s.
        law = self.fits[0]
        root = np.sqrt(np.abs(x - self.centre)) / np.sqrt(abs(self.edge - self.centre))
        half = root ** (self._direction * law.power)
        return self.value * np.exp(law.correction(self._s(x))) * half * half

    def relative_doubt(self, x: Array) -> Array:
        """It is 0 where the law does not apply, and at most 1."""
        return np.where(self.covers(x), np.fmin(_doubt(self.fits, self._s(x)), 1), 0)

    def _s(self, x: Array) -> Array:
        logs = np.log(np.abs(x - self.centre)) - np.log(abs(self.edge - self.centre))
        return self._direction * logs
