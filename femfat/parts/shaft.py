"""What all shafts share: their loads, their nominal stresses and their handbook chain."""

import math
from abc import abstractmethod
from collections.abc import Collection, Mapping
from typing import ClassVar

import numpy as np

from femfat.duty import ROTATING, as_map_loads, with_rotating
from femfat.errors import FemfatError
from femfat.fem.model import AXIS, LOADED, OPPOSED, REVOLVED_LOADS, Peak, Revolved
from femfat.fem.outline import Loop, Pen
from femfat.parts.formulas import Handbook
from femfat.parts.part import Case, Part, Setting
from femfat.parts.sketch import Arrow, Mark, Span, View, lengthwise, line
from femfat.spec import Gap, PositiveLength
from femfat.stressmap import Mode, StressMap, dyad


class Shaft(Part):
    """The axis is z, and the notch is at its smallest at z = 0.

    ``bending`` stretches the side at +x and ``bending_cross`` the side at +y. Both turn with the shaft.
    ``rotating_bending`` is fixed in space, and becomes those two.
    """

    loads: ClassVar[dict[str, str]] = with_rotating(REVOLVED_LOADS)

    diameter: PositiveLength
    bore: Gap = 0.0

    @abstractmethod
    def _notch(self) -> Loop:
        """The outer surface in (r, z), from where it leaves the shaft below to where it joins the one above."""

    @abstractmethod
    def _formula(self, load: str) -> Handbook:
        """For a solid shaft."""

    @abstractmethod
    def _marks(self, model: Revolved) -> list[Mark]:
        """The notch's own dimensions, with z to the right."""

    @property
    def _root(self) -> float:
        """The diameter of the section that the nominal stress is of."""
        return self.diameter

    @property
    def _wall(self) -> float:
        return (self._root - self.bore) / 2

    def _check_sizes(self, larger: str, *radii: str) -> None:
        d, large = self.diameter, getattr(self, larger)
        if not 1.001 * d <= large <= 20 * d:
            raise FemfatError(
                f"{larger} ({large:g} mm) must be larger than diameter ({d:g} mm). "
                "Give between 1.001 and 20 times the diameter."
            )
        if self.bore and not 0.001 * d <= self.bore <= 0.99 * self._root:
            raise FemfatError(
                f"a bore of {self.bore:g} mm does not fit a diameter of {self._root:g} mm. "
                "Give between 0.1 % and 99 % of the diameter, or leave it out for a solid shaft."
            )
        for key in radii:
            self._keep(key, 1e-4 * d, 10 * d, "0.0001 to 10 times the diameter")

    def cases(self) -> dict[str, Case]:
        area = math.pi * (self._root**2 - self.bore**2) / 4
        modulus = math.pi * (self._root**4 - self.bore**4) / (32 * self._root)
        hollow = "the formula is for a solid shaft, and this one is hollow" if self.bore else None
        nominal = {
            "axial": ("F / A", 1 / area),
            "bending": ("M / W", 1 / modulus),
            "torsion": ("T / (2 W)", 0.5 / modulus),
        }
        return {
            load: Case(Peak(load, shear=load == "torsion"), *stress, self._formula(load).but(hollow))
            for load, stress in nominal.items()
        }

    def fe_model(self, setting: Setting) -> Revolved:
        # Both ends are far enough from the notch not to be felt there.
        large, start = self._notch()[0].start
        bottom = start - 2.5 * large
        pen = Pen((self.bore / 2, bottom)).to(OPPOSED, (large, bottom)).to("shoulder", (large, start))
        return Revolved(self._finish(pen), large / 2, self._root / 2, setting.poisson)

    def _finish(self, pen: Pen) -> Loop:
        """From the start of the notch, up the shaft and back down the bore."""
        notch = self._notch()
        outer, end = notch[-1].end
        top, finest = end + 3 * outer, max(edge.size or 0 for edge in notch)
        pen.follow(notch).to("shaft", (outer, top), size=max(finest, min(outer / 2, 3 * (outer - self.bore / 2))))
        return pen.to(LOADED, (self.bore / 2, top)).close("inside" if self.bore else AXIS)

    def cases_for(self, loads: Collection[str]) -> list[str]:
        return list(dict.fromkeys(load.removesuffix("_cross") for load in as_map_loads(loads)))

    def handbook_map(self, factors: Mapping[str, float], loads: Collection[str]) -> StressMap:
        """One point; under bending, one for every 5° around the notch, since the worst side is not known."""
        angle = np.radians(np.arange(0, 360, 5 if "bending" in self.cases_for(loads) else 360))[:, None]
        radial = np.hstack([np.cos(angle), np.sin(angle), 0 * angle])
        axis, peaks = np.tile([0.0, 0.0, 1.0], (len(angle), 1)), self._peak_stresses(factors)
        stress = {
            "axial": dyad(axis, axis) * peaks["axial"],
            "torsion": 2 * dyad(axis, np.cross(axis, radial)) * peaks["torsion"],
            "bending": dyad(axis, axis) * np.cos(angle) * peaks["bending"],
            "bending_cross": dyad(axis, axis) * np.sin(angle) * peaks["bending"],
        }
        used = as_map_loads([*loads, ROTATING] if len(angle) > 1 else loads)
        return StressMap(radial * self._root / 2, radial, [Mode(load, self.loads[load], stress[load]) for load in used])

    def views(self) -> list[View]:
        model = self.fe_model(Setting())
        meridian = line(model.outline)
        top, small, inner = meridian[:, 1].max(), self.diameter / 2, self.bore / 2
        at = 0.0 if self._notch()[-1].end[0] > small * (1 + 1e-9) else 0.85 * top
        marks: list[Mark] = [
            Span("diameter", (at, -small), (at, small)),
            Span("bore", (0.55 * top, -inner), (0.55 * top, inner)),
            Arrow("axial", (top, 0), 0),
            Arrow("bending", (top, 0), 0, -1),
        ]
        return [View("zx", lengthwise(meridian), [*marks, *self._marks(model)])]

    def assumptions(self, setting: Setting) -> list[str]:
        return [
            self._ends(),
            "The axes of bending and bending_cross turn with the shaft: a constant moment on them gives no cycles.",
        ]

    def _ends(self) -> str:
        return "The shaft is long on both sides of the notch, and carries no shear force there."
