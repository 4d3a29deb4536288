"""The surface stress of a plane or a solid model, on one mesh."""

from collections.abc import Sequence

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.fem import skin
from femfat.fem.contact import less_bearing
from femfat.fem.elasticity import Body
from femfat.fem.interior import Interior, SolidInterior
from femfat.fem.own.equilibrium import equilibrium
from femfat.fem.own.grid import Grid
from femfat.fem.own.pressing import fluid_pressure, under_pressure
from femfat.fem.own.setup import Loading, Setup
from femfat.fem.own.smoothing import smoothed
from femfat.fem.own.walls import walls_of
from femfat.fem.own.zones import Zones
from femfat.fem.plane import PlaneInterior, face_patches, kinematics, plane_stress, wall_patch
from femfat.fem.surface import Patch, spread
from femfat.fem.tetrahedra import SolidMesh, stiffness
from femfat.stressmap import dyad


def solve_solid(setup: Setup, loadings: Sequence[Loading], zones: Zones, grid: Grid) -> tuple[list[Patch], Interior]:
    poisson, bores = setup.model.poisson, setup.faces_of("bearing", "pin")
    solved = equilibrium(setup, loadings, grid, stiffness(grid.nodes, grid.elements, poisson))
    numbers, faces = np.unique(grid.faces, return_inverse=True)
    mesh = SolidMesh(grid.nodes, grid.elements, grid.facets, faces, tuple(map(str, numbers)))

    def pressures(name: str, nodes: IntArray) -> FloatArray:
        return solved.pressures[:, nodes] * (int(name) in bores)

    def surface(name: str, points: FloatArray) -> IntArray:
        return zones.surface(int(name), points)

    patches = skin.patches(mesh, solved.displacements, poisson, pressures, surface)
    patches = [patch if number in bores else smoothed(patch) for number, patch in zip(numbers, patches, strict=True)]
    for number, patch in zip(numbers.tolist(), patches, strict=True):
        pressed = under_pressure(dyad(patch.normals, patch.normals), poisson)
        patch.stress[:] += np.multiply.outer(fluid_pressure(loadings, number), pressed)
    return patches, SolidInterior(mesh, solved.displacements, poisson)


def solve_plane(setup: Setup, loadings: Sequence[Loading], zones: Zones, grid: Grid) -> tuple[list[Patch], Interior]:
    poisson, thickness = setup.model.poisson, setup.model.thickness
    body, hooke = Body(grid.nodes, grid.elements, kinematics), plane_stress(poisson)
    solved = equilibrium(setup, loadings, grid, body.stiffness(hooke, thickness))
    columns = solved.displacements.reshape(len(loadings), -1).T
    inside = np.zeros((len(loadings), len(grid.nodes), 6))
    inside[..., [0, 1, 3]] = body.averaged_stress(hooke, columns)
    on_faces, patches = inside.copy(), []
    for number, wall in walls_of(grid):
        stress = inside[:, wall.chain]
        if not zones.is_gripped(number):
            bearing = solved.pressures[:, wall.chain, None] * (number in setup.faces_of("bearing", "pin"))
            pressure = bearing + fluid_pressure(loadings, number)[:, None, None]
            along = less_bearing(wall.stretch(solved.displacements)[..., None] - poisson * pressure, bearing)
            tangent, normal = spread(wall.tangent), spread(wall.normal)
            on_faces[:, wall.chain] = stress = along * dyad(tangent, tangent) - pressure * dyad(normal, normal)
        patches.append(wall_patch(wall, thickness, stress, zones.surface(number, wall.points)))
    patches += face_patches(
        grid.nodes, grid.elements[:, :3], thickness, on_faces, lambda points: zones.surface(None, points[:, :2])
    )
    return patches, PlaneInterior(grid.nodes, grid.elements, columns, hooke, thickness, solved.cusps)
