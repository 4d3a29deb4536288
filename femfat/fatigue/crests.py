"""The planes that may be a point's worst, from its damage on a fan of them."""

from typing import NamedTuple

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray
from femfat.fatigue.planes import Places


class Fan(NamedTuple):
    """``damage`` is by point, case and angle. The last axis runs round 180°."""

    points: IntArray
    damage: FloatArray

    @classmethod
    def of(cls, places: Places, damage: FloatArray, cases: int, angles: int) -> "Fan":
        """From some of its planes. The others read zero."""
        points, rows = np.unique(places.point, return_inverse=True)
        table = np.zeros((len(points), cases, angles))
        table[rows, places.case, np.round(places.angle / np.pi * angles).astype(np.int64)] = damage
        return cls(points, table)

    @property
    def step(self) -> float:
        return np.pi / self.damage.shape[-1]

    @property
    def largest(self) -> FloatArray:
        """By point, of those that are finite."""
        return np.where(np.isinf(self.damage), 0, self.damage).max(axis=(1, 2))

    @property
    def crests(self) -> BoolArray:
        return (self.damage > np.roll(self.damage, 1, axis=-1)) & (self.damage >= np.roll(self.damage, -1, axis=-1))

    def take(self, which: BoolArray) -> "Fan":
        return Fan(self.points[which], self.damage[which])

    def over(self, floors: FloatArray) -> BoolArray:
        """The planes whose damage is above their point's floor, and its worst plane in any case."""
        above = self.damage > floors[:, None, None]
        flat = above.reshape(len(above), np.prod(above.shape[1:]))
        flat[np.arange(len(flat)), self.damage.reshape(flat.shape).argmax(axis=1)] = True
        return above

    def places(self, which: BoolArray) -> Places:
        return places_of(self.points, which)

    def peaks(self, which: BoolArray, slope: float) -> tuple[Places, FloatArray]:
        """Those planes and their damage, with each crest among them moved to its top. On a curve of this ``slope``, a
        top is higher by no more than a stress half a step from its worst plane reads low."""
        row, case, angle = np.nonzero(which)
        around = (self.damage[row, case, (angle + shift) % self.damage.shape[-1]] for shift in (-1, 0, 1))
        offset, gain = parabola(*around)
        tops = self.damage[which] * np.exp(np.minimum(gain, -slope * np.log(np.cos(self.step))))
        return Places(self.points[row], case, (angle + offset) * self.step % np.pi), tops


def places_of(points: IntArray, which: BoolArray) -> Places:
    """``which`` is by point, case and angle."""
    row, case, angle = np.nonzero(which)
    return Places(points[row], case, angle.astype(float) * (np.pi / which.shape[-1]))


def parabola(before: FloatArray, middle: FloatArray, after: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Through the logarithms of three values a step apart: how many steps its top is from the middle, and how much
    higher. Both are zero where the middle is no crest."""
    with np.errstate(all="ignore"):
        left, right = np.log(before / middle), np.log(after / middle)
        offset = (left - right) / (2 * (left + right))
        gain = offset * (right - left) / 4
    crest = (left <= 0) & (right <= 0) & (gain < 1)
    return np.where(crest, offset, 0), np.where(crest, gain, 0)
