"""Seeded samples of a map, from which its shortcuts are made and on which they are tried."""

from collections.abc import Sequence

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.fatigue.history import History
from femfat.fatigue.planes import CASE_A, Places, fan, normal_row, principal, shear_rows, von_mises
from femfat.fatigue.service import Service

#: Probes are looked for at so many of the most stressed points, and so many of the others.
_MOST_STRESSED, _OTHERS = 100, 500
#: Up to so many scouts are chosen among stresses of over such a share of the largest, and none with this correlation to
#: another. The stresses are compared at so many samples, and in all by so many numbers a plane.
_SCOUTS, _ALIKE, _SAMPLES, _NUMBERS = ((32, 0.15), (10, 1e-4)), 0.998, 48, 100_000
#: So many loads are scouts on their own.
_LOADS = 12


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
    chosen = np.concatenate([_unlike(np.hstack(series), [(size // 2, 0.0)], 0.9999), across_decades(damage, size, 0)])
    return places.take(chosen[np.sort(np.unique(chosen, return_index=True)[1])[:size]])


def choose_scouts(history: History, modes: FloatArray, cases: int) -> tuple[FloatArray, Places]:
    """Stresses on planes of the map, as factors on the modes, and those planes. Most are large. But a small stress that
    is like no other may swing far more often, so some are chosen whatever their size, and so is each load's own."""
    weights, angles = _glimpse(history, modes.shape[1]), fan(15)
    own = _worst_under_each(modes, history)
    sizes = np.linalg.norm(np.einsum("pmc,ms->pcs", modes, weights), axis=(1, 2))
    points = np.union1d(own.point, np.argsort(-sizes, kind="stable")[:: -(-len(sizes) * weights.shape[1] // _NUMBERS)])
    rows = np.vstack([normal_row(angles), shear_rows(angles[: 6 * (cases - 1)])[CASE_A]])
    series = (rows @ np.einsum("pmc,ms->pcs", modes[points], weights)).reshape(-1, weights.shape[1])
    point, row = np.divmod(_unlike(series, _SCOUTS, _ALIKE), len(rows))
    places = Places(points[point], (cases - 1) * (row < len(angles)), angles[row % len(angles)])
    alone = np.eye(modes.shape[1])[_varying(history)[:_LOADS]]
    return np.vstack([np.einsum("smc,sc->sm", modes[places.point], rows[row]), alone]), places


def worst_under_each(modes: FloatArray, services: Sequence[Service], cases: int) -> Places:
    """Where each load that varies gives its largest principal stress."""
    places = Places.joined(_worst_under_each(modes, each.full) for each in services)
    places = places.take(np.unique(places.point + 1j * places.angle, return_index=True)[1])
    return places._replace(case=places.case + cases - 1)


def _worst_under_each(modes: FloatArray, history: History) -> Places:
    varying = _varying(history)[:_LOADS]
    sizes, angles = principal(modes[:, varying].transpose(2, 0, 1))
    points = np.abs(sizes).argmax(axis=0)
    return Places(points, 0 * points, angles[points, np.arange(len(varying))] % np.pi)


def _varying(history: History) -> IntArray:
    """The modes that one load weighs, and whose weight changes."""
    values, fixed, _ = history.weights.take(np.concatenate(history.swings))
    return fixed[np.ptp(values[: len(fixed)], axis=1) > 0]


def _glimpse(history: History, modes: int) -> FloatArray:
    """A few numbers for each mode. Combined as for a stress, they are as alike as the histories of two stresses are."""
    samples = np.append(np.random.default_rng(0).integers(history.weights.samples, size=_SAMPLES), history.swings)
    weights = history.weights.take(samples).combine(np.eye(modes))
    weights -= weights.mean(axis=1, keepdims=True)
    return np.linalg.qr(weights.T).R.T if modes < len(samples) else weights


def _unlike(rows: FloatArray, rounds: Sequence[tuple[int, float]], alike: float) -> IntArray:
    """The longest row, and then each time the longest of those whose direction is about the farthest from all that
    are taken, either way round. Each round takes up to so many, of over such a share of the longest. None is taken
    that has a cosine of ``alike`` to another."""
    sizes = np.sqrt(np.einsum("rs,rs->r", rows, rows))
    directions = np.ascontiguousarray((rows / np.where(sizes > 0, sizes, 1)[:, None]).T, dtype=np.float32)
    nearest, chosen = np.zeros(len(rows), dtype=np.float32), [int(sizes.argmax())]
    for most, slight in rounds:
        barred = (sizes <= slight * sizes.max()).astype(np.float32)
        for _ in range(most):
            np.maximum(nearest, np.abs(np.einsum("s,sr->r", directions[:, chosen[-1]], directions)), out=nearest)
            if (least := (among := nearest + barred).min()) >= alike:
                break
            (far,) = np.nonzero(among <= least + 0.1 * (1 - least))
            chosen.append(int(far[sizes[far].argmax()]))
    return np.array(chosen)
