"""A method with its numbers filled in: all that the search for the hot spot knows of it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from femfat.arrays import FloatArray
from femfat.fatigue import strain_planes, stress_planes
from femfat.fatigue.history import NEVER, History
from femfat.fatigue.mean_stress import NAMES, MeanStress
from femfat.fatigue.multiaxial import multiaxial_tally
from femfat.fatigue.planes import normal_row, shear_rows
from femfat.fatigue.strain_curve import Metal
from femfat.fatigue.stress_planes import Criterion
from femfat.fatigue.tally import DAMAGE, NO_TRACE, PEAK, UPPER_COUNT, UPPER_SUM
from femfat.materials.law import NONE, Law, Line, Piece

#: Serensen and Kogaev's sum at failure is not taken below this.
LEAST_SUM = 0.1
_PIVOT = 100.0


@dataclass(frozen=True, eq=False)
class Rule(ABC):
    """``slope`` is the power of the stress range with which the damage of ordinary cycles grows. ``limit`` is the
    severity of a cycle at the endurance limit, where there is one."""

    slope: float
    limit: float | None

    #: Whether a point's damage is that of its worst plane, and not the sum over all planes.
    keeps_planes_apart = True

    @property
    @abstractmethod
    def cases(self) -> int:
        """How many cases of plane it counts. With case B it counts shear."""

    @property
    @abstractmethod
    def time(self) -> float:
        """Roughly what one sample takes on one plane, in ns. It only steers how work is shared out."""

    @property
    def counts_one_stress(self) -> bool:
        """Whether a plane's damage depends on one resolved stress alone. It is then continuous in the
        plane's angle, and the cycles of a single load give it exactly."""
        return False

    @property
    def ranges_of(self) -> str:
        """The stress whose range a counted cycle has, in words."""
        return "the normal stress" if self.cases == 1 else "twice the shear stress"

    @property
    def tolerance(self) -> float:
        """The factor to which a screened map is held."""
        return 1.05 if self.counts_one_stress else 1.5

    @property
    def is_power_law(self) -> bool:
        """Whether damage is a power of the range of normal stress, and of nothing else."""
        return False

    @property
    @abstractmethod
    def breaking(self) -> float:
        """The mean stress of static failure."""

    @property
    def is_jagged(self) -> bool:
        """Whether damage may jump severalfold from one plane to the next, however many cycles share it."""
        return False

    @property
    def jump(self) -> float:
        """The largest step in one cycle's damage, as at a fatigue limit."""
        return 0.0

    @property
    def counts_noise(self) -> bool:
        """Whether the slightest cycle does as much as a larger one, as on a semi-log curve."""
        return False

    @property
    def steepest(self) -> float:
        """The largest slope anywhere."""
        return self.slope

    @property
    def is_kinked(self) -> bool:
        """Whether damage departs sharply from a power of the range."""
        return False

    @property
    def lead_in(self) -> int:
        """The copies of a repeated stretch after which its count is periodic."""
        return 1

    @property
    def lean(self) -> float:
        """Of the planes of case B."""
        return math.pi / 4

    @property
    def remembers(self) -> bool:
        """Whether a cycle's damage depends on the larger ones before it."""
        return False

    @abstractmethod
    def weakened(self, share: float) -> Self:
        """With static failure at this share of the stress."""

    def eased(self, share: float) -> Self:
        """With each jump in damage moved down to this share of its range, so that screening does not miss it."""
        return self

    @abstractmethod
    def counted_rows(self, angles: FloatArray) -> FloatArray:
        """The factors on σ11, σ22 and σ12 that give what is counted, by case and angle."""

    @abstractmethod
    def tally(
        self,
        modes: FloatArray,
        history: History,
        angles: FloatArray,
        case: int | None = None,
        trace: FloatArray = NO_TRACE,
    ) -> FloatArray:
        """For one occurrence, by point, case of plane, angle and field. Static failure is infinite damage.

        ``modes`` is by point, mode and component in the surface. ``angles`` are in radians. Given a ``case``, the
        other may be left at zero. With one point, case and angle, ``trace`` takes the cycles.
        """

    def damage(self, tallies: FloatArray, rates: FloatArray) -> FloatArray:
        """Each event's damage per occurrence, from the tallies of all the events, which lie along the first axis."""
        return tallies[..., DAMAGE]

    def yearly(self, tallies: FloatArray, rates: FloatArray) -> FloatArray:
        return _over_events(self.damage(tallies, rates), np.maximum(rates, NEVER))


