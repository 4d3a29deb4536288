"""Seeded samples of a map, from which its shortcuts are made and on which they are tried."""

from collections.abc import Sequence

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.fatigue.history import History
from femfat.fatigue.planes import Places, fan, normal_row, shear_rows, von_mises
from femfat.fatigue.service import Service

#: Probes are looked for at so many of the most stressed points, and so many of the others.
_MOST_STRESSED, _OTHERS = 100, 500
#: At most so many scouts are chosen among so many points, by their stress at so many samples.
_SCOUTS, _POINTS, _SAMPLES = 40, 1500, 48
#: A stress under this share of the largest needs no scout, nor does one with this correlation to a scout.
_SLIGHT, _ALIKE = 0.15, 0.998


def sizes_of(modes: FloatArray, services: Sequence[Service]) -> tuple[FloatArray, FloatArray]:
    """At each point, the largest von Mises stress and the largest range of it between the extremes of a load."""
    peaks, ranges = np.zeros((2, len(modes)))
    for service in services:
        low, high = (service.full.weights.take(each).combine(modes.transpose(2, 0, 1)) for each in service.full.swings)
        peaks = np.maximum(peaks, np.maximum(von_mises(low), von_mises(high)).max(axis=1))
        ranges = np.maximum(ranges, von_mises(high - low).max(axis=1))
    return peaks, ranges


def first_look(points: IntArray, ranges: FloatArray) -> IntArray:
    """Some of the points, among which the hot spot's like is sure to be."""
    order = points[np.argsort(-ranges[points], kind="stable")]
    return np.unique([*order[:_MOST_STRESSED], *order[:: max(len(order) // _OTHERS, 1)]])


def across_decades(damage: FloatArray, size: int, seed: int) -> IntArray:
    """A sample in which each half decade of damage has a like share, however few belong to it."""
    _, band, counts = np.unique(np.floor(2 * np.log10(damage + 1e-300)), return_inverse=True, return_counts=True)
    return np.argsort(np.random.default_rng(seed).exponential(counts[band]), kind="stable")[:size]


def choose_probes(
    places: Places, damage: FloatArray, size: int, modes: FloatArray, services: Sequence[Service]
) -> Places:
    """Half are as unlike in their histories as can be, so that no corner of the map goes untried."""
    if len(damage) <= size:
        return places
    factors = np.einsum("pmc,pc->pm", modes[places.point], normal_row(places.angle))
    series = [np.einsum("pm,ms->ps", factors, _glimpse(each.full, modes.shape[1])) for each in services]
    chosen = np.concatenate([_unlike(np.hstack(series), size // 2, 0.0, 0.9999), across_decades(damage, size, 0)])
    return places.take(chosen[np.sort(np.unique(chosen, return_index=True)[1])[:size]])


def choose_scouts(history: History, modes: FloatArray, shear: bool) -> FloatArray:
    """Normal stresses on planes of the map, or ``shear`` stresses too, as factors on the modes."""
    weights = _glimpse(history, modes.shape[1])
    sizes = np.linalg.norm(np.einsum("pmc,ms->pcs", modes, weights), axis=(1, 2))
    points = np.flatnonzero(sizes >= _SLIGHT * sizes.max())
    points = points[np.argsort(-sizes[points], kind="stable")[:: -(-len(points) // _POINTS)]]
    rows = np.vstack([normal_row(fan(15)), shear_rows(fan(15))[0, : 6 * shear]])
    series = np.einsum("rc,pcs->prs", rows, np.einsum("pmc,ms->pcs", modes[points], weights))
    chosen = _unlike(series.reshape(-1, weights.shape[1]), _SCOUTS, _SLIGHT, _ALIKE)
    return np.einsum("smc,sc->sm", modes[points[chosen // len(rows)]], rows[chosen % len(rows)])


def _glimpse(history: History, modes: int) -> FloatArray:
    """A few numbers for each mode. Combined as for a stress, they are as alike as the histories of two stresses are."""
    samples = np.append(np.random.default_rng(0).integers(history.weights.samples, size=_SAMPLES), history.swings)
    weights = history.weights.take(samples).combine(np.eye(modes))
    weights -= weights.mean(axis=1, keepdims=True)
    return np.linalg.qr(weights.T).R.T if modes < len(samples) else weights


def _unlike(rows: FloatArray, most: int, slight: float, alike: float) -> IntArray:
    """The longest row, and then each time the one whose direction is farthest from those taken, either way round.
    Rows under ``slight`` times the longest are left out, and so are those with a cosine of ``alike`` to one taken."""
    sizes = np.linalg.norm(rows, axis=1)
    directions = np.ascontiguousarray((rows / np.where(sizes > 0, sizes, 1)[:, None]).T)
    nearest, chosen = np.where(sizes > slight * sizes.max(), 0.0, 1.0), [int(sizes.argmax())]
    while len(chosen) < most:
        nearest = np.maximum(nearest, np.abs(np.einsum("s,sr->r", directions[:, chosen[-1]], directions)))
        if nearest.min() >= alike:
            break
        chosen.append(int(nearest.argmin()))
    return np.array(chosen)
