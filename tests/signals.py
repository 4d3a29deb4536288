"""Series that try a counter: ties, plateaus, and lengths on both sides of its words and chunks."""

import numpy as np
from hypothesis import strategies as st

from femfat.cycles.sweeps import CHUNK


def _ring(n):
    return np.round(np.arange(n, 0, -1) / 2) * (-1.0) ** np.arange(n)


SHAPES = {
    "noise": lambda rng, n: rng.normal(size=n),
    "few levels": lambda rng, n: rng.integers(-3, 4, n),
    "many levels": lambda rng, n: np.round(30 * rng.normal(size=n)),
    "walk": lambda rng, n: rng.integers(-2, 3, n).cumsum(),
    "plateaus": lambda rng, n: rng.integers(-9, 10, n).repeat(rng.choice([1, 1, 2, 3, 63, 64, 150], n))[:n],
    "copies": lambda rng, n: np.resize(rng.normal(size=rng.integers(2, 400)), n),
    "through zero": lambda rng, n: np.maximum(rng.normal(size=n), 0),
    "ring-down": lambda rng, n: _ring(n),
    "ring-up": lambda rng, n: _ring(n)[::-1],
    "down and up": lambda rng, n: np.roll(np.append(_ring(n // 2), _ring(n - n // 2)[::-1]), rng.integers(n)),
    "constant amplitude": lambda rng, n: np.arange(n) % 2,
    "constant": lambda rng, n: np.full(n, 3),
}


def signal(shape, seed, samples):
    return np.ascontiguousarray(SHAPES[shape](np.random.default_rng(seed), samples), dtype=float)


lengths = st.one_of(
    st.integers(1, 8),
    st.integers(1, 300),
    st.builds(lambda chunks, more: chunks * CHUNK + more, st.integers(1, 2), st.integers(-3, 3) | st.integers(0, 999)),
)


def signals(lengths=lengths):
    return st.builds(signal, st.sampled_from(list(SHAPES)), st.integers(0, 10**6), lengths)
