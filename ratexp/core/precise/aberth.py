"""Zeros of sum(c_j / (z - x_j)), each accurate relative to its own size.

The usual eigenvalue problem has errors relative to the largest node, so it cannot see roots
forty orders of magnitude smaller. Here the sum becomes a polynomial in extended precision, and
Aberth's iteration starts from its Newton polygon, which knows the size of every root. Most of
its sweeps run in doubles, on the secular form.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import pairwise

import gmpy2
import numpy as np

from ratexp.core.precise.secular import improved
from ratexp.core.precise.unrounded_nodes import extend, horner
from ratexp.support.exceptions import InputError
from ratexp.support.floats import EPS, Array

_MOST_SWEEPS = 500
_TIED_DIGITS = 12  # Moduli that agree so far are equal, so that last bits do not order conjugates.

Listener = Callable[[int, int], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def root_progress(listener: Listener) -> Iterator[None]:
    """Call listener(settled, degree) after each sweep of every search for roots in this thread.

    The count starts again for each polynomial, and may dip while the last digits are polished.
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def working_bits(n: int) -> int:
    """Enough for forming and evaluating the polynomial of n nodes, each of which cancels."""
    return 256 + 8 * n


def cauchy_roots(nodes: Array, coefficients: Array) -> Array:
    """The roots as complex doubles, ascending in modulus. Inputs are gmpy2 arrays."""
    polynomial = _numerator(nodes, coefficients)
    nonzero = np.flatnonzero(polynomial != 0)
    if not nonzero.size:
        return np.empty(0, dtype=complex)
    at_origin = np.zeros(polynomial.size - 1 - nonzero[-1])
    roots = _aberth(polynomial[nonzero[0] : nonzero[-1] + 1])
    # Parts below the accuracy of the root are noise, and would hide that it is real.
    size = 8 * EPS * np.abs(roots)
    roots.real[np.abs(roots.real) < size] = 0
    roots.imag[np.abs(roots.imag) < size] = 0
    roots = np.concatenate([at_origin, roots])
    mantissas, exponents = np.frexp(np.abs(roots))
    moduli = np.ldexp(mantissas.round(_TIED_DIGITS), exponents)
    return roots[np.lexsort([roots.real, roots.imag, moduli])]


def _numerator(nodes: Array, coefficients: Array) -> Array:
    """sum(c_j prod(z - x_k, k != j)), highest power first, with exact cancellations set to 0."""
    polynomial = _expand(nodes, coefficients)
    with gmpy2.context(precision=53):  # Its terms are positive, so nothing cancels.
        noise = _expand(-np.abs(nodes), np.abs(coefficients))
    noise *= gmpy2.exp2(64 - gmpy2.get_context().precision)
    polynomial[np.abs(polynomial) <= noise] = gmpy2.mpfr(0)
    return polynomial


def _expand(nodes: Array, coefficients: Array) -> Array:
    total, product = np.zeros(nodes.size + 1, dtype=object), np.zeros(nodes.size + 1, dtype=object)
    product[0] = 1
    for k, (node, coefficient) in enumerate(zip(nodes, coefficients, strict=True), start=1):
        total[1 : k + 1] += product[:k] * coefficient - total[:k] * node
        product[1 : k + 1] -= product[:k] * node
    return total[1:]


def _starting_points(polynomial: Array) -> Array:
    """Points on the circles that the upper convex hull of log|coefficients| gives."""
    hull: list[tuple[int, float]] = []
    for k, coefficient in enumerate(polynomial):
        if coefficient == 0:
            continue
        height = float(gmpy2.log(abs(coefficient)))
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) <= _slope(hull[-1], (k, height)):
            hull.pop()
        hull.append((k, height))
    circles = [np.empty(0, dtype=complex)]
    for first, second in pairwise(hull):
        count = second[0] - first[0]
        angles = 2 * np.pi * np.arange(count) / count + np.pi + 0.3 * (-1) ** len(circles) / count
        circles.append(np.exp(np.clip(_slope(first, second), -705, 705) + 1j * angles))
    return np.concatenate(circles)


def _slope(first: tuple[int, float], second: tuple[int, float]) -> float:
    return (second[1] - first[1]) / (second[0] - first[0])


def _aberth(polynomial: Array) -> Array:
    listener, degree = _listener.get() or (lambda *_: None), polynomial.size - 1
    roots = improved(polynomial, _starting_points(polynomial), lambda k: listener(k, degree))
    active = np.arange(roots.size)
    for _ in range(_MOST_SWEEPS):
        if not active.size:
            return roots
        with gmpy2.context(precision=53):  # Short factors make the long products cheap.
            z = extend(roots[active])
        value, slope = horner(polynomial, z)
        # Steps are relative to each root, so that nothing overflows at any scale.
        newton = (value / (slope * z)).astype(complex)
        with np.errstate(all="ignore"):  # A root does not repel itself.
            repulsion = 1 / (1 - roots / roots[active, None])
        repulsion[np.arange(active.size), active] = 0
        step = newton / (1 - newton * np.nan_to_num(repulsion).sum(axis=1))
        roots[active] *= 1 - step
        active = active[~(np.abs(step) <= 4 * EPS)]
        listener(degree - active.size, degree)
    raise InputError("the roots could not be found; they may lie outside the range of doubles")
