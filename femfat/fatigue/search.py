"""Damage at every point, and the hot spot counted in full.

1. Every point is screened on a coarse fan of planes, with the events in their shortest form.
2. The telling points climb the ladder of longer forms, on the planes that may be their worst, until a rung is good
   enough.
3. Those that may be the hot spot race on to the count of every sample.
4. A seeded sample of the others is counted directly. If it shows a miss, all is done again with more care, and at
   last with no shortcut.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray
from femfat.fatigue import probes
from femfat.fatigue.climb import Aim, Climb
from femfat.fatigue.counting import unreported
from femfat.fatigue.crests import Fan, parabola
from femfat.fatigue.estimates import Estimates
from femfat.fatigue.ladder import SPARE, Ladder, Rung
from femfat.fatigue.planes import Place, Places
from femfat.fatigue.rules import Rule
from femfat.fatigue.service import Service
from femfat.fatigue.tracing import Count, count_at
from femfat.materials.law import NONE
from femfat.progress import Progress

#: A map that takes no longer than this (ns, roughly) is counted directly.
QUICK = 4e8
#: A point with this share of the hot spot's damage is telling, and is held to the rule's tolerance. The search
#: aims at this share of it, in the logarithm.
TELLING, _AIM = 1e-3, 0.8
#: The points of the self-check, where the rule counts one stress and where it does not.
_CHECKED = (24, 8)
#: Under a law with a jump, a point is rough if fewer cycles than this do its damage, or if those near the jump would
#: multiply it by more than this.
_FEW_CYCLES, _NEAR_JUMP = 1500, 3.0
#: Where a shortcut fails statically at this share of the breaking stress, the point is counted on every sample.
_SUSPECT = 0.9
#: Of the coarse fan, in degrees.
_STEP = 10
#: The passes, of which the last takes no shortcut.
_PASSES = 3


@dataclass(frozen=True)
class SelfCheck:
    """So many ``points`` of a screened map were also counted directly. ``error`` is the largest ratio between the two
    damages, either way, less 1."""

    points: int
    error: float


@dataclass(frozen=True, eq=False)
class Found:
    known: Estimates
    hot: Count
    check: SelfCheck | None


@dataclass(frozen=True, eq=False)
class Search:
    """``modes`` is by point, mode and component in the surface. The hot spot is among the ``assessed`` points, and the
    points with a ``telling`` share of its damage are held to the tolerance."""

    modes: FloatArray
    assessed: BoolArray
    services: Sequence[Service]
    rule: Rule
    progress: Progress
    telling: float = TELLING

    def run(self, exact: bool) -> Found:
        ladder, points, check = self._ladder, np.arange(len(self.modes)), None
        if exact or ladder.is_needless(QUICK):
            climb = self._climb("mapping damage", self._blank(), 0)
            for each in climb.fans(points, ladder.whole, 1):
                climb.known.record_worst(each, 0.0, direct=True)
            return self._found(climb.known, None)
        self._probe()
        for care in range(_PASSES):
            climb = self._climb("mapping damage", self._blank(), care)
            if not self._map(climb, care):
                break
            self._race(self._climb("counting hot spots", climb.known, care, climb.rough), care)
            check = self._check(self._climb("checking the map", climb.known, care, climb.rough), care)
            if check is None or math.log1p(check.error) <= self._tolerance:
                break
        return self._found(climb.known, check)

    @cached_property
    def _ladder(self) -> Ladder:
        report = partial(self.progress, "shortening the loads")
        return Ladder(self.modes, self.assessed, self.services, self.rule, report)

    @cached_property
    def _sizes(self) -> tuple[FloatArray, FloatArray]:
        return probes.sizes_of(self.modes, self.services)

    @property
    def _tolerance(self) -> float:
        return _AIM * math.log(self.rule.tolerance)

    def _blank(self) -> Estimates:
        return Estimates(self.modes, self.services, self.assessed)

    def _climb(self, task: str, known: Estimates, care: int, rough: BoolArray | None = None) -> Climb:
        self.progress(task, None)
        rough = np.zeros(len(self.modes), dtype=bool) if rough is None else rough
        return Climb(self._ladder, known, rough, 1.0 + care, lambda done: self.progress(task, done))

    def _fans(self, climb: Climb, points: IntArray, rung: Rung) -> Iterator[tuple[Fan, FloatArray]]:
        """The coarse fans, and the most that each point may have. This finds the rough points too."""
        rule = self.rule
        highs = climb.fans(points, climb.eased(rung, _STEP), _STEP) if rule.jump else None
        one = rule.jump * max(each.per_year * each.full.course.times.max() for each in self.services)
        for each in climb.fans(points, rung.counting, _STEP):
            most = next(highs).largest if highs else each.largest
            hangs = (each.largest < _FEW_CYCLES * one) | (most > _NEAR_JUMP * each.largest)
            climb.rough[each.points] = hangs & (most > NONE)
            yield each, most

    def _probe(self) -> None:
        ladder, climb = self._ladder, self._climb("shortening the loads", self._blank(), 0)
        if not ladder.last:
            return
        rung = Rung(ladder.as_drawn(0), share=0.95)
        look = probes.first_look(np.flatnonzero(self.assessed), self._sizes[1])
        ((seen, _),) = self._fans(climb, look, rung)
        size, chosen = ladder.probes, []
        single = climb.rough[look]
        for each, share in ((seen.take(~single), 1), (seen.take(single), 4)):
            each = each.take(each.largest >= self.telling * each.largest.max(initial=0))
            near = each.over(each.largest / 2) & np.isfinite(each.damage)
            chosen.append(
                probes.choose_probes(each.places(near), each.damage[near], size // share, self.modes, self.services)
            )
        ladder.probe(Places.joined(chosen), len(chosen[0].point))

    def _map(self, climb: Climb, care: int) -> bool:
        """Returns whether the part stands."""
        ladder, known = self._ladder, climb.known
        first = ladder.highest_within(QUICK / len(self.modes), 180 // _STEP)
        number = ladder.last if care == _PASSES - 1 else min(first + care, ladder.last)
        rung, most, pieces, suspect = ladder[number], np.zeros(len(self.modes)), [], np.zeros(len(self.modes), bool)
        aim = Aim(self._tolerance, self.telling, self._tolerance / 4)
        wary = replace(rung, counting=replace(rung.counting, rule=self.rule.weakened(_SUSPECT)))
        for each, high in self._fans(climb, np.arange(len(self.modes)), wary):
            climb.peaks(each, rung)
            suspect[each.points] = np.isinf(each.damage).any(axis=(1, 2))
            most[each.points] = (
                np.maximum(high, known.damage[each.points]) * np.exp(known.doubt[each.points]) * rung.gain
            )
            pieces.append(each.take(most[each.points] >= climb.floor(aim)))
        if not self._stands(climb, suspect, rung):
            return False

        telling = (most >= climb.floor(aim)) & (self.assessed | np.isfinite(known.damage))
        wanting = care > 0 and (number == ladder.last or not self.rule.counts_one_stress)
        climb.rough[suspect | wanting | ladder.is_jagged] = True
        rough = climb.rough & self.rule.keeps_planes_apart
        (points,) = np.nonzero(telling & rough)
        climb.from_degrees(points, max(number, self._affordable(points)), aim)
        climb.from_fans([each.take((telling & ~rough)[each.points]) for each in pieces], number, aim)
        return True

    def _stands(self, climb: Climb, suspect: BoolArray, rung: Rung) -> bool:
        """Count the points that may have failed statically, the most stressed first, until one has."""
        for each in climb.fans(np.flatnonzero(suspect & ~self.assessed), rung.counting, _STEP):
            climb.peaks(each, rung)
        (points,) = np.nonzero(suspect & self.assessed)
        points = points[np.argsort(-self._sizes[0][points], kind="stable")] if len(points) else points
        for batch in np.split(points, 2 ** np.arange(len(points).bit_length())):
            for each in climb.fans(batch, self._ladder.whole, _STEP):
                if np.isinf(each.damage).any():
                    climb.known.record_worst(each, 0.0, direct=True)
                    return False
                climb.peaks(each, self._ladder[self._ladder.last])
        return True

    def _directly(self, climb: Climb, points: IntArray, care: int, aim: Aim) -> None:
        """With a search for the worst plane that owes nothing to the map's, and is finer."""
        ladder, smooth = self._ladder, ~climb.rough[points] & self.rule.counts_one_stress
        number = ladder.last if care == _PASSES - 1 else ladder.as_far_as(care + 1 + int(smooth.all()), 8 * len(points))
        if number < ladder.last and smooth.all():
            climb.from_crests(points, number, 5, aim)
        else:
            climb.from_degrees(points, max(number, self._affordable(points)), aim)

    def _affordable(self, points: IntArray) -> int:
        """The highest rung on which there is time to spare for planes 1° apart."""
        return self._ladder.highest_within(SPARE / len(points), 180) if len(points) else 0

    def _race(self, climb: Climb, care: int) -> None:
        known = climb.known
        most = np.where(self.assessed, known.damage * np.exp(known.doubt), -1)
        rivals = (most > known.lead) & (known.doubt > 0)
        rivals[most.argmax()] = known.doubt[most.argmax()] > 0 or not known.direct[most.argmax()]
        self._directly(climb, np.flatnonzero(rivals), care, Aim(race=True))

    def _check(self, climb: Climb, care: int) -> SelfCheck | None:
        known = climb.known
        floor = max(self.telling * known.damage[self.assessed & known.direct].max(), NONE)
        (pool,) = np.nonzero(self.assessed & (known.damage >= floor / 2) & ((known.doubt > 0) | ~known.direct))
        size = _CHECKED[not self.rule.counts_one_stress]
        points = np.sort(pool[probes.across_decades(known.damage[pool], size, care + 1)])
        screened = known.damage[points]
        self._directly(climb, points, care, Aim())
        telling = known.damage[points] >= floor
        if not telling.any():
            return None
        ratios = screened[telling] / known.damage[points[telling]]
        return SelfCheck(len(ratios), float(np.maximum(ratios, 1 / np.maximum(ratios, 1e-100)).max() - 1))

    def _found(self, known: Estimates, check: SelfCheck | None) -> Found:
        """Where the rule counts one stress, the leaders are counted between the planes too."""
        if self.rule.counts_one_stress:
            for point in known.leaders(0.005, 4):
                self._refine(known, point)
        (point,) = known.leaders(0.0, 1)
        hot = count_at(known.places(np.array([point])).place(0), self.modes, self.services, self.rule)
        known.damage[self.assessed] = np.minimum(known.damage[self.assessed], np.nextafter(hot.per_year, 0))
        known.damage[point] = hot.per_year
        return Found(known, hot, check)

    def _refine(self, known: Estimates, point: int) -> None:
        """Uphill in steps of 1°, and on to the top of a parabola."""

        def on_planes(place: Place, degrees: FloatArray) -> tuple[Places, FloatArray]:
            angles = (place.angle + np.radians(degrees)) % np.pi
            places = Places(np.full(len(angles), point), np.full(len(angles), place.case), angles)
            return places, self._ladder.whole.yearly_at(places, unreported)

        for _ in range(10):
            place, middle = known.places(np.array([point])).place(0), known.damage[[point]]
            places, sides = on_planes(place, np.array([-1.0, 1.0]))
            if sides.max() <= middle[0] * (1 + 1e-9):
                break
            known.record(places, sides, 0.0, direct=True)
        else:
            return
        offset = parabola(sides[:1], middle, sides[1:])[0]
        if abs(offset[0]) > 1e-6 and (top := on_planes(place, offset))[1][0] > middle[0]:
            known.record(*top, 0.0, direct=True)
