"""The tallies of loads that come a sample at a time, in bounded memory, by the very kernels of a batch run.

The samples are held until they are many. Then only those are kept that are in the residue of some plane. That drops
closed cycles and no others, so what the kept samples do less than all did is damage that is done for good.
"""

from collections.abc import Sequence

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.cycles.stack import PositionStack
from femfat.fatigue.course import Course
from femfat.fatigue.history import History
from femfat.fatigue.planes import fan, normal_row
from femfat.fatigue.rules import Rule
from femfat.fatigue.tally import PEAK, TALLY_FIELDS
from femfat.stressmap import Mode
from femfat.weights import weights_of

#: Between two planes, damage is at most 1 % higher than on them at a slope of 5.
ANGLES = fan(5)
#: The samples that may come between two shortenings. A rule that follows more than one stress loses a little at each.
_FRESH = 64


class Stream:
    """``stress`` is by place, mode and component. With ``repeats``, the samples so far count as if they followed
    themselves."""

    def __init__(self, rule: Rule, modes: Sequence[Mode], stress: FloatArray, repeats: bool) -> None:
        self._rule, self._modes, self._stress, self._repeats = rule, modes, stress, repeats
        self.loads = list(dict.fromkeys(load for mode in modes for load in mode.loads))
        rows = rule.counted_rows(ANGLES).reshape(-1, 3)
        rows = rows if rule.counts_one_stress else np.vstack([rows, normal_row(ANGLES)])
        self._factors = np.einsum("pmc,rc->prm", stress, rows).reshape(-1, len(modes))
        #: A row for each load, and a last one for how many of its like each sample stands for.
        self.held = np.empty((len(self.loads) + 1, 0))
        self.done = np.zeros((len(stress), rule.cases, len(ANGLES), TALLY_FIELDS))
        self.kept = 0

    def add(self, samples: FloatArray) -> None:
        """With the rows of ``held``."""
        joint = self.held[:, -1:]
        self.held = np.hstack([self.held, self._through_kinks(np.hstack([joint, samples]))[:, joint.shape[1] :]])
        if self.held.shape[1] > self.kept + max(_FRESH, self.kept // 2):
            self._shorten()

    def tallies(self) -> FloatArray:
        """By place, case, angle and field."""
        return _joined(self.done, self._tally(self.held)) if self.held.shape[1] > 1 else self.done

    def _course(self, table: FloatArray, closed: bool) -> Course:
        return Course(dict(zip(self.loads, table, strict=False)), table[-1], np.array([table.shape[1]]), closed)

    def _through_kinks(self, table: FloatArray) -> FloatArray:
        course = self._course(table, False).with_kinks(self._modes)
        return np.vstack([course.table, course.times])

    def _tally(self, table: FloatArray) -> FloatArray:
        """The kept samples are not joined through kinks anew: the loads never took the straight way between them."""
        if self._repeats:
            table = np.hstack([table, self._through_kinks(table[:, [-1, 0]])[:, 1:-1]])
        course = self._course(table, self._repeats)
        return self._rule.tally(self._stress, History(weights_of(self._modes, course.loads), course), ANGLES)

    def _shorten(self) -> None:
        series = weights_of(self._modes, self._course(self.held, False).loads).combine(self._factors)
        ends = np.array([0, series.shape[1] - 1])
        short = self.held[:, np.unique(np.concatenate([ends, *map(_residue, series)]))]
        before, after = self._tally(self.held), self._tally(short)
        dropped = before - np.where(np.isfinite(after), after, 0)
        dropped[..., PEAK] = before[..., PEAK]
        self.done, self.held, self.kept = _joined(self.done, dropped), short, short.shape[1]


def _residue(series: FloatArray) -> IntArray:
    stack = PositionStack(series, np.empty(0, np.int64))
    stack.push(slice(0, None), *np.empty((2, len(series)), np.int64))
    return stack.residue


def _joined(one: FloatArray, other: FloatArray) -> FloatArray:
    return np.where(np.arange(TALLY_FIELDS) == PEAK, np.maximum(one, other), one + other)