def _over_events(values: FloatArray, rates: FloatArray) -> FloatArray:
    with np.errstate(over="ignore"):
        return (values * rates.reshape(-1, *[1] * (values.ndim - 1))).sum(axis=0)


@dataclass(frozen=True, eq=False)
class StressRule(Rule):
    """With ``top_slope``, Corten and Dolan's line takes the place of the law below the largest cycle. Where the
    criterion has an ``upper`` range, the damage is over Serensen and Kogaev's sum at failure."""

    law: Law
    criterion: Criterion
    top_slope: float | None = None

    @property
    def counts_one_stress(self) -> bool:
        return self.criterion.kind != stress_planes.FINDLEY

    @property
    def cases(self) -> int:
        return 1 if self.criterion.kind == stress_planes.NORMAL else 2

    @property
    def time(self) -> float:
        return 5 if self.criterion.kind == stress_planes.NORMAL else 20

    @property
    def is_power_law(self) -> bool:
        plain = self.criterion.kind == stress_planes.NORMAL and NAMES[self.criterion.mean_rule] == "none"
        return plain and self.law.is_straight and len(self.law.lines) == 1 and not self.top_slope

    @property
    def breaking(self) -> float:
        return self.criterion.breaking

    @cached_property
    def jump(self) -> float:
        floors = self.law.table()[..., 0]
        below, above = (self.law.damage(floors[floors > 0] * (1 + side)) for side in (-1e-9, 1e-9))
        return float((above - below)[above > 1.001 * below + NONE].max(initial=0))

    @property
    def counts_noise(self) -> bool:
        return bool(self.law.damage(1e-6) > self.law.damage(1e-3) / 2 > NONE)

    @property
    def steepest(self) -> float:
        slopes = (piece.slope for line in self.law.lines for piece in line.pieces if piece.damage > NONE)
        return max(self.slope, *slopes)

    def weakened(self, share: float) -> Self:
        return replace(self, criterion=self.criterion._replace(breaking=share * self.breaking))

    @property
    def is_kinked(self) -> bool:
        return not self.law.is_straight

    @property
    def lean(self) -> float:
        """Findley's is that of a fully reversed cycle."""
        return math.atan2(1, self.criterion.constant if self.criterion.kind == stress_planes.FINDLEY else 0) / 2

    def eased(self, share: float) -> Self:
        lines = [
            Line(tuple(each._replace(floor=share * each.floor) for each in line.pieces)) for line in self.law.lines
        ]
        return replace(self, law=Law(lines))

    def stretched(self, factor: float) -> Self:
        """With every range multiplied, and the means as they are."""
        return replace(self, criterion=self.criterion._replace(stretch=factor))

    @cached_property
    def _table(self) -> FloatArray:
        return (_straight(self.top_slope) if self.top_slope else self.law).table()

    def counted_rows(self, angles: FloatArray) -> FloatArray:
        return normal_row(angles)[None] if self.cases == 1 else shear_rows(angles)

    def tally(
        self,
        modes: FloatArray,
        history: History,
        angles: FloatArray,
        case: int | None = None,
        trace: FloatArray = NO_TRACE,
    ) -> FloatArray:
        normal, counted = normal_row(angles), _only(self.counted_rows(angles), case)
        return stress_planes.stress_tally(
            modes, history.weights, history.blocks, counted, normal, self.criterion, self._table, trace
        )

    def damage(self, tallies: FloatArray, rates: FloatArray) -> FloatArray:
        if self.top_slope:
            top = np.maximum(tallies[rates > 0, ..., PEAK].max(axis=0), _PIVOT * 1e-100 ** (1 / self.top_slope))
            return tallies[..., DAMAGE] * np.maximum(self.law.damage(top) / (top / _PIVOT) ** self.top_slope, NEVER)
        if self.criterion.upper < math.inf:
            return tallies[..., DAMAGE] / self.sum_at_failure(tallies, rates)
        return tallies[..., DAMAGE]

    def sum_at_failure(self, tallies: FloatArray, rates: FloatArray) -> FloatArray:
        """(mean - half) / (largest - half), over the ranges above half the fatigue limit."""
        top, half = tallies[rates > 0, ..., PEAK].max(axis=0), self.criterion.upper
        total, count = (_over_events(tallies[..., field], rates) for field in (UPPER_SUM, UPPER_COUNT))
        with np.errstate(all="ignore"):
            return np.where(count > 0, np.clip((total / count - half) / (top - half), LEAST_SUM, 1), 1.0)


