"""A point on a free surface whose stresses are known: a strain gauge, or a chain worked by hand."""

from collections.abc import Collection, Mapping
from typing import ClassVar

from pydantic import Field

from femfat.errors import FemfatError, choose_from
from femfat.fem.model import Peak
from femfat.parts.part import Case, Handbook, Part, one_point, tensor
from femfat.spec import Positive
from femfat.stressmap import Mode, StressMap


class Point(Part):
    """Takes the stresses ``sxx``, ``syy`` and ``sxy``, each multiplied by its ``kt`` (default 1)."""

    kind: ClassVar[str] = "point"
    loads: ClassVar[dict[str, str]] = {"sxx": "stress", "syy": "stress", "sxy": "stress"}
    has_shape: ClassVar[bool] = False

    kt: dict[str, Positive] = Field(default_factory=dict)

    def check(self) -> None:
        for name in self.kt:
            if name not in self.loads:
                raise FemfatError(f"kt: unknown stress {name!r}. {choose_from(name, self.loads)}")

    def cases(self) -> dict[str, Case]:
        return {load: Case(Peak(load), "the stress given", 1.0, Handbook(None)) for load in self.loads}

    def model(self, poisson: float) -> StressMap:
        return self.handbook_map(dict.fromkeys(self.loads, 1.0) | self.kt, self.loads)

    def handbook_map(self, factors: Mapping[str, float], loads: Collection[str]) -> StressMap:
        modes = [Mode(load, "stress", tensor(**{load[1:]: factors[load]})) for load in loads]
        return one_point([0, 0, 0], [0, 0, 1], modes)

    def assumptions(self) -> list[str]:
        factors = ", ".join(f"{load} by {value:g}" for load, value in self.kt.items())
        use = f"multiplied: {factors}" if factors else "taken as local stresses, with no Kt"
        return [f"The stresses given act at one point of a free surface, and are {use}."]
