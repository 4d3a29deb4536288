"""Damage maps beside a loop over pyLife's counter and beside ``exact = true``, and how their time and memory grow.

A slow side is timed at a sample of the points, and scaled to all whose stress differs. The answers are compared
there.
"""

import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from multiprocessing import get_context
from unittest import mock

import numpy as np
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

from benchmarks.jobs import CURVE, on_trunnion
from femfat.compiled import cores


@dataclass(frozen=True)
class Race:
    """Wall times on all cores. ``error`` is the largest ratio to the slow side's damage in the sample, less 1,
    and ``hot_error`` that of the hot spot to the slow side's worst."""

    ours: float
    theirs: float
    error: float
    hot_error: float
    self_check: float


def timed(job):
    _compile(job.method)
    start = time.perf_counter()
    damage = job.assess()
    return time.perf_counter() - start, damage


@cache
def _compile(method):
    for loads in (3, 6):
        on_trunnion(method, "Gaussian", loads, 30_000).at(np.arange(0, 20_000, 100)).assess()


def _sample(damage, size):
    """The worst few, and others that have over a thousandth of that, evenly by rank."""
    order = np.argsort(-damage.damage_per_year * damage.stress_map.assessed)
    telling = order[: np.count_nonzero(damage.damage_per_year[order] > 1e-3 * damage.peak_damage_per_year)]
    return np.unique([*order[: size // 3], *telling[np.linspace(0, len(telling) - 1, size - size // 3 + 1, dtype=int)]])


def _race(ours, theirs, damage, points, expected):
    ratios = damage.damage_per_year[points] / expected
    error, hot_error = np.maximum(ratios, 1 / ratios).max() - 1, abs(damage.peak_damage_per_year / expected.max() - 1)
    check = damage.self_check.error if damage.self_check else 0.0
    return Race(ours, theirs * len(damage.spot.points), error, hot_error, check)


def against_exact(job, size):
    ours, damage = timed(job)
    points, moments = _sample(damage, size), []
    start = time.perf_counter()
    exact = job.at(points).assess(True, progress=lambda task, done: moments.append(time.perf_counter()))
    race = _race(ours, (moments[-1] - start) / len(exact.spot.points), damage, points, exact.damage_per_year)
    assert race.hot_error < 0.01 and race.error < (0.5 if job.method in ("per-plane", "multiaxial") else 0.05), race
    return race


def _by_pylife(factors, loads, step):
    """The worst damage among planes of one point, and the time that took. ``factors`` is by load and component."""

    def ranges(series):
        counter = FourPointDetector(recorder=LoopValueRecorder()).process(series)
        return np.abs(counter.recorder.values_from - counter.recorder.values_to), counter.residuals

    start, worst = time.perf_counter(), 0.0
    for angle in np.radians(np.arange(0, 180, step)):
        row = factors @ [np.cos(angle) ** 2, np.sin(angle) ** 2, np.sin(2 * angle)]
        closed, left = ranges(np.einsum("k,ki->i", row, loads))
        sizes = np.append(closed, ranges(np.tile(left, 2))[0]) / CURVE["range"]
        worst = max(worst, np.sum(np.square(np.square(sizes)) * sizes) / CURVE["cycles"])
    return worst, time.perf_counter() - start


def against_pylife(job, size=12):
    """The loop runs in a process on each core. It is timed on planes 10° apart, and its answer is from 2° apart."""
    ours, damage = timed(job)
    points, (event,) = _sample(damage, size), job.duty.events
    modes = [mode for mode in job.stress_map.modes if np.ptp(event.loads.get(mode.load, 0))]
    factors = np.stack([job.stress_map.in_surface(mode)[points] for mode in modes], axis=1)
    loads = [np.array([event.loads[mode.load] for mode in modes])] * len(points)
    with ProcessPoolExecutor(cores(), get_context("spawn")) as pool:
        expected, _ = np.transpose(list(pool.map(_by_pylife, factors, loads, [2] * len(points))))
        _, seconds = np.transpose(list(pool.map(_by_pylife, factors, loads, [10] * len(points))))
    race = _race(ours, np.median(seconds) / cores(), damage, points, expected)
    assert race.hot_error < 0.01 and race.error < 0.05, race
    return race


def best_time(job, repeats=3):
    return min(timed(job)[0] for _ in range(repeats))


def on_one_core(job, repeats=3):
    with mock.patch("numba.config.NUMBA_NUM_THREADS", 1):
        return best_time(job, repeats)


def peak_memory(method):
    """Of a process that does nothing but the job, in GB. It is read as Linux gives it."""
    code = (
        f"from benchmarks.jobs import on_trunnion; on_trunnion({method!r}, 'white').assess();"
        "print(next(line for line in open('/proc/self/status') if 'VmHWM' in line).split()[1])"
    )
    return int(subprocess.run([sys.executable, "-c", code], check=True, capture_output=True).stdout) / 1e6


def growth(method, whole):
    """The time for ten times the points, and for ten times the samples, over that before. The job takes ``whole``."""
    tenth = best_time(on_trunnion(method, "Gaussian").at(np.arange(0, 20_000, 10)), 1)
    return whole / tenth, best_time(on_trunnion(method, "Gaussian", samples=10**7), 1) / whole
