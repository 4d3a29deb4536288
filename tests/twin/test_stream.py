import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import femfat
from femfat.fatigue.job import Job
from femfat.materials.material import as_material
from femfat.twin.stream import ANGLES, Stream
from tests.chain import EVERY_METHOD, random_map

SIDES = [("a", "positive"), ("a", "negative"), ("b", "both")]


def both_ways(stress_map, loads, unit, method, residue="repeat", piece=1):
    """The damage by point, case and angle, of the whole at once and of a stream; and the stream."""
    event = femfat.Event("e", loads, dict.fromkeys(loads, unit), 1, residue)
    job = Job(stress_map, femfat.Duty([event]), method, as_material("SAE 1045"))
    stress = job.elastic[np.argsort(-np.abs(job.elastic * stress_map.assessed[:, None, None]).max(axis=(1, 2)))[:3]]
    stream = Stream(job.rule, job.modes, stress, residue == "repeat")
    table = np.array([*(event.history(load, job.kinds[load]) for load in stream.loads), np.ones(event.samples)])
    for first in range(0, event.samples, piece):
        stream.add(table[:, first : first + piece])
    tallies = job.rule.tally(stress, job.services[0].full, ANGLES), stream.tallies()
    return *(job.rule.yearly(each[None], np.ones(1)) for each in tallies), stream


@settings(max_examples=25)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["stress-life", "shear"]),
    st.sampled_from(["half", "repeat"]),
    st.sampled_from([{}, {"mean_stress": "goodman"}, {"miner": "corten-dolan"}]),
    st.sampled_from([1, 7, 200]),
)
def test_a_stream_has_the_damage_of_the_whole_on_every_plane(seed, method, residue, keys, piece):
    rng = np.random.default_rng(seed)
    loads = dict(zip("ab", 10.0 * rng.integers(-4, 5, (2, 400)), strict=True))  # with ties and rests
    whole, streamed, _ = both_ways(
        random_map(rng, SIDES, 3), loads, "MPa", EVERY_METHOD[method](**keys), residue, piece
    )
    assert streamed == pytest.approx(whole, rel=1e-9, abs=1e-12 * whole.max())


def test_findleys_normal_stress_is_kept_too():
    rng = np.random.default_rng(2)
    loads = dict(zip("ab", rng.normal(10, 30, (2, 1500)), strict=True))
    whole, streamed, _ = both_ways(random_map(rng, SIDES, 3), loads, "MPa", EVERY_METHOD["findley"](), "half")
    assert streamed == pytest.approx(whole, rel=1e-6)


@pytest.mark.parametrize("method", ["strain-life", "fatemi-socie", "neuber per-plane"])
def test_strain_methods_come_near_at_a_lugs_hole(lug_map, method):
    force = np.random.default_rng(3).normal(150, 200, 1500)
    whole, streamed, _ = both_ways(lug_map, {"axial": force}, "kN", EVERY_METHOD[method]())
    assert streamed.max() == pytest.approx(whole.max(), rel=0.05)


def test_memory_does_not_grow_with_the_samples():
    rng = np.random.default_rng(4)
    loads = dict(zip("ab", rng.normal(0, 30, (2, 50_000)), strict=True))
    whole, streamed, stream = both_ways(
        random_map(rng, SIDES, 3), loads, "MPa", EVERY_METHOD["stress-life"](), piece=500
    )
    assert stream.held.shape[1] < 1500 and streamed == pytest.approx(whole, rel=1e-9)
