"""Stress at a free surface as a point in space.

In the coordinates (σ11 + σ22)/2, √3(σ11 - σ22)/2 and √3·σ12, the plain distance between two states is the von
Mises value of their difference.
"""

import math

from femfat.arrays import FloatArray
from femfat.compiled import lean

ROOT3 = math.sqrt(3)
Vector = tuple[float, float, float]
NO_STRESS = (0.0, 0.0, 0.0)


@lean
def point_of(tensor: FloatArray, i: int) -> Vector:
    return (tensor[0, i] + tensor[1, i]) / 2, ROOT3 / 2 * (tensor[0, i] - tensor[1, i]), ROOT3 * tensor[2, i]


@lean
def get(points: FloatArray, i: int) -> Vector:
    return points[i, 0], points[i, 1], points[i, 2]


@lean
def put(points: FloatArray, i: int, point: Vector) -> None:
    points[i, 0], points[i, 1], points[i, 2] = point


@lean
def squared_distance(a: Vector, b: Vector) -> float:
    return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2
