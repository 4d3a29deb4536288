"""The sparse direct solver."""

from typing import Any

import numpy as np
from scipy.linalg import solve_triangular
from scipy.sparse.linalg import splu

from femfat.arrays import FloatArray


class Solver:
    """A stiffness matrix, factorised for motion within the columns of ``freedom``."""

    def __init__(self, stiffness: Any, freedom: Any) -> None:
        self._freedom = freedom
        self._matrix = (freedom.T @ stiffness @ freedom).tocsc()
        self._lu = _factorise(self._matrix, "MMD_AT_PLUS_A")

    def displacement(self, forces: FloatArray) -> FloatArray:
        return self._freedom @ self._lu.solve(self._freedom.T @ forces)

    def compliance(self, forces: Any) -> FloatArray:
        """Fᵀ K⁻¹ F, for many sparse columns of forces F.

        With the loaded unknowns eliminated last, the last block of the factor is the stiffness condensed
        to them. That is several times faster than a solve for each column.
        """
        forces = (self._freedom.T @ forces).tocsr()
        loaded = np.diff(forces.indptr) > 0
        order = np.lexsort((self._lu.perm_c, loaded))
        lu = _factorise(self._matrix[order][:, order], "NATURAL")
        last = slice(len(order) - int(loaded.sum()), None)
        if (lu.perm_c[last] != np.arange(len(order))[last]).any() or (lu.perm_r != lu.perm_c).any():
            raise RuntimeError("SuperLU changed the order of elimination")
        upper = lu.U[last, last].toarray()  # K = Uᵀ D⁻¹ U, where D is the diagonal of U
        half = solve_triangular(upper, forces[order[last]].toarray(), trans="T")
        return half.T @ (half * upper.diagonal()[:, None])


def _factorise(matrix: Any, ordering: str) -> Any:
    return splu(matrix, permc_spec=ordering, diag_pivot_thresh=0, options={"SymmetricMode": True})
