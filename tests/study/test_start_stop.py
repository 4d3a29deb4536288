import numpy as np
import pytest

from femfat import FemfatError
from tests import plain
from tests.plants import POINT, SN, codes, first, miner, run, table, yearly

TIMES = np.arange(6000) / 20
SPEED = np.interp(TIMES, [30, 50, 230, 260], [0, 60, 60, 0])
POWER = np.interp(TIMES, [70, 90, 200, 220], [0, 30, 30, 0])
# A peak in the start and a trough in the stop, so that neither holds the largest cycle alone.
STRESS = POWER * (2 + np.cos(2 * np.pi * TIMES) / 3) + np.interp(
    TIMES, [38, 40, 42, 238, 240, 242], [0, 150, 0, 0, -60, 0]
)
WINDOWS = """
windows.start = { start = "20 s", end = "100 s" }
windows.steady = { start = "100 s", end = "190 s" }
windows.stop = { start = "190 s", end = "280 s" }
"""
STUDY = f"""{POINT}{SN}
[[event]]
name = "test"
kind = "start-stop"
record = "record.csv"
per_year = 100
hours_per_year = 500
{WINDOWS}"""
HOURLY = miner(20, 3600)


@pytest.fixture(autouse=True)
def record(write):
    write("record.csv", table(time=("s", TIMES), s=("MPa", STRESS), n=("rpm", SPEED), P=("MW", POWER)))


def test_life_is_that_of_the_whole_run_and_the_hours_those_of_each_window(write):
    result = run(write, STUDY)
    start, steady, stop = STRESS[400:2000], STRESS[2000:3800], STRESS[3800:5600]
    whole = plain.miner(np.concatenate([start, np.tile(steady[:20], 5 * 3600), stop]))
    assert first(result)["damage_per_year"] == pytest.approx(100 * whole, rel=1e-6)
    (cost,) = result["plant"][0]["costs"]
    alone = [plain.miner(each, repeat=False) / HOURLY for each in (start, stop)]
    assert [cost["start_hours"], cost["stop_hours"]] == pytest.approx(alone)
    assert cost["start_and_stop_hours"] == pytest.approx(whole / HOURLY - 5) and whole / HOURLY - 5 > 1.5 * sum(alone)
    assert cost["start_rate_ratio"] == pytest.approx(alone[0] * 3600 / 80)
    matrices = result["plant"][0]["rainflow"][0]["matrices"]
    ((size, mean),) = np.argwhere(np.array(matrices["counts"]["steady"]) == 90)
    assert matrices["range_edges_mpa"][size] <= 20 <= matrices["range_edges_mpa"][size + 1]
    assert matrices["mean_edges_mpa"][mean] <= 60 <= matrices["mean_edges_mpa"][mean + 1]
    assert not codes(result) & {"range-between-events", "doubtful-window", "over-a-year"}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [('speed = { channel = "n" }\npower = "P"', [20, 99, 191, 270]), ('power = { channel = "P" }', [0, 99, 191, 300])],
)
def test_windows_are_found_from_speed_and_power(write, keys, expected):
    windows = run(write, STUDY, (WINDOWS, keys))["plant"][0]["windows"]
    assert [windows["start"][0], *windows["steady"], windows["stop"][1]] == pytest.approx(expected, abs=0.7)


def test_speed_alone_takes_no_load_for_steady_and_that_is_warned_of(write):
    assert "doubtful-window" in codes(run(write, STUDY, (WINDOWS, 'speed = { channel = "n" }')))


def test_cycles_outside_the_windows_are_warned_of(write):
    assert "doubtful-window" in codes(run(write, STUDY, ('start = "20 s"', 'start = "60 s"')))


def test_a_bridge_is_no_steady_running(write):
    whole = run(write, STUDY)["plant"][0]["costs"][0]["start_hours"]
    write("record.csv", table(time=("s", TIMES), s=("MPa", np.where((TIMES > 120) & (TIMES < 160), np.nan, STRESS))))
    assert run(write, STUDY + 'missing = "bridge"')["plant"][0]["costs"][0]["start_hours"] == pytest.approx(
        whole, rel=0.01
    )


def test_the_table_is_over_probabilities_and_cut_offs(write, tmp_path):
    more = 'compare = { failure_probability = [0.5, 1e-3], cutoff_amplitude = [0, 30] }\nspeed = "60 rpm"\ngates = 24'
    result = run(write, STUDY + more, ("slope = 5", "slope = 5, scatter_cv = 0.13"), out=tmp_path / "out")
    (found,) = result["plant"]
    median, cut, rare, _ = found["costs"]
    assert [(x["failure_probability"], x["cutoff_amplitude"]) for x in (median, cut, rare)] == [
        (0.5, 0),
        (0.5, 30),
        (1e-3, 0),
    ]
    assert rare["life_years"] == pytest.approx(median["life_years"] * (1 - 3.0902 * 0.13) ** 5, rel=1e-3)
    assert cut["start_hours"] is None and cut["life_years"] > median["life_years"]
    assert found["frequencies_hz"] == {"rotation": 1, "gates": 24} and "coarse-sampling" in codes(result)
    assert {path.name for path in (tmp_path / "out").glob("test.*")} == {
        f"test.{name}.png" for name in ("windows", "spectrum", "spot.sn.rainflow")
    }


def test_its_events_serve_others_and_scatter_with_its_keys(write):
    trip = '[[event]]\nname = "trip"\nkind = "cost"\nlike = "test: steady"\ncost = "15 h"\nper_year = 2\n'
    scale = "per_year = 100\nscale = { low = 1.8, high = 2.2 }"
    result = run(write, f"{STUDY}{trip}[scatter]\ndraws = 128", ("per_year = 100", scale))
    assert yearly(result)["trip"] == pytest.approx(30 * 32 * HOURLY)
    lives = {each["percent"]: each["life_years"] for each in first(result)["scatter"]["percentiles"]}
    assert lives[10] == pytest.approx(result["life_years"] / 1.08**5, rel=0.02)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ([("hours_per_year = 500", "")], "hours_per_year .of steady"),
        ([("hours_per_year = 500", "hours_per_year = 1")], "take more than hours_per_year"),
        ([('end = "190 s"', 'end = "100.2 s"')], "has 4 samples"),
        ([(WINDOWS, "")], "state its windows"),
        ([('end = "100 s"', 'end = "120 s"')], "start and steady overlap"),
        ([('"190 s", end = "280 s"', '"400 s"')], "windows.stop: it holds no samples"),
        ([(WINDOWS, 'power = "P"\nwindow = { start = "100 s" }')], "the start is not all there"),
        ([(WINDOWS, 'power = "P"'), ('"record.csv"', '["record.csv", "record.csv"]')], "runs 2 times"),
        ([(WINDOWS, 'power = "n"')], "no power"),
        ([(WINDOWS, 'power = "Q"')], "no channel 'Q'"),
        ([("per_year = 100", "per_year = 100\ncompare.failure_probability = 0.01")], "needs a curve that scatters"),
    ],
)
def test_mistakes_are_named(write, changes, words):
    with pytest.raises(FemfatError, match=words):
        run(write, STUDY, *changes)
