"""Solve g = J A g + source for a large system, one stage at a time.

g has a row for each stage. The integration matrix A mixes the stages, and the Jacobian J mixes the
unknowns. Solved as one system, s stages cost s^3 times as much as one. If J is the same at every
stage, a change of basis among the stages separates them. Radau codes take the eigenvectors of A
(Hairer and Wanner, J. Comput. Appl. Math. 111 (1999), 93-111). Here those have condition numbers
from 1e6 on Radau points to 1e17 on tapered nodes, so we take the real Schur form A = Q T Q^T:

1. With g = Q z, the equation is z = J T z + Q^T source, and T is triangular but for 2 by 2 blocks.
2. From the last block to the first, solve with I - lambda J, where lambda is the block's
   eigenvalue. A block of two takes one complex solve. Each matrix is factored once, and is sparse
   if J is.

If J varies between the stages, the solver for the middle one preconditions GMRES on the true
equation. Newton's method and the error estimate thus see the same equation as for a small system.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from ratexp.solvers.fractional.jacobians import Matrix, balancing, in_units
from ratexp.solvers.fractional.panel_rules import PanelRule, integration_matrix
from ratexp.support.floats import TINY, Array

_RESIDUAL = 1e-5  # Newton's method removes what GMRES leaves, and an estimate needs few digits.
_RESTART, _MOST_RESTARTS = 15, 3  # If GMRES needs more, a shorter panel is cheaper.
# The Schur form errs by an ulp of the largest entry of A. On tapered nodes that is more than the
# smallest entries, and J magnifies it. A stiffer panel fails, and is shortened.
_MOST_TAPERED_STIFFNESS = 1e12


class DecoupledSolver:
    """Takes a source of shape (stages, unknowns, columns) to g. Raises LinAlgError if it cannot.

    Args:
        jacobians: the matrix df/dy at each stage.
        power: length^order, by which the panel multiplies them.
        sizes: the size of each unknown, against which GMRES measures its errors.
    """

    def __init__(
        self, rule: PanelRule, order: float, jacobians: list[Matrix], power: float, sizes: Array
    ) -> None:
        self._integrate = power * integration_matrix(rule, order)[: rule.stages.size]
        self._triangle, self._basis, blocks = _schur_form(rule, order)
        self._sizes, middle = sizes, jacobians[rule.middle]
        self._units = balancing(middle, sizes)
        self._jacobian = in_units(power * middle, self._units)
        if rule.tapered:
            ends = (in_units(power * jacobians[stage], self._units) for stage in (0, -1))
            first, last = (abs(matrix).max() for matrix in ends)
            if max(first, abs(self._jacobian).max(), last) > _MOST_TAPERED_STIFFNESS:
                raise np.linalg.LinAlgError
        self._deviations = {
            stage: matrix - middle for stage, matrix in enumerate(jacobians) if matrix is not middle
        }
        self._blocks = [
            (rows, ratio, _factored(eigenvalue * self._jacobian))
            for rows, ratio, eigenvalue in blocks
        ]

    def __call__(self, source: Array) -> Array:
        guess = self._with_middle_jacobian(source)
        if not (self._deviations and np.isfinite(guess).all()):
            return guess
        units = self._sizes[:, None]
        units = units * np.abs(guess / units).max(axis=(0, 1)) + TINY  # Columns count alike.
        start = (guess / units).ravel()

        def preconditioned(flat: Array) -> Array:
            y = np.tensordot(self._integrate, flat.reshape(source.shape) * units, 1)
            missing = np.zeros_like(y)
            for stage, deviation in self._deviations.items():
                missing[stage] = deviation @ y[stage]
            return flat - (self._with_middle_jacobian(missing) / units).ravel()

        operator = LinearOperator((start.size, start.size), preconditioned, dtype=float)
        g, failed = gmres(
            operator, start, start, rtol=_RESIDUAL, restart=_RESTART, maxiter=_MOST_RESTARTS
        )
        if failed:
            raise np.linalg.LinAlgError
        return g.reshape(source.shape) * units

    def _with_middle_jacobian(self, source: Array) -> Array:
        z = self._basis.T @ (source / self._units[:, None]).reshape(len(source), -1)
        for rows, ratio, solve in self._blocks:
            later = self._triangle[rows, rows.stop :] @ z[rows.stop :]
            # The two rows of a block are the real and imaginary parts of one complex unknown.
            own, later = (v[0] + 1j * ratio * v[1] if ratio else v[0] for v in (z[rows], later))
            shape = source.shape[1:]
            solved = solve(own.reshape(shape) + self._jacobian @ later.reshape(shape)).ravel()
            z[rows] = (solved.real, solved.imag / ratio) if ratio else solved
        return (self._basis @ z).reshape(source.shape) * self._units[:, None]


@lru_cache(maxsize=32)
def _schur_form(
    rule: PanelRule, order: float
) -> tuple[Array, Array, list[tuple[slice, float, complex]]]:
    """T, Q and the blocks of T from the last to the first, each as its rows, ratio and eigenvalue.

    LAPACK leaves a block of two as [[a, b], [c, a]]. With the ratio r = sqrt(-b/c), it multiplies
    z1 + i r z2 by a + i r c. A block of one has the ratio 0.
    """
    triangle, basis = linalg.schur(integration_matrix(rule, order)[: rule.stages.size])
    blocks, stop = [], rule.stages.size
    while stop:
        a, c = triangle[stop - 1, stop - 1], triangle[stop - 1, stop - 2] if stop > 1 else 0
        ratio = math.sqrt(-triangle[stop - 2, stop - 1] / c) if c else 0
        start = stop - (2 if c else 1)
        blocks.append((slice(start, stop), ratio, complex(a, ratio * c) if c else a))
        stop = start
    return triangle, basis, blocks


def _factored(matrix: Matrix) -> Callable[[Array], Array]:
    """A solver for I - matrix."""
    size = matrix.shape[0]
    if isinstance(matrix, np.ndarray):
        factor, solve = linalg.get_lapack_funcs(("getrf", "getrs"), (matrix,))
        factors, pivots, _ = factor(np.eye(size) - matrix)
        return lambda source: solve(factors, pivots, source)[0]
    if not np.isfinite(matrix.data).all():
        raise np.linalg.LinAlgError
    shifted = (sparse.eye_array(size, format="csr") - matrix).tocsc()
    try:
        # For a narrow band, SuperLU's usual blocks of columns cost six times the memory.
        return splu(shifted, panel_size=1, relax=1).solve
    except RuntimeError:  # It is singular.
        raise np.linalg.LinAlgError from None
