"""The sparse direct solver, and the supports that it needs."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import null_space, qr

from femfat.arrays import FloatArray, IntArray
from femfat.fem.cholesky import Cholesky


class Solver:
    """A stiffness matrix, factorised for motion within the columns of ``freedom``. Each of those has a 1 at
    the unknown that it stands for.

    ``bearing`` are the sparse columns of forces whose ``compliance`` will be asked for.
    """

    def __init__(self, stiffness: Any, freedom: Any, components: int, bearing: Any = None) -> None:
        self._freedom = freedom = sparse.csc_array(freedom)
        self._bearing = freedom.T @ (sparse.csr_array((freedom.shape[0], 0)) if bearing is None else bearing)
        loaded = np.diff(self._bearing.tocsr().indptr) > 0
        own = freedom.indices[freedom.data == 1] // components
        self._factor = Cholesky(freedom.T @ stiffness @ freedom, own, loaded)

    def displacement(self, forces: FloatArray) -> FloatArray:
        """A column for each column of forces."""
        return self._freedom @ self._factor.solve(self._freedom.T @ forces)

    def compliance(self) -> FloatArray:
        """Fᵀ K⁻¹ F, for the bearing forces F. It is several times faster than a solve for each column."""
        return self._factor.energy(self._bearing)


def unknowns_of(nodes: IntArray, components: int) -> IntArray:
    """A row for each node."""
    return nodes.reshape(-1, 1) * components + np.arange(components)


def freedom_of(size: int, unknowns: IntArray, fixed: IntArray) -> Any:
    """The matrix that takes those of the ``unknowns`` that are not ``fixed`` to all that there are."""
    return sparse.eye_array(size, format="csc")[:, np.setdiff1d(unknowns, fixed)]


def anchored(nodes: FloatArray, corners: IntArray, fixed: IntArray) -> IntArray:
    """``fixed``, with just enough more unknowns of the ``corners`` to stop all rigid motion. Under loads that
    balance, these bear nothing."""
    corners = np.unique(corners)
    motions = rigid_motions(nodes, nodes[corners])
    loose = motions @ null_space(motions[fixed].T @ motions[fixed], rcond=1e-12)
    return np.append(fixed, anchors(loose, unknowns_of(corners, nodes.shape[1]).ravel()))


def rigid_motions(nodes: FloatArray, about: FloatArray) -> FloatArray:
    """A column for each shift and then each turn. The turns are about the middle of some points, and move those
    about as far as the shifts do."""
    components = nodes.shape[1]
    arms = np.pad(nodes - about.mean(axis=0), ((0, 0), (0, 3 - components))) / np.ptp(about, axis=0).max()
    shifts = [np.broadcast_to(axis, nodes.shape) for axis in np.eye(components)]
    turns = [np.cross(axis, arms)[:, :components] for axis in np.eye(3)[2 * (components == 2) :]]
    return np.reshape(shifts + turns, (-1, nodes.size)).T


def anchors(motions: FloatArray, candidates: IntArray) -> IntArray:
    """Just enough of some unknowns to stop these motions."""
    if not motions.size:
        return candidates[:0]
    return candidates[qr(motions[candidates].T, mode="r", pivoting=True)[1][: motions.shape[1]]]
