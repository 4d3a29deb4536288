"""Mesh, solve and refine the user's shape until its peak stresses stop changing."""

from dataclasses import dataclass, replace

import numpy as np

from femfat.arrays import BoolArray, FloatArray
from femfat.errors import FemfatError
from femfat.fem import refinement
from femfat.fem.depth import with_depth
from femfat.fem.interior import Interior
from femfat.fem.kernel import Spot
from femfat.fem.meshing import PLANE_GROWTH, SOLID_GROWTH
from femfat.fem.model import Reading, Solved
from femfat.fem.own import remarks, sizing
from femfat.fem.own.corners import Corner, corners_of
from femfat.fem.own.grid import Frame, Grid
from femfat.fem.own.model import KIND_OF, Own
from femfat.fem.own.opening import open_shape
from femfat.fem.own.problem import solve_plane, solve_solid
from femfat.fem.own.revolved import solve_revolved
from femfat.fem.own.setup import Setup
from femfat.fem.own.zones import Zones
from femfat.fem.refinement import MOST_MESHES, STEP, hottest, mesh_error
from femfat.fem.surface import join
from femfat.fem.tetrahedra import straighten_tangles, tangles
from femfat.progress import Progress, silent
from femfat.stressmap import Mode, Side, StressMap, Surface, resolving

#: No mesh with more nodes than this is solved. It would take some 12 GB.
_FAR_TOO_MANY = 900_000
#: A corner that reaches this share of a load's peak is left out of the map, since other loads may add to it.
_TELLING = 0.5


@dataclass(frozen=True, eq=False)
class _Look:
    """``fields`` are by mode and point, and minus infinity where a point is not assessed. ``corners`` has for each
    mode the point of the corner that outranks its peak, if one does. ``sharp`` has a point of every corner that is not
    by a support or a load."""

    stress_map: StressMap
    interior: Interior
    places: FloatArray
    fields: FloatArray
    corners: dict[int, FloatArray]
    sharp: list[FloatArray]


