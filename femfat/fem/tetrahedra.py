"""A mesh of curved ten-node tetrahedra: its surface, its mirror images and its stiffness."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse
from skfem import ElementTetP2, ElementTriP2
from skfem.quadrature import get_quadrature

from femfat.arrays import BoolArray, FloatArray, IntArray

#: The corners between which the nodes 4 to 9 lie, as in scikit-fem, VTK and CalculiX.
EDGES = np.array([[0, 1], [1, 2], [0, 2], [0, 3], [1, 3], [2, 3]])
#: The nodes of each face, running anticlockwise as seen from outside. The faces are in CalculiX's order.
FACES = np.array([[0, 2, 1, 6, 5, 4], [0, 1, 3, 4, 8, 7], [1, 2, 3, 5, 9, 8], [0, 3, 2, 7, 9, 6]])
#: The order of the nodes that turns an element inside out.
TURNED_TETRAHEDRON, TURNED_TRIANGLE = [0, 2, 1, 3, 6, 5, 4, 7, 9, 8], [0, 2, 1, 5, 4, 3]
_CHUNK = 20_000


@dataclass(frozen=True, eq=False)
class SolidMesh:
    """``triangles`` are the surface, facing outward. ``faces`` has for each the number of the smooth face
    that it is on, and ``names`` has the name of each face."""

    nodes: FloatArray
    tetrahedra: IntArray
    triangles: IntArray
    faces: IntArray
    names: tuple[str, ...]

    def triangles_on(self, *names: str) -> IntArray:
        return self.triangles[np.isin(self.names, names)[self.faces]]

    def unfolded(self, mirrors: tuple[int, ...]) -> tuple["SolidMesh", IntArray, BoolArray]:
        """The mesh joined to its images; each node's original; and the axes along which it was flipped."""
        mesh, source, flipped = self, np.arange(len(self.nodes)), np.zeros(self.nodes.shape, dtype=bool)
        for axis in mirrors:
            off, flip = np.flatnonzero(mesh.nodes[:, axis]), np.arange(3) == axis
            image = np.arange(len(mesh.nodes))
            image[off] = len(mesh.nodes) + np.arange(len(off))
            source, flipped = np.append(source, source[off]), np.vstack([flipped, flipped[off] | flip])
            mesh = SolidMesh(
                np.vstack([mesh.nodes, mesh.nodes[off] * np.where(flip, -1, 1)]),
                np.vstack([mesh.tetrahedra, image[mesh.tetrahedra[:, TURNED_TETRAHEDRON]]]),
                np.vstack([mesh.triangles, image[mesh.triangles[:, TURNED_TRIANGLE]]]),
                np.tile(mesh.faces, 2),
                mesh.names,
            )
        return mesh, source, flipped


@dataclass(frozen=True, eq=False)
class Rule:
    """Points of a reference element: their weights, and the shape functions there with their slopes."""

    weights: FloatArray
    shape: FloatArray
    slope: FloatArray


@cache
def rule(nodes: int, order: int | None) -> Rule:
    """Quadrature on the element with this many nodes. With no ``order``, the points are its own nodes."""
    element = ElementTetP2() if nodes == 10 else ElementTriP2()
    points, weights = (element.doflocs.T, np.ones(nodes)) if order is None else get_quadrature(element, order)
    shape, slope = zip(*(element.lbasis(points, node) for node in range(nodes)), strict=True)
    return Rule(weights, np.transpose(shape), np.transpose(slope))


def outer_triangles(tetrahedra: IntArray) -> IntArray:
    """The faces that belong to one element only."""
    triangles = tetrahedra[:, FACES].reshape(-1, 6)
    middles = np.sort(triangles[:, 3:], axis=1)  # two of a face's edges tell it from any other
    _, first, count = np.unique(middles[:, 0] << 32 | middles[:, 1], return_index=True, return_counts=True)
    return triangles[first[count == 1]]


def _jacobians(nodes: FloatArray, tetrahedra: IntArray, at: Rule) -> FloatArray:
    """By element, point, reference axis and axis in space."""
    return at.slope @ nodes[tetrahedra][:, None]


def tangles(nodes: FloatArray, elements: IntArray, least: float) -> IntArray:
    """The tetrahedra, or the triangles of a plane, whose Jacobian falls below this share of its largest."""
    volumes = np.linalg.det(_jacobians(nodes, elements, rule(elements.shape[1], 2 if nodes.shape[1] == 3 else 4)))
    return elements[volumes.min(axis=1) <= least * volumes.max(axis=1)]


def straighten_tangles(nodes: FloatArray, elements: IntArray) -> FloatArray:
    """The nodes, with the curved edges eased wherever they fold a flat element over."""
    nodes, corners = nodes.copy(), nodes.shape[1] + 1
    for _ in range(20):
        if not len(tangled := tangles(nodes, elements, 0.1)):
            break
        middles = tangled[:, corners:]
        nodes[middles] += (nodes[tangled[:, EDGES[: middles.shape[1]]]].mean(axis=2) - nodes[middles]) / 3
    return nodes


def nodal_volumes(nodes: FloatArray, tetrahedra: IntArray) -> FloatArray:
    """∫ φ dV for each node."""
    at = rule(10, 2)
    shares = (np.linalg.det(_jacobians(nodes, tetrahedra, at)) * at.weights) @ at.shape
    return np.bincount(tetrahedra.ravel(), shares.ravel(), len(nodes)).astype(float)


def stiffness(nodes: FloatArray, tetrahedra: IntArray, poisson: float) -> Any:
    """For a Young's modulus of 1, with the unknowns numbered node by node.

    Between two nodes it is λ·G + μ·Gᵀ + μ·tr(G)·I, where G = ∫ ∇φa ⊗ ∇φb dV. So only G is assembled.
    """
    at, count = rule(10, 2), len(nodes)
    pairs, place = np.unique(tetrahedra[:, :, None] * count + tetrahedra[:, None, :], return_inverse=True)
    place = place.reshape(len(tetrahedra), 100)
    blocks = np.zeros((len(pairs), 9))
    for first in range(0, len(tetrahedra), _CHUNK):
        chunk = slice(first, first + _CHUNK)
        jacobian = _jacobians(nodes, tetrahedra[chunk], at)
        weights = np.sqrt(np.linalg.det(jacobian) * at.weights)
        slopes = (np.linalg.inv(jacobian) @ at.slope * weights[..., None, None]).reshape(len(jacobian), -1, 30)
        local = (slopes.transpose(0, 2, 1) @ slopes).reshape(-1, 3, 10, 3, 10)
        for entry in range(9):
            blocks[:, entry] += np.bincount(
                place[chunk].ravel(), local[:, entry // 3, :, entry % 3].ravel(), len(pairs)
            )
    shear = 1 / (2 * (1 + poisson))
    gradients = blocks.reshape(-1, 3, 3)
    values = 2 * shear * poisson / (1 - 2 * poisson) * gradients + shear * gradients.transpose(0, 2, 1)
    values += shear * np.trace(gradients, axis1=1, axis2=2)[:, None, None] * np.eye(3)
    starts = np.searchsorted(pairs, np.arange(count + 1) * count).astype(np.int32)
    return sparse.bsr_array((values, (pairs % count).astype(np.int32), starts), shape=(3 * count, 3 * count)).tocsr()
