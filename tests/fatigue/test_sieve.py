"""Multiaxial counting of the large reversals alone."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from femfat.fatigue import sieve
from femfat.fatigue.course import Course
from femfat.fatigue.history import History
from femfat.fatigue.path_boxes import LOOKS, SHIFT, LoadBoxes, boxed_record, fit_boxes, room_for_boxes
from femfat.fatigue.tally import DAMAGE
from femfat.materials.material import as_material
from femfat.weights import Weights
from tests import plain
from tests.chain import EVERY_METHOD, at_point, noise, rows

seeds = st.integers(0, 10**6)


@pytest.fixture(scope="module", autouse=True)
def any_length():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sieve, "_SHORTEST", 0)
        yield


def sifted(stress, gate, method="multiaxial", watched=False, times=1.0):
    """The damage that a sieve finds in rows of σx, σy and τ."""
    values, size = np.ascontiguousarray(stress.T), len(stress)
    course = Course(dict(zip("abc", values, strict=True)), np.full(size, times), np.array([size]))
    history = History(Weights(values, np.arange(3), np.empty((0, size), np.int64)), course)
    rule = EVERY_METHOD[method]().rule(as_material("SAE 1045"))
    form = replace(sieve.Sieve.of(history, 3, rule), gate=gate)
    return (form.watched() if watched else form).tally(rule, np.eye(3)[None], np.zeros(1), None)[..., DAMAGE].sum()


@given(seeds, st.integers(2, 3000))
def test_a_search_among_boxes_finds_what_reading_on_does(seed, samples):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(2, samples)).cumsum(axis=1)
    boxed = room_for_boxes(loads := LoadBoxes.around(values))
    boxed.mix[:] = rng.normal(size=(3, 3))
    fit_boxes(loads, boxed)
    path = values.T @ boxed.mix[:2] + boxed.mix[2]
    shift = (path**2).sum(axis=1).argmax()
    assert boxed.ledger[SHIFT] == shift
    for first, last in np.sort(rng.integers(samples + 1, size=(20, 2))):
        origin = rng.choice(path) + rng.normal(size=3)
        distances = ((np.roll(path, -shift, axis=0)[first:last] - origin) ** 2).sum(axis=1)
        limit = distances.max(initial=0) * rng.uniform(0.5, 1.1)
        expected = first + np.append(distances > limit, True).argmax()
        assert boxed_record(boxed, first + 1, last + 1, tuple(origin), limit) == expected + 1


def test_a_search_passes_over_a_quiet_stretch():
    values = np.random.default_rng(0).uniform(-1, 1, (1, 10**6))
    values[0, [0, 900_000]] = 9, -5
    boxed = room_for_boxes(loads := LoadBoxes.around(values))
    boxed.mix[:] = [[1, 0, 0], [0, 0, 0]]
    fit_boxes(loads, boxed)
    boxed.ledger[LOOKS] = 0
    assert boxed_record(boxed, 2, 10**6, (0.0, 0.0, 0.0), 4.0) == 900_001
    assert boxed.ledger[LOOKS] < 200


@given(seeds, st.integers(2, 150))
def test_with_no_gate_it_is_the_plain_count(seed, samples):
    stress = noise(seed, samples)
    stress[:, 1] = stress[0, 1] if seed % 2 else stress[:, 1]
    assert sifted(stress, 0.0, times=3.0) == pytest.approx(3 * plain.multiaxial(stress), rel=1e-6, abs=0)


def test_the_metal_remembers_as_it_does_in_the_whole_count():
    stress = 3 * noise(1, 2000)
    assert sifted(stress, 0.0, "neuber") == pytest.approx(at_point(stress, "neuber", exact=True), rel=1e-9, abs=0)


def test_only_reversals_under_the_gate_are_left_out():
    large, small = np.tile([300.0, -300, 290, -290], 20), np.tile([-85.0, 85], 3000)
    expected = plain.multiaxial(rows(large))
    assert sifted(rows(np.append(large, small)), 0.5) == pytest.approx(expected, rel=1e-9, abs=0)
    assert sifted(rows(np.append(large, small)), 0.1) > expected * (1 + 1e-6)


def test_where_few_reversals_do_the_damage_the_gate_is_narrower():
    stress = rows([300, -300, 140, -140])
    assert sifted(stress, 0.5) == pytest.approx(plain.multiaxial(stress), rel=1e-9, abs=0)


def test_a_vibration_under_the_gate_that_does_the_damage_is_counted():
    time = np.arange(400_000)
    stress = rows(100 * np.sin(time * np.pi / 200_000) + 57 * (-1.0) ** time, 0, noise(2, len(time))[:, 0] / 100)
    expected = at_point(stress, "multiaxial", exact=True)
    assert sifted(stress, 0.5) < 0.6 * expected
    assert sifted(stress, 0.5, watched=True) == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_ring_down_that_is_slow_to_search_is_counted_whole():
    turn = np.arange(30_000) * 0.37
    stress = rows(250 * np.sin(turn), 0, 110 * np.cos(turn)) * np.exp(-turn / 1e4)[:, None]
    assert sifted(stress, 0.5) == pytest.approx(at_point(stress, "multiaxial", exact=True), rel=1e-12, abs=0)
