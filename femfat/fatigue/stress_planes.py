"""Rainflow of a stress on each plane, against an S-N curve.

Each criterion is scaled to be the stress itself in a fully reversed uniaxial test:

NORMAL   the range of normal stress, corrected for its mean.
SHEAR    twice the range of shear stress. The mean is the sum of the largest and the smallest principal mean stress.
FINDLEY  τa + k·σn,max, over its uniaxial value (k + √(1 + k²))/2. Case B takes the worst lean into the depth.
"""

import math
from typing import NamedTuple

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.compiled import kernel, lean
from femfat.cycles.bits import Positions
from femfat.cycles.four_point import (
    Room,
    closed_cycles,
    count,
    count_blocks,
    first_extreme,
    lay_out,
    room_to_count,
)
from femfat.cycles.sweeps import CHUNK, sift
from femfat.fatigue.history import Blocks, resolve, resolve_modes, superpose, tensor_at
from femfat.fatigue.ledger import Ledger, add_up, room_to_enter, trace_entries
from femfat.fatigue.mean_stress import reversed_ranges
from femfat.fatigue.planes import CASE_B
from femfat.fatigue.tally import DAMAGE, TALLY_FIELDS, highest, sample_of, worst_mean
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
    ``normal`` that of the normal stress by angle. A case whose rows are all zero is skipped."""
    if criterion.kind == NORMAL:
        return _normal_tally(modes, weights, blocks, counted, criterion, law, trace)
    return _shear_tally(modes, weights, blocks, counted, normal, criterion, law, trace)


class _Stretch(NamedTuple):
    """Some samples of a history: the stress and the ``times`` of each, and its number less ``offset``."""

    stress: FloatArray
    times: FloatArray
    samples: Positions
    offset: int


@kernel
def _normal_tally(
    modes: FloatArray,
    weights: Weights,
    blocks: Blocks,
    counted: FloatArray,
    criterion: Criterion,
    law: FloatArray,
    trace: FloatArray,
) -> FloatArray:
    """The stress is worked out, counted and weighed a chunk at a time, and never held whole."""
    starts, times, closed = blocks
    groups = _grouped(starts, closed)
    most = (starts[groups[1:]] - starts[groups[:-1]]).max()
    room, ledger, factors = room_to_count(most), room_to_enter(most), np.empty(modes.shape[1])
    series, origin = np.empty(most + 2), np.empty(most + 2, np.uint32)
    chunk, in_turn = np.empty(min(most, CHUNK)), np.arange(min(most, CHUNK)).astype(np.uint32)
    left, bounds = (
        _Stretch(np.empty(most), np.empty(most), np.empty(most, np.uint32), starts[0]),
        np.zeros(2, np.int64),
    )
    tallies = np.zeros((len(modes), counted.shape[0], counted.shape[1], TALLY_FIELDS))
    for case in range(len(counted)):
        for point in range(len(modes) if counted[case].any() else 0):
            for plane in range(counted.shape[1]):
                resolve_modes(modes[point], counted[case, plane], factors)
                tally = tallies[point, case, plane]
                for group in range(len(groups) - 1):
                    edges = starts[groups[group] : groups[group + 1] + 1]
                    begin, n = edges[0], edges[-1] - edges[0]
                    if n <= CHUNK:
                        superpose(factors, weights, begin, chunk[:n])
                        stretch = _Stretch(chunk[:n], times[begin:], in_turn, begin)
                    else:
                        bounds[1] = n = _sift_block(
                            factors,
                            weights,
                            times,
                            begin,
                            edges[1],
                            closed,
                            chunk,
                            in_turn,
                            left,
                            room,
                            ledger,
                            criterion,
                            law,
                            tally,
                            trace,
                        )
                        stretch, edges = _Stretch(left.stress[:n], left.times, left.samples, left.offset), bounds
                    whole, total = count_blocks(stretch.stress, edges, closed, series, origin, room)
                    _weigh(stretch, room, whole, total, ledger, criterion, law, tally, trace)
                if tally[DAMAGE] == math.inf:
                    tally[DAMAGE + 1 :] = 0.0
    return tallies


@kernel
def _grouped(starts: IntArray, closed: bool) -> IntArray:
    """The first block of each group that is counted together, and the end: closed blocks that fit in a chunk, with
    the two points that ``count_blocks`` adds."""
    groups, found = np.zeros(len(starts), np.int64), 1
    for block in range(1, len(starts)):
        if block == len(starts) - 1 or not closed or starts[block + 1] - starts[groups[found - 1]] > CHUNK - 2:
            groups[found] = block
            found += 1
    return groups[:found]


@lean
def _sift_block(
    factors: FloatArray,
    weights: Weights,
    times: FloatArray,
    begin: int,
    stop: int,
    closed: bool,
    chunk: FloatArray,
    in_turn: Positions,
    left: _Stretch,
    room: Room,
    ledger: Ledger,
    criterion: Criterion,
    law: FloatArray,
    tally: FloatArray,
    trace: FloatArray,
) -> int:
    """Weigh the cycles that sweeps find in a long block. The other samples that matter go to ``left``: so many."""
    kept, record = 0, -1.0
    while begin < stop:
        stress = chunk[: min(CHUNK, stop - begin)]
        superpose(factors, weights, begin, stress)
        # A closed block's count starts at its first extreme, which must be left. A chunk's last sample always is.
        if closed and _any_beyond(stress, record):
            stress = stress[: first_extreme(stress, 0, len(stress)) + 1]
            record = abs(stress[-1])
        cycles, points = sift(stress, room.sieve, room.start, room.end)
        _weigh(
            _Stretch(stress, times[begin:], in_turn, begin), room, cycles, cycles, ledger, criterion, law, tally, trace
        )
        for i in range(points):
            sample = begin + room.sieve.places[i]
            left.stress[kept + i], left.times[kept + i], left.samples[kept + i] = (
                room.sieve.values[i],
                times[sample],
                sample,
            )
        begin, kept = begin + len(stress), kept + points
    return kept


@lean
def _any_beyond(stress: FloatArray, size: float) -> bool:
    beyond = 0
    for i in range(len(stress)):
        beyond += abs(stress[i]) > size
    return beyond > 0


@lean
def _weigh(
    stretch: _Stretch,
    room: Room,
    whole: int,
    total: int,
    ledger: Ledger,
    criterion: Criterion,
    law: FloatArray,
    tally: FloatArray,
    trace: FloatArray,
) -> None:
    """Add to a plane's tally the cycles of normal stress that a count has left in ``room``."""
    stress, times, samples, offset = stretch
    sizes, means, often, severity, _ = ledger
    start, end = room.start, room.end
    for i in range(total):
        sizes[i], means[i], often[i] = stress[start[i]], stress[end[i]], times[start[i]]
    for i in range(whole, total):
        often[i] /= 2
    broken = 0
    for i in range(total):
        a, b = sizes[i], means[i]
        sizes[i], means[i] = abs(a - b) * criterion.stretch, (a + b) / 2 if a != b else 0.0
        broken += means[i] >= criterion.breaking
    if broken:
        tally[DAMAGE] = math.inf
    if tally[DAMAGE] == math.inf:
        trace[:1] = 0.0
        return
    reversed_ranges(sizes, means, criterion.mean_rule, criterion.constant, severity[:total])
    add_up(ledger, total, law, criterion.upper, tally)
    if len(trace):
        for i in range(total):
            start[i], end[i] = offset + samples[start[i]], offset + samples[end[i]]
        trace_entries(ledger, total, start, end, trace)


