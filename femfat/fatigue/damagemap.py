"""The DamageMap: what an assessment finds."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from femfat.arrays import BoolArray, FloatArray
from femfat.cycles.rainflow import Ranges
from femfat.errors import FemfatError, Notice
from femfat.fatigue.hot_spot import HotSpot
from femfat.fatigue.job import Job
from femfat.fatigue.peaks import separate_peaks
from femfat.fatigue.rules import StressRule
from femfat.fatigue.screening import SelfCheck
from femfat.fatigue.stress_life import CurveMethod
from femfat.materials.law import NONE
from femfat.shown import Shown
from femfat.stressmap import StressMap

_GASSNER_SCALES = (0.5, 0.63, 0.8, 1.0, 1.25, 1.6, 2.0)


@dataclass(frozen=True)
class Share:
    """One event's part of the damage at the hot spot.

    ``equivalent_hours`` is the damage of one occurrence in hours of the duty's reference event, and
    ``damage_rate_ratio`` its damage per hour over that one's. For a record, ``largest_cycles_share`` is the part of
    its damage that its five largest cycles do, and ``damage_interval`` the 90 % bootstrap interval of its damage per
    year. Each is None where it has no meaning.
    """

    name: str
    damage_per_year: float
    damage_per_occurrence: float
    equivalent_hours: float | None = None
    damage_rate_ratio: float | None = None
    largest_cycles_share: float | None = None
    damage_interval: list[float] | None = None


@dataclass(frozen=True)
class Safety:
    """By how much the stress may be multiplied: to last the required ``life``; to bring the worst cycle to the
    ``endurance`` limit, and the same with the means held; and to bring the elastic von Mises stress to yield."""

    life: float | None
    endurance: float | None
    endurance_amplitude: float | None
    yielding: float | None


@dataclass(frozen=True)
class GassnerPoint:
    """The life of the hot spot's spectrum with its stress multiplied by ``scale``. None is no damage."""

    scale: float
    largest_range_mpa: float
    cycles: float | None
    life_years: float | None


@dataclass(frozen=True)
class EquivalentRange:
    """So many ``cycles`` of this range do the damage of a year, on a straight curve of this ``slope``."""

    range_mpa: float
    cycles: float
    slope: float


@dataclass(frozen=True)
class Spot:
    """A separate place at which damage peaks. Unless it was ``counted_directly``, its damage is screened."""

    point: int
    at_mm: list[float]
    damage_per_year: float
    life_years: float | None
    counted_directly: bool


@dataclass(frozen=True, eq=False)
class YearOfCycles(Ranges):
    """Those at the hot spot, in MPa. ``count`` and ``damage`` are a year's, and ``event`` names that of each."""

    damage: FloatArray
    event: Any

    def to_frame(self) -> Any:
        return super().to_frame().assign(damage=self.damage, event=self.event)


