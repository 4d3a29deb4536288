"""The faces that make a mesh's surface."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray, groups_of
from femfat.exchange.mesh import Block, Mesh

_RING = np.arange(4)


@dataclass(frozen=True, eq=False)
class Faces:
    """``corners`` run round each face, and a triangle's fourth is -1. ``middles`` has the node on the edge that
    starts at each corner, and ``centres`` the one within the face, or -1.

    A *side* is one face's use of an edge. Its number is 4 × face + corner, like that of the corner it starts at.
    """

    corners: IntArray
    middles: IntArray
    centres: IntArray

    def __len__(self) -> int:
        return len(self.corners)

    @property
    def nodes(self) -> IntArray:
        return np.column_stack([self.corners, self.middles, self.centres])

    @cached_property
    def sides(self) -> IntArray:
        return np.flatnonzero(self.corners >= 0)

    @cached_property
    def after(self) -> IntArray:
        """By face and corner, the number of the next corner."""
        return self._round(1)

    @cached_property
    def before(self) -> IntArray:
        return self._round(-1)

    def _round(self, step: int) -> IntArray:
        return 4 * np.arange(len(self))[:, None] + (_RING + step) % (3 + (self.corners[:, 3:] >= 0))

    @cached_property
    def meetings(self) -> tuple[IntArray, IntArray, IntArray]:
        """The two sides of each edge that just two faces share; and the sides that have an edge to themselves."""
        ends = np.sort([self.corners.flat[self.sides], self.corners.flat[self.after.flat[self.sides]]], axis=0)
        keys = ends[0] * (self.corners.max() + 1) + ends[1]
        order = np.argsort(keys, kind="stable")
        _, first, count = np.unique(keys[order], return_index=True, return_counts=True)
        sides = self.sides[order]
        return sides[first[count == 2]], sides[first[count == 2] + 1], sides[first[count == 1]]

    def take(self, faces: np.ndarray) -> "Faces":
        return Faces(self.corners[faces], self.middles[faces], self.centres[faces])

    def turned(self, which: BoolArray) -> "Faces":
        """With these faces seen from their other side."""
        size = 3 + (self.corners[:, 3:] >= 0)
        keep = ~which[:, None] | (size == _RING)
        corners, middles = (np.where(keep, _RING, (shift - _RING) % size) for shift in (0, -1))
        return Faces(
            np.take_along_axis(self.corners, corners, 1), np.take_along_axis(self.middles, middles, 1), self.centres
        )

    def areas(self, points: FloatArray) -> FloatArray:
        """As vectors along the normals, from the corners alone."""
        a, b, c, d = points[np.where(self.corners < 0, self.corners[:, :1], self.corners).T]
        return np.cross(c - a, d - b) / 2

    def places(self, points: FloatArray) -> FloatArray:
        there = self.corners[..., None] >= 0
        return (points[self.corners] * there).sum(axis=1) / there.sum(axis=1)


def joined(several: Sequence[Faces]) -> Faces:
    nodes = np.vstack([each.nodes for each in several])
    return Faces(nodes[:, :4], nodes[:, 4:8], nodes[:, 8])


def surface_of(mesh: Mesh) -> Faces:
    """Of a solid, the faces that only one cell has, turned outward. Of any other mesh, its cells."""
    kinds = [(block, ring) for block in mesh.blocks for ring in block.shape.faces]
    if mesh.dimension == 3:
        alone = _alone([_keys(mesh, block.nodes[:, ring]) for block, ring in kinds])
        kinds = [(block.take(cells), ring) for (block, ring), cells in zip(kinds, alone, strict=True)]
    faces = joined([_faces(block, ring, mesh.points) for block, ring in kinds])
    return faces.take(np.linalg.norm(faces.areas(mesh.points), axis=1) > 0)


def _is_new(rings: IntArray) -> BoolArray:
    """A solver may write a wedge or a tetrahedron as a brick, with corners repeated."""
    return rings != np.roll(rings, -1, axis=1)


def _keys(mesh: Mesh, rings: IntArray) -> np.ndarray:
    return (mesh.tags[rings] * _is_new(rings)).sum(axis=1)


def _alone(keys: Sequence[np.ndarray]) -> list[BoolArray]:
    every = np.concatenate(keys)
    order = np.argsort(every)
    differs = np.concatenate([[True], np.diff(every[order]) != 0, [True]])
    alone = np.empty(len(every), dtype=bool)
    alone[order] = differs[:-1] & differs[1:]
    return np.split(alone, np.cumsum([len(each) for each in keys[:-1]]))


def _faces(block: Block, ring: tuple[int, ...], points: FloatArray) -> Faces:
    block = block.take(_is_new(block.nodes[:, ring]).sum(axis=1) >= 3)
    absent = np.full(len(block.nodes), -1)

    def between(*corners: int) -> IntArray:
        place = block.shape.middle_of(*corners)
        return block.nodes[:, place] if place and place < block.nodes.shape[1] else absent

    corners = block.nodes[:, ring]
    middles = np.column_stack([between(*ends) for ends in zip(ring, ring[1:] + ring[:1], strict=True)])
    is_new = _is_new(corners)
    order = np.argsort(~is_new, axis=1, kind="stable")
    corners, middles = (
        np.column_stack([np.take_along_axis(np.where(is_new, each, -1), order, 1), absent])[:, :4]
        for each in (corners, middles)
    )
    faces = Faces(corners, middles, between(*ring))
    return faces.turned(_volumes(block, points) < 0) if block.shape.dimension == 3 else faces


def _volumes(block: Block, points: FloatArray) -> FloatArray:
    """Negative for a cell that is numbered inside out, as wedges are in some formats and every cell in others."""
    corners = points[block.corners] - points[block.corners[:, :1]]
    total = np.zeros(len(corners))
    for ring in block.shape.faces:
        a, b, c, d = (corners[:, k] for k in (*ring, ring[0])[:4])
        total += (np.cross(c - a, d - b) * corners[:, ring].mean(axis=1)).sum(axis=1) / 6
    return total


def facing_one_way(faces: Faces, points: FloatArray) -> Faces:
    """A surface's faces, turned to agree with their neighbours: outward if it is closed, and else as most were."""
    one, other, open_sides = faces.meetings
    count, clash = len(faces), faces.corners.flat[one] == faces.corners.flat[other]
    # Each face stands in the graph twice, once for each way up.
    starts = np.concatenate([one // 4, one // 4 + count])
    ends = np.concatenate([other // 4 + count * clash, other // 4 + count * ~clash])
    up, down = groups_of(np.column_stack([starts, ends]), 2 * count).reshape(2, -1)
    sheet, sign = np.minimum(up, down), np.where(up > down, -1.0, 1.0)
    volume = np.bincount(sheet, sign * (faces.areas(points) * (faces.places(points) - points.mean(axis=0))).sum(axis=1))
    is_open = np.isin(sheet, sheet[open_sides // 4])
    return faces.turned(sign * np.where(is_open, np.bincount(sheet, sign)[sheet] + 0.5, volume[sheet]) < 0)


def walls_of(faces: Faces, points: FloatArray, depth: float) -> tuple[Faces, FloatArray]:
    """The outline of a flat mesh, drawn out along z; and the points, with a second layer for that."""
    sides, count = faces.meetings[2], len(points)
    start, end, middle = (
        faces.corners.flat[sides],
        faces.corners.flat[faces.after.flat[sides]],
        faces.middles.flat[sides],
    )
    absent = np.full(len(sides), -1)
    walls = Faces(
        np.column_stack([start, end, end + count, start + count]),
        np.column_stack([middle, absent, np.where(middle < 0, -1, middle + count), absent]),
        absent,
    )
    return walls.turned(faces.areas(points)[sides // 4, 2] < 0), np.vstack([points, points + np.array([0, 0, depth])])


def triangles_of(faces: Faces, numbers: IntArray) -> IntArray:
    """For drawing. ``numbers`` has the point for each of ``faces.nodes``, or -1."""
    corners = numbers[:, :4]
    middles = np.where(numbers[:, 4:8] < 0, corners, numbers[:, 4:8])
    centres = np.where(numbers[:, 8:] < 0, middles[:, :1], numbers[:, 8:]).repeat(4, axis=1)
    ears = np.stack([middles.flat[faces.before], corners, middles], axis=-1)
    fans = np.stack([middles, middles.flat[faces.after], centres], axis=-1)
    triangles = np.concatenate([ears[corners >= 0], fans[corners >= 0]])
    return triangles[_is_new(triangles).all(axis=1)]
