"""A plane or a solid model on one mesh."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from femfat.arrays import FloatArray, IntArray
from femfat.errors import FemfatError
from femfat.fem import multigrid, skin
from femfat.fem.contact import less_bearing
from femfat.fem.elasticity import Body
from femfat.fem.interior import Interior, SolidInterior
from femfat.fem.own.grid import Grid
from femfat.fem.own.holding import Holding, check_balance, holding_of
from femfat.fem.own.pressing import bear, ends_of_contact, seat_of, spread_on
from femfat.fem.own.setup import Setup
from femfat.fem.own.walls import walls_of
from femfat.fem.own.zones import Zones
from femfat.fem.plane import PlaneInterior, face_patches, kinematics, plane_stress, wall_patch
from femfat.fem.solver import Solver, freedom_of
from femfat.fem.surface import Patch, spread
from femfat.fem.tetrahedra import SolidMesh, stiffness
from femfat.stressmap import dyad


@dataclass(frozen=True, eq=False)
class _Solved:
    """``displacements`` are by mode, node and axis, and the ``pressures`` of bearings and pins by mode and node."""

    displacements: FloatArray
    pressures: FloatArray
    cusps: FloatArray


def _solve(setup: Setup, grid: Grid, matrix: Any, holding: Holding) -> _Solved:
    forces, pressures = np.zeros((grid.nodes.size, len(setup.modes))), np.zeros((len(setup.modes), len(grid.nodes)))
    for k, (pushes, (name, _)) in enumerate(zip(setup.modes, setup.model.senses.values(), strict=True)):
        spreads = [spread_on(grid, push, setup.model.thickness) for push in pushes]
        check_balance(setup, grid, holding, name, np.sum([column for column, _ in spreads], axis=0))
        for push, (column, pressure) in zip(pushes, spreads, strict=True):
            forces[:, k] += column * (push.way != "pin")
            pressures[k] += pressure * (push.way != "pin")
        if not any(push.way == "pin" for push in pushes):
            check_borne(name, np.delete(holding.turn.T @ forces[:, k], holding.fixed), spreads[0][0])

    turn, size, cusps = holding.turn, grid.dimension, [np.empty((0, 2))]
    turned = turn.nnz > np.count_nonzero(turn.diagonal() == 1) * size or (turn.diagonal() != 1).any()
    matrix = (turn.T @ matrix @ turn).tocsr() if turned else matrix
    if size == 3 and not setup.model.has_pins:
        loads = turn.T @ holding.balanced(forces)
        moved = multigrid.displacements(matrix, grid.elements, holding.fixed, loads, turn if turned else None)
        return _Solved((turn @ moved).T.reshape(-1, *grid.nodes.shape), pressures, cusps[0])

    mirrored = grid.facets[grid.on(np.concatenate([[], *(hold.faces for hold in setup.holds if hold.mirror)]))]
    seats = {
        id(push.faces): seat_of(
            grid,
            push,
            setup.model.thickness,
            setup.model.poisson,
            not np.isin(grid.facets[grid.on(push.faces)], mirrored).any(),
        )
        for push in setup.pushes
        if push.way == "pin"
    }
    ways = sparse.hstack([sparse.csc_array((len(forces), 0)), *(seat.forces for seat in seats.values())], format="csc")
    solver = Solver(matrix, freedom_of(len(forces), np.arange(len(forces)), holding.fixed), size, turn.T @ ways)
    if seats:
        compliance, gaps = solver.compliance(), ways.T @ (turn @ solver.displacement(turn.T @ forces))
        owner = np.repeat(list(seats), [len(seat.give) for seat in seats.values()])
    for k, pushes in enumerate(setup.modes):
        if pins := [push for push in pushes if push.way == "pin"]:
            own, rows = [seats[id(pin.faces)] for pin in pins], np.isin(owner, [id(pin.faces) for pin in pins])
            for pin, seat, pressed in zip(
                pins, own, bear(own, pins, compliance[np.ix_(rows, rows)], gaps[rows, k]), strict=True
            ):
                forces[:, k] += seat.forces @ pressed
                pressures[k] += seat.pressures @ pressed
                cusps += [ends_of_contact(grid, pin.faces, pressures[k])] if size == 2 else []
    moved = turn @ solver.displacement(turn.T @ holding.balanced(forces))
    return _Solved(moved.T.reshape(-1, *grid.nodes.shape), pressures, np.vstack(cusps))


def check_borne(name: str, forces: FloatArray, first: FloatArray) -> None:
    if np.abs(forces).sum() <= 1e-6 * np.abs(first).sum():
        raise FemfatError(
            f"cases.{name} strains nothing: it cancels, or goes straight into a support. Check its faces."
        )


def fluid_pressure(setup: Setup, face: int) -> FloatArray:
    """By mode."""
    return np.array(
        [sum(p.share for p in pushes if p.way == "pressure" and face in p.faces) for pushes in setup.modes], dtype=float
    )


def solve_solid(setup: Setup, zones: Zones, grid: Grid) -> tuple[list[Patch], Interior]:
    poisson, holding = setup.model.poisson, holding_of(setup, grid)
    solved = _solve(setup, grid, stiffness(grid.nodes, grid.elements, poisson), holding)
    numbers, faces = np.unique(grid.faces, return_inverse=True)
    mesh, bores = (
        SolidMesh(grid.nodes, grid.elements, grid.facets, faces, tuple(map(str, numbers))),
        setup.faces_of("bearing", "pin"),
    )

    def pressures(name: str, nodes: IntArray) -> FloatArray:
        return solved.pressures[:, nodes] * (int(name) in bores)

    patches = skin.patches(
        mesh, solved.displacements, poisson, pressures, lambda name, points: zones.surface(int(name), points)
    )
    for number, patch in zip(numbers.tolist(), patches, strict=True):
        normal = dyad(patch.normals, patch.normals)
        patch.stress[:] -= fluid_pressure(setup, number)[:, None, None] * (
            normal + poisson / (1 - poisson) * ([1, 1, 1, 0, 0, 0] - normal)
        )
    return patches, SolidInterior(mesh, solved.displacements, poisson)


def solve_plane(setup: Setup, zones: Zones, grid: Grid) -> tuple[list[Patch], Interior]:
    poisson, thickness = setup.model.poisson, setup.model.thickness
    body, hooke = Body(grid.nodes, grid.elements, kinematics), plane_stress(poisson)
    solved = _solve(setup, grid, body.stiffness(hooke, thickness), holding_of(setup, grid))
    columns = solved.displacements.reshape(len(setup.modes), -1).T
    inside = np.zeros((len(setup.modes), len(grid.nodes), 6))
    inside[..., [0, 1, 3]] = body.averaged_stress(hooke, columns)
    on_faces, patches = inside.copy(), []
    for number, wall in walls_of(grid):
        stress = inside[:, wall.chain]
        if not zones.is_gripped(number):
            bearing = solved.pressures[:, wall.chain, None] * (number in setup.faces_of("bearing", "pin"))
            pressure = bearing + fluid_pressure(setup, number)[:, None, None]
            along = less_bearing(wall.stretch(solved.displacements)[..., None] - poisson * pressure, bearing)
            tangent, normal = spread(wall.tangent), spread(wall.normal)
            on_faces[:, wall.chain] = stress = along * dyad(tangent, tangent) - pressure * dyad(normal, normal)
        patches.append(wall_patch(wall, thickness, stress, zones.surface(number, wall.points)))
    patches += face_patches(
        grid.nodes, grid.elements[:, :3], thickness, on_faces, lambda points: zones.surface(None, points[:, :2])
    )
    return patches, PlaneInterior(grid.nodes, grid.elements, columns, hooke, thickness, solved.cusps)
