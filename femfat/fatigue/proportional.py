"""Count once, where all loads follow one signal.

Stress is then a function of that signal, so the signal's cycles are the cycles at every point. That
holds for a pull and push pair too. Where both give tension, stress is V-shaped in the force, and a cycle
of the force through zero is two cycles of stress: it is kept as a small closed history with its zero
crossings, which each kernel counts like any other. Only a rule that counts one stress can go by such a list,
and like cycles can be merged only where its law has no jump.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from femfat.arrays import FloatArray
from femfat.cycles.condensing import merged
from femfat.cycles.rainflow import rainflow
from femfat.fatigue.course import Course
from femfat.fatigue.history import NEVER, History
from femfat.fatigue.rules import Rule
from femfat.stressmap import Mode
from femfat.weights import nonlinear_loads

#: How far a load may stray from the line, as a share of its range: enough for a file's rounding.
_STRAY = 1e-4
#: Up to this many different cycles are all kept as they are.
_FEW = 200


def count_once(modes: Sequence[Mode], course: Course, rule: Rule) -> History | None:
    """An event in which some load varies as a short list of cycles, or None if its loads are not proportional."""
    if not rule.counts_one_stress or rule.jump:
        return None
    loads = course.loads
    varying = [load for load, values in loads.items() if np.ptp(values) > 0]
    split = [load for load in nonlinear_loads(modes) if load in varying]
    signal = loads[(split or varying)[0]]
    ends = [signal.argmin(), signal.argmax()]

    def along_line(load: str, values: FloatArray) -> FloatArray:
        return np.interp(values, signal[ends], loads[load][ends])

    for step, load in product((1000, 1), varying):  # a glance settles most
        if np.abs(along_line(load, signal[::step]) - loads[load][::step]).max() > _STRAY * np.ptp(loads[load]):
            return None
    if len({mode.load for mode in modes if set(mode.loads) & set(split)}) > 1:
        return None  # the grouping below knows of one pin's kink only

    if len(course.ends) > 1:
        starts = np.append(0, course.ends[:-1])
        low, high = np.minimum.reduceat(signal, starts), np.maximum.reduceat(signal, starts)
        counts = course.times[starts]
    else:
        cycles = rainflow(signal, "repeat" if course.closed else "half")
        low, high = np.sort([signal[cycles.start], signal[cycles.end]], axis=0)
        counts = cycles.count * course.times[cycles.start]
    if not ((counts > 0) & (high > low)).all():
        return None
    if len(counts) > _FEW and any(mode.level or mode.cross for mode in modes):
        return None  # nor of a fan's
    # Grouping blurs the means, so the cycles that could be a static failure also stand by themselves.
    extreme = [(low + high).argmin(), (low + high).argmax(), (high - low).argmax()]
    *pairs, counts = _group(low, high, counts, rule.slope, bool(split), 4 if rule.is_kinked else 1)
    low, high = np.hstack([pairs, [low[extreme], high[extreme]]])
    counts = np.append(counts, [NEVER] * len(extreme))
    short = {load: along_line(load, np.column_stack([low, high]).ravel()) for load in loads}
    return History.of(modes, Course.of_pairs(short, counts))


def _group(
    low: FloatArray, high: FloatArray, counts: FloatArray, slope: float, split: bool, fineness: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Merge like cycles into one at their damage-weighted centre, with the count that keeps their damage.

    That is exact for a power law of this slope. What a mean-stress rule, a curved law or a kink adds is
    of second order in a group's width. Only the map uses groups: hot spots are counted in full.
    """
    size = high - low
    if len(size) > 50 * _FEW or len(pairs := np.unique(low + 1j * high)) > _FEW:
        level = (fineness * np.minimum(12 * np.sqrt(np.log(size.max() / size)), 32)).astype(int)
        place = (12 * ((low + high) / 2 - low.min()) / (high.max() - low.min())).astype(int)
        if split:
            place = np.where(low >= 0, place + 16, place)
            through = (low < 0) & (high > 0)
            share = np.clip(np.log(high[through] / -low[through]), -6, 6)
            place[through] = 100 + np.round(share / 0.15)
            level[through] //= 3
        group = np.unique(level * 256 + place, return_inverse=True)[1]
    else:
        group = np.searchsorted(pairs, low + 1j * high)
    return merged(low, high, counts, group, slope)
