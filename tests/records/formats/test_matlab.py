import struct
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from femfat.errors import FemfatError
from femfat.records import limits
from femfat.records.formats import matlab
from tests.records.formats.columns import (
    assert_recognises_only,
    assert_refused,
    assert_same,
    assert_streams,
    everything,
    flipped,
    flips,
    or_none,
    reals,
    skipped,
    whole,
)

TABLE = np.arange(3000.0).reshape(1000, 3) ** 1.5
VERSIONS = ["4", "6", "7", "7.3"]
#: Files that MATLAB itself wrote, on machines of both byte orders.
SAMPLES = Path(scipy.io.matlab.__file__).parent / "tests" / "data"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("matlab") / "record"


def put(group, name, value, kind="double", **keys):
    if isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        for key, member in value.items():
            put(node, key, member)
    else:
        node = group.create_dataset(name, data=np.atleast_2d(value).T, **keys)
    if kind:
        node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def saved(path, version, variables, more=lambda file: None):
    if version == "7.3":
        with h5py.File(path, "w", userblock_size=512) as file:
            for name, value in variables.items():
                put(file, name, value)
            more(file)
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    else:
        with path.open("wb") as file:
            scipy.io.savemat(file, variables, format="4" if version == "4" else "5", do_compression=version == "7")
    assert matlab.recognises(path.read_bytes()[:4096])
    return path


def test_other_files_are_not_recognised(data):
    assert_recognises_only(matlab.recognises, data, "columbia_snake_dams_hourly_PowerGen.mat")


def test_the_dams_are_as_published(data):
    found = everything(matlab.read(data / "power" / "columbia_snake_dams_hourly_PowerGen.mat"))
    table = np.column_stack([found[f"PowerGen {number}"] for number in range(1, 19)])
    assert table.shape == (8784, len(found))
    assert np.isnan(table[:, 11:14]).all()
    assert np.isnan(table).sum() == 3 * 8784 + 75
    assert (np.nanmin(table[:, 0]), np.nanmax(table[:, 0])) == (323_000, 4_414_000)


def series(value):
    """The columns of all the real vectors and matrices in what scipy reads."""
    if type(value) is not np.ndarray:
        return
    if value.dtype.hasobject:
        for member in value.ravel("F"):
            for inner in member.item() if value.dtype.names else [member]:
                yield from series(inner)
    elif value.dtype.kind in "biuf" and value.size > 1 and value.squeeze().ndim <= 2:
        table = np.atleast_2d(value.squeeze())
        yield from (table.T if len(table) >= table.shape[1] else table).astype(float).tolist()


def test_matlabs_own_files_are_read_as_scipy_reads_them():
    files = [file for file in sorted(SAMPLES.glob("test*_[4-7].*.mat")) if "hdf5" not in file.name]
    if not files:
        pytest.skip("scipy came without its sample files")
    for file in files:
        assert matlab.recognises(file.read_bytes()[:4096]), file.name
        arrays = scipy.io.loadmat(file)
        expected = [column for name in arrays if not name.startswith("__") for column in series(arrays[name])]
        if expected:
            assert sorted(map(list, everything(matlab.read(file)).values())) == sorted(expected), file.name
        else:
            assert_refused(matlab.read, file, "no series")


@pytest.mark.parametrize("version", VERSIONS)
def test_vectors_of_one_length_are_one_group(path, monkeypatch, version):
    monkeypatch.setattr("femfat.records.source.PIECE", 600)
    variables = {"M": TABLE, "W": -TABLE.T, "rate": 100.0, "t": TABLE[:, 1], "z": np.array([1, 2], "i2")}
    source = matlab.read(saved(path, version, variables))
    assert list(source.groups[0].units) == ["M 1", "M 2", "M 3", "W 1", "W 2", "W 3", "t"]
    expected = {"M 1": TABLE[:, 0], "M 3": TABLE[:, 2], "W 2": -TABLE[:, 1], "W 3": -TABLE[:, 2], "t": TABLE[:, 1]}
    assert_streams(source.groups[0], expected)
    assert_same(whole(source.groups[1]), {"z": [1, 2]})
    assert source.groups[0].step_s is None
    assert "rate (one value)" in skipped(source)


@given(st.lists(reals, min_size=2, max_size=20), st.sampled_from(VERSIONS))
def test_values_come_back(path, values, version):
    assert_same(everything(matlab.read(saved(path, version, {"F": np.array(values)}))), {"F": values})


