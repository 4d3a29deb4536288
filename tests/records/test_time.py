from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from femfat import FemfatError
from femfat.records.stamps import ORDERS, read_stamps
from tests.records.reading import look, read, table

START = datetime(2024, 3, 14, 23, 58)
MINUTES = [START + timedelta(minutes=i) for i in range(5)]
FORMATS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S.%fZ",
    "%Y/%m/%d %H:%M",
    "%d.%m.%Y %H:%M:%S",
    "%d.%m.%y %H.%M.%S",
    "%m/%d/%Y %I:%M:%S %p",
    "%m/%d/%y %I:%M %p",
    "%d/%m/%Y, %H:%M",
    "%d-%b-%y %H:%M:%S",
    "%b %d, %Y %H:%M:%S",
    "%a %d %B %Y %H:%M",
    "%Y%m%dT%H%M%S",
    "%Y%m%d%H%M%S",
    "%Y%m%d%H%M",
    "%d.%m.%Y;%H:%M:%S",
    "%Y%m%d;%H:%M:%S",
    "%Y-%m-%d %H:%M:%S:000",
]


def stamped(stamps, head="Date"):
    head += ";Time" * (";" in stamps[0])
    return "\n".join([f"{head};F", *(f"{stamp};{i % 2}" for i, stamp in enumerate(stamps))])


@pytest.mark.parametrize("form", FORMATS)
def test_dates_as_programs_write_them(write, form):
    found = look(write("record.csv", stamped([each.strftime(form) for each in MINUTES])))
    assert (found["duration_s"], found["start"][:19], found["warnings"]) == (300, "2024-03-14T23:58:00", [])
    assert [channel["name"] for channel in found["channels"]] == ["F"]


@pytest.mark.parametrize(
    ("head", "per_second", "origin", "warned"),
    [
        ("timestamp", 1, datetime(1970, 1, 1), True),
        ("epoch_ms", 1000, datetime(1970, 1, 1), False),
        ("time", 1000, datetime(1970, 1, 1), True),
        ("time [ns]", 10**9, datetime(1970, 1, 1), False),
        ("Date", 1 / 86_400, datetime(1899, 12, 30), True),
        ("time", 1 / 86_400, datetime(1899, 12, 30), True),
        ("time [d]", 1 / 86_400, datetime(1899, 12, 30), False),
    ],
)
def test_epochs_and_serials(write, head, per_second, origin, warned):
    stamps = [f"{(each - origin).total_seconds() * per_second:.10f}" for each in MINUTES]
    found = look(write("record.csv", stamped(stamps, head)))
    assert (found["duration_s"], found["start"][:19]) == (300, "2024-03-14T23:58:00")
    assert [each["code"] for each in found["warnings"]] == ["time-by-size"] * warned


def test_seconds_of_the_day_are_not_taken_for_serials(write):
    path = write("record.csv", stamped(["45000.0", "45000.5", "45001.0"], "time"))
    assert read(path).duration is None
    assert read(path, units={"time": "s"}).duration == 1.5
    assert read(path, units={"time": "excel"}).duration == 1.5 * 86_400


def test_day_and_month_are_never_guessed(write):
    path = write("record.csv", stamped(["01/02/2024", "01/03/2024"]))
    found = look(path)
    assert found["duration_s"] is None and "date_order" in found["warnings"][0]["message"]
    assert read(path, date_order="month-first").duration == 2 * 86_400
    assert read(path, date_order="day-first").duration == 2 * 29 * 86_400


def test_one_day_has_a_duration_but_no_sure_date(write):
    found = look(write("record.csv", stamped(["01/02/2024 10:00", "01/02/2024 10:01"])))
    assert (found["duration_s"], found["start"]) == (120, None)


def test_the_order_may_first_show_far_into_the_file(write, small_pieces):
    stamps = [f"{datetime(2024, 3, 1) + timedelta(hours=i):%d/%m/%Y %H:%M}" for i in range(400)]
    assert read(write("record.csv", stamped(stamps))).duration == 400 * 3600


