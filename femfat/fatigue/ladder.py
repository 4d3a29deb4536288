"""The events of a duty in ever longer forms, up to the whole. Each is made and tried when it is first needed."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray
from femfat.fatigue.counting import Counting
from femfat.fatigue.digest import Digest, Levels
from femfat.fatigue.directions import Directions
from femfat.fatigue.history import History
from femfat.fatigue.planes import Places
from femfat.fatigue.probes import worst_under_each
from femfat.fatigue.ranking import rank
from femfat.fatigue.rules import Rule
from femfat.fatigue.service import Service, rates_of
from femfat.fatigue.sieve import FEW_REVERSALS, Sieved, is_sieve_of_whole
from femfat.fatigue.tally import PEAK
from femfat.fatigue.trial import Rung, Trial
from femfat.progress import Progress, in_rounds

#: A history with fewer samples has no digest.
_SHORT = 200
#: Where the cycles that are half as severe as the worst do less than this share of the damage, their jumps even out.
_CONCENTRATED = 0.3
#: Under a law with a jump, a point's damage hangs on single cycles if fewer than this do it.
FEW_CYCLES = 1000
#: The time (ns, roughly) that a step may take to be surer than it need be.
SPARE = 3e9
_FEWEST_PROBES, _MOST_PROBES = 16, 192


class Ladder:
    """Rung 0 is the shortest form, and rung ``last`` has every sample."""

    def __init__(
        self, modes: FloatArray, assessed: BoolArray, services: Sequence[Service], rule: Rule, progress: Progress
    ) -> None:
        self._assessed, self._services = assessed, services
        self._report = in_rounds(progress, "shortening the loads")
        self.whole = Counting(modes, [Digest(service.full) for service in services], rates_of(services), rule)
        self._drawn: dict[int, Counting] = {}
        self._rungs: dict[int, Rung] = {}
        self._tops: dict[int, Rung] = {}
        self._trial: Trial | None = None
        self._floor = 0.0

    def is_needless(self, quick: float) -> bool:
        """Whether to count every point on planes 1° apart takes under ``quick`` ns, or less than to climb would."""
        time = len(self.whole.modes) * self.whole.fan_time(180)
        return time <= quick or (quick > 0 and time <= 2 * _FEWEST_PROBES * self.whole.time)

    @cached_property
    def _sources(self) -> list[Directions | Levels | Sieved | None]:
        """What makes the forms of each event that is long, and is not counted once."""
        modes, rule = self.whole.modes, self.whole.rule

        def source(history: History) -> Directions | Levels | Sieved:
            if table := Directions.of(history, modes, rule):
                return table
            assessed = modes[self._assessed]
            return Sieved.of(Levels(history, rank(history, assessed, rule), rule.keeps_planes_apart), assessed, rule)

        return [
            None if each.cycles or each.full.weights.samples < _SHORT else source(each.full) for each in self._services
        ]

    @cached_property
    def last(self) -> int:
        shrinks = any(2 * each.short.weights.samples < each.full.weights.samples for each in self._services)
        return max([int(shrinks), *(source.height for source in self._sources if source)])

    @cached_property
    def _draws(self) -> bool:
        return any(isinstance(source, Levels | Sieved) and source.height for source in self._sources)

    @property
    def probes(self) -> int:
        """How many to count. A close tolerance takes many, and those of one stress are quick."""
        rule, points = self.whole.rule, len(self.whole.modes)
        if not any(self._sources):
            return _FEWEST_PROBES
        if rule.counts_one_stress:
            most = _MOST_PROBES // (1 if self._draws else 3)
        else:
            most = int(np.clip(SPARE / self.whole.time, _MOST_PROBES // 4, _MOST_PROBES))
        return int(np.clip(4 * points if rule.keeps_planes_apart else points // 2, _FEWEST_PROBES, most))

    def highest_within(self, time: float, angles: int) -> int:
        """The highest rung on which a point's fan takes no longer than this (ns), or else the lowest."""
        if self.whole.fan_time(angles) <= time:
            return self.last
        number = 0
        while self._draws and number + 1 < self.last and self.as_drawn(number + 1).fan_time(angles) <= time:
            number += 1
        return number

    def as_drawn(self, number: int) -> Counting:
        """A rung before the probes have had their say."""
        if number not in self._drawn:
            forms = [
                source.form(number, self._report) if source and number < source.height else Digest(service.short)
                for service, source in zip(self._services, self._sources, strict=True)
            ]
            self._drawn[number] = replace(self.whole, forms=forms)
        return self._drawn[number]

    def probe(self, smooth: Places, hanging: Places, telling: float) -> None:
        """The lookouts are the scouts, and the worst place under each load. Those with a ``telling`` share of the worst
        damage are tried."""
        whole, (points,) = self.whole, np.nonzero(self._assessed)
        scouts = [source.ranking.places for source in self._sources if isinstance(source, Levels | Sieved)]
        own = [worst_under_each(whole.modes[points], self._services, whole.rule.cases)] * any(self._sources)
        # Where a place is dear, or the events are many, only some scouts are counted.
        seen = Places.joined(scouts)
        seen = Places.joined([*own, seen.take(np.arange(len(seen.point))[:: 1 + 2 * len(seen.point) // self.probes])])
        self._trial = Trial(whole, smooth, hanging, seen._replace(point=points[seen.point]), self._report)
        self._floor = max(telling * self.least_peak, FEW_CYCLES * self.jump)

    @property
    def least_peak(self) -> float:
        """What the probes prove of the hot spot's damage."""
        return self._trial.least_peak if self._trial else 0.0

    def proven(self, damage: float) -> IntArray:
        """The points at which a probe has this much."""
        return self._trial.places.point[self._trial.yearly >= damage] if self._trial else np.empty(0, dtype=np.int64)

    @cached_property
    def jump(self) -> float:
        """The most that one cycle adds to the damage of a year by passing a limit."""
        often = (each.per_year * each.full.course.times.max() for each in self._services)
        return self.whole.rule.jump and self.whole.rule.jump * float(max(often))

    @cached_property
    def is_jagged(self) -> bool:
        """Whether the rule is, and the worst cycles do so much of the damage that their jumps show."""
        jagged = self.whole.rule.is_jagged
        return jagged and (not self._trial or self._trial.concentration(self._services) > _CONCENTRATED)

    def hang_on_few(self, places: Places, number: int) -> BoolArray:
        """By place, whether one multiaxial reversal of a digest on this rung does much of the damage. A sample that the
        digest lacks may double that."""
        digested = [
            len(each.full.course.ends) == 1
            and form.samples != each.full.weights.samples
            and not is_sieve_of_whole(form)
            for form, each in zip(self[number].counting.forms, self._services, strict=True)
        ]
        if self.whole.rule.keeps_planes_apart or not any(digested):
            return np.zeros(len(places.point), dtype=bool)
        tallies, rates = self[0].counting.at(places, self._report), self.whole.rates
        worst = (rates[:, None] * tallies[..., PEAK])[digested].max(axis=0)
        return np.asarray(FEW_REVERSALS * worst > self.whole.rule.yearly(tallies, rates))

    def __getitem__(self, number: int) -> Rung:
        if number >= self.last or not self._trial:
            return Rung(self.whole)
        if number not in self._rungs:
            self._rungs[number] = self._trial.rung(self.as_drawn(number), number, self._floor)
        return self._rungs[number]

    def top(self, number: int) -> Rung:
        """A rung without the windows of its digests."""
        if number >= self.last or not self._trial:
            return Rung(self.whole)
        if number not in self._tops:
            self._tops[number] = self._trial.top(self.as_drawn(number), number)
        return self._tops[number]

    def above(self, number: int, places: int, tops: bool = False) -> int:
        """The next rung for so many places: the last, if to make and use another would take half as long."""
        number += 1
        if number >= self.last or number in self._rungs or tops:
            return min(number, self.last)
        sources = [source for source in self._sources if source]
        work = sum(each.making(number, self.probes) + places * each.length(number) for each in sources)
        return number if 2 * work < places * sum(form.samples for form in self.whole.forms) else self.last

    def as_far_as(self, number: int, places: int) -> int:
        """The highest rung up to this one that is worth making for so many places, and is not the last."""
        reached = 0
        while reached < number and self.above(reached, places) < self.last:
            reached += 1
        return reached
