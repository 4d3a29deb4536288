"""Sharp inner corners, where elastic stress is infinite and a mesh reads whatever its size allows.

They are found from the geometry. Nearly every real shape has some, so each is weighed against the peak elsewhere.
Only the stress that crosses a corner is raised by it, and not that which runs along it.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from femfat.arrays import BoolArray, FloatArray, groups_of, unit
from femfat.fem.own.grid import labels_of, pairs_in
from femfat.fem.own.setup import Setup
from femfat.stressmap import StressMap, resolving

#: The elements at a corner are this share of the usual wall, or half as large as a narrow face beside it; but by
#: dimension, no less than the second share.
_SIZE, _LEAST = 0.25, {2: 0.001, 3: 0.025}
#: No point within this many of those elements is assessed.
_REACH = 0.6


@dataclass(frozen=True, eq=False)
class Corner:
    """``points`` lie along it, in the mesh's coordinates, and in a solid ``along`` is its direction at each.

    ``allowance`` is how much higher than the mesh's the stress could well be, with the radius that a tool leaves. It
    is 2 for a right angle. ``size`` is that of its elements. It is ``gripped`` where a support or a load ends in it.
    """

    points: FloatArray
    along: FloatArray | None
    allowance: float
    size: float
    gripped: bool

    def around(self, places: FloatArray) -> BoolArray:
        return np.isfinite(KDTree(self.points).query(places, distance_upper_bound=_REACH * self.size)[0])

    def crossing(self, stress_map: StressMap, places: FloatArray, near: BoolArray, revolved: bool) -> FloatArray:
        """By mode and point of those ``near``: the stress that crosses the corner."""
        if self.along is None:
            along = unit(np.cross([0, 0, 1], stress_map.points[near])) if revolved else np.array([0, 0, 1])
        else:
            along = self.along[KDTree(self.points).query(places[near])[1]]
        normals = stress_map.normals[near]
        across = np.cross(normals, along)
        stress = np.array([mode.stress[near] for mode in stress_map.modes])
        parts = [(stress * resolving(across, way)).sum(axis=-1) for way in (across, np.cross(across, normals))]
        return np.hypot(*parts)


def corners_of(setup: Setup) -> list[Corner]:
    """A plane of symmetry, or the axis, makes one with any face that leans away from it."""
    grid = setup.shape.survey
    joints, sides = grid.joints, grid.faces[grid.joints.facets]
    mirrors = grid.on_axis | grid.on(setup.mirrors)
    mirrored = mirrors[joints.facets].sum(axis=1)
    turn = np.where(mirrored == 1, 2 * joints.turn + math.pi, joints.turn)
    sharp = (turn > setup.shape.tangent) & (sides[:, 0] != sides[:, 1]) & (mirrored < 2)
    if not sharp.any():
        return []
    pair = labels_of(np.sort(sides[sharp], axis=1))
    meeting = pairs_in(labels_of(np.column_stack([joints.ends[sharp, :2].ravel(), pair.repeat(2)]))) // 2
    groups, points, turn = groups_of(meeting, len(pair)), grid.along(sharp), turn[sharp]
    corners = []
    for group in range(groups.max() + 1):
        own = points[groups == group]
        along = unit(np.gradient(own, axis=1)).reshape(-1, 3) if grid.dimension == 3 else None
        allowance, faces = 1 + turn[groups == group].max() / (math.pi / 2), np.unique(sides[sharp][groups == group])
        narrowest, wall = min(grid.width(face) for face in faces[:, None]), setup.shape.wall
        size = float(np.clip(narrowest / 2, _LEAST[grid.dimension] * wall, _SIZE * wall))
        gripped = any(np.isin(faces, each).any() for each in setup.grips)
        corners.append(Corner(own.reshape(-1, grid.dimension), along, float(allowance), size, gripped))
    return corners
