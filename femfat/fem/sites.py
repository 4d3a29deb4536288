"""The points of a map below which stress is read.

The hot spot depends on the loads, which are not known here. So the peaks come first, and then each new site is
the point that is least like any site so far, in place, normal and stress, with the hot ones favoured.
"""

from collections.abc import Callable, Sequence

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray, groups_of
from femfat.stressmap import StressMap

#: So many of the hottest points are tried, where no ray can be sent from a peak itself.
_STAND_INS = 60


def choose_sites(
    stress_map: StressMap,
    groups: IntArray,
    peaks: Sequence[FloatArray],
    count: int,
    has_metal: Callable[[IntArray], BoolArray],
) -> IntArray:
    """About ``count`` assessed points, in whole rows of ``groups``. They hold the highest point of each of the
    fields ``peaks``, and a point of every smooth face."""
    groups = groups[stress_map.assessed[groups].all(axis=1)]
    first, wanted = groups[:, 0], min(count // groups.shape[1], len(groups))
    heat, tops = _heat(stress_map, groups)
    features = np.column_stack([_places(stress_map.points[first]), stress_map.normals[first], 2 * heat])
    spread = _Spread(features)

    for field in peaks:
        hottest = np.argsort(-_rounded(field[groups].max(axis=1)), kind="stable")[:_STAND_INS]
        spread.add(hottest[:1] if has_metal(first[hottest[:1]])[0] else hottest[has_metal(first[hottest])][:1])
    faces = _faces(stress_map)[first]
    for face in np.setdiff1d(faces, faces[spread.taken]):
        (members,) = np.nonzero(faces == face)
        off_centre = np.linalg.norm(features[members] - features[members].mean(axis=0), axis=1)
        spread.add(members[[off_centre.argmin()]])  # clear of the face's edges, where a ray may find no metal
    spread.fill(tops.astype(float), (len(spread.taken) + wanted) // 2)
    spread.fill(0.07 + heat**4, wanted)

    taken = np.unique(spread.taken)
    return np.sort(groups[taken[has_metal(first[taken])]].ravel())


class _Spread:
    """Farthest-point sampling."""

    def __init__(self, features: FloatArray) -> None:
        self._features, self._squares = features, (features**2).sum(axis=1)
        self._apart = np.full(len(features), 1e3)
        self.taken: list[int] = []

    def add(self, rows: IntArray) -> None:
        for row in rows.tolist():
            if row not in self.taken:
                self.taken.append(row)
                squares = self._squares + self._squares[row] - 2 * self._features @ self._features[row]
                np.minimum(self._apart, np.where(squares > 1e-12, squares, 0), out=self._apart)

    def fill(self, favour: FloatArray, count: int) -> None:
        favour = favour**2
        while len(self.taken) < count and (score := favour * self._apart).any():
            self.add(np.argmax(score, keepdims=True))


def _heat(stress_map: StressMap, groups: IntArray) -> tuple[FloatArray, BoolArray]:
    """How near each group comes to the peak of any mode, from 0 to 1; and whether it is a peak, of tension, of
    compression or of shear."""
    heat, tops = np.zeros(len(groups)), np.zeros(len(groups), dtype=bool)
    for mode in stress_map.modes:
        s11, s22, s12 = stress_map.in_surface(mode).T
        mean, radius = (s11 + s22) / 2, np.hypot((s11 - s22) / 2, s12)
        measures = np.array([radius + mean, radius - mean, 2 * radius])[:, groups].max(axis=-1)
        if measures.any():
            heat = np.maximum(heat, measures.max(axis=0) / measures.max())
            tops[[_rounded(each).argmax() for each in measures]] = True
    return heat, tops


def _rounded(values: FloatArray) -> FloatArray:
    """Among mirror images, rounding must not choose."""
    return np.rint(1e9 * values / (abs(float(values.max())) or 1))


def _places(points: FloatArray) -> FloatArray:
    """In units of which the part is six across, so that a turn of the normal counts as much as a long way."""
    return 6 * (points - points.mean(axis=0)) / np.linalg.norm(np.ptp(points, axis=0))


def _faces(stress_map: StressMap) -> IntArray:
    """The number of each point's smooth face. Faces share no points."""
    cells = stress_map.cells
    return groups_of(np.column_stack([cells.ravel(), np.roll(cells, 1, axis=1).ravel()]), len(stress_map.points))