@pytest.mark.parametrize("day", [datetime(2024, 3, 30, 20, tzinfo=UTC), datetime(2024, 10, 26, 20, tzinfo=UTC)])
@pytest.mark.parametrize("minutes", [1, 15, 60])
def test_a_clock_change_neither_adds_time_nor_takes_any(write, small_pieces, day, minutes):
    local = [(day + timedelta(minutes=i)).astimezone(ZoneInfo("Europe/Oslo")) for i in range(0, 600, minutes)]
    for form, keys in [("%z", {}), (" %Z", {}), ("", {"time_zone": "Europe/Oslo"})]:
        found = read(write("record.csv", stamped([f"{each:%Y-%m-%d %H:%M{form}}" for each in local])), **keys)
        assert found.seconds.tolist() == list(range(0, 36_000, 60 * minutes))
    newest_first = stamped([f"{each:%Y-%m-%d %H:%M}" for each in reversed(local)])
    assert read(write("record.csv", newest_first), time_zone="europe/oslo").duration == 36_000


def test_a_clock_that_is_set_back_points_to_the_time_zone(write):
    found = read(write("record.csv", stamped([f"2024-10-27 02:{minute:02}" for minute in [0, 15, 30, 45, 0, 15]])))
    assert found.duration == 6 * 900 and "line 6" in found.warning("time-backward")
    assert "time_zone" in found.warning("time-backward")


def test_a_time_that_the_zone_skips_is_refused(write):
    with pytest.raises(FemfatError, match=r"line 3: .*Europe/Oslo skips"):
        read(write("record.csv", stamped(["2024-03-31 01:30", "2024-03-31 02:30"])), time_zone="Europe/Oslo")


def test_times_of_day_run_through_midnight(write):
    assert read(write("record.csv", stamped([f"{each:%H:%M:%S}" for each in MINUTES], "Time"))).duration == 300


def test_a_stated_rate_takes_the_place_of_time(write):
    assert read(write("record.csv", "F\n1\n2\n3\n"), sample_rate="2 kHz").duration == 0.0015
    found = read(write("record.csv", table([0, 1, 2], F=[1, 2, 3])), sample_rate="10 Hz")
    assert (found.duration, list(found.values), found.codes) == (0.3, ["F"], {"rate-overridden"})


def test_the_time_column_may_be_named(write):
    path = write("record.csv", "a,x\n0,1\n2,5\n")
    assert read(path, time="A", units={"a": "min"}).duration == 240
    with pytest.raises(FemfatError, match="time: there is no column 'b'"):
        read(path, time="b")


def test_time_columns_that_disagree_give_no_duration_until_one_is_named(write):
    path = write(
        "record.csv", "TimeString,F,Time_ms\n" + "".join(f"{each},1,{694 * i}\n" for i, each in enumerate(MINUTES))
    )
    assert 'time = "TimeString"' in look(path)["warnings"][0]["message"]
    assert (read(path).duration, read(path, time="TimeString").duration) == (None, 300)


def test_a_gap_does_not_count_as_time_unless_the_study_says_so(write):
    path = write("record.csv", table([0, 1, 2, 100, 101], F=range(5)))
    assert read(path).duration == 5 and "before line 5" in read(path).warning("gaps")
    assert read(path, max_gap="200 s").duration == 102


def test_a_unit_of_time_is_not_guessed(write):
    found = look(write("record.csv", "time,F\n0,1\n1,2\n"))
    assert (found["duration_s"], [each["code"] for each in found["warnings"]]) == (None, ["no-duration"])


def test_repeated_and_backward_stamps_are_warned_of_and_all_samples_kept(write):
    found = read(write("record.csv", table([0, 1, 2, 2, 3, 4, 1, 2, 3], F=range(9))))
    assert (found.lists["F"], found.duration) == (list(range(9)), 8)
    assert "line 5" in found.warning("time-repeated") and "line 8" in found.warning("time-backward")


