"""The hydro models on public records, against plain numpy and pandas."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat
from scipy.signal import lfilter

from tests.plants import POINT, SN, codes, first, miner, run

RUNNER = f"""
[mechanism.runner]
kind = "kaplan-runner"
blades = 4
lever = 1000
link = 8000
offset = 1000
closed_angle = "-1 deg"
open_angle = "1 deg"
hydraulic_moment = "0 kNm"
friction_moment = "50 kNm"

[[part]]
kind = "point"
loads.sxx = {{ channel = "runner.link", scale = "1 MPa/kN" }}
{SN}
[[event]]
name = "real"
per_year = 1
"""


def turns(values):
    signs = np.sign(np.diff(values))
    return np.count_nonzero(np.diff(signs[signs != 0]))


def test_a_real_day_of_frequency(write, data):
    path = data / "frequency" / "ce_2022-09-17_1s.csv"
    governor = """
[event.governor]
frequency = "Hz"
nominal_frequency = "50 Hz"
set_point = "100 MW"
regulating_power = "300 MW/Hz"
response_time = "20 s"
cam = [{ power = "0 MW", gate = 0, blade = 0 }, { power = "200 MW", gate = 1, blade = 1 }]
"""
    result = run(write, f"{RUNNER}record = '{path}'\nunits.Hz = 'Hz'{governor}")
    asked, kept = 1.5 * (50 - pd.read_csv(path)["Hz"].to_numpy()), np.exp(-1 / 20)
    opening = lfilter([1 - kept], [1, -kept], asked - asked[0])
    (moved,) = result["plant"][0]["mechanisms"]
    assert (moved["reversals"], moved["travel_deg"]) == (turns(opening), pytest.approx(2 * abs(np.diff(opening)).sum()))
    assert first(result)["damage_per_year"] == pytest.approx(miner(100, turns(opening) / 2), rel=2e-3)


def test_a_real_servomotors_position(write, data):
    path = data / "power" / "trollheim" / "Servo_pos.txt"
    keys = 'names = { "column 2" = "position" }\nunits = { "column 1" = "s", position = "%" }'
    result, position = run(write, f"{RUNNER}record = '{path}'\n{keys}"), np.loadtxt(path, skiprows=2)[:, 1]
    (moved,) = result["plant"][0]["mechanisms"]
    assert (moved["reversals"], moved["travel_deg"]) == (
        turns(position),
        pytest.approx(abs(np.diff(position)).sum() / 50),
    )
    assert "reversals-in-noise" in codes(result)


def log_of(write, path, channel, unit, rated, more=""):
    event = f"""
[[event]]
name = "log"
kind = "power-log"
record = '{path}'
power = "{channel}"
units."{channel}" = "{unit}"
off_below = "{rated / 100} {unit}"
speed = "300 rpm"
gates = 24
channel = "s"
start = {{ cost = "15 h", like = "high" }}
ramp = {{ change = "{rated / 4} {unit}", within = "1 min", cost = "3 h", like = "high" }}
bands = [{{ name = "low", up_to = "{0.8 * rated} {unit}", range = "14 MPa" }}, {{ name = "high", range = "8 MPa" }}]
{more}"""
    result = run(write, POINT + SN + event)
    return result["plant"][0], codes(result)


@pytest.mark.parametrize("unit", ["CETHANA", "REECE1", "W/HOE#1"])
def test_real_units_by_the_half_hour(write, data, unit):
    path = data / "power" / "aemo_hydro_2017-06_30min.csv"
    (found, warned), power = log_of(write, path, unit, "MW", 100), pd.read_csv(path)[unit]
    assert found["starts"] == ((power.shift() < 1) & (power >= 1)).sum() and (
        unit != "CETHANA" or found["starts"] == 40
    )
    assert [band["hours"] for band in found["bands"]] == [power.between(1, 80).sum() / 2, (power > 80).sum() / 2]
    assert "ramps-unseen" in warned


def test_a_real_log_with_long_gaps(write, data):
    path = data / "power" / "small_hydro_vibration.csv"
    (found, warned), steps = log_of(write, path, "V6", "kW", 5900), pd.to_datetime(pd.read_csv(path)["t"]).diff()
    hours = steps.dt.total_seconds() / 3600
    assert found["hours"] == pytest.approx(hours.where(hours <= 12, hours.median()).sum(), rel=1e-4)
    assert {"log-incomplete", "ramps-unseen"} <= warned


def test_a_real_year_of_a_dam(write, data):
    path = data / "power" / "columbia_snake_dams_hourly_PowerGen.mat"
    found, _ = log_of(write, path, "PowerGen 1", "kW", 4.4e6, 'sample_rate = "1 1/h"')
    assert found["bands"][1]["hours"] == pytest.approx((loadmat(path)["PowerGen"][:, 0] > 3.52e6).sum())


def test_a_real_log_by_the_second_shows_its_ramps(write, data):
    keys = 'names."column 2" = "P"\nunits."column 1" = "s"'
    found, warned = log_of(write, data / "power" / "trollheim" / "Power.txt", "P", "W", 1.39e8, keys)
    assert (found["starts"], found["stops"], found["unseen_ramps"]) == (1, 1, 0) and "ramps-unseen" not in warned