@lean
def _findley_range(size: float, most: float, k: float, case: int) -> float:
    """``size`` is twice the range of shear stress, and ``most`` the largest stress along the plane's angle."""
    leaning = 2 * k * most + math.sqrt(size**2 + (2 * k * most) ** 2)
    return max(leaning if case == CASE_B else size + 4 * k * most, 0.0) / (k + math.sqrt(1 + k * k))


@kernel
def _shear_tally(
    modes: FloatArray,
    weights: Weights,
    blocks: Blocks,
    counted: FloatArray,
    normal: FloatArray,
    criterion: Criterion,
    law: FloatArray,
    trace: FloatArray,
) -> FloatArray:
    starts, times, closed = blocks
    kind, mean_rule, constant, breaking, upper, stretch = criterion
    samples = len(times)
    stress, series, factors = np.empty(samples), np.empty(samples + 1), np.empty(modes.shape[1])
    tensor, along = np.empty((3, samples)), np.empty(samples)
    plain, high, jump = np.empty(samples + 1), np.empty(samples + 1), np.empty(samples + 1, np.int64)
    room, ledger = room_to_count(samples), room_to_enter(samples)
    start, end = room.start, room.end
    # By cycle, over all blocks. For Findley, ``means`` has the largest normal stress.
    firsts, seconds = np.empty(samples, np.uint32), np.empty(samples, np.uint32)
    sizes, means, often, severity, _ = ledger
    tally = np.zeros((len(modes), len(counted), len(normal), TALLY_FIELDS))
    for point in range(len(modes)):
        tensor_at(modes, point, weights, tensor)
        # On a plane with no shear, rounding must not make cycles: they would bring in the whole normal stress.
        noise = 1e-10 * np.abs(tensor).max()
        for case in range(len(counted)):
            for plane in range(len(normal) if counted[case].any() else 0):
                resolve_modes(modes[point], counted[case, plane], factors)
                superpose(factors, weights, 0, stress)
                if kind == FINDLEY:
                    resolve(tensor, normal[plane], along)
                cycles, broken = 0, False
                for block in range(len(starts) - 1):
                    begin, stop = starts[block], starts[block + 1]
                    n, shift = stop - begin + closed, first_extreme(stress, begin, stop) if closed else begin
                    lay_out(stress, begin, stop, shift, series)
                    whole, total = count(series, n, room)
                    total = closed_cycles(whole, total) if closed else total
                    for cycle in range(total):
                        a, b, i = start[cycle], end[cycle], cycles + cycle
                        firsts[i], seconds[i] = sample_of(a, shift, begin, stop), sample_of(b, shift, begin, stop)
                        sizes[i] = abs(series[a] - series[b]) * stretch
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

                for i in range(cycles):
                    most, least = worst_mean(tensor, firsts[i], seconds[i])
                    broken |= most >= breaking
                    if kind == FINDLEY:
                        severity[i] = _findley_range(sizes[i], means[i], constant, case)
                    else:
                        means[i] = max(most, 0.0) + min(least, 0.0)
                if broken:
                    tally[point, case, plane, DAMAGE] = math.inf
                    continue
                if kind == SHEAR:
                    reversed_ranges(sizes, means, mean_rule, constant, severity[:cycles])
                for i in range(cycles):
                    severity[i] = severity[i] if sizes[i] > noise else 0.0
                add_up(ledger, cycles, law, upper, tally[point, case, plane])
                if len(trace):
                    trace_entries(ledger, cycles, firsts, seconds, trace)
    return tally
