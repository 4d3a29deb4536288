"""Mesh, solve and refine until the peak stresses stop changing."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import numpy as np

from femfat.arrays import BoolArray, FloatArray
from femfat.fem import thick_plate
from femfat.fem.depth import with_depth
from femfat.fem.harmonic import solve_revolved
from femfat.fem.interior import Interior
from femfat.fem.kernel import Spot
from femfat.fem.layers import Layers
from femfat.fem.mesh import Mesh
from femfat.fem.meshing import SOLID_GROWTH, mesh_section, mesh_solid
from femfat.fem.model import Bent, Model, Peak, Plate, Reading, Revolved, Solid, ThickPlate
from femfat.fem.outline import distance_from
from femfat.fem.plane import PlaneProblem
from femfat.fem.solid import SolidProblem, bend, stations
from femfat.fem.tetrahedra import SolidMesh
from femfat.progress import Progress, silent
from femfat.stressmap import StressMap
from femfat.weights import stress_under

AnyMesh = Mesh | Layers | SolidMesh

#: Each mesh is this much finer at the hot spots than the one before.
STEP = 1.6
MOST_MESHES = 6
#: A solid's mesh is not refined past this many nodes.
MOST_NODES = 120_000
#: Nor a solid eye's past this many. Its bore is a dense matrix, which fills 10 GB at 100,000 nodes.
MOST_EYE_NODES = 60_000
#: The relative error at which refinement stops, and the least that is ever claimed. A peak is read at the nodes of an
#: irregular mesh, so it scatters by about the second. Meshes that agree more closely than that do so by chance.
PLANE_ERRORS, PIN_ERRORS, SOLID_ERRORS = (0.001, 0.001), (0.005, 0.003), (0.015, 0.015)


@dataclass(frozen=True, eq=False)
class Solution:
    mesh: AnyMesh
    readings: dict[str, Reading]
    make_map: Callable[[], StressMap]


def converge(model: Model, peaks: Mapping[str, Peak], progress: Progress = silent) -> Solution:
    return settle(model, refinements(model, peaks), progress)


def settle(model: Model, series: Iterator[Solution], progress: Progress = silent) -> Solution:
    """The first solution on which every peak has converged, or else the finest one tried."""
    most = MOST_EYE_NODES if isinstance(model, ThickPlate) else MOST_NODES
    progress("meshing and solving", None)
    for number, solution in enumerate(series, start=1):
        too_large = number >= 3 and not isinstance(solution.mesh, Mesh) and len(solution.mesh.nodes) > most
        if number == MOST_MESHES or too_large or all(reading.converged for reading in solution.readings.values()):
            break
        progress(f"refining, mesh {number + 1}", None)
    return solution


def refinements(model: Model, peaks: Mapping[str, Peak], levels: Iterator[int] | None = None) -> Iterator[Solution]:
    """Solutions on ever finer meshes, each graded toward the hot spots of the one before.

    The mesh of level n is STEP to the power n times finer than the first. By default no level is left out.
    """
    tolerance, least = _errors(model)
    history: dict[str, list[float]] = {name: [] for name in peaks}
    levels, nodes = levels or count(), []
    mesh = first = make_mesh(model, STEP ** next(levels), ())
    while True:
        stress_map, cusps, solve_whole = _first_look(model, mesh, peaks.values())
        stresses = {name: peak_field(stress_map, peak) for name, peak in peaks.items()}
        readings = {}
        nodes.append(len(mesh.nodes))
        for name, stress in stresses.items():
            history[name].append(float(stress.max()))
            x, y, z = stress_map.points[hottest(stress)].tolist()
            error = max(mesh_error(history[name]), least)
            meshes = list(zip(nodes, history[name], strict=True))
            readings[name] = Reading(history[name][-1], (x, y, z), error, error <= tolerance, meshes=meshes)
        yield Solution(mesh, readings, partial(_final_map, solve_whole, peaks.values()))

        level = next(levels)
        if isinstance(model, Solid):
            assert isinstance(first, SolidMesh)
            spots = [_hot_zone(model, first, stress_map.points, stress, STEP**level) for stress in stresses.values()]
        else:
            places = np.array([reading.at_mm for reading in readings.values()])
            spots = _hot_spots(model, places, np.array([peak.sharp for peak in peaks.values()]), cusps, level)
        mesh = make_mesh(model, STEP**level, spots)


def _first_look(
    model: Model, mesh: AnyMesh, peaks: Collection[Peak]
) -> tuple[StressMap, FloatArray, Callable[[], tuple[StressMap, Interior]]]:
    """A map that has the peaks, its cusps, and a way to the whole map and its interior.

    A pin's force is solved only in the directions and at the levels of the peaks, until the mesh is the last.
    """
    plate = model.plate if isinstance(model, ThickPlate) else model
    if isinstance(plate, Plate) and (pins := plate.pins):
        problem = problem_of(model, mesh)
        assert not isinstance(problem, SolidProblem)
        levels = tuple({abs(peak.size) for peak in peaks}) if pins.levels else ()
        few = replace(pins, directions=4 if any(peak.load == "transverse" for peak in peaks) else 2, levels=levels)
        stress_map, interior = problem.solve(few)
        return stress_map, interior.cusps, problem.solve
    stress_map, interior = solve_on(model, mesh)
    return stress_map, interior.cusps, lambda: (stress_map, interior)


def _final_map(solve: Callable[[], tuple[StressMap, Interior]], peaks: Collection[Peak]) -> StressMap:
    stress_map, interior = solve()
    return with_depth(stress_map, interior, [peak_field(stress_map, peak) for peak in peaks])


def make_mesh(model: Model, fineness: float, spots: Sequence[Spot]) -> AnyMesh:
    """Away from its hot spots, a solid's mesh is refined less than a plane one: it costs the cube."""
    if isinstance(model, Solid):
        return mesh_solid(model, fineness ** (1 / 3), spots)
    if isinstance(model, ThickPlate):
        return thick_plate.layers_of(model, mesh_section(model.plate, fineness**0.25, spots, SOLID_GROWTH), fineness)
    if isinstance(model, Bent):
        section = mesh_section(model, fineness**0.25, spots, SOLID_GROWTH)
        return Layers(section, stations(model, fineness**0.5), np.arange(len(section.nodes)))
    return mesh_section(model, fineness, spots)


