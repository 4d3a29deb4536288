"""Rainflow counting beside its peers, timed in one run. It needs:  pip install ".[benchmark]"

Each function checks that the answers agree, and returns the best time in seconds by contender. femfat is "femfat".
"""

import math
import time

import numpy as np
import rfcnt
import typhoon
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder
from scipy.signal import butter, sosfilt

import femfat
from femfat.fatigue import mean_stress
from femfat.fatigue.history import Blocks
from femfat.fatigue.planes import normal_row
from femfat.fatigue.stress_planes import NORMAL, Criterion, stress_tally
from femfat.fatigue.tally import DAMAGE, NO_TRACE
from femfat.materials.law import Law, Line, Piece
from femfat.weights import Weights

#: Gaussian noise, by its cut-off as a share of the Nyquist frequency. One sample in 1.5, 5.4 and 49 is a turning point.
SIGNALS = {"white": None, "band-limited": 0.2, "smooth": 0.02}
_BINS, _KNEE, _STRENGTH = 100, 100.0, 900.0


def noise(kind, shape):
    """With a standard deviation of one."""
    samples = np.random.default_rng(0).standard_normal(shape)
    if SIGNALS[kind]:
        samples = sosfilt(butter(4, SIGNALS[kind], output="sos"), samples)
    return samples / samples.std()


def race(contenders, clock, rounds):
    """Best times, and answers. The contenders take turns, so that a busy spell hurts all alike, and the first round
    pays for compiling. One that is ten times slower than a peer after two rounds is not run again."""
    times, answers = dict.fromkeys(contenders, math.inf), {}
    for turn in range(rounds):
        for name, work in contenders.items():
            if turn < 2 or times[name] < 10 * min(took for peer, took in times.items() if peer != "femfat"):
                answers[name] = None  # freeing the last answer is not timed
                start = clock()
                answers[name] = work()
                times[name] = min(times[name], clock() - start)
    return times, answers


def _pylife(series):
    return FourPointDetector(recorder=LoopValueRecorder()).process(series)


def one_series(kind, samples=10**7, rounds=7):
    """``femfat.rainflow`` in wall time, on all cores and with its checks.

    pyLife gives each cycle's two values, and femfat their positions, range and mean. typhoon works in float32, which
    it is handed ready-made, and on all cores; it gives a count for each pair of values, and with bins only that
    histogram. rfcnt always bins, and drops cycles smaller than a bin.
    """
    series = noise(kind, samples)
    single, width = series.astype(np.float32), np.ptp(series) / (_BINS - 1)
    bare = {"spread_damage": rfcnt.SDMethod.NONE, "residual_method": rfcnt.ResidualMethod.NONE}
    contenders = {
        "femfat": lambda: femfat.rainflow(series),
        "pyLife": lambda: _pylife(series).recorder,
        "typhoon, float32": lambda: typhoon.rainflow(single)[0],
        "typhoon, float32, 100 bins": lambda: typhoon.rainflow(single, bin_size=width)[0],
        "rfcnt, 100 bins": lambda: rfcnt.rfc(series, width, class_offset=series.min() - width / 2, **bare)["rp"],
    }
    times, answers = race(contenders, time.perf_counter, rounds)

    ours, recorder, exact, binned, range_pairs = answers.values()
    whole = ours.count == 1
    np.testing.assert_array_equal(series[ours.start[whole]], recorder.values_from)
    np.testing.assert_array_equal(series[ours.end[whole]], recorder.values_to)
    damage = np.sum(ours.range[whole] ** 5)
    for counts, tolerance in ((exact, 1e-5), (binned, 0.02)):
        sizes = np.ptp(np.array(list(counts)), axis=1)
        np.testing.assert_allclose(sizes**5 @ list(counts.values()), damage, rtol=tolerance)
    np.testing.assert_allclose(range_pairs[:, 0] ** 5 @ range_pairs[:, 1], damage, rtol=0.02)
    return times


def one_plane(kind, residue="half", knee_and_goodman=False, samples=10**6, rounds=15):
    """The damage on one plane of one point under three loads, in CPU time on one core, on a curve of slope 5.

    The peer is numpy's superposition, pyLife's counter and a Miner sum in numpy. That counter is also timed alone.
    """
    loads, normal = noise(kind, (3, samples)), normal_row(np.array([0.3]))
    modes = 20 * np.random.default_rng(1).standard_normal((1, 3, 3))
    pieces = [Piece(_KNEE, _KNEE, 5.0, 1e-7), Piece(0.0, _KNEE, 9.0, 1e-7)]
    law = Law([Line(tuple(pieces) if knee_and_goodman else (pieces[0]._replace(floor=0.0),))]).table()
    rule = mean_stress.NAMES.index("goodman" if knee_and_goodman else "none")
    criterion = Criterion(NORMAL, rule, _STRENGTH, _STRENGTH, math.inf, 1.0)
    weights = Weights(loads, np.arange(3), np.empty((0, samples), np.int64))
    blocks = Blocks(np.array([0, samples]), np.ones(samples), residue == "repeat")

    def superposed():
        return np.einsum("k,ki->i", modes[0] @ normal[0], loads)  # BLAS's threads would hide their time from the clock

    def miner(first, second):
        ratio = np.abs(first - second) / _KNEE
        if not knee_and_goodman:
            return 1e-7 * np.sum(ratio**5)
        ratio /= 1 - np.maximum(first + second, 0) / (2 * _STRENGTH)
        return 1e-7 * np.sum(ratio ** np.where(ratio > 1, 5.0, 9.0))

    def by_pylife():
        counter = _pylife(superposed())
        left, damage = counter.residuals, miner(counter.recorder.values_from, counter.recorder.values_to)
        if residue == "half":
            return damage + miner(left[:-1], left[1:]) / 2
        again = _pylife(np.tile(left, 2)).recorder
        return damage + miner(again.values_from, again.values_to)

    stress = superposed()
    contenders = {
        "femfat": lambda: stress_tally(modes, weights, blocks, normal[None], normal, criterion, law, NO_TRACE),
        "numpy and pyLife": by_pylife,
        "pyLife's counter alone": lambda: _pylife(stress),
    }
    times, answers = race(contenders, time.thread_time, rounds)
    np.testing.assert_allclose(answers["femfat"][0, 0, 0, DAMAGE], answers["numpy and pyLife"], rtol=1e-9)
    return times
