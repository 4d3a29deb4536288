"""Wang and Brown's multiaxial count on long ring-downs, where a plain search takes quadratic time.

Every signal is synthetic. The decay is spread over the whole record, so a longer one loses less in a turn. Times are
the processor's, for all of ``assess`` at one point.
"""

import time
from collections.abc import Callable, Sequence

import numpy as np

import femfat
from femfat.arrays import FloatArray

#: Rows of σx, σy and τ: three stresses of unit von Mises value, at right angles to each other in that measure.
_AXES = np.linalg.qr([[3, 1, -2], [1, -4, 2], [2, 1, 5]])[0] @ np.linalg.inv(
    [[0.5, 0.75**0.5, 0], [0.5, -(0.75**0.5), 0], [0, 0, 3**0.5]]
)
_OFFSET = np.array([60, -30, 25])


def _ellipse(samples: int, per_turn: float, minor: float, axes: tuple[int, int] = (0, 1)) -> FloatArray:
    phase = 2 * np.pi / per_turn * np.arange(samples)[:, None] + 0.3
    return 200 * (np.cos(phase) * _AXES[axes[0]] + minor * np.sin(phase) * _AXES[axes[1]])


def _decaying(stress: FloatArray, by: float = 5) -> FloatArray:
    return stress * np.exp(-np.linspace(0, by, len(stress)))[:, None]


def _noise(samples: int) -> FloatArray:
    return np.random.default_rng(0).normal(size=(samples, 3))


SHAPES: dict[str, Callable[[int], FloatArray]] = {
    "white noise": lambda n: 40 * _noise(n),
    "uniaxial": lambda n: _decaying(_ellipse(n, 20.37, 0) * [1, 0, 0]),
    "proportional": lambda n: _decaying(_ellipse(n, 20.37, 0)) + _OFFSET,
    "ellipse, 8 samples a turn": lambda n: _decaying(_ellipse(n, 8, 0.5)) + _OFFSET,
    "ellipse, 199.7 samples a turn": lambda n: _decaying(_ellipse(n, 199.7, 0.5)) + _OFFSET,
    "circle, 9 samples a turn": lambda n: _decaying(_ellipse(n, 9, 1)) + _OFFSET,
    "circle, 20.37 samples a turn": lambda n: _decaying(_ellipse(n, 20.37, 1)) + _OFFSET,
    "circle, 200 samples a turn": lambda n: _decaying(_ellipse(n, 200, 1)) + _OFFSET,
    "ring-up": lambda n: _decaying(_ellipse(n, 20.37, 0.8))[::-1],
    "down to noise": lambda n: _decaying(_ellipse(n, 20.37, 0.8), 10) + 0.1 * _noise(n),
    "down to a constant": lambda n: _decaying(_ellipse(n, 20.37, 0.8), 60) + _OFFSET,
    "beat": lambda n: _decaying(_ellipse(n, 20.37, 1) + 0.6 * _ellipse(n, 20.3713, 1)),
    "two modes": lambda n: _decaying(_ellipse(n, 20.37, 0.5) + 0.6 * _ellipse(n, 8.713, 0.7, (2, 1))),
    "three modes": lambda n: _decaying(sum(_ellipse(n, 9 * (k + 2) ** 0.5, 0, (k, k)) for k in range(3))),
    "periodic ellipse": lambda n: _ellipse(n, 20, 0.5) + _OFFSET,
    "ellipse that never repeats": lambda n: _ellipse(n, 20.00001, 0.5) + _OFFSET,
}


def _seconds(stress: FloatArray) -> float:
    loads = dict(zip(("sxx", "syy", "sxy"), stress.T, strict=True))
    duty = femfat.Duty([femfat.Event("ring-down", loads, dict.fromkeys(loads, "MPa"), per_year=1)])
    point = femfat.solve(femfat.Point())
    start = time.process_time()
    femfat.assess(point, duty, femfat.WangBrown(exact=True), "SAE 1045")
    return time.process_time() - start


def ring_down_times(lengths: Sequence[int] = (10**5, 10**6)) -> dict[str, dict[int, float]]:
    """Seconds, by shape and number of samples."""
    for shape in SHAPES.values():
        _seconds(shape(100))  # leaves out compiling
    return {name: {samples: _seconds(shape(samples)) for samples in lengths} for name, shape in SHAPES.items()}
