import io
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from femfat.records.formats import npy
from tests.records.formats.columns import (
    assert_recognises_only,
    assert_refused,
    assert_same,
    assert_streams,
    everything,
    flipped,
    flips,
    or_none,
    skipped,
    whole,
)

TABLE = np.arange(3000.0).reshape(1000, 3) ** 1.5


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("npy") / "record"


def saved(path, save, *values, **named):
    with path.open("wb") as file:
        save(file, *values, **named)
    assert npy.recognises(path.read_bytes()[:4096])
    return path


def test_other_files_are_not_recognised(data):
    assert_recognises_only(npy.recognises, data)


@pytest.mark.parametrize("save", [np.save, np.savez, np.savez_compressed], ids=["npy", "npz", "compressed"])
@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("wide", [False, True])
def test_the_long_axis_is_time_in_any_layout(path, monkeypatch, save, order, wide):
    monkeypatch.setattr("femfat.records.source.PIECE", 600)
    monkeypatch.setattr(npy, "_BLOCK", 1000)
    (group,) = npy.read(saved(path, save, np.array(TABLE.T if wide else TABLE, order=order))).groups
    stem = "column" if save is np.save else "arr_0"
    assert list(group.units) == [f"{stem} 1", f"{stem} 2", f"{stem} 3"]
    assert group.step_s is None
    assert_streams(group, {f"{stem} 1": TABLE[:, 0], f"{stem} 3": TABLE[:, 2]})


@given(arrays.arrays(arrays.floating_dtypes() | arrays.integer_dtypes() | arrays.boolean_dtypes(), st.integers(2, 40)))
def test_any_real_type_comes_back(path, values):
    assert_same(everything(npy.read(saved(path, np.save, values))), {"column 1": [float(value) for value in values]})


@pytest.mark.filterwarnings("ignore:Stored array in format 3.0")
def test_fields_are_channels(path):
    dtype = [("at", "M8[s]"), ("t", "m8[ms]"), ("σ", ">f4"), ("tag", "U2"), ("a", "i2", 2), ("z", "c8")]
    values = np.array([("2024-03-01T14:30", 0, 1.5, "é", (1, 2), 0), ("NaT", 250, -2, "b", (3, 4), 0)], dtype)
    source = npy.read(saved(path, np.save, values))
    dates = np.array(["2024-03-01T14:30", "NaT"], "M8[ns]")
    expected = {"at": dates, "t": [0, 0.25], "σ": [1.5, -2], "tag": ["é", "b"], "a 1": [1, 3], "a 2": [2, 4]}
    assert_same(everything(source), expected)
    assert source.groups[0].units["t"] == "s"
    assert "z (complex64)" in skipped(source)


def test_arrays_of_one_length_are_one_group(path):
    named = {"M": TABLE, "M 1": -TABLE[:, 0], "slow": [[1, 2]], "rate": 100, "cube": np.ones((2, 2, 2))}
    source = npy.read(saved(path, np.savez, **named))
    expected = {"M 1": TABLE[:, 0], "M 2": TABLE[:, 1], "M 3": TABLE[:, 2], "M 1 2": -TABLE[:, 0]}
    assert_same(whole(source.groups[0]), expected)
    assert_same(whole(source.groups[1]), {"slow": [1, 2]})
    assert "rate (one value), cube (3 dimensions)" in skipped(source)


def test_objects_are_never_unpickled(path):
    assert_refused(npy.read, saved(path, np.save, np.array([1, None])), "never loaded")


def test_arrays_saved_in_turn_are_not_taken_for_the_first(path):
    saved(path, lambda file: [np.save(file, TABLE) for _ in range(2)])
    assert_refused(npy.read, path, "several arrays")


def test_a_far_date_does_not_wrap(path):
    assert_refused(npy.read, saved(path, np.save, np.array(["2024", "2624"], "M8[D]")), "outside the years")


def test_a_zip_with_other_files_tells_of_them(path):
    with zipfile.ZipFile(saved(path, np.savez, F=[1, 2]), "a") as archive:
        archive.writestr("notes.txt", "rig 2")
    assert "notes.txt" in skipped(npy.read(path))


@given(cut=st.integers(1, 600), save=st.sampled_from([np.save, np.savez, np.savez_compressed]))
def test_a_truncated_file_is_refused(path, cut, save):
    path.write_bytes(saved(path, save, TABLE[:50]).read_bytes()[:-cut])
    assert or_none(npy.read, path) is None


@given(**flips)
def test_a_flipped_bit_in_an_archive_is_refused_or_harmless(path, place, bit):
    stream = io.BytesIO()
    np.savez(stream, F=TABLE[:9, 0], M=TABLE[:9, 1:].T.copy())
    path.write_bytes(flipped(stream.getvalue(), place, bit))
    if (found := or_none(npy.read, path)) is not None:
        assert_same(found, {"F": TABLE[:9, 0], "M 1": TABLE[:9, 1], "M 2": TABLE[:9, 2]})