def power_rule(kind: int, slope: float, mean_rule: MeanStress = "none") -> StressRule:
    """A criterion on a straight curve, with a mean-stress rule that needs no constant. It compares stresses."""
    return StressRule(
        slope, None, _straight(slope), Criterion(kind, NAMES.index(mean_rule), 0.0, math.inf, math.inf, 1.0)
    )


def _straight(slope: float) -> Law:
    return Law([Line((Piece(0.0, _PIVOT, slope, 1.0),))])


def _only(rows: FloatArray, case: int | None) -> FloatArray:
    """A row of zeros has no cycles."""
    return rows if case is None or len(rows) == 1 else rows * (np.arange(len(rows)) == case)[:, None, None]


@dataclass(frozen=True, eq=False)
class StrainRule(Rule):
    """A severity is the damage of one reversal. ``kind`` is one of strain_planes."""

    metal: Metal
    kind: int

    @property
    def ranges_of(self) -> str:
        return "the elastic von Mises stress"

    @property
    def remembers(self) -> bool:
        return self.metal.cyclic_strength < math.inf

    @property
    def cases(self) -> int:
        return 1 if self.kind in (strain_planes.MORROW, strain_planes.SWT) else 2

    @property
    def time(self) -> float:
        return 80

    @property
    def is_jagged(self) -> bool:
        return self.kind == strain_planes.WANG_BROWN and self.keeps_planes_apart

    @property
    def breaking(self) -> float:
        return min(self.metal.breaking, self.metal.strength)

    def weakened(self, share: float) -> Self:
        return replace(self, metal=self.metal._replace(breaking=share * self.breaking))

    def counted_rows(self, angles: FloatArray) -> FloatArray:
        nu = self.metal.poisson
        return ((1 + nu) * normal_row(angles) - [nu, nu, 0])[None] if self.cases == 1 else shear_rows(angles)

    def tally(
        self,
        modes: FloatArray,
        history: History,
        angles: FloatArray,
        case: int | None = None,
        trace: FloatArray = NO_TRACE,
    ) -> FloatArray:
        normal, counted = normal_row(angles), _only(self.counted_rows(angles), case)
        return strain_planes.strain_tally(
            modes, history.weights, history.blocks, counted, normal, self.kind, self.metal, trace
        )


@dataclass(frozen=True, eq=False)
class PathRule(StrainRule):
    """Wang and Brown's multiaxial count. ``angles`` only say how many bins the damage is shared among."""

    keeps_planes_apart = False

    @property
    def time(self) -> float:
        return 200

    @property
    def lead_in(self) -> int:
        return 12

    def tally(
        self,
        modes: FloatArray,
        history: History,
        angles: FloatArray,
        case: int | None = None,
        trace: FloatArray = NO_TRACE,
    ) -> FloatArray:
        return multiaxial_tally(modes, history.weights, history.blocks, len(angles), self.metal, trace)
