import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from femfat.records.formats import parquet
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

FORCE = np.arange(1000.0) ** 1.5


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("parquet") / "record"


def saved(path, table, **keys):
    pq.write_table(pa.table(table), path, **keys)
    assert parquet.recognises(path.read_bytes()[:4096])
    return path


def test_other_files_are_not_recognised(data):
    assert_recognises_only(parquet.recognises, data)


@given(st.lists(reals | st.none(), min_size=1, max_size=30), st.integers(1, 30))
def test_values_come_back_and_nulls_are_nan(path, values, size):
    saved(path, {"F": pa.array(values, pa.float64())}, row_group_size=size)
    assert_same(everything(parquet.read(path)), {"F": np.array(values, float)})


def test_one_row_group_is_read_in_pieces(path, monkeypatch):
    monkeypatch.setattr("femfat.records.source.PIECE", 600)
    (group,) = parquet.read(saved(path, {"a": FORCE, "b": FORCE + 1, "c": -FORCE})).groups
    assert_streams(group, {"a": FORCE, "c": -FORCE})


def test_each_type_is_a_number_a_date_or_text(path):
    columns = {
        "count": (pa.array([2**60 + 1, None]), [2.0**60, np.nan]),
        "on": (pa.array([True, None]), [1, np.nan]),
        "half": (pa.array(np.array([1.5, 2], "f2")), [1.5, 2]),
        "exact": (pa.array([Decimal("0.3"), Decimal("-12.7")]), [0.3, -12.7]),
        "none": (pa.nulls(2), [np.nan, np.nan]),
        "day": (pa.array([dt.date(2024, 3, 1), None]), np.array(["2024-03-01", "NaT"], "M8[ns]")),
        "span": (pa.array([1500, None], pa.duration("ms")), [1.5, np.nan]),
        "clock": (pa.array([dt.time(14, 30), None], pa.time32("ms")), ["14:30:00.000", None]),
        "tag": (pa.array(["a", "b"]).dictionary_encode(), ["a", "b"]),
        "raw": (pa.array([b"a", None]), ["a", None]),
    }
    source = parquet.read(saved(path, {name: pair[0] for name, pair in columns.items()} | {"list": [[1], [2]]}))
    assert_same(everything(source), {name: pair[1] for name, pair in columns.items()})
    assert source.groups[0].units["span"] == "s"
    assert not source.groups[0].utc
    assert "list" in skipped(source)


def test_columns_of_one_name_are_both_kept_with_their_units(path):
    schema = pa.schema([pa.field("F", pa.int8(), metadata={"Units": "kN"}), pa.field("F", pa.int8())])
    (group,) = parquet.read(saved(path, pa.table([[1, 2], [3, 4]], schema=schema))).groups
    assert group.units == {"F": "kN", "F 2": None}
    assert_same(whole(group, ["F 2"]), {"F 2": [3, 4]})


def test_a_zoned_index_is_a_column_in_utc(path):
    index = pd.date_range("2024-07-01 14:00", periods=2, freq="h", tz="Europe/Oslo")
    (group,) = parquet.read(saved(path, pd.DataFrame({"F": [1, 2]}, index))).groups
    assert_same(whole(group), {"F": [1, 2], "time": np.array(["2024-07-01T12", "2024-07-01T13"], "M8[ns]")})
    assert group.utc


@pytest.mark.parametrize("index", [range(3), [0, 5, 6]], ids=["range", "filtered"])
def test_a_row_index_is_no_channel(path, index):
    assert list(everything(parquet.read(saved(path, pd.DataFrame({"F": [1, 2, 3]}, index))))) == ["F"]


def test_a_named_range_index_is_a_column(path):
    frame = pd.DataFrame({"F": [1, 2, 3]}, pd.RangeIndex(10, 70, 20, name="t [ms]"))
    (group,) = parquet.read(saved(path, frame)).groups
    assert_same(whole(group, ["t [ms]"]), {"t [ms]": [10, 30, 50]})


def test_a_period_is_not_taken_for_a_number(path):
    frame = pd.DataFrame({"F": [1, 2], "month": pd.period_range("2024-01", periods=2, freq="M")})
    assert "month" in skipped(parquet.read(saved(path, frame)))


def test_a_table_with_no_rows_is_refused(path):
    assert_refused(parquet.read, saved(path, {"F": pa.array([], pa.float64())}), "no series")


@given(st.integers(1, 8000))
def test_a_truncated_file_is_refused(path, cut):
    path.write_bytes(saved(path, {"F": FORCE}).read_bytes()[:-cut])
    assert or_none(parquet.read, path) is None


@given(**flips)
def test_a_flipped_bit_never_shortens_the_record(path, place, bit):
    path.write_bytes(flipped(saved(path, {"F": FORCE[:20]}, write_page_checksum=True).read_bytes(), place, bit))
    if (found := or_none(parquet.read, path)) is not None:
        assert [len(values) for values in found.values()] == [20]
