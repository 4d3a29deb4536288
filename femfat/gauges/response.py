"""Loads → what some gauges read.

Here a reading is Young's modulus times the strain, in MPa, so that it compares with the stress at a hot spot. It is
counted from the part at rest: a gauge is bonded after a bush is pressed in.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from femfat.arrays import FloatArray
from femfat.stressmap import Mode, StressMap
from femfat.weights import Loads, stress_under, weights_of


@dataclass(frozen=True, eq=False)
class Response:
    """``by_mode`` has a row for each gauge, and a column for each of the ``modes``."""

    modes: Sequence[Mode]
    by_mode: FloatArray

    @classmethod
    def of(cls, stress_map: StressMap, by_mode: FloatArray, loads: Collection[str]) -> "Response":
        """With only the modes that these loads call for."""
        used = [k for k, mode in enumerate(stress_map.modes) if mode.side != "rest" and set(mode.loads) & set(loads)]
        return cls([stress_map.modes[k] for k in used], by_mode[:, used])

    def __call__(self, loads: Loads, samples: int = 1) -> FloatArray:
        """By gauge and sample. A load is a series or a constant, and one that is left out is zero."""
        if not self.modes:
            return np.zeros((len(self.by_mode), samples))
        whole = {load: np.broadcast_to(loads.get(load, 0.0), samples) for mode in self.modes for load in mode.loads}
        return weights_of(self.modes, whole).combine(self.by_mode)

    def unbounded(self) -> "Response":
        """In proportion beyond the highest level of a force, so that a search may overshoot it."""
        top = [k for k, mode in enumerate(self.modes) if mode.level == max(levels_of(self.modes, mode.load), default=0)]
        beyond = [replace(self.modes[k], level=1e12 * (self.modes[k].level or 0)) for k in top]
        return Response([*self.modes, *beyond], np.hstack([self.by_mode, self.by_mode[:, top]]))


def levels_of(modes: Sequence[Mode], load: str) -> list[float]:
    """Rising. There are none where stress is in proportion to the load."""
    return sorted({mode.level for mode in modes if mode.level and load in mode.loads})


def usual_size(modes: Sequence[Mode], load: str) -> float:
    """A size of the load that the map holds."""
    levels = levels_of(modes, load)
    return levels[len(levels) // 2] if levels else 1.0


def hot_spot(stress_map: StressMap, loads: Mapping[str, float]) -> tuple[int, float]:
    """The point with the largest principal stress under these loads, of either sign, and the size of that stress."""
    s11, s22, s12 = stress_map.in_surface(stress_under(stress_map, loads)).T
    size = np.where(stress_map.assessed, np.abs(s11 + s22) / 2 + np.hypot((s11 - s22) / 2, s12), 0)
    # Of the two sides of a bar in bending, it is the one in tension; and around a ring, rounding must not choose.
    rank = size * np.where(s11 + s22 < -1e-6 * size, 0.995, 1)
    point = int(np.argmax(rank >= (1 - 1e-9) * rank.max()))
    return point, float(size[point])
