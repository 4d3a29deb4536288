"""Each mistake ends with status 2 and one message that has the place, the cause and the remedy."""

import pytest

from tests.studies import RECORD, study

TERM = '{ channel = "F" }'
SN = 'method = "stress-life"\ncurve = { range = "210 MPa", cycles = 2e6, slope = 5 }'


def assert_refused(outcome, *words):
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    for word in words:
        assert word in outcome.err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("hole = 120", "hole = 250", ["part 'link'", "does not fit", "Give a hole diameter"]),
        ("thickness", "thicknes", ["part 'link'", "unknown key 'thicknes'", "Did you mean 'thickness'"]),
        ("stress =", "stres =", ["Did you mean 'stress'"]),
        ("title", "titel", ["Did you mean 'title'"]),
        ("per_year", "per_yaer", ["event 'run'", "Did you mean 'per_year'"]),
        ("slope", "slop", ["assessment 'sn'", "curve", "Did you mean 'slope'"]),
        ('kind = "lug"', 'kind = "lugs"', ["Did you mean 'lug'"]),
        ("loads.axial", "loads.axail", ["Did you mean 'axial'"]),
        ("record.csv", "absent.csv", ["event 'run'", "absent.csv", "no such file"]),
        (TERM, '{ channel = "Fx" }', ["loads.axial", "event 'run'", "no channel 'Fx'", "Did you mean 'F'"]),
        (TERM, '{ channel = "p" }', ["record.csv", "'p'", "no unit", "units = {"]),
        (TERM, '{ channel = "F", scale = "2 m" }', ["is a moment, but this load is a force"]),
        (TERM, f"[{TERM}, 20]", ["20 has no unit", '"20 kN"']),
        (TERM, '"F"', ['{ channel = "F" }']),
        ("width = 240", 'width = "240 MPa"', ["width", "is a stress, but a length"]),
        ("per_year = 1000", "", ["per_year", "hours_per_year"]),
        ("per_year = 1000", "per_year = nan", ["per_year", "finite"]),
        ("per_year = 1000", "per_year = 0", ["no event ever happens"]),
        ("per_year = 1000", "hours_per_year = 9000", ["hours_per_year", "8784"]),
        ("per_year", 'units = { G = "kN" }\nper_year', ["no channel 'G'"]),
        ("per_year", 'channels.F = "1 kN"\nper_year', ["Rename the constant"]),
        ("per_year", "duration = 10\nper_year", ["duration", "has no unit"]),
        ("{ range", "{ amplitude = 1, range", ["either range or amplitude"]),
        ("slope = 5", "slope = -0.1", ["m = -1/b"]),
        (SN, 'method = "wang-brown"', ["fatigue_strength_coefficient"]),
        (SN, 'method = "wang-brown"\nplasticity = "none"', ["needs the material's", "SAE 1045"]),
        (SN, SN + '\nparts = ["lnk"]', ["Did you mean 'link'"]),
        (SN, SN + "\n[material.m]\nyoungs_modulus = 205", ["material 'm'", '"205 GPa"']),
        ("hole =", 'material = "SAE1045"\nhole =', ["Did you mean 'SAE 1045'"]),
        ("[[event]]", "[event]", ["[[event]]"]),
        ("width = 240", "width = 240 mm", ["line 7", "quotes"]),
        ("title", "format = 2\ntitle", ["format 2", "Upgrade"]),
    ],
)
def test_in_a_study(cli, write, tmp_path, old, new, words):
    assert_refused(cli("run", study(write, (old, new)), "--json"), "study.toml", *words)
    assert not (tmp_path / "study-results").exists()


def test_a_nan_in_a_record(cli, write, tmp_path):
    path = study(write, record=RECORD.replace("504", "NaN"))
    assert_refused(cli("run", path), "record.csv: line 4", "'F'", "Fill it in")
    assert_refused(cli("count", tmp_path / "record.csv", "--channel", "F"), "line 4")


def test_hours_need_a_duration(cli, write):
    path = study(write, ("per_year = 1000", "hours_per_year = 1"), record=RECORD.replace("time [s]", "time"))
    assert_refused(cli("run", path), "time column has no unit", 'units = { "time" = "s" }')


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "absent.toml"], "no such file"),
        (["run", "."], "it is a folder"),
        (["inspect", "absent.csv"], "no such file"),
        (["kt", "shaft"], "Choose from: lug, link, lever"),
        (["kt", "point"], "no shape"),
        (["kt", "lug", "width"], "not KEY=VALUE"),
        (["kt", "lug", "width=1", "width=2"], "twice"),
        (["kt", "lug", "width=100", "hole=50", "thickness=5", "poisson=0.7"], "poisson"),
    ],
)
def test_on_the_command_line(cli, arguments, words):
    assert_refused(cli(*arguments), words)
