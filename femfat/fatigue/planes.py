"""Stresses on the planes through a point of a free surface.

Planes of case A are normal to the surface. Those of case B lean at 45° into the depth. An angle is that of the
plane's normal, seen from above, from the first tangent of the surface toward the second.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray

CASE_A, CASE_B = 0, 1


class Place(NamedTuple):
    """A plane through a point."""

    point: int
    case: int
    angle: float


class Places(NamedTuple):
    """Many of them."""

    point: IntArray
    case: IntArray
    angle: FloatArray

    @classmethod
    def joined(cls, pieces: Iterable["Places"]) -> "Places":
        none = np.empty(0, dtype=np.int64)
        return cls(*map(np.concatenate, zip((none, none, np.empty(0)), *pieces, strict=True)))

    def take(self, which: IntArray | BoolArray) -> "Places":
        return Places(self.point[which], self.case[which], self.angle[which])

    def place(self, number: int) -> Place:
        return Place(int(self.point[number]), int(self.case[number]), float(self.angle[number]))


def fan(step: int) -> FloatArray:
    """Angles that are ``step`` degrees apart, in radians."""
    return np.radians(np.arange(0.0, 180, step))


def normal_row(angles: FloatArray | float) -> FloatArray:
    """Factors on σ11, σ22 and σ12 that give the normal stress at each angle."""
    cos, sin = np.cos(angles), np.sin(angles)
    return np.stack([cos * cos, sin * sin, 2 * cos * sin], axis=-1)


def shear_rows(angles: FloatArray | float) -> FloatArray:
    """The same for twice the shear stress, by case. In uniaxial stress the largest is that stress."""
    cos2, sin2 = np.cos(2 * angles), np.sin(2 * angles)
    return np.array([np.stack([-sin2, sin2, 2 * cos2], axis=-1), normal_row(angles)])


def turned(modes: FloatArray, angles: FloatArray) -> FloatArray:
    """Stress by point, mode and component, in the frame in which each point's angle is zero."""
    rows = np.stack([normal_row(angles), normal_row(angles + np.pi / 2), shear_rows(angles)[0] / 2], axis=-1)
    return sum((modes[..., k, None] * rows[:, None, k] for k in (1, 2)), modes[..., :1] * rows[:, None, 0])


def plane_normals(
    first: FloatArray, second: FloatArray, cases: IntArray, angles: FloatArray, lean: float
) -> FloatArray:
    """In space, from each point's two tangents. In case B the normal rises out of the surface by ``lean``."""
    along = first * np.cos(angles)[:, None] + second * np.sin(angles)[:, None]
    return np.where((cases == CASE_B)[:, None], along * np.cos(lean) + np.cross(first, second) * np.sin(lean), along)


def von_mises(stress: FloatArray) -> FloatArray:
    """Of σ11, σ22 and σ12 along the first axis."""
    s11, s22, s12 = stress
    return np.sqrt(s11**2 + s22**2 - s11 * s22 + 3 * s12**2)


def principal(stress: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The principal stress of the largest size, and its angle."""
    s11, s22, s12 = stress
    sign = np.where(s11 + s22 < 0, -1.0, 1.0)
    return (s11 + s22) / 2 + sign * np.hypot((s11 - s22) / 2, s12), np.arctan2(2 * sign * s12, sign * (s11 - s22)) / 2
