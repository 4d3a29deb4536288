"""The faces of a section, as chains of nodes."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from femfat.arrays import FloatArray, unit
from femfat.fem.mesh import chain_of
from femfat.fem.own.grid import Grid
from femfat.fem.recovery import Boundary


@dataclass(frozen=True)
class _Traced:
    """A curve that is known by its nodes."""

    name: str

    def tangents(self, points: FloatArray) -> FloatArray:
        distance = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
        return unit(CubicSpline(distance, points)(distance, 1))


def walls_of(grid: Grid) -> list[tuple[int, Boundary]]:
    """Each with its face's number. The axis of a body of revolution is none."""
    walls = []
    for number in np.unique(grid.faces[~grid.on_axis]).tolist():
        facets = grid.facets[(grid.faces == number) & ~grid.on_axis]
        starting = {facet[0]: facet for facet in facets.tolist()}
        for node in [*np.setdiff1d(facets[:, 0], facets[:, 1]).tolist(), *starting]:
            lines = []
            while node in starting:
                lines.append(starting.pop(node))
                node = lines[-1][1]
            if lines:
                walls.append((number, Boundary(grid.nodes, _Traced(str(number)), chain_of(np.array(lines)))))
    return walls
