"""A shaft, solid or hollow, that steps up to a shoulder through a round fillet."""

import math
from collections.abc import Collection, Mapping
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from femfat.duty import Duty
from femfat.errors import FemfatError, Notice
from femfat.fem.model import AXIS, LOADED, SUPPORT, Edge, Peak, Revolved
from femfat.parts.part import Case, Handbook, Part
from femfat.spec import Length, PositiveLength
from femfat.stressmap import Mode, StressMap, dyad

# Kt = C1 + C2·x + C3·x² + C4·x³, with x = 2t/D, t = (D - d)/2, and each C = a + b·√(t/r) + c·t/r.
# Each row: the range of t/r, then a, b, c of C1 to C4.
# fmt: off
_PETERSON = {
    "axial": [
        (0.1, 2, [[0.926, 1.157, -0.099], [0.012, -3.036, 0.961], [-0.302, 3.977, -1.744], [0.365, -2.098, 0.878]]),
        (2, 20, [[1.2, 0.86, -0.022], [-1.805, -0.346, -0.038], [2.198, -0.486, 0.165], [-0.593, -0.028, -0.106]]),
    ],
    "bending": [
        (0.1, 2, [[0.947, 1.206, -0.131], [0.022, -3.405, 0.915], [0.869, 1.777, -0.555], [-0.81, 0.422, -0.26]]),
        (2, 20, [[1.232, 0.832, -0.008], [-3.813, 0.968, -0.26], [7.423, -4.868, 0.869], [-3.839, 3.07, -0.6]]),
    ],
    "torsion": [
        (0.25, 4, [[0.905, 0.783, -0.075], [-0.437, -1.969, 0.553], [1.557, 1.073, -0.578], [-1.061, 0.171, 0.086]]),
    ],
}
# fmt: on


