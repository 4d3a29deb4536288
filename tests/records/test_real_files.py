"""The expected values are those that the data's SOURCES.md read with each format's usual library."""

import pytest

from tests.records.reading import look

DAY, SECONDS = 86_400, {"units": {"column 1": "s"}}
#: The channel and its unit, the samples, the step in seconds, the least and the largest value, and any keys.
FILES = {
    "frequency/ce_2022-09-17_1s.csv": ("Hz", None, 86_400, 1, 49.92960, 50.07845),
    "loads/bridge_force_100Hz.csv.zip": ("FRC-01", "kN", 72_000, 0.01, 233.783, 246.080),
    "loads/bridge_strain_100Hz.csv.zip": ("DMS_CN", "um/m", 72_000, 0.01, -2.005, 8.453),
    "loads/rfcnt_long_series.csv": ("column 1", None, 10_001, None, -2000, 2950),
    "loads/vehicle_5ch.rsp": ("FDO_54xLoc_sh", "N", 2048, 1 / 250, -220.72, 241.96),
    "loads/wafo_sea.dat": ("column 2", None, 9524, 0.25, -1.7505, 1.8795, SECONDS),
    "loggers/asap2_demo.mf4": ("ASAM.M.SCALAR.FLOAT32.IDENTICAL", "hours", 12_402, 0.001, 0, 999),
    "loggers/campbell_toa5.dat": ("AirTC_Avg", "Deg C", 1272, DAY, -27.29, 24.97),
    "loggers/catman_example.bin": ("TE037", "°C", 12_164, 0.05, 0.772, 0.913),
    "loggers/labview_short.lvm": ("Excitation (Trigger)", "Newtons", 10, 1 / 25_600, 0.39407, 1.046658),
    "loggers/qats_data.tdms": ("Load Cell 4040. 1", None, 21_560, 0.01, 364, 395),
    "loggers/uff58_ascii_short.uff": ("1x", "m/s²", 13, 1 / 20_000, -5.84096, -2.62207),
    "loggers/weio_two_line_header.txt": ("RootMyb1", "kN m", 9, 0.005, 0.4619, 18.46),
    "power/aemo_hydro_2017-06_30min.csv": ("REECE1", None, 1440, 1800, 0, 119.23),
    "power/aemo_hydro_units.csv": ("MIN_ON_TIME", None, 41, None, 1, 1),
    "power/columbia_snake_dams_hourly_PowerGen.mat": ("PowerGen 1", None, 8784, None, 323_000, 4_414_000),
    "power/small_hydro_vibration.csv": ("V6", None, 4897, 300, 1008, 5918),
    "power/trollheim/Power.txt": ("column 2", None, 3601, 1, -0.447e6, 138.96e6, SECONDS),
    "power/trollheim/Pressure_in.txt": ("column 2", None, 3601, 1, 38.337, 40.668, SECONDS),
    "power/trollheim/Pressure_out.txt": ("column 2", None, 3601, 1, 1.157, 1.847, SECONDS),
    "power/trollheim/Rotation.txt": ("column 2", None, 3601, 1, 370.001, 379.995, SECONDS),
    "power/trollheim/Servo_pos.txt": ("column 2", None, 3601, 1, -0.590, 99.135, SECONDS),
    "power/trollheim/Turbine_flow.txt": ("column 2", None, 3601, 1, -0.006, 39.298, SECONDS),
}


def channels(data, name, **keys):
    return {each["name"]: each for each in look(data / name, **keys)["channels"]}


def test_no_file_is_left_out(data):
    folders = [data / each for each in ("loads", "loggers", "power", "frequency")]
    assert {path.relative_to(data).as_posix() for each in folders for path in each.rglob("*.*")} == set(FILES)


@pytest.mark.parametrize("name", FILES)
def test_a_real_file_has_its_known_figures(data, name):
    channel, unit, samples, step, low, high, *keys = FILES[name]
    found = channels(data, name, **dict(*keys))[channel]
    assert (found["unit"], found["samples"], found["step_s"]) == (unit, samples, step and pytest.approx(step, rel=1e-3))
    assert [found["min"], found["max"]] == pytest.approx([low, high], rel=2e-4, abs=5e-4)


def test_missing_values_and_markers(data):
    dams = [each["missing"] for each in channels(data, "power/columbia_snake_dams_hourly_PowerGen.mat").values()]
    assert (dams[11:14], sum(dams)) == ([8784] * 3, 3 * 8784 + 75)
    weather = channels(data, "loggers/campbell_toa5.dat")
    assert len(weather) == 22 and not {-7999, 7999} & {each[end] for each in weather.values() for end in ("min", "max")}


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("power/trollheim/Rotation.txt", {"clipping"}),
        ("loads/wafo_sea.dat", set()),
        ("loads/bridge_force_100Hz.csv.zip", set()),
        ("frequency/ce_2022-09-17_1s.csv", set()),
    ],
)
def test_the_clipped_speed_is_found_and_sound_records_pass(data, name, codes):
    assert {each["code"] for each in look(data / name)["warnings"]} == codes
