from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from femfat.hydro.power_log import PowerLog

GAP, USUAL = 1000, 20.0
ROWS = st.lists(st.tuples(st.sampled_from([0, 1, 20, 45, 300, 5000]), st.integers(0, 65)), min_size=2, max_size=80)


def operation(times, power, cuts=()):
    times, power = np.asarray(times, dtype=float), np.asarray(power, dtype=float)
    steps = np.diff(times, prepend=times[0] - USUAL)
    log = PowerLog(6, np.array([23.0, 51.0]), 15.0, 60.0)
    for a, b in pairwise(sorted({0, len(times), *(cut % len(times) for cut in cuts)})):
        log.add(times[a:b], np.where(steps > GAP, USUAL, steps)[a:b], power[a:b], USUAL)
    return log.operation()


@given(ROWS, st.lists(st.integers(0, 80), max_size=6))
def test_hours_and_starts_are_those_of_a_loop_however_the_log_is_cut(rows, cuts):
    steps, power = np.transpose(rows)
    times, seconds, starts, stops = np.cumsum(steps), np.zeros(4), 0, 0
    for i, value in enumerate(power):
        held = times[i + 1] - times[i] if i + 1 < len(times) else np.inf
        seconds[0 if value < 6 else 1 if value <= 23 else 2 if value <= 51 else 3] += USUAL if held > GAP else held
        starts += i > 0 and power[i - 1] < 6 <= value
        stops += i > 0 and value < 6 <= power[i - 1]
    found, whole = operation(times, power, cuts), operation(times, power)
    assert [3600 * found.hours(band) for band in range(4)] == pytest.approx(seconds)
    assert [3600 * found.hours_by(found.clock[-1:], band)[0] for band in range(4)] == pytest.approx(seconds)
    assert (len(found.starts), len(found.stops)) == (starts, stops)
    assert (found.ramps.tolist(), found.unseen_ramps) == (whole.ramps.tolist(), whole.unseen_ramps)


@pytest.mark.parametrize("step", [0.5, 5, 30])
def test_a_ramp_counts_once_whatever_the_sampling_and_the_noise(step):
    """A fast start, a long ramp down, a slow rise, a ramp down and straight up again, and a fast stop."""
    knots = [(0, 0), (300, 0), (360, 60), (900, 60), (1020, 15), (1500, 15), (2100, 60), (2700, 60), (2760, 30)]
    knots += [(2820, 60), (3300, 60), (3390, 0), (3600, 0)]
    times = np.arange(0, 3600, step)
    power = np.interp(times, *np.transpose(knots)) + np.random.default_rng(0).normal(0, 0.5, len(times))
    found = operation(times, power, [100, 333])
    assert found.ramps == pytest.approx([940, 2730, 2805], abs=30)
    assert found.unseen_ramps == 0


def test_a_change_is_no_ramp_across_a_gap_and_unseen_across_a_long_step():
    found = operation([0, 20, 5000, 5020, 5320, 5340], [50, 50, 20, 20, 50, 50])
    assert (len(found.ramps), found.unseen_ramps) == (0, 1)
    assert np.interp([20, 5000, 5360], *found.calendar) == pytest.approx([20, 40, 400])