class ShaftFillet(Part):
    """The axis is z. The fillet leaves ``diameter`` at z = 0, and the shoulder is below.

    ``bending`` stretches the side at +x and ``bending_cross`` the side at +y. Both turn with the shaft.
    """

    kind: ClassVar[str] = "shaft-fillet"
    loads: ClassVar[dict[str, str]] = {
        "axial": "force",
        "torsion": "moment",
        "bending": "moment",
        "bending_cross": "moment",
    }

    diameter: PositiveLength
    shoulder_diameter: PositiveLength
    radius: PositiveLength
    bore: Annotated[Length, Field(ge=0)] = 0.0

    def check(self) -> None:
        d = self.diameter
        if not 1.001 * d <= self.shoulder_diameter <= 20 * d:
            raise FemfatError(
                f"shoulder_diameter ({self.shoulder_diameter:g} mm) must be larger than diameter ({d:g} mm). "
                "Give between 1.001 and 20 times the diameter."
            )
        if self.bore and not 0.001 * d <= self.bore <= 0.99 * d:
            raise FemfatError(
                f"a bore of {self.bore:g} mm does not fit a diameter of {d:g} mm. "
                "Give between 0.1 % and 99 % of the diameter, or leave it out for a solid shaft."
            )
        if not 1e-4 * d <= self.radius <= 10 * d:
            raise FemfatError(
                f"a radius of {self.radius:g} mm is out of proportion to a diameter of {d:g} mm. "
                "Give between 0.0001 and 10 times the diameter."
            )

    def cases(self) -> dict[str, Case]:
        area = math.pi * (self.diameter**2 - self.bore**2) / 4
        modulus = math.pi * (self.diameter**4 - self.bore**4) / (32 * self.diameter)
        return {
            "axial": Case(Peak("axial"), "F / A", 1 / area, self._peterson("axial")),
            "bending": Case(Peak("bending"), "M / W", 1 / modulus, self._peterson("bending")),
            "torsion": Case(Peak("torsion", shear=True), "T / (2 W)", 0.5 / modulus, self._peterson("torsion")),
        }

    def _peterson(self, load: str) -> Handbook:
        source = "Peterson's polynomial for a shoulder fillet (Pilkey)"
        step = (self.shoulder_diameter - self.diameter) / 2
        sharpness, rows = step / self.radius, _PETERSON[load]
        for low, high, table in rows:
            if low <= round(sharpness, 9) <= high:
                factors = np.array(table) @ [1, math.sqrt(sharpness), sharpness]
                value = float(factors @ (2 * step / self.shoulder_diameter) ** np.arange(4))
                return Handbook(
                    value,
                    source,
                    "the formula is for a solid shaft, and this one is hollow" if self.bore else None,
                )
        note = f"step/radius is {sharpness:.3g}, outside the formula's {rows[0][0]:g} to {rows[-1][1]:g}"
        return Handbook(None, source, note)

    def model(self, poisson: float) -> Revolved:
        inner, small, large, r = self.bore / 2, self.diameter / 2, self.shoulder_diameter / 2, self.radius
        # A radius above the step height is cut short by the shoulder, and leaves no flat face.
        has_face = r < (large - small) * (1 - 1e-4)
        reach = r if has_face else large - small
        corner = (small + r if has_face else large, -math.sqrt(reach * (2 * r - reach)))
        # Both ends are far enough from the fillet not to be felt there.
        top, bottom = 3 * small, corner[1] - 2.5 * large
        size = min(math.dist(corner, (small, 0.0)) / 6, (small - inner) / 2)
        outline = [
            Edge(SUPPORT, (inner, bottom), (large, bottom)),
            Edge("shoulder", (large, bottom), (large, corner[1])),
            *([Edge("face", (large, corner[1]), corner)] if has_face else []),
            Edge("fillet", corner, (small, 0.0), (small + r, 0.0), size),
            Edge("shaft", (small, 0.0), (small, top), size=max(size, min(small / 2, 3 * (small - inner)))),
            Edge(LOADED, (small, top), (inner, top)),
            Edge("inside" if inner else AXIS, (inner, top), (inner, bottom)),
        ]
        return Revolved(tuple(outline), large / 2, small, poisson)

    def cases_for(self, loads: Collection[str]) -> list[str]:
        return list(dict.fromkeys(load.removesuffix("_cross") for load in loads))

    def handbook_map(self, factors: Mapping[str, float], loads: Collection[str]) -> StressMap:
        """One point; under bending, one for every 5° around the fillet, since the worst side is not known."""
        angle = np.radians(np.arange(0, 360, 5 if "bending" in self.cases_for(loads) else 360))[:, None]
        radial = np.hstack([np.cos(angle), np.sin(angle), 0 * angle])
        axis = np.tile([0.0, 0.0, 1.0], (len(angle), 1))
        shapes = {
            "axial": dyad(axis, axis),
            "torsion": 2 * dyad(axis, np.cross(axis, radial)),
            "bending": dyad(axis, axis) * np.cos(angle),
            "bending_cross": dyad(axis, axis) * np.sin(angle),
        }
        modes = []
        for load in loads:
            (name,) = self.cases_for([load])
            modes.append(Mode(load, self.loads[load], shapes[load] * factors[name] * self.cases()[name].nominal_stress))
        return StressMap(radial * self.diameter / 2, radial, modes)

    def assumptions(self) -> list[str]:
        return [
            "The shaft is long on both sides of the fillet, and carries no shear force there.",
            "The axes of bending and bending_cross turn with the shaft: a constant moment on them gives no cycles.",
        ]

    def duty_warnings(self, duty: Duty) -> list[Notice]:
        return [
            Notice(
                "constant-bending",
                f"{load} is constant in event {event.name!r}, so it gives no cycles. If the shaft turns under a "
                "fixed moment, give a record of one turn: the cosine as bending, the sine as bending_cross.",
            )
            for event in duty.events
            for load in ("bending", "bending_cross")
            if np.any(values := np.asarray(event.loads.get(load, 0))) and not np.ptp(values)
        ]
