import subprocess
import sys

import pytest

import femfat
from tests.chain import codes
from tests.studies import RECORD, STUDY, study

TERM = '{ channel = "F" }'


@pytest.mark.parametrize(
    ("changes", "years"),
    [
        ([], 2000),
        ([("per_year = 1000", "hours_per_year = 2")], 2e6 / 1800),
        ([("per_year = 1000", 'hours_per_year = "120 min"')], 2e6 / 1800),
        ([("per_year = 1000", 'hours_per_year = 2\nduration = "1 min"')], 2e6 / 120),
        ([(TERM, '{ channel = "F", scale = 2 }')], 2000 / 32),
        ([(TERM, f'[{TERM}, "-252 kN"]')], 2000 * 32),
        ([(TERM, f'[{TERM}, "-252 kN"]'), ("hole =", 'handbook_push = "linear"\nhole =')], 2000),
        ([(TERM, '{ channel = "F", scale = "0.01 m^2" }'), ("per_year", 'units = { F = "bar" }\nper_year')], 2000),
        ([(TERM, f'[{TERM}, {{ channel = "G" }}]'), ("per_year", 'channels.G = "-0.252 MN"\nper_year')], 2000 * 32),
        ([('"record.csv"', '["record.csv", "record.csv"]')], 1000),
        ([("width = 240", 'width = "0.24 m"')], 2000),
    ],
)
def test_lives_worked_by_hand(write, changes, years):
    assert femfat.run(study(write, *changes)).life_years == pytest.approx(years)


def test_the_residue_rule_reaches_the_count(write):
    half = femfat.run(study(write, ("per_year", 'residue = "half"\nper_year')))
    assert 1 / half.life_years == pytest.approx(1000 * (0.5 + 0.5 / 32) / 2e6)


def test_files_of_one_record_may_differ_in_unit(write):
    write("later.csv", "time [min],F [MN]\n0,1.008\n1,0\n")
    changes = [('"record.csv"', '["record.csv", "later.csv"]'), ("per_year = 1000", "hours_per_year = 124")]
    assert femfat.run(study(write, *changes)).life_years == pytest.approx(2e6 / (32 + 1 / 32) / 3600)


def test_several_parts_events_and_assessments(write):
    more = """
        [[part]]
        name = "gauge"
        kind = "point"
        material = "forged"
        kt = { sxx = 2 }
        loads.sxx = { channel = "F", scale = "0.25 MPa/kN" }
        [material.forged]
        base = "SAE 1045"
        tensile_strength = 504
        [[event]]
        name = "often"
        record = "record.csv"
        per_year = 3000
        [[event]]
        name = "standstill"
        channels.F = "0 kN"
        hours_per_year = 500
        [[assessment]]
        name = "goodman"
        method = "stress-life"
        curve = { amplitude = 168, cycles = 1e6, slope = 3 }
        mean_stress = "goodman"
        parts = ["gauge"]
    """
    result = femfat.run(study(write, more=more)).to_dict()
    link, gauge = result["parts"]
    assert [each["name"] for each in link["assessments"]] == ["sn"]
    assert link["assessments"][0]["handbook"]["life_years"] == pytest.approx(500)
    plain, goodman = gauge["assessments"]
    assert (gauge["kt"], plain["handbook"]) == ({}, None)
    assert goodman["life_years"] == pytest.approx(250)  # amplitude 126 / (1 - 126/504) = 168
    assert [event["damage_per_year"] for event in goodman["events"]] == pytest.approx([0.001, 0.003, 0])
    assert result["life_years"] == plain["life_years"] == pytest.approx(500 / 1.2**5)


def test_fe_stands_beside_the_handbook(write):
    changes = [('stress = "handbook"', 'pin = "cosine"')]
    (part,) = femfat.run(study(write, *changes)).to_dict()["parts"]
    (sn,) = part["assessments"]
    assert sn["handbook"]["life_years"] == pytest.approx(2000)
    assert sn["life_years"] == pytest.approx(2000 * (3 / part["kt"]["pull"]["fe"]) ** 5, rel=1e-6)
    assert part["kt"]["pull"]["fe"] == pytest.approx(3.120, rel=0.003)


def test_a_load_with_no_factor_has_no_handbook_life(write):
    changes = [('stress = "handbook"\nhandbook_kt = { pull = 3 }', 'pin = "cosine"'), ("hole = 120", "hole = 200")]
    result = femfat.run(study(write, *changes))
    assert result.to_dict()["parts"][0]["assessments"][0]["handbook"] is None
    assert "no-handbook-life" in codes(result.warnings)


def test_a_part_file_gives_defaults_that_the_study_may_change(write):
    write("link.toml", 'kind = "lug"\nwidth = 240\nhole = 120\nthickness = 1\n')
    changes = [('kind = "lug"\nwidth = 240\nhole = 120', r"file = '.\link.toml'")]
    assert femfat.run(study(write, *changes)).life_years == pytest.approx(2000)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_saved_on_windows(write, encoding):
    write("Meß wert.csv", RECORD)
    text = STUDY.replace("record.csv", "Meß wert.csv").replace("\n", "\r\n")
    assert femfat.run(write("study.toml", text.encode(encoding))).life_years == pytest.approx(2000)


def test_no_damage_is_a_null_life(write):
    result = femfat.run(study(write, (TERM, '"20 kN"')))
    assert result.to_dict()["life_years"] is None
    assert "no-damage" in codes(result.warnings)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (("per_year", 'units = { F = "N" }\nper_year'), "unit-overridden"),
        (("per_year = 1000", "per_year = 1e7"), "over-a-year"),
        (("per_year", 'duration = "1 h"\nper_year'), "duration-overridden"),
    ],
)
def test_a_doubtful_study_is_warned_of(write, change, code):
    assert code not in codes(femfat.run(study(write)).warnings)
    assert code in codes(femfat.run(study(write, change)).warnings)


def test_a_handbook_study_writes_nothing_unasked_and_loads_no_mesher(write, tmp_path):
    script = "import femfat, sys; femfat.run(sys.argv[1]); print({'gmsh', 'skfem', 'pyvista'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script, study(write)], text=True, cwd=tmp_path) == "set()\n"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["record.csv", "study.toml"]
