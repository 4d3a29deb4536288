"""Rainflow of a stress on each plane, against an S-N curve.

Each criterion is scaled to be the stress itself in a fully reversed uniaxial test:

NORMAL   the range of normal stress, corrected for its mean.
SHEAR    twice the range of shear stress. The mean is the sum of the largest and the smallest principal mean stress.
FINDLEY  τa + k·σn,max, over its uniaxial value (k + √(1 + k²))/2. Case B takes the worst lean into the depth.
"""

import math
from typing import NamedTuple

import numpy as np

from femfat.arrays import FloatArray
from femfat.compiled import kernel
from femfat.cycles.rainflow import closed_cycles, count, first_extreme, lay_out, room_to_count
from femfat.fatigue.history import Blocks, resolve, superpose, tensor_at
from femfat.fatigue.mean_stress import reversed_range
from femfat.fatigue.planes import CASE_B
from femfat.fatigue.tally import (
    DAMAGE,
    PEAK,
    TALLY_FIELDS,
    UPPER_COUNT,
    UPPER_SUM,
    highest,
    note,
    sample_of,
    worst_mean,
)
from femfat.weights import Weights

NORMAL, SHEAR, FINDLEY = range(3)


class Criterion(NamedTuple):
    """``constant`` is that of the mean-stress rule, or Findley's k. A mean at ``breaking`` is static failure.
    Ranges above ``upper`` are summed apart. ``stretch`` multiplies each range, and leaves its mean alone."""

    kind: int
    mean_rule: int
    constant: float
    breaking: float
    upper: float
    stretch: float


@kernel
def _power(ratio: float, slope: float) -> float:
    return ratio ** int(slope) if slope == int(slope) else ratio**slope


@kernel
def _read_law(law: FloatArray, severity: FloatArray, cycles: int, each: FloatArray) -> None:
    """The damage of one cycle at each severity. ``law`` is the table of a Law."""
    each[:cycles] = 0.0
    for line in range(law.shape[0]):
        ceiling = math.inf
        for piece in range(law.shape[1]):
            floor, slope, damage = law[line, piece, 0], law[line, piece, 2], law[line, piece, 3]
            per_range, growth = 1 / law[line, piece, 1], law[line, piece, 4]
            for i in range(cycles):
                if floor < severity[i] <= ceiling:
                    rise = (
                        math.exp(min(growth * severity[i], 600.0)) if growth else _power(severity[i] * per_range, slope)
                    )
                    each[i] = max(each[i], damage * rise)
            ceiling = floor


@kernel
def _findley_range(size: float, most: float, k: float, case: int) -> float:
    """``size`` is twice the range of shear stress, and ``most`` the largest stress along the plane's angle."""
    leaning = 2 * k * most + math.sqrt(size**2 + (2 * k * most) ** 2)
    return max(leaning if case == CASE_B else size + 4 * k * most, 0.0) / (k + math.sqrt(1 + k * k))


