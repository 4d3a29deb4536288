"""Sort the samples of a long history into levels, by how much they matter to a map.

A few of the map's own resolved stresses, as unlike one another as can be, are counted in full. These are the scouts.
A sample matters by the damage of the cycles that turn on it. It also matters by how near it comes to an extreme of a
scout, since a stress that lies between the scouts may have its own extreme there.
"""

from dataclasses import dataclass

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.compiled import ahead, cores, interruptibly, kernel, lean, on_all_cores
from femfat.fatigue.history import History, superpose
from femfat.fatigue.planes import Places
from femfat.fatigue.probes import choose_scouts
from femfat.fatigue.rules import Rule, power_rule
from femfat.fatigue.stress_planes import NORMAL
from femfat.fatigue.tally import room_to_trace
from femfat.weights import Weights

#: The samples of the highest level, and the factor from one level to the next.
TOP, STEP = 96, 4
#: The level of a sample that matters to no scout.
NO_LEVEL = 127
#: A steeper curve is ranked as if it had this slope, so that its lesser cycles are not overlooked.
_STEEPEST = 8
_PIECE = 10_000


@dataclass(frozen=True, eq=False)
class Ranking:
    """``scouts`` has a factor on each mode, and most are the stress at ``places``. ``scores`` and ``levels`` are by
    sample, and level 0 is the highest."""

    scouts: FloatArray
    places: Places
    scores: FloatArray
    levels: IntArray


