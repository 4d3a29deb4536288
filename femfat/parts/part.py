"""What every family of parts provides."""

from abc import abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from femfat.arrays import FloatArray
from femfat.duty import Duty
from femfat.errors import FemfatError, Notice, choose_from
from femfat.fem.model import Model, Peak
from femfat.spec import Number, Spec
from femfat.stressmap import Mode, StressMap


@dataclass(frozen=True)
class Handbook:
    """A Kt from a chart or formula: None where there is none, or outside its range. ``note`` says why,
    or what to beware of."""

    value: float | None
    source: str | None = None
    note: str | None = None


@dataclass(frozen=True)
class Case:
    """One Kt of a part: a peak stress over a nominal one (MPa under a unit load)."""

    peak: Peak
    nominal: str
    nominal_stress: float
    handbook: Handbook


class Part(Spec):
    """The dimensions of a part. A bare length is in mm; a string may carry any unit."""

    kind: ClassVar[str]
    #: The kind of each load that the part takes.
    loads: ClassVar[dict[str, str]]
    #: Whether there is something to mesh, and so an FE result to set beside the handbook's.
    has_shape: ClassVar[bool] = True

    #: The user's own chart values, which take the place of the built-in formulas.
    handbook_kt: dict[str, Annotated[Number, Field(ge=0)]] = Field(default_factory=dict)

    @abstractmethod
    def check(self) -> None:
        """Refuse dimensions that make no part."""

    @abstractmethod
    def cases(self) -> dict[str, Case]:
        """The part's Kt values, by name."""

    @abstractmethod
    def model(self, poisson: float) -> Model | StressMap:
        """What to solve, or the map itself where there is nothing to solve."""

    @abstractmethod
    def handbook_map(self, factors: Mapping[str, float], loads: Collection[str]) -> StressMap:
        """Kt × nominal stress, with a mode for every load whose factor is among ``factors``."""

    def cases_for(self, loads: Collection[str]) -> list[str]:
        """The factors that the handbook chain needs for these loads."""
        return list(loads)

    def assumptions(self) -> list[str]:
        """What the FE model takes for granted."""
        return []

    def handbook_assumptions(self) -> list[str]:
        return []

    def warnings(self) -> list[Notice]:
        return []

    def duty_warnings(self, duty: Duty) -> list[Notice]:
        """Loads that were likely meant otherwise."""
        return []

    @model_validator(mode="after")
    def _check_all(self) -> Self:
        self.check()
        for name in self.handbook_kt:
            if name not in self.cases():
                raise FemfatError(f"handbook_kt: unknown factor {name!r}. {choose_from(name, self.cases())}")
        return self

    def handbook(self) -> dict[str, Handbook]:
        own = {name: Handbook(value, "given as handbook_kt") for name, value in self.handbook_kt.items()}
        return {name: own.get(name, case.handbook) for name, case in self.cases().items()}


def tensor(**components: float) -> FloatArray:
    """The stress at a single point, from named components such as ``xx``."""
    return np.array([[components.get(name, 0.0) for name in ("xx", "yy", "zz", "xy", "yz", "xz")]])


def one_point(place: list[float], normal: list[float], modes: list[Mode]) -> StressMap:
    return StressMap(np.array([place], dtype=float), np.array([normal], dtype=float), modes)
