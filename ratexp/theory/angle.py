"""The angle of the Chebyshev points, continued into the plane of zeta = log(x/T).

The nodes are the images of y = sin^2(theta/2) for theta = 0, pi/N, ..., pi. Off the interval,
|Im theta| is the logarithm of the Bernstein ellipse through y, so whatever happens at zeta reaches
the interpolant weakened by exp(-N |Im theta|).
"""

import math
from dataclasses import dataclass

import numpy as np

from ratexp.core.maps import PowerMap
from ratexp.core.nodes import NodeRule
from ratexp.support.floats import Array

_EXPONENTIAL = 1e15  # The exponential map is the limit of the power map as its exponent grows.
_WHOLE = 1e-9  # An exponent so near a whole number stands for it, as 4.2/1.4 does for 3.
_LOG_RANGE = 700  # Within it, exp neither overflows nor underflows.


def log_ellipse(log_y: Array) -> Array:
    """log(rho), for the Bernstein ellipse of [0, 1] that passes through exp(log_y)."""
    return 2 * np.abs(np.arcsin(np.exp(log_y / 2)).imag)


@dataclass(frozen=True)
class NodeAngle:
    """theta(zeta) for the N + 1 nodes T u^p, where u runs from exp(-depth/p) to 1."""

    gaps: int
    """N."""
    exponent: float
    """p."""
    depth: float = math.inf
    """log(T/a), for nodes that start at a."""

    @classmethod
    def of(cls, rule: NodeRule) -> "NodeAngle":
        """For Chebyshev points under the paper's maps. Symmetric nodes are one-sided in x^2."""
        start, end = rule.map.start, rule.map.end
        exponent = rule.map.exponent if isinstance(rule.map, PowerMap) else _EXPONENTIAL
        if abs(exponent - round(exponent)) < _WHOLE:
            exponent = round(exponent)
        if rule.symmetric:
            return cls(rule.n // 2, 2 * exponent)
        return cls(rule.n - 1, exponent, math.log(end) - math.log(start) if start else math.inf)

    @property
    def first_node(self) -> float:
        """zeta at the first node that is not 0."""
        return float(self.zeta_at(1)) if math.isinf(self.depth) else -self.depth

    def zeta_at(self, index: Array | float) -> Array:
        """The place of the node with this index, which may be fractional."""
        y, p = np.sin(np.pi / 2 * index / self.gaps) ** 2, self.exponent
        if self.depth > p:
            return p * np.log(self._start + self._length * y)
        return p * np.log1p(self._length * (y - 1))

    def index_at(self, zeta: Array) -> Array:
        """N theta/pi, with Im theta >= 0."""
        return self.gaps * 2 / np.pi * np.arcsin(1j * np.sqrt(-self._y(zeta + 0j)))

    def decay(self, zeta: Array) -> Array:
        """N |Im theta|."""
        return self.gaps * log_ellipse(np.log(self._y(zeta + 0j)))

    def kernel(self, zeta: Array) -> Array:
        """N theta'/sin(N theta), whose residue at each node is that node's weight."""
        y = self._y(zeta + 0j)
        root = 1j * np.sqrt(-y)  # The kernel is even in theta, so either root would do.
        slope = (y + self._start / self._length) / self.exponent
        angle = 2 * self.gaps * np.arcsin(root)
        angle.imag = angle.imag.clip(-_LOG_RANGE, _LOG_RANGE)
        cosine = np.sqrt(1 - y + 1e-300)  # For a huge N, y rounds to 1 in the last gaps.
        return self.gaps * slope / (root * cosine) / np.sin(angle)

    @property
    def _start(self) -> float:
        """Of the interval of u."""
        return math.exp(-self.depth / self.exponent)

    @property
    def _length(self) -> float:
        """Of the interval of u."""
        return -math.expm1(-self.depth / self.exponent)

    def _y(self, zeta: Array) -> Array:
        log_u = zeta / self.exponent
        log_u.real = log_u.real.clip(-_LOG_RANGE, _LOG_RANGE)
        if self.depth > self.exponent:
            return (np.exp(log_u) - self._start) / self._length
        return 1 + np.expm1(log_u) / self._length
