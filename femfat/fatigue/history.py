"""An event's loads as the kernels take them: the weights of a map's modes, in one or more blocks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.compiled import inlined, kernel
from femfat.fatigue.course import Course
from femfat.stressmap import Mode
from femfat.weights import Weights, weights_of

#: A count or rate that adds no damage, but unlike zero leaves the infinite damage of static failure infinite.
NEVER = 5e-324


class Blocks(NamedTuple):
    """Block i has the samples from starts[i] to starts[i + 1]. ``times`` and ``closed`` are as in a Course."""

    starts: IntArray
    times: FloatArray
    closed: bool


@dataclass(frozen=True, eq=False)
class History:
    """A record is one block. Cycles that are already counted are a block each. ``course`` has the same samples."""

    weights: Weights
    course: Course

    @classmethod
    def of(cls, modes: Sequence[Mode], course: Course) -> "History":
        course = course.with_kinks(modes)
        return cls(weights_of(modes, course.loads), course)

    @cached_property
    def blocks(self) -> Blocks:
        return Blocks(np.append(0, self.course.ends), np.ascontiguousarray(self.course.times), self.course.closed)

    @cached_property
    def swings(self) -> tuple[IntArray, IntArray]:
        """The samples at which each load is least and largest: within its widest block, and those of its extremes."""
        starts, pairs = self.blocks.starts, []
        for values in self.course.loads.values():
            low, high = (extreme.reduceat(values, starts[:-1]) for extreme in (np.minimum, np.maximum))
            for block in sorted({(high - low).argmax(), low.argmin(), high.argmax()}):
                inside = values[starts[block] : starts[block + 1]]
                pairs.append((starts[block] + inside.argmin(), starts[block] + inside.argmax()))
        least, most = np.transpose(pairs)
        return least, most

    @cached_property
    def recurrence(self) -> IntArray:
        """For each sample, how far back the same state last stood, going round its closed block.

        States count as the same to ten digits, as those of a computed sine are from period to period.
        """
        starts = self.blocks.starts
        spans = np.ptp(self.weights.values, axis=1, keepdims=True)
        block = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        rounded = np.vstack(
            [np.round(self.weights.values / np.where(spans > 0, spans, 1), 10), self.weights.moving, block]
        )
        order = np.lexsort(rounded)
        states = rounded[:, order]
        new = np.append(True, (states[:, 1:] != states[:, :-1]).any(axis=0))
        previous = np.roll(order, 1)
        previous[new] = order[np.roll(new, -1)] - np.diff(starts)[block[order[new]]]
        back = np.empty(len(order), dtype=np.int64)
        back[order] = order - previous
        return back


@inlined
def superpose(
    modes: FloatArray, point: int, xx: float, yy: float, xy: float, weights: Weights, out: FloatArray
) -> None:
    """The history of xx·σ11 + yy·σ22 + xy·σ12 at one point."""
    values, fixed, moving = weights
    out[:] = 0.0
    for row in range(len(fixed)):
        k = fixed[row]
        factor = xx * modes[point, k, 0] + yy * modes[point, k, 1] + xy * modes[point, k, 2]
        for i in range(len(out)):
            out[i] += factor * values[row, i]
    for row in range(len(moving)):
        for i in range(len(out)):
            k = moving[row, i]
            factor = xx * modes[point, k, 0] + yy * modes[point, k, 1] + xy * modes[point, k, 2]
            out[i] += factor * values[len(fixed) + row, i]


@kernel
def tensor_at(modes: FloatArray, point: int, weights: Weights, out: FloatArray) -> None:
    """The histories of σ11, σ22 and σ12, as three rows."""
    for k in range(3):
        superpose(modes, point, 1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2), weights, out[k])


@kernel
def resolve(tensor: FloatArray, row: FloatArray, out: FloatArray) -> None:
    xx, yy, xy = row[0], row[1], row[2]
    for i in range(len(out)):
        out[i] = xx * tensor[0, i] + yy * tensor[1, i] + xy * tensor[2, i]
