"""Supports as unknowns that are held, and the rigid motion that they leave free."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from femfat.arrays import FloatArray, IntArray, unit
from femfat.errors import FemfatError
from femfat.fem.own.grid import Grid
from femfat.fem.own.setup import Setup
from femfat.fem.solver import anchors, rigid_motions, unknowns_of
from femfat.fem.surface import spread

#: A load balances where it drives a free motion with less than this share of its forces.
_BALANCE = 2e-3


@dataclass(frozen=True, eq=False)
class Holding:
    """A node that slides on a slope has axes of its own, and ``turn`` takes its unknowns to x, y and z. ``fixed`` also
    has enough unknowns to stop the ``loose`` motions, which are orthonormal columns along x, y and z."""

    turn: Any
    fixed: IntArray
    loose: FloatArray

    def balanced(self, forces: FloatArray) -> FloatArray:
        """Without what the mesh's rounding leaves over, which would come out at the anchors as a peak of stress."""
        return forces - self.loose @ (self.loose.T @ forces)


def held_directions(setup: Setup, grid: Grid) -> FloatArray:
    """The sum of d ⊗ d over the directions d that are held at each node, in the mesh's axes. For a body of revolution
    those are r, z and round."""
    held = np.zeros((len(grid.nodes), 3, 3))
    for hold in setup.holds:
        for number in hold.faces.tolist():
            nodes, form = np.unique(grid.facets[grid.faces == number]), setup.shape.forms[number]
            if len(hold.directions):
                directions = hold.directions[:, [0, 2, 1]] if grid.frame.revolved else hold.directions
                held[nodes] += directions.T @ directions
            else:
                assert form is not None
                normals = form.normals(spread(grid.nodes[nodes]))
                held[nodes] += normals[:, :, None] * normals[:, None]
    return held


def holding_of(setup: Setup, grid: Grid) -> Holding:
    """For a plane or a solid."""
    count, size = grid.nodes.shape
    held = held_directions(setup, grid)[:, :size, :size]
    strength, axes = np.diagonal(held, axis1=1, axis2=2).copy(), np.tile(np.eye(size), (count, 1, 1))
    sloping = np.abs(held * (1 - np.eye(size))).max(axis=(1, 2)) > 1e-7
    strength[sloping], axes[sloping] = np.linalg.eigh(held[sloping])
    turn = sparse.bsr_array((axes, np.arange(count), np.arange(count + 1))).tocsr()
    fixed = np.flatnonzero(strength > 1e-3)
    about = grid.nodes[fixed // size] if len(fixed) else grid.nodes
    candidates = unknowns_of(np.unique(grid.elements[:, : size + 1]), size).ravel()
    return with_anchors(turn, fixed, rigid_motions(grid.nodes, about), candidates)


def with_anchors(turn: Any, fixed: IntArray, motions: FloatArray, candidates: IntArray) -> Holding:
    resisted = (turn.T @ motions)[fixed]
    stiffness, ways = np.linalg.eigh(resisted.T @ resisted / max(len(fixed), 1))
    loose = np.linalg.qr(motions @ ways[:, stiffness < 1e-8])[0]
    return Holding(turn, np.append(fixed, anchors(turn.T @ loose, np.setdiff1d(candidates, fixed))), loose)


def unbalance(holding: Holding, forces: FloatArray) -> FloatArray | None:
    """The free motion that a column of forces drives, if it does."""
    motion = holding.loose @ (holding.loose.T @ forces)
    return motion if motion @ forces > _BALANCE * np.abs(motion).max() * np.abs(forces).sum() else None


def check_borne(name: str, left: FloatArray, applied: FloatArray) -> None:
    """``left`` are the forces that are not on a support."""
    if np.abs(left).sum() <= 1e-6 * np.abs(applied).sum():
        raise FemfatError(f"cases.{name} strains nothing: it cancels, or goes straight into a support. Check it.")


def check_balance(setup: Setup, grid: Grid, holding: Holding, name: str, forces: FloatArray) -> None:
    if (motion := unbalance(holding, forces)) is None:
        return
    shifts = rigid_motions(grid.nodes, grid.nodes)[:, : grid.dimension] / np.sqrt(len(grid.nodes))
    freedom, ways = np.linalg.eigh(shifts.T @ holding.loose @ holding.loose.T @ shifts)
    free = ways[:, freedom > 1 - 1e-9]
    slide = free @ free.T @ forces.reshape(grid.nodes.shape).sum(axis=0)
    if np.linalg.norm(slide) > _BALANCE * np.abs(forces).sum():
        raise free_to_move(setup, name, "slide along", spread(slide))
    turn = np.linalg.lstsq(rigid_motions(grid.nodes, grid.nodes), motion)[0][grid.dimension :]
    raise free_to_move(setup, name, "turn about", np.pad(turn, (3 - len(turn), 0)))


def free_to_move(setup: Setup, name: str, how: str, direction: FloatArray) -> FemfatError:
    way = unit(direction @ setup.frame.axes).round(2) + 0
    told = "xyz"[np.abs(way).argmax()] if np.abs(way).max() == 1 else f"({', '.join(f'{each:g}' for each in way)})"
    remedy = "Add a support that stops it" if setup.holds else "Add a support, like supports = [{ on = { z = 0 } }]"
    return FemfatError(
        f"the model is free to move: under cases.{name}, nothing keeps it from starting to {how} {told}. {remedy}, or "
        "balance the load within the case."
    )