def test_rows_that_are_newest_first_are_turned_round(write):
    found = read(write("record.csv", table([3, 2, 1, 0], F=[8, 7, 6, 5])))
    assert (found.lists["F"], found.duration, found.codes) == ([5, 6, 7, 8], 4, {"time-backward"})


def test_rows_in_no_order_are_refused(write):
    with pytest.raises(FemfatError, match="sort the rows"):
        read(write("record.csv", table(np.random.default_rng(0).permutation(100), F=range(100))))


def test_a_torque_named_t_and_a_minimum_are_channels(write):
    assert list(read(write("record.csv", "t [kNm],T\n0,1\n1,2\n")).values) == ["t", "T"]
    assert len(read(write("record.csv", "F (min),F (max)\n3,5\n1,6\n2,4\n")).values) == 2


def test_a_few_coarse_stamps_give_no_duration(write):
    assert read(write("record.csv", "Date,Hour,F\n2024-03-01,22,0\n2024-03-01,23,1\n2024-03-02,0,0\n")).duration is None


def test_files_follow_one_another_each_in_its_own_unit_and_at_its_own_rate(write):
    first, second = write("a.csv", table([0, 1], F=[1, 2])), write("b.csv", "t [s],f [N]\n0,3000\n100,4000\n")
    found = read([first, second])
    assert (found.lists["F"], found.seconds.tolist(), found.duration) == ([1, 2, 3, 4], [0, 1, 2, 102], 202)
    with pytest.raises(FemfatError, match=r"c.csv: it has 'F' in bar, but the first file has it in kN"):
        read([first, write("c.csv", "t [s],F [bar]\n0,1\n")])


def test_dated_files_out_of_order_are_warned_of(write):
    paths = [
        write(f"{i}.csv", stamped([str(each) for each in part])) for i, part in enumerate([MINUTES[:2], MINUTES[2:]])
    ]
    assert (read(paths).codes, read(paths[::-1]).codes) == (set(), {"time-backward"})


@given(st.lists(st.datetimes(datetime(1971, 1, 1), datetime(2069, 1, 1)), min_size=1, max_size=5), st.integers(-12, 14))
def test_stamps_are_what_the_standard_library_wrote(moments, hours):
    since = [(each - datetime(1970, 1, 1)) // timedelta(microseconds=1) * 1000 for each in moments]
    for form, order, ahead in [
        (f"%Y-%m-%dT%H:%M:%S.%f{hours:+03}:00", "day-first", hours),
        ("%d.%m.%Y %H:%M:%S,%f", "day-first", 0),
        ("%m/%d/%y %I:%M:%S.%f %p", "month-first", 0),
    ]:
        found = read_stamps(pa.array([each.strftime(form) for each in moments]), order)
        assert found.valid.all() and (found.nanoseconds + ahead * 3600 * 10**9).tolist() == since


@pytest.mark.parametrize(
    "stamp",
    [
        "2024-02-30 10:00",
        "2024-03-01 25:00",
        "2024-03-01 10:61",
        "2024-03-01 10:0",
        "2024-03-01 13:00 PM",
        "2024-03-01 10:00 XYZ",
        "",
    ],
)
def test_a_time_that_cannot_be_is_not_valid(stamp):
    assert not read_stamps(pa.array([stamp]), "day-first").valid[0]


@settings(max_examples=300)
@given(st.lists(st.text("0129:.-/ TZ+PMär", max_size=30), min_size=1, max_size=4), st.sampled_from([*ORDERS, None]))
def test_any_text_is_read_alike_alone_and_among_others(cells, order):
    together = read_stamps(pa.array(["", *cells, *[""] * 9]), order)
    for i, cell in enumerate(cells, start=1):
        alone = read_stamps(pa.array(["", cell, "", ""]), order)
        assert (alone.valid[1], alone.nanoseconds[1]) == (together.valid[i], together.nanoseconds[i])
