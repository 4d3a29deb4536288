"""What is found of the mechanisms in an event: how they move, and what a governor's filters gain and lose."""

import math
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.hydro.governor import Filters, Governor
from femfat.study.plant.mechanisms import Mechanism
from femfat.study.plant.opened import Finding


@dataclass(frozen=True, eq=False)
class Moved:
    """In one occurrence, unless the name says otherwise. ``loads`` has the least and the largest, in kN and kNm."""

    name: str
    forces_from: str | None
    travel_deg: float
    stroke_mm: float
    reversals: int
    travel_deg_per_year: float | None
    reversals_per_year: float | None
    loads: dict[str, list[float]]
    opening: FloatArray = field(repr=False)
    servo_kn: FloatArray | None = field(repr=False)


@dataclass(frozen=True, eq=False)
class Moving:
    """A mechanism through an event."""

    mechanism: Mechanism
    opening: FloatArray
    reversals: IntArray
    loads: dict[str, FloatArray]
    is_measured: bool

    @property
    def moves(self) -> bool:
        return bool(np.ptp(self.opening))

    @property
    def usual_move(self) -> float:
        """From one reversal to the next, as a share of the range."""
        ends = [each.reduceat(self.opening, self.reversals) for each in (np.maximum, np.minimum)]
        return float(np.median(ends[0] - ends[1]))

    def figures(self, per_year: float | None) -> Moved:
        linkage, count = self.mechanism.linkage, len(self.reversals)
        travel = math.degrees(np.abs(np.diff(self.opening)).sum() * abs(linkage.swing))
        shown = {name: each / (1e6 if name == "moment" else 1e3) for name, each in self.loads.items()}
        return Moved(
            self.mechanism.name,
            ("servomotor" if self.is_measured else "friction") if self.loads else None,
            travel,
            float(np.abs(np.diff(linkage.stroke(self.opening))).sum()),
            count,
            per_year and travel * per_year,
            per_year and count * per_year,
            {name: [float(each.min()), float(each.max())] for name, each in shown.items()},
            self.opening,
            shown.get("servo"),
        )


@dataclass(frozen=True, eq=False)
class Movement(Finding):
    kind: ClassVar[str] = "movement"

    duration_s: float | None
    mechanisms: list[Moved]


@dataclass(frozen=True)
class Life:
    part: str
    assessment: str
    life_years: float | None


@dataclass(frozen=True, eq=False)
class Trial:
    """``life_years`` is the shortest of the ``lives``, and ``life_gained`` that over the one with no filter."""

    filter: str
    setting: str
    regulation_lost: float
    off_cam_deg: float
    mechanisms: list[Moved]
    lives: list[Life]
    life_years: float | None = None
    life_gained: float | None = None


@dataclass(frozen=True, eq=False)
class Comparison(Finding):
    """The first trial has no filter."""

    kind: ClassVar[str] = "filters"

    trials: list[Trial]

    @classmethod
    def of(cls, event: str, trials: list[Trial]) -> "Comparison":
        lives = [min(filter(None, (each.life_years for each in trial.lives)), default=None) for trial in trials]
        gains = [life / lives[0] if life and lives[0] else None for life in lives]
        rows = zip(trials, lives, gains, strict=True)
        return cls(event, [replace(trial, life_years=life, life_gained=gain) for trial, life, gain in rows])


def settings_of(governor: Governor) -> list[tuple[str, str, Governor]]:
    """The filter, its setting in words, and the governor with it. The study's own follows that with none."""
    compare, plain = governor.compare or Filters(), governor.with_only()
    return [
        ("none", "", plain),
        *([("as set", "", governor)] if governor != plain else []),
        *(("dead_band", f"{x * 1e3:g} mHz", governor.with_only(dead_band=x)) for x in compare.dead_band),
        *(("low_pass", f"{x:.3g} s", governor.with_only(low_pass=x)) for x in compare.low_pass),
        *(("blade_step", x.written, governor.with_only(blade_step=x)) for x in compare.blade_step),
    ]
