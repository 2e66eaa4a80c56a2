"""Keep a panel short enough to follow every growing mode.

An eigenvalue z of length^a J gives a mode like exp(z^(1/a) x) for x in [0, 1]. It grows if z lies
in the sector |arg z| < a pi/2. A long implicit step would damp such a mode, and so hide the growth
of y and of its error alike.

All eigenvalues of a large J would cost cubic time. Gershgorin's discs often show that the sector is
empty. If they do not, Arnoldi's method searches it around shifts whose distances from 0 grow
geometrically. A Cayley transform makes the growing modes the dominant ones.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ratexp.solvers.fractional.collocation import Collocation
from ratexp.solvers.fractional.jacobians import Matrix, balancing, in_units
from ratexp.solvers.fractional.problem import MOST_DENSE
from ratexp.support.floats import Array

_MOST_E_FOLDS = 4.0  # More growth within a panel would magnify the rounding at its start.
_LEAST_E_FOLDS = 0.5  # Less may be a pure oscillation, which rounding in the Jacobian has tilted.
_MOST_TILT = 1e-6  # The e-folds in each radian that such rounding can explain.
_MOST_RADIANS = 12.0  # A growing oscillation may turn this far within a panel.
_SHIFT_RATIO = 8.0
_REFINEMENTS = 4  # Each is about a hundred times closer to an eigenvalue than the last.
_SETTLED = 1e-6  # A shift this close to an eigenvalue, for its size, has reached it.
# Eigenvalues at one distance from the shift converge slowly. The last is met in a single pass.
_TOLERANCES = (1e-2, math.inf)


def stable_fraction(solved: Collocation, share: float) -> float:
    """The fraction of a panel over which it could follow every growing mode. It may exceed 1.

    `share` is the length of the panel over that of the whole interval.
    """
    linearised, integrals = solved.linearised, solved.linearised.integrals
    if not solved.f.any():  # The solution is at rest.
        return math.inf
    modes = _Modes(integrals.orders, share)
    if isinstance(linearised.jacobians, list):
        middle, end = linearised.jacobians[integrals.rule.middle], linearised.jacobians[-1]
        matrices = [integrals.powers[0] * m for m in ([end] if middle is end else [middle, end])]
        balanced = (in_units(m, balancing(m, linearised.sizes)) for m in matrices)
        eigenvalues = np.concatenate([modes.suspects(matrix) for matrix in balanced])
    else:
        both = linearised.scaled_jacobians[[integrals.rule.middle, -1]]
        if np.abs(both).sum(axis=2).max() < 1:  # Every mode is slow.
            return math.inf
        eigenvalues = np.linalg.eigvals(np.nan_to_num(both)).ravel()
    most = modes.panels_needed(eigenvalues).max(initial=0)
    return 1 / most if most else math.inf


@dataclass(frozen=True)
class _Modes:
    orders: Array
    share: float

    def panels_needed(self, eigenvalues: Array) -> Array:
        """Into how many parts each eigenvalue would cut the panel, or 0 if it hardly grows."""
        angles = np.minimum(np.abs(np.angle(eigenvalues)) / self.orders.min(), np.pi)
        rates = np.minimum(np.abs(eigenvalues) ** (1 / self.orders.max()), 1e300)
        e_folds = rates * np.cos(angles)
        # A fast oscillation can grow little in each panel, and much over the interval.
        adds_up = e_folds > np.maximum(_MOST_E_FOLDS * self.share, _MOST_TILT * rates)
        matters = (e_folds > _LEAST_E_FOLDS) | (adds_up & (rates > _MOST_RADIANS / 2))
        return np.where(matters, np.maximum(e_folds / _MOST_E_FOLDS, rates / _MOST_RADIANS), 0)

    def suspects(self, matrix: Matrix) -> Array:
        """Eigenvalues of a decoupled system, among them those that grow fastest."""
        edge = self.orders[0] * np.pi / 2
        reach = abs(matrix).sum(axis=1).max()  # No eigenvalue in the sector is larger.
        # The symmetric part bounds the real parts of the eigenvalues too.
        rightmost = min(map(_right_of_discs, (matrix, (matrix + matrix.T) / 2)))
        if not (matrix != matrix.T).sum():  # The eigenvalues are real.
            reach = rightmost
        elif edge <= np.pi / 2:
            reach = min(reach, rightmost / math.cos(edge))
        if reach < 1:
            return np.empty(0)
        if matrix.shape[0] <= MOST_DENSE:
            dense = matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
            return np.linalg.eigvals(np.nan_to_num(dense))
        # The spectrum is symmetric about the real axis, so the upper half of the sector will do.
        radii = _SHIFT_RATIO ** np.arange(math.log(min(reach, 1e300), _SHIFT_RATIO) + 1)
        # Where that is wider than a right angle, its part near the real axis gets its own search.
        turns = np.exp(0.5j * np.unique([edge, min(edge, np.pi / 2)]))
        return np.array([self._growing(matrix, r * t, r * t**3) for r in radii for t in turns])

    def _growing(self, matrix: Matrix, shift: complex, mirrored: complex) -> complex:
        """An eigenvalue that grows, or 0 if none is found.

        The shift is mirrored in the edge of the sector, so (z - mirrored)/(z - shift) exceeds 1 in
        size only on the growing side. A cluster of eigenvalues converges slowly, so the tolerance
        is loose. A rough value may then stray into the sector. Taking it as the next shift either
        confirms it or leads out again.
        """
        offset = 1 / (shift - mirrored)
        for _ in range(_REFINEMENTS):
            found = _dominant(matrix, shift, offset)
            nearest = found[np.abs(found - shift).argmin()]
            if abs(nearest - shift) <= _SETTLED * abs(shift):  # Rounding swamps the other values.
                return nearest if self.panels_needed(nearest) else 0
            needed = self.panels_needed(found)
            if not needed.any():
                return 0
            shift, offset = found[needed.argmax()], 0
        return shift


def _right_of_discs(matrix: Matrix) -> float:
    diagonal = matrix.diagonal()
    return float((abs(matrix).sum(axis=1) - np.abs(diagonal) + diagonal).max())


def _dominant(matrix: Matrix, shift: complex, offset: complex) -> Array:
    """Roughly, the few eigenvalues z for which offset + 1/(z - shift) is largest."""
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs, splu

    try:
        solve = splu((matrix - shift * eye_array(matrix.shape[0])).tocsc()).solve
    except RuntimeError:  # It is singular, so the shift is an eigenvalue.
        return np.array([shift])
    operator = LinearOperator(matrix.shape, lambda v: offset * v + solve(v), dtype=complex)
    for tol in _TOLERANCES:
        with suppress(ArpackNoConvergence):
            values = eigs(operator, 3, tol=tol, maxiter=20, return_eigenvectors=False, rng=0)
            return shift + 1 / (values - offset)
    return np.array([shift])  # Growth there cannot be ruled out.
