"""Damage at every point, and the hot spot counted in full.

1. Every point is screened on a coarse fan of planes, with the events in their shortest form.
2. The telling points climb the ladder of longer forms, on the planes that may be their worst, until a rung is good
   enough.
3. Those that may be the hot spot race on to the count of every sample.
4. A seeded sample of the others is counted directly. If it shows a miss, all is done again with more care, and at
   last with no shortcut.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femfat.arrays import BoolArray, FloatArray
from femfat.fatigue import one_load, probes
from femfat.fatigue.climb import Climb
from femfat.fatigue.counting import unreported
from femfat.fatigue.crests import parabola
from femfat.fatigue.estimates import Estimates
from femfat.fatigue.ladder import Ladder
from femfat.fatigue.planes import Place, Places
from femfat.fatigue.rules import Rule
from femfat.fatigue.screening import PASSES, STEP, Pass, SelfCheck, coarse_fans
from femfat.fatigue.service import Service
from femfat.fatigue.tracing import Count, count_at
from femfat.fatigue.trial import Rung
from femfat.progress import Progress, in_rounds

#: A map that takes no longer than this (ns, roughly) is counted directly, and a coarse fan may take as long.
QUICK = 4e8


@dataclass(frozen=True, eq=False)
class Found:
    known: Estimates
    hot: Count
    check: SelfCheck | None


@dataclass(frozen=True, eq=False)
class Search:
    """``modes`` is by point, mode and component in the surface. The hot spot is among the ``assessed`` points, and the
    points with a ``telling`` share of its damage are held to the rule's tolerance."""

    modes: FloatArray
    assessed: BoolArray
    services: Sequence[Service]
    rule: Rule
    progress: Progress
    telling: float = 1e-3

    def run(self, exact: bool) -> Found:
        ladder, check = self._ladder, None
        if exact or ladder.is_needless(QUICK):
            climb = Climb(ladder, self._blank(), 1.0, in_rounds(self.progress, "mapping damage"))
            for each in climb.fans(np.arange(len(self.modes)), ladder.whole, 1):
                climb.known.record_worst(each, 0.0, direct=True)
            return self._found(climb.known, None)
        if one_load.applies(self.modes, self.services, self.rule):
            known, report = self._blank(), in_rounds(self.progress, "mapping damage")
            one_load.count(known, self.modes, self.services, self.rule, self.telling, report)
            return self._found(known, None)
        peaks, ranges = probes.sizes_of(self.modes, self.services)
        if ladder.last:
            self._probe(ranges)
        first = ladder.highest_within(QUICK / len(self.modes), 180 // STEP)
        for care in range(PASSES):
            attempt = Pass(ladder, self._blank(), self.telling, care, self.progress)
            if not attempt.screen(first, peaks):
                break
            attempt.race()
            if attempt.holds(check := attempt.check()):
                break
        return self._found(attempt.known, check)

    @cached_property
    def _ladder(self) -> Ladder:
        return Ladder(self.modes, self.assessed, self.services, self.rule, self.progress)

    def _blank(self) -> Estimates:
        return Estimates(self.modes, self.services, self.assessed)

    def _probe(self, ranges: FloatArray) -> None:
        """Choose the probes among the likely planes of telling points, and a quarter as many that hang on single
        cycles."""
        ladder, chosen = self._ladder, []
        look = probes.first_look(np.flatnonzero(self.assessed), ranges)
        climb = Climb(ladder, self._blank(), 1.0, unreported)
        ((seen, _, hangs),) = coarse_fans(climb, look, Rung(ladder.as_drawn(0), share=0.95))
        for each, size in ((seen.take(~hangs), ladder.probes), (seen.take(hangs), ladder.probes // 4)):
            each = each.take(each.largest >= self.telling * each.largest.max(initial=0))
            near = each.over(each.largest / 2) & np.isfinite(each.damage)
            chosen.append(probes.choose_probes(each.places(near), each.damage[near], size, self.modes, self.services))
        ladder.probe(chosen[0], chosen[1], self.telling)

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
