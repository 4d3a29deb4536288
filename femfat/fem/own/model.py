"""A shape in the user's file, and how it is held and loaded. Places and directions are in the file's axes, in mm."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from femfat.errors import FemfatError
from femfat.fem.model import XYZ

Idealisation = Literal["solid", "plane", "axisymmetric"]
Way = Literal["force", "moment", "pressure", "bearing", "pin"]

STEP_FILES, MESH_FILES = (".step", ".stp"), (".msh", ".inp")
#: The kind of the load that each way of acting takes.
KIND_OF: dict[Way, str] = {
    "force": "force",
    "moment": "moment",
    "pressure": "stress",
    "bearing": "force",
    "pin": "force",
}


@dataclass(frozen=True)
class Source:
    """``unit`` is the file's unit of length in mm, and ``parameters`` are as a .geo file takes them.

    With no ``model``, the shape is a solid if the file has one. ``axis`` is that of an axisymmetric model.
    """

    file: Path
    unit: float = 1.0
    parameters: Mapping[str, float] = field(default_factory=dict)
    model: Idealisation | None = None
    axis: int | None = None


@dataclass(frozen=True)
class Pick:
    """The faces in the plane at which the coordinate ``axis`` is ``at``, or the cylinders of a ``diameter``, or all.
    With ``near``, only the nearest of them."""

    axis: int | None = None
    at: float = 0.0
    diameter: float | None = None
    near: XYZ | None = None


#: Faces by their physical name, their number or their geometry.
Selection = tuple[str | int | Pick, ...]


@dataclass(frozen=True)
class Support:
    """It holds along some axes, or with none, along the faces' own normals."""

    on: Selection
    axes: tuple[int, ...]


@dataclass(frozen=True)
class Action:
    """``share`` of a unit load. A force's line goes ``through`` a point, or else through the faces' centroid."""

    way: Way
    on: Selection
    direction: XYZ = (0, 0, 0)
    through: XYZ | None = None
    share: float = 1.0

    @property
    def only_presses(self) -> bool:
        return self.way in ("bearing", "pin")


@dataclass(frozen=True)
class Own:
    """``size`` is that of the largest elements, and ``margin`` how near a support or a load no point is assessed.
    Both follow from the shape unless they are given."""

    source: Source
    supports: tuple[Support, ...]
    cases: Mapping[str, tuple[Action, ...]]
    poisson: float
    thickness: float = 1.0
    size: float | None = None
    margin: float | None = None

    @property
    def has_pins(self) -> bool:
        return any(action.way == "pin" for actions in self.cases.values() for action in actions)

    @property
    def senses(self) -> dict[str, tuple[str, int]]:
        """The case and the sign of each mode, by the name of its Kt. A pin's push is not minus its pull."""
        senses = {}
        for name, actions in self.cases.items():
            senses[name] = name, 1
            if any(action.only_presses for action in actions):
                senses[f"{name} reversed"] = name, -1
        return senses


def check_suffix(file: Path) -> None:
    if file.suffix.lower() not in (".geo", *STEP_FILES, *MESH_FILES):
        raise FemfatError(f"{file}: a shape is read from a .geo, .step, .stp, .msh or .inp file. Export it as one.")
