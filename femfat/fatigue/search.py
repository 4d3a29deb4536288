"""Damage at every point, and the hot spot counted in full.

1. Every point is screened: on a fan of planes as fine as is quick, and on the short list of cycles where
   the loads are proportional.
2. The leading points get planes 1° apart, until no other point could still be the worst.
3. The leaders among those are counted on every sample, on their worst plane, by the same rule.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray
from femfat.compiled import cores, on_all_cores
from femfat.fatigue.history import History
from femfat.fatigue.planes import Place, fan, normal_row, von_mises
from femfat.fatigue.proportional import bent
from femfat.fatigue.rules import Rule
from femfat.fatigue.service import Service, rates_of, tallies_of
from femfat.fatigue.tally import PEAK, TALLY_FIELDS
from femfat.progress import Progress

#: Work, in points × samples × planes: what screening may spend on a fan finer than 10°, and one task's share.
QUICK, _TASK = 2e7, 4e6
#: By how much screening may fall short: through grouped cycles, on a straight law and on a kinked one; through a
#: coarse fan, where damage jumps from plane to plane; and through counting once where the stress path is bent or
#: the metal remembers. These are from trials, not bounds.
_GROUPED_MARGIN, _KINKED_MARGIN, _JAGGED_MARGIN, _BENT_MARGIN, _MEMORY_MARGIN = 1.02, 1.3, 5.0, 30.0, 5.0
_BATCH = 8


@dataclass(frozen=True, eq=False)
class Count:
    """One point counted in full: its worst plane, and each event's damage per occurrence there."""

    place: Place
    per_occurrence: FloatArray
    per_year: float


@dataclass(frozen=True, eq=False)
class Found:
    """The damage per year at each point, the case and angle of its worst plane, and the hot spot."""

    damage: FloatArray
    cases: IntArray
    angles: FloatArray
    hot: Count


@dataclass(frozen=True, eq=False)
class Search:
    """``modes`` is by point, mode and component in the surface."""

    modes: FloatArray
    services: Sequence[Service]
    rule: Rule
    exact: bool

    def run(self, assessed: BoolArray, progress: Progress) -> Found:
        """The hot spot is among the points that are assessed."""
        (damage, cases, angles), margin = self._screen(progress)
        rough = self._rough()
        planes: dict[int, FloatArray] = {}
        counts: dict[int, Count] = {}

        def on_fine_planes(point: int) -> float:
            histories = [service.full if rough[point] else service.short for service in self.services]
            planes[point] = self._yearly(self.rule, self.modes[[point]], histories, fan(1))[0]
            total, cases[point], angles[point] = self._worst(planes[point], self.rule.counts_one_stress)
            return float(total)

        def in_full(point: int) -> float:
            if point not in planes:
                on_fine_planes(point)
            counts[point] = self._count(point, planes[point])
            _, cases[point], angles[point] = counts[point].place
            return counts[point].per_year

        points = np.flatnonzero(assessed).tolist()
        margins, close = np.where(rough, _BENT_MARGIN, margin), self._short_margins()
        _improve_leaders(damage, points, margins, on_fine_planes, lambda done: progress("refining planes", done))
        _improve_leaders(damage, points, close, in_full, lambda done: progress("counting hot spots", done))

        # With no mean-stress rule, the stretched and the squeezed side can tie. The stretched one cracks.
        worst = max(count.per_year for count in counts.values())
        tied = [counts[point] for point in sorted(counts) if counts[point].per_year >= worst * (1 - 1e-9)]
        hot = max(
            tied, key=lambda count: np.round(normal_row(count.place.angle) @ self._usual_stress(count.place.point), 6)
        )
        damage = np.where(assessed, np.minimum(damage, np.nextafter(hot.per_year, 0)), damage)
        damage[hot.place.point] = hot.per_year
        return Found(damage, cases.astype(np.int64), angles, hot)

    def _rough(self) -> BoolArray:
        """The points at which the short list of cycles is no more than a guide."""
        rough = np.zeros(len(self.modes), dtype=bool)
        for service in self.services:
            if service.cycles and not self.rule.counts_one_stress:
                rough |= bent(self.modes, service.cycles)
        return rough

    def _short_margins(self) -> FloatArray:
        """By how much the short lists of cycles may fall short at each of the other points."""
        counted_once = [service.cycles for service in self.services if service.cycles]
        margins = np.full(len(self.modes), _KINKED_MARGIN if counted_once and self.rule.is_kinked else _GROUPED_MARGIN)
        for cycles in counted_once if self.rule.remembers else ():
            extremes = cycles.weights.take(np.concatenate(cycles.swings))
            shift = self.rule.mean_shift(von_mises(extremes.combine(self.modes.transpose(2, 0, 1))).max(axis=-1))
            margins = np.maximum(margins, np.minimum((1 + shift) ** self.rule.slope, _MEMORY_MARGIN))
        return margins

    def _usual_stress(self, point: int) -> FloatArray:
        """σ11, σ22 and σ12, averaged over the samples of the short histories."""
        return np.hstack([each.short.weights.combine(self.modes[point].T) for each in self.services]).mean(axis=1)

    def _yearly(self, rule: Rule, modes: FloatArray, histories: Sequence[History], angles: FloatArray) -> FloatArray:
        """Summed over the events, plane by plane."""
        return rule.yearly(tallies_of(rule, modes, histories, angles), rates_of(self.services))

    def _worst(self, yearly: FloatArray, interpolate: bool) -> FloatArray:
        """A point's damage, and the case and angle of its worst plane, from the damage on its planes."""
        apart = self.rule.keeps_planes_apart
        tops, steps = _peak(yearly) if interpolate and apart else (yearly.max(axis=-1), yearly.argmax(axis=-1))
        # Where two cases tie, as in uniaxial stress, rounding must not choose.
        case = np.argmax(tops >= tops.max(axis=-1, keepdims=True) * (1 - 1e-9), axis=-1)
        step = np.take_along_axis(steps, case[..., None], axis=-1)[..., 0]
        return np.array(
            [tops.max(axis=-1) if apart else yearly.sum(axis=(-2, -1)), case, step * np.pi / yearly.shape[-1]]
        )

    def _screen(self, progress: Progress) -> tuple[FloatArray, float]:
        """``_worst`` at every point, and the factor by which the fan of planes may have missed it."""
        histories = [service.short for service in self.services]
        work = len(self.modes) * (1 + sum(history.weights.samples for history in histories))
        step = next(step for step in (1, 2, 5, 10) if self.exact or step == 10 or work * 180 / step <= QUICK)
        angles, apart = fan(step), self.rule.keeps_planes_apart
        counted_once = all(service.cycles for service in self.services)
        interpolate = self.rule.counts_one_stress or (counted_once and step > 1)
        if step == 1 or not apart:
            margin = 1.0
        else:
            margin = 1 + 0.02 * self.rule.slope * step / 10 if interpolate else _JAGGED_MARGIN
            margin *= _KINKED_MARGIN if self.rule.is_kinked else 1
        # Half a step from its worst plane, a stress reads lower by up to the cosine of a whole one.
        rule = self.rule.eased(np.cos(np.radians(step))) if step > 1 else self.rule

        def screen(modes: FloatArray) -> FloatArray:
            return self._worst(self._yearly(rule, modes, histories, angles), interpolate)

        progress("preparing to count (the first run compiles)", None)
        self._yearly(rule, self.modes[:0], histories, angles)
        tasks = max(
            4 * cores(), int(work * len(angles) / _TASK), len(self.modes) * len(histories) * len(angles) // 200_000
        )
        tasks = min(tasks, len(self.modes))
        done = []
        progress("mapping damage", 0.0)
        for found in on_all_cores(screen, np.array_split(self.modes, tasks)):
            done.append(found)
            progress("mapping damage", len(done) / tasks)
        return np.hstack(done), margin

    def _count(self, point: int, yearly: FloatArray) -> Count:
        """``yearly`` is the point's damage on planes 1° apart."""
        if self.rule.counts_one_stress:  # of two planes that tie, as in torsion, the stretched one cracks
            usual = normal_row(fan(1)) @ self._usual_stress(point)
            yearly = yearly * (1 + 1e-7 * usual / (np.abs(usual).max() or 1))
        _, case, angle = self._worst(yearly, False)
        between = [float(np.radians(_peak(yearly[int(case)])[1]))] if self.rule.counts_one_stress else []
        counts = [
            count_at(Place(point, int(case), each), self.modes, self.services, self.rule) for each in (angle, *between)
        ]
        return max(counts, key=lambda count: count.per_year)


