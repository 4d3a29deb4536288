"""Taking points up the ladder, on ever fewer planes, until their damage is known well enough."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray
from femfat.fatigue.counting import Counting, Report
from femfat.fatigue.crests import Fan, places_of
from femfat.fatigue.estimates import Estimates
from femfat.fatigue.ladder import Ladder
from femfat.fatigue.planes import Places, fan
from femfat.fatigue.trial import LEAP, STEADY, Rung
from femfat.materials.law import NONE

#: The crests that are followed at a point where damage is jagged, and what is added to its margin for a spike
#: that a digest lacks.
_CRESTS, _SPIKE = 8, 1.0
#: A plane is kept from the first rung though it reads this much too low, in the logarithm, beyond the margin. Under the
#: second margin, a top no longer moves from rung to rung.
_UNFORESEEN, _PLACED = 0.06, 0.12
#: Rivals for the hot spot are counted so many at a time. After so many, they must promise ``_WORTH`` times the lead.
_BATCH, _MANY, _WORTH = 8, 64, 1.005
_PROVEN = 4

#: By point, the damage and the doubt of the rung before.
Bounds = tuple[FloatArray, FloatArray]


@dataclass(frozen=True)
class Aim:
    """A point may stay on a rung whose margin is within ``tolerance``, or when it is under a ``telling`` share of
    the hot spot's damage. A plane is let go
    if it cannot pass its point's worst by more than ``slack``; or, in a ``race``, if it cannot be the hot spot. That
    has at least the ``proven`` damage."""

    tolerance: float = 0.0
    telling: float = 0.0
    slack: float = 0.003
    race: bool = False
    proven: float = np.inf


@dataclass(frozen=True, eq=False)
class Climb:
    """``caution`` multiplies every margin. With ``tops``, it is for points whose damage hangs on a few cycles."""

    ladder: Ladder
    known: Estimates
    caution: float
    report: Report
    tops: bool = False

    def rung(self, number: int) -> Rung:
        return self.ladder.top(number) if self.tops else self.ladder[number]

    def fans(self, points: IntArray, counting: Counting, step: int) -> Iterator[Fan]:
        """Where the rule sums over the planes, a point's damage is all put on the 1° bin that has most of it."""
        apart = counting.rule.keeps_planes_apart
        for batch, damage in counting.on_fan(points, fan(step if apart else 1), self.report):
            if not apart:
                worst = Fan(batch, damage * (1 - 1e-9 * np.arange(2))[:, None]).over(np.full(len(batch), np.inf))
                damage = np.where(worst, damage.sum(axis=(1, 2), keepdims=True), 0)
            yield Fan(batch, damage)

    def floor(self, aim: Aim) -> float:
        """No point with less damage is telling."""
        return max(aim.telling * max(self.known.lead, self.ladder.least_peak), NONE) if aim.telling else 0.0

    def prove(self, places: Places, damage: FloatArray) -> float:
        """The worst of the leading places, on every sample. A digest can make up a spike, which must not put the true
        hot spot out of the race. Where the rule counts one stress it cannot, and there is no need."""
        if self.ladder.whole.rule.counts_one_stress:
            return np.inf
        leading = places.take(np.argsort(-damage, kind="stable")[:_PROVEN])
        return float(self.ladder.whole.yearly_at(leading, self.report).max(initial=self.ladder.least_peak))

    def eased(self, rung: Rung, step: int = 0) -> Counting:
        """It misses no cycle that is over a limit on the whole history, or on a plane between those of a fan."""
        return replace(rung.counting, rule=rung.counting.rule.eased(rung.share * np.cos(np.radians(step))))

    def from_degrees(self, points: IntArray, number: int, aim: Aim) -> None:
        """From planes 1° apart on a rung, or on a higher one if the crests to follow are not to be seen there."""
        while len(points) and aim.tolerance and self.ladder.is_jagged and self.rung(number).margin > _SPIKE:
            number += 1
        rung, pieces, before = self.rung(number), [], (np.full(len(self.known.damage), np.nan), self.known.doubt)
        if number >= self.ladder.last:
            for each in self.fans(points, rung.counting, 1):
                self.known.record_worst(each, 0.0, direct=True)
            return
        highs = self.fans(points, self.eased(rung), 1) if self.tops and rung.falls_short else None
        for each in self.fans(points, rung.counting, 1):
            self.known.record_worst(each, self._margin(rung))
            margin = self._among_planes(rung, before)[each.points]
            high = next(highs) if highs else each
            kept = high.over(np.minimum(each.largest, aim.proven) * np.exp(aim.slack - margin))
            if rung.counting.rule.is_jagged and aim.tolerance:
                crests = np.where(each.crests, each.damage, 0)
                floors = np.sort(crests.reshape(len(crests), -1), axis=1)[:, -_CRESTS - 1]
                kept &= Fan(each.points, crests).over(floors) | each.over(np.full(len(floors), np.inf))
            pieces.append((each.places(kept), high.damage[kept]))
        self._go_on(pieces, number, aim, before)

    def from_crests(self, points: IntArray, number: int, step: int, aim: Aim) -> None:
        """From the tops of a coarser fan, on a rung that is not the last."""
        rung, before = self.rung(number), self._bounds()
        self._go_on([self.peaks(each, rung) for each in self.fans(points, rung.counting, step)], number, aim, before)

    def from_fans(self, fans: list[Fan], number: int, aim: Aim) -> None:
        """From coarse fans on a rung. Their likely planes are counted on a finer fan, rung by rung, until the place of
        each top is known."""
        ladder, rule = self.ladder, self.ladder.whole.rule
        rung, parts = ladder[number], 1 if not rule.counts_one_stress else 2 if rule.steepest <= 10 else 4
        stays = not rung.is_drawn and rung.margin * self.caution <= aim.tolerance
        stays = stays and not any(ladder.hang_on_few(each.places(each.damage > 0), number).any() for each in fans)
        places = Places.joined(self._around(each, rung, parts, _UNFORESEEN * (not stays)) for each in fans)
        while len(places.point) and not (stays and parts == 1):
            number = number if stays else self._above(number, places, aim)
            rung, before, stays = ladder[number], self._bounds(), False
            places, damage = self._count(places, rung.counting)
            planes = Fan.of(places, damage, rule.cases, fans[0].damage.shape[-1] * parts)
            places, damage = self.peaks(planes, rung)
            if number == ladder.last:
                return
            going = ~self._settled(places, damage, number, before, aim)
            if parts == 1 or rung.margin <= _PLACED:
                self._go_on([(places.take(going[places.point]), damage[going[places.point]])], number, aim, before)
                return
            places = self._around(planes.take(going[planes.points]), rung, 1, 0.0)

    def peaks(self, planes: Fan, rung: Rung) -> tuple[Places, FloatArray]:
        """Note each point's highest top, and return all that the rung cannot tell from it, but for their flanks."""
        rule, crests = rung.counting.rule, planes.crests
        likely = planes.over(planes.largest * np.exp(-rung.margin * self.caution) * (1 - 1e-5))
        likely |= crests & self._likely(planes, rung.margin * self.caution)
        flanks = _beside(likely & crests) & ~planes.over(np.full(len(planes.points), np.inf))
        places, tops = planes.peaks(likely & ~flanks, rule.steepest)
        direct = not (rule.keeps_planes_apart or rung.margin)
        self.known.record(places, tops, rung.margin * self.caution + self._between(planes.step), direct)
        return places, tops

    def _likely(self, planes: Fan, margin: float) -> BoolArray:
        """The planes that may be next to the worst, which may lie half a step away."""
        return planes.over(planes.largest * np.exp(-margin) * np.cos(planes.step) ** self.ladder.whole.rule.steepest)

    def _around(self, planes: Fan, rung: Rung, parts: int, unforeseen: float) -> Places:
        """The likely planes, with those of a fan that is so many times as fine for half a step to either side."""
        likely = self._likely(planes, rung.margin * self.caution + unforeseen)
        if parts == 1:
            return planes.places(likely | _beside(likely & planes.crests) & rung.counting.rule.keeps_planes_apart)
        finer = np.zeros((*likely.shape[:2], likely.shape[2] * parts), dtype=bool)
        finer[..., ::parts] = likely
        for _ in range(parts // 2):
            finer |= _beside(finer)
        return places_of(planes.points, finer)

    def _go_on(self, pieces: list[tuple[Places, FloatArray]], number: int, aim: Aim, before: Bounds) -> None:
        """The pieces have places, and the most that rung ``number`` gives for them."""
        places, highs = Places.joined(each for each, _ in pieces), np.concatenate([[], *(each for _, each in pieces)])
        while True:
            margins = self._among_planes(self.rung(number), before)[places.point]
            kept = self._in_the_running(places, highs, margins, aim)
            places, highs = places.take(kept), (highs * np.exp(margins))[kept]
            if not len(highs):
                return
            number = self._above(number, places, aim)
            if number == self.ladder.last:
                self._finish(places, highs, aim)
                return
            rung, before = self.rung(number), self._bounds()
            places, damage = self._count(places, rung.counting)
            self.known.record(places, damage, self._margin(rung) + self._between())
            highs = self.eased(rung).yearly_at(places, self.report) if self.tops and rung.falls_short else damage
            going = ~self._settled(places, highs, number, before, aim)[places.point]
            places, highs = places.take(going), highs[going]

    def _above(self, number: int, places: Places, aim: Aim) -> int:
        """The next rung. Where there are no planes to shed, one that is not good enough must pay for itself by the
        points that it shows to be slight, and be far quicker than the one above it."""
        ladder, damage = self.ladder, self.known.damage[places.point]
        ahead = [ladder.above(number, len(damage), self.tops)]
        if ladder.whole.rule.keeps_planes_apart or not aim.tolerance:
            return ahead[0]
        while ladder[ahead[-1]].margin * self.caution > aim.tolerance:
            ahead.append(ladder.above(ahead[-1], len(damage)))

        def time(number: int) -> float:
            rung = ladder[number]
            left = np.mean(damage * np.exp(self._margin(rung)) * rung.gain >= self.floor(aim)) * (number != ahead[-1])
            return float(rung.counting.time + left * ladder[ahead[-1]].counting.time)

        apart = (low for low, high in pairwise(ahead) if 2 * ladder[low].counting.time < ladder[high].counting.time)
        return min([*apart, ahead[-1]], key=time)

    def _count(self, places: Places, counting: Counting) -> tuple[Places, FloatArray]:
        if counting.rule.keeps_planes_apart:
            return places, counting.yearly_at(places, self.report)
        fans = [(each, each.over(np.full(len(each.points), np.inf))) for each in self.fans(places.point, counting, 1)]
        return Places.joined(each.places(worst) for each, worst in fans), np.concatenate(
            [each.damage[worst] for each, worst in fans]
        )

    def _margin(self, rung: Rung) -> float:
        return rung.margin * self.caution + (_SPIKE if rung.margin and self.ladder.is_jagged else 0.0)

    def _among_planes(self, rung: Rung, before: Bounds) -> FloatArray:
        """By point, the margin between its planes. What little a top lacks, it lacks on all of them much alike."""
        if not self.tops:
            return np.full(len(before[0]), self._margin(rung))
        lacking = np.fmin(self._change(before), rung.margin)
        return self.caution * (0.01 + lacking * np.clip(lacking, 1 / 3, 1))

    def _bounds(self) -> Bounds:
        return self.known.damage.copy(), self.known.doubt.copy()

    def _change(self, before: Bounds) -> FloatArray:
        with np.errstate(all="ignore"):
            return np.abs(np.log(self.known.damage / before[0]))

    def _settled(self, places: Places, highs: FloatArray, number: int, before: Bounds, aim: Aim) -> BoolArray:
        """By point. The probes speak for most points, but not for one that changed more than they did."""
        rung, known, most = self.rung(number), self.known, np.zeros(len(self.known.damage))
        np.maximum.at(most, places.point, highs)
        change, tolerance = self._change(before), aim.tolerance / self.caution
        allowed = np.log(rung.counting.rule.tolerance)
        if self.tops:
            steady = (change < STEADY * allowed) & (rung.steady_margin <= tolerance / 2)
            clear = most <= known.damage * np.exp(tolerance / 2)  # of cycles near the limit
            settled = (steady | (rung.margin <= tolerance / 2)) & clear & (number > 2)
        else:
            leap = np.inf if rung.is_sieved else LEAP * allowed
            settled = (rung.margin <= tolerance) & (change <= np.minimum(before[1] + known.doubt, leap))
        slight = most * np.exp(known.doubt) * rung.gain < self.floor(aim)
        (doubted,) = np.nonzero((settled & ~slight)[places.point])
        settled[places.point[doubted[self.ladder.hang_on_few(places.take(doubted), number)]]] = False
        return settled | slight | (np.isinf(known.damage) & ~known.assessed)

    def _in_the_running(self, places: Places, highs: FloatArray, margin: FloatArray, aim: Aim) -> BoolArray:
        known, sound = self.known, np.zeros(len(self.known.damage))
        np.maximum.at(sound, places.point, np.where(np.isinf(highs), 0, highs))
        worst = np.minimum(known.damage, sound)[places.point]
        own = (places.case == known.cases[places.point]) & (places.angle == known.angles[places.point])
        if aim.race:
            lead = worst.max(initial=0)
            bar = min(lead, max(aim.proven, self.prove(places, highs)))
            return (highs * np.exp(1.25 * margin) > bar) | (own & (worst == lead))
        return own | (highs * np.exp(margin - aim.slack) > worst)

    def _finish(self, places: Places, highs: FloatArray, aim: Aim) -> None:
        """On every sample. In a race, the likeliest go first, until none of the others can win."""
        whole = self.ladder.whole
        if not aim.race:
            self.known.record(*self._count(places, whole), self._between(), direct=True)
            return
        waiting, lead = np.argsort(-self.known.ranks(places, highs), kind="stable"), -1.0
        counted: list[tuple[Places, FloatArray]] = []
        while len(waiting := waiting[highs[waiting] > lead * (_WORTH if len(counted) * _BATCH >= _MANY else 1)]):
            counted.append(self._count(places.take(waiting[:_BATCH]), whole))
            waiting, lead = waiting[_BATCH:], max(lead, counted[-1][1].max())
        damage = np.concatenate([each for _, each in counted])
        self.known.record(Places.joined(each for each, _ in counted), damage, 0.0, direct=True)

    def _between(self, step: float = 0.0) -> float:
        """What a plane that was not counted may add, as a logarithm. All but that of one stress are from trials."""
        rule = self.ladder.whole.rule
        if not rule.keeps_planes_apart:
            return 0.0
        if rule.counts_one_stress:
            return max(-rule.steepest * float(np.log(np.cos(step))), 0.02)
        return float(np.log(15 if step and self.ladder.is_jagged else 1.5))


def _beside(planes: BoolArray) -> BoolArray:
    return np.roll(planes, 1, axis=-1) | np.roll(planes, -1, axis=-1)