def converge(model: Own, progress: Progress = silent) -> Solved:
    progress("reading the shape", None)
    setup = Setup(model, open_shape(model.source))
    zones, corners, solid = Zones(setup), corners_of(setup), setup.shape.survey.dimension == 3
    flat_errors = refinement.PIN_ERRORS if model.has_pins else refinement.PLANE_ERRORS
    tolerance, least = refinement.SOLID_ERRORS if solid else flat_errors
    most = refinement.MOST_EYE_NODES if model.has_pins else refinement.MOST_NODES
    hot: list[Spot] = []
    cusps: list[Spot] = []
    history: list[FloatArray] = []
    for level in range(MOST_MESHES):
        progress(f"refining, mesh {level + 1}" if level else "meshing and solving", None)
        # Away from its hot spots, a solid's mesh is refined less than a plane one: it costs the cube.
        fineness = STEP ** (level / 3 if solid else level)
        spots = [*sizing.first_spots(setup, corners, 1 if solid else fineness), *hot, *cusps]
        grid = setup.shape.mesh(sizing.largest_size(setup), fineness, SOLID_GROWTH if solid else PLANE_GROWTH, spots)
        look = _look(setup, zones, corners, _sound(grid, _FAR_TOO_MANY // (4 if solid and model.has_pins else 1)))
        history.append(look.fields.max(axis=1))
        errors = [max(mesh_error(list(values)), least) for values in np.transpose(history)]
        unsettled = [k for k, error in enumerate(errors) if error > tolerance and k not in look.corners]
        if level >= 2 and (not unsettled or (solid and len(grid.nodes) > most)):
            break
        hot += sizing.hot_spots(grid, look.places, look.fields[unsettled or slice(None)], level + 1, model.has_pins)
        cusps = sizing.cusp_spots(setup, look.interior.cusps, level + 1)

    progress("solving for every load", None)
    frame, readings = setup.frame, {}
    for k, name in enumerate(model.senses):
        rising = _keeps_rising(np.transpose(history)[k])
        point = look.corners.get(k, look.stress_map.points[hottest(look.fields[k])])
        x, y, z = (frame.origin + point @ frame.axes).tolist()
        singular = k in look.corners or rising
        readings[name] = Reading(
            float(history[-1][k]), (x, y, z), errors[k], k not in unsettled and not singular, singular
        )
    stress_map = _in_file(with_depth(look.stress_map, look.interior, list(look.fields)), frame)
    sharp = [frame.origin + point @ frame.axes for point in look.sharp]
    return Solved(
        stress_map, readings, remarks.assumptions(setup, zones, grid), remarks.warnings(setup, readings, sharp)
    )


def _keeps_rising(values: FloatArray) -> bool:
    """As at the tip of a cone, or at a corner too blunt to be seen as one."""
    rises = np.diff(np.log(values[-4:]))
    return len(values) >= 5 and bool(rises.min() > 0.02 and rises[-1] > 0.7 * rises[0])


def _sound(grid: Grid, most: int) -> Grid:
    if len(grid.nodes) > most:
        raise FemfatError(
            f"its mesh has {len(grid.nodes):,} nodes, and femfat solves up to {most:,}. Take out small details that "
            "bear no load, model a piece of it, or give a larger element_size."
        )
    nodes = straighten_tangles(grid.nodes, grid.elements)
    if len(tangled := tangles(nodes, grid.elements, 0)):
        raise FemfatError(
            f"an element at {grid.where(nodes[tangled[0]].mean(axis=0))} is flat or inside out. Mend the shape there, "
            "or give a smaller element_size."
        )
    return replace(grid, nodes=nodes)


def _look(setup: Setup, zones: Zones, corners: list[Corner], grid: Grid) -> _Look:
    solve = solve_solid if grid.dimension == 3 else solve_revolved if grid.frame.revolved else solve_plane
    patches, interior = solve(setup, zones, grid)
    if all((patch.surface == Surface.NEAR_LOAD).all() for patch in patches):
        raise FemfatError("all of its surface is by a support or a load, so none is assessed. Give a smaller margin.")
    stress_map = join(patches, _modes(setup.model))
    places, sizes = (
        grid.frame.in_mesh(stress_map.points),
        np.array([_sizes(stress_map, mode) for mode in stress_map.modes]),
    )

    zones_of = [(corner, near) for corner in corners if (near := corner.around(places) & stress_map.assessed).any()]
    clear: BoolArray = stress_map.assessed & ~np.any([near for _, near in zones_of], axis=0)
    peaks, surface = sizes[:, clear if clear.any() else stress_map.assessed].max(axis=1), stress_map.surface.copy()
    worst, outranking, sharp = peaks.copy(), {}, []
    for corner, near in zones_of:
        crossing = corner.crossing(stress_map, places, near, grid.frame.revolved)
        points = [_on(corner, stress_map.points[near][hottest(each)], grid.frame) for each in crossing]
        shares = crossing.max(axis=1) / peaks
        sharp.append(points[shares.argmax()])
        if shares.max() >= _TELLING and clear.any():
            surface[near] = Surface.SINGULAR
        for k in np.flatnonzero(crossing.max(axis=1) > worst).tolist():
            worst[k], outranking[k] = crossing[k].max(), points[k]
    stress_map = replace(stress_map, surface=surface)
    return _Look(stress_map, interior, places, np.where(stress_map.assessed, sizes, -np.inf), outranking, sharp)


def _on(corner: Corner, point: FloatArray, frame: Frame) -> FloatArray:
    """The place on a corner that is nearest to a point of the map."""
    found = corner.points[np.linalg.norm(corner.points - frame.in_mesh(point[None]), axis=1).argmin()]
    if frame.revolved:
        angle = np.arctan2(point[1], point[0])
        return np.array([found[0] * np.cos(angle), found[0] * np.sin(angle), found[1]])
    return np.append(found, [0.0] * (3 - len(found)))


def _modes(model: Own) -> list[Mode]:
    modes = []
    for name, sign in model.senses.values():
        actions = model.cases[name]
        side: Side = "negative" if sign < 0 else "positive" if any(each.only_presses for each in actions) else "both"
        modes.append(Mode(name, KIND_OF[actions[0].way], np.empty(0), side))
    return modes


def _sizes(stress_map: StressMap, mode: Mode) -> FloatArray:
    """The largest principal stress in the surface. A load that can be reversed makes tension of any compression."""
    s11, s22, s12 = stress_map.in_surface(mode).T
    return np.hypot((s11 - s22) / 2, s12) + (np.abs(s11 + s22) if mode.side == "both" else s11 + s22) / 2


def _in_file(stress_map: StressMap, frame: Frame) -> StressMap:
    axes, below = frame.axes, stress_map.below
    assert below is not None
    turn = resolving(axes.T[[0, 1, 2, 0, 1, 0]], axes.T[[0, 1, 2, 1, 2, 2]]).T
    return replace(
        stress_map,
        points=frame.origin + stress_map.points @ axes,
        normals=stress_map.normals @ axes,
        modes=[replace(mode, stress=mode.stress @ turn) for mode in stress_map.modes],
        below=replace(below, stress=below.stress @ turn),
    )
