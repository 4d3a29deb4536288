"""A short history that does the damage of a long one, at every point and under any rule.

The samples are sorted into levels by how much they matter, each level a quarter of the one below. The damage of the
whole is that of the top level, plus what each step down adds to it. That addition is local, so it is measured in
windows: each is counted with the lower level's samples, less once more with the upper level's only. A window is drawn
the more surely the more it matters, and stands for those that are not. Cycles that are counted already are their own
windows.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray
from femfat.fatigue.counting import Report
from femfat.fatigue.history import History
from femfat.fatigue.ranking import NO_LEVEL, STEP, TOP, Ranking
from femfat.fatigue.rules import Rule
from femfat.fatigue.tally import DAMAGE, PEAK

#: The samples in a digest's windows, over those of its level.
_ROOM = 4
#: The turning points of a scout in a window of the shortest digest. A window misjudges the cycles that outlast it, so
#: longer digests have longer windows.
_TURNS = (4, 8, 14, 60, 100)
#: The samples on each level that surround a window, by the digest's own level. The shortest have no room for any.
_REACH = (0, 0, 0, 5, 8)
#: Beyond the first, a digest is worth having only if the history is so many times as long.
_GAIN = 4
#: Every sample matters by at least this share of the mean, for the rules under which small cycles do the damage.
_ANYWAY = 0.1


class Part(NamedTuple):
    """Closed blocks whose damage is added to a digest's, or taken from it. ``window`` is by sample."""

    sign: float
    history: History
    window: IntArray


@dataclass(frozen=True, eq=False)
class Digest:
    """``chances`` has that of each window to be drawn. With no parts, ``top`` is the history itself."""

    top: History
    parts: tuple[Part, ...] = ()
    chances: FloatArray = field(default_factory=lambda: np.empty(0))

    @property
    def samples(self) -> int:
        return self.top.weights.samples + sum(part.history.weights.samples for part in self.parts)

    def tally(self, rule: Rule, modes: FloatArray, angles: FloatArray, case: int | None) -> FloatArray:
        """As the rule's own. A window may fail statically where the whole does not."""
        total = rule.tally(modes, self.top, angles, case)
        if self.parts:
            added, peak = np.zeros_like(total), total[..., PEAK]
            for sign, history, _ in self.parts:
                each = rule.tally(modes, history, angles, case)
                added += each if sign > 0 else np.where(np.isinf(each), 0, -each)
                peak = np.maximum(peak, each[..., PEAK])
            damage = added[..., DAMAGE : DAMAGE + 1]
            gains = (damage if rule.keeps_planes_apart else damage.sum(axis=(1, 2), keepdims=True)) >= 0
            total += np.where(gains, added, 0)
            total[..., PEAK] = peak
        return total

    def reweighted(self, gains: FloatArray) -> "Digest":
        """With what each window stands for multiplied."""
        parts = (part._replace(history=part.history.times_by(gains[part.window])) for part in self.parts)
        return Digest(self.top, tuple(parts), self.chances)


class _Windows(NamedTuple):
    """Stretches of ``lengths`` samples each, of which the ``upper`` ones are in the level above."""

    samples: IntArray
    upper: BoolArray
    lengths: IntArray
    levels: IntArray


