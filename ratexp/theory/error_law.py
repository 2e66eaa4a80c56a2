"""The error of the paper's method for a power, as a contour integral.

With zeta = log(x/T), the kernel k = N theta'/sin(N theta) has a pole at each node, whose residue is
the node's weight. So, with v = zeta' - zeta, the barycentric sums

    S(b) = sum_j w_j (x_j/x)^b x/(x - x_j)

are integrals of k(zeta') exp(b v)/(1 - exp(v)) around the nodes. Widen the contour to the lines
Im v = +-(2m + 1) pi. It crosses the poles v = 2 pi i l, which are the other preimages of x, and

    S(b) = sum_{|l| <= m} exp(2 pi i l b) k(zeta + 2 pi i l) + Im (integral on the upper line)/pi.

The interpolant of x^alpha is x^alpha S(alpha)/S(1). On symmetric nodes it is x^alpha times
S((1 + alpha)/2)/S(1/2), in the variable x^2. In the error the large terms l = 0 cancel exactly, so
doubles can compute errors far below their own rounding. The tools are those of Hermite's integral
and of the Abel-Plana formula, and docs/theory.md has the derivation.
"""

import math
from functools import cached_property

import numpy as np

from ratexp.support.floats import Array
from ratexp.theory.angle import NodeAngle
from ratexp.theory.contour import NEGLIGIBLE, Contour, span, survey

# The integral cancels least on the negative y-axis, and up to this p the contour goes that far.
# Beyond it, and for alpha < 1, the integral can affect the maximum only in a wide gap.
_STEEP = 51
# A gap is wide if the first preimage decays by less than this. Its width in zeta is 2 pi^2/decay.
_WIDE_GAP_DECAY, _WIDE_GAP_DECAY_IF_STEEP = 0.5, 4
_CANDIDATE = 3  # The maximum lies where the envelope is within this power of e of its top.
_LOG_UNDERFLOW = -740
_NEIGHBOURS = 44  # Over so many terms, an alternating sum can fade out without a trace.
_FADE = np.array([math.erfc((_NEIGHBOURS / 2 - j) / 4) / 2 for j in range(_NEIGHBOURS + 1)])


class ErrorLaw:
    """r(x) - x^alpha on (0, 1), as a function of zeta. On symmetric nodes zeta is log(x^2).

    It is accurate relative to the greatest error for zeta >= `lowest`, and not at every point.

    Attributes:
        peak_range: the range of zeta in which the envelope of the error is near its top.
    """

    def __init__(
        self, angle: NodeAngle, alpha: float, symmetric: bool, lowest: float = -math.inf
    ) -> None:
        self.angle, self.alpha, self.symmetric = angle, alpha, symmetric
        self._power = alpha / 2 if symmetric else alpha
        from_zero = math.isinf(lowest) and math.isinf(angle.depth)
        self._steep = from_zero and angle.exponent > _STEEP and alpha < 1
        self._turns = 2 * np.pi * np.arange(math.ceil(min(angle.exponent, _STEEP) / 2))

        inside = -angle.depth * (1 - 1e-9)  # At a node the formula is 0/0.
        self.lowest = max(lowest, inside, angle.first_node - NEGLIGIBLE / self._power)
        zeta = survey(self.lowest, max(-0.01, self.lowest / 100))
        log_envelope = self._power * zeta - self._decay(zeta)
        self._log_error = max(log_envelope.max(), _LOG_UNDERFLOW)
        self.peak_range = span(zeta, log_envelope > log_envelope.max() - _CANDIDATE)

    def __call__(self, zeta: Array) -> Array:
        wide = self._decay(zeta) < (_WIDE_GAP_DECAY_IF_STEEP if self._steep else _WIDE_GAP_DECAY)
        errors = np.empty(zeta.shape)
        for chosen, formula in ((wide, self.by_sums), (~wide, self._by_contour)):
            if chosen.any():
                errors[chosen] = formula(zeta[chosen])
        return errors

    def _decay(self, zeta: Array) -> Array:
        """That of the first preimage or, for p < 2, of the negative y-axis, which is nearer."""
        return self.angle.decay(zeta + 1j * np.pi * min(2, self.angle.exponent))

    def _by_contour(self, zeta: Array) -> Array:
        power, turns = self._power, self._turns
        residues = self.angle.kernel(zeta[:, None] + 1j * turns)
        residues[:, 1:] *= 2 * np.exp(0.5j * turns[1:] * self.symmetric)  # With their conjugates.
        of_one, of_power = (0, 0) if self._steep else self._integrals(zeta)
        crossed = (residues[:, 1:] @ np.expm1(1j * turns[1:] * power)).real
        numerator = np.exp(power * zeta) * (crossed - of_one) + of_power
        return numerator / (residues.real.sum(axis=1) + of_one)

    def _integrals(self, zeta: Array) -> Array:
        """A whole p can make them vanish along the negative y-axis. An even p also puts a preimage
        on that axis, just beyond the contour, and half of its residue then remains."""
        remainder, p = np.zeros((2, zeta.size)), self.angle.exponent
        if p % 2 == 0 and p < _STEEP:
            on_axis = zeta + 1j * np.pi * p
            residue = self.angle.kernel(on_axis) * np.exp(0.5j * np.pi * p * self.symmetric)
            remainder = np.real([residue, residue * np.exp(self._power * on_axis)])
        return self._contour.integrals(zeta, remainder)

    @cached_property
    def _contour(self) -> Contour:
        height = self._turns[-1] + np.pi
        return Contour(self.angle, self._power, self.symmetric, height, self._log_error)

    def by_sums(self, zeta: Array) -> Array:
        """The error from S itself, which doubles resolve only down to about 1e-12 x^alpha.

        It serves in wide gaps. Far from every node the residues and the integral cancel.
        """
        last = self.angle.gaps
        gap = np.floor(self.angle.index_at(zeta).real)[:, None]
        # Smooth terms that alternate cancel, so only the nodes near 0 and those near x count.
        places = np.arange(min(last, 3 * _NEIGHBOURS + 1) + 1)
        skipped = (gap - 2 * _NEIGHBOURS - 1).clip(0, last - places[-1])
        j = places + skipped * (places > _NEIGHBOURS)
        faded = _FADE.take(places, mode="clip") * _FADE.take(abs(j - gap).astype(int), mode="clip")
        faded[(j > gap) & (j[:, -1:] == last)] = 0
        weights = (1 - faded) * (1 - j % 2 * 2) * np.where((j == 0) | (j == last), 0.5, 1)
        nodes = np.maximum(self.angle.zeta_at(j), -1e300)  # The node at 0 must be finite.
        v = nodes - zeta[:, None]
        v[v == 0] = 1e-300  # At a node, its own term must outweigh the rest.
        log_terms = np.minimum(v, 0) - v / 2 if self.symmetric else -np.maximum(v, 0)
        log_terms -= log_terms.max(axis=1, keepdims=True)  # They could all underflow.
        terms = weights * np.sign(v) * np.exp(log_terms) / np.expm1(-np.abs(v))
        values = np.exp(self._power * nodes) - np.exp(self._power * zeta[:, None])
        return (terms * values).sum(axis=1) / terms.sum(axis=1)