def count_at(place: Place, modes: FloatArray, services: Sequence[Service], rule: Rule) -> Count:
    """On every sample."""
    tallies, rates = tallies_at(place, modes, [service.full for service in services], rule), rates_of(services)
    return Count(place, rule.damage(tallies, rates), float(rule.yearly(tallies, rates)))


def tallies_at(place: Place, modes: FloatArray, histories: Sequence[History], rule: Rule) -> FloatArray:
    """By event and field."""
    tallies = tallies_of(rule, modes[[place.point]], histories, np.array([place.angle]), place.case)[:, 0, :, 0]
    if rule.keeps_planes_apart:
        return tallies[:, place.case]
    return np.where(np.arange(TALLY_FIELDS) == PEAK, tallies.max(axis=1), tallies.sum(axis=1))


def _improve_leaders(
    damage: FloatArray,
    points: Iterable[int],
    margins: FloatArray,
    improve: Callable[[int], float],
    report: Callable[[float], None],
) -> None:
    """Put a better value in place of each point's damage, worst first, while it is within its margin of the lead."""
    waiting = sorted(points, key=lambda point: -damage[point])
    lead, done = -1.0, 0
    while waiting := [point for point in waiting if damage[point] * margins[point] > lead]:
        report(done / (done + len(waiting)))
        batch, waiting = waiting[:_BATCH], waiting[_BATCH:]
        damage[batch] = list(on_all_cores(improve, batch))
        lead, done = max(lead, damage[batch].max()), done + len(batch)


def _peak(damage: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The highest top among parabolas through the logarithms at each crest and its two neighbours, and its
    angle in steps. The last axis runs round 180°."""
    with np.errstate(all="ignore"):
        left, right = (np.log(np.roll(damage, shift, axis=-1) / damage) for shift in (1, -1))
        offset = (left - right) / (2 * (left + right))
        gain = offset * (right - left) / 4
    crest = (left <= 0) & (right <= 0) & (gain < 1)
    tops = damage * np.exp(np.where(crest, gain, 0))
    steps = np.arange(damage.shape[-1], dtype=float) + np.where(crest, offset, 0)
    return tops.max(axis=-1), np.take_along_axis(steps, tops.argmax(axis=-1, keepdims=True), axis=-1)[..., 0]
