"""A surface cut along its sharp edges into smooth patches, with a normal at each of their points.

A normal averaged across a sharp edge points along neither face. On a plane of symmetry, which is where a model's
peak mostly lies, it would take half the stress for one that crosses the surface.
"""

from dataclasses import dataclass

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray, groups_of, unit
from femfat.exchange.faces import Faces, triangles_of

#: Faces that meet at more than this are two patches. It lets eight flat facets pass for a round hole.
_SHARP = np.cos(np.radians(50))
#: Where the surface turns inward by more than this at an edge, the stress is that of a corner and not of a radius.
_NOTCHED = np.cos(np.radians(28))


@dataclass(frozen=True, eq=False)
class Patches:
    """A point for each node and each patch that it is on, in the order of the nodes."""

    nodes: IntArray
    normals: FloatArray
    triangles: IntArray
    in_corner: BoolArray


def patches_of(faces: Faces, points: FloatArray) -> Patches:
    weighted = _at_corners(faces, points)
    own = unit(weighted).reshape(-1, 3)
    one, other, _ = faces.meetings
    agree = faces.corners.flat[one] != faces.corners.flat[other]
    one, other = one[agree], other[agree]
    one_end, other_end = faces.after.flat[one], faces.after.flat[other]
    near, far = unit(own[one] + own[one_end]), unit(own[other] + own[other_end])
    cosines = (near * far).sum(axis=1)

    along = points[faces.corners.flat[one_end]] - points[faces.corners.flat[one]]
    notched = one[(cosines < _NOTCHED) & ((np.cross(near, far) * along).sum(axis=1) < 0)]
    in_corner = np.zeros(len(points) + 1, dtype=bool)
    for nodes in (
        faces.corners.flat[notched],
        faces.corners.flat[faces.after.flat[notched]],
        faces.middles.flat[notched],
    ):
        in_corner[nodes] = True

    smooth = cosines > _SHARP
    links = [(_slot(one), _slot(other_end)), (_slot(one_end), _slot(other)), (_slot(one) + 4, _slot(other) + 4)]
    nodes, numbers = _points(faces, *np.hstack([np.array(link)[:, smooth] for link in links]))
    normals = _normals(faces, numbers, weighted, len(nodes))
    return Patches(nodes, normals, triangles_of(faces, numbers), in_corner[nodes])


def is_plane(normals: FloatArray) -> bool:
    return bool((np.abs(normals @ normals[0]) > 1 - 1e-6).all())


def _slot(sides: IntArray) -> IntArray:
    """A corner's place in ``Faces.nodes``."""
    return sides // 4 * 9 + sides % 4


def _at_corners(faces: Faces, points: FloatArray) -> FloatArray:
    """Each face's normal at each corner, from the tangents of its edges, which a mid-side node bends. The lengths
    are Max's weights, with which flat facets of any sizes add up to the true normal of a sphere or a cylinder."""
    here = points[faces.corners]
    tangents = []
    for neighbour, middles in ((faces.after, faces.middles), (faces.before, faces.middles.flat[faces.before])):
        chord = points[faces.corners.flat[neighbour]] - here
        bulge = np.where(middles[..., None] < 0, 0, 4 * (points[middles] - here) - 2 * chord)
        length = np.linalg.norm(chord, axis=-1, keepdims=True)
        # Only the bulge across the edge counts: a node at the quarter point would leave no tangent.
        bulge -= unit(chord) * (bulge * unit(chord)).sum(axis=-1, keepdims=True)
        tangents.append(unit(chord + bulge) / np.where(length > 0, length, np.inf))
    weighted, areas = np.cross(tangents[0], tangents[1]), faces.areas(points)[:, None]
    size = np.linalg.norm(areas, axis=-1, keepdims=True)
    # A corner that is straight or folded over has no normal of its own.
    is_sound = (weighted * areas).sum(axis=-1, keepdims=True) > 1e-3
    return np.where(is_sound, weighted, 1e-3 * areas / size**2)


def _points(faces: Faces, one: IntArray, other: IntArray) -> tuple[IntArray, IntArray]:
    """The node of each point, and the point of each of ``faces.nodes``. The given pairs of those are one point."""
    nodes = faces.nodes.ravel()
    same = nodes[one] == nodes[other]
    keys = nodes * len(nodes) + groups_of(np.column_stack([one[same], other[same]]), len(nodes))
    distinct, inverse = np.unique(keys[nodes >= 0], return_inverse=True)
    numbers = np.full(len(nodes), -1)
    numbers[nodes >= 0] = inverse
    return distinct // len(nodes), numbers.reshape(-1, 9)


def _normals(faces: Faces, numbers: IntArray, weighted: FloatArray, count: int) -> FloatArray:
    corners, others = numbers[:, :4], numbers[:, 4:]
    normals = np.zeros((count, 3))
    np.add.at(normals, corners[corners >= 0], weighted[corners >= 0])
    at_corners = unit(normals)[corners] * (corners >= 0)[..., None]
    between = [at_corners + at_corners.reshape(-1, 3)[faces.after], at_corners.sum(axis=1, keepdims=True)]
    np.add.at(normals, others[others >= 0], np.hstack(between)[others >= 0])
    return unit(normals)
