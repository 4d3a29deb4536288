"""The cycles of a series of any length, as a bounded number that do the same damage.

Cycles that are nearly alike become one at their damage-weighted centre. On a curve of any slope, the error is of
second order in a group's width. The largest cycles stay as they are.
"""

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.cycles.counter import residue_pairs
from femfat.cycles.stack import Stack
from femfat.duty import Residue

#: No cycles are merged until there are this many, and then not the largest so many.
_MANY, _UNTOUCHED = 300_000, 10_000
#: A group at e^-L of the largest size is 2·√L / _FINENESS wide in the logarithm of size. Below e^-16 all are one.
_FINENESS, _DEEPEST = 500, 16.0
#: The groups of means on each side of zero. Cycles under a quarter of the largest have a sixth as many.
_PLACES = 240
#: The slope for which merging is exact.
_SLOPE = 5.0


def merged(
    low: FloatArray, high: FloatArray, counts: FloatArray, group: IntArray, slope: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """A cycle for each group, with the count that keeps its damage on a power law of this slope."""
    size = high - low
    largest = np.zeros(group.max() + 1)
    np.maximum.at(largest, group, size)
    damage = counts * (size / largest[group]) ** slope
    total = np.bincount(group, damage)
    low, size = (np.bincount(group, damage * values) / total for values in (low, size))
    return low, low + size, total * (largest / size) ** slope


class Condenser:
    """``zero`` is the value at which stress may have a kink, as between a lug's pull and push."""

    def __init__(self, zero: float, residue: FloatArray | None = None) -> None:
        self.stack, self.zero, self.is_merged = Stack(residue), zero, False
        self._rows, self._fresh = [np.empty((3, 0))], 0

    def add(self, samples: FloatArray) -> None:
        self.add_closed(self.stack.push(samples))

    def add_closed(self, pairs: FloatArray) -> None:
        self._rows.append(_as_rows(pairs, np.ones(len(pairs))))
        self._fresh += len(pairs)
        if self._fresh > 3 * _MANY:
            self._rows, self._fresh = [self._condensed(np.hstack(self._rows))], 0

    def cycles(self, residue: Residue) -> FloatArray:
        """Three rows: each cycle's low end, its high end, and its count. A constant is one cycle of no size."""
        rows = np.hstack([*self._rows, _as_rows(*residue_pairs(self.stack.residue, residue))])
        return self._condensed(rows) if rows.size else np.vstack([self.stack.residue, self.stack.residue, 1.0])

    def _condensed(self, rows: FloatArray) -> FloatArray:
        if rows.shape[1] <= _MANY and not self.is_merged:
            return rows
        self.is_merged = True
        low, high = rows[0] - self.zero, rows[1] - self.zero
        size = rows[1] - rows[0]
        levels = int(_FINENESS * np.sqrt(_DEEPEST)) + 1
        level = _depth(size, _FINENESS)
        place = np.zeros(len(size), dtype=np.int64)
        for number, side in enumerate((low >= 0, high <= 0)):
            middle = (low + high)[side]
            if len(middle):
                share = (middle - middle.min()) / (np.ptp(middle) or 1)
                place[side] = number * (_PLACES + 6) + (_PLACES * share).astype(np.int64)
        place = np.where(size < size.max() / 4, place // 6 * 6, place)
        key = place * levels + level
        # A cycle through zero is grouped by its two ends, since either may be the one that does the damage.
        if (through := (low < 0) & (high > 0)).any():
            key[through] = (2 * _PLACES + 12 + _depth(high[through], 120)) * levels + _depth(-low[through], 120)
        own = np.argpartition(size, -min(_UNTOUCHED, len(size)))[-_UNTOUCHED:]
        key[own] = key.max() + 1 + np.arange(len(own))
        group = (np.cumsum(np.bincount(key) > 0) - 1)[key]
        return np.array(merged(rows[0], rows[1], rows[2], group, _SLOPE))


def _depth(sizes: FloatArray, fineness: int) -> IntArray:
    return (fineness * np.sqrt(-np.log(np.maximum(sizes / sizes.max(), np.exp(-_DEEPEST))))).astype(np.int64)


def _as_rows(pairs: FloatArray, counts: FloatArray) -> FloatArray:
    return np.array([np.minimum(pairs[:, 0], pairs[:, 1]), np.maximum(pairs[:, 0], pairs[:, 1]), counts])
