"""One mesh's map of the user's shape, with its sharp corners weighed against its peaks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from femfat.arrays import BoolArray, FloatArray
from femfat.errors import FemfatError
from femfat.fem.interior import Interior
from femfat.fem.own.corners import Corner
from femfat.fem.own.grid import Frame, Grid
from femfat.fem.own.problem import solve_plane, solve_solid
from femfat.fem.own.revolved import solve_revolved
from femfat.fem.own.setup import Loading, Setup
from femfat.fem.own.zones import Zones
from femfat.fem.refinement import hottest
from femfat.fem.surface import join
from femfat.stressmap import Mode, StressMap, Surface

#: Where less than this share of the stress at a corner crosses it, under every load, it is a place like any other.
_ALONG = 0.15


@dataclass(frozen=True, eq=False)
class Look:
    """``fields`` are by mode and point, and minus infinity where a point is not assessed. ``corners`` has for each
    mode the point of the corner that outranks its peak, if one does. ``sharp`` has a point of every corner, with the
    most loaded first."""

    stress_map: StressMap
    interior: Interior
    places: FloatArray
    fields: FloatArray
    corners: dict[int, FloatArray]
    sharp: list[FloatArray]


def look_at(setup: Setup, loadings: Sequence[Loading], zones: Zones, corners: list[Corner], grid: Grid) -> Look:
    solve = solve_solid if grid.dimension == 3 else solve_revolved if grid.frame.revolved else solve_plane
    patches, interior = solve(setup, loadings, zones, grid)
    if all((patch.surface == Surface.NEAR_LOAD).all() for patch in patches):
        raise FemfatError("all of its surface is by a support or a load, so none is assessed. Give a smaller margin.")
    stress_map = join(patches, [mode for mode, _ in loadings])
    places, sizes = (
        grid.frame.in_mesh(stress_map.points),
        np.array([_sizes(stress_map, mode) for mode in stress_map.modes]),
    )

    # A corner is real however near a support it is. But where the support ends in it, its stress cannot be told.
    nears = [corner.around(places) & (stress_map.assessed | (not corner.gripped)) for corner in corners]
    clear: BoolArray = stress_map.assessed & ~np.any(nears, axis=0)
    peaks, surface = sizes[:, clear if clear.any() else stress_map.assessed].max(axis=1), stress_map.surface.copy()
    worst, outranking, sharp = peaks.copy(), {}, []
    for corner, near in zip(corners, nears, strict=True):
        if not near.any():
            sharp.append((0.0, _on(corner, stress_map.points[0], grid.frame)))
            continue
        crossing = corner.crossing(stress_map, places, near, grid.frame.revolved)
        points = [_on(corner, stress_map.points[near][hottest(each)], grid.frame) for each in crossing]
        raised = corner.allowance * crossing.max(axis=1)
        sharp.append(((raised / peaks).max(), points[(raised / peaks).argmax()]))
        if clear.any() and (crossing.max(axis=1) > _ALONG * sizes[:, near].max(axis=1)).any():
            surface[near] = Surface.SINGULAR
        for k in np.flatnonzero(raised > worst).tolist():
            worst[k], outranking[k] = raised[k], points[k]
    stress_map = replace(stress_map, surface=surface)
    ranked = [point for _, point in sorted(sharp, key=lambda each: -each[0])]
    return Look(stress_map, interior, places, np.where(stress_map.assessed, sizes, -np.inf), outranking, ranked)


def _on(corner: Corner, point: FloatArray, frame: Frame) -> FloatArray:
    """The place on a corner that is nearest to a point of the map."""
    found = corner.points[np.linalg.norm(corner.points - frame.in_mesh(point[None]), axis=1).argmin()]
    if frame.revolved:
        angle = np.arctan2(point[1], point[0])
        return np.array([found[0] * np.cos(angle), found[0] * np.sin(angle), found[1]])
    return np.append(found, [0.0] * (3 - len(found)))


def _sizes(stress_map: StressMap, mode: Mode) -> FloatArray:
    """The largest principal stress in the surface. A load that can be reversed makes tension of any compression."""
    s11, s22, s12 = stress_map.in_surface(mode).T
    return np.hypot((s11 - s22) / 2, s12) + (np.abs(s11 + s22) if mode.side == "both" else s11 + s22) / 2
