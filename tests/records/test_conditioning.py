import numpy as np
import pytest
import rainflow as peer
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import signal

from femfat import FemfatError
from femfat.records.keys import Conditioning, Reading
from femfat.records.record import Record
from femfat.records.series import Series
from tests.records.reading import look, read, table

pytestmark = pytest.mark.usefixtures("small_pieces")
reusing_files = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
TIME = np.arange(3000) / 100
SINE = 100 * np.sin(2 * np.pi * TIME)


@pytest.fixture
def found(write):
    return lambda values, time=TIME, **keys: read(write("record.csv", table(time, F=values)), **keys)


def test_nothing_is_done_unasked(found):
    whole = found(SINE + TIME)
    assert (whole.lists["F"], whole.log.done) == ((SINE + TIME).tolist(), [])


def test_a_window_keeps_its_start_and_not_its_end_and_nothing_outside_matters(found):
    whole = found(np.where(TIME < 5, np.nan, SINE), window={"start": "10 s", "end": "0.25 min"})
    assert (whole.lists["F"], whole.duration) == (SINE[1000:1500].tolist(), pytest.approx(5))
    assert whole.log.done == ["Only the samples from 10 s up to 15 s are taken."]
    with pytest.raises(FemfatError, match="no samples from 100 s"):
        found(SINE, window={"start": "100 s"})


def test_a_window_of_dates(write):
    path = write("record.csv", "time,F\n" + "".join(f"2024-07-01T{hour:02}:00Z,{hour}\n" for hour in range(9)))
    assert read(path, window={"start": "2024-07-01 05:00+02:00", "end": "5 h"}).lists["F"] == [3, 4]
    assert read(path, window={"start": "2024-07-01 09:00"}, time_zone="Europe/Oslo").lists["F"] == [7, 8]
    with pytest.raises(FemfatError, match="only one has an offset"):
        read(path, window={"start": "2024-07-01 05:00"})


@reusing_files
@given(st.lists(st.tuples(st.integers(0, 1), st.integers(0, 599), st.integers(1, 250)), max_size=3))
def test_bridging_is_interpolation_in_time(write, holes):
    time = np.cumsum(1 + np.arange(800) % 3)
    values = np.array([np.sin(time / 50), np.cos(time / 70)])
    for channel, first, length in holes:
        values[channel, first : first + length] = np.nan
    whole = read(write("record.csv", table(time, a=values[0], b=values[1])), missing="bridge")
    for name, own in zip("ab", values, strict=True):
        present = ~np.isnan(own)
        np.testing.assert_allclose(whole.values[name], np.interp(time, time[present], own[present]), atol=1e-8)
    assert ("bridged" in whole.codes) == bool(holes)


def test_a_long_bridge_does_not_count_as_time(found):
    values = np.where((TIME >= 10) & (TIME < 20), np.nan, SINE)
    assert (whole := found(values, missing="bridge")).duration == pytest.approx(20)
    assert whole.warning("gaps").startswith("10 s do not count as time")
    assert found(values, missing="bridge", max_gap="1 min").duration == pytest.approx(30)


def test_despiking_leaves_every_other_sample_alone(found):
    values, rows = SINE.copy(), np.arange(70, 2900, 97)
    values[rows] += 400
    whole = found(values, despike=True)
    assert np.flatnonzero(whole.values["F"] != values).tolist() == rows.tolist()
    np.testing.assert_allclose(whole.values["F"], SINE, atol=0.2)
    assert f"{len(rows)} in all" in whole.log.done[0] and "spikes" not in whole.codes
    assert found(values, despike="0.5 MN").lists["F"] == values.tolist()


def test_zeroing_takes_the_mean_of_a_stretch_that_may_lie_outside_the_window(found):
    values = np.where(TIME < 2, 7.0, SINE + 40)
    np.testing.assert_allclose(found(values, zero="2 s").values["F"], values - 7)
    whole = found(values, zero={"end": "1 s"}, window={"start": "10 s"})
    np.testing.assert_allclose(whole.values["F"], values[1000:] - 7)
    assert "zeroed by its mean from 0 s to 1 s, 7 kN." in whole.log.done[1]


