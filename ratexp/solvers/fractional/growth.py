"""Keep a panel short enough to follow every growing mode.

An eigenvalue z of length^a J gives a mode like exp(z^(1/a) x) for x in [0, 1]. It grows if z lies
in the sector |arg z| < a pi/2. A long implicit step would damp such a mode, and so hide the growth
of y and of its error alike.

All eigenvalues of a large J would cost cubic time. Gershgorin's discs often show that the sector is
empty. If they do not, and J is sparse, Arnoldi's method finds the eigenvalues nearest to a few
shifts in the sector. They lie at distances from 0 that grow geometrically.
"""

import math

import numpy as np

from ratexp.solvers.fractional.collocation import Collocation
from ratexp.solvers.fractional.jacobians import Matrix
from ratexp.support.floats import Array

_MOST_E_FOLDS = 4.0  # More growth within a panel would magnify the rounding at its start.
_LEAST_E_FOLDS = 0.5  # Less may be a pure oscillation, which rounding in the Jacobian has tilted.
_MOST_RADIANS = 12.0  # A growing oscillation may turn this far within a panel.
_MOST_EXACT = 120  # Up to so many unknowns, all eigenvalues cost no more than a search for some.
_SHIFT_RATIO = 8.0
_REFINEMENTS = 4  # Each is about a hundred times closer to an eigenvalue than the last.


def stable_fraction(solved: Collocation) -> float:
    """The fraction of a panel over which it could follow every growing mode. It may exceed 1."""
    linearised, integrals = solved.linearised, solved.linearised.integrals
    if not solved.f.any():  # The solution is at rest.
        return math.inf
    if isinstance(linearised.jacobians, list):
        middle, end = linearised.jacobians[integrals.rule.middle], linearised.jacobians[-1]
        matrices = [integrals.powers[0] * m for m in ([end] if middle is end else [middle, end])]
        eigenvalues = np.concatenate([_suspects(m, integrals.orders) for m in matrices])
    else:
        both = linearised.scaled_jacobians[[integrals.rule.middle, -1]]
        if np.abs(both).sum(axis=2).max() < 1:  # Every mode is slow.
            return math.inf
        eigenvalues = np.linalg.eigvals(np.nan_to_num(both)).ravel()
    most = _panels_needed(eigenvalues, integrals.orders).max(initial=0)
    return 1 / most if most else math.inf


def _panels_needed(eigenvalues: Array, orders: Array) -> Array:
    """Into how many parts each eigenvalue would cut the panel. It is 0 if the mode hardly grows."""
    angles = np.minimum(np.abs(np.angle(eigenvalues)) / orders.min(), np.pi)
    rates = np.minimum(np.abs(eigenvalues) ** (1 / orders.max()), 1e300)
    e_folds = rates * np.cos(angles)
    needed = np.maximum(e_folds / _MOST_E_FOLDS, rates / _MOST_RADIANS)
    return np.where((angles < np.pi / 2) & (e_folds > _LEAST_E_FOLDS), needed, 0)


def _suspects(matrix: Matrix, orders: Array) -> Array:
    """Eigenvalues of a decoupled system, among them those that grow fastest."""
    half_angle, diagonal = orders[0] * np.pi / 2, matrix.diagonal()
    row_sums = abs(matrix).sum(axis=1)
    reach = row_sums.max()  # No eigenvalue in the sector is larger.
    if orders[0] <= 1:
        rightmost = (row_sums - np.abs(diagonal) + diagonal).max()
        reach = min(reach, rightmost / math.cos(half_angle))
    if reach < 1:
        return np.empty(0)
    if isinstance(matrix, np.ndarray) or diagonal.size <= _MOST_EXACT:
        dense = matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
        return np.linalg.eigvals(np.nan_to_num(dense))
    # The spectrum is symmetric about the real axis, so the upper half of the sector will do.
    radii = _SHIFT_RATIO ** np.arange(math.log(min(reach, 1e300), _SHIFT_RATIO) + 1)
    matrix = matrix.astype(complex).tocsc()
    return np.array([_growing_near(matrix, s, orders) for s in radii * np.exp(0.5j * half_angle)])


def _growing_near(matrix: Matrix, shift: complex, orders: Array) -> complex:
    """The eigenvalue that grows fastest among the few nearest to the shift, or 0 if none grows.

    A cluster of eigenvalues converges slowly, so the tolerance is loose. A rough value may then
    stray into the sector. Taking it as the next shift either confirms it or leads out again.
    """
    from scipy.sparse.linalg import ArpackNoConvergence, eigs

    for _ in range(_REFINEMENTS):
        try:
            found = eigs(
                matrix, 3, sigma=shift, tol=1e-2, maxiter=5, return_eigenvectors=False, rng=0
            )
        except ArpackNoConvergence as unfinished:
            found = unfinished.eigenvalues
        except RuntimeError:  # The shifted matrix is singular, so the shift is an eigenvalue.
            break
        needed = _panels_needed(found, orders)
        if not needed.any():
            return 0
        shift = found[needed.argmax()]
    return shift