def solve_on(model: Model, mesh: AnyMesh) -> tuple[StressMap, Interior]:
    """The map on one given mesh, with nothing yet below its surface."""
    if isinstance(model, Revolved) and isinstance(mesh, Mesh):
        return solve_revolved(model, mesh)
    return problem_of(model, mesh).solve()


def problem_of(model: Model, mesh: AnyMesh) -> PlaneProblem | SolidProblem | thick_plate.ThickProblem:
    match model, mesh:
        case Plate(), Mesh():
            return PlaneProblem(model, mesh)
        case ThickPlate(), Layers():
            return thick_plate.ThickProblem(model, mesh)
        case Bent(), Layers():
            return SolidProblem(model, bend(model, mesh))
        case Solid(), SolidMesh():
            return SolidProblem(model, mesh)
    raise TypeError(f"a {type(model).__name__} is not solved on a {type(mesh).__name__}")


def peak_field(stress_map: StressMap, peak: Peak) -> FloatArray:
    """The largest principal stress, or shear stress, in the surface for each N or N·mm of the load; and minus
    infinity at the points that the peak is not looked for at."""
    s11, s22, s12 = stress_map.in_surface(stress_under(stress_map, {peak.load: peak.size})).T / abs(peak.size)
    stress = np.hypot((s11 - s22) / 2, s12) + (0 if peak.shear else (s11 + s22) / 2)
    return np.where(stress_map.assessed & (peak.within(stress_map.points) if peak.within else True), stress, -np.inf)


def hottest(stress: FloatArray) -> int:
    return int(np.argmax(stress >= stress.max() - 1e-9 * abs(stress.max())))  # around a ring, rounding must not choose


def _errors(model: Model) -> tuple[float, float]:
    if not isinstance(model, Revolved | Plate):
        return SOLID_ERRORS
    return PIN_ERRORS if isinstance(model, Plate) and model.pins else PLANE_ERRORS


def mesh_error(values: list[float]) -> float:
    """The relative error of the last of a series of values on finer and finer meshes.

    If the error falls at least as the square of the size, what is left is less than the last change.
    Two meshes can agree by chance, so the change before counts too, scaled by that rate.
    """
    if len(values) < 3:
        return math.inf
    before, last = np.abs(np.diff(values[-3:])) / abs(values[-1])
    return float(max(last, before / STEP**2))


def _hot_spots(
    model: Revolved | Plate | ThickPlate | Bent, peaks: FloatArray, sharp: BoolArray, cusps: FloatArray, level: int
) -> list[Spot]:
    """For a plane mesh, at the places of the peaks in space, and of the cusps in its plane."""
    section = model.plate if isinstance(model, ThickPlate) else model
    if isinstance(section, Plate):
        peaks = peaks[:, :2]
    else:
        peaks = np.column_stack([np.hypot(peaks[:, 0], peaks[:, 1]), peaks[:, 2]])
    sized = [edge for edge in section.edges if edge.size]
    sizes = np.min([(edge.size or 0) + distance_from([edge], peaks) / 2 for edge in sized], axis=0)
    sizes = np.minimum(sizes, section.size) / STEP**level
    if isinstance(model, ThickPlate):
        sizes /= np.where(sharp, 3 * 2 ** (level - 1), 1)  # the cusp wanders along the bore, so the peak stands for it
    elif not isinstance(model, Bent):
        sizes /= 2
    spots = [Spot(place[None], size, 2 * size) for place, size in zip(peaks, sizes.tolist(), strict=True)]
    if isinstance(section, Plate) and section.pins and len(cusps):
        # Stress has a square-root cusp where contact ends, so the mesh closes in on it much faster.
        size = min(eye.radius for eye in section.pins.eyes) * math.pi / 40 / 4**level
        spots.append(Spot(cusps, size, 3 * size))
    return spots


def _hot_zone(model: Solid, first: SolidMesh, points: FloatArray, stress: FloatArray, fineness: float) -> Spot:
    """All of a solid's surface that is near the peak, since along a notch the peak's place is not yet sure."""
    folded = np.where(np.isin(range(3), model.mirrors), np.abs(points), points)
    corners = first.nodes[first.triangles[:, :3]]
    nearest = np.argsort(np.linalg.norm(corners.mean(axis=1) - folded[hottest(stress)], axis=1))[:6]
    size = float(np.linalg.norm(corners[nearest] - np.roll(corners[nearest], 1, axis=1), axis=-1).mean()) / fineness
    zone = folded[stress >= (1 - 0.2 / fineness**2) * stress.max()]
    _, apart = np.unique(np.round(zone / size), axis=0, return_index=True)
    return Spot(zone[apart], size, size)