@pytest.mark.parametrize("version", VERSIONS[1:])
def test_structs_are_opened_to_a_depth(path, version):
    deep = {"x": [5.0, 6.0]}
    for _ in range(limits.NESTING - 1):
        deep = {"a": deep}
    source = matlab.read(saved(path, version, {"a": deep, "b": {"a": deep}, "s": {"force": [1.0, 2.0]}}))
    assert_same(everything(source), {"a." * limits.NESTING + "x": [5, 6], "s.force": [1, 2]})
    assert "nested more than" in skipped(source)


def test_what_is_no_series_is_told_of(path):
    others = {"z": [1j, 2], "word": "rig", "S": scipy.sparse.eye(3).tocsc(), "cube": np.ones((2, 2, 2)), "none": []}
    source = matlab.read(saved(path, "7", {"F": [1.0, 2.0], **others}))
    assert "z (complex), word (text), S (sparse), cube (3 dimensions), none (empty)" in skipped(source)


def test_cells_and_struct_arrays_of_version_73_are_opened(path):
    def more(file):
        store = file.create_group("#refs#")
        links = np.array([put(store, str(n), [n, n + 1.0]).ref for n in range(4)], h5py.ref_dtype)
        put(file, "c", links[:2], "cell")
        put(put(file, "s", {}), "F", links[2:], None)
        put(file, "word", np.array([114, 105], "u2"), "char")
        put(file, "none", np.array([0, 5], "u8")).attrs["MATLAB_empty"] = 1
        file["outside"] = h5py.ExternalLink("other.h5", "/F")

    source = matlab.read(saved(path, "7.3", {}, more))
    assert_same(everything(source), {"c{1}": [0, 1], "c{2}": [1, 2], "s(1).F": [2, 3], "s(2).F": [3, 4]})
    assert "none (empty), outside (a link), word (text)" in skipped(source)


@pytest.mark.parametrize("chunks", [(3, 70), (1, 900)], ids=["short", "long"])
def test_chunks_need_not_fit_the_pieces(path, monkeypatch, chunks):
    monkeypatch.setattr("femfat.records.source.PIECE", 600)
    saved(path, "7.3", {}, lambda file: put(file, "M", TABLE, chunks=chunks, compression="gzip"))
    assert_streams(matlab.read(path).groups[0], {"M 1": TABLE[:, 0], "M 3": TABLE[:, 2]})


def test_what_is_not_stored_is_not_read_as_zeros(path):
    saved(
        path, "7.3", {}, lambda file: put(file, "F", TABLE[:, :1], chunks=(1, 99), maxshape=(1, None)).resize((1, 9999))
    )
    assert_refused(matlab.read, path, "not stored")


def element(kind, body):
    return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)


@pytest.mark.parametrize("version", ["7", "7.3"])
def test_a_timetable_is_refused_with_how_to_save_it(path, version):
    saved(path, version, {}, lambda file: put(file, "T", np.array([0xDD000000, 2, 1, 1, 1, 1], "u4"), "timetable"))
    if version == "7":
        words = b"".join(element(1, word) for word in (b"T", b"MCOS", b"timetable"))
        path.write_bytes(path.read_bytes() + element(14, element(6, struct.pack("<II", 17, 0)) + words))
    assert_refused(matlab.read, path, r"T \(timetable\).*Save plain vectors")


def test_a_file_that_unpacks_too_far_is_refused(path, monkeypatch):
    monkeypatch.setattr(limits, "WHOLE", 10_000)
    with pytest.raises(FemfatError, match=r"-v7\.3"):
        matlab.read(saved(path, "7", {"a": np.zeros(1000), "b": np.zeros(1000)}))


@given(st.integers(1, 700), st.sampled_from(VERSIONS))
def test_a_truncated_file_is_refused(path, cut, version):
    path.write_bytes(saved(path, version, {"M": TABLE[:50]}).read_bytes()[:-cut])
    assert or_none(matlab.read, path) is None


@given(**flips, version=st.sampled_from(["6", "7"]))
def test_a_flipped_bit_never_shortens_a_vector_or_changes_a_packed_one(path, place, bit, version):
    path.write_bytes(flipped(saved(path, version, {"s": {"F": TABLE[:9, 0]}}).read_bytes(), place, bit))
    if (found := or_none(matlab.read, path)) is not None:
        assert [len(values) for values in found.values()] == [9]
        if version == "7":
            assert_same(found, {"s.F": TABLE[:9, 0]})
