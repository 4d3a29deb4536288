"""The loads that fit the gauges' readings best, sample by sample.

Each load is counted by the stress that it gives at its own hot spot, so that nothing depends on its unit. Where the
readings are linear in the loads, a pseudo-inverse gives them. A pin's force is sought on each side of zero in turn,
and at zero itself, by Gauss-Newton steps; the best of those fits is taken, and the next may show it to be ambiguous.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from femfat.arrays import FloatArray
from femfat.gauges.response import Response, usual_size
from femfat.weights import Loads, nonlinear_loads

#: A mix of loads is unseen where the gauges feel it this much less than the best; or, in any case, by this little.
UNSEEN, _NOTHING = 1e-3, 1e-5
#: Of two fits that are as good, this weight on the loads' size picks the smaller.
_RIDGE = 1e-4
#: Another fit is a rival if it misses by no more than this share of the readings beyond the best.
_RIVAL = 0.02
_MOST_STEPS, _SETTLED = 40, 1e-7
#: The fits that are made together: samples times starts.
_AT_ONCE = 60_000


class Fitted(NamedTuple):
    """By load or gauge, and sample. ``rival`` has the loads that are furthest off and fit nearly as well."""

    loads: FloatArray
    residuals: FloatArray
    rival: FloatArray


@dataclass(frozen=True, eq=False)
class Fit:
    """``peaks`` has for each load to be found the stress at its hot spot, under one N, N·mm or MPa."""

    response: Response
    peaks: Mapping[str, float]

    @cached_property
    def sided(self) -> list[str]:
        """The loads to be found in which stress is not linear."""
        return [load for load in nonlinear_loads(self.response.modes) if load in self.peaks]

    @cached_property
    def scales(self) -> FloatArray:
        """The peaks as a column."""
        return np.array(list(self.peaks.values()))[:, None]

    def __call__(self, readings: FloatArray, known: Loads) -> Fitted:
        """``readings`` are by gauge and sample, from the part at rest."""
        samples = readings.shape[1]
        net = readings - self.response(known, samples)
        if not self.sided:
            found = inverse(self._slopes) @ net
            return Fitted(found / self.scales, net - self._slopes @ found, found / self.scales)
        signs, starts = (each.repeat(samples, axis=1) for each in self._starts)
        tries, every = signs.shape[1] // samples, np.arange(samples)
        starts *= np.tile(np.linalg.norm(net, axis=0), tries) / self._gain
        given = {load: np.tile(np.broadcast_to(each, samples), tries) for load, each in known.items()}
        found, residuals = (
            each.reshape(-1, tries, samples) for each in self._descend(signs, starts, np.tile(readings, tries), given)
        )
        best, misses = self._cost(found, residuals).argmin(axis=0), np.linalg.norm(residuals, axis=0)
        near = misses <= misses[best, every] + _RIVAL * np.linalg.norm(readings, axis=0)
        rival = np.where(near, np.abs(found - found[:, None, best, every]).max(axis=0), -1).argmax(axis=0)
        loads, others = (found[:, each, every] / self.scales for each in (best, rival))
        return Fitted(loads, residuals[:, best, every], others)

    @property
    def piece(self) -> int:
        """The samples to fit at a time."""
        return max(_AT_ONCE // self._starts[0].shape[1], 1)

    @cached_property
    def _slopes(self) -> FloatArray:
        """By gauge and load, on the positive side."""
        return self._secants(1.0)

    def _secants(self, sign: float) -> FloatArray:
        sizes = {load: sign * usual_size(self.response.modes, load) for load in self.peaks}
        return np.hstack([self.response({load: np.array(x)}) / x for load, x in sizes.items()]) / self.scales.T

    @cached_property
    def _gain(self) -> float:
        """The most that the gauges read for an MPa at a hot spot."""
        return max(float(np.linalg.norm(np.hstack([self._slopes, self._secants(-1.0)]), axis=0).max()), _NOTHING)

    @cached_property
    def _unbounded(self) -> Response:
        return self.response.unbounded()

    def sides(self) -> Iterator[dict[str, float]]:
        """Each way in which the sided loads can be positive, negative or zero."""
        return (dict(zip(self.sided, signs, strict=True)) for signs in product((0, 1, -1), repeat=len(self.sided)))

    @cached_property
    def _starts(self) -> tuple[FloatArray, FloatArray]:
        """By load and start: the side to keep to, or NaN; and the size to start from. There may be several fits on one
        side, so a force that turns starts in several directions, and one with levels at several sizes."""
        modes, signs, starts = self.response.modes, [], []
        pairs = {mode.loads for mode in modes if mode.cross and set(mode.loads) <= set(self.peaks)}
        sizes = (0.3, 5.0) if any(mode.level for mode in modes) else (1.0,)
        for side in self.sides():
            turned = [(load, cross) for load, cross in pairs if side[load] and side[cross]]
            for slope, size in product((0.25, 1.0, 4.0) if turned else (1.0,), sizes if any(side.values()) else (0,)):
                start = side | {cross: side[cross] * slope * self.peaks[cross] / self.peaks[x] for x, cross in turned}
                first = np.array([start.get(load, 0.0) for load in self.peaks])
                signs.append([side.get(load, np.nan) for load in self.peaks])
                starts.append(size * first / (np.abs(first).max() or 1))
        return np.transpose(signs), np.transpose(starts)

    def _cost(self, found: FloatArray, residuals: FloatArray) -> FloatArray:
        return (residuals**2).sum(axis=0) + (_RIDGE * self._gain) ** 2 * (found**2).sum(axis=0)

    def _descend(
        self, signs: FloatArray, found: FloatArray, readings: FloatArray, known: Loads
    ) -> tuple[FloatArray, FloatArray]:
        """The best loads on these sides of zero, and their residuals. A step that does not help is shortened."""
        low, high = np.where(signs >= 0, 0, -np.inf), np.where(signs <= 0, 0, np.inf)
        todo, reach = np.arange(found.shape[1]), np.ones(found.shape[1])
        ridge, axes = (_RIDGE * self._gain) ** 2, np.eye(len(found))

        def missed(loads: FloatArray) -> FloatArray:
            every = {load: each[todo] for load, each in known.items()}
            every |= dict(zip(self.peaks, loads / self.scales, strict=True))
            return readings[:, todo] - self._unbounded(every, len(todo))

        residuals = missed(found)
        todo = np.flatnonzero((signs != 0).any(axis=0))
        for _ in range(_MOST_STEPS):
            here, left = found[:, todo], residuals[:, todo]
            size = np.abs(here).max(axis=0) + np.abs(readings[:, todo]).max(axis=0) / self._gain + 1e-12
            nudges = np.where(signs[:, todo] < 0, -1e-6, 1e-6) * size
            slopes = np.array([left - missed(here + axis[:, None] * nudges) for axis in axes])
            slopes *= ((signs[:, todo] != 0) / nudges)[:, None]
            normal = np.einsum("ags,bgs->sab", slopes, slopes) + ridge * axes
            pull = np.einsum("ags,gs->sa", slopes, left) - ridge * here.T
            step = np.linalg.solve(normal, pull[..., None])[..., 0].T * reach[todo]
            trial = np.clip(here + step, low[:, todo], high[:, todo])
            after = missed(trial)
            cost = self._cost(here, left)
            better = self._cost(trial, after) < cost
            found[:, todo[better]], residuals[:, todo[better]] = trial[:, better], after[:, better]
            reach[todo] = np.where(better, np.minimum(2 * reach[todo], 1), reach[todo] / 4)
            # A load that presses on zero from its side is left to the start that holds it there.
            stopped = ((here == 0) & (trial == 0) & (step != 0)).any(axis=0)
            hopeful = (step * pull.T).sum(axis=0) > 10 * _SETTLED * cost
            todo = todo[~stopped & hopeful & (np.abs(step).max(axis=0) > _SETTLED * size)]
            if not len(todo):
                break
        return found, residuals


def inverse(slopes: FloatArray) -> FloatArray:
    """The pseudo-inverse, which takes each unseen mix of loads as zero."""
    left, sizes, right = np.linalg.svd(slopes, full_matrices=False)
    seen = sizes > max(UNSEEN * sizes[0], _NOTHING)
    return right[seen].T / sizes[seen] @ left[:, seen].T
