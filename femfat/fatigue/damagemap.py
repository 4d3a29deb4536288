"""The DamageMap: what an assessment finds."""

from dataclasses import dataclass

from femfat.arrays import BoolArray, FloatArray
from femfat.errors import Notice
from femfat.stressmap import StressMap


@dataclass(frozen=True)
class Share:
    """One event's part of the damage at the hot spot."""

    name: str
    damage_per_year: float
    damage_per_occurrence: float


@dataclass(frozen=True, eq=False)
class DamageMap:
    """Damage in a year at each point of a StressMap.

    ``hot_spot`` is the index of the worst point. A point near a load or a support is never the hot spot:
    where it would outrank it, ``left_out`` is set and its damage reads zero.
    """

    stress_map: StressMap
    damage_per_year: FloatArray
    left_out: BoolArray
    hot_spot: int
    events: tuple[Share, ...]
    assumptions: tuple[str, ...]
    warnings: tuple[Notice, ...]

    @property
    def peak_damage_per_year(self) -> float:
        return float(self.damage_per_year[self.hot_spot])

    @property
    def life_years(self) -> float | None:
        """Years until Miner's sum reaches 1 at the hot spot, or None where there is no damage."""
        return 1 / self.peak_damage_per_year if self.peak_damage_per_year > 1e-300 else None

    @property
    def at_mm(self) -> list[float]:
        return self.stress_map.points[self.hot_spot].tolist()
