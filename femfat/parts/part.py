"""What every family of parts provides."""

import math
from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from femfat.arrays import FloatArray
from femfat.errors import FemfatError, Notice, choose_from
from femfat.fem.model import XYZ, Model, Peak
from femfat.fem.own.model import Own
from femfat.materials.material import Material
from femfat.parts.formulas import Handbook
from femfat.parts.sketch import View
from femfat.shown import Shown
from femfat.spec import Number, Spec
from femfat.stressmap import Mode, Side, StressMap, dyad


@dataclass(frozen=True)
class Case:
    """One Kt of a part: a peak stress over a nominal one (MPa under a unit load), which is zero if none is known."""

    peak: Peak
    nominal: str
    nominal_stress: float
    handbook: Handbook


@dataclass(frozen=True)
class Setting:
    """All that a part's FE model depends on besides its dimensions. What does not matter to a part is left at
    its default, so that a stored solution serves as widely as it can."""

    poisson: float = 0.3
    modulus: float = 1.0
    turning: bool = False


@dataclass(frozen=True)
class Site:
    """A point of the handbook chain, and its stress along the unit vector ``along`` under a unit of each load.
    A pair gives the stress under pull and under push."""

    place: XYZ
    normal: XYZ
    stress: Mapping[str, float | tuple[float, float]]
    along: XYZ = (1, 0, 0)


class Part(Spec, Shown):
    """The dimensions of a part. A bare length is in mm; a string may carry any unit."""

    kind: ClassVar[str]
    #: Whether its map is of a surface, and whether it is femfat that meshes and solves it.
    has_shape: ClassVar[bool] = True
    is_meshed: ClassVar[bool] = True

    #: The user's own chart values, which take the place of the built-in formulas.
    handbook_kt: dict[str, Annotated[Number, Field(ge=0)]] = Field(default_factory=dict)

    if TYPE_CHECKING:  # a constant of most families, and a property where the user names the loads

        @property
        def loads(self) -> Mapping[str, str]:
            """The kind of each load that the part takes."""

    @property
    def has_handbook(self) -> bool:
        """Whether a handbook life is to be expected beside the FE one."""
        return self.is_meshed or bool(self.handbook_kt)

    def files(self) -> list[Path]:
        """The user's files that it is made from."""
        return []

    @abstractmethod
    def check(self) -> None:
        """Refuse dimensions that make no part."""

    @abstractmethod
    def cases(self) -> dict[str, Case]:
        """The part's Kt values, by name."""

    @abstractmethod
    def fe_model(self, setting: Setting) -> Model | Own | StressMap:
        """What to solve, or the map itself where there is nothing to solve."""

    @abstractmethod
    def handbook_map(self, factors: Mapping[str, float], loads: Collection[str]) -> StressMap:
        """Kt × nominal stress for these loads. ``factors`` has at least those of ``cases_for``."""

    def views(self) -> list[View]:
        """The part's drawing."""
        return []

    def setting(self, material: Material, loads: Collection[str]) -> Setting:
        return Setting(material.poisson)

    def peaks(self) -> dict[str, Peak]:
        """What the mesh must converge: each Kt, and any other place that may be the hot spot."""
        return {name: case.peak for name, case in self.cases().items()}

    def check_loads(self, loads: Collection[str]) -> None:
        """Refuse loads that the part, as it is given, cannot take."""
        for load in loads:
            if load not in self.loads:
                raise FemfatError(f"a {self.kind} takes no load {load!r}. {choose_from(load, self.loads)}")

    def check_for_kt(self) -> None:
        """Refuse to give a Kt that would mean nothing on its own."""

    def cases_for(self, loads: Collection[str]) -> list[str]:
        """The factors that the handbook chain needs for these loads."""
        return list(loads)

    def assumptions(self, setting: Setting) -> list[str]:
        """What the FE model takes for granted."""
        return []

    def for_nominal_stress(self) -> Self:
        """The part as a detail class takes it."""
        return self

    def handbook_assumptions(self) -> list[str]:
        return []

    def warnings(self) -> list[Notice]:
        return []

    @model_validator(mode="after")
    def _check_all(self) -> Self:
        self.check()
        for name in self.handbook_kt:
            if name not in self.cases():
                raise FemfatError(f"handbook_kt: unknown factor {name!r}. {choose_from(name, self.cases())}")
        return self

    def handbook(self) -> dict[str, Handbook]:
        books = {name: case.handbook for name, case in self.cases().items()}
        own = {
            name: Handbook(kt, "given as handbook_kt", None, books[name].tipton)
            for name, kt in self.handbook_kt.items()
        }
        return books | own

    def _keep(self, key: str, low: float, high: float, why: str) -> None:
        """Refuse a length, if it is given, outside ``low`` to ``high`` mm. ``why`` says what those limits are."""
        value = getattr(self, key)
        if value is not None and not low * (1 - 1e-9) <= value <= high * (1 + 1e-9):
            remedy = f"Give between {low:.6g} and {high:.6g} mm: {why}." if low <= high else f"There is no room: {why}."
            raise FemfatError(f"{key} ({value:g} mm) does not fit the other dimensions. {remedy}")

    def _keep_angle(self, key: str, low: float, high: float, example: float, what: str = "") -> None:
        """Refuse an angle outside ``low`` to ``high`` degrees. ``what`` says how it is measured."""
        degrees = math.degrees(getattr(self, key))
        if not low <= round(degrees, 9) <= high:
            wanted = ", ".join(filter(None, [what, f"{low:g} to {high:g} deg"]))
            raise FemfatError(f'{key} is {degrees:g} deg. Give {wanted}, like "{example:g} deg".')

    def _together(self, *keys: str) -> None:
        given = [key for key in keys if getattr(self, key) is not None]
        if missing := [key for key in keys if given and key not in given]:
            raise FemfatError(f"{given[0]} needs {missing[0]}. Give both, or neither.")

    def _only_with(self, condition: bool, what: str, *keys: str) -> None:
        """Refuse keys that would have no effect."""
        for key in keys:
            if not condition and getattr(self, key) is not None:
                raise FemfatError(f"{key} has an effect only with {what}. Add that, or leave {key} out.")

    def _peak_stresses(self, factors: Mapping[str, float]) -> dict[str, float]:
        """Kt × nominal stress for each case, and zero where there is no factor."""
        return {name: factors.get(name, 0.0) * case.nominal_stress for name, case in self.cases().items()}

    def _at_sites(self, sites: Sequence[Site], loads: Collection[str]) -> StressMap:
        along = np.array([site.along for site in sites], dtype=float)
        modes = []
        for load in loads:
            given = [site.stress.get(load, 0.0) for site in sites]
            pull, push = np.transpose([each if isinstance(each, tuple) else (each, -each) for each in given])
            sides: dict[Side, FloatArray] = {"both": pull}
            if any(isinstance(each, tuple) for each in given):
                sides = {"positive": pull, "negative": push}
            modes += [
                Mode(load, self.loads[load], each[:, None] * dyad(along, along), side) for side, each in sides.items()
            ]
        return StressMap(np.array([site.place for site in sites]), np.array([site.normal for site in sites]), modes)
