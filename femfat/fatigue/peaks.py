"""The separate places at which damage peaks.

Each point belongs to the peak that is reached by going uphill from it. A peak is a place of its own only if every way
from it to a higher one leads through a dip. So a ring, a ridge or the noise of a screened map is one place.
"""

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.stressmap import StressMap

#: The dip is to this share of the peak's damage, or less.
_DIP = 0.5
#: Below this share of the hot spot's damage, a screened map is held to no tolerance.
_LEAST = 1e-3
_MOST = 6
#: In a map with no cells, a point is joined to so many of the nearest.
_NEAREST = 12


def separate_peaks(stress_map: StressMap, damage: FloatArray, hot_spot: int) -> list[int]:
    """The assessed points at the highest few, from the hot spot down. With no damage there are none."""
    telling = stress_map.assessed & (damage > _LEAST * _DIP * damage[hot_spot])
    (points,) = np.nonzero(telling)
    points = points[np.lexsort([points != hot_spot, -damage[points]])]
    # From here on a point is known by its rank, and the lower number is the higher point.
    rank, heights = np.full(len(damage), -1), damage[points]
    rank[points] = np.arange(len(points))
    links = rank[_links(stress_map)]
    links = np.sort(links[(links >= 0).all(axis=1)], axis=1)
    top = np.arange(len(points))
    np.minimum.at(top, links[:, 1], links[:, 0])
    while (top[top] != top).any():
        top = top[top]

    passes = links[top[links[:, 0]] != top[links[:, 1]]]
    passes = passes[np.argsort(passes[:, 1], kind="stable")]
    leader = {peak: peak for peak in np.unique(top).tolist()}
    peaks = set(leader)

    def leader_of(peak: int) -> int:
        while leader[peak] != peak:
            leader[peak] = leader[leader[peak]]
            peak = leader[peak]
        return peak

    _, highest = np.unique(top[passes], axis=0, return_index=True)
    for link in passes[np.sort(highest)]:
        higher, lower = sorted(map(leader_of, top[link].tolist()))
        if higher != lower:
            leader[lower] = higher
            if heights[link[1]] > _DIP * heights[lower]:
                peaks.remove(lower)
    return [int(points[peak]) for peak in sorted(peaks)[:_MOST] if heights[peak] >= _LEAST * heights[0]]


def _links(stress_map: StressMap) -> IntArray:
    """Pairs of points that are neighbours, or that lie at one place, as on the two faces of an edge."""
    count = len(stress_map.points)
    if not len(stress_map.cells):
        if count == 1:
            return np.empty((0, 2), np.int64)
        from scipy.spatial import KDTree  # slow to load

        near = KDTree(stress_map.points).query(stress_map.points, min(_NEAREST, count))[1]
        return np.column_stack([np.arange(count).repeat(near.shape[1]), near.ravel()])
    sides = stress_map.cells[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    return np.vstack([sides, np.column_stack([np.arange(count), stress_map.welded()])])
