"""What is known so far of the damage at each point."""

from collections.abc import Sequence

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray
from femfat.fatigue.crests import Fan
from femfat.fatigue.planes import Places, normal_row
from femfat.fatigue.service import Service

#: Planes whose damage differs by less than this share are tied.
_TIE = 1e-6


class Estimates:
    """``doubt`` is the logarithm of the factor by which a point's damage may be off. A point is ``direct`` if its
    damage is from a count of every sample on its worst plane."""

    def __init__(self, modes: FloatArray, services: Sequence[Service], assessed: BoolArray) -> None:
        self.assessed = assessed
        self.damage, self.angles, self.doubt = np.zeros((3, len(modes)))
        self.cases, self.direct = np.zeros(len(modes), dtype=np.int64), np.zeros(len(modes), dtype=bool)
        weights = [each.short.weights.total(modes.shape[1]) for each in services]
        usual = np.einsum("pmc,m->pc", modes, sum(weights) / sum(each.short.weights.samples for each in services))
        self._usual = usual / max(np.abs(usual).sum(axis=1).max(), 1.0)

    @property
    def lead(self) -> float:
        """The least that the hot spot's damage can be."""
        sound = self.assessed & np.isfinite(self.damage)
        return float((self.damage * np.exp(-self.doubt))[sound].max(initial=0))

    @property
    def certain(self) -> BoolArray:
        """The points that were counted directly, on every plane that could be their worst."""
        return self.direct & (self.doubt == 0)

    def restore(self, earlier: "Estimates", which: BoolArray) -> None:
        for field in ("damage", "cases", "angles", "doubt", "direct"):
            getattr(self, field)[which] = getattr(earlier, field)[which]

    def places(self, points: IntArray) -> Places:
        return Places(points, self.cases[points], self.angles[points])

    def ranks(self, places: Places, damage: FloatArray) -> FloatArray:
        """The damage, nudged to break ties. With no mean-stress rule the stretched and the squeezed side can tie, and
        the stretched one cracks. In uniaxial stress the two cases tie, and rounding must not choose."""
        usual = (self._usual[places.point] * normal_row(places.angle)).sum(axis=1)
        return np.minimum(damage, 1e300) * (1 + _TIE / 10 * usual - _TIE * places.case)

    def record(self, places: Places, damage: FloatArray, doubt: FloatArray | float, direct: bool = False) -> None:
        """The worst of these places takes the place of what was known of its point."""
        ranks, worst = self.ranks(places, damage), np.zeros(len(self.damage))
        np.maximum.at(worst, places.point, ranks)
        (tied,) = np.nonzero(ranks >= worst[places.point] * (1 - _TIE / 1e5))
        points, first = np.unique(places.point[tied], return_index=True)
        chosen = tied[first]
        self.damage[points], self.cases[points], self.angles[points] = damage[chosen], *places.take(chosen)[1:]
        self.doubt[points], self.direct[points] = np.broadcast_to(doubt, len(damage))[chosen], direct

    def record_worst(self, fan: Fan, doubt: FloatArray | float, direct: bool = False) -> None:
        tied = fan.over(fan.largest * (1 - 2 * _TIE))
        self.record(fan.places(tied), fan.damage[tied], np.broadcast_to(doubt, len(tied))[tied.nonzero()[0]], direct)

    def leaders(self, within: float, most: int) -> IntArray:
        """The worst of the assessed points that were counted directly, and those within a share of it, in order."""
        (points,) = np.nonzero(self.assessed & self.direct)
        ranks = self.ranks(self.places(points), self.damage[points])
        ranks = np.where(ranks >= ranks.max() * (1 - _TIE / 1e5), ranks.max(), ranks)
        order = np.argsort(-ranks, kind="stable")[:most]
        return points[order[ranks[order] >= ranks.max() * (1 - within)]]
