"""The damage at many points and planes, in short tasks on all cores. No digit depends on how the work is shared."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.compiled import cores, on_all_cores
from femfat.fatigue.planes import Places, turned
from femfat.fatigue.rules import Rule
from femfat.fatigue.tally import PEAK, TALLY_FIELDS

#: A task takes about so long at least and at most (ns), and has at most so many tallies.
_SHORTEST, _LONGEST, _TALLIES = 2e6, 2e8, 100_000
#: The planes of one batch of points, whose damage is held at once.
_BATCH = 1_000_000
#: Called with the share of a call's work that is done.
Report = Callable[[float], None]


class Form(Protocol):
    """An event's history, or what stands for it."""

    @property
    def samples(self) -> int:
        """What one plane takes to count."""

    def tally(self, rule: Rule, modes: FloatArray, angles: FloatArray, case: int | None) -> FloatArray:
        """As the rule's own."""


@dataclass(frozen=True, eq=False)
class Counting:
    """``modes`` is by point, mode and component in the surface. ``forms`` and ``rates`` are by event."""

    modes: FloatArray
    forms: Sequence[Form]
    rates: FloatArray
    rule: Rule

    @property
    def time(self) -> float:
        """Roughly what one plane takes, in ns."""
        return self.rule.time * sum(form.samples + 10 for form in self.forms)

    def fan_time(self, angles: int) -> float:
        return self.time * (angles * self.rule.cases if self.rule.keeps_planes_apart else 1)

    def tallies(self, modes: FloatArray, angles: FloatArray, case: int | None = None) -> FloatArray:
        """By event, point, case, angle and field."""
        return np.array([form.tally(self.rule, modes, angles, case) for form in self.forms])

    def on_fan(self, points: IntArray, angles: FloatArray, report: Report) -> Iterator[tuple[IntArray, FloatArray]]:
        """Batches of the points, with the damage of a year by point, case and angle."""

        def count(task: tuple[IntArray, FloatArray]) -> FloatArray:
            return self.rule.yearly(self.tallies(self.modes[task[0]], task[1]), self.rates)

        done = 0
        for batch in np.array_split(points, math.ceil(len(points) * len(angles) / _BATCH)) if len(points) else ():
            tasks = self._tasks(len(batch) * self.fan_time(len(angles)), len(batch) * len(angles))
            cuts = min(math.ceil(tasks / len(batch)), len(angles)) if self.rule.keeps_planes_apart else 1
            pieces = np.array_split(batch, min(tasks, len(batch)))
            found = []
            for each in on_all_cores(count, [(piece, cut) for piece in pieces for cut in np.array_split(angles, cuts)]):
                found.append(each)
                done += each.shape[0] * each.shape[-1]
                report(done / (len(points) * len(angles)))
            yield batch, np.concatenate([np.concatenate(found[i : i + cuts], -1) for i in range(0, len(found), cuts)])

    def at(self, places: Places, report: Report) -> FloatArray:
        """By event, place and field. Where the rule sums over the planes, a place is a whole point."""

        def count(which: IntArray) -> FloatArray:
            case = int(places.case[which[0]])
            modes = turned(self.modes[places.point[which]], places.angle[which])
            return on_one_plane(self.tallies(modes, np.zeros(1), case)[..., 0, :], case, self.rule)

        tasks = []
        for case in np.unique(places.case):
            which = np.flatnonzero(places.case == case)
            size = len(which) * max(self.modes.shape[1] // 4, 1)
            tasks += np.array_split(which, min(self._tasks(len(which) * self.time, size), len(which)))
        found = np.empty((len(self.forms), len(places.point), TALLY_FIELDS))
        for done, (which, each) in enumerate(zip(tasks, on_all_cores(count, tasks), strict=True), 1):
            found[:, which] = each
            report(done / len(tasks))
        return found

    def yearly_at(self, places: Places, report: Report) -> FloatArray:
        return self.rule.yearly(self.at(places, report), self.rates)

    def _tasks(self, time: float, tallies: int) -> int:
        even = min(time / _SHORTEST, 8 * cores())
        return math.ceil(max(even, time / _LONGEST, tallies * len(self.forms) / _TALLIES))


def of_stresses(factors: FloatArray, forms: Sequence[Form], rule: Rule, report: Report) -> FloatArray:
    """By event, row and field, under a rule that counts normal stress. Each row has a stress's factors on the modes."""
    rows = np.arange(len(factors))
    counting = Counting(factors[..., None] * [1, 0, 0], forms, np.ones(len(forms)), rule)
    return counting.at(Places(rows, 0 * rows, np.zeros(len(rows))), report)


def on_one_plane(tallies: FloatArray, case: int, rule: Rule) -> FloatArray:
    """From tallies whose last axes are by case and field."""
    if rule.keeps_planes_apart:
        return tallies[..., case, :]
    return np.where(np.arange(TALLY_FIELDS) == PEAK, tallies.max(axis=-2), tallies.sum(axis=-2))


def unreported(done: float) -> None:
    """For work that is over in a moment."""
