"""How many nodes a singularity needs under each exponent, by the envelope of the error law."""

import math
from dataclasses import dataclass

import numpy as np

from ratexp.support.floats import Array
from ratexp.theory.angle import log_ellipse

_EXPONENTS = np.unique(np.geomspace(2, 400, 48).round())
# Only this share of any surplus of nodes goes to a milder map, so that both errors fall with n.
_SURPLUS_SHARE = 0.4
_SURPLUS_MARGIN = 1.05


@dataclass(frozen=True)
class NodeBudget:
    """For each exponent, the nodes a side that bring a singularity's error down to a target.

    The part of f of size A that lives at distance t L from the singularity leaves an error of
    about A rho^-n, where rho is the Bernstein ellipse through t^(1/p) exp(i angle/p): the nearest
    other preimage of t under the map y^p.
    """

    sizes: Array

    @classmethod
    def estimate(cls, distances: Array, excess: Array, two_sided: bool = False) -> "NodeBudget":
        """`excess` is A/target at the relative `distances` t."""
        relevant = excess > 1
        if not relevant.any():
            return cls(np.zeros(_EXPONENTS.size))
        angle = np.pi if two_sided else 2 * np.pi
        turn = np.minimum(angle / _EXPONENTS, np.pi / 2)[:, None]
        log_rho = log_ellipse(np.log(distances[relevant]) / _EXPONENTS[:, None] + 1j * turn)
        return cls((np.log(excess[relevant]) / log_rho).max(axis=1))

    @property
    def fewest(self) -> int:
        return math.ceil(self.sizes.min())

    def mildest(self, n: float) -> float | None:
        """The least exponent that suffices with n nodes: it leaves the most for the rest of f."""
        enough = _EXPONENTS[self.sizes <= n]
        return float(enough[0]) if enough.size else None

    def exponent(self, n: int) -> float:
        """That for a search in which n grows until the error is met."""
        least = self.sizes.min()
        allowance = max(least, least ** (1 - _SURPLUS_SHARE) * n**_SURPLUS_SHARE / _SURPLUS_MARGIN)
        return self.mildest(allowance) or float(_EXPONENTS[0])
