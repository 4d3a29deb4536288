"""Planes and cylinders, found from a mesh's nodes. So a STEP file may store them as splines, or not at all.

In a section, a straight edge is a plane and an arc is a cylinder. Vectors have three components in the mesh's axes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import least_squares

from femfat.arrays import BoolArray, FloatArray, unit
from femfat.fem.own.grid import CLOSE, Grid
from femfat.fem.surface import spread


@dataclass(frozen=True, eq=False)
class Plane:
    centre: FloatArray
    normal: FloatArray

    def normals(self, points: FloatArray) -> FloatArray:
        return np.broadcast_to(self.normal, points.shape)


@dataclass(frozen=True, eq=False)
class Cylinder:
    """``centre`` is on the axis, half way along."""

    centre: FloatArray
    axis: FloatArray
    radius: float
    is_bore: bool

    def spokes(self, points: FloatArray) -> FloatArray:
        arms = points - self.centre
        return arms - (arms @ self.axis)[..., None] * self.axis

    def misses(self, points: FloatArray) -> FloatArray:
        return np.linalg.norm(self.spokes(points), axis=-1) - self.radius

    def normals(self, points: FloatArray) -> FloatArray:
        return unit(self.spokes(points)) * (-1 if self.is_bore else 1)


def fit_face(grid: Grid, facets: BoolArray) -> Plane | Cylinder | None:
    points, normals = spread(grid.nodes[grid.facets[facets]]), spread(grid.normals[facets])
    normal = unit(grid.areas[facets] @ normals.mean(axis=1))
    if np.ptp(points @ normal) < CLOSE * grid.span and (normals @ normal).min() > 0.999:
        return Plane(points.mean(axis=(0, 1)), normal)
    return fit_cylinder(points.reshape(-1, 3), normals.reshape(-1, 3), CLOSE * grid.span)


def fit_cylinder(points: FloatArray, normals: FloatArray, slack: float) -> Cylinder | None:
    """The one that has all the points on it, if any does. The normals may be rough."""
    guess = np.linalg.eigh(normals.T @ normals)[1][:, 0]
    if np.abs(normals @ guess).mean() > 0.15:
        return None
    middle, some = points.mean(axis=0), points[:: len(points) // 300 + 1]
    tilts = null_space(guess[None])

    def about(tilt: FloatArray) -> Cylinder:
        axis = unit(guess + tilts @ tilt)
        across = null_space(axis[None])
        seen = (some - middle) @ across
        x, y, rest = np.linalg.lstsq(np.column_stack([2 * seen, np.ones(len(seen))]), (seen**2).sum(axis=1))[0]
        along = (points - middle) @ axis
        centre = middle + across @ [x, y] + axis * (along.min() + along.max()) / 2
        is_bore = ((points - centre) * normals).sum() < 0
        axis = axis * np.sign(axis[np.abs(axis).argmax()])
        return Cylinder(centre, axis, float(np.sqrt(rest + x * x + y * y)), bool(is_bore))

    found = about(np.zeros(2))
    if np.ptp(points @ guess) > slack:
        found = about(least_squares(lambda tilt: about(tilt).misses(some), np.zeros(2), max_nfev=12, gtol=1e-14).x)
    radial = (found.normals(points) * normals).sum(axis=1).min() > 0.9
    return found if radial and np.abs(found.misses(points)).max() < min(slack, 1e-3 * found.radius) else None
