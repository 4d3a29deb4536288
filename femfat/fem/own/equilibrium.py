"""The displacements of a plane or a solid model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from femfat.arrays import FloatArray
from femfat.fem import multigrid
from femfat.fem.own.grid import Grid
from femfat.fem.own.holding import Holding, check_balance, check_borne, holding_of
from femfat.fem.own.pressing import Seat, bear, ends_of_contact, seat_of, spread_on
from femfat.fem.own.primitives import Plane
from femfat.fem.own.setup import Loading, Setup
from femfat.fem.solver import Solver, freedom_of

#: With more loads than this, a solid is factorised, and not iterated on.
_FEW_LOADS = 16


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """``displacements`` are by mode, node and axis, and the ``pressures`` of bearings and pins by mode and node. The
    ``cusps`` are where a pin's contact ends in a plane."""

    displacements: FloatArray
    pressures: FloatArray
    cusps: FloatArray


def equilibrium(setup: Setup, loadings: Sequence[Loading], grid: Grid, matrix: Any) -> Equilibrium:
    holding = holding_of(setup, grid)
    forces, pressures = _without_pins(setup, loadings, grid, holding)
    turn, fixed, cusps = holding.turn, holding.fixed, [np.empty((0, 2))]
    turned = bool((turn != sparse.eye_array(len(forces))).nnz)
    matrix = (turn.T @ matrix @ turn).tocsr() if turned else matrix
    if grid.dimension == 3 and not setup.model.has_pins and len(loadings) <= _FEW_LOADS:
        loads = turn.T @ holding.balanced(forces)
        moved = turn @ multigrid.displacements(matrix, grid.elements, fixed, loads, turn if turned else None)
        return Equilibrium(moved.T.reshape(-1, *grid.nodes.shape), pressures, cusps[0])

    seats = _seats(setup, grid)
    ways = sparse.hstack([sparse.csc_array((len(forces), 0)), *(seat.forces for seat in seats.values())], format="csc")
    solver = Solver(matrix, freedom_of(len(forces), np.arange(len(forces)), fixed), grid.dimension, turn.T @ ways)
    if seats:
        compliance, gaps = solver.compliance(), ways.T @ (turn @ solver.displacement(turn.T @ forces))
        seat_of_way = np.repeat(list(seats), [len(seat.give) for seat in seats.values()])
        for k, (_, pushes) in enumerate(loadings):
            pins = {int(push.faces[0]): push for push in pushes if push.way == "pin"}
            pairs, rows = (
                [(seat, pins[key]) for key, seat in seats.items() if key in pins],
                np.isin(seat_of_way, [*pins]),
            )
            pressed = bear(pairs, compliance[np.ix_(rows, rows)], gaps[rows, k]) if pins else []
            for (seat, pin), each in zip(pairs, pressed, strict=True):
                forces[:, k] += seat.forces @ each
                pressures[k] += seat.pressures @ each
                cusps += [ends_of_contact(grid, pin.faces, pressures[k])] if grid.dimension == 2 else []
    moved = turn @ solver.displacement(turn.T @ holding.balanced(forces))
    return Equilibrium(moved.T.reshape(-1, *grid.nodes.shape), pressures, np.vstack(cusps))


def _without_pins(
    setup: Setup, loadings: Sequence[Loading], grid: Grid, holding: Holding
) -> tuple[FloatArray, FloatArray]:
    """A column of forces for each mode, and a row of pressures. A pin counts in the check that the loads are borne."""
    forces, pressures = np.zeros((grid.nodes.size, len(loadings))), np.zeros((len(loadings), len(grid.nodes)))
    for k, (mode, pushes) in enumerate(loadings):
        columns, rows = map(
            np.array, zip(*(spread_on(grid, push, setup.model.thickness) for push in pushes), strict=True)
        )
        check_balance(setup, grid, holding, mode.load, columns.sum(axis=0))
        check_borne(mode.load, np.delete(holding.turn.T @ columns.sum(axis=0), holding.fixed), columns)
        known = [push.way != "pin" for push in pushes]
        forces[:, k], pressures[k] = columns[known].sum(axis=0), rows[known].sum(axis=0)
    return forces, pressures


def _seats(setup: Setup, grid: Grid) -> dict[int, Seat]:
    """By the first face of each. A pin that is square to a plane of symmetry cannot tilt."""
    model, mirrors = setup.model, [setup.shape.forms[face] for face in setup.mirrors.tolist()]
    seats = {}
    for pin in setup.pushes:
        if pin.bore and pin.way == "pin":
            square = any(isinstance(each, Plane) and abs(each.normal @ pin.bore.axis) > 0.999 for each in mirrors)
            seats[int(pin.faces[0])] = pin, not square
    return {key: seat_of(grid, pin, model.thickness, model.poisson, tilts) for key, (pin, tilts) in seats.items()}
