"""Rainflow counting by the four-point rule, with no binning."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from femfat.arrays import FloatArray, IntArray
from femfat.compiled import inlined, kernel
from femfat.duty import Residue, check_residue, checked_history


@dataclass(frozen=True, eq=False)
class Ranges:
    """Counted cycles, in the unit of the samples. ``count`` is 1, or 0.5 for a half cycle."""

    range: FloatArray
    mean: FloatArray
    count: FloatArray

    def __len__(self) -> int:
        return len(self.range)

    def to_frame(self) -> Any:
        """A pandas DataFrame with the columns range, mean and count."""
        import pandas as pd

        return pd.DataFrame({"range": self.range, "mean": self.mean, "count": self.count})


@dataclass(frozen=True, eq=False)
class Cycles(Ranges):
    """``start`` and ``end`` are the positions of each cycle's two turning points among the samples."""

    start: IntArray
    end: IntArray


def rainflow(values: ArrayLike, residue: Residue = "half") -> Cycles:
    """Count the cycles of a series.

    With the residue ``half``, each range that does not close is half a cycle. With ``repeat`` the
    series follows itself, so that every cycle closes.

    >>> rainflow([0, 100, 40, 60, 0], residue="repeat").range
    array([ 20., 100.])
    """
    check_residue(residue)
    samples = checked_history(values)
    start, end, whole = _count_series(np.require(samples, requirements="W"), residue == "repeat")
    counts = np.where(np.arange(len(start)) < whole, 1.0, 0.5)
    a, b = samples[start], samples[end]
    return Cycles(np.abs(a - b), (a + b) / 2, counts, start, end)


@kernel
def _count_series(samples: FloatArray, repeat: bool) -> tuple[IntArray, IntArray, int]:
    n = len(samples)
    stack, start, end = room_to_count(n)
    if n == 0:
        return start[:0], end[:0], 0
    if not repeat:
        whole, total = count(samples, n, stack, start, end)
        return start[:total].copy(), end[:total].copy(), whole
    series, shift = np.empty(n + 1), first_extreme(samples, 0, n)
    lay_out(samples, 0, n, shift, series)
    whole, total = count(series, n + 1, stack, start, end)
    total = closed_cycles(whole, total)
    for i in range(total):
        start[i], end[i] = (start[i] + shift) % n, (end[i] + shift) % n
    return start[:total].copy(), end[:total].copy(), total


@inlined
def room_to_count(samples: int) -> tuple[IntArray, IntArray, IntArray]:
    """The ``stack``, ``start`` and ``end`` that ``count`` needs, with room for the sample that closes a series."""
    return np.empty(samples + 1, np.int64), np.empty(samples + 1, np.int64), np.empty(samples + 1, np.int64)


@inlined
def closed_cycles(whole: int, total: int) -> int:
    """How many cycles ``count`` found in a series laid out round its extreme. The residue is out and back: one."""
    return min(total, whole + 1)


@inlined
def first_extreme(samples: FloatArray, begin: int, stop: int) -> int:
    """The first position in samples[begin:stop] with the largest size."""
    best, largest = begin, abs(samples[begin])
    for i in range(begin + 1, stop):
        if abs(samples[i]) > largest:
            best, largest = i, abs(samples[i])
    return best


@inlined
def lay_out(samples: FloatArray, begin: int, stop: int, shift: int, series: FloatArray) -> None:
    """Copy samples[begin:stop] to ``series``, from position ``shift`` round to the same sample again."""
    for i in range(shift, stop):
        series[i - shift] = samples[i]
    for i in range(begin, shift + 1):
        series[stop - shift + i - begin] = samples[i]


@inlined
def closes(a: float, b: float, c: float, d: float) -> bool:
    """Of four turning points, the middle pair is a cycle when it lies within the outer two."""
    return min(b, c) >= min(a, d) and max(b, c) <= max(a, d)


@inlined
def count(series: FloatArray, n: int, stack: IntArray, start: IntArray, end: IntArray) -> tuple[int, int]:
    """Write the turning points of each cycle of series[:n] to ``start`` and ``end``.

    Closed cycles come first, inner before outer, and then the ranges of the residue. Returns how many
    are closed, and how many there are in all.
    """
    # Turning points. The last slot is overwritten while the direction holds, which needs no branch.
    last, direction = 0, 0
    stack[0] = 0
    for i in range(1, n):
        if series[i] != series[i - 1]:
            heading = 1 if series[i] > series[i - 1] else -1
            last += heading != direction
            direction = heading
            stack[last] = i

    depth, whole = 0, 0
    for turn in range(last + 1):
        position = stack[turn]
        d = series[position]
        while depth >= 3:
            if not closes(series[stack[depth - 3]], series[stack[depth - 2]], series[stack[depth - 1]], d):
                break
            start[whole], end[whole] = stack[depth - 2], stack[depth - 1]
            whole += 1
            depth -= 2
        stack[depth] = position
        depth += 1

    for i in range(depth - 1):
        start[whole + i], end[whole + i] = stack[i], stack[i + 1]
    return whole, whole + depth - 1
