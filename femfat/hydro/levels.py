"""Loads that were measured at some levels of power, followed through a log of power.

The means change slowly, with the power. The vibration rides on them, and so widens each slow cycle by its extremes.
The whole history is far too long to build. Only its turning points are, each with the few samples of its level's
record that lie farthest out in some mix of the channels.
"""

from collections.abc import Sequence

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.cycles.rainflow import rainflow

#: Cycles of power under this share of the top level are no changes of level, and a power so near a level is at it.
GATE = 0.01
#: An envelope is tried in so many mixes of the channels. It is whole when it has this share of the range in each, or
#: so many samples.
_MIXES, _WHOLE, _MOST = 4000, 0.99, 100


def level_of(power: FloatArray, levels: FloatArray) -> IntArray:
    """The next level at or above each power, or else the highest."""
    return np.minimum(np.searchsorted(levels + GATE * levels[-1], power), len(levels) - 1)


def means_at(power: FloatArray, levels: FloatArray, means: FloatArray, extrapolate: bool) -> FloatArray:
    """``means`` is by channel and level, and the result by channel and sample. Between levels they run straight."""
    if len(levels) == 1:
        return means.repeat(len(power), axis=1)
    upper = np.searchsorted(levels, power).clip(1, len(levels) - 1)
    share = (power - levels[upper - 1]) / (levels[upper] - levels[upper - 1])
    return means[:, upper - 1] + (means[:, upper] - means[:, upper - 1]) * (share if extrapolate else share.clip(0, 1))


def telling_samples(power: FloatArray, level: IntArray, gate: float) -> IntArray:
    """The turning points of the power. On the way from each to the next, the least and the largest power within each
    level too, since a level that is passed may shake the shaft more than either end."""
    cycles = rainflow(power, "half")
    kept = cycles.range >= gate
    turns = np.unique(np.concatenate([[0, len(power) - 1], cycles.start[kept], cycles.end[kept]]))
    group = np.searchsorted(turns, np.arange(len(power)), "right") * (level.max() + 1) + level
    order = np.lexsort((power, group))
    firsts = np.flatnonzero(np.diff(group[order], prepend=-1))
    samples = np.unique(np.concatenate([turns, order[firsts], order[np.append(firsts[1:], len(order)) - 1]]))
    return samples[np.diff(power[samples], prepend=np.nan) != 0]


def envelope(record: FloatArray) -> IntArray:
    """A few samples of a record, which is by channel and sample, that reach nearly as far in any mix of the channels.

    Each that is added is the extreme of the mix in which those before it fall shortest.
    """
    varying = record[np.ptp(record, axis=1) > 0]
    if not len(varying):
        return np.zeros(1, np.int64)
    varying = (varying - varying.mean(axis=1, keepdims=True)) / varying.std(axis=1, keepdims=True)
    _, sizes, axes = np.linalg.svd(varying, full_matrices=False)
    # On its principal axes the record is a round cloud, so that even mixes leave no side of it out.
    axes = axes[sizes > 1e-6 * sizes[0]]
    mixes = np.random.default_rng(0).normal(size=(_MIXES // 2, len(axes)))
    ends = np.array([(each.argmax(), each.argmin()) for each in (mix @ axes for mix in mixes)])
    mixes, farthest = np.vstack([mixes, -mixes]), ends.T.ravel()
    reach = np.einsum("ma,am->m", mixes, axes[:, farthest])
    spans, kept = reach + np.roll(reach, _MIXES // 2), {*varying.argmax(axis=1), *varying.argmin(axis=1)}
    while len(kept) < _MOST:
        short = (reach - (mixes @ axes[:, list(kept)]).max(axis=1)) / spans
        if short.max() <= (1 - _WHOLE) / 2:
            break
        kept.add(farthest[short.argmax()])
    return np.array(sorted(kept))


def riding(means: FloatArray, level: IntArray, swings: Sequence[FloatArray]) -> FloatArray:
    """Each sample of the means, with its level's ``swings`` about it in turn."""
    lengths = np.array([each.shape[1] for each in swings])
    source = np.repeat(np.arange(len(level)), lengths[level])
    within = np.arange(len(source)) - (np.cumsum(lengths[level]) - lengths[level])[source]
    return means[:, source] + np.hstack(swings)[:, (np.cumsum(lengths) - lengths)[level[source]] + within]
