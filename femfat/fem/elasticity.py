"""Stiffness and loads on a scikit-fem basis.

Young's modulus is 1 throughout: with one material and a neat fit, stress does not depend on it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from skfem import Basis, ElementTriP2, MeshTri2

from femfat.arrays import FloatArray, IntArray
from femfat.fem.mesh import segments

#: The strain that each displacement component causes, from the shape functions, their derivatives along
#: the two coordinates, and the first coordinate: a row for each strain, a column for each component.
Kinematics = Callable[[FloatArray, FloatArray, FloatArray, FloatArray], list[list[Any]]]


class Body:
    """Six-node triangles, with the unknowns numbered node by node as in the Mesh."""

    def __init__(self, nodes: FloatArray, triangles: IntArray, kinematics: Kinematics) -> None:
        used, local = np.unique(triangles, return_inverse=True)
        mesh = MeshTri2(np.ascontiguousarray(nodes[used].T), np.ascontiguousarray(local.reshape(-1, 6).T))
        # scikit-fem renumbers the nodes, but keeps the order of the elements and of the nodes in each.
        basis = Basis(mesh, ElementTriP2(), intorder=4)
        self.nodes, self.triangles, self.used = nodes, triangles, used
        self.shape = np.stack([np.asarray(function[0]) for function in basis.basis], axis=-1)
        dx, dy = np.stack([function[0].grad for function in basis.basis], axis=-1)
        self.x = np.asarray(basis.global_coordinates())[0]
        self.area = np.asarray(basis.dx)
        table = kinematics(self.shape, dx, dy, self.x[..., None])
        self.components = len(table[0])
        strain = np.zeros((*self.area.shape, len(table), 6, self.components))
        for i, row in enumerate(table):
            for j, entry in enumerate(row):
                strain[:, :, i, :, j] = entry
        self.strain = strain.reshape(*self.area.shape, len(table), -1)
        self.size = len(nodes) * self.components
        self.unknowns = self.unknowns_of(triangles.ravel()).reshape(len(triangles), -1)

    def unknowns_of(self, nodes: IntArray) -> IntArray:
        return nodes[:, None] * self.components + np.arange(self.components)

    def stiffness(self, hooke: FloatArray, weight: FloatArray | float) -> Any:
        """∫ Bᵀ D B · weight dA."""
        elements, width = self.unknowns.shape
        stress = hooke @ self.strain * (self.area * weight)[..., None, None]
        local = self.strain.reshape(elements, -1, width).transpose(0, 2, 1) @ stress.reshape(elements, -1, width)
        rows, columns = np.repeat(self.unknowns, width, axis=1), np.tile(self.unknowns, width)
        return sparse.csc_array((local.ravel(), (rows.ravel(), columns.ravel())), shape=(self.size, self.size))

    def nodal_areas(self) -> FloatArray:
        """∫ φ dA for each node."""
        shares = np.einsum("eqn,eq->en", self.shape, self.area)
        return np.bincount(self.triangles.ravel(), shares.ravel(), len(self.nodes)).astype(float)

    def averaged_stress(self, hooke: FloatArray, displacement: FloatArray) -> FloatArray:
        """Stress at the nodes: a linear fit in each element, averaged. For the interior, not for a Kt."""
        stress = np.einsum("eqij,ej->eqi", self.strain, displacement.ravel()[self.unknowns]) @ hooke
        middles = np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]]) / 2
        linear_at_nodes = np.vstack([np.eye(3), middles])
        at_nodes = linear_at_nodes @ np.linalg.pinv(self.shape[0] @ linear_at_nodes) @ stress
        total = np.zeros((len(self.nodes), stress.shape[-1]))
        np.add.at(total, self.triangles, at_nodes)
        return total / np.maximum(np.bincount(self.triangles.ravel(), minlength=len(total)), 1)[:, None]

    def freedom(self, fixed: IntArray) -> Any:
        """The matrix that takes the free unknowns to all of them."""
        free = np.setdiff1d(self.unknowns_of(self.used), fixed)
        return sparse.eye_array(self.size, format="csc")[:, free]


def along_edge(points: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The three shape functions of an edge element, and their slopes, at points in [-1, 1]."""
    s = points[:, None]
    return np.hstack([s * (s - 1) / 2, 1 - s * s, s * (s + 1) / 2]), np.hstack([s - 0.5, -2 * s, s + 0.5])


def edge_forces(nodes: FloatArray, chain: IntArray, traction: Callable[[FloatArray], FloatArray]) -> FloatArray:
    """∫ φ · traction(position) ds along a chain, for each node of the mesh."""
    points, weights = np.polynomial.legendre.leggauss(4)
    shape, slope = along_edge(points)
    elements = segments(chain)
    length = np.linalg.norm(slope @ nodes[elements], axis=-1) * weights
    shares = (traction(shape @ nodes[elements]) * length) @ shape
    return np.bincount(elements.ravel(), shares.ravel(), len(nodes)).astype(float)
