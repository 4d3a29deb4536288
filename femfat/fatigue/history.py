"""An event's loads as the kernels take them: the weights of a map's modes, in one or more blocks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.fatigue.compiled import inlined
from femfat.stressmap import Mode

Loads = Mapping[str, FloatArray]

#: A count or rate that adds no damage, but unlike zero leaves the infinite damage of static failure infinite.
NEVER = 5e-324


@dataclass(frozen=True, eq=False)
class History:
    """Block i is weights[:, starts[i]:starts[i + 1]]. It is counted alone, and happens counts[i] times.

    A record is one block. Cycles that are already counted are a block each. A ``closed`` block follows
    itself; any other leaves its residue as half cycles.
    """

    weights: FloatArray
    starts: IntArray
    counts: FloatArray
    closed: bool

    @classmethod
    def of(cls, modes: Sequence[Mode], blocks: Sequence[Loads], counts: Sequence[float], closed: bool) -> "History":
        columns = [_weights(modes, loads, closed) for loads in blocks]
        starts = np.cumsum([0] + [block.shape[1] for block in columns], dtype=np.int64)
        return cls(np.hstack(columns), starts, np.array(counts, dtype=float), closed)

    @classmethod
    def steady(cls, modes: Sequence[Mode], loads: Loads) -> "History":
        """Constant loads: a slight cycle that never happens, so that only static failure can show."""
        slight = {load: values[0] * np.array([1, 1 + 1e-6]) for load, values in loads.items()}
        return cls.of(modes, [slight], [NEVER], closed=True)

    @cached_property
    def recurrence(self) -> IntArray:
        """For each sample, how far back the same state last stood, going round its closed block.

        States count as the same to ten digits, as those of a computed sine are from period to period.
        """
        back = np.empty(self.weights.shape[1], dtype=np.int64)
        spans = np.ptp(self.weights, axis=1, keepdims=True)
        rounded = np.round(self.weights / np.where(spans > 0, spans, 1), 10)
        for begin, stop in zip(self.starts[:-1], self.starts[1:], strict=True):
            order = np.lexsort(rounded[:, begin:stop])
            states = rounded[:, begin + order]
            new = np.append(True, (states[:, 1:] != states[:, :-1]).any(axis=0))
            previous = np.roll(order, 1)
            previous[new] = order[np.roll(new, -1)] - (stop - begin)
            back[begin + order] = order - previous
        return back


def split_loads(modes: Sequence[Mode]) -> list[str]:
    """The loads whose stress has a kink at zero."""
    return list(dict.fromkeys(mode.load for mode in modes if mode.side != "both"))


def _weights(modes: Sequence[Mode], loads: Loads, closed: bool) -> FloatArray:
    """A force that changes sign between two samples passes through zero, where a lug's stress has its
    valley. That instant becomes a sample, for every load."""
    names, table = list(loads), np.array(list(loads.values()))
    for load in split_loads(modes):
        row = names.index(load)
        following = np.roll(table, -1, axis=1)
        crosses = np.sign(table[row]) * np.sign(following[row]) < 0
        crosses[-1] &= closed
        before, after = table[:, crosses], following[:, crosses]
        crossing = before + (after - before) * before[row] / (before[row] - after[row])
        crossing[row] = 0
        table = np.insert(table, np.flatnonzero(crosses) + 1, crossing, axis=1)
    return np.array([mode.weight(table[names.index(mode.load)]) for mode in modes])


@inlined
def superpose(
    modes: FloatArray, point: int, xx: float, yy: float, xy: float, weights: FloatArray, out: FloatArray
) -> None:
    """The history of xx·σ11 + yy·σ22 + xy·σ12 at one point."""
    out[:] = 0.0
    for k in range(len(weights)):
        factor = xx * modes[point, k, 0] + yy * modes[point, k, 1] + xy * modes[point, k, 2]
        for i in range(len(out)):
            out[i] += factor * weights[k, i]
