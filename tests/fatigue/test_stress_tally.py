"""The stress kernel cycle for cycle against the plain count, on histories long enough for its sweeps and chunks."""

import math
import time

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from femfat.fatigue.history import Blocks
from femfat.fatigue.law_reading import read_law
from femfat.fatigue.planes import CASE_B, normal_row, shear_rows
from femfat.fatigue.stress_planes import FINDLEY, NORMAL, SHEAR, Criterion, stress_tally
from femfat.fatigue.tally import DAMAGE, NO_TRACE, Counted, room_to_trace
from femfat.materials.law import FAINT, Law, Line, Piece
from femfat.weights import Weights
from tests import plain
from tests.signals import signal, signals

LAW = Law([Line((Piece(0.0, 210.0, 5.0, 5e-7),))])
ALONG_X = np.zeros(1)
_read_law = numba.njit(read_law, error_model="numpy")


def criterion(kind=NORMAL, breaking=math.inf, upper=math.inf):
    return Criterion(kind, 0, 0.3, breaking, upper, 1.0)


def tally(modes, weights, blocks, criterion, trace=NO_TRACE):
    """On the plane across x, where case B counts σx as well."""
    normal = normal_row(ALONG_X)
    counted = normal[None] if criterion.kind == NORMAL else shear_rows(ALONG_X) * [[[0]], [[1]]]
    return stress_tally(modes[None], weights, blocks, counted, normal, criterion, LAW.table(), trace)[0, :, 0]


def uniaxial(pieces, closed, criterion, times=None, trace=NO_TRACE):
    x = np.concatenate(pieces)
    weights = Weights(x[None], np.arange(1), np.empty((0, len(x)), np.int64))
    blocks = Blocks(np.cumsum([0, *map(len, pieces)]), np.ones(len(x)) if times is None else times, closed)
    return tally(np.array([[1.0, 0, 0]]), weights, blocks, criterion, trace)[-1]


def plain_cycles(pieces, closed):
    found, begin = [], 0
    for x in pieces:
        found += [(begin + i, begin + j, count) for i, j, count in plain.cycles(x, closed)]
        begin += len(x)
    return sorted(found)


@settings(max_examples=300)
@given(
    st.lists(signals(), min_size=1, max_size=3),
    st.lists(signals(st.integers(1, 64)), max_size=12),
    st.sampled_from([1, 1, 30]),
    st.booleans(),
    st.sampled_from([NORMAL, NORMAL, SHEAR]),
)
def test_each_cycle_has_the_samples_of_the_sequential_rule(long, short, copies, closed, kind):
    pieces = [*short[:2], *long, *short * copies]
    x, expected = np.concatenate(pieces), plain_cycles(pieces, closed)
    times, trace = 1 + np.random.default_rng(0).random(len(x)), room_to_trace(len(x))
    found = uniaxial(pieces, closed, criterion(kind, upper=2.0), times, trace)
    cycles = Counted.of(trace)
    assert sorted(zip(cycles.start, cycles.end, cycles.times / times[cycles.start], strict=True)) == expected

    sizes = np.array([abs(x[i] - x[j]) for i, j, _ in expected])
    often = np.array([times[i] * count for i, _, count in expected])
    sums = [often @ LAW.damage(sizes), sizes.max(initial=0), often @ (sizes * (sizes > 2)), often @ (sizes > 2)]
    assert found == pytest.approx(sums, rel=1e-11, abs=0)
    assert cycles.damage.sum() == pytest.approx(sums[0], rel=1e-11, abs=0)


