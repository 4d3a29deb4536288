"""The study file's kinds of event, and what it may ask for besides a life."""

import json
import re

import meshio
import numpy as np
import pytest

import femfat
from tests.studies import study

DAY = """
[[event]]
name = "hold"
channels.F = "1008 kN"

[[event]]
name = "day"
kind = "sequence"
steps = [{ event = "run", repeat = 33 }, { event = "hold" }]
per_year = 1000
"""
SPECTRUM = """kind = "spectrum"
channel = "F"
units = { F = "kN" }
cycles = [{ amplitude = "0.252 MN", mean = 252, count = 2 }]"""
NO_RATE = ("per_year = 1000\n", "")


def first(path):
    return femfat.run(path).to_dict()["parts"][0]["assessments"][0]


def test_steps_need_no_rate_and_are_not_listed(write):
    found = first(study(write, NO_RATE, more=DAY))
    assert found["life_years"] == pytest.approx(2000 / (32 + 1 / 32 + 32))  # the last run falls only half way
    assert [event["name"] for event in found["events"]] == ["day"]


def test_a_step_may_be_the_reference_for_equivalent_hours(write):
    found = first(study(write, NO_RATE, ('title = "A link"', 'reference_event = "run"'), more=DAY))
    assert found["events"][1]["equivalent_hours"] == pytest.approx((64 + 1 / 32) * 4 / 3600)


def test_a_spectrum_passes_through_the_parts_terms(write):
    loads = ('{ channel = "F" }', '[{ channel = "F", scale = -2 }, "504 kN"]')
    assert first(study(write, ('record = "record.csv"', SPECTRUM), loads))["life_years"] == pytest.approx(1000)


def test_the_shaft_turns_by_its_records_own_clock_and_speed(write):
    shaft = 'kind = "shaft-fillet"\ndiameter = 100\nshoulder_diameter = 150\nradius = 10\nhandbook_kt = { bending = 1 }'
    changes = [
        ('kind = "lug"\nwidth = 240\nhole = 120\nthickness = 60', shaft),
        ("handbook_kt = { pull = 3 }\nloads.axial", "loads.rotating_bending"),
        ("per_year = 1000", 'per_year = 1\nspeed = { channel = "n" }'),
    ]
    moment = 105 * np.pi * 100**3 / 32
    record = f"time [h],F [Nmm],n [rpm]\n0,{moment},60\n1,0,60\n2,{moment},-120\n5,0,60\n"
    assert first(study(write, *changes, record=record))["damage_per_year"] == pytest.approx(7 * 3600 / 2e6, rel=1e-3)


def test_a_weld_class_reads_the_nominal_stress_beside_a_local_curve(write):
    result = femfat.run(
        study(write, more='[[assessment]]\nname = "weld"\nmethod = "stress-life"\ncurve = { fat = 70 }')
    )
    local, weld = result.to_dict()["parts"][0]["assessments"]
    assert (local["life_years"], weld["life_years"], weld["stress"]) == (
        pytest.approx(2000),
        pytest.approx(2000),
        "nominal",
    )


def test_remaining_life_and_the_allowed_sum(write):
    path = study(
        write,
        ("hole = 120", "hole = 120\nyears_in_service = 300"),
        more="allowed_damage = 0.5\nrequired_life_years = 32000",
    )
    result = femfat.run(path).to_dict()
    (part,) = result["parts"]
    assert (result["life_years"], part["remaining_years"], part["assessments"][0]["remaining_years"]) == pytest.approx(
        (1000, 700, 700)
    )
    assert part["assessments"][0]["safety"]["life"] == pytest.approx(0.5)
    assert [each["code"] for each in result["warnings"]] == ["mean-stress-ignored", "life-too-short"]


def test_each_term_scatters_on_its_own(write):
    terms = '[{ channel = "F", scale = { low = 1.5, high = 2.5 } }, { channel = "F", scale = -1 }]'
    scatter = first(study(write, ('{ channel = "F" }', terms), more="[scatter]\ndraws = 1000"))["scatter"]
    lives = {each["percent"]: each["life_years"] for each in scatter["percentiles"]}
    assert (lives[10], lives[90]) == pytest.approx((2000 / 1.4**5, 2000 / 0.6**5), rel=0.01)
    assert scatter["importance"] == [{"input": "loads.axial.1", "share": 1}]


def test_the_whole_assessment_of_a_shaft(cli, root, tmp_path):
    done = cli("run", root / "examples" / "shaft-in-water" / "study.toml", "--out", tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in ("Remaining life", "Inspection interval", "Life that 95 % outlast", "Safety factor on stress for 50"):
        assert words in done.out
        assert words in page
    mesh = meshio.read(tmp_path / "shaft.sn.vtu")
    planes, hot = mesh.point_data["critical_plane"], mesh.point_data["damage_per_year"].argmax()
    np.testing.assert_allclose(np.linalg.norm(planes, axis=1), 1)
    np.testing.assert_allclose((planes * mesh.point_data["normal"]).sum(axis=1), 0, atol=1e-9)
    assert abs(planes[hot, 2]) > 0.9  # bending cracks a shaft across its axis
    direct = mesh.point_data["counted_directly"]
    assert direct[hot] == 1 and 0 < direct.mean() < 0.5
    check = json.loads((tmp_path / "result.json").read_text())["parts"][0]["assessments"][0]["self_check"]
    assert check["points"] > 10 and check["error"] < 0.05


@pytest.mark.parametrize(
    ("changes", "more", "words"),
    [
        ([NO_RATE], "", "event 'run': give either per_year"),
        ([], DAY.replace('"hold" }', '"hol" }'), "Did you mean 'hold'"),
        ([], DAY.replace('"hold" }', '"day" }'), "of itself"),
        ([], DAY.replace('kind = "sequence"', ""), 'Add kind = "sequence"'),
        ([], DAY.replace("33", "2.5"), "repeat: 2.5"),
        ([('record = "record.csv"', SPECTRUM)], DAY, "no order in time"),
        ([('record = "record.csv"', SPECTRUM), ("per_year", "hours_per_year")], "", "needs its duration"),
        ([('record = "record.csv"', SPECTRUM.replace('units = { F = "kN" }', ""))], "", "no unit"),
        ([("per_year = 1000", "per_year = 1000\nspeed = 62.5")], "", "62.5 rpm"),
        ([("per_year = 1000", "per_year = { mean = 1000 }")], "", "mean with cv"),
        ([('"210 MPa"', '{ mean = "210 MPa", deviation = 20 }')], "", "same unit"),
        ([], "required_life_years = { mean = 40, cv = 0.1 }", "no number that can be a distribution"),
        ([], "[assessment.crack]\ndepth = 1", "crack: the key 'length' is missing"),
        (
            [("hole = 120", 'hole = 120\nmaterial = "S355"')],
            'mean_stress = "goodman"\nresidual_stress = 400',
            "static failure",
        ),
    ],
)
def test_mistakes(cli, write, changes, more, words):
    done = cli("run", study(write, *changes, more=more))
    assert done.status == 2
    assert re.search(words, done.err), done.err


@pytest.mark.parametrize(("observed", "warned"), [("8760000 h", True), ("1000 years", False)])
def test_an_observed_life_is_calendar_time(write, observed, warned):
    result = femfat.run(study(write, ("hole = 120", f'hole = 120\nobserved_life = "{observed}"'))).to_dict()
    assert result["parts"][0]["assessments"][0]["life_over_observed"] == pytest.approx(2)
    assert ("observed-in-calendar-time" in [each["code"] for each in result["warnings"]]) == warned