def rank(history: History, modes: FloatArray, rule: Rule) -> Ranking:
    """``modes`` is by point, mode and component. A counted cycle stays whole on one level."""
    weights, starts = history.weights, history.blocks.starts
    scouts, places = choose_scouts(history, modes, rule.cases)
    scores, extremes = _scores(history, scouts, max(min(round(rule.slope), _STEEPEST), 1))
    reached = weights.take(extremes).combine(scouts)
    middles, scales = (reached.max(axis=1) + reached.min(axis=1)) / 2, 2 / (np.ptp(reached, axis=1) + 1e-300)
    urgency, outerness = scores.copy(), np.zeros(weights.samples)
    urgency[extremes] = np.inf

    def reach_out(begin: int) -> None:
        _reach_out(weights, scouts, middles, scales, begin, outerness[begin : begin + _PIECE])

    list(on_all_cores(reach_out, range(0, weights.samples, _PIECE)))
    if len(starts) > 2:
        urgency, outerness = (np.maximum.reduceat(x, starts[:-1]).repeat(np.diff(starts)) for x in (urgency, outerness))
    scored = np.count_nonzero(urgency)
    sizes = [size for k in range(20) if 2 * (size := TOP * STEP**k) < scored]
    own, outer = on_all_cores(lambda task: _by_rank(*task), [(urgency, sizes), (outerness, [s // 2 for s in sizes])])
    levels = np.minimum(
        np.where((urgency > 0) | rule.counts_noise, own, NO_LEVEL), np.where(outer < len(sizes), outer, NO_LEVEL)
    )
    if len(starts) == 2 and not rule.keeps_planes_apart:
        levels = interruptibly(lambda: _with_records(weights, scouts, middles, scales, levels, len(sizes)))
    if len(starts) == 2 and np.ptp(history.course.times):
        levels = _alike_in_every_copy(levels, history)
    return Ranking(scouts, places, scores, levels)


def _scores(history: History, scouts: FloatArray, slope: int) -> tuple[FloatArray, IntArray]:
    """By sample, the root of the summed squares of its shares in the scouts' damage. Also the samples that no digest
    may lack: where a load is at an extreme, and where a scout has its largest cycle, or its highest or lowest mean."""
    rule, samples = power_rule(NORMAL, float(slope)), history.weights.samples

    def scout(factors: FloatArray) -> tuple[IntArray, FloatArray, IntArray]:
        trace = room_to_trace(samples)
        rule.tally(np.outer(factors, [1, 0, 0])[None], history, np.zeros(1), None, trace)
        return _read_trace(trace[1 : int(trace[0, 0]) + 1], factors, history.weights)

    squares, extremes = np.zeros(samples), [*history.swings]
    for ends, shares, own in ahead(scout, scouts, 2 * cores()):
        _add_squares(ends, shares, squares)
        extremes.append(own)
    return np.sqrt(squares), np.unique(np.concatenate(extremes))


@lean
def _stress_at(factors: FloatArray, weights: Weights, sample: int) -> float:
    values, fixed, moving = weights
    stress = 0.0
    for row in range(len(fixed)):
        stress += factors[fixed[row]] * values[row, sample]
    for row in range(len(moving)):
        stress += factors[moving[row, sample]] * values[len(fixed) + row, sample]
    return stress


@kernel
def _read_trace(cycles: FloatArray, factors: FloatArray, weights: Weights) -> tuple[IntArray, FloatArray, IntArray]:
    """Each cycle's two samples and its share of the damage, and the samples of the three extreme cycles."""
    ends, shares, total = np.empty((len(cycles), 2), np.int64), np.empty(len(cycles)), 1e-300
    best, extremes = np.full(3, -np.inf), np.zeros(6, np.int64)
    for cycle in range(len(cycles)):
        ends[cycle, 0] = a = int(cycles[cycle, 0])
        ends[cycle, 1] = b = int(cycles[cycle, 1])
        shares[cycle] = cycles[cycle, 2] * cycles[cycle, 5]
        total += shares[cycle]
        mean = _stress_at(factors, weights, a) + _stress_at(factors, weights, b)
        for k, value in enumerate((cycles[cycle, 3], mean, -mean)):
            if value > best[k]:
                best[k], extremes[2 * k], extremes[2 * k + 1] = value, a, b
    for cycle in range(len(cycles)):
        shares[cycle] /= total
    return ends, shares, extremes


@lean
def _add_squares(ends: IntArray, shares: FloatArray, squares: FloatArray) -> None:
    for cycle in range(len(shares)):
        squares[ends[cycle, 0]] += shares[cycle] ** 2
        squares[ends[cycle, 1]] += shares[cycle] ** 2


@kernel
def _reach_out(
    weights: Weights, scouts: FloatArray, middles: FloatArray, scales: FloatArray, begin: int, outerness: FloatArray
) -> None:
    """From 0 where every scout is at the middle of its range, to 1 where one is at an end."""
    stress = np.empty(len(outerness))
    for scout in range(len(scouts)):
        superpose(scouts[scout], weights, begin, stress)
        middle, scale = middles[scout], scales[scout]
        for i in range(len(stress)):
            outerness[i] = max(outerness[i], abs(stress[i] - middle) * scale)


def _by_rank(values: FloatArray, sizes: list[int]) -> IntArray:
    """The first level that holds each value, where a level has so many of the largest. Ties stay together."""
    levels, left = np.zeros(len(values), dtype=np.int8), values
    for size in reversed(sizes):
        left = np.partition(left, -size - 1)[-size - 1 :]
        levels += values <= min(left[0], np.finfo(float).max)
    return np.asarray(levels)


@kernel
def _with_records(
    weights: Weights, scouts: FloatArray, middles: FloatArray, scales: FloatArray, levels: IntArray, lowest: int
) -> IntArray:
    """Raise to each sample's level the turning points after it at which its outermost scout gets farther from it than
    ever. A multiaxial reversal from that sample runs through those. Without them it would run through far-off samples
    to the side, and read a normal strain that the history never had."""
    raised = levels.copy()
    for origin in range(len(levels)):
        if levels[origin] >= lowest:
            continue
        factors, out = scouts[0], 0.0
        for scout in range(len(scouts)):
            here = (_stress_at(scouts[scout], weights, origin) - middles[scout]) * scales[scout]
            if abs(here) > abs(out):
                factors, out = scouts[scout], here
        start, record, distance = _stress_at(factors, weights, origin), 0.0, 0.0
        for i in range(origin, min(origin + 20 * len(levels) // (TOP * STEP ** int(levels[origin])), len(levels) - 1)):
            onward = (start - _stress_at(factors, weights, i + 1)) * np.sign(out)
            if distance > record and onward < distance:
                raised[i], record = min(raised[i], levels[origin]), distance
                if levels[i] <= levels[origin]:
                    break
            if onward < 0:
                break
            distance = onward
    return raised


def _alike_in_every_copy(levels: IntArray, history: History) -> IntArray:
    """The copy that stands for a stretch's repeats is periodic only among copies that keep the same samples."""
    table = history.course.table
    spans = np.ptp(table, axis=1, keepdims=True)
    mix = np.random.default_rng(0).uniform(1, 2, (len(table), 1))
    state = np.unique((np.round(table / np.where(spans > 0, spans, 1), 9) * mix).sum(axis=0), return_inverse=True)[1]
    highest = np.full(state.max() + 1, NO_LEVEL, dtype=levels.dtype)
    np.minimum.at(highest, state, levels)
    return highest[state]
