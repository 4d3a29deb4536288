"""A model's supports and loads, put on the faces of its shape and checked. Vectors are in the solved model's axes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.errors import FemfatError, at
from femfat.fem.own.grid import CLOSE
from femfat.fem.own.model import KIND_OF, Action, Own, Support, Way
from femfat.fem.own.picking import Listed, list_faces, select
from femfat.fem.own.primitives import Cylinder
from femfat.fem.own.shape import Shape
from femfat.fem.surface import spread
from femfat.stressmap import Mode, Side

#: A direction may be off by so much (rad) where it has to be square to another.
_SQUARE = 2e-3
#: A force that turns is solved every so many degrees.
_TURNING_STEP = {"pin": 5, "bearing": 10}


@dataclass(frozen=True, eq=False)
class Hold:
    """``directions`` has a row for each that is held, and none where that is the normal. A ``mirror`` is a plane that
    is held along its normal only, as a plane of symmetry is."""

    faces: IntArray
    directions: FloatArray
    mirror: bool


@dataclass(frozen=True, eq=False)
class Push:
    """An action on its faces. ``bore`` is the cylinder that a bearing or a pin presses on."""

    way: Way
    faces: IntArray
    direction: FloatArray
    through: FloatArray | None
    share: float
    bore: Cylinder | None = None


#: A mode that has no stress yet, and the pushes that are to give it.
Loading = tuple[Mode, list[Push]]


class Setup:
    """``turning`` has each two cases that press on one bore, and so are one force that turns."""

    def __init__(self, model: Own, shape: Shape) -> None:
        self.model, self.shape, self.frame = model, shape, shape.survey.frame
        self.listed: list[Listed] = list_faces(shape)
        self.holds: list[Hold] = []
        for number, support in enumerate(model.supports, start=1):
            with at(f"supports[{number}]"):
                self.holds.append(self._hold(support))
        self.cases: dict[str, list[Push]] = {}
        for name, actions in model.cases.items():
            with at(f"cases.{name}"):
                self.cases[name] = [self._push(action) for action in actions]
        self.turning = self._turning()

    def loadings(self, whole: bool = False) -> list[Loading]:
        """In the order of the model's ``senses``; or for the ``whole`` map, with every direction of a turning force."""
        loadings, turning = [], self.turning if whole else []
        for name, sign in self.model.senses.values():
            pushes = [replace(push, share=sign * push.share) for push in self.cases[name]]
            side: Side = "negative" if sign < 0 else "positive" if any(push.bore for push in pushes) else "both"
            if not any(name in pair for pair in turning):
                loadings.append((Mode(name, KIND_OF[pushes[0].way], np.empty(0), side), pushes))
        for first, second in turning:
            (one,), (other,) = self.cases[first], self.cases[second]
            for angle in range(0, 360, _TURNING_STEP[one.way]):
                way = np.cos(np.radians(angle)) * one.direction + np.sin(np.radians(angle)) * other.direction
                mode = Mode(first, "force", np.empty(0), "turning", second, float(angle))
                loadings.append((mode, [replace(one, direction=way)]))
        return loadings

    @property
    def grips(self) -> list[IntArray]:
        """The faces of each support, force or moment, whose tractions are of the model's own making."""
        held = [hold.faces for hold in self.holds if not hold.mirror]
        return held + [push.faces for push in self.pushes if push.way in ("force", "moment")]

    @property
    def mirrors(self) -> IntArray:
        return _joined(hold.faces for hold in self.holds if hold.mirror)

    @property
    def pushes(self) -> list[Push]:
        return [push for pushes in self.cases.values() for push in pushes]

    def faces_of(self, *ways: Way) -> IntArray:
        return _joined(push.faces for push in self.pushes if push.way in ways)

    @property
    def held(self) -> IntArray:
        return _joined(hold.faces for hold in self.holds)

    def _hold(self, support: Support) -> Hold:
        faces = select(self.shape, self.listed, support.on)
        directions = np.eye(3)[list(support.axes)] @ self.frame.axes.T
        told = [face for face in self.listed if face.number in faces]
        if not support.axes and (curved := [face.number for face in told if face.form == "curved"]):
            raise FemfatError(f'face {curved[0]} is no plane and no cylinder, so it cannot slide. Use holds = "all".')
        if self.frame.revolved and np.abs(directions[:, :2]).sum().round() == 1:
            raise FemfatError("a body of revolution is held the same all round. Name both axes across it, or neither.")
        if self._is_plane and support.axes:
            directions = directions[directions[:, 2] == 0]
            if not len(directions):
                raise FemfatError("it holds only across the plane of the model. Name an axis in that plane.")
        planes = all(face.form == "plane" for face in told)
        square = len(directions) == 1 and all(face.across in support.axes for face in told)
        return Hold(faces, directions, planes and (square or not support.axes))

    def _push(self, action: Action) -> Push:
        faces, axes = select(self.shape, self.listed, action.on), self.frame.axes
        direction = axes @ action.direction
        through = None if action.through is None else axes @ (action.through - self.frame.origin)
        clamped = _joined(hold.faces for hold in self.holds if len(hold.directions) == (2 if self._is_plane else 3))
        if len(both := np.intersect1d(faces, clamped if action.way in ("force", "moment") else self.held)):
            raise FemfatError(f"face {both[0]} is a support, so this load would go straight into it. Pick other faces.")
        if self._is_plane:
            across = np.linalg.norm(direction[:2]) if action.way == "moment" else abs(direction[2])
            if across > _SQUARE or (through is not None and abs(through[2]) > CLOSE * self.shape.survey.span):
                raise FemfatError(
                    "a plane model takes forces in its plane, and moments about its normal. Correct the load, or use "
                    "a solid."
                )
        bore = self._bore(action, faces, direction) if action.only_presses else None
        return Push(action.way, faces, direction, through, action.share, bore)

    @property
    def _is_plane(self) -> bool:
        return self.shape.survey.dimension == 2 and not self.frame.revolved

    def _bore(self, action: Action, faces: IntArray, direction: FloatArray) -> Cylinder:
        if self.frame.revolved:
            raise FemfatError(f'a {action.way} presses on one side only. Use kind = "force", or a solid model.')
        grid, forms = self.shape.survey, [self.shape.forms[number] for number in faces.tolist()]
        bore = max(forms, key=lambda form: isinstance(form, Cylinder))
        points = spread(grid.nodes[grid.facets[grid.on(faces)]]).reshape(-1, 3)
        if not isinstance(bore, Cylinder) or np.abs(bore.misses(points)).max() > 2e-3 * bore.radius:
            raise FemfatError(
                f"a {action.way} needs one cylinder, and {_told(faces)} is not. Pick one, like "
                "{ diameter = 40, near = [0, 0, 0] }."
            )
        if abs(direction @ bore.axis) > _SQUARE:
            raise FemfatError(
                f'a frictionless {action.way} presses only across its axis. Correct direction, or use kind = "force".'
            )
        if action.way == "pin" and not (bore.is_bore and self.is_whole(faces)):
            raise FemfatError(
                f"a pin needs a whole bore, and {_told(faces)} is not. Model the whole, or use a bearing."
            )
        reach = bore.normals(points) @ direction
        if min(reach.max(), -reach.min()) < 0.9:
            raise FemfatError(
                f'{_told(faces)} cannot bear this force both ways. Pick the whole cylinder, or use kind = "force".'
            )
        along = (points - bore.centre) @ bore.axis
        return replace(bore, centre=bore.centre + bore.axis * (along.min() + along.max()) / 2)

    def is_whole(self, faces: IntArray) -> bool:
        """Whether a cylinder goes all the way round, but for an oil hole or the like."""
        face = self.shape.survey.face(self.shape.survey.on(faces))
        return bool(np.linalg.norm(face.area @ face.normals) < 0.05 * face.area.sum())

    def _turning(self) -> list[tuple[str, str]]:
        pairs = []
        pressing = [(name, push) for name, pushes in self.cases.items() for push in pushes if push.bore]
        for (first, one), (second, other) in combinations(pressing, 2):
            if len(both := np.intersect1d(one.faces, other.faces)):
                if first == second:
                    raise FemfatError(f"cases.{first} presses on face {both[0]} twice. Give the resultant, once.")
                alike = (one.way, one.share, one.faces.tolist()) == (other.way, other.share, other.faces.tolist())
                alone = len(self.cases[first]) == len(self.cases[second]) == 1
                if not (alike and alone and abs(one.direction @ other.direction) < _SQUARE and self.is_whole(both)):
                    raise FemfatError(
                        f"cases.{first} and cases.{second} both press on face {both[0]}, and the stresses of two such "
                        "loads do not add. For a force that turns, give just two cases of one action each, on a whole "
                        "cylinder, at right angles and otherwise alike."
                    )
                pairs.append((first, second))
        return pairs


def _joined(faces: Iterable[IntArray]) -> IntArray:
    return np.concatenate([np.empty(0, np.int64), *faces])


def _told(faces: IntArray) -> str:
    shown = ", ".join(map(str, faces[:12])) + (", ..." if len(faces) > 12 else "")
    return f"face {shown}" if len(faces) == 1 else f"the set of faces {shown}"
