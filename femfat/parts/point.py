"""A point on a free surface whose stresses are known: a strain gauge, or a chain worked by hand."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from femfat.errors import FemfatError, choose_from
from femfat.fem.model import Peak
from femfat.parts.formulas import Handbook
from femfat.parts.part import Case, Part, Setting
from femfat.spec import Positive
from femfat.stressmap import Mode, StressMap

_COMPONENTS = {"sxx": 0, "syy": 1, "sxy": 3}


class Point(Part):
    """Takes the stresses ``sxx``, ``syy`` and ``sxy``, each multiplied by its ``kt`` (default 1)."""

    kind: ClassVar[str] = "point"
    loads: ClassVar[dict[str, str]] = {"sxx": "stress", "syy": "stress", "sxy": "stress"}
    has_shape: ClassVar[bool] = False
    is_meshed: ClassVar[bool] = False

    kt: dict[str, Positive] = Field(default_factory=dict)

    def check(self) -> None:
        for name in self.kt:
            if name not in self.loads:
                raise FemfatError(f"kt: unknown stress {name!r}. {choose_from(name, self.loads)}")

    def cases(self) -> dict[str, Case]:
        return {load: Case(Peak(load), "the stress given", 1.0, Handbook(None)) for load in self.loads}

    def fe_model(self, setting: Setting) -> StressMap:
        stress_map = self.handbook_map(dict.fromkeys(self.loads, 1.0) | self.kt, self.loads)
        return replace(stress_map, basis="local" if self.kt else "given")

    def handbook_map(self, factors: Mapping[str, float], loads: Collection[str]) -> StressMap:
        modes = [Mode(load, "stress", factors[load] * np.eye(6)[[_COMPONENTS[load]]]) for load in loads]
        return StressMap(np.zeros((1, 3)), np.eye(3)[2:], modes)

    def assumptions(self, setting: Setting) -> list[str]:
        factors = ", ".join(f"{load} by {value:g}" for load, value in self.kt.items())
        use = f"multiplied: {factors}" if factors else "taken as local stresses, with no Kt"
        return [f"The stresses given act at one point of a free surface, and are {use}."]