def test_drift_by_least_squares_or_by_the_two_ends(found):
    values = SINE + 50 + 3 * TIME
    np.testing.assert_allclose(
        found(values, drift="linear").values["F"], values - np.polyfit(TIME, values, 1)[0] * TIME
    )
    np.testing.assert_allclose(found(values, drift="2 s").values["F"], SINE + 50, atol=1e-9)
    np.testing.assert_allclose(found(values, drift="2 s", zero="1 s").values["F"], SINE, atol=1e-9)


def test_the_low_pass_has_butterworths_gain_and_no_shift(found):
    for hertz in (1, 5, 12):
        wave = np.sin(2 * np.pi * hertz * TIME)
        gain = 1 / (1 + (np.tan(np.pi * hertz / 100) / np.tan(np.pi * 5 / 100)) ** 8)
        np.testing.assert_allclose(found(wave, low_pass="5 Hz").values["F"][300:-300], gain * wave[300:-300], atol=1e-8)


def test_the_low_pass_in_pieces_is_that_of_the_whole_and_stops_at_a_gap(found):
    noise, sections = np.random.default_rng(0).normal(size=3000), signal.butter(4, 5, fs=100, output="sos")
    whole = [signal.sosfiltfilt(sections, part, padtype="even", padlen=240) for part in np.split(noise, [1700])]
    filtered = found(noise, TIME + 50 * (TIME >= 17), low_pass="5 Hz").values["F"]
    np.testing.assert_allclose(filtered, np.concatenate(whole), atol=1e-9)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"low_pass": "50 Hz"}, "100 samples a second"),
        ({"low_pass": 5}, "no frequency"),
        ({"low_pass": {"G": "5 Hz"}}, "no channel 'G'"),
        ({"gate": "5 bar"}, "does not fit the channel 'F', which is in kN"),
        ({"zero": 2}, "has no unit"),
        ({"drift": "20 s"}, "under half"),
        ({"drift": True}, "linear"),
        ({"time_zone": "Oslo"}, "no time zone"),
    ],
)
def test_mistakes(found, keys, words):
    with pytest.raises(FemfatError, match=words):
        found(SINE, **keys)


def test_what_needs_time_says_so(write):
    with pytest.raises(FemfatError, match=r"low_pass needs the time of .*sample_rate"):
        read(write("record.csv", "F\n1\n2\n"), low_pass="1 Hz")
    with pytest.raises(FemfatError, match="even steps"):
        read(write("record.csv", table(np.arange(200) ** 1.7, F=range(200))), low_pass="0.001 Hz")


@reusing_files
@given(st.integers(0, 10**6), st.integers(1, 12))
def test_a_gate_leaves_exactly_the_cycles_that_reach_it(found, seed, gate):
    values = np.cumsum(np.random.default_rng(seed).integers(-4, 5, 400))
    gated = found(values, TIME[:400], gate=f"{gate * 1000} N").values["F"]
    assert peer.count_cycles(gated) == [each for each in peer.count_cycles(values) if each[0] >= gate]


def joined(*series, **keys):
    return read(Record([Series.open([path], Reading(), offset) for path, offset in series], Conditioning(**keys)))


@pytest.mark.parametrize("how", ["linear", "hold"])
def test_joined_channels_keep_every_sample_of_both(write, how):
    slow = np.round(np.arange(0.003, 29.9, 0.07), 3)
    paths = write("a.csv", table(TIME, a=SINE)), write("b.csv", table(np.round(slow - 5, 3), b=np.cos(slow)))
    whole, times = joined((paths[0], None), (paths[1], 5.0), align=how), np.union1d(TIME, slow)
    np.testing.assert_allclose(whole.seconds, times, atol=1e-9)
    held = np.cos(slow)[np.maximum(np.searchsorted(slow, times, side="right") - 1, 0)]
    np.testing.assert_allclose(
        whole.values["b"], held if how == "hold" else np.interp(times, slow, np.cos(slow)), atol=1e-9
    )
    assert whole.values["a"][np.isin(times, TIME)].tolist() == SINE.tolist()
    assert whole.duration == pytest.approx(30) and len(whole.log.done) == 2


