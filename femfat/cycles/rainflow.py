"""Rainflow counting by the four-point rule, with no binning."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from femfat.arrays import FloatArray, IntArray
from femfat.compiled import kernel
from femfat.cycles.four_point import closed_cycles, count_in_order, first_extreme, lay_out, room_to_count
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
    room = room_to_count(n)
    start, end = room.start, room.end
    if n == 0:
        return start[:0].astype(np.int64), end[:0].astype(np.int64), 0
    if not repeat:
        whole, total = count_in_order(samples, n, room)
        return start[:total].astype(np.int64), end[:total].astype(np.int64), whole
    series, shift = np.empty(n + 1), first_extreme(samples, 0, n)
    lay_out(samples, 0, n, shift, series)
    whole, total = count_in_order(series, n + 1, room)
    total = closed_cycles(whole, total)
    for i in range(total):
        start[i], end[i] = (start[i] + shift) % n, (end[i] + shift) % n
    return start[:total].astype(np.int64), end[:total].astype(np.int64), total
