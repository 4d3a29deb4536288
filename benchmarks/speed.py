"""Speed as a ratio to a peer, measured in one run:  pip install ".[benchmark]" && python benchmarks/speed.py

Every signal is synthetic, and every answer is checked against the peer's. The slow side of each map is
timed on a sample of points and scaled to all of them.
"""

import time

import numpy as np
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder
from scipy.signal import lfilter

import femfat

CURVE = femfat.SNCurve(range=210, cycles=2e6, slope=5)
rng = np.random.default_rng(0)


def timed(work, repeats=3):
    """The best of a few runs, which leaves out compiling."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return min(times), answer


def noise(samples):
    signal = lfilter([1], [1, -0.8], rng.normal(size=samples))
    return signal / signal.std()


def pylife_ranges(series):
    """The ranges of the closed cycles, and of the residue."""
    detector = FourPointDetector(recorder=LoopValueRecorder()).process(series)
    return np.abs(detector.recorder.values_from - detector.recorder.values_to), np.abs(np.diff(detector.residuals))


def counting():
    series = noise(10**7)
    ours, cycles = timed(lambda: femfat.rainflow(series))
    theirs, (closed, _) = timed(lambda: pylife_ranges(series))
    np.testing.assert_allclose(np.sort(cycles.range[cycles.count == 1]), np.sort(closed))
    return "rainflow, 10⁷ samples", ours, theirs


def stress_life_map(name, stress_map, loads):
    event = femfat.Event("noise", loads, dict.fromkeys(loads, "N*mm"), per_year=1, residue="half")
    ours, damage = timed(lambda: femfat.assess(stress_map, femfat.Duty([event]), femfat.StressLife(curve=CURVE)), 2)
    modes = [(stress_map.in_surface(mode), loads[mode.load]) for mode in stress_map.modes if mode.load in loads]

    def by_pylife(point):
        worst = 0.0
        for angle in np.radians(np.arange(0, 180, 10)):
            direction = [np.cos(angle) ** 2, np.sin(angle) ** 2, np.sin(2 * angle)]
            closed, residue = pylife_ranges(sum((stress[point] @ direction) * load for stress, load in modes))
            worst = max(worst, (np.sum((closed / 210) ** 5) + np.sum((residue / 210) ** 5) / 2) / 2e6)
        return worst

    sample = np.argsort(-damage.damage_per_year)[:800:100]
    theirs, expected = timed(lambda: [by_pylife(point) for point in sample], 1)
    np.testing.assert_allclose(damage.damage_per_year[sample], expected, rtol=0.07)  # its planes are 10° apart
    return (
        f"stress-life map, {len(stress_map.points)} points, {name}",
        ours,
        theirs * len(stress_map.points) / len(sample),
    )


shaft = femfat.solve(femfat.ShaftFillet(diameter=100, shoulder_diameter=150, radius=10))
one = 2e6 * noise(10**6)
rows = [
    counting(),
    stress_life_map("2 proportional loads × 10⁶ samples", shaft, {"bending": one, "torsion": 0.7 * one}),
    stress_life_map(
        "2 unrelated loads × 10⁵ samples", shaft, {"bending": 2e6 * noise(10**5), "torsion": 2e6 * noise(10**5)}
    ),
]
print("| job | femfat | pyLife's counter | ratio |\n|---|---|---|---|")
for job, ours, theirs in rows:
    print(f"| {job} | {ours:.2f} s | {theirs:.2f} s | {theirs / ours:.1f} |")
