"""What every damage method provides."""

from abc import abstractmethod
from typing import ClassVar

from femfat.arrays import FloatArray
from femfat.duty import Duty
from femfat.errors import Notice
from femfat.fatigue.history import History
from femfat.materials.material import Material
from femfat.spec import Spec


class Method(Spec):
    """A rule that turns a history of surface stress into damage on planes.

    With ``exact``, every point is counted on every sample, on planes 1° apart.
    """

    method: ClassVar[str]

    exact: bool = False

    @property
    def keeps_planes_apart(self) -> bool:
        """Whether a point's damage is that of its worst plane, and not the sum over all planes."""
        return True

    @property
    def counts_one_stress(self) -> bool:
        """Whether a plane's damage depends on one resolved stress alone. It is then continuous in the
        plane's angle, and the cycles of a single load give it exactly."""
        return True

    @abstractmethod
    def check(self, duty: Duty, material: Material) -> None:
        """Refuse a duty or a material that the method cannot work with."""

    @abstractmethod
    def slope(self, material: Material) -> float:
        """The power of the stress range with which the damage of small cycles grows."""

    @abstractmethod
    def damage(self, modes: FloatArray, history: History, angles: FloatArray, material: Material) -> FloatArray:
        """The damage of one occurrence, by point, family of planes and angle. Static failure is infinite.

        ``modes`` is by point, mode and component in the surface. ``angles`` are in radians.
        """

    @abstractmethod
    def static_failure(self, material: Material) -> str:
        """What infinite damage means in this method."""

    @abstractmethod
    def assumptions(self, material: Material) -> list[str]:
        """The choices made, as sentences."""

    def warnings(self, mean_stress: float, material: Material) -> list[Notice]:
        """Given the damage-weighted mean of the normal stress at the hot spot's angle."""
        return []
