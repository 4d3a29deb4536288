"""What a part hands to the solver: a shape, and how it is held and loaded.

Every model has a ``size``, that of the largest elements on its first mesh, and a ``margin``: points that
near a support or a loaded end are not assessed.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from femfat.arrays import BoolArray, FloatArray
from femfat.errors import Notice
from femfat.fem.outline import XY, Loop, hole
from femfat.stressmap import Side, StressMap

XYZ = tuple[float, float, float]
PinModel = Literal["elastic", "rigid", "cosine"]
#: Says of each of some points in space whether it belongs.
Region = Callable[[FloatArray], BoolArray]

#: Edges and faces with these names are clamped, are ends that loads come in by, lie on the axis, or are a
#: cut through the metal. Any other is a free surface, unless a pressure or a pin acts on it.
SUPPORT, LOADED, OPPOSED, AXIS, CUT = "support", "loaded", "opposed", "axis", "cut"
ENDS = (SUPPORT, LOADED, OPPOSED)
#: The regions of a plate's mesh. Those of its bushes and pins follow.
BODY, RUN_OUT = 0, 1
#: The loads on a body of revolution, with their kinds.
REVOLVED_LOADS = {"axial": "force", "torsion": "moment", "bending": "moment", "bending_cross": "moment"}


@dataclass(frozen=True)
class Resultant:
    """A force through the centroid of an end, and a moment, spread linearly over it."""

    face: str
    force: XYZ = (0, 0, 0)
    moment: XYZ = (0, 0, 0)


@dataclass(frozen=True)
class Pressure:
    face: str
    at: Callable[[FloatArray], FloatArray]


@dataclass(frozen=True)
class Load:
    """One mode of the map: what acts under one N or N·mm. With no support, the actions must balance."""

    name: str
    kind: str
    actions: tuple[Resultant | Pressure, ...]
    side: Side = "both"


@dataclass(frozen=True)
class Revolved:
    """A body of revolution about z, by its meridian section in (r, z).

    Loads come in by the flat edge LOADED at the top, and leave by the flat edge OPPOSED below. They are
    ``axial``, ``torsion``, and ``bending`` and ``bending_cross``, which stretch the side at +x and at +y.
    """

    outline: Loop
    size: float
    margin: float
    poisson: float

    @property
    def edges(self) -> Loop:
        return self.outline


@dataclass(frozen=True)
class Bush:
    """``radius`` is of its own bore, ``interference`` is radial, and ``stiffness`` is its modulus over the plate's."""

    radius: float
    interference: float
    stiffness: float


@dataclass(frozen=True)
class Eye:
    """A hole with a frictionless pin in it. ``clearance`` is radial, and ``size`` is that of the elements."""

    centre: XY
    radius: float
    size: float
    pin: PinModel
    clearance: float = 0.0
    bush: Bush | None = None

    @property
    def radii(self) -> list[float]:
        """Of the surfaces in contact, from the plate inward."""
        return [self.radius, self.bush.radius] if self.bush else [self.radius]


@dataclass(frozen=True)
class Pins:
    """The first eye's pin carries a force, of ``axial`` along x and ``transverse`` along y. A second eye's
    carries the opposite.

    The map has modes in ``directions`` evenly spaced ways from +x, of which two are just pull and push, and at
    each of the ``levels`` (N). A neat fit needs no levels, and no ``modulus``.
    """

    eyes: tuple[Eye, ...]
    directions: int
    levels: tuple[float, ...] = ()
    modulus: float = 1.0


@dataclass(frozen=True)
class Ring:
    """A surface of contact in an eye. The region ``outside`` it presses on the one ``inside``."""

    eye: Eye
    radius: float
    name: str
    outside: int
    inside: int

    @property
    def edges(self) -> Loop:
        return hole(self.name, self.eye.centre, self.radius, self.eye.size)

    @property
    def bears_on_pin(self) -> bool:
        return self.radius == self.eye.radii[-1]

    @property
    def gap(self) -> float:
        """Radial, and negative for an interference."""
        return self.eye.clearance if self.bears_on_pin or not self.eye.bush else -self.eye.bush.interference

    @property
    def stiffness(self) -> float:
        """The modulus of what is inside it, over the plate's."""
        return 1.0 if self.bears_on_pin or not self.eye.bush else self.eye.bush.stiffness

    @property
    def is_filled(self) -> bool:
        """Whether what is inside it is elastic."""
        return not self.bears_on_pin or self.eye.pin == "elastic"


