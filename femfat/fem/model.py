"""What a part hands to the solver: an outline, and how it is held and loaded."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

XY = tuple[float, float]
Pin = Literal["elastic", "rigid", "cosine"]

#: Edges with these names are held, are loaded, lie on the axis, or bear on a pin. Any other is free.
SUPPORT, LOADED, AXIS, BORE = "support", "loaded", "axis", "bore"


@dataclass(frozen=True)
class Edge:
    """A straight line, or an arc of less than 180° about ``centre``. The material is on its left.

    ``size`` is the element size along it on the first, coarsest mesh.
    """

    name: str
    start: XY
    end: XY
    centre: XY | None = None
    size: float | None = None


@dataclass(frozen=True)
class Revolved:
    """A body of revolution about z, by its meridian section in (r, z).

    It is held on one flat end and loaded on the other, by ``axial``, ``torsion``, and ``bending`` and
    ``bending_cross``, which stretch the side at +x and at +y. Points within ``margin`` of an end are
    not assessed.
    """

    outline: tuple[Edge, ...]
    size: float
    margin: float
    poisson: float

    @property
    def edges(self) -> tuple[Edge, ...]:
        return self.outline


@dataclass(frozen=True)
class PinnedPlate:
    """A clamped plate in plane stress, with a neat, frictionless pin in a hole at the origin.

    The pin's force ``axial`` is along +x. Points within ``margin`` of the support are not assessed.
    """

    outline: tuple[Edge, ...]
    size: float
    margin: float
    poisson: float
    thickness: float
    hole_radius: float
    pin: Pin

    @property
    def bore(self) -> tuple[Edge, ...]:
        r = self.hole_radius
        corners = [(r, 0.0), (0.0, -r), (-r, 0.0), (0.0, r), (r, 0.0)]
        return tuple(Edge(BORE, a, b, (0.0, 0.0), math.pi * r / 20) for a, b in pairwise(corners))

    @property
    def edges(self) -> tuple[Edge, ...]:
        return self.outline + self.bore


Model = Revolved | PinnedPlate


@dataclass(frozen=True)
class Peak:
    """A stress that the mesh must converge: the largest tension, or shear, under one side of a load."""

    load: str
    side: str = "both"
    shear: bool = False
    on_contact: bool = False
