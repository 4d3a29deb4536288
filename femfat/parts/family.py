"""A family of parts of another's making."""

from abc import abstractmethod
from collections.abc import Collection, Mapping
from typing import ClassVar

from pydantic import InstanceOf

from femfat.duty import with_rotating
from femfat.errors import FemfatError
from femfat.parts.part import Case, Part, Setting
from femfat.spec import Spec
from femfat.stressmap import StressMap


class PartFamily(Spec):
    """A subclass names its ``kind``, has its keys as fields, and gives ``build``."""

    kind: ClassVar[str]

    @abstractmethod
    def build(self) -> Part | StressMap:
        """One of femfat's parts, such as a Geometry; or the stresses themselves."""


def part_of(shape: Part | PartFamily) -> Part:
    if not isinstance(shape, PartFamily):
        return shape
    if isinstance(built := shape.build(), StressMap):
        return Mapped(stress_map=built)
    if not isinstance(built, Part):
        raise FemfatError(
            f"the kind {shape.kind!r} builds a {type(built).__name__}. Have its build() give a part or a StressMap."
        )
    return built


class Mapped(Part):
    """A part that is known only by its map."""

    kind: ClassVar[str] = "map"
    is_meshed: ClassVar[bool] = False

    stress_map: InstanceOf[StressMap]

    @property
    def has_shape(self) -> bool:  # type: ignore[override]
        return len(self.stress_map.cells) > 0

    @property
    def loads(self) -> dict[str, str]:
        return with_rotating(self.stress_map.loads)

    def check(self) -> None:
        """The map has checked itself."""

    def cases(self) -> dict[str, Case]:
        return {}

    def cases_for(self, loads: Collection[str]) -> list[str]:
        return []

    def fe_model(self, setting: Setting) -> StressMap:
        return self.stress_map

    def handbook_map(self, factors: Mapping[str, float], loads: Collection[str]) -> StressMap:
        raise FemfatError("its family gives the stress itself, with no Kt. Assess that, on a curve of local stress.")
