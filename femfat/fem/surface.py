"""Patches of a 3-D surface, and the StressMap that they make together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.stressmap import Mode, StressMap


@dataclass(frozen=True, eq=False)
class Patch:
    """A smooth piece of surface. ``stress`` is by mode, point and component."""

    points: FloatArray
    normals: FloatArray
    stress: FloatArray
    cells: IntArray
    surface: IntArray


def grid_cells(rows: int, columns: int, closed: bool) -> IntArray:
    """Triangles over a grid numbered row by row. ``closed`` joins the last column to the first."""
    index = np.arange(rows * columns).reshape(rows, columns)
    if closed:
        index = np.hstack([index, index[:, :1]])
    a, b, c, d = (corner.ravel() for corner in (index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]))
    return np.vstack([np.column_stack([a, b, c]), np.column_stack([a, c, d])])


def join(patches: Sequence[Patch], modes: Sequence[Mode]) -> StressMap:
    """One map of the patches. The ``modes`` take their stress from them."""
    starts = np.cumsum([0] + [len(patch.points) for patch in patches[:-1]])
    stress = np.concatenate([patch.stress for patch in patches], axis=1)
    return StressMap(
        points=np.vstack([patch.points for patch in patches]),
        normals=np.vstack([patch.normals for patch in patches]),
        modes=[replace(mode, stress=each) for mode, each in zip(modes, stress, strict=True)],
        cells=np.vstack([patch.cells + start for patch, start in zip(patches, starts, strict=True)]),
        surface=np.concatenate([patch.surface for patch in patches]),
        basis="local",
    )


def spread(vectors: FloatArray) -> FloatArray:
    """Vectors of the plane as vectors in space. Those in space stay as they are."""
    return np.concatenate([vectors, np.zeros((*vectors.shape[:-1], 3 - vectors.shape[-1]))], axis=-1)
