"""The tallies of loads that come a sample at a time, in bounded memory, by the very kernels of a batch run.

The samples are held until they are many. Then only those are kept that are in the residue of some plane. That drops
closed cycles and no others, so what the kept samples do less than all did is damage that is done for good. Where a
cycle's damage also depends on the normal stress within it, the extremes of that are kept too.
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
#: The samples that may come between two shortenings.
_FRESH = 64


class Stream:
    """``stress`` is by place, mode and component. With ``repeats``, the samples so far count as if they followed
    themselves."""

    def __init__(self, rule: Rule, modes: Sequence[Mode], stress: FloatArray, repeats: bool) -> None:
        self._rule, self._modes, self._stress, self._repeats = rule, modes, stress, repeats
        self.loads = list(dict.fromkeys(load for mode in modes for load in mode.loads))
        rows = rule.counted_rows(ANGLES)
        #: By plane and mode: what is counted, and the normal stress.
        self._counted, self._normal = (
            np.einsum("pmc,kac->pkam", stress, each).reshape(-1, len(modes))
            for each in (rows, np.broadcast_to(normal_row(ANGLES), rows.shape))
        )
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
        return _joined(self.done, self._tally(self.held, self._repeats)) if self.held.shape[1] > 1 else self.done

    def _course(self, table: FloatArray, closed: bool) -> Course:
        return Course(dict(zip(self.loads, table, strict=False)), table[-1], np.array([table.shape[1]]), closed)

    def _through_kinks(self, table: FloatArray) -> FloatArray:
        course = self._course(table, False).with_kinks(self._modes)
        return np.vstack([course.table, course.times])

    def _tally(self, table: FloatArray, closed: bool) -> FloatArray:
        """The kept samples are not joined through kinks anew: the loads never took the straight way between them."""
        if closed:
            table = np.hstack([table, self._through_kinks(table[:, [-1, 0]])[:, 1:-1]])
        course = self._course(table, closed)
        return self._rule.tally(self._stress, History(weights_of(self._modes, course.loads), course), ANGLES)

    def _shorten(self) -> None:
        weights = weights_of(self._modes, self._course(self.held, False).loads)
        kept = list(map(_residue, weights.combine(self._counted)))
        if not self._rule.counts_one_stress:
            kept += list(map(_extremes_between, weights.combine(self._normal), kept))
        short = self.held[:, np.unique(np.concatenate([[0, weights.samples - 1], *kept]))]
        before, after = self._tally(self.held, False), self._tally(short, False)
        dropped = before - np.where(np.isfinite(after), after, 0)
        dropped[..., PEAK] = before[..., PEAK]
        self.done, self.held, self.kept = _joined(self.done, dropped), short, short.shape[1]


def _residue(series: FloatArray) -> IntArray:
    stack = PositionStack(series, np.empty(0, np.int64))
    stack.push(slice(0, None), *np.empty((2, len(series)), np.int64))
    return stack.residue


def _extremes_between(series: FloatArray, bounds: IntArray) -> IntArray:
    """Where it is least and largest, from each of some positions to the next."""
    leg = np.searchsorted(bounds, np.arange(len(series)), "right")
    order = np.lexsort([series, leg])
    return order[np.append(bounds, np.append(bounds[1:], len(series)) - 1)]


def _joined(one: FloatArray, other: FloatArray) -> FloatArray:
    return np.where(np.arange(TALLY_FIELDS) == PEAK, np.maximum(one, other), one + other)
