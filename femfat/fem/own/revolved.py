"""A body of revolution on one mesh. Forces, moments and pressures on whole rings have only the harmonics 0 and 1."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from femfat.arrays import FloatArray
from femfat.fem.harmonic import Field, RevolvedInterior, U, V, W, revolve, solve_harmonic, surface_stress
from femfat.fem.interior import Interior
from femfat.fem.loading import Face
from femfat.fem.own.grid import Grid
from femfat.fem.own.holding import check_borne, free_to_move, held_directions, unbalance, with_anchors
from femfat.fem.own.pressing import fluid_pressure, traction_of, under_pressure
from femfat.fem.own.setup import Loading, Push, Setup
from femfat.fem.own.walls import walls_of
from femfat.fem.own.zones import Zones
from femfat.fem.solver import unknowns_of
from femfat.fem.surface import Patch

#: Enough to integrate those harmonics exactly.
_ANGLES = np.arange(4) * np.pi / 2


def solve_revolved(setup: Setup, loadings: Sequence[Loading], zones: Zones, grid: Grid) -> tuple[list[Patch], Interior]:
    poisson, fields, patches = setup.model.poisson, _fields(setup, loadings, grid), []
    for number, wall in walls_of(grid):
        meridian = np.array([field.inside[wall.chain] for field in fields])
        if not zones.is_gripped(number):
            (nr, nz), zero = wall.normal.T, np.zeros(len(wall.chain))
            normal = np.column_stack([nr**2, zero, nz**2, nr * nz, zero, zero])
            pressures = [fluid_pressure(loadings, number)[min(field.modes)] * (field.n == 0) for field in fields]
            meridian = np.array([surface_stress(wall, field, poisson) for field in fields])
            meridian += np.multiply.outer(pressures, under_pressure(normal, poisson))
        patches.append(revolve(wall, meridian, fields, zones.surface(number, wall.points)))
    return patches, RevolvedInterior(grid.nodes, grid.elements, fields, poisson)


def _fields(setup: Setup, loadings: Sequence[Loading], grid: Grid) -> list[Field]:
    (r, z), names = grid.nodes.T, [mode.load for mode, _ in loadings]
    fixed = np.flatnonzero(np.diagonal(held_directions(setup, grid), axis1=1, axis2=2)[:, [0, 2, 1]] > 0.5)
    parts = [[_harmonics(grid, push) for push in pushes] for _, pushes in loadings]
    forces, sizes = np.array([sum(each) for each in parts]), np.array([np.abs(each).sum() for each in parts])
    for name, whole, each in zip(names, forces, parts, strict=True):
        check_borne(name, np.delete(whole, fixed, axis=1), each[0])

    about = np.unique(fixed // 3) if len(fixed) else slice(None)
    arm, reach, one = z - z[about].mean(), max(r[about].max(), np.ptp(z[about])), np.ones(len(r))
    motions = {
        0: [(0 * r, 0 * r, one), (0 * r, r / reach, 0 * r)],
        1: [(one, -one, 0 * r), (arm / reach, -arm / reach, -r / reach)],
    }
    candidates = unknowns_of(np.intersect1d(grid.elements[:, :3], np.flatnonzero(r > 0)), 3).ravel()
    fields = []
    for n, waves in ((0, [0]), (1, [1, 2])):
        acting = [
            (k, wave) for k in range(len(names)) for wave in waves if np.abs(forces[k, wave]).sum() > 1e-9 * sizes[k]
        ]
        if not acting:
            continue
        rigid = np.transpose(motions[n], (2, 1, 0)).reshape(-1, 2)
        holding = with_anchors(sparse.eye_array(len(rigid)), fixed, rigid, candidates)
        for k, wave in acting:
            if unbalance(holding, forces[k, wave]) is not None:
                shifts = np.linalg.norm(holding.loose.T @ rigid[:, 0]) > 0.999 * np.linalg.norm(rigid[:, 0])
                shifts &= abs(rigid[:, 0] @ forces[k, wave]) > 1e-3 * np.abs(forces[k, wave]).sum()
                way = np.eye(3)[[2, 0, 1][wave] if shifts else 2 - wave]
                raise free_to_move(setup, names[k], "slide along" if shifts else "turn about", way)
        columns = holding.balanced(np.transpose([forces[k, wave] for k, wave in acting]))
        modes = [{k: int(wave == 2)} for k, wave in acting]
        body = grid.nodes, grid.elements, np.flatnonzero(r == 0), setup.model.poisson
        fields += solve_harmonic(*body, n, holding.fixed, columns, modes)
    return fields


def _harmonics(grid: Grid, push: Push) -> FloatArray:
    """Its nodal forces for harmonic 0, for harmonic 1, and for that one a quarter turn on."""
    section, cos, sin = grid.face(grid.on(push.faces)), np.cos(_ANGLES)[:, None], np.sin(_ANGLES)[:, None]

    def round_z(vectors: FloatArray) -> FloatArray:
        return np.stack([vectors[:, 0] * cos, vectors[:, 0] * sin, vectors[:, 1] + 0 * cos], axis=-1).reshape(-1, 3)

    radii = section.points[:, 0]
    area = np.tile(section.area * radii, len(_ANGLES)) * 2 * np.pi / len(_ANGLES)
    ring = Face(round_z(section.points), round_z(section.normals), area, None)
    x, y, axial = traction_of(push, ring).reshape(len(_ANGLES), -1, 3).transpose(2, 0, 1)
    along = {U: x * cos + y * sin, V: y * cos - x * sin, W: axial}
    waves = [(cos**0, cos**0), (2 * cos, 2 * sin), (2 * sin, -2 * cos)]
    means = [[(along[c] * (odd if c == V else even)).mean(axis=0) for c in (U, V, W)] for even, odd in waves]
    return np.array([(section.shares @ (radii * each).T).ravel() for each in np.array(means)])
