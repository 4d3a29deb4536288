"""Shafts that step up to a shoulder: through one radius, two, an ellipse, or an undercut."""

import math
from abc import abstractmethod
from typing import ClassVar

from femfat.arrays import FloatArray
from femfat.errors import FemfatError
from femfat.fem.model import Revolved
from femfat.fem.outline import Edge, Loop, Pen
from femfat.parts import formulas
from femfat.parts.fillets import round_fillet, with_face
from femfat.parts.formulas import Handbook
from femfat.parts.shaft import Shaft
from femfat.parts.sketch import Mark, Pointer, Span, line, middle
from femfat.spec import Angle, Gap, PositiveLength

#: The slope at which an undercut runs out to the shaft.
_RUN_OUT = math.radians(15)


class Shouldered(Shaft):
    """The fillet leaves the shaft at z = 0, and the shoulder is below."""

    shoulder_diameter: PositiveLength

    @abstractmethod
    def _fillet_marks(self) -> list[Mark]: ...

    @property
    def _step(self) -> float:
        return (self.shoulder_diameter - self._root) / 2

    @property
    def space(self) -> tuple[float, float]:
        """What the fillet takes along the shaft, and up the shoulder."""
        arcs = [edge for edge in self._notch() if edge.name != "face"]
        return arcs[-1].end[1] - arcs[0].start[1], arcs[0].start[0] - self.diameter / 2

    @property
    def profile(self) -> FloatArray:
        """Points from the shoulder's rim to the shaft, as the distances from the face and from the shaft's surface."""
        points = line(self._notch())
        return (points - [self.diameter / 2, points[0, 1]])[:, ::-1]

    def _as_round(self, load: str, radius: float) -> Handbook:
        return formulas.shoulder(load, self._root, self.shoulder_diameter, radius)

    def _point_at(self, key: str, edge: str, angle: float = 55, share: float = 0.5) -> Pointer:
        r, z = middle(self._notch(), edge, share)
        return Pointer(key, (z, r), angle)

    def _marks(self, model: Revolved) -> list[Mark]:
        large, at = self.shoulder_diameter / 2, model.outline[0].start[1]
        return [Span("shoulder_diameter", (at, -large), (at, large), 1.5), *self._fillet_marks()]


class ShaftFillet(Shouldered):
    """A shaft, solid or hollow, that steps up through a round fillet."""

    kind: ClassVar[str] = "shaft-fillet"

    radius: PositiveLength

    def check(self) -> None:
        self._check_sizes("shoulder_diameter", "radius")

    def _notch(self) -> Loop:
        return round_fillet(self.diameter / 2, self.shoulder_diameter / 2, self.radius, self._wall / 2)

    def _formula(self, load: str) -> Handbook:
        return self._as_round(load, self.radius)

    def _fillet_marks(self) -> list[Mark]:
        return [self._point_at("radius", "fillet")]


class ShaftTwoRadii(Shouldered):
    """The fillet leaves the shaft with ``radius`` and turns through ``angle``. ``second_radius`` does the rest."""

    kind: ClassVar[str] = "shaft-two-radii"

    radius: PositiveLength
    second_radius: PositiveLength
    angle: Angle

    @property
    def _rise(self) -> float:
        """Of the first arc."""
        return self.radius * (1 - math.cos(self.angle))

    def check(self) -> None:
        self._check_sizes("shoulder_diameter", "radius", "second_radius")
        self._keep_angle("angle", 1, 85, 30)
        height = self._rise + self.second_radius * math.cos(self.angle)
        if height > self._step * (1 + 1e-9):
            raise FemfatError(
                f"the two arcs rise {height:.4g} mm, and the step is {self._step:g} mm high. "
                "Give smaller radii or a smaller angle."
            )

    def _notch(self) -> Loop:
        small, second = self.diameter / 2, self.second_radius
        joint = (small + self._rise, -self.radius * math.sin(self.angle))
        centre = (joint[0] + second * math.cos(self.angle), joint[1] + second * math.sin(self.angle))
        fine = min(second / 4, self._wall / 2)
        arcs = (
            Edge("second", (centre[0], centre[1] - second), joint, centre, fine),
            Edge("fillet", joint, (small, 0.0), (small + self.radius, 0.0), min(-joint[1] / 4, self._wall / 2)),
        )
        return with_face(self.shoulder_diameter / 2, arcs)

    def _formula(self, load: str) -> Handbook:
        caveat = "the formula is for one radius, taken as the smaller of the two"
        return self._as_round(load, min(self.radius, self.second_radius)).but(caveat)

    def _fillet_marks(self) -> list[Mark]:
        r, z = middle(self._notch(), "fillet", 0)
        pointers = [self._point_at("radius", "fillet", 25, 0.6), self._point_at("second_radius", "second", 70)]
        return [*pointers, Pointer("angle", (z, -r), -50)]


