"""How well a layout of gauges tells the loads apart.

The measure is the stress that an error in the gauges makes at the worst point of the part, since that is what spoils
a life. A condition number would depend on the loads' units.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from femfat.arrays import BoolArray, FloatArray
from femfat.errors import FemfatError, Notice
from femfat.gauges.fitting import Fit, inverse
from femfat.gauges.response import levels_of, usual_size
from femfat.stressmap import StressMap
from femfat.weights import stress_under

#: A noise gain over this is warned of. So is one over the second, where loads that look alike have raised it by
#: that factor.
_WEAK, _ALIKE = 20.0, 5.0
#: The share of a force over which its slopes are taken: about the step between a pin's solved directions.
_SPAN = 0.05


@dataclass(frozen=True)
class Separation:
    """``noise_gain`` is the error in stress at the worst point for an independent error of 1 MPa in each gauge, and is
    infinite where some mix of loads is unseen. ``confused`` has the loads that are not well told, and ``unchecked``
    the numbers of the gauges that no others can contradict."""

    noise_gain: float
    confused: tuple[str, ...]
    unchecked: tuple[int, ...]
    warnings: tuple[Notice, ...]


def separation(stress_map: StressMap, fit: Fit, largest: Mapping[str, float], known: Mapping[str, float]) -> Separation:
    """The worst of all sides of the loads, since a side that the gauges miss never shows in what is recovered.
    ``largest`` has the size that each recovered load reaches, and ``known`` the mean of each other one."""
    states = list(_states(fit, largest))
    slopes = [_slopes(stress_map, fit, {**known, **state}, span) for state, span in states]
    if not any(inverse(gauges).any() for gauges, _ in slopes):
        raise FemfatError(
            f"the gauges feel nothing of {in_words(list(fit.peaks), 'or')}. Check their places and directions: "
            "torsion, for one, needs a gauge at 45° to the axis."
        )
    judged = [_judged(list(fit.peaks), *each, _where(state)) for each, (state, _) in zip(slopes, states, strict=True)]
    return max(judged, key=lambda each: (bool(each.warnings), each.noise_gain))


def _states(fit: Fit, largest: Mapping[str, float]) -> Iterator[tuple[dict[str, float], float]]:
    """The sided loads at which to take the slopes, and the stress at a hot spot to take them over."""
    modes = fit.response.modes
    stress = max((largest[load] * fit.peaks[load] for load in fit.sided), default=1.0)
    stress = stress or min(usual_size(modes, load) * fit.peaks[load] for load in fit.sided)
    stress = min([stress, *(0.45 * top * fit.peaks[load] for load in fit.sided for top in levels_of(modes, load)[-1:])])
    for side in fit.sides():
        if any(side.values()) or not side:
            yield {load: sign * stress / fit.peaks[load] for load, sign in side.items()}, _SPAN * stress


def _slopes(stress_map: StressMap, fit: Fit, state: Mapping[str, float], span: float) -> tuple[FloatArray, FloatArray]:
    """Of the readings by gauge, and of the stress by assessed point and component. The last axis is by load."""

    def under(loads: Mapping[str, float]) -> tuple[FloatArray, FloatArray]:
        readings = fit.response({load: np.array(size) for load, size in loads.items()})[:, 0]
        return readings, stress_map.in_surface(stress_under(stress_map, loads))[stress_map.assessed]

    gauges, stress = [], []
    before = under(state)
    for load, peak in fit.peaks.items():
        step = math.copysign(span, state.get(load, 0.0))
        after = under({**state, load: state.get(load, 0.0) + step / peak})
        gauges.append((after[0] - before[0]) / step)
        stress.append((after[1] - before[1]) / step)
    return np.stack(gauges, axis=-1), np.stack(stress, axis=-1)


def _where(state: Mapping[str, float]) -> str:
    sides = [f"{load} is {'positive' if size > 0 else 'negative'}" for load, size in state.items() if size]
    return f"while {in_words(sides)}, " if sides else ""


def _judged(loads: Sequence[str], slopes: FloatArray, stress: FloatArray, where: str) -> Separation:
    undo = inverse(slopes)
    unchecked = tuple(np.flatnonzero(np.diag(slopes @ undo) > 0.99).tolist())
    felt = np.linalg.norm(slopes, axis=0)

    def named(among: BoolArray) -> list[str]:
        return [load for load, chosen in zip(loads, among, strict=True) if chosen]

    if (lost := np.diag(np.eye(len(loads)) - undo @ slopes) > 0.01).any():
        blind = lost & (np.diag(undo @ slopes) < 0.01)
        few = (
            f"there are fewer gauges than loads, and {where}they" if len(slopes) < len(loads) else f"{where}the gauges"
        )
        message = (
            f"{few} {_faults(named(lost & ~blind), named(blind), 'cannot')}. What they cannot see is taken as zero, so "
            "these loads are wrong, and the life may be far too long. Add or move gauges, or give a load as known."
        )
        return Separation(math.inf, tuple(named(lost)), unchecked, (Notice("loads-inseparable", message),))

    gain, own = _largest_stress(stress @ undo), np.linalg.norm(undo, axis=1)
    alike = own * felt > _ALIKE
    if gain <= (_ALIKE if alike.any() else _WEAK):
        return Separation(gain, (), unchecked, ())
    weak = alike | (own > own.max() / 2)
    alike = weak & (own * felt > 2)
    message = (
        f"{where}the gauges {_faults(named(alike), named(weak & ~alike), 'can hardly')}: an error of 1 MPa in each "
        f"(about 5 µm/m in steel) makes one of {gain:.3g} MPa on the part. Add or move gauges, or give a load as known."
    )
    return Separation(gain, tuple(named(weak)), unchecked, (Notice("loads-hardly-separable", message),))


def _largest_stress(by_gauge: FloatArray) -> float:
    """The root mean square of the normal stress on the worst plane. ``by_gauge`` is by point, component and gauge."""
    angles = np.radians(np.arange(0, 180, 5))
    rows = np.column_stack([np.cos(angles) ** 2, np.sin(angles) ** 2, np.sin(2 * angles)])
    squares = (by_gauge @ by_gauge.swapaxes(1, 2)).reshape(-1, 9) @ np.einsum("ai,aj->ija", rows, rows).reshape(9, -1)
    return math.sqrt(squares.max())


def _faults(alike: Sequence[str], faint: Sequence[str], can: str) -> str:
    apart = f"{in_words(alike)} apart" if len(alike) > 1 else f"{in_words(alike)} from the other loads"
    return ", and ".join([f"{can} tell {apart}"] * bool(alike) + [f"{can} feel {in_words(faint, 'or')}"] * bool(faint))


def in_words(names: Sequence[str], word: str = "and") -> str:
    return f"{', '.join(names[:-1])} {word} {names[-1]}" if len(names) > 1 else "".join(names)
