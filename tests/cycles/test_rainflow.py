from collections import Counter

import numpy as np
import pandas as pd
import pytest
import rainflow as peer
from hypothesis import given, settings
from hypothesis import strategies as st

import femfat
from femfat.cycles.sweeps import CHUNK
from tests import plain
from tests.signals import signal, signals

ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
series = st.lists(st.integers(-8, 8), max_size=60)


def tally(*columns):
    """Counts by everything else."""
    total = Counter()
    for *key, count in zip(*columns, strict=True):
        total[key[0] if len(key) == 1 else tuple(key)] += count
    return dict(total)


@pytest.mark.parametrize(
    ("values", "residue", "expected"),
    [
        (ASTM, "half", {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}),
        (ASTM, "repeat", {3: 1, 4: 1, 7: 1, 9: 1}),
        ([0, 100, 0, 100, 0], "half", {100: 2}),
        ([0, 100, 40, 60, 0], "half", {20: 1, 100: 1}),
        ([7, 7, 7, 7], "half", {}),
        ([7, 7, 7, 7], "repeat", {}),
        ([7], "repeat", {}),
        ([], "half", {}),
        ([0, 10, 20, 30], "half", {30: 0.5}),
        ([0, 10, 20, 30], "repeat", {30: 1}),
        ([0, 1, 0, 1, 0, 200, 0], "half", {1: 2, 200: 1}),
    ],
)
def test_known_counts(values, residue, expected):
    cycles = femfat.rainflow(values, residue)
    assert tally(cycles.range, cycles.count) == expected


def test_the_ends_of_a_half_cycle_need_not_be_neighbours():
    cycles = femfat.rainflow([0, 10, 4, 6, -10])
    assert (cycles.range[-1], cycles.start[-1], cycles.end[-1]) == (20, 1, 4)


@given(series)
def test_half_agrees_with_the_plain_count(values):
    cycles = femfat.rainflow(values)
    assert list(zip(cycles.start, cycles.end, cycles.count, strict=True)) == plain.rainflow(values)


def shared_out(patch, slab, threads):
    patch.setattr("femfat.cycles.rainflow._SLAB", slab)
    patch.setattr("femfat.cycles.rainflow.cores", lambda: threads)


@settings(max_examples=300)
@given(signals(), st.sampled_from(["half", "repeat"]), st.integers(1, 16), st.integers(1, 5))
def test_the_samples_and_order_are_those_of_one_pass_on_any_number_of_threads(x, residue, slabs, threads):
    with pytest.MonkeyPatch.context() as patch:
        shared_out(patch, 1 + len(x) // slabs, threads)
        cycles = femfat.rainflow(x, residue)
    assert list(zip(cycles.start, cycles.end, cycles.count, strict=True)) == plain.cycles(x, residue == "repeat")
    assert (cycles.range == abs(x[cycles.start] - x[cycles.end])).all()
    assert (cycles.mean == (x[cycles.start] + x[cycles.end]) / 2).all()


@given(st.lists(st.sampled_from([0.0, -0.0, 5e-324, -5e-324, 1e300, -1e300, 1.0, np.nextafter(1, 2)]), max_size=30))
def test_zeros_of_either_sign_are_equal_and_all_else_is_told_apart(values):
    cycles = femfat.rainflow(values)
    ranks = np.searchsorted(np.unique(values), values)
    assert list(zip(cycles.start, cycles.end, cycles.count, strict=True)) == plain.rainflow(ranks)


@pytest.mark.parametrize("residue", ["half", "repeat"])
@pytest.mark.parametrize("missing", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("index", [0, CHUNK - 1, 3 * CHUNK + 70, 6 * CHUNK - 1])
def test_a_missing_sample_is_named_in_any_threads_share(monkeypatch, residue, missing, index):
    shared_out(monkeypatch, CHUNK, 3)
    x = signal("noise", 0, 6 * CHUNK)
    x[[index, -1]] = missing
    with pytest.raises(femfat.FemfatError, match=f"index {index} is {missing}"):
        femfat.rainflow(x, residue)


@given(series)
def test_repeat_is_what_one_more_pass_adds(values):
    def counted(times, residue):
        cycles = femfat.rainflow(values * times, residue)
        return Counter(tally(cycles.range, cycles.mean, cycles.count))

    assert counted(3, "half") - counted(2, "half") == counted(1, "repeat")


@pytest.mark.parametrize(
    "name",
    [
        "bridge_force_100Hz.csv.zip",
        "bridge_strain_100Hz.csv.zip",
        "wafo_sea.dat",
        "rfcnt_long_series.csv",
        "vehicle_5ch.rsp",
    ],
)
def test_real_records_agree_cycle_for_cycle_with_the_rainflow_package(data, name):
    path = data / "loads" / name
    if name.endswith(".zip"):
        channels = pd.read_csv(path).iloc[:, 1:].to_numpy().T
    elif name.endswith(".rsp"):
        channels = [np.asarray(channel.data, dtype=float) for channel in pytest.importorskip("rpc3").read(str(path))[0]]
    else:
        channels = np.loadtxt(path, ndmin=2).T[-1:]
    for values in channels:
        ours, theirs = femfat.rainflow(values), np.array(list(peer.extract_cycles(values)))
        assert len(theirs) > 100
        assert tally(ours.range, ours.mean, ours.count) == tally(*theirs.T[:3])


@pytest.mark.parametrize("values", [[0, 100, np.nan, -100, 0], [0, np.inf], np.ma.masked_equal([1, 2, 3], 2)])
def test_a_missing_sample_is_refused(values):
    with pytest.raises(femfat.FemfatError, match="index"):
        femfat.rainflow(values)


def test_a_series_is_taken_by_position():
    frame = femfat.rainflow(pd.Series(ASTM, index=range(9, 0, -1)), "repeat").to_frame()
    assert list(frame) == ["range", "mean", "count"]
    assert sorted(frame["range"]) == [3, 4, 7, 9]
