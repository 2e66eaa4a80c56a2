"""The Mittag-Leffler function E_mu(z) = sum(z^k / Gamma(mu k + 1)), for real z."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, rgamma

from ratexp.core.evaluation import blocks
from ratexp.support.exceptions import InputError
from ratexp.support.floats import Array


def mittag_leffler(mu: float, z: ArrayLike) -> Array:
    """E_mu(z) for mu in [0.005, 0.995] or 1, accurate for negative z too."""
    if np.ndim(mu) or np.iscomplexobj(mu) or not (0.005 <= mu <= 0.995 or mu == 1):
        raise InputError("mittag_leffler(mu, z) needs a constant mu from 0.005 to 0.995, or 1")
    if np.iscomplexobj(z):
        raise InputError("mittag_leffler(mu, z) needs a real z")
    z = np.asarray(z, dtype=float)
    if mu == 1:
        return np.exp(z)
    result = np.full(z.shape, np.nan)
    large = 40**mu
    for region, formula in (
        (np.abs(z) <= 0.5, _near_zero),
        (z < -0.5, _negative),
        ((z > 0.5) & (z <= large), _positive),
        (z > large, _asymptotic),
    ):
        if region.any():
            result[region] = formula(mu, z[region])
    return result


def _near_zero(mu: float, z: Array) -> Array:
    return np.polynomial.polynomial.polyval(z, rgamma(mu * np.arange(60) + 1))


def _positive(mu: float, z: Array) -> Array:
    k = np.arange(math.ceil(150 / mu))
    log_gamma = gammaln(mu * k + 1)
    terms = (np.exp(np.log(z[b, None]) * k - log_gamma) for b in blocks(z.size, k.size))
    return np.concatenate([part.sum(axis=1) for part in terms])


def _asymptotic(mu: float, z: Array) -> Array:
    return np.exp(z ** (1 / mu)) / mu  # The algebraic terms are smaller by exp(-40).


def _negative(mu: float, z: Array) -> Array:
    """The series cancels here, so integrate the positive spectral density instead.

    E_mu(-x) = sin(mu pi)/pi * integral of exp(-e^u) / (v + 2 cos(mu pi) + 1/v) du, with
    v = e^(mu u)/x. The trapezoidal rule converges at a rate set by the nearest singularity.
    """
    step = min(np.pi / 2, np.pi * (1 - mu) / mu) / 7
    u = 4 - step * np.arange(math.ceil((4 + 40 / mu) / step))
    decay, power = np.exp(-np.exp(u)), np.exp(mu * u)
    gap = 4 * math.cos(mu * np.pi / 2) ** 2
    sums = []
    for block in blocks(z.size, u.size):
        v = power / -z[block, None]
        sums.append((decay * v / ((v - 1) ** 2 + gap * v)).sum(axis=1))
    return math.sin(mu * np.pi) / np.pi * step * np.concatenate(sums)
