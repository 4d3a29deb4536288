"""The points of a map, with their normals, from a solid, a surface, a 2-D model or a cloud of points."""

from dataclasses import dataclass

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray
from femfat.errors import FemfatError
from femfat.exchange.faces import Faces, facing_one_way, surface_of, triangles_of, walls_of
from femfat.exchange.mesh import Mesh
from femfat.exchange.patches import Patches, patches_of
from femfat.exchange.tensors import as_matrices, magnitude, traction

#: Of the largest stress. Two nodes in one place that differ by less are one node, written twice.
_SAME_STRESS = 1e-4


@dataclass(frozen=True, eq=False)
class Skin:
    """``nodes`` has the mesh's node for each point. The flags say which points are on the surface at all, which are in
    a sharp inner corner, and which are on a face that lies against another."""

    nodes: IntArray
    normals: FloatArray
    triangles: IntArray
    is_outer: BoolArray
    in_corner: BoolArray
    touching: BoolArray


def skin_of_solid(mesh: Mesh, stress: FloatArray) -> Skin:
    """``stress`` is by case, node and component. A node on a sharp edge becomes a point on each of its faces."""
    if mesh.is_exploded:
        mesh = mesh.merged(mesh.pairs_in_one_place(np.arange(len(mesh.points))))[0]
    faces = _surface(mesh)
    pairs = mesh.pairs_in_one_place(np.setdiff1d(faces.nodes, -1))
    jumps = np.abs(stress[:, pairs[:, 0]] - stress[:, pairs[:, 1]]).max(axis=2)
    # Where the stress jumps, two bodies may be in contact, and the faces between them are real.
    is_one = (jumps <= _SAME_STRESS * _peaks(stress)).all(axis=0)
    if is_one.any():
        mesh = mesh.merged(pairs[is_one])[0]
        faces = _surface(mesh)
    is_paired = np.isin(faces.corners, pairs) | (faces.corners < 0)
    patches = patches_of(faces, mesh.points)
    touching = np.isin(
        patches.nodes, faces.nodes[is_paired.all(axis=1) & np.isin(faces.corners, pairs[~is_one]).any(axis=1)]
    )
    return Skin(patches.nodes, patches.normals, patches.triangles, np.ones_like(touching), patches.in_corner, touching)


def skin_of_surface(mesh: Mesh, stress: FloatArray, is_section: bool) -> Skin:
    """Every node is a point, in the same order. One on a sharp edge takes the normal of the face that is most nearly
    free, and so keeps the most of its stress. The surface of a section is its outline."""
    count = len(mesh.points)
    drawn = _surface(mesh)
    whole, kept = mesh.merged(mesh.pairs_in_one_place(np.arange(count)))
    faces = facing_one_way(_surface(whole), mesh.points)
    patches = patches_of(faces, mesh.points)
    corners = patches.nodes[patches.in_corner]
    if mesh.is_flat:
        walls = patches_of(*walls_of(faces, mesh.points, mesh.size))
        corners, patches = walls.nodes[walls.in_corner], walls if is_section else patches
    normals, is_outer = _freest(patches, kept, stress)
    if is_section:
        # Within the outline nothing is assessed, but the picture should show the hoop stress there too.
        normals[~is_outer] = freest_directions(stress, axes=2)[~is_outer]
    nowhere = np.zeros(count, dtype=bool)
    return Skin(np.arange(count), normals, triangles_of(drawn, drawn.nodes), is_outer, np.isin(kept, corners), nowhere)


def skin_with(mesh: Mesh, normals: FloatArray) -> Skin:
    """Every node is a point, with the normal that the file gives it."""
    if not (np.isfinite(normals).all() and normals.any(axis=1).all()):
        raise FemfatError("a normal is zero, or not a number. Give each point the normal of the surface there.")
    faces = _surface(mesh) if mesh.blocks else None
    triangles = triangles_of(faces, faces.nodes) if faces else np.empty((0, 3), dtype=np.int64)
    nowhere = np.zeros(len(normals), dtype=bool)
    return Skin(np.arange(len(normals)), normals.astype(float), triangles, ~nowhere, nowhere, nowhere)


def freest_directions(stress: FloatArray, axes: int = 3) -> FloatArray:
    """For each node, the direction in the first ``axes`` with the least stress across it, in all cases together."""
    tensors = as_matrices(np.nan_to_num(stress) / _peaks(stress)[..., None])[..., :axes]
    # Of directions that are equally free, the last axis is taken.
    squares = np.einsum("cpab,cpad->pbd", tensors, tensors) - 1e-12 * np.diag(np.arange(axes))
    return np.pad(np.linalg.eigh(squares)[1][..., 0], [(0, 0), (0, 3 - axes)])


def _surface(mesh: Mesh) -> Faces:
    if not len(faces := surface_of(mesh)):
        raise FemfatError("its cells have no area. Check the places of the nodes, and export it again.")
    return faces


def _peaks(stress: FloatArray) -> FloatArray:
    peaks = np.nan_to_num(magnitude(stress)).max(axis=1, keepdims=True)
    return np.where(peaks > 0, peaks, 1)


def _freest(patches: Patches, kept: IntArray, stress: FloatArray) -> tuple[FloatArray, BoolArray]:
    """For each node, of the normals that the patches have in its place, that with the least stress across it."""
    first, last = (np.searchsorted(patches.nodes, kept, side) for side in ("left", "right"))
    normals, least = np.tile([0.0, 0.0, 1.0], (len(kept), 1)), np.full(len(kept), np.inf)
    scaled = np.nan_to_num(stress) / _peaks(stress)[..., None]
    for step in range((last - first).max()):
        nodes = np.flatnonzero(first + step < last)
        tried = patches.normals[first[nodes] + step]
        across = np.square(traction(scaled[:, nodes], tried)).sum(axis=0)
        better = across < least[nodes]
        normals[nodes[better]], least[nodes[better]] = tried[better], across[better]
    return normals, first < last
