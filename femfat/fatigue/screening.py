"""One pass over a map: screen every point, race for the hot spot, and check a sample."""

import math
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray
from femfat.fatigue.climb import Aim, Climb
from femfat.fatigue.crests import Fan
from femfat.fatigue.estimates import Estimates
from femfat.fatigue.ladder import FEW_CYCLES, SPARE, Ladder
from femfat.fatigue.probes import across_decades
from femfat.fatigue.trial import Rung
from femfat.materials.law import NONE
from femfat.progress import Progress, in_rounds

#: The passes there may be. The last takes no short form.
PASSES = 3
#: A pass aims at this share of the rule's tolerance, in the logarithm.
_AIM = 0.8
#: Of the coarse fan, in degrees.
STEP = 10
#: The points of the self-check, where the rule counts one stress and where it does not.
_CHECKED = (24, 8)
#: Under a law with a jump, a point's damage also hangs on single cycles if those near the jump would multiply it so.
_NEAR_JUMP = 3.0
#: Where a short form fails statically at this share of the breaking stress, the point is counted on every sample.
_SUSPECT = 0.9


@dataclass(frozen=True)
class SelfCheck:
    """So many ``points`` of a screened map were also counted directly. ``error`` is the largest ratio between the two
    damages, either way, less 1."""

    points: int
    error: float


def coarse_fans(climb: Climb, points: IntArray, rung: Rung) -> Iterator[tuple[Fan, FloatArray, BoolArray]]:
    """With the most that each point has if its cycles are a little larger, and whether it hangs on single ones."""
    highs = climb.fans(points, climb.eased(rung, STEP), STEP) if rung.counting.rule.jump else None
    for each in climb.fans(points, rung.counting, STEP):
        most = next(highs).largest if highs else each.largest
        hangs = (each.largest < FEW_CYCLES * climb.ladder.jump) | (most > _NEAR_JUMP * each.largest)
        yield each, most, hangs & (most > NONE)


