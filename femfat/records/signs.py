"""The signs of a fault in a stretch of samples: spikes, clipping, a value that sticks, and too few samples."""

import math
from typing import NamedTuple

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.compiled import inlined, kernel
from femfat.cycles.four_point import count, room_to_count

#: A spike is up to so many samples wide. It stands out by this many times all but a few of the steps around it.
WIDEST, _TIMES, _FEW, _AROUND = 3, 5.0, 8, 32
SPIKE_MARGIN = 2 * _AROUND
#: At ten samples a cycle, the second difference at a sine's peak is 0.38 of its amplitude.
_SHARP = 0.4
#: Within this share of the span, a value counts as the extreme itself.
BAND = 1e-4
#: A value that stands for fewer samples than this is not stuck.
STUCK = 100


@inlined
def _is_quiet(x: FloatArray, first: int, after: int, step: float) -> bool:
    """Whether few of the steps on both sides are as large as this."""
    start, stop = max(first - _AROUND, 1), min(after + 1 + _AROUND, len(x))
    allowed, seen = (first - start + stop - after - 1) // _FEW, 0
    for i in range(first - 1, start - 1, -1):
        seen += abs(x[i] - x[i - 1]) >= step
        if seen > allowed:
            return False
    for i in range(after + 1, stop):
        seen += abs(x[i] - x[i - 1]) >= step
    return allowed > 0 and seen <= allowed


@kernel
def _rises(x: FloatArray, least: float, by_height_alone: bool) -> IntArray:
    """The samples at which a spike could start. Most have too many steps like their own just before them.

    The inner loops run over many samples with no branch, and so several at a time."""
    before, times, enough = 2 * _FEW, np.float32(0.999 * _TIMES), np.float32(0.999 * least)
    allowed = before if by_height_alone else _FEW
    steps, likely, found = np.zeros(512 + before, np.float32), np.zeros(512, np.bool_), [0]
    for first in range(1, len(x) - 1, 512):
        size, lead = min(512, len(x) - 1 - first), min(before, first - 1)
        later, earlier, own = x[first - lead :], x[first - lead - 1 :], steps[before - lead :]
        for i in range(lead + size):
            own[i] = abs(later[i] - earlier[i])
        for i in range(size):
            alike, step = np.int32(0), steps[i + 2 * _FEW]
            for back in range(2 * _FEW):
                alike = np.int32(alike + (steps[i + back] > step / times))
            likely[i] = (alike <= allowed) & (step > enough)
        for eight, any_of_them in enumerate(likely.view(np.uint64)):
            for i in range(8 * eight, min(8 * eight + 8, size) if any_of_them else 0):
                if likely[i]:
                    found.append(first + i)
    return np.array(found[1:])


@kernel
def spikes(x: FloatArray, least: float, by_height_alone: bool) -> list[tuple[int, int, float]]:
    """The first sample, the width and the height of each. All its samples lie beyond both neighbours by ``least``."""
    found, free = [(0, 0, 0.0)], 0
    for i in _rises(x, least, by_height_alone):
        if i >= free:
            rise = x[i] - x[i - 1]
            side = 1.0 if rise > 0 else -1.0
            for width in range(min(WIDEST, len(x) - 1 - i), 0, -1):
                foot, low, high = max(side * x[i - 1], side * x[i + width]), math.inf, -math.inf
                for j in range(i, i + width):
                    low, high = min(low, side * x[j]), max(high, side * x[j])
                whole = not math.isnan(x[i + width] + x[i + width // 2] + x[i + width - 1])
                if (
                    low - foot > least
                    and whole
                    and (by_height_alone or _is_quiet(x, i, i + width, (low - foot) / _TIMES))
                ):
                    found.append((i, width, high - foot))
                    free = i + width + 1
                    break
    return found[1:]


@inlined
def _sharpness(x: FloatArray, i: int, amplitude: float) -> float:
    """The second difference at a turning point, over the amplitude. A jump from a slow slope or a held value is a
    true edge, and has none."""
    if not 2 <= i < len(x) - 2:
        return 0.0
    before, after = max(abs(x[i] - x[i - 1]), abs(x[i] - x[i - 2])), max(abs(x[i] - x[i + 1]), abs(x[i] - x[i + 2]))
    return abs(2 * x[i] - x[i - 1] - x[i + 1]) / amplitude if min(before, after) > _SHARP / 2 * amplitude else 0.0


@kernel
def coarseness(x: FloatArray) -> tuple[FloatArray, float, int]:
    """Four sums: of the cycles, of their damage at slope 5, of that of the coarse ones, and of that times their
    sharpness. Also the range and the first sample of the largest coarse one."""
    room = room_to_count(len(x))
    (whole, total), start, end = count(x, len(x), room), room.start, room.end
    sums, largest, place = np.zeros(4), 0.0, 0
    for i in range(total):
        size, times = abs(x[start[i]] - x[end[i]]), 1.0 if i < whole else 0.5
        damage = times * size**5
        sharpness = min(_sharpness(x, start[i], size / 2), _sharpness(x, end[i], size / 2))
        sums[0] += times
        sums[1] += damage
        if sharpness > _SHARP:
            sums[2] += damage
            sums[3] += damage * min(sharpness, 4.0)
            if size > largest or (size == largest and start[i] < place):
                largest, place = size, start[i]
    return sums, largest, place


@kernel
def held(x: FloatArray, before: float, run: int) -> tuple[int, int, int, int]:
    """Of the longest run of one value other than zero, its length and last sample. Also the run at the end, and how
    many samples moved. ``run`` samples of the value ``before`` come first."""
    longest, last, moved, following = 0, 0, int(x[0] != before), x[1:]
    for i in range(len(following)):
        moved += following[i] != x[i]
    if len(x) - moved + run < STUCK and moved > 0:  # no run can be long, so only the last is of use
        run, x = 0, x[-STUCK:]
    for i in range(len(x)):
        run, before = run * (x[i] == before) + 1, x[i]
        if run > longest and before != 0:
            longest, last = run, i
    return longest, last, run, moved


class Top(NamedTuple):
    """The largest value of a stretch, where each stay at it starts, their samples, and whether it is cut off."""

    value: float
    starts: IntArray
    samples: int
    is_cut: bool


def top_of(x: FloatArray, high: float, span: float) -> Top:
    """A smooth peak leaves its top as a parabola does, and a random one is rare. A clipped one is neither."""
    near = np.flatnonzero(x >= high - 0.01 * span)
    at = near[x[near] >= high - BAND * span]
    breaks = np.flatnonzero(np.diff(at, prepend=-2) > 1)
    starts, lengths = at[breaks], np.diff(breaks, append=len(at))
    is_cut = len(at) >= max(10, 4 * (len(near) - len(at))) and len(np.unique(x[np.setdiff1d(near, at)])) > 2
    if span and not is_cut and (length := lengths.max()) >= 3:
        first = starts[lengths.argmax()]
        around = x[max(first - length, 0) : first + 2 * length]
        is_cut = high - around.min() > 30 * max(BAND * span, _grain(x))
    return Top(high, starts, len(at), bool(is_cut))


def _grain(x: FloatArray) -> float:
    """The converter's step, if all values lie on such steps."""
    rises = np.diff(np.unique(x[:: 1 + len(x) // 50_000]))
    if not len(rises):
        return 0.0
    steps = rises / max(rises.min(), 1e-12 * rises.max())
    return (
        float(rises.min()) if np.abs(steps - np.round(steps)).max() < 0.1 and rises.min() > 1e-9 * rises.max() else 0.0
    )
