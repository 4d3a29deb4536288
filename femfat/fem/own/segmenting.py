"""The faces of a mesh that has no drawing: parted at creases and names, and where a plane or a cylinder runs out.

Flat facets on a curved face are then bent to it. As they are, each of their edges would be a sharp corner.
"""

import math
from dataclasses import replace

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray, groups_of, unit
from femfat.fem.own.grid import CLOSE, Grid, labels_of
from femfat.fem.own.primitives import Cylinder, fit_cylinder
from femfat.fem.surface import spread

#: Facets that turn by more than this (rad) meet in a crease: curved ones, and flat ones.
CREASE, _FLAT_CREASE = math.radians(12), math.radians(35)
_STRAIGHT = math.radians(0.1)
_MOST_SEEDS = 60


def segmented(grid: Grid, marks: IntArray) -> tuple[Grid, bool]:
    """The grid with its faces numbered from 1, and whether its facets had to be bent. Facets with other ``marks`` are
    on other faces."""
    pairs, turn, count = grid.joints.facets, np.abs(grid.joints.turn), len(grid.facets)
    flat = np.linalg.norm(grid.normals - grid.normals[:, :1], axis=-1).max(axis=1) < _STRAIGHT
    faceted = bool(flat.all())
    smooth = turn < (_FLAT_CREASE if faceted else CREASE)
    alike = smooth & (marks[pairs[:, 0]] == marks[pairs[:, 1]])
    flats = groups_of(pairs[flat[pairs].all(axis=1) & (turn < _STRAIGHT)], count)
    planar = _true_planes(grid, flats, smooth)[flats] if faceted else _wide(grid, flats, flat)

    kinds = np.where(planar, flats, -1)
    cylinders: dict[int, Cylinder] = {}
    rest = groups_of(pairs[alike & ~planar[pairs].any(axis=1)], count)
    for group in np.unique(rest[~planar]):
        for cylinder, members in _cylinders(grid, rest == group, faceted):
            cylinders[count + len(cylinders)] = cylinder
            kinds[members] = max(cylinders)
    grid = grid.with_faces(groups_of(pairs[alike & (kinds[pairs[:, 0]] == kinds[pairs[:, 1]])], count) + 1)
    if not faceted or planar.all():
        return grid, False
    return _bent(grid, kinds, cylinders, groups_of(pairs[smooth], count)), True


def _wide(grid: Grid, flats: IntArray, flat: BoolArray) -> BoolArray:
    """A flat facet among curved ones, all alone, is only a sliver of theirs."""
    pairs = grid.joints.facets[np.abs(grid.joints.turn) < CREASE]
    lone = np.isin(np.arange(len(flat)), pairs) & (np.bincount(flats)[flats] == 1)
    return flat & ~(lone & (grid.dimension == 3))


def _true_planes(grid: Grid, flats: IntArray, smooth: BoolArray) -> BoolArray:
    """Which groups of flat facets are planes, and not just the facets of a curve: those that end in creases, have a
    node within them, or are far larger than the next."""
    joints, areas = grid.joints, np.bincount(flats, grid.areas)
    sides = flats[joints.facets]
    border = sides[:, 0] != sides[:, 1]
    next_one = np.zeros(len(areas))
    np.maximum.at(next_one, sides[border & smooth], areas[sides[border & smooth, ::-1]])
    within = ~np.isin(grid.facets[:, : grid.dimension], joints.ends[border])
    return (areas > 3 * next_one) | np.isin(np.arange(len(areas)), flats[within.any(axis=1)])


def _cylinders(grid: Grid, region: BoolArray, faceted: bool) -> list[tuple[Cylinder, BoolArray]]:
    """Each is fitted to a few facets, and takes in all that join them and lie on it."""
    width, slack, pairs = grid.dimension if faceted else None, CLOSE * grid.span, grid.joints.facets
    nodes = grid.facets[:, :width]
    points, normals = spread(grid.nodes[nodes]), spread(grid.normals[:, :width])

    def fit(members: BoolArray) -> Cylinder | None:
        if len(np.unique(nodes[members])) < 4 * grid.dimension - 4:
            return None
        return fit_cylinder(points[members].reshape(-1, 3), normals[members].reshape(-1, 3), slack)

    def grown(cylinder: Cylinder, seed: int) -> BoolArray:
        on = region.copy()
        on[region] = (np.abs(cylinder.misses(points[region])) < slack).all(axis=1)
        groups = groups_of(pairs[on[pairs].all(axis=1)], len(on))
        return on & (groups == groups[seed])

    if whole := fit(region):
        return [(whole, region)]
    found, untried, region = [], region.copy(), region.copy()
    for _ in range(_MOST_SEEDS):
        if not untried.any():
            break
        seed = int(np.argmax(grid.areas * untried))
        patch = np.arange(len(region)) == seed
        for _ in range(2):
            untried &= ~patch
            patch = region & np.isin(nodes, nodes[patch]).any(axis=1)
        members = patch
        for _ in range(3):
            if not (cylinder := fit(members)):
                break
            members = grown(cylinder, seed)
        if cylinder and members.any():
            found.append((cylinder, members))
            region &= ~members
            untried &= region
    return found


def _bent(grid: Grid, kinds: IntArray, cylinders: dict[int, Cylinder], sheets: IntArray) -> Grid:
    """Each edge of the surface bulges as an arc would between the normals at its ends. ``kinds`` is -1 on a facet of
    no known form, and ``sheets`` numbers the pieces between the creases."""
    dimension = grid.dimension
    corners, normals = grid.nodes[grid.facets[:, :dimension]], grid.normals[:, :dimension].copy()
    for kind, cylinder in cylinders.items():
        normals[kinds == kind] = cylinder.normals(spread(corners[kinds == kind]))[..., :dimension]
    # With these weights, the normals of a sphere come out exact (Max 1999).
    lengths = [np.linalg.norm(corners - np.roll(corners, step, axis=1), axis=-1) for step in (1, -1)]
    weights = grid.areas[:, None] / (lengths[0] * lengths[1]) ** (dimension - 1) * np.where(kinds < 0, 1, 1e9)[:, None]
    at = labels_of(np.column_stack([grid.facets[:, :dimension].ravel(), sheets.repeat(dimension)])).reshape(
        -1, dimension
    )
    means = np.zeros((at.max() + 1, dimension))
    np.add.at(means, at, weights[..., None] * normals)
    normals[kinds < 0] = unit(means)[at[kinds < 0]]

    ends, chords = normals[:, grid.sides], np.diff(corners[:, grid.sides], axis=2)[:, :, 0]
    outward = unit(ends.sum(axis=2))
    bulges = (np.diff(ends, axis=2)[:, :, 0] * chords).sum(axis=-1) / 4 / (1 + (outward * ends[:, :, 0]).sum(axis=-1))
    return replace(grid, nodes=grid.nodes + _moves(grid, outward, bulges))


def _moves(grid: Grid, outward: FloatArray, bulges: FloatArray) -> FloatArray:
    """In a crease, a mid-side node has two faces to stay on."""
    middles, shape = grid.facets[:, grid.dimension :], grid.nodes.shape
    matrices, wanted, moves = np.zeros((*shape, shape[1])), np.zeros(shape), np.zeros(shape)
    np.add.at(matrices, middles, outward[..., None] * outward[..., None, :])
    np.add.at(wanted, middles, outward * bulges[..., None])
    moved = np.unique(middles)
    moves[moved] = (np.linalg.pinv(matrices[moved], rcond=0.02, hermitian=True) @ wanted[moved, :, None])[..., 0]
    return moves
