"""What is kept of each of many runs."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from femfat.batch.process import Failure
from femfat.errors import Notice
from femfat.study.provenance import Input
from femfat.study.result import AssessmentResult, PartResult, Result


@dataclass(frozen=True)
class Life:
    """Of one part by one assessment. With no ``past``, ``remaining_years`` is the life from new."""

    part: str
    assessment: str
    stress: str
    life_years: float | None
    remaining_years: float | None
    past: dict[str, float]
    damage_per_year: float
    singular: bool
    at_mm: list[float]
    events: dict[str, float]
    handbook_life_years: float | None
    endurance_safety: float | None
    scatter_5_percent_years: float | None
    crack_years: float | None
    kt: dict[str, float | None]

    @classmethod
    def of(cls, part: PartResult, each: AssessmentResult) -> "Life":
        damage = each.damage_map
        return cls(
            part.name,
            each.name,
            each.stress,
            damage.life_years,
            each.remaining_years,
            each.past,
            damage.peak_damage_per_year,
            damage.singular,
            damage.at_mm,
            {share.name: share.damage_per_year for share in damage.events},
            each.handbook.life_years if each.handbook else None,
            damage.safety.endurance,
            each.scatter.percentiles[5] if each.scatter else None,
            each.crack.years if each.crack else None,
            {name: kt.handbook if part.stress == "handbook" else kt.fe for name, kt in part.kt.items()},
        )

    @property
    def name(self) -> str:
        return f"{self.part}, {self.assessment}"

    @property
    def beside_fe_years(self) -> float | None:
        """The handbook's life, where it is not the life itself."""
        return self.handbook_life_years if self.stress == "fe" else None


def kept_of(result: Result) -> dict[str, Any]:
    return {
        "lives": [asdict(Life.of(*each)) for each in result.maps],
        "warnings": list(map(asdict, result.warnings)),
        "assumptions": result.assumptions,
    }


@dataclass(frozen=True)
class Row:
    """One case. With a ``failure`` it has no lives."""

    values: dict[str, Any]
    failure: Failure | None = None
    lives: list[Life] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    inputs: list[Input] = field(default_factory=list)

    @classmethod
    def of(cls, values: dict[str, Any], kept: Mapping[str, Any] | Failure, inputs: list[Input]) -> "Row":
        if isinstance(kept, Failure):
            return cls(values, kept, inputs=inputs)
        lives, warnings = [Life(**x) for x in kept["lives"]], [Notice(**x) for x in kept["warnings"]]
        return cls(values, None, lives, warnings, kept["assumptions"], inputs)

    @property
    def worst(self) -> Life:
        return min(self.lives, key=lambda each: each.life_years or math.inf)

    @property
    def most_worn(self) -> Life:
        """The one with the least life left; of those with none, the one with the shortest life."""
        return min(self.lives, key=wear)

    @property
    def life_years(self) -> float | None:
        return self.worst.life_years if self.lives else None

    @property
    def singular(self) -> bool:
        return any(each.singular for each in self.lives)

    @property
    def crack_years(self) -> float | None:
        return min((x.crack_years for x in self.lives if x.crack_years is not None), default=None)

    @property
    def scatter_5_percent_years(self) -> float | None:
        return min((years for x in self.lives if (years := x.scatter_5_percent_years) is not None), default=None)

    @property
    def strength(self) -> tuple[float, float]:
        """Orders rows by life, and those with no damage by how far they are from any. A failure is least."""
        if not self.lives:
            return 0.0, 0.0
        return self.life_years or math.inf, min(each.endurance_safety or math.inf for each in self.lives)

    def to_dict(self) -> dict[str, Any]:
        return {
            "values": self.values,
            "life_years": self.life_years,
            "remaining_years": self.most_worn.remaining_years if self.lives else None,
            "singular": self.singular,
            "error": self.failure and self.failure.message,
            "lives": list(map(asdict, self.lives)),
            "warnings": list(map(asdict, self.warnings)),
        }


def wear(life: Life) -> tuple[float, float]:
    return math.inf if life.remaining_years is None else life.remaining_years, life.life_years or math.inf


def told(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in values.items())


def gathered(warnings: Sequence[tuple[str, Sequence[Notice]]], what: str) -> list[Notice]:
    """From each case's name and warnings. Those that differ only in their numbers are told once."""
    alike: dict[tuple[str, str], dict[str, Notice]] = {}
    for name, notices in warnings:
        for notice in notices:
            place = re.match(r"(?:(?:part|assessment|event) '[^']*'[,:] )*", notice.message)
            about = re.sub(r"[-+\d.,]*\d(?:e[-+]\d+)?", "", notice.message[place.end() if place else 0 :])[:30]
            alike.setdefault((notice.code, f"{place and place[0]}{about}"), {}).setdefault(name, notice)
    found = []
    for cases in alike.values():
        (name, first), count = next(iter(cases.items())), len(cases)
        lead = name if count == 1 else f"{count} of {len(warnings)} {what} (first {name})"
        found.append(first if count == len(warnings) and len(set(cases.values())) == 1 else first.at(lead))
    return found


def failures(cases: Sequence[tuple[str, Failure | None]], what: str) -> list[Notice]:
    """From each case's name and failure. It is an error for all to have failed."""
    if not (failed := [(name, failure) for name, failure in cases if failure]):
        return []
    name, first = failed[0]
    if len(failed) == len(cases):
        raise first.as_error(f"none of the {what} could be run. {name}" if cases[1:] else name)
    return [Notice("cases-failed", f"{len(failed)} of {len(cases)} {what} failed (first {name}): {first.message}")]
