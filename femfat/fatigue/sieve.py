"""Short forms for multiaxial counting: every sample, but only the large reversals.

A reversal's damage hangs on where its path strays to the side, which any sample that a digest lacks can change. Where a
few reversals do most of the damage, even a long digest is therefore tens of percent off. A sieve reads those few as
they are.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray
from femfat.compiled import on_all_cores
from femfat.fatigue.counting import Form, Report
from femfat.fatigue.digest import Digest, Levels
from femfat.fatigue.history import History
from femfat.fatigue.multiaxial import sieved_tally
from femfat.fatigue.path_boxes import LoadBoxes
from femfat.fatigue.ranking import Ranking
from femfat.fatigue.rules import PathRule, Rule
from femfat.fatigue.tally import DAMAGE, PEAK

#: Each sieve keeps the reversals of over such a share of a point's first one.
_GATES = (0.5, 0.35, 0.2)
#: A reversal of half the size can do more damage than the first, if its path strays far. So the gate is no wider than
#: this in a digest, and where one reversal does over 1/FEW_REVERSALS of the damage.
_SAFE_GATE, FEW_REVERSALS = 0.38, 4
#: So many looks at a sample or a box take as long as to count one sample.
_LOOKS = 14
#: A shorter history has no sieve. A sieve is worth having only if the whole takes so many times as long.
_SHORTEST, _GAIN = 4000, 3
#: Small cycles are watched in so many groups of up to so many windows, of so many samples each.
_GROUPS, _WINDOWS, _WINDOW = 5, 8, 32
#: A point is counted whole if the middle group has this share of the damage that the sieve found.
_VIBRATES = 0.1
#: A sieve is measured at so many points, at each of which it must find this share of what the next one does.
_MEASURED, _KEPT = 6, 0.95


@dataclass(frozen=True, eq=False)
class Sieve:
    """``into`` takes a point's modes to the loads of the ``boxes``, and last to its steady stress. The sieve of a whole
    history has ``watches``, each of which stands for it by a few short windows."""

    history: History
    into: FloatArray
    boxes: LoadBoxes
    watches: tuple[History, ...] = ()
    gate: float = _SAFE_GATE
    samples: int = 0

    @classmethod
    def of(cls, history: History, modes: int, rule: Rule) -> "Sieve | None":
        """None unless the rule is multiaxial, and the history a long record with no fan of modes."""
        (values, fixed, moving), course = history.weights, history.course
        if not isinstance(rule, PathRule) or len(course.ends) > 1 or np.ptp(course.times) or len(moving):
            return None
        varies = np.ptp(values, axis=1) > 0
        into = np.vstack([np.eye(modes)[fixed[varies]], np.bincount(fixed[~varies], values[~varies, 0], modes)])
        return cls(history, into, LoadBoxes.around(values[varies])) if len(course.times) >= _SHORTEST else None

    def watched(self) -> "Sieve":
        times = self.history.course.times
        windows = int(np.clip(len(times) // 10_000, 1, _WINDOWS))
        starts = np.sort(np.random.default_rng(0).integers(len(times) - _WINDOW, size=windows * _GROUPS))
        window = np.arange(windows).repeat(_WINDOW)
        often = np.full(len(window), times.sum() / len(window))
        groups = ((starts[group::_GROUPS, None] + np.arange(_WINDOW)).ravel() for group in range(_GROUPS))
        return replace(self, watches=tuple(self.history.take(each, window, often, True) for each in groups))

    def measured(self, rule: Rule, modes: FloatArray) -> tuple["Sieve", FloatArray]:
        """With the ``samples`` that it takes at some of these points, and the damage that it finds there."""

        def work(point: FloatArray) -> tuple[float, float]:
            tallies, looks, whole = self._sift(rule, point[None], 1)
            return looks[0] / _LOOKS + whole[0] * self.history.weights.samples, _damage(tallies)[0]

        samples, damage = np.transpose(list(on_all_cores(work, list(modes[:_MEASURED]))))
        return replace(self, samples=int(samples.mean()) + sum(each.weights.samples for each in self.watches)), damage

    def tally(self, rule: Rule, modes: FloatArray, angles: FloatArray, case: int | None) -> FloatArray:
        tallies, _, whole = self._sift(rule, modes, len(angles))
        if whole.any():
            tallies[whole] = rule.tally(modes[whole], self.history, angles, case)
        return tallies

    def _sift(self, rule: Rule, modes: FloatArray, bins: int) -> tuple[FloatArray, IntArray, BoolArray]:
        """With the looks that each point took, and whether it must be counted whole. It must if many small cycles
        matter there, or if the search is slow, as it is on a periodic path or a ring-down."""
        assert isinstance(rule, PathRule)
        times = self.history.blocks.times
        most, mixes = _LOOKS * len(times), np.einsum("km,pmc->pkc", self.into, modes)
        tallies, looks = sieved_tally(mixes, self.boxes, times, self.gate, most, bins, rule.metal)
        few = tallies[..., PEAK].max(axis=(1, 2)) * times[0] * FEW_REVERSALS > _damage(tallies)
        if self.gate > _SAFE_GATE and few.any():
            tallies[few], more = sieved_tally(mixes[few], self.boxes, times, _SAFE_GATE, most, bins, rule.metal)
            looks[few] += more
        small = [_damage(rule.tally(modes, each, np.zeros(1))) for each in self.watches]
        vibrates = np.sort(small, axis=0)[_GROUPS // 2] > _VIBRATES * _damage(tallies) if small else False
        return tallies, looks, vibrates | (looks > most)


def _damage(tallies: FloatArray) -> FloatArray:
    return np.asarray(tallies[..., DAMAGE].sum(axis=(1, 2)))


def is_sieve_of_whole(form: Form) -> bool:
    return isinstance(form, Sieve) and bool(form.watches)


def sieved_top(top: Form, modes: FloatArray, rule: Rule) -> Form:
    """A digest with no windows has no say on small cycles, so it need not count those that it has."""
    if isinstance(top, Digest) and not top.parts and (sieve := Sieve.of(top.top, modes.shape[1], rule)):
        sieve = sieve.measured(rule, modes)[0]
        return sieve if sieve.samples < top.samples else top
    return top


@dataclass(frozen=True, eq=False)
class Sieved:
    """A history's digests for as long as they are quicker than a sieve, and then ever finer sieves."""

    levels: Levels
    sieves: list[Sieve]

    @classmethod
    def of(cls, levels: Levels, modes: FloatArray, rule: Rule) -> "Sieved | Levels":
        """``modes`` are those that were ranked. The digests stay as they are where no sieve holds, or would pay."""
        if not (sieve := Sieve.of(levels.history, modes.shape[1], rule)):
            return levels
        sieves: list[Sieve] = []
        sieve, before = sieve.watched(), np.zeros(1)
        for gate in _GATES:
            sieve, damage = replace(sieve, gate=gate).measured(rule, modes[levels.ranking.places.point])
            if _GAIN * sieve.samples > levels.history.weights.samples:
                break
            sieves = [*sieves, sieve] if np.all(before >= _KEPT * damage) else [sieve]
            before = damage
        return cls(levels, sieves) if sieves else levels

    @cached_property
    def _digests(self) -> int:
        return sum(self.levels.length(level) < self.sieves[0].samples for level in range(self.levels.height))

    @property
    def ranking(self) -> Ranking:
        return self.levels.ranking

    @property
    def height(self) -> int:
        return self._digests + len(self.sieves)

    def length(self, level: int) -> int:
        return self.levels.length(level) if level < self._digests else self._sieve(level).samples

    def making(self, level: int, probes: int) -> int:
        return 4 * probes * self.length(level)

    def form(self, level: int, report: Report) -> Form:
        return self.levels.form(level, report) if level < self._digests else self._sieve(level)

    def _sieve(self, level: int) -> Sieve:
        return self.sieves[min(level, self.height - 1) - self._digests]
