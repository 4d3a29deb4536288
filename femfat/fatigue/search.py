"""Damage at every point, and the hot spot counted in full.

First every point is screened: on planes 10° apart, and on the short list of cycles where the loads are
proportional. Then the leading points are counted on every sample, on the worst of planes 1° apart,
until no screened point could still be the worst.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from femfat.arrays import BoolArray, FloatArray
from femfat.fatigue.compiled import cores, on_all_cores
from femfat.fatigue.history import History
from femfat.fatigue.method import Method
from femfat.materials.material import Material
from femfat.progress import Progress

COARSE, FINE = np.radians(np.arange(0.0, 180, 10)), np.radians(np.arange(0.0, 180, 1))
#: By how much screening may fall short. Where damage jumps from plane to plane, a coarse fan misses more.
_SMOOTH_MARGIN, _JAGGED_MARGIN = 1.02, 1.3
_BATCH = 8
#: In place of a rate of zero, so that such an event's static failure is not 0 × ∞.
_NEVER = 5e-324
#: Samples × planes × points in one task, which is about a tenth of a second.
_TASK = 4e6


@dataclass(frozen=True, eq=False)
class Service:
    """An event, ready to count: sample by sample, and in the shortest form that screening may use."""

    full: History
    short: History
    per_year: float


@dataclass(frozen=True, eq=False)
class Count:
    """One point counted in full: the angle of its worst plane, and each event's damage per occurrence there."""

    angle: float
    per_occurrence: FloatArray
    per_year: float


@dataclass(frozen=True, eq=False)
class Search:
    """``modes`` is by point, mode and component in the surface."""

    modes: FloatArray
    services: Sequence[Service]
    method: Method
    material: Material

    def run(self, assessed: BoolArray, progress: Progress) -> tuple[FloatArray, int, Count]:
        """The damage per year at each point, the hot spot among those assessed, and its count."""
        damage = self._screen(progress)
        direct = any(service.short is service.full for service in self.services)
        jagged = self.method.keeps_planes_apart and not self.method.smooth_in_angle
        margin = _JAGGED_MARGIN if jagged and direct and not self.method.exact else _SMOOTH_MARGIN
        waiting = [int(point) for point in np.argsort(-damage, kind="stable") if assessed[point]]
        counts: dict[int, Count] = {}
        worst = 0.0
        while waiting and (not counts or damage[waiting[0]] * margin > worst):
            progress("counting the hot spots", None)
            batch, waiting = waiting[:_BATCH], waiting[_BATCH:]
            for point, count in zip(batch, on_all_cores(self._count, batch), strict=True):
                counts[point], damage[point], worst = count, count.per_year, max(worst, count.per_year)
        hot = max(counts, key=lambda point: counts[point].per_year)
        return damage, hot, counts[hot]

    def _yearly(self, modes: FloatArray, angles: FloatArray) -> FloatArray:
        """Summed over the events, plane by plane."""
        each = [self.method.damage(modes, service.short, angles, self.material) for service in self.services]
        rates = [max(service.per_year, _NEVER) for service in self.services]
        return np.sum([rate * damage for rate, damage in zip(rates, each, strict=True)], axis=0)

    def _screen(self, progress: Progress) -> FloatArray:
        angles = FINE if self.method.exact else COARSE
        samples = 1 + sum(service.short.weights.shape[1] for service in self.services)
        tasks = min(max(4 * cores(), int(len(self.modes) * samples * len(angles) / _TASK)), len(self.modes))

        def screen(modes: FloatArray) -> FloatArray:
            yearly = self._yearly(modes, angles)
            if not self.method.keeps_planes_apart:
                return yearly.sum(axis=(1, 2))
            return (yearly.max(axis=2) if self.method.exact else _peak(yearly)[0]).max(axis=1)

        progress("compiling, on first use only", None)
        self._yearly(self.modes[:0], angles)
        done = []
        progress("mapping damage", 0.0)
        for damage in on_all_cores(screen, np.array_split(self.modes, tasks)):
            done.append(damage)
            progress("mapping damage", len(done) / tasks)
        return np.concatenate(done)

    def _count(self, point: int) -> Count:
        modes = self.modes[point : point + 1]
        yearly = self._yearly(modes, FINE)[0]
        case, plane = np.unravel_index(yearly.argmax(), yearly.shape)
        angles = FINE[[plane]]
        if self.method.smooth_in_angle:
            angles = np.append(angles, FINE[plane] + FINE[1] * _peak(yearly[case])[1])
        damage = np.array(
            [self.method.damage(modes, each.full, angles, self.material)[0] for each in self.services]
        )
        damage = damage[:, case] if self.method.keeps_planes_apart else damage.sum(axis=1)
        if not np.isfinite(damage).all():
            return Count(float(angles[0]), damage[:, 0], np.inf)
        totals = np.array([service.per_year for service in self.services]) @ damage
        best = int(totals.argmax())
        return Count(float(angles[best]), damage[:, best], float(totals[best]))


def _peak(damage: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The top of a parabola through the logarithms at the worst plane and its two neighbours, and how many
    steps it lies from that plane. The last axis runs round 180°."""
    worst = damage.argmax(axis=-1)[..., None]
    around = np.take_along_axis(damage, (worst + np.array([-1, 0, 1])) % damage.shape[-1], axis=-1)
    top = around[..., 1]
    with np.errstate(all="ignore"):
        left, right = np.log(around[..., 0] / top), np.log(around[..., 2] / top)
        offset = (left - right) / (2 * (left + right))
        gain = offset * (right - left) / 4
    usable = np.isfinite(gain) & (gain < 1)
    return top * np.exp(np.where(usable, gain, 0)), np.where(usable, offset, 0)