@kernel
def stress_tally(
    modes: FloatArray,
    weights: Weights,
    blocks: Blocks,
    counted: FloatArray,
    normal: FloatArray,
    criterion: Criterion,
    law: FloatArray,
    trace: FloatArray,
) -> FloatArray:
    """By point, case, angle and field. ``counted`` has the row of the stress to count by case and angle, and
    ``normal`` that of the normal stress by angle."""
    starts, times, closed = blocks
    kind, mean_rule, constant, breaking, upper, stretch = criterion
    samples = len(times)
    extra = 0 if kind == NORMAL else samples
    stress, series = np.empty(samples), np.empty(samples + 1)
    tensor, along = np.empty((3, extra)), np.empty(extra)
    plain, high, jump = np.empty(extra + 1), np.empty(extra + 1), np.empty(extra + 1, np.int64)
    stack, start, end = room_to_count(samples)
    # By cycle, over all blocks. For Findley, ``means`` has the largest normal stress.
    firsts, seconds = np.empty(samples, np.int64), np.empty(samples, np.int64)
    sizes, means, often, severity, each = (
        np.empty(samples),
        np.empty(samples),
        np.empty(samples),
        np.empty(samples),
        np.empty(samples),
    )
    tally = np.zeros((len(modes), len(counted), len(normal), TALLY_FIELDS))
    for point in range(len(modes)):
        noise = 0.0
        if kind != NORMAL:
            tensor_at(modes, point, weights, tensor)
            # On a plane with no shear, rounding must not make cycles: they would bring in the whole normal stress.
            noise = 1e-10 * np.abs(tensor).max()
        for case in range(len(counted)):
            for plane in range(len(normal)):
                row = counted[case, plane]
                superpose(modes, point, row[0], row[1], row[2], weights, stress)
                if kind == FINDLEY:
                    resolve(tensor, normal[plane], along)
                cycles, broken = 0, False
                for block in range(len(starts) - 1):
                    begin, stop = starts[block], starts[block + 1]
                    n, shift = stop - begin + closed, first_extreme(stress, begin, stop) if closed else begin
                    lay_out(stress, begin, stop, shift, series)
                    whole, total = count(series, n, stack, start, end)
                    total = closed_cycles(whole, total) if closed else total
                    for cycle in range(total):
                        a, b, i = start[cycle], end[cycle], cycles + cycle
                        firsts[i], seconds[i] = sample_of(a, shift, begin, stop), sample_of(b, shift, begin, stop)
                        sizes[i], means[i] = abs(series[a] - series[b]) * stretch, (series[a] + series[b]) / 2
                        often[i] = times[firsts[i]] * (1.0 if closed or cycle < whole else 0.5)
                    if kind == FINDLEY:
                        lay_out(along, begin, stop, shift, plain)
                        for i in range(n):
                            high[i], jump[i] = plain[i], i + 1
                        for cycle in range(total):
                            last = n - 1 if closed and cycle == whole else end[cycle]
                            means[cycles + cycle] = highest(
                                series, high, plain, jump, start[cycle], last, cycle < whole
                            )
                    cycles += total

                if kind == NORMAL:
                    for i in range(cycles):
                        broken |= means[i] >= breaking
                        severity[i] = reversed_range(sizes[i], means[i], mean_rule, constant)
                for i in range(0 if kind == NORMAL else cycles):
                    most, least = worst_mean(tensor, firsts[i], seconds[i])
                    broken |= most >= breaking
                    if sizes[i] <= noise:
                        severity[i] = 0.0
                    elif kind == FINDLEY:
                        severity[i] = _findley_range(sizes[i], means[i], constant, case)
                    else:
                        severity[i] = reversed_range(sizes[i], max(most, 0.0) + min(least, 0.0), mean_rule, constant)
                if broken:
                    tally[point, case, plane, DAMAGE] = math.inf
                    continue
                _read_law(law, severity, cycles, each)
                _add_up(often, severity, each, cycles, upper, tally[point, case, plane])
                for i in range(cycles if len(trace) else 0):
                    if often[i] > 0 and severity[i] > 0:
                        note(trace, firsts[i], seconds[i], often[i], sizes[i], severity[i], each[i])
    return tally


@kernel
def _add_up(
    often: FloatArray, severity: FloatArray, each: FloatArray, cycles: int, upper: float, tally: FloatArray
) -> None:
    damage, peak, upper_sum, upper_count = 0.0, 0.0, 0.0, 0.0
    for i in range(cycles):
        if often[i] > 0:
            damage, peak = damage + often[i] * each[i], max(peak, severity[i])
            if severity[i] > upper:
                upper_sum, upper_count = upper_sum + often[i] * severity[i], upper_count + often[i]
    tally[DAMAGE], tally[PEAK], tally[UPPER_SUM], tally[UPPER_COUNT] = damage, peak, upper_sum, upper_count