@settings(max_examples=30)
@given(signals(st.integers(50, 600)), st.integers(0, 10**6))
def test_findleys_windows_are_the_same_after_sweeps(shear, seed):
    normal = np.random.default_rng(seed).normal(size=len(shear))
    weights = Weights(np.array([shear, normal]), np.arange(2), np.empty((0, len(shear)), np.int64))
    trace, blocks = room_to_trace(len(shear)), Blocks(np.array([0, len(shear)]), np.ones(len(shear)), False)
    modes, rows = np.array([[[0, 0, 1.0], [1.0, 0, 0]]]), (shear_rows(ALONG_X)[:1], normal_row(ALONG_X))
    stress_tally(modes, weights, blocks, *rows, criterion(FINDLEY), LAW.table(), trace)
    expected = [
        (2 * abs(shear[i] - shear[j]) + 1.2 * plain.loop(shear, normal, i, j, count == 1).max()) / (0.3 + 1.09**0.5)
        for i, j, count in plain.rainflow(shear.tolist())
    ]
    assert np.sort(Counted.of(trace).severity) == pytest.approx(sorted(each for each in expected if each > 0))


@given(st.integers(0, 10**6), st.integers(0, 8), st.integers(0, 4), st.sampled_from([7, 9000]))
def test_fixed_and_moving_modes_are_superposed(seed, fixed, moving, samples):
    rng = np.random.default_rng(seed)
    modes = rng.normal(size=(20, 3)) * (rng.random((20, 1)) < 0.7)
    weights = Weights(
        rng.normal(size=(fixed + moving, samples)),
        rng.permutation(20)[:fixed],
        rng.integers(20, size=(moving, samples)),
    )
    found = tally(modes, weights, Blocks(np.array([0, samples]), np.ones(samples), True), criterion())
    assert found[0, DAMAGE] == pytest.approx(plain.miner(weights.combine(modes[:, 0])), rel=1e-10, abs=0)


@pytest.mark.parametrize("at", [10, 9000])
def test_static_failure_in_any_chunk_leaves_nothing_else(at):
    x, trace = signal("noise", 0, 10_000), room_to_trace(10_000)
    x[at : at + 4] = [800, 700, 750, 690]
    assert uniaxial([x], True, criterion(breaking=671.0), trace=trace).tolist() == [math.inf, 0, 0, 0]
    assert not len(Counted.of(trace).start)


def test_a_case_with_no_stress_to_count_is_left_at_zero():
    weights = Weights(np.array([[0, 100.0]]), np.arange(1), np.empty((0, 2), np.int64))
    found = tally(np.ones((1, 3)), weights, Blocks(np.array([0, 2]), np.ones(2), True), criterion(SHEAR))
    assert found.any(axis=1).tolist() == [case == CASE_B for case in range(2)]


@pytest.mark.parametrize("shape", ["ring-down", "ring-up", "down and up", "constant amplitude", "walk"])
@pytest.mark.parametrize("closed", [False, True])
def test_time_is_linear_where_sweeps_find_little(shape, closed):
    uniaxial([np.zeros(1)], closed, criterion())
    x, began = signal(shape, 0, 10**6), time.thread_time()
    uniaxial([x], closed, criterion())
    assert time.thread_time() - began < 0.5


@pytest.mark.parametrize(
    "lines",
    [
        *([[Piece(0.0, 210.0, slope, 5e-7)]] for slope in (1.0, 3.0, 7.5, 12.658, 22.0, 31.0, 32.0)),
        [[Piece(100.0, 100.0, 3.0, 1e-7), Piece(40.0, 100.0, 5.5, 1e-7), Piece(0.0, 40.0, 5.0, FAINT)]],
        [[Piece(0.0, 1.0, 0.0, 1e-10, 0.047)], [Piece(300.0, 100.0, 3.0, 1e-3), Piece(0.0, 100.0, 9.0, 1e-7)]],
    ],
)
def test_the_kernels_read_a_law_as_numpy_does(lines):
    law, sizes = Law([Line(tuple(pieces)) for pieces in lines]), np.append(np.geomspace(1e-3, 5e3, 999), [40, 100, 300])
    each = np.empty(len(sizes))
    _read_law(law.table(), sizes, each)
    assert each == pytest.approx(law.damage(sizes), rel=1e-12, abs=0)
