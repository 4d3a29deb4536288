"""Records in a study: long ones, saved counts, conditioning, and paths as they are typed."""

import re
import unicodedata

import numpy as np
import pytest
from scipy.signal import lfilter

import femfat
from femfat import FemfatError
from tests.records.reading import table
from tests.studies import RECORD, STUDY, study

#: Of the small study's lug, by its handbook factor.
MPA_PER_KN = 3e3 / 7200
CURVE = 'curve = { range = "210 MPa", cycles = 2e6, slope = 5 }'


def damage(path):
    return femfat.run(path).to_dict()["parts"][0]["assessments"][0]["damage_per_year"]


def noise(samples, seed=0):
    return lfilter([1], [1, -0.3], np.random.default_rng(seed).normal(0, 60, samples))


@pytest.fixture
def long_study(write, tmp_path):
    def make(*changes, **channels):
        np.savez(tmp_path / "record.npz", **channels)
        units = ", ".join(f'{name} = "kN"' for name in channels)
        return study(write, ('"record.csv"', f'"record.npz"\nunits = {{ {units} }}'), *changes)

    return make


def test_a_long_record_gives_miners_sum_of_its_cycles(long_study):
    force = noise(3_200_000) + 500
    result = femfat.run(long_study(F=force)).to_dict()
    cycles = femfat.rainflow(force, "repeat")
    (found,) = result["parts"][0]["assessments"]
    assert found["damage_per_year"] == pytest.approx(
        1000 * ((cycles.range * MPA_PER_KN / 210) ** 5).sum() / 2e6, rel=1e-9
    )
    assert "merged" in "".join(result["assumptions"]) and found["damage_interval"]


@pytest.mark.parametrize(
    ("changes", "offset", "tolerance"),
    [
        ([("slope = 5", "slope = 12")], 500, 1e-3),
        ([("slope = 5", "slope = 3"), ("per_year", 'residue = "half"\nper_year')], 20, 1e-3),
        ([('{ channel = "F" }', '[{ channel = "F" }, "-480 kN"]')], 400, 1e-3),
        ([(CURVE, f'{CURVE}\nmean_stress = "goodman"'), ("hole =", 'material = "SAE 1045"\nhole =')], 500, 1e-3),
        ([("slope = 5", "slope = 3, cutoff_range = 40")], 500, 5e-3),
        ([('"stress-life"', '"findley"\nk = 0.3')], 100, 1e-3),
        ([('{ channel = "F" }', '[{ channel = "G", scale = 0.5 }, { channel = "F", scale = -2 }]')], -100, 1e-3),
    ],
    ids=["steep", "pull and push", "a constant", "goodman", "cut-off", "findley", "two channels"],
)
def test_merged_cycles_do_the_damage_of_the_samples(long_study, monkeypatch, changes, offset, tolerance):
    """The full count is of the same record, which is held as it is under a million samples."""
    path = long_study(*changes, F=noise(400_000) + offset, G=noise(400_000, 1))
    full = damage(path)
    for name, value in {
        "study.recordings.LONG": 1000,
        "cycles.condensing._MANY": 9000,
        "cycles.condensing._UNTOUCHED": 100,
    }.items():
        monkeypatch.setattr(f"femfat.{name}", value)
    monkeypatch.setattr("femfat.records.source.PIECE", 2**15)
    assert damage(path) == pytest.approx(full, rel=tolerance)
    assert "merged" in "".join(femfat.run(path).assumptions)


def test_a_long_constant_does_no_damage(long_study):
    assert damage(long_study(F=np.full(1_100_000, 5.0))) == 0


def test_a_record_that_is_too_long_to_hold_says_why_it_must_be(long_study, monkeypatch):
    monkeypatch.setattr("femfat.records.limits.HELD", 100)
    with pytest.raises(FemfatError, match="since assessment 'sn' is exact"):
        damage(long_study((CURVE, f"{CURVE}\nexact = true"), F=noise(200)))


def test_a_saved_count_and_the_next_file_are_the_two_files(write, cli, tmp_path):
    force = noise(600) + 50
    write("a.csv", table(range(400), F=force[:400]))
    write("b.csv", table(range(200), F=force[400:] / 1000).replace("kN", "MN"))
    cli("count", tmp_path / "a.csv", "--save", tmp_path / "a.count")
    cli("count", tmp_path / "b.csv", "--resume", tmp_path / "a.count", "--save", tmp_path / "b.count")
    hours = ("per_year", "hours_per_year")
    expected = damage(study(write, hours, record=table(range(600), F=force)))
    for keys in ('record = ["a.csv", "b.csv"]', 'resume = "a.count"\nrecord = "b.csv"', 'resume = "b.count"'):
        assert damage(study(write, hours, ('record = "record.csv"', keys))) == pytest.approx(expected, rel=1e-9)
    by_strain = [('"stress-life"', '"wang-brown"'), (CURVE, ""), ("hole =", 'material = "SAE 1045"\nhole =')]
    with pytest.raises(FemfatError, match=r"wang-brown\. List all the files"):
        damage(study(write, ('record = "record.csv"', 'resume = "b.count"'), *by_strain))