@dataclass(frozen=True, eq=False)
class DamageMap(Shown):
    """Damage in a year at each point of a StressMap, and the unit normal of its worst plane.

    ``hot_spot`` is the index of the worst point. A point near a load, a support or a sharp corner is never the hot
    spot: where it would outrank it, ``left_out`` is set and its damage reads zero.
    """

    stress_map: StressMap
    damage_per_year: FloatArray
    left_out: BoolArray
    hot_spot: int
    events: tuple[Share, ...]
    assumptions: tuple[str, ...]
    warnings: tuple[Notice, ...]
    critical_plane: FloatArray
    #: The 90 % bootstrap interval of the damage per year at the hot spot, where some event is a record of many cycles.
    damage_interval: list[float] | None
    #: The points whose damage is from a count of every sample, on the worst plane found. The others are screened.
    counted_directly: BoolArray
    #: How far the screened damage was off at a sample of points, or None where no telling point was screened.
    self_check: SelfCheck | None
    # What crack growth and scatter go on from. These are no part of the public interface.
    job: Job = field(repr=False)
    spot: HotSpot = field(repr=False)
    peak_von_mises: float = field(repr=False)

    @property
    def peak_damage_per_year(self) -> float:
        return float(self.damage_per_year[self.hot_spot])

    @property
    def singular(self) -> bool:
        """Whether a sharp inner corner may crack first, so that the life is only an upper bound."""
        return any(notice.code == "singular-life" for notice in self.warnings)

    @property
    def allowed_damage(self) -> float:
        return self.job.method.allowed_damage

    @property
    def life_years(self) -> float | None:
        """Years until the damage at the hot spot reaches the allowed sum, or None where there is no damage."""
        return self._life(self.peak_damage_per_year)

    def _life(self, damage_per_year: float) -> float | None:
        return self.allowed_damage / damage_per_year if damage_per_year > NONE else None

    @property
    def at_mm(self) -> list[float]:
        return self.stress_map.points[self.hot_spot].tolist()

    @property
    def plane_normal(self) -> list[float]:
        """Of the hot spot's worst plane."""
        return self.critical_plane[self.hot_spot].tolist()

    @cached_property
    def hot_spots(self) -> tuple[Spot, ...]:
        """The hot spot and the next few, each a separate place. With no damage there are none."""
        peaks = separate_peaks(self.stress_map, self.damage_per_year, self.hot_spot)
        points = self.stress_map.points
        return tuple(
            Spot(each, points[each].tolist(), damage, self._life(damage), bool(self.counted_directly[each]))
            for each, damage in zip(peaks, self.damage_per_year[peaks].tolist(), strict=True)
        )

    @cached_property
    def cycles(self) -> YearOfCycles:
        spot = self.spot
        happen = [number for number, rate in enumerate(spot.rates) if rate]
        names = np.array([self.job.duty.events[number].name for number in happen], dtype=object)
        means, damage = [spot.means[number] for number in happen], spot.in_a_year("damage")
        return YearOfCycles(
            spot.in_a_year("range"),
            np.concatenate(means),
            spot.in_a_year("times"),
            np.where(damage < NONE, 0, damage),
            names.repeat(list(map(len, means))),
        )

    def point_arrays(self) -> dict[str, np.ndarray]:
        """As its VTU file has them, besides those of the stress map."""
        return {
            "damage_per_year": self.damage_per_year,
            "left_out": self.left_out.astype(np.uint8),
            "critical_plane": self.critical_plane,
            "counted_directly": self.counted_directly.astype(np.uint8),
        }

    def remaining_years(self, *, years_in_service: float = 0.0, initial_damage: float = 0.0) -> float | None:
        """After so many years of this duty, and so much damage besides. It is zero once the life is used up."""
        if not (0 <= years_in_service < math.inf and 0 <= initial_damage < math.inf):
            raise FemfatError("years_in_service and initial_damage must be finite numbers, zero or more.")
        if initial_damage >= self.allowed_damage:
            return 0.0
        life = self.life_years
        return life and max(life * (1 - initial_damage / self.allowed_damage) - years_in_service, 0.0)

    @cached_property
    def safety(self) -> Safety:
        spot, rule, required = self.spot, self.spot.rule, self.job.method.required_life_years
        by_stress, strength = isinstance(rule, StressRule), self.job.material.yield_strength
        return Safety(
            spot.factor_for_damage(self.allowed_damage / required) if required else None,
            spot.factor_to_limit(means_too=True) if rule.limit else None,
            spot.factor_to_limit(means_too=False) if rule.limit and by_stress else None,
            strength / self.peak_von_mises if strength and self.peak_von_mises else None,
        )

    @cached_property
    def gassner(self) -> tuple[GassnerPoint, ...]:
        """Scales at which the part fails statically are left out."""
        largest, count = self.spot.in_a_year("range").max(initial=0), self.spot.in_a_year("times").sum()
        damage = {scale: self.spot.damage_at(scale) for scale in _GASSNER_SCALES if largest}
        lives = {scale: self._life(each) for scale, each in damage.items() if each < math.inf}
        return tuple(
            GassnerPoint(scale, float(scale * largest), life and float(life * count), life)
            for scale, life in lives.items()
        )

    @cached_property
    def equivalent_range(self) -> EquivalentRange | None:
        """For the methods that read an S-N curve. The ranges are those after the mean-stress rule."""
        if not isinstance(method := self.job.method, CurveMethod):
            return None
        sizes, slope = self.spot.in_a_year("severity"), self.spot.rule.slope
        top = sizes.max(initial=1e-300)
        size = top * (np.sum(self.spot.in_a_year("times") * (sizes / top) ** slope) / method.equivalent_cycles) ** (
            1 / slope
        )
        return EquivalentRange(float(size), method.equivalent_cycles, slope)