@dataclass(frozen=True)
class Plate:
    """A plate in plane stress, under ``loads`` or under ``pins``.

    A ``run_out`` goes on from the outline's CUT edge to a support. It is solved but not shown, so that the
    stress holds right up to the cut.
    """

    outline: Loop
    size: float
    margin: float
    poisson: float
    thickness: float
    holes: tuple[Loop, ...] = ()
    loads: tuple[Load, ...] = ()
    pins: Pins | None = None
    run_out: Loop = ()

    @property
    def rings(self) -> list[Ring]:
        rings: list[Ring] = []
        for eye in self.pins.eyes if self.pins else ():
            for radius in eye.radii:
                outside = BODY if radius == eye.radius else rings[-1].inside
                rings.append(Ring(eye, radius, f"bore {len(rings)}", outside, RUN_OUT + 1 + len(rings)))
        return rings

    @property
    def walls(self) -> Loop:
        """The edges of the part as it is shown."""
        bores = [ring.edges for ring in self.rings if ring.outside == BODY]
        return tuple(edge for loop in (self.outline, *self.holes, *bores) for edge in loop)

    @property
    def edges(self) -> Loop:
        in_bushes = [edge for ring in self.rings if ring.outside != BODY for edge in ring.edges]
        return (*self.walls, *self.run_out, *in_bushes)


@dataclass(frozen=True)
class ThickPlate:
    """A plate with pins, as a solid. Each pin is in double shear: past a ``gap`` on either side, it is borne
    evenly over the length ``outer``.

    Under the pin, the pressure is infinite at the plate's sharp edge. Stress there converges only from the
    depth ``rim`` below the faces.
    """

    plate: Plate
    outer: float
    gap: float
    rim: float


@dataclass(frozen=True)
class Bent:
    """A section in (r, z), taken round z through ``angle`` (rad), with a straight ``arm`` at each end.

    The bend starts at +x. The arm before it is clamped, and the one after it has the face LOADED.
    """

    outline: Loop
    angle: float
    arm: float
    size: float
    margin: float
    poisson: float
    loads: tuple[Load, ...]

    @property
    def edges(self) -> Loop:
        return self.outline


@dataclass(frozen=True)
class Profile:
    """An outline that is drawn in the plane of two axes and runs on along the third, or is drawn in (r, z)
    and turned about z. The metal is inside it, unless it ``is_hole``."""

    frame: Literal["xy", "xz", "yz", "rz"]
    outline: Loop
    is_hole: bool = False


@dataclass(frozen=True)
class Solid:
    """The metal that all the profiles have in common.

    The shape is its own image in the plane through the origin across each axis in ``mirrors``; the loads
    need not be. A face takes the name of the region of ``faces`` that holds the whole of it, as it lies on
    the positive side of every mirror.
    """

    profiles: tuple[Profile, ...]
    mirrors: tuple[int, ...]
    faces: Mapping[str, Region]
    size: float
    margin: float
    poisson: float
    loads: tuple[Load, ...]


Model = Revolved | Plate | ThickPlate | Bent | Solid


@dataclass(frozen=True)
class Peak:
    """A stress that the mesh must converge: the largest tension, or shear, that a load of this ``size`` adds,
    anywhere or only within a region. It is ``sharp`` where it is known to be the cusp at which a pin's contact ends."""

    load: str
    size: float = 1.0
    shear: bool = False
    within: Region | None = None
    sharp: bool = False


@dataclass(frozen=True)
class Reading:
    """A peak stress under a unit load (MPa), its place, and its estimated relative mesh error.

    Where it is ``singular``, the place is that of a sharp inner corner, and the two numbers mean nothing.
    """

    stress: float
    at_mm: tuple[float, float, float]
    error: float
    converged: bool
    singular: bool = False
    #: The nodes of each mesh in turn, and the stress on it.
    meshes: Sequence[tuple[int, float]] = ()


@dataclass(frozen=True, eq=False)
class Solved:
    """A map with its peaks, and with what only the solving can tell of the model."""

    stress_map: StressMap
    readings: dict[str, Reading] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


def on_plane(axis: int, at: float, scale: float) -> Region:
    return lambda points: np.abs(points[:, axis] - at) < 1e-7 * scale