def test_missing_samples_are_refused_or_bridged_and_only_where_they_are_used(write):
    clean = damage(study(write))
    assert damage(study(write, record=RECORD.replace("252,1", "252,NaN"))) == clean
    holed = RECORD.replace("1,252", "1,-7999")
    with pytest.raises(FemfatError, match=r"event 'run': .*record\.csv: line 3"):
        damage(study(write, record=holed))
    result = femfat.run(study(write, ("per_year", 'missing = "bridge"\nper_year'), record=holed))
    assert result.life_years == pytest.approx(1 / clean) and "bridged" in [each.code for each in result.warnings]


def test_the_page_on_conditioning_runs_and_finds_the_stress_that_was_put_in(root, write):
    (event,) = re.findall(
        r"```toml\n(.*?)```", (root / "docs" / "conditioning.md").read_text(encoding="utf-8"), re.DOTALL
    )
    time = np.arange(13_000) / 100
    strain = 105 * np.sin(2 * np.pi * time) * (time >= 5) / 205e3 * 1e6
    gauges = {"e0": strain + 80, "e45": 0.35 * strain - 20, "e90": -0.3 * strain + 5}
    gauges["e0"][[3000, 4005]] = 9000, np.nan
    write("gauges.csv", table(time, **gauges).replace("kN", "µm/m"))
    write("speed.txt", "".join(f"{second} 62.5\n" for second in range(131)))
    part = "[[part]]\nkind = 'point'\n" + "".join(f"loads.{s} = {{ channel = '{s}' }}\n" for s in ("sxx", "syy", "sxy"))
    result = femfat.run(write("study.toml", part + event + STUDY[STUDY.index("[[assessment]]") :]))
    assert 1 / result.life_years == pytest.approx(300 * 110 / 2e6, rel=1e-3)
    for words in (
        "Only the samples",
        "lines: 1 in all",
        "zeroed",
        "20 Hz",
        "'n' are interpolated",
        "gauges",
        "under 2",
    ):
        assert words in "".join(result.assumptions)


def test_a_constants_unit_is_not_that_of_a_channel_in_another_case(write):
    constant = ("per_year", 'channels.f = 50\nunits = { f = "N" }\nper_year')
    assert damage(study(write, constant)) == pytest.approx(1000 / 2e6)


def test_a_shaft_does_not_turn_in_a_long_bridge_nor_stop_where_only_its_speed_is_missing(write):
    part = (
        "[[part]]\nkind = 'shaft-fillet'\ndiameter = 100\nshoulder_diameter = 150\nradius = 10\nstress = 'handbook'\n"
    )
    part += "loads.rotating_bending = { channel = 'F', scale = '1 m' }\n"
    event = "[[event]]\nname = 'a'\nrecord = 'a.csv'\nper_year = 1\nmissing = 'bridge'\nspeed = { channel = 'n' }\n"
    path = write("study.toml", part + event + STUDY[STUDY.index("[[assessment]]") :])
    time = np.arange(200)
    hole = np.where((time >= 50) & (time < 150), np.nan, 1)

    def of(time, moment, speed):
        write("a.csv", table(time, F=moment + 0 * time, n=speed + 0 * time).replace("n [kN]", "n [1/min]"))
        return damage(path)

    assert of(time, 5 + time // 150 + 0 * hole, 60) == pytest.approx(
        of(time[hole == 1], 5 + time[hole == 1] // 150, 60), rel=0.01
    )
    assert of(time, 5, 60 * hole) == pytest.approx(of(time, 5, 60))


def test_conditioning_needs_a_record(write):
    with pytest.raises(FemfatError, match="low_pass acts on a record"):
        damage(study(write, ('record = "record.csv"', 'low_pass = "2 Hz"')))


@pytest.mark.parametrize(
    "typed",
    [
        r'"målinger mars\new.csv"',
        r'"målinger mars\\new.csv"',
        r"'målinger mars\new.csv'",
        r'".\målinger mars\new.csv"',
        '[\n  # March\n  "målinger mars\\new.csv",\n]',
        r'"m\u00e5linger mars/new.csv"',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_a_study_as_windows_saves_it(write, tmp_path, typed, encoding):
    folder = unicodedata.normalize("NFD", "målinger mars")
    (tmp_path / folder).mkdir()
    write(f"{folder}/new.csv", RECORD.replace("F [kN]", "Kraft på lenke [KN]"))
    text = STUDY.replace('"record.csv"', typed).replace('channel = "F"', 'channel = "kraft PÅ lenke"')
    assert damage(write("studie é.toml", text.replace("\n", "\r\n").encode(encoding))) == pytest.approx(1000 / 2e6)
