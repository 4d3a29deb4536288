"""The events of a duty in ever longer forms, up to the whole, and how far each form may be trusted.

Some planes of the map, the probes, are counted on every sample. Half of them set the weights of a digest's windows, so
that it gives their damage. The other half then show how far it errs.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from femfat.arrays import BoolArray, FloatArray
from femfat.compiled import on_all_cores
from femfat.fatigue.calibration import calibrated
from femfat.fatigue.counting import Counting, Form, Report, unreported
from femfat.fatigue.digest import Digest, Levels
from femfat.fatigue.directions import Directions
from femfat.fatigue.history import History
from femfat.fatigue.planes import Places
from femfat.fatigue.ranking import rank
from femfat.fatigue.rules import Rule
from femfat.fatigue.service import Service, rates_of
from femfat.fatigue.tally import DAMAGE, PEAK
from femfat.fatigue.tracing import trace_at

#: A history with fewer samples has no digest.
_SHORT = 200
#: Where the cycles that are half as severe as the worst do less than this share of the damage, their jumps even out.
_CONCENTRATED = 0.3
#: The time (ns, roughly) that a step may take to be surer than it need be.
SPARE = 3e9
_FEWEST_PROBES, _MOST_PROBES = 16, 192
#: A rung's margin is the larger of so many times the probes' r.m.s. error and so many times their largest, and
#: more where they are few.
_BY_SPREAD, _BY_LARGEST = 4.0, 1.4
#: The same on the largest error of a rough probe, and on the largest shortfall of a probe's worst cycle.
_BY_ROUGHEST, _BY_SHORTFALL = 2.0, 3.0
#: The least margin of a rung, the margin of one that no probe has tried, and the largest.
_LEAST, _UNTRIED, _MOST = 0.003, 1.0, 20.0


@dataclass(frozen=True, eq=False)
class Rung:
    """``margin`` is the logarithm of the factor by which damage may be off, and ``rough_margin`` the same where it
    hangs on single cycles near a limit. The largest cycles may read as little as ``share`` of their size."""

    counting: Counting
    margin: float = 0.0
    rough_margin: float = 0.0
    share: float = 1.0

    @property
    def falls_short(self) -> bool:
        """Whether a cycle may read as under a limit that it is over."""
        return bool(self.counting.rule.jump) and self.share < 1 - 1e-9

    @property
    def gain(self) -> float:
        """A point that seems of no account may fall short by this beyond the margin: no probe is such a point."""
        rule = self.counting.rule
        return self.share**-rule.steepest if rule.counts_one_stress else math.exp(min(self.margin, 1))

    @property
    def is_drawn(self) -> bool:
        """Whether chance has a part in it."""
        return any(isinstance(form, Digest) and form.parts for form in self.counting.forms)


class Ladder:
    """Rung 0 is the shortest form, and rung ``last`` has every sample."""

    def __init__(
        self, modes: FloatArray, assessed: BoolArray, services: Sequence[Service], rule: Rule, report: Report
    ) -> None:
        self._assessed, self._services, self._report = assessed, services, report
        self.whole = Counting(modes, [Digest(service.full) for service in services], rates_of(services), rule)
        self._rungs: dict[int, Rung] = {}
        self._errors: dict[int, FloatArray] = {}
        self.leap = 1.25 * math.log(rule.tolerance)
        self._drawn: dict[int, Counting] = {}

    def is_needless(self, quick: float) -> bool:
        """Whether to count every point on planes 1° apart takes under ``quick`` ns, or less than to climb would."""
        time = len(self.whole.modes) * self.whole.fan_time(180)
        return time <= quick or (quick > 0 and time <= 2 * _FEWEST_PROBES * self.whole.time)

    @cached_property
    def _sources(self) -> list[Directions | Levels | None]:
        """What makes the forms of each event that is long, and is not counted once."""
        modes, rule = self.whole.modes, self.whole.rule

        def source(history: History) -> Directions | Levels:
            table = Directions.of(history, modes, rule)
            return table or Levels(history, rank(history, modes[self._assessed], rule), rule.keeps_planes_apart)

        return [
            None if each.cycles or each.full.weights.samples < _SHORT else source(each.full) for each in self._services
        ]

    @cached_property
    def last(self) -> int:
        shrinks = any(2 * each.short.weights.samples < each.full.weights.samples for each in self._services)
        return max([int(shrinks), *(source.height for source in self._sources if source)])

    @cached_property
    def _draws(self) -> bool:
        return any(isinstance(source, Levels) and source.height for source in self._sources)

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

    def probe(self, places: Places, smooth: int) -> None:
        """Count the probes. At all but the first ``smooth`` ones, damage hangs on single cycles near a limit."""
        self._smooth, self._probes, self._truth = smooth, places, self.whole.at(places, self._report)
        yearly = self.whole.rule.yearly(self._truth, self.whole.rates)
        usable = np.flatnonzero((np.isfinite(yearly) & (yearly > 0))[:smooth])
        self._fitted, self._tried = (usable[1::2], usable[::2]) if self._draws else (usable[:0], usable)

    @cached_property
    def least_peak(self) -> float:
        """What the probes prove of the hot spot's damage."""
        yearly = self.whole.rule.yearly(self._truth, self.whole.rates) if self.last else np.empty(0)
        return float(yearly[np.isfinite(yearly)].max(initial=0))

    @cached_property
    def is_jagged(self) -> bool:
        """Whether the rule is, and the worst cycles do so much of the damage that their jumps show."""
        whole, shares = self.whole, []
        if not (whole.rule.is_jagged and self.last and len(self._tried)):
            return whole.rule.is_jagged

        def traced(task: tuple[int, Service]) -> FloatArray:
            cycles = trace_at(self._probes.place(task[0]), whole.modes, task[1].full, whole.rule)
            damage = cycles.damage * task[1].per_year
            return np.array([damage[cycles.severity > cycles.severity.max(initial=0) / 2].sum(), damage.sum()])

        for probe in self._tried[:: -(-len(self._tried) // 6)]:
            worst, total = sum(on_all_cores(traced, [(probe, each) for each in self._services]), np.zeros(2))
            shares.append(worst / (total or 1))
        return bool(np.median(shares) > _CONCENTRATED)

    def __getitem__(self, number: int) -> Rung:
        if number >= self.last:
            return Rung(self.whole)
        if number not in self._rungs:
            drawn = self.as_drawn(number)
            forms = [self._calibrated(event, form) for event, form in enumerate(drawn.forms)]
            self._rungs[number] = self._try(replace(drawn, forms=forms), number)
        return self._rungs[number]

    def above(self, number: int, places: int) -> int:
        """The next rung for so many places: the last, if to make and use another would take half as long."""
        number += 1
        if number >= self.last or number in self._rungs:
            return min(number, self.last)
        sources = [source for source in self._sources if source]
        work = sum(each.making(number, len(self._probes.point)) + places * each.length(number) for each in sources)
        return number if 2 * work < places * sum(form.samples for form in self.whole.forms) else self.last

    def as_far_as(self, number: int, places: int) -> int:
        """The highest rung up to this one that is worth making for so many places, and is not the last."""
        reached = 0
        while reached < number and self.above(reached, places) < self.last:
            reached += 1
        return reached

    def _try(self, counting: Counting, number: int) -> Rung:
        rule, rates = counting.rule, counting.rates
        held_out = np.setdiff1d(np.arange(len(self._probes.point)), self._fitted)
        tallies = counting.at(self._probes.take(held_out), unreported), self._truth[:, held_out]
        found, truth = (rule.yearly(each, rates) for each in tallies)
        with np.errstate(all="ignore"):
            errors = _bounded(np.log(found / truth))[np.isin(held_out, self._tried)]
            one = rule.jump * rates.max()
            rough = np.abs(_bounded(np.log((found + one) / (truth + one))))[held_out >= self._smooth]
            shares = np.divide(*(each[..., PEAK].max(axis=0) for each in tallies))
        margin = _margin(errors, self._errors.get(number - 1, errors), self.leap)
        self._errors[number] = errors
        rough_margin = max(margin, _BY_ROUGHEST * rough.max() if len(rough) else _UNTRIED)
        shortfall = 1 - shares[np.isfinite(shares)].min(initial=1)
        return Rung(counting, margin, min(rough_margin, _MOST), max(1 - _BY_SHORTFALL * shortfall, 0.5))

    def _calibrated(self, event: int, form: Form) -> Form:
        if not isinstance(form, Digest) or not form.parts or len(self._fitted) < 4:
            return form
        truth = self._truth[:, self._fitted, DAMAGE]
        others = self.whole.rates @ truth / max(self.whole.rates[event], 1e-30) - truth[event]
        return calibrated(form, self._probes.take(self._fitted), truth[event], np.maximum(others, 0), self.whole)


def _bounded(logarithms: FloatArray) -> FloatArray:
    return np.nan_to_num(logarithms, nan=_MOST).clip(-_MOST, _MOST)


def _margin(errors: FloatArray, before: FloatArray, leap: float) -> float:
    """A point that leaps from one rung to the next does not stay on it, so a few such probes do not count."""
    if not len(errors):
        return _UNTRIED
    leaps = np.abs(errors - before)
    sizes = np.abs(errors[leaps <= max(leap, np.quantile(leaps, 0.95, method="higher"))])
    margin = max(_BY_SPREAD * np.mean(sizes**2) ** 0.5, _BY_LARGEST * sizes.max()) * (1 + 4 / len(sizes))
    return float(np.clip(margin, _LEAST, _MOST))
