"""The Result of a study."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from femfat.errors import Notice
from femfat.fatigue.crack_growth import CrackGrowth
from femfat.fatigue.cross_check import Goodman
from femfat.fatigue.damagemap import DamageMap
from femfat.fatigue.monte_carlo import Scatter
from femfat.parts.geometry import Geometry
from femfat.parts.part import Part
from femfat.study.factors import Kt
from femfat.study.gauge_results import GaugeResult, RecoveryResult
from femfat.study.imported import Imported
from femfat.study.plant.opened import Finding
from femfat.study.provenance import Provenance

FORMAT = 1


@dataclass(frozen=True)
class AssessmentResult:
    """One method on one part. ``handbook`` is the same by the handbook chain, where there is one.

    ``stress`` is the part's, or ``nominal`` under a detail class. ``past`` is the service that the part has had.
    """

    name: str
    method: str
    damage_map: DamageMap
    handbook: DamageMap | None
    stress: str
    past: dict[str, float]
    crack: CrackGrowth | None
    scatter: Scatter | None
    gauge_factors: dict[str, float | None]
    cross_check: Goodman | None
    observed_years: float | None

    @property
    def life_over_observed(self) -> float | None:
        life = self.damage_map.life_years
        return life / self.observed_years if life and self.observed_years else None

    @property
    def remaining_years(self) -> float | None:
        return self.damage_map.remaining_years(**self.past)

    def to_dict(self) -> dict[str, Any]:
        damage = self.damage_map
        return {
            "name": self.name,
            "method": self.method,
            "stress": self.stress,
            **_life(damage),
            **({"remaining_years": self.remaining_years} if self.past else {}),
            "singular": damage.singular,
            "allowed_damage": damage.allowed_damage,
            "damage_interval": damage.damage_interval,
            "at_mm": damage.at_mm,
            "plane_normal": damage.plane_normal,
            "hot_spots": [asdict(spot) for spot in damage.hot_spots],
            "self_check": damage.self_check and asdict(damage.self_check),
            "events": [asdict(share) for share in damage.events],
            "handbook": self.handbook and _life(self.handbook),
            "safety": asdict(damage.safety),
            "equivalent_range": damage.equivalent_range and asdict(damage.equivalent_range),
            "gassner": [asdict(point) for point in damage.gassner],
            "crack": self.crack and self.crack.to_dict(),
            "scatter": self.scatter and self.scatter.to_dict(),
            "gauge_factors": self.gauge_factors,
            "cross_check": self.cross_check and asdict(self.cross_check),
            "life_over_observed": self.life_over_observed,
        }


@dataclass(frozen=True)
class PartResult:
    """``stress`` says where the part's stress came from: ``fe``, ``handbook``, or ``given`` for a point."""

    name: str
    kind: str
    shape: Part
    stress: str
    kt: dict[str, Kt]
    assessments: tuple[AssessmentResult, ...]
    gauges: tuple[GaugeResult, ...]
    recovery: RecoveryResult | None

    @property
    def has_own_supports(self) -> bool:
        """Whether the user placed them, and so needs to see all that they keep from being assessed."""
        return isinstance(self.shape, Geometry | Imported)

    @property
    def remaining_years(self) -> float | None:
        """The shortest, or None where there is no damage."""
        return min((years for each in self.assessments if (years := each.remaining_years) is not None), default=None)

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "kind": self.kind,
            "stress": self.stress,
            **({"remaining_years": self.remaining_years} if self.assessments[0].past else {}),
            "kt": {name: asdict(factor) for name, factor in self.kt.items()},
            "gauges": [asdict(gauge) for gauge in self.gauges],
            "recovery": self.recovery and self.recovery.to_dict(),
            "assessments": [assessment.to_dict() for assessment in self.assessments],
        }


@dataclass(frozen=True)
class Result:
    title: str
    parts: tuple[PartResult, ...]
    assumptions: tuple[str, ...]
    warnings: tuple[Notice, ...]
    inputs: tuple[Path, ...]
    plant: tuple[Finding, ...]
    provenance: Provenance

    @property
    def maps(self) -> list[tuple[PartResult, AssessmentResult]]:
        return [(part, assessment) for part in self.parts for assessment in part.assessments]

    @property
    def ranked(self) -> list[tuple[PartResult, AssessmentResult]]:
        """The shortest life first."""
        return sorted(self.maps, key=lambda pair: pair[1].damage_map.life_years or math.inf)

    @property
    def worst(self) -> tuple[PartResult, AssessmentResult]:
        return self.ranked[0]

    @property
    def life_years(self) -> float | None:
        """The shortest life, or None where there is no damage."""
        return self.worst[1].damage_map.life_years

    @property
    def singular(self) -> bool:
        """Whether some part has a sharp inner corner that may crack sooner than that."""
        return any(assessment.damage_map.singular for _, assessment in self.maps)

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json."""
        return {
            "format": FORMAT,
            "title": self.title,
            "life_years": self.life_years,
            "singular": self.singular,
            "assumptions": list(self.assumptions),
            "warnings": [asdict(notice) for notice in self.warnings],
            "ranking": [
                {"part": part.name, "assessment": each.name, "life_years": each.damage_map.life_years}
                for part, each in self.ranked
            ],
            "plant": [finding.to_dict() for finding in self.plant],
            "parts": [part.to_dict() for part in self.parts],
            "inputs": [asdict(each) for each in self.provenance.inputs],
            "versions": self.provenance.versions,
        }


def _life(damage_map: DamageMap) -> dict[str, float | None]:
    return {"damage_per_year": damage_map.peak_damage_per_year, "life_years": damage_map.life_years}