@dataclass(frozen=True, eq=False)
class Levels:
    """A history, from which digests of any length are drawn. Unless their windows are ``surrounded`` they misjudge
    long cycles; but a multiaxial reversal would run through the surroundings, and make them noisy."""

    history: History
    ranking: Ranking
    surrounded: bool

    @cached_property
    def _is_counted(self) -> bool:
        return len(self.history.course.ends) > 1

    @cached_property
    def _members(self) -> list[IntArray]:
        """The samples of each level, which has those of the levels above it too."""
        members = [np.flatnonzero(self.ranking.levels < NO_LEVEL)]
        for level in reversed(range(int(self.ranking.levels[members[0]].max()))):
            members.append(members[-1][self.ranking.levels[members[-1]] <= level])
        return members[::-1]

    @cached_property
    def _turns(self) -> list[float]:
        """The share of each level's samples on which a scout turns."""
        middles = (samples[max(len(samples) // 2 - 1000, 0) :][:2000] for samples in self._members)
        series = (self.history.weights.take(middle).combine(self.ranking.scouts) for middle in middles)
        return [max(np.count_nonzero(np.diff(np.diff(each) > 0)) / each.size, 1e-3) for each in series]

    def length(self, level: int) -> int:
        """About how many samples a digest has. The longest has all on which a scout turns."""
        top, scored = len(self._members[min(level, len(self._members) - 1)]), len(self._members[-1])
        drawn = top + int(1.25 * _ROOM * TOP * STEP**level)
        return drawn if 1.5 * drawn < scored else scored

    @cached_property
    def height(self) -> int:
        """How many digests are worth having."""
        for level in count():
            if self.length(level) * (_GAIN if level else 2) > self.history.weights.samples:
                break
            if self.length(level) == len(self._members[-1]):
                return level + 1
        return level

    def making(self, level: int, probes: int) -> int:
        """What it takes to make a digest and try it, in samples."""
        return 4 * probes * self.length(level)

    def form(self, level: int, report: Report) -> Digest:
        if self.length(level) == len(self._members[-1]):
            level = len(self._members) - 1
        kept = self._members[level]
        top = self.history.take(kept, self._block_of(kept), self.history.course.times[kept], self.history.course.closed)
        if level == len(self._members) - 1:
            return Digest(top)
        samples, upper, lengths, steps = self._windows(level)
        starts = np.cumsum(lengths) - lengths
        scores = np.where(upper, 0, self.ranking.scores[samples] + _ANYWAY * self.ranking.scores.mean())
        reach = _REACH[min(level, len(_REACH) - 1)] * self.surrounded
        costs = lengths + 3 * reach * steps
        chances = _chances(np.add.reduceat(scores, starts) / np.sqrt(costs), costs, _ROOM * TOP * STEP**level)
        drawn = np.flatnonzero(np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0))
        window = np.arange(len(drawn)).repeat(lengths[drawn])
        places = np.arange(len(window)) + (starts[drawn] - np.cumsum(lengths[drawn]) + lengths[drawn])[window]
        first, last = samples[starts[drawn]], samples[starts[drawn] + lengths[drawn] - 1]
        size = self.history.weights.samples
        own, around = window * size + samples[places], self._surroundings(first, last, steps[drawn], reach)
        times = self.history.course.times[first] / chances[drawn]
        parts = []
        for sign, keys in ((1.0, own), (-1.0, own[upper[places]])):
            window, kept = np.divmod(np.union1d(keys, around), size)
            if len(kept):
                parts.append(Part(sign, self.history.take(kept, window, times[window], True), window))
        return Digest(top, tuple(parts), chances[drawn])

    def _surroundings(self, first: IntArray, last: IntArray, steps: IntArray, reach: int) -> IntArray:
        """The samples next to each window on each level above it, numbered on from window to window. The steps are
        taken from left to right, so on the left they are of its own level too."""
        found, size = [np.empty(0, dtype=np.int64)], self.history.weights.samples
        for level, members in enumerate(() if self._is_counted else self._members):
            before = np.searchsorted(members, first)[:, None] - 1 - np.arange(reach)
            after = np.searchsorted(members, last, side="right")[:, None] + np.arange(reach)
            for places, among in ((before, steps >= level), (after, steps > level)):
                window, column = np.nonzero(among[:, None] & (places >= 0) & (places < len(members)))
                found.append(window * size + members[places[window, column]])
        return np.concatenate(found)

    def _windows(self, top: int) -> _Windows:
        """Of all the steps below a level. None spans a change in how often the samples happen."""
        if self._is_counted:
            samples = self._members[-1][self.ranking.levels[self._members[-1]] > top]
            lengths = np.bincount(self._block_of(samples))
            return _Windows(samples, np.zeros(len(samples), dtype=bool), lengths[lengths > 0], 0 * lengths[lengths > 0])
        steps = []
        for level in range(top + 1, len(self._members)):
            samples = self._members[level]
            starts = np.diff(self.history.course.times[samples], prepend=-1) != 0
            starts[:: int(_TURNS[min(top, len(_TURNS) - 1)] / self._turns[level])] = True
            lengths = np.diff(np.flatnonzero(starts), append=len(samples))
            steps.append(_Windows(samples, self.ranking.levels[samples] < level, lengths, np.full(len(lengths), level)))
        return _Windows(*map(np.concatenate, zip(*steps, strict=True)))

    def _block_of(self, samples: IntArray) -> IntArray:
        return np.searchsorted(self.history.course.ends, samples, side="right")


def _chances(importance: FloatArray, lengths: IntArray, room: float) -> FloatArray:
    """In proportion to the importance but at most 1, so that the windows drawn hold about ``room`` samples."""
    chances = np.zeros(len(importance))
    for _ in range(4):
        sure = chances >= 1
        if rest := (importance * lengths)[~sure].sum():
            chances = np.where(sure, 1, np.minimum(importance / rest * max(room - lengths[sure].sum(), room / 4), 1))
    return chances
