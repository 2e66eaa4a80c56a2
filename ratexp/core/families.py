"""Reference points on [0, 1], ascending, with their barycentric or quadrature weights."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from ratexp.support import arguments
from ratexp.support.exceptions import ArgumentError
from ratexp.support.floats import Array

MOST_POINTS = 500_000  # Finding Jacobi points takes time like n^2: about an hour here.
_ENDS = {"gauss": (0, 0), "radau": (1, 0), "lobatto": (1, 1)}


@dataclass(frozen=True)
class Jacobi:
    """The points of a quadrature rule for the weight (1 - y)^beta (1 + y)^gamma on [-1, 1].

    Pass one as the `family` of `ratscale` or `ratlog`, for at most 500,000 points. The end y = -1
    is mapped to the singularity. Jacobi(-0.5, -0.5) gives the Chebyshev points.

    Args:
        beta: the exponent at the smooth end, above -1.
        gamma: the exponent at the singular end, above -1.
        rule: "lobatto" includes both ends, "radau" the singular end only, and "gauss" neither.

    Example:
        >>> import numpy as np, ratexp
        >>> ratexp.ratscale(np.exp, 3, s=1, family=ratexp.Jacobi(0, 0, "gauss")).nodes.round(4)
        array([0.1127, 0.5   , 0.8873])
    """

    __module__ = "ratexp"

    beta: float
    gamma: float
    rule: Literal["lobatto", "gauss", "radau"] = "lobatto"

    def __post_init__(self) -> None:
        for name in ("beta", "gamma"):
            value = arguments.real(name, getattr(self, name))
            if value <= -1:
                raise ArgumentError(name, f"{name} must be greater than -1, not {value:g}")
            object.__setattr__(self, name, value)
        if not isinstance(self.rule, str) or self.rule not in _ENDS:
            raise ArgumentError(
                "rule", f"rule must be 'lobatto', 'gauss' or 'radau', not {self.rule!r}"
            )


def included_ends(family: Jacobi | None) -> tuple[int, int]:
    """Whether 0 and 1 are among the family's points."""
    return (1, 1) if family is None else _ENDS[family.rule]


def reference_points(family: Jacobi | None, n: int) -> tuple[Array, Array]:
    return chebyshev(n) if family is None else _jacobi(family, n)


def chebyshev(n: int) -> tuple[Array, Array]:
    """Points of the second kind, with the weights of the paper's equation (1.5)."""
    if n == 1:
        return np.array([0.5]), np.ones(1)
    # (1 - cos)/2 would lose the small points, and the map magnifies the loss.
    points = np.sin(np.arange(n) * (np.pi / (2 * (n - 1)))) ** 2
    weights = np.ones(n)
    weights[1::2] = -1
    weights[0] /= 2
    weights[-1] /= 2
    return points, weights


def chebyshev_transform(points: Array) -> Array:
    """The matrix that takes values at n points of [-1, 1] to n Chebyshev coefficients."""
    return np.linalg.inv(np.polynomial.chebyshev.chebvander(points, points.size - 1))


@lru_cache(maxsize=8)
def gauss_legendre(n: int) -> tuple[Array, Array]:
    """The points of the Gauss-Legendre rule, with its quadrature weights."""
    points, weights = np.polynomial.legendre.leggauss(n)
    return (points + 1) / 2, weights / 2


@lru_cache(maxsize=64)
def _jacobi(family: Jacobi, n: int) -> tuple[Array, Array]:
    from scipy.special import roots_jacobi

    left, right = included_ends(family)
    if n > MOST_POINTS:
        raise ArgumentError("n", f"a Jacobi family has at most {MOST_POINTS:,} points, not {n:,}")
    if n < left + right:
        raise ArgumentError("n", f"Lobatto points need n of at least 2, not {n}")
    inner = np.full(n - left - right, np.nan)
    if inner.size:
        # The quadrature weights may overflow, but are not used. SciPy refuses huge parameters.
        with np.errstate(all="ignore"), suppress(ValueError):
            inner = roots_jacobi(inner.size, family.beta + right, family.gamma + left)[0]
    points = np.concatenate([np.zeros(left), (1 + inner) / 2, np.ones(right)])
    if not (np.isfinite(points).all() and (np.diff(points) > 0).all()):
        raise ArgumentError(
            "n", f"{family} has no {n} distinct points in doubles; lower beta, gamma or n"
        )
    weights = _polynomial_weights(points)
    if not weights.all():
        raise ArgumentError(
            "n", f"the weights of {family} underflow at n={n}; lower beta, gamma or n"
        )
    points.flags.writeable = weights.flags.writeable = False
    return points, weights


def _polynomial_weights(points: Array) -> Array:
    """1/prod(y_j - y_k), which is the paper's square-root formula up to a factor.

    Products match the points as rounded, which the formula does not. The binary exponent is
    carried apart, because they overflow for large n.
    """
    mantissa, exponent = np.ones(points.size), np.zeros(points.size, dtype=int)
    for k, point in enumerate(points):
        factor = point - points
        factor[k] = 1
        mantissa, shift = np.frexp(mantissa * factor)
        exponent += shift
    weights = np.ldexp(1 / mantissa, exponent.min() - exponent)
    return weights / np.abs(weights).max()
