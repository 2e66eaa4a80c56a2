"""Whether a series with noisy terms converges, and to what.

The limit comes from Wynn's epsilon algorithm, as in QUADPACK's routine QELG. Its table starts from
a column of zeros and the column of partial sums, and continues by

    e[k + 1][n] = e[k - 1][n + 1] + 1 / (e[k][n + 1] - e[k][n]).

Column 2m is exact if the terms are a sum of m geometric sequences. Terms that fall only like a
power of their index, as the octaves of 1/(x log^2 x) do, get a formula of their own.

Every array here has the shape (terms,).
"""

import math
from collections.abc import Iterator

import numpy as np

from ratexp.support.floats import EPS, Array

_SIGNIFICANT = 1e3  # A term counts if it is this much larger than the noise so far.
_LAST_FEW = 4
_LEAST_RUN = 16  # Rounding errors do not keep one sign and one law for so many terms.
_LEAST_DECAY = 1e-9
_LEAST_DECAY_IF_ALTERNATING = 0.1  # The peaks of an oscillation are sampled only roughly.
_HARMONIC = 0.999  # With a larger 1/p, terms like 1/k^p diverge.
_ALGEBRAIC = 0.02  # With a larger 1/p, terms like 1/k^p are too slow for the epsilon algorithm.
_STRIDES = (1, 2, 4, 16, 64)  # Longer ones part sequences that fall at nearly the same rate.
_SAFETY = 2
_MOST_ORDER = 10  # Geometric sequences that an estimate can take out.
_RIVAL = 10  # Estimates whose errors are within this factor of the least are nearly as good.
_AGREEMENT = 10  # Two estimates agree if they differ by less than this many times their errors.


def diverges(terms: Array, noise: Array, bias: Array) -> bool:
    """Whether the last terms that stand clear of the noise fail to fall, or fall like 1/k.

    `noise` is the uncertainty of each partial sum, and `bias` a relative one of each term.
    """
    if not np.isfinite(terms).all():
        return True
    clear = np.flatnonzero(np.abs(terms) > _SIGNIFICANT * noise)
    if not clear.size or clear[-1] < 3:
        return False
    last = clear[-1]
    visible = np.flatnonzero(10 * noise < abs(terms[last]))[-1]
    if np.abs(terms[max(visible - _LAST_FEW, last) : visible + 1]).max() < abs(terms[last]) / 4:
        return False  # They fell into the noise, which did not rise to meet them.
    terms = terms[: last + 1]
    margin = _LEAST_DECAY + 10 * (noise[last] / abs(terms[last]) + bias[last])
    window = terms[-max(2, terms.size // 8) :].real
    if terms.dtype.kind != "c" and window.min() < 0 < window.max() and terms.size > 32:
        margin = _LEAST_DECAY_IF_ALTERNATING
    return _decay(terms)[0] >= 1 - margin or _inverse_power(terms) >= _HARMONIC


def diverges_faintly(terms: Array, noise: Array, bias: Array) -> bool:
    """The same for terms that are lost in the noise of the sum, but clear of their own `noise`."""
    first = np.flatnonzero(~(np.abs(terms) > _SIGNIFICANT * noise)).max(initial=-1) + 1
    steady = terms.size - first >= _LEAST_RUN and ((terms[-_LEAST_RUN:] / terms[-1]).real > 0).all()
    return bool(steady) and diverges(terms[first:], noise[first:], bias[first:])


def _decay(terms: Array) -> tuple[float, int]:
    """The ratio of the last terms to earlier ones, and how much earlier those are."""
    width = max(2, terms.size // 8)
    lag, sizes = min(2 * width, terms.size - width), np.abs(terms)
    return float(sizes[-width:].max() / sizes[-width - lag : -lag].max()), lag


def _inverse_power(terms: Array) -> float:
    """1/p if the terms fall steadily like (k + c)^-p, and else 0."""
    step = terms.size // 8
    if step < 3:
        return 0.0
    k = terms.size - 2 - step * np.arange(3)
    terms_per_e_fold = 2 / np.log(np.abs(terms[k - 1] / terms[k + 1]))  # About (k + c)/p.
    late, early = -np.diff(terms_per_e_fold) / step
    falling = (np.diff(np.abs(terms[k[-1] :])) < 0).all()
    steady = falling and abs(late - early) < 0.05 * late
    return float(late + (late - early)) if steady else 0.0


def limit(sums: Array, noise: Array) -> tuple[complex, float, int]:
    """The limit of partial sums, its error, and how many of them it rests on.

    Wynn's epsilon algorithm gives an estimate from every start. Early ones have the least noise,
    but count only if all later ones agree, in case the terms change their law on the way.
    """
    if sums.size < 4:
        return math.nan, math.inf, 0
    terms = np.diff(sums)
    clear = np.flatnonzero(np.abs(terms) > _SIGNIFICANT * noise[1:])
    terms = terms[: clear.max(initial=0) + 1]
    if (inverse_power := _inverse_power(terms)) > _ALGEBRAIC and clear[-1] > sums.size / 2:
        return _algebraic_limit(sums[: terms.size + 1], inverse_power)
    decay, lag = _decay(terms) if terms.size > 3 else (0.0, 1)
    fall = max(1 - decay ** (1 / lag), 1e-6)  # From one term to the next.

    values, errors = np.zeros_like(sums), np.full(sums.size, np.inf)
    used = np.zeros(sums.size, dtype=int)
    for estimates, stride, span in _estimates(sums):
        count = estimates.size - 2 * stride
        own = estimates[:count]
        spread = np.max([abs(own - estimates[k : k + count]) for k in (1, stride, 2 * stride)], 0)
        # If terms fall slowly, so does the difference between estimates that are still far off.
        spread /= 1 - (1 - fall) ** (2 * stride)
        spread += noise[-count:] + 4 * EPS * np.abs(own)
        better = np.flatnonzero(spread < errors[:count])
        values[better], errors[better] = own[better], spread[better]
        used[better] = better + span + 2 * stride

    slack = _AGREEMENT * errors / fall
    conflicts = np.abs(values[:, None] - values) > slack[:, None] + slack
    errors[np.triu(conflicts).any(axis=1)] = np.inf
    best = int(errors.argmin())
    # The best of so many may owe its small spread to chance, so its close rivals have a say.
    rivals = values[errors <= _RIVAL * errors[best]]
    error = max(errors[best], np.abs(rivals - values[best]).max(initial=0))
    return values[best], _SAFETY * float(error), int(used[best])


def _estimates(sums: Array) -> Iterator[tuple[Array, int, int]]:
    """The even columns of epsilon tables, with the stride and the span of sums behind an entry."""
    scale = np.abs(sums).max() or 1.0
    for stride in _STRIDES:
        before, column = np.zeros_like(sums), sums / scale
        for step in range(2 * _MOST_ORDER + 1):
            if column.size <= 2 * stride:
                break
            if step % 2 == 0:
                yield column * scale, stride, step * stride
            reciprocals = 1 / (column[stride:] - column[:-stride])
            before, column = column, before[stride : column.size] + reciprocals


def _algebraic_limit(sums: Array, inverse_power: float) -> tuple[complex, float, int]:
    """For terms like (k + c)^-p: Aitken's estimate of the rest, divided by 1 - 1/p."""

    def estimate(k: int) -> complex:
        first, second = np.diff(sums[k - 1 : k + 2])
        return sums[k] + first * second / (first - second) / (1 - inverse_power)

    late, early = estimate(sums.size - 2), estimate(3 * sums.size // 4)
    return late, 4 * abs(late - early), sums.size
