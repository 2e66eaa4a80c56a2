"""Poles, residues and zeros of an interpolant, told apart from those that rounding creates."""

from functools import cached_property
from typing import Any

import gmpy2
import numpy as np

from ratexp.core.nodes import NodeRule
from ratexp.core.pole_table import DETERMINED, PoleTable
from ratexp.core.precise.aberth import cauchy_roots, working_bits
from ratexp.core.precise.unrounded_nodes import exact_nodes, extend
from ratexp.support.exceptions import InputError
from ratexp.support.floats import EPS, Array, Domain

MOST_NODES = 5_000  # The work grows like n^3 or faster, and takes hours here.
_ENOUGH_TO_JUDGE = 128  # Bits that show whether a sum stands above the rounding of doubles.


class RationalRoots:
    """The roots of a barycentric function's numerator and denominator.

    Away from the interval its denominator cancels to far below rounding level. Given the rule
    that made the nodes, they are recomputed in extended precision and every pole is found.
    Without it only the poles that the rounded nodes determine are kept. Roots are found as offsets
    from the focus, which keeps the digits of those that crowd there.
    """

    def __init__(
        self, nodes: Array, weights: Array, values: Array, rule: NodeRule | None, focus: float
    ) -> None:
        if nodes.size > MOST_NODES:
            raise InputError(
                f"poles and zeros are sought for at most {MOST_NODES:,} nodes, not {nodes.size:,}; "
                "roots() gives the real zeros in the domain for any number"
            )
        self._bits, self._focus, self._exact = working_bits(nodes.size), focus, rule is not None
        with self._precision():
            if rule is None:
                self._nodes, self._weights = extend(nodes) - focus, extend(weights)
            else:
                self._nodes, self._weights = exact_nodes(rule)
                self._nodes -= focus
            self._values = extend(values)
        self._constant, self._vanishing = (values == values[0]).all(), values == 0
        self._zero_nodes = nodes[self._vanishing]

    @cached_property
    def pole_table(self) -> PoleTable:
        """Every root of the denominator, cancelled or not."""
        poles = self._denominator_roots
        residues, clarity = np.empty_like(poles), np.empty(poles.size)
        with self._precision():
            for k, pole in enumerate(poles.tolist()):
                residues[k], clarity[k] = self._residue(pole)
        return PoleTable(poles, residues, clarity)

    def zeros(self, domain: Domain, known: PoleTable | None) -> Array:
        """The zeros that the samples determine and doubles can express, nearest the focus first."""
        if self._constant:
            return np.empty(0, dtype=complex)
        offsets = self._numerator_roots
        if offsets.size:
            offsets = offsets[self._survives_rounding(offsets, known or self.pole_table, domain)]
        zeros = np.concatenate([self._zero_nodes, offsets + self._focus])
        distances = np.abs(np.concatenate([self._zero_nodes - self._focus, offsets]))
        return zeros[np.argsort(distances, kind="stable")]

    def _survives_rounding(self, offsets: Array, poles: PoleTable, domain: Domain) -> Array:
        """Whether each zero is still one as a double.

        It is not if it rounds onto the interval from outside, if it shares all but its last
        digits with a pole, or if it is the partner of a pole that cancels.
        """
        start, end = domain
        zeros, real = offsets + self._focus, offsets.imag == 0
        inside = real & (start - self._focus <= offsets.real) & (offsets.real <= end - self._focus)
        lands_inside = real & (start <= zeros.real) & (zeros.real <= end)
        sizes = np.abs(poles.offsets)
        rounding = EPS * np.maximum(np.abs(poles.offsets + self._focus), sizes)
        reach = np.maximum(rounding / DETERMINED, DETERMINED * sizes * poles.cancelled)
        at_pole = np.array([(np.abs(poles.offsets - z) <= reach).any() for z in offsets])
        return inside | ~(lands_inside | at_pole)

    @cached_property
    def _numerator_roots(self) -> Array:
        with self._precision():
            nodes = self._nodes[~self._vanishing]
            terms = (self._weights * self._values)[~self._vanishing]
            return _determined(nodes, terms, cauchy_roots(nodes, terms))

    @cached_property
    def _denominator_roots(self) -> Array:
        with self._precision():
            roots = cauchy_roots(self._nodes, self._weights)
            return roots if self._exact else _determined(self._nodes, self._weights, roots)

    def _residue(self, pole: complex) -> tuple[complex, float]:
        """The residue, and its size over the change that rounding the values makes in it."""
        cauchy = _cauchy_row(self._nodes, pole)
        terms = cauchy * self._weights
        slope = -(terms * cauchy).sum()
        # The pole is rounded, so one Newton step is applied to the numerator.
        step = terms.sum() / slope
        terms = terms * self._values
        numerator = terms.sum() + (terms * cauchy).sum() * step
        noise = EPS * np.abs(terms).sum()
        return complex(numerator / slope), float(abs(numerator) / noise) if noise else 0.0

    def _precision(self) -> Any:
        return gmpy2.context(precision=self._bits)


def _cauchy_row(nodes: Array, z: complex) -> Array:
    distances = -(nodes - (gmpy2.mpc(z) if z.imag else gmpy2.mpfr(z.real)))
    # A root within rounding of a node would divide by zero.
    distances[distances == 0] = gmpy2.mpfr(EPS) * max(abs(z), 1e-300) / 4
    return 1 / distances


def _determined(nodes: Array, coefficients: Array, roots: Array) -> Array:
    """The roots of sum(c_j/(z - x_j)) that stay put when the c_j are rounded."""

    def stays(root: complex) -> bool:
        cauchy = _cauchy_row(nodes, root)
        terms = cauchy * coefficients
        reach = max(abs(root), 1 / np.abs(cauchy).max())
        return bool(EPS * np.abs(terms).sum() < DETERMINED * reach * abs((terms * cauchy).sum()))

    with gmpy2.context(precision=_ENOUGH_TO_JUDGE):
        return roots[[stays(root) for root in roots.tolist()]]
