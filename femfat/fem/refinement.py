"""Mesh, solve and refine until the peak stresses stop changing."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from femfat.arrays import FloatArray
from femfat.fem.harmonic import solve_revolved
from femfat.fem.mesh import Mesh
from femfat.fem.meshing import Spot, make_mesh
from femfat.fem.model import Model, Peak, Revolved
from femfat.fem.plane import solve_pinned_plate
from femfat.progress import Progress, silent
from femfat.stressmap import StressMap, Surface

#: Each mesh is this much finer at the notch than the one before.
STEP = 1.6
MOST_MESHES = 6
#: The relative error at which refinement stops: on a smooth notch, and beside the cusp where contact ends.
SMOOTH_TOLERANCE, CONTACT_TOLERANCE = 0.001, 0.003
#: A peak is read at the nodes, and may lie between two. Agreement closer than this proves nothing.
LEAST_ERROR = 0.0005


@dataclass(frozen=True)
class Reading:
    """A peak stress under a unit load (MPa), its place, and its estimated relative mesh error."""

    stress: float
    at_mm: tuple[float, float, float]
    error: float
    converged: bool


@dataclass(frozen=True, eq=False)
class Solution:
    mesh: Mesh
    stress_map: StressMap
    readings: dict[str, Reading]


def converge(model: Model, peaks: Mapping[str, Peak], progress: Progress = silent) -> Solution:
    """The first solution on which every peak has converged, or else the finest one tried."""
    progress("meshing and solving", None)
    for number, solution in enumerate(refinements(model, peaks), start=1):
        if number == MOST_MESHES or all(reading.converged for reading in solution.readings.values()):
            break
        progress(f"refining, mesh {number + 1}", None)
    return solution


def refinements(model: Model, peaks: Mapping[str, Peak]) -> Iterator[Solution]:
    """Solutions on ever finer meshes, each graded toward the hot spots of the one before."""
    tolerance = SMOOTH_TOLERANCE if isinstance(model, Revolved) else CONTACT_TOLERANCE
    notch_size = min(edge.size for edge in model.edges if edge.size)
    history: dict[str, list[float]] = {name: [] for name in peaks}
    spots: list[Spot] = []
    level = 0
    while True:
        mesh = make_mesh(model, STEP**level, spots)
        stress_map, cusps = solve_on(model, mesh)
        readings = {}
        for name, peak in peaks.items():
            stress, (x, y, z) = read_peak(stress_map, peak)
            history[name].append(stress)
            error = _error(history[name])
            readings[name] = Reading(stress, (x, y, z), error, error <= tolerance)
        yield Solution(mesh, stress_map, readings)

        level += 1
        size = notch_size / STEP**level
        places = [reading.at_mm for reading in readings.values()]
        hot = [(math.hypot(x, y), z) if isinstance(model, Revolved) else (x, y) for x, y, z in places]
        spots = [Spot(place, size / 2, size) for place in hot]
        # Stress has a square-root cusp where contact ends, so the mesh closes in on it much faster.
        cusp_size = notch_size / 4**level / 2
        spots += [Spot((x, y), cusp_size, 3 * cusp_size) for x, y in cusps.tolist()]


def solve_on(model: Model, mesh: Mesh) -> tuple[StressMap, FloatArray]:
    """The map on one given mesh, and the places in its plane where stress has a cusp."""
    if isinstance(model, Revolved):
        return solve_revolved(model, mesh), np.empty((0, 2))
    return solve_pinned_plate(model, mesh)


def read_peak(stress_map: StressMap, peak: Peak) -> tuple[float, list[float]]:
    """The largest principal stress, or shear stress, in the surface, and its place."""
    mode = next(mode for mode in stress_map.modes if (mode.load, mode.side) == (peak.load, peak.side))
    s11, s22, s12 = stress_map.in_surface(mode).T
    stress = np.hypot((s11 - s22) / 2, s12) + (0 if peak.shear else (s11 + s22) / 2)
    stress[stress_map.surface != Surface.CONTACT if peak.on_contact else ~stress_map.assessed] = -np.inf
    first = int(np.argmax(stress >= stress.max() * (1 - 1e-9)))  # around a ring, rounding must not choose
    return float(stress[first]), stress_map.points[first].tolist()


def _error(values: list[float]) -> float:
    """The relative error of the last of a series of values on finer and finer meshes.

    If the error falls at least as the square of the size, what is left is less than the last change.
    Two meshes can agree by chance, so the change before counts too, scaled by that rate.
    """
    if len(values) < 3:
        return math.inf
    before, last = np.abs(np.diff(values[-3:])) / abs(values[-1])
    return float(max(last, before / STEP**2, LEAST_ERROR))
