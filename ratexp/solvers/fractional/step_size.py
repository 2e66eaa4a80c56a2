"""Choose the length of the next panel from the errors and the stability of earlier ones."""

import math
from dataclasses import dataclass

import numpy as np

from ratexp.solvers.fractional.collocation import Panel
from ratexp.solvers.fractional.errors import Attempt
from ratexp.solvers.fractional.problem import NoSolution

SHORTEST = 1e-302  # The first node of such a panel is still a double with all its digits.
_TARGET_RATIO = 1e-3  # Aiming this far below the allowed error is cheap, and saves rejections.
_FIRST_TARGET_RATIO = 0.1
_NOISY_RATIO = 0.05  # A smaller error ratio may be noise, which no shorter step would reduce.
_MOST_GROWTH = 10.0
_DEEPEST_CUT = 1e-40  # The smallest factor by which a first panel is shortened at once.
_CEILING_RISE = 1.03  # Each accepted step raises the ceiling by at least this factor.


def rounded(length: float) -> float:
    """Rounded to three bits, so that lengths add exactly and the memory needs few tables."""
    mantissa, exponent = math.frexp(length)
    return math.ldexp(round(8 * mantissa) / 8, exponent)


def shortest_step(offset: float) -> float:
    return max(16 * math.ulp(offset), rounded(SHORTEST))


@dataclass
class FirstStepControl:
    """Lengths for the first panel of a segment.

    The right length can be 1e-200, so the factor by which it is cut is squared each time. Two
    errors that fall show the power of the length that they follow, and allow a milder cut.
    """

    _cut: float = 0.25
    _earlier: tuple[float, float] | None = None  # The last length, and its error ratio.

    def after_rejection(self, length: float, attempt: Attempt | NoSolution) -> float:
        if isinstance(attempt, Attempt) and attempt.stable_fraction < 1:
            return length * max(attempt.stable_fraction / 2, _DEEPEST_CUT)
        factor, ratio = self._cut, attempt.error_ratio if isinstance(attempt, Attempt) else None
        if ratio is not None and self._earlier is not None and ratio < self._earlier[1]:
            power = math.log(self._earlier[1] / ratio) / math.log(self._earlier[0] / length)
            factor = max(factor, min(0.5, (_FIRST_TARGET_RATIO / ratio) ** (1 / power)))
        self._earlier = None if ratio is None else (length, ratio)
        if factor == self._cut:
            self._cut = max(self._cut**2, _DEEPEST_CUT)
        return length * factor


@dataclass
class StepControl:
    """Lengths for the Radau panels of a segment, whose error goes like length^degree.

    A rejection sets a ceiling on the length, which then rises slowly. Without it, a periodic
    solution would fail at the same place in every period.
    """

    degree: int
    _ideal: float | None = None  # The length that would have been best for the last panel.
    _rejections: int = 0  # Since the last acceptance.
    _longest: float = 0.0
    _ceiling: float = math.inf

    def after_rejection(self, asked: float, panel: Panel, attempt: Attempt | NoSolution) -> float:
        """`asked` is the length that was asked for, before it was rounded to the panel's."""
        if isinstance(attempt, Attempt) and attempt.error_ratio <= 1:  # It was only unstable.
            return min(asked, _stable_length(attempt))
        self._rejections += 1
        # Steps far shorter than before are passing a singularity, and must be free to recover.
        self._ceiling = max(0.6 * panel.length, 0.1 * self._longest)
        length = panel.length / 2 ** min(self._rejections, 4)
        if isinstance(attempt, NoSolution):
            return length
        if self._rejections == 1:  # Trust the error model once, with a cautious exponent.
            factor = (_TARGET_RATIO / attempt.error_ratio) ** (1.3 / self.degree)
            length = panel.length * min(0.7, max(0.25, factor))
        return min(length, _stable_length(attempt))

    def after_acceptance(self, attempt: Attempt) -> float:
        length, ratio = attempt.panel.length, max(_truncation_ratio(attempt), 1e-300)
        ideal = length * min((_TARGET_RATIO / ratio) ** (1 / self.degree), _MOST_GROWTH)
        # The solution gets smoother with the distance from the origin, which grows by `receding`.
        # So the trend of the ideal length is followed upwards only that far.
        receding = 1 + length / attempt.panel.offset
        trend = receding if self._ideal is None else min(max(ideal / self._ideal, 0.5), receding)
        limit = min(length * (receding if self._rejections else _MOST_GROWTH), self._ceiling)
        self._ideal, self._rejections, self._longest = ideal, 0, max(self._longest, length)
        self._ceiling *= receding * max(_CEILING_RISE, ideal / length / 2)
        return min(ideal * trend, limit, _stable_length(attempt))


def _stable_length(attempt: Attempt) -> float:
    """The longest next panel that should be stable, with a margin, and with a bounded cut."""
    return attempt.panel.length * max(0.8 * attempt.stable_fraction, 1e-3)


def _truncation_ratio(attempt: Attempt) -> float:
    """The error ratio without noise. A small one is predicted from y's Chebyshev coefficients."""
    if attempt.error_ratio > _NOISY_RATIO:
        return min(attempt.error_ratio, 1)
    rule, allowed = attempt.panel.rule, attempt.allowed
    sizes = np.abs(rule.to_coefficients @ (attempt.y - attempt.y[0]))
    # Extrapolate geometrically from one and two thirds of the degree to the full degree.
    third = rule.nodes.size // 3
    early, late = (sizes[k : k + 2].max(axis=0) for k in (third, 2 * third))
    predicted = late / allowed * late / np.maximum(early, 100 * allowed)
    # The coefficients of an entire function fall ever faster, so the prediction can be too high.
    return min(float(predicted.max()), max(attempt.error_ratio, _TARGET_RATIO / 30))