class ShaftEllipse(Shouldered):
    """The fillet is a quarter of an ellipse, ``axial_radius`` long and ``radial_radius`` high."""

    kind: ClassVar[str] = "shaft-ellipse"

    axial_radius: PositiveLength
    radial_radius: PositiveLength

    def check(self) -> None:
        self._check_sizes("shoulder_diameter", "radial_radius")
        self._keep("radial_radius", 1e-4 * self.diameter, self._step, "at most the step's height")
        self._keep("axial_radius", self.radial_radius / 4, 8 * self.radial_radius, "0.25 to 8 times radial_radius")

    def _notch(self) -> Loop:
        small, long, high = self.diameter / 2, self.axial_radius, self.radial_radius
        size = min(max(long, high) / 4, self._wall / 2)
        arc = Edge("fillet", (small + high, -long), (small, 0.0), (small + high, 0.0), size, long / high)
        return with_face(self.shoulder_diameter / 2, (arc,))

    def _formula(self, load: str) -> Handbook:
        caveat = "the formula is for a round fillet, taken with the ellipse's smaller radius"
        return self._as_round(load, min(self.axial_radius, self.radial_radius)).but(caveat)

    def _fillet_marks(self) -> list[Mark]:
        small, long = self.diameter / 2, self.axial_radius
        return [
            Span("axial_radius", (-long, -self.shoulder_diameter / 2), (0, -self.shoulder_diameter / 2), -1),
            Span("radial_radius", (0, small), (0, small + self.radial_radius), -0.5),
        ]


class ShaftUndercut(Shouldered):
    """The fillet is sunk ``depth`` below the shaft's surface. After a flat ``length``, it runs out through the
    same radius and a slope of 15°. The nominal stress is that at its bottom."""

    kind: ClassVar[str] = "shaft-undercut"

    radius: PositiveLength
    depth: PositiveLength
    length: Gap = 0.0

    @property
    def _root(self) -> float:
        return self.diameter - 2 * self.depth

    def check(self) -> None:
        self._keep("depth", 1e-4 * self.diameter, 0.2 * self.diameter, "0.01 to 20 % of the diameter")
        self._check_sizes("shoulder_diameter", "radius")
        if self.length:
            self._keep("length", 1e-4 * self.diameter, 10 * self.diameter, "0.0001 to 10 times the diameter")

    def _notch(self) -> Loop:
        root, small, r, flat = self._root / 2, self.diameter / 2, self.radius, self.length
        fillet = round_fillet(root, self.shoulder_diameter / 2, r, self._wall / 2)
        has_slope = r * (1 - math.cos(_RUN_OUT)) < self.depth * (1 - 1e-3)
        turn = _RUN_OUT if has_slope else math.acos(1 - self.depth / r)
        end = (root + r * (1 - math.cos(turn)) if has_slope else small, flat + r * math.sin(turn))
        size = min(r * turn / 2, self._wall / 2)
        pen = Pen(fillet[0].start).follow(fillet).to("flat", (root, flat), size=min(max(size, flat / 4), self._wall))
        pen.to("run-out", end, (root + r, flat), size)
        return pen.to("slope", (small, end[1] + (small - end[0]) / math.tan(turn))).edges

    def _formula(self, load: str) -> Handbook:
        return self._as_round(load, self.radius).but("the formula is for a plain fillet on the undercut's diameter")

    def _fillet_marks(self) -> list[Mark]:
        low = -self.shoulder_diameter / 2
        flat = Span("length", (0, low), (self.length, low), -1)
        return [self._point_at("radius", "fillet", 70), Pointer("depth", (self.length, self._root / 2), 25), flat]
