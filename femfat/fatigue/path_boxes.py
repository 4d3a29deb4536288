"""A long path that is never laid out: its samples are worked out when asked for, and boxes let a search skip most.

Each box holds a run of samples, or four boxes of the level below. The boxes around the loads are made once, and each
point of a map has those around its own stress from them.
"""

from typing import NamedTuple

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.compiled import kernel, lean
from femfat.fatigue.path_points import NO_STRESS, Vector, get, squared_distance

#: The samples in a box of the lowest level.
_RUN = 16
#: The ledger holds the sample that the walk starts on, and the samples and boxes that were looked at.
SHIFT, LOOKS = range(2)


class LoadBoxes(NamedTuple):
    """``values`` is by load and sample. ``middles`` and ``halves`` of the widths are by load and box, and each level
    begins at one of ``levels``."""

    values: FloatArray
    middles: FloatArray
    halves: FloatArray
    levels: IntArray

    @classmethod
    def around(cls, values: FloatArray) -> "LoadBoxes":
        lows, highs, step = [values], [values], _RUN
        while lows[-1].shape[1] > 1:
            starts, step = np.arange(0, lows[-1].shape[1], step), 4
            lows.append(np.minimum.reduceat(lows[-1], starts, axis=1))
            highs.append(np.maximum.reduceat(highs[-1], starts, axis=1))
        low, high = np.hstack(lows[1:]), np.hstack(highs[1:])
        return cls(values, (low + high) / 2, (high - low) / 2, np.cumsum([0, *(each.shape[1] for each in lows[1:-1])]))


class Boxed(NamedTuple):
    """One point's closed path, whose positions count from 1. ``mix`` has the stress of each load as a point, and last
    the steady stress. ``boxes`` has three rows of middles and three of half widths. A fragment is left out unless its
    squared distance from its start passes ``gate[0]``."""

    values: FloatArray
    levels: IntArray
    mix: FloatArray
    boxes: FloatArray
    gate: FloatArray
    ledger: IntArray


@kernel
def room_for_boxes(loads: LoadBoxes) -> Boxed:
    mix, boxes = np.empty((len(loads.values) + 1, 3)), np.empty((6, loads.middles.shape[1]))
    return Boxed(loads.values, loads.levels, mix, boxes, np.empty(1), np.empty(2, np.int64))


@lean
def fit_boxes(loads: LoadBoxes, boxed: Boxed) -> None:
    """To the ``mix``. The walk starts as any closed one does, on the first sample of largest von Mises stress."""
    values, _, mix, boxes, _, ledger = boxed
    for k in range(3):
        middle, half = boxes[k], boxes[3 + k]
        middle[:], half[:] = mix[-1, k], 0.0
        for load in range(len(values)):
            factor, middles, halves = mix[load, k], loads.middles[load], loads.halves[load]
            for box in range(len(middle)):
                middle[box] += factor * middles[box]
                half[box] += abs(factor) * halves[box]
    ledger[LOOKS], sample = boxes.shape[1] // 2, 0
    while sample < values.shape[1]:
        ledger[SHIFT], largest = sample, squared_distance(_sample(boxed, sample), NO_STRESS)
        sample = _first_outside(boxed, sample + 1, values.shape[1], NO_STRESS, largest * (1 + 1e-12))


@lean
def boxed_point(boxed: Boxed, position: int) -> Vector:
    sample, samples = boxed.ledger[SHIFT] + position - 1, boxed.values.shape[1]
    return _sample(boxed, sample if sample < samples else sample - samples)


@lean
def boxed_record(boxed: Boxed, i: int, last: int, origin: Vector, limit: float) -> int:
    """The first position from ``i`` whose squared distance from the origin is over ``limit``, else ``last``."""
    samples, offset = boxed.values.shape[1], boxed.ledger[SHIFT] - 1
    while i < last:
        if i + offset >= samples:
            offset -= samples
        stop = min(last + offset, samples)
        i = _first_outside(boxed, i + offset, stop, origin, limit) - offset
        if i + offset < stop:
            break
    return min(i, last)


@lean
def _sample(boxed: Boxed, sample: int) -> Vector:
    values, mix = boxed.values, boxed.mix
    x, y, z = get(mix, len(values))
    for load in range(len(values)):
        value = values[load, np.uint64(sample)]
        x, y, z = x + mix[load, 0] * value, y + mix[load, 1] * value, z + mix[load, 2] * value
    return x, y, z


@lean
def _is_within(boxes: FloatArray, box: int, origin: Vector, limit: float) -> bool:
    j = np.uint64(box)
    x, y, z = abs(boxes[0, j] - origin[0]), abs(boxes[1, j] - origin[1]), abs(boxes[2, j] - origin[2])
    return bool((x + boxes[3, j]) ** 2 + (y + boxes[4, j]) ** 2 + (z + boxes[5, j]) ** 2 <= limit)


@lean
def _first_outside(boxed: Boxed, sample: int, stop: int, origin: Vector, limit: float) -> int:
    levels, boxes, looks = boxed.levels, boxed.boxes, 0
    while sample < stop:
        looks += 1
        if sample % _RUN == 0 and _is_within(boxes, sample // _RUN, origin, limit):
            level, box = 1, sample // _RUN
            while box % 4 == 0 and level < len(levels) and _is_within(boxes, levels[level] + box // 4, origin, limit):
                level, box, looks = level + 1, box // 4, looks + 1
            sample += _RUN << 2 * (level - 1)
        elif squared_distance(_sample(boxed, sample), origin) > limit:
            break
        else:
            sample += 1
    boxed.ledger[LOOKS] += looks
    return min(sample, stop)