class Pass:
    """The points with a ``telling`` share of the hot spot's damage are held to the tolerance. ``care`` is how many
    passes have failed before."""

    def __init__(self, ladder: Ladder, known: Estimates, telling: float, care: int, progress: Progress) -> None:
        self.known, self._ladder, self._rule = known, ladder, ladder.whole.rule
        self._telling, self._care, self._progress = telling, care, progress
        self._tolerance = _AIM * math.log(self._rule.tolerance)
        # The points that need planes 1° apart, and those among them that hang on single cycles.
        self._rough, self._hanging = np.zeros((2, len(known.damage)), dtype=bool)

    def screen(self, number: int, peaks: FloatArray) -> bool:
        """From this rung on. ``peaks`` is each point's largest stress, roughly. Returns whether the part stands."""
        ladder, known, climb = self._ladder, self.known, self._climb("mapping damage")
        number = self._careful(number)
        rung, aim = ladder[number], Aim(self._tolerance, self._telling, self._tolerance / 4)
        wary = replace(rung, counting=replace(rung.counting, rule=self._rule.weakened(_SUSPECT)))
        most, suspect, fans = np.zeros(len(peaks)), np.zeros(len(peaks), dtype=bool), []
        for each, high, hangs in coarse_fans(climb, np.arange(len(peaks)), wary):
            points = each.points
            climb.peaks(each, rung)
            suspect[points], self._hanging[points] = np.isinf(each.damage).any(axis=(1, 2)), hangs
            most[points] = np.maximum(high, known.damage[points]) * np.exp(known.doubt[points]) * rung.gain
            fans.append(each.take(most[points] >= climb.floor(aim)))
        for each in climb.fans(np.flatnonzero(suspect & ~known.assessed), rung.counting, STEP):
            climb.peaks(each, rung)
        order = np.argsort(-peaks, kind="stable")
        if not self._stands(climb, order[(suspect & known.assessed)[order]]):
            return False

        telling = (most >= climb.floor(aim)) & (known.assessed | np.isfinite(known.damage))
        distrusted = self._care > 0 and (number == ladder.last or not self._rule.counts_one_stress)
        everywhere = distrusted or ladder.is_jagged or self._rule.counts_noise
        self._rough = (self._hanging | suspect | everywhere) & self._rule.keeps_planes_apart
        self._from_degrees(climb, np.flatnonzero(telling & self._rough), number, aim)
        climb.from_fans([each.take((telling & ~self._rough)[each.points]) for each in fans], number, aim)
        return True

    def race(self) -> None:
        """Afterwards the hot spot is the worst of the points that were counted directly."""
        known, before = self.known, deepcopy(self.known)
        most = np.where(known.assessed, known.damage * np.exp(known.doubt), -1)
        (points,) = np.nonzero(known.assessed)
        proven = self._climb("counting hot spots").prove(known.places(points), known.damage[points])
        rivals = (most > min(known.lead, proven)) | (np.arange(len(most)) == most.argmax())
        rivals[self._ladder.proven(known.lead)] = True
        self._directly("counting hot spots", np.flatnonzero(rivals & ~known.certain), Aim(race=True, proven=proven))
        # A loser drops out on a low rung, or before its own worst plane is found.
        won = np.arange(len(most)) == known.leaders(0.0, 1)
        gained = known.direct & (known.damage >= before.damage * np.where(before.direct, 1, 0.99))
        known.restore(before, ~(gained | (won & ~before.direct)))

    def check(self) -> SelfCheck | None:
        known = self.known
        floor = max(self._telling * known.damage[known.assessed & known.direct].max(), NONE)
        (pool,) = np.nonzero(known.assessed & (known.damage >= floor / 2) & ~known.certain)
        size = _CHECKED[not self._rule.counts_one_stress]
        points = np.sort(pool[across_decades(known.damage[pool], size, self._care + 1)])
        screened = known.damage[points]
        self._directly("checking the map", points, Aim())
        (telling,) = np.nonzero(np.maximum(known.damage[points], screened) >= floor)
        ratios = np.clip(screened[telling] / np.maximum(known.damage[points[telling]], NONE), 1e-100, 1e100)
        return SelfCheck(len(ratios), float(np.maximum(ratios, 1 / ratios).max() - 1)) if len(ratios) else None

    def holds(self, check: SelfCheck | None) -> bool:
        return check is None or math.log1p(check.error) <= self._tolerance

    def _climb(self, task: str) -> Climb:
        return Climb(self._ladder, self.known, 1.0 + self._care, in_rounds(self._progress, task))

    def _careful(self, number: int) -> int:
        return self._ladder.last if self._care == PASSES - 1 else min(number + self._care, self._ladder.last)

    def _stands(self, climb: Climb, suspects: IntArray) -> bool:
        """Count points on every sample, ever more at a time, until one fails statically."""
        for batch in np.split(suspects, 2 ** np.arange(len(suspects).bit_length())):
            for each in climb.fans(batch, self._ladder.whole, STEP):
                if np.isinf(each.damage).any():
                    self.known.record_worst(each, 0.0, direct=True)
                    return False
                climb.peaks(each, Rung(self._ladder.whole))
        return True

    def _directly(self, task: str, points: IntArray, aim: Aim) -> None:
        """With a search for the worst plane that owes nothing to the map's, and is finer."""
        ladder, rule, climb = self._ladder, self._rule, self._climb(task)
        smooth = rule.counts_one_stress and not rule.jump and not self._rough[points].any()
        number = ladder.as_far_as(self._care + 1 + smooth, 8 * len(points)) if self._care < PASSES - 1 else ladder.last
        if smooth and number < ladder.last:
            climb.from_crests(points, number, STEP // 2, aim)
        else:
            self._from_degrees(climb, points, number, aim)

    def _from_degrees(self, climb: Climb, points: IntArray, number: int, aim: Aim) -> None:
        """On this rung, or on a higher one if there is time to spare. The lowest top is too short to go by."""
        for tops in (False, True):
            if len(some := points[self._hanging[points] == tops]):
                affordable = self._ladder.highest_within(SPARE / len(some), 180)
                replace(climb, tops=tops).from_degrees(some, max(number, affordable, min(tops, self._ladder.last)), aim)
