"""A primal-dual interior-point method that starts warm and stops early.

Column generation needs far fewer rounds at the central duals that it gives than at a vertex, and the pattern LP's
bases are so dense that a few of its steps cost less than the simplex method's hundreds of pivots. HiGHS has such a
method too, but cannot start it from a point. No bound rests on its accuracy.
"""

from typing import Any

import numpy as np
from scipy.linalg.blas import dsyrk
from scipy.linalg.lapack import dpotrf, dpotrs

from master.sonet.pricing.interior_kernel import gram
from master.sonet.sets import Reals


class Interior:
    """Minimises `costs` x, where `matrix` x = `rhs` and x >= 0. The matrix is in CSC form, and has full rank."""

    def __init__(self, matrix: Any, costs: Reals, rhs: Reals, x: Reals, duals: Reals, shift: float) -> None:
        """It starts near `x` and `duals`. `shift` is about what the reduced costs will have to move by."""
        matrix.sort_indices()
        matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
        self.matrix, self._transposed, self._costs, self._rhs = matrix, matrix.T, costs, rhs
        # BLAS multiplies some twenty times faster than the kernel, which pays where a ring holds many of the pairs.
        self._dense = matrix.toarray(order="F") if 5 * matrix.nnz > np.prod(matrix.shape) else None
        self.duals = duals
        self._slacks = np.maximum(costs - self._transposed @ duals, 0) + shift
        self.x = x + shift**2 / 5 / self._slacks
        self._measure()

    def step(self) -> bool:
        """One of Mehrotra's predictor-corrector steps. Returns False if rounding errors allow no more."""
        matrix, x, slacks, rows = self.matrix, self.x, self._slacks, len(self._rhs)
        ratios: Any = x / slacks
        if self._dense is None:
            flat: Any = np.zeros(rows * rows)
            gram(matrix.indptr.data, matrix.indices.data, matrix.data.data, ratios.data, flat.data, rows)
            normal = flat.reshape(rows, rows).T
        else:
            normal = dsyrk(1.0, self._dense * np.sqrt(ratios))
        normal.flat[:: rows + 1] *= 1 + 1e-11
        factor, failed = dpotrf(normal, clean=False, overwrite_a=True)

        def direction(target: Reals) -> tuple[Reals, Reals, Reals]:
            duals = dpotrs(factor, self._lack + matrix @ (ratios * self._error - target))[0]
            moved = self._error - self._transposed @ duals
            return target - ratios * moved, duals, moved

        if failed or not self.gap > 0:
            return False
        dx, _, dz = direction(-x)
        reached = ((x + _length(x, dx) * dx) * (slacks + _length(slacks, dz) * dz)).sum()
        dx, dy, dz = direction((max(0.05, (reached / self.gap) ** 2) * self.gap / len(x) - dx * dz) / slacks - x)
        primal, dual = _length(x, dx), _length(slacks, dz)
        if not np.isfinite(dx.sum() + dz.sum() + dy.sum()):
            return False
        self.x, self.duals, self._slacks = x + primal * dx, self.duals + dual * dy, slacks + dual * dz
        self._measure()
        return True

    def _measure(self) -> None:
        self._lack = self._rhs - self.matrix @ self.x
        self._error = self._costs - self._transposed @ self.duals - self._slacks
        self.objective, self.gap = float((self._costs * self.x).sum()), float((self.x * self._slacks).sum())
        # An expensive column's dual error is as large as its cost at first, and matters only through the gap.
        self.doubt = self.gap + float(np.abs(self._lack).sum() / 4 + 10 * np.abs(self._error[self._costs <= 1]).max())
        """About how far the objective may be from the optimum."""


def _length(values: Reals, moves: Reals) -> float:
    """The longest step, up to 1, that leaves the values well above 0."""
    return 1 / max(1.0, float((-moves / values).max()) / 0.95)