def test_a_channel_that_ends_early_is_missing(write):
    series = (write("a.csv", table(TIME, a=SINE)), None), (write("b.csv", table(range(10), b=range(10))), None)
    with pytest.raises(FemfatError, match=r"'b' has no sample within 5 s of 14.01 s"):
        joined(*series)
    assert joined(*series, window={"end": "12 s"}).duration == pytest.approx(12)
    assert "bridged" in joined(*series, missing="bridge").codes


def test_a_joined_channel_gives_no_time_to_the_gaps_of_another_nor_to_what_lies_past_its_end(write):
    slow = write("b.csv", table(range(0, 600, 20), b=range(30))), None
    bursts = write("a.csv", table(TIME + 50 * (TIME // 10), a=SINE)), None
    holed = write("c.csv", table(TIME, a=np.where((TIME >= 10) & (TIME < 20), np.nan, SINE))), None
    assert joined(bursts, slow, missing="bridge").duration == pytest.approx(30, abs=0.06)
    assert joined(holed, slow, missing="bridge").duration == pytest.approx(20, abs=0.06)


def test_the_low_pass_goes_by_the_true_rate_and_takes_only_one(write, found):
    wave = np.sin(2 * np.pi * 20 * np.arange(3000) / 400)
    halved = found(wave, np.round(np.arange(3000) / 400, 3), low_pass="20 Hz").values["F"]
    np.testing.assert_allclose(halved[300:-300], wave[300:-300] / 2, atol=0.01)
    with pytest.raises(FemfatError, match="even steps"):
        read([write("a.csv", table(TIME, F=SINE)), write("b.csv", table(TIME / 0.7, F=SINE))], low_pass="5 Hz")


def test_dated_files_are_joined_by_their_dates(write):
    first = write("a.csv", "time,a\n2024-07-01T10:00Z,0\n2024-07-01T10:02Z,2\n")
    second = write("b.csv", "time,b\n2024-07-01T12:01+02:00,5\n2024-07-01T12:02+02:00,6\n")
    assert joined((first, None), (second, None)).lists == {"a": [0, 1, 2], "b": [5, 5, 6]}
    with pytest.raises(FemfatError, match="time_zone"):
        joined((first, None), (write("c.csv", "time,c\n2024-07-01 10:00,0\n2024-07-01 10:01,0\n"), None))
    with pytest.raises(FemfatError, match="offset"):
        joined((first, None), (write("d.csv", table([0, 60], d=[0, 1])), None))


def test_channels_of_one_file_at_different_times_are_aligned_only_on_request(write):
    path = write("record.csv", "Tag,t [s],Value\nA,0,0\nB,0,5\nB,1,6\nB,1,9\nA,2,2\nB,2,7\n")
    with pytest.raises(FemfatError, match='align = "linear"'):
        read(path)
    assert read(path, align="hold").lists == {"A": [0, 0, 0, 2], "B": [5, 6, 9, 7]}


@pytest.mark.parametrize("angles", [[0, 45, 90], [0, 60, 120], [-45, 0, 45], [10, 55, 100, 145]])
def test_a_rosette_gives_back_the_stresses(write, angles):
    sxx, syy, sxy, modulus, nu = 120.0, -40.0, 35.0, 205e3, 0.3
    strain = np.array([[sxx - nu * syy, (1 + nu) * sxy], [(1 + nu) * sxy, syy - nu * sxx]]) / modulus
    along = [[np.cos(np.radians(angle)), np.sin(np.radians(angle))] for angle in angles]
    names = [f"e{i}" for i in range(len(angles))]
    text = ",".join(f"{name} [µε]" for name in names) + "\n" + ",".join(str(n @ strain @ n * 1e6) for n in along)
    rosette = {"gauges": names, "angles": [f"{angle} deg" for angle in angles], "youngs_modulus": "205 GPa"}
    whole = read(write("record.csv", text), "sxx", "syy", "sxy", rosette=rosette)
    assert [each[0] for each in whole.values.values()] == pytest.approx([sxx, syy, sxy])
    with pytest.raises(FemfatError, match="mV/V, which is no strain"):
        read(write("record.csv", text), "sxx", rosette=rosette, units={"e0": "mV/V"})
    assert "large-strain" in read(write("record.csv", text), "sxx", rosette=rosette, units={"e0": "%"}).codes


@pytest.mark.parametrize("how", ["hold", "linear"])
@pytest.mark.parametrize("start, end", [(2, 25), (2, 9), (10, 20), (12.005, 19.995), (21, 30)])
def test_a_window_of_joined_channels_is_that_stretch_of_the_whole(write, small_pieces, how, start, end):
    slow, values = np.array([0, 10, 20, 30]), np.array([0, 100, -50, 30])
    series = (write("a.csv", table(TIME, a=SINE)), None), (write("b.csv", table(slow, b=values)), None)
    whole = joined(*series, align=how, window={"start": f"{start} s", "end": f"{end} s"})
    times = TIME[(start <= TIME) & (end > TIME)]
    expected = values[(times // 10).astype(int)] if how == "hold" else np.interp(times, slow, values)
    np.testing.assert_allclose(whole.seconds, times, atol=1e-9)
    np.testing.assert_allclose(whole.values["b"], expected, atol=1e-9)
    assert whole.duration == pytest.approx(len(times) / 100) and "bridged" not in whole.codes


def test_the_value_at_a_windows_start_may_come_from_an_earlier_file_in_another_unit(write):
    heading = "Tag,t [s],Value,Unit\n"
    paths = [
        write("a.csv", heading + "A,0,1,kN\nB,0,2,kN\n"),
        write("b.csv", heading + "A,1,2,kN\nB,1,3000,N\nA,2,nan,kN\n"),
        write("c.csv", heading + "A,3,4,kN\nB,4,9,kN\nA,4,5,kN\n"),
    ]
    keys = {"align": "hold", "max_gap": "1 min"}
    assert read(paths, window={"start": "3 s"}, **keys).lists == {"A": [4, 5], "B": [3, 9]}
    with pytest.raises(FemfatError, match="no samples from 7 s"):
        read(paths, window={"start": "7 s"}, **keys)


def test_a_held_channel_that_starts_late_is_warned_of(write):
    series = (write("a.csv", table(TIME, a=SINE)), None), (write("b.csv", table([10, 20, 30], b=[1, 2, 3])), None)
    assert "'b' has no sample before 10 s" in joined(*series, align="hold").warning("bridged")


def test_inspection_passes_over_a_channel_with_no_samples_in_the_window(write):
    path = write("record.csv", "Tag,t [s],Value\nB,0,5\nA,0,0\nA,1,1\nA,2,2\nB,9,7\n")
    found = look(path, window={"start": "1 s", "end": "5 s"})
    assert [(each["name"], each["samples"]) for each in found["channels"]] == [("A", 2)]
    assert {"code": "skipped-channels", "message": "the window has no samples of 'B'."} in found["warnings"]
    with pytest.raises(FemfatError, match="no samples from 20 s"):
        look(path, window={"start": "20 s"})


def test_the_low_pass_asks_for_the_rate_where_stamps_are_coarser_than_the_samples(found):
    with pytest.raises(FemfatError, match="give sample_rate"):
        found(SINE, np.floor(TIME), low_pass="5 Hz")
