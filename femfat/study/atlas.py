"""Every handbook formula against FE, over its whole range."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from femfat.batch.running import Batch
from femfat.errors import FemfatError, Notice, choose_from
from femfat.materials.material import Material
from femfat.parts import formulas
from femfat.parts.curved_lever import CurvedLever
from femfat.parts.flat_bars import FlatFillet, FlatHole
from femfat.parts.groove import ShaftGroove
from femfat.parts.lug import Lug
from femfat.parts.part import Part
from femfat.parts.pin import Pin
from femfat.parts.shoulders import ShaftFillet
from femfat.study.factors import SLOPE, UNSAFE, Kt
from femfat.study.varying.kt_table import kt_rows
from femfat.study.varying.rows import failures, told

FORMAT = 1


@dataclass(frozen=True)
class Trial:
    """One formula: its ``case``, on the part that each of the values ``along`` makes with each of those ``across``."""

    name: str
    case: str
    part: Callable[[float, Any], Part]
    along: tuple[str, Sequence[float]]
    across: tuple[str, Sequence[Any]] = ("", [None])
    value: Callable[[Kt], float | None] = lambda found: found.handbook
    source: str | None = None

    def at(self, along: float, across: Any) -> dict[str, Any]:
        return {self.along[0]: along} | ({self.across[0]: across} if across else {})


@dataclass(frozen=True)
class Sample:
    along: float
    across: Any
    fe: float
    mesh_error: float
    formula: float

    @property
    def departure(self) -> float:
        """Below zero is unsafe."""
        return self.formula / self.fe - 1

    @property
    def life_factor(self) -> float:
        """The formula's life over FE's."""
        return (self.fe / self.formula) ** SLOPE


@dataclass(frozen=True)
class Chart:
    trial: Trial
    source: str
    samples: list[Sample]
    failed: list[dict[str, Any]]

    @property
    def lowest(self) -> Sample:
        return min(self.samples, key=lambda sample: sample.departure)

    @property
    def highest(self) -> Sample:
        return max(self.samples, key=lambda sample: sample.departure)

    @property
    def unsafe(self) -> int:
        """How many samples are low by enough to be warned of."""
        return sum(sample.departure < -UNSAFE for sample in self.samples)

    def to_dict(self) -> dict[str, Any]:
        def entry(sample: Sample) -> dict[str, Any]:
            at = self.trial.at(sample.along, sample.across)
            figures = {"departure": sample.departure, "life_factor": sample.life_factor}
            return {"at": at, "fe": sample.fe, "error": sample.mesh_error, "handbook": sample.formula, **figures}

        return {
            "name": self.trial.name,
            "source": self.source,
            "samples": list(map(entry, self.samples)),
            "failed": self.failed,
        }


def _spaced(low: float, high: float, count: int) -> list[float]:
    return [float(f"{value:.3g}") for value in np.geomspace(low, high, count)]


def _notched(prefix: str, table: dict[str, formulas.Cubic], make: Callable[[float, float], Part]) -> list[Trial]:
    """``make`` takes the larger size and the radius, for a smaller size of 100. The polynomials state no range
    of D/d, so these are the steps that the charts are usually drawn for."""

    def part(sharpness: float, step: float) -> Part:
        return make(100 * step, 50 * (step - 1) / sharpness)

    trials = []
    for load, cubic in table.items():
        values = [
            each for each in (0.1, 0.25, 0.5, 1, 2, 3, 4, 7, 12, 20, 50) if cubic.range[0] <= each <= cubic.range[1]
        ]
        trials.append(
            Trial(f"{prefix}-{load}", load, part, ("step/radius", values), ("D/d", [1.02, 1.1, 1.2, 1.5, 2, 3]))
        )
    return trials


def _shoulder(large: float, radius: float) -> Part:
    return ShaftFillet(diameter=100, shoulder_diameter=large, radius=radius)


def _lug(hole: float, end: str) -> Part:
    return Lug(width=100, hole=100 * hole, thickness=5, edge=100 if end == "long" else 50)


def _curved(radius: float, section: str) -> Part:
    return CurvedLever(radius=50 * radius, width=100, thickness=50, wall=15 if section == "channel" else None)


def _drilled(hole: float, _: None) -> Part:
    """Long enough to be all but in pure bending."""
    return Pin(diameter=100, width=400, gap=800, seat=100, cross_hole=100 * hole)


def _holed(hole: float, _: None) -> Part:
    return FlatHole(width=100, hole=100 * hole, thickness=5)


_HOLES = "hole/width", [0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
TRIALS = [
    *_notched("shoulder", formulas.SHOULDER, _shoulder),
    *(
        Trial(
            f"tipton-{load}",
            load,
            lambda radius, step: _shoulder(100 * step, 100 * radius),
            ("r/d", _spaced(*formulas.TIPTON_RADII, 7)),
            ("D/d", [formulas.TIPTON_STEPS[0], 1.05, 1.2, 1.5, 2.5, formulas.TIPTON_STEPS[1]]),
            lambda found: found.tipton,
            "Tipton, Sorem and Rolovic (1996)",
        )
        for load in ("axial", "bending")
    ),
    *_notched("groove", formulas.GROOVE, lambda large, r: ShaftGroove(diameter=100, outer_diameter=large, radius=r)),
    *_notched(
        "flat", formulas.FLAT, lambda large, r: FlatFillet(width=100, shoulder_width=large, radius=r, thickness=5)
    ),
    *(Trial(f"hole-{load}", load, _holed, _HOLES) for load in ("axial", "bending")),
    Trial(
        "lug-pull",
        "pull",
        _lug,
        ("hole/width", np.linspace(*formulas.PINNED_HOLES, 7).round(2).tolist()),
        ("end", ["long", "round"]),
    ),
    Trial(
        "curved-bending",
        "bending",
        _curved,
        ("radius/(width/2)", [1.2, 1.5, 2, 3, 5, 10]),
        ("section", ["rectangle", "channel"]),
    ),
    Trial("cross-hole-bending", "cross_hole", _drilled, ("hole/diameter", [0.03, 0.1, 0.2, formulas.CROSS_HOLES[1]])),
]


def chosen(names: Collection[str]) -> list[Trial]:
    """Each name is that of a formula, or its first word. With none, all are chosen."""
    known = {name: None for trial in TRIALS for name in (trial.name.partition("-")[0], trial.name)}
    for name in names:
        if name not in known:
            raise FemfatError(f"unknown formula {name!r}. {choose_from(name, known)}")
    return [trial for trial in TRIALS if not names or {trial.name, trial.name.partition("-")[0]} & set(names)]


def atlas(trials: Sequence[Trial], batch: Batch) -> tuple[list[Chart], list[Notice]]:
    places = [(x, along, across) for x in trials for across in x.across[1] for along in x.along[1]]
    parts = [(trial.part(along, across), Material()) for trial, along, across in places]
    rows = kt_rows([trial.at(along, across) for trial, along, across in places], parts, batch)
    warnings = failures(
        [(f"{x[0].name}, {told(y.values)}", y.failure) for x, y in zip(places, rows, strict=True)], "parts"
    )
    charts = []
    for trial in trials:
        samples, failed, source = [], [], trial.source
        for (_, along, across), row in (each for each in zip(places, rows, strict=True) if each[0][0] is trial):
            if row.failure:
                failed.append({"at": row.values, "error": row.failure.message})
                continue
            found = row.kt[trial.case]
            formula, source = trial.value(found), source or found.handbook_source
            assert found.fe is not None and found.error is not None and formula is not None
            samples.append(Sample(along, across, found.fe, found.error, formula))
        charts.append(Chart(trial, source or "", samples, failed))
    return charts, warnings


def to_dict(charts: Sequence[Chart]) -> dict[str, Any]:
    """The content of atlas.json."""
    return {"format": FORMAT, "slope": SLOPE, "formulas": [chart.to_dict() for chart in charts]}
