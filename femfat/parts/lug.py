"""A round-ended lug, loaded through a pin."""

import math
from collections.abc import Collection, Mapping
from typing import ClassVar, Literal

from femfat.errors import FemfatError, Notice
from femfat.fem.model import SUPPORT, Edge, Peak, Pin, PinnedPlate
from femfat.parts.part import Case, Handbook, Part, one_point, tensor
from femfat.spec import PositiveLength
from femfat.stressmap import Mode, StressMap

_PINS = {
    "elastic": "a neat, frictionless pin of the same metal",
    "rigid": "a neat, frictionless, rigid pin",
    "cosine": "a cosine pressure over half the bore in place of the pin",
}


class Lug(Part):
    """The hole is at the origin, the round end toward +x, and the support ``length`` behind the hole.

    ``edge`` runs from the hole's centre to the tip. A positive ``axial`` force pulls.
    """

    kind: ClassVar[str] = "lug"
    loads: ClassVar[dict[str, str]] = {"axial": "force"}

    width: PositiveLength
    hole: PositiveLength
    thickness: PositiveLength
    edge: PositiveLength | None = None
    length: PositiveLength | None = None
    pin: Pin = "elastic"
    handbook_push: Literal["none", "linear"] = "none"

    @property
    def _tip(self) -> float:
        return self.edge or self.width / 2

    @property
    def _shank(self) -> float:
        return self.length or 4 * self.width

    def check(self) -> None:
        if not 0.02 * self.width <= self.hole <= 0.98 * self.width:
            raise FemfatError(
                f"a hole of {self.hole:g} mm does not fit a width of {self.width:g} mm. "
                "Give a hole diameter between 2 % and 98 % of the width."
            )
        if self._tip - self.hole / 2 < 0.0099 * self.width:
            raise FemfatError(
                f"edge ({self._tip:g} mm) leaves no metal beyond the hole. It is measured from the hole's "
                f"centre: give at least {self.hole / 2 + 0.01 * self.width:g} mm."
            )
        if self._shank < self.width:
            raise FemfatError(
                f"length ({self._shank:g} mm) puts the support too near the hole. "
                f"Give at least the width, {self.width:g} mm."
            )
        if max(self._shank, self._tip) > 50 * self.width:
            raise FemfatError("length or edge is over 50 times the width. Check the units, or give less.")

    def cases(self) -> dict[str, Case]:
        nominal = "F / ((width - hole) * thickness)", 1 / ((self.width - self.hole) * self.thickness)
        return {
            "pull": Case(Peak("axial", "positive", on_contact=True), *nominal, self._pinned_plate()),
            "push": Case(Peak("axial", "negative", on_contact=True), *nominal, Handbook(None)),
        }

    def _pinned_plate(self) -> Handbook:
        x = self.hole / self.width
        source = "the usual cubic for a close-fitting pin in a plate with a long end"
        if not 0.15 <= x <= 0.75:
            return Handbook(None, source, f"hole/width is {x:.3g}, outside the formula's 0.15 to 0.75")
        note = "the formula is for a long end, and this short, round one may have a higher Kt"
        value = 12.882 - 52.714 * x + 89.762 * x**2 - 51.667 * x**3
        return Handbook(value, source, note if self._tip < self.width else None)

    def model(self, poisson: float) -> PinnedPlate:
        half, back = self.width / 2, -self._shank
        centre, tip = (self._tip - half, 0.0), (self._tip, 0.0)
        below, above = (centre[0], -half), (centre[0], half)
        ligament = min(half, self._tip) - self.hole / 2
        size = min(math.pi * half / 10, 2 * ligament)
        outline = (
            Edge("side", (back, -half), below),
            Edge("end", below, tip, centre, size),
            Edge("end", tip, above, centre, size),
            Edge("side", above, (back, half)),
            Edge(SUPPORT, (back, half), (back, -half)),
        )
        return PinnedPlate(outline, half / 1.5, half / 2, poisson, self.thickness, self.hole / 2, self.pin)

    def cases_for(self, loads: Collection[str]) -> list[str]:
        return ["pull"]

    def handbook_map(self, factors: Mapping[str, float], loads: Collection[str]) -> StressMap:
        push = factors.get("push", -factors["pull"] if self.handbook_push == "linear" else 0.0)
        nominal = self.cases()["pull"].nominal_stress
        modes = [
            Mode("axial", "force", tensor(xx=factors["pull"] * nominal), "positive"),
            Mode("axial", "force", tensor(xx=push * nominal), "negative"),
        ]
        return one_point([0, self.hole / 2, 0], [0, -1, 0], modes)

    def assumptions(self) -> list[str]:
        return [
            f"The lug is in plane stress, with {_PINS[self.pin]}, and is clamped {self._shank:g} mm behind "
            "the hole. Pull and push are solved apart.",
            "The bore is assessed on its hoop stress. Bearing pressure, fretting, clearance and bending of "
            "the pin are left out.",
        ]

    def handbook_assumptions(self) -> list[str]:
        if "push" in self.handbook_kt:
            return ["In the handbook chain push gives tension, by its own Kt, at the same point as pull."]
        effect = "the stress of pull, reversed" if self.handbook_push == "linear" else "no stress"
        return [f"In the handbook chain push gives {effect}."]

    def warnings(self) -> list[Notice]:
        thick = (
            "the lug is thicker than half its hole, so the pin's bending may raise the stress at the faces. "
            "The plane model leaves that out."
        )
        short = (
            "the end is thinner than the sides, so its tip may carry more stress than the hole. Kt is at the "
            "hole; a damage map covers both."
        )
        doubts = {
            Notice("thick-lug", thick): self.thickness > self.hole / 2,
            Notice("short-lug", short): self._tip < self.width / 2,
        }
        return [notice for notice, holds in doubts.items() if holds]
