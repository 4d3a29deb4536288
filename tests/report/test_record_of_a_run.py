"""What lets a run be checked and repeated: its tables, its inputs, and its first warnings."""

import csv
import hashlib
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import femfat
from femfat.errors import Notice
from femfat.report.summary import summary_of
from tests.plants import table
from tests.studies import RECORD, study

ASTM = "F [kN]\n-2\n1\n-3\n5\n-1\n3\n-4\n4\n-2\n"


def test_the_tables_have_every_digit_and_no_cell_is_a_formula(write, tmp_path):
    names = ('name = "link"', 'name = "=1+1"'), ('"run"', '"@SUM(A1),\\"é\\"\\n-2"'), ('"sn"', '" -sn"')
    result = femfat.run(study(write, *names, record=RECORD + "4,-100,1\n5,50,1\n"), tmp_path / "out")
    files = {
        path.name: list(csv.reader(path.open(encoding="utf-8", newline="")))
        for path in (tmp_path / "out" / "tables").iterdir()
    }
    assert sorted(files) == ["=1+1._-sn.cycles.csv", "events.csv", "hot-spots.csv", "kt.csv", "lives.csv"]
    assert files["events.csv"][1][:3] == ["'=1+1", "' -sn", '\'@SUM(A1),"é"\n-2']
    assert files["lives.csv"][1][5] == repr(result.life_years) and files["kt.csv"][1][:5] == [
        "'=1+1",
        "pull",
        "",
        "",
        "3.0",
    ]
    cycles = pd.read_csv(tmp_path / "out" / "tables" / "=1+1._-sn.cycles.csv")
    assert set(cycles.event) == {files["events.csv"][1][2]}
    assert sorted(cycles["range [MPa]"]) == pytest.approx([50 * 3 / 7.2, 210])
    assert cycles["damage a year"].sum() == pytest.approx(1 / result.life_years)


def test_a_count_exports_all_its_cycles(cli, write, tmp_path):
    record = write("astm.csv", ASTM)
    assert cli("count", record, "--out", tmp_path / "new" / "cycles.csv").status == 0
    cycles = pd.read_csv(tmp_path / "new" / "cycles.csv")
    assert cycles.groupby("range [kN]")["count"].sum().to_dict() == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}
    assert "is an input" in cli("count", record, "--out", record).err and record.read_text() == ASTM


def test_every_input_has_its_checksum_in_the_page_and_the_json(write, tmp_path):
    (tmp_path / "parts").mkdir()
    write("parts/eye.toml", 'kind = "lug"\nwidth = 240\n')
    result = femfat.run(
        study(write, ('kind = "lug"\nwidth = 240', 'file = "parts/eye.toml"')), tmp_path / "out"
    ).to_dict()
    contents = {name: (tmp_path / name).read_bytes() for name in ("study.toml", "parts/eye.toml", "record.csv")}
    assert result["inputs"] == [
        {"file": name, "bytes": len(x), "sha256": hashlib.sha256(x).hexdigest()} for name, x in contents.items()
    ]
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(each["sha256"] in page for each in result["inputs"])
    assert f"femfat {femfat.__version__}" in page and f"numpy {np.__version__}" in page and str(tmp_path) not in page


def test_a_study_writes_the_same_bytes_on_any_number_of_threads(write, tmp_path):
    loads = np.random.default_rng(0).normal(0, 2, (2, 3000))
    shaft = (
        'kind = "shaft-fillet"\ndiameter = 100\nshoulder_diameter = 150\nradius = 10\nloads.torsion = { channel = "T" }'
    )
    changes = (
        (
            'kind = "lug"\nwidth = 240\nhole = 120\nthickness = 60\nstress = "handbook"\nhandbook_kt = { pull = 3 }',
            shaft,
        ),
        ("axial", "bending"),
    )
    path = study(write, *changes, record=table(F=("kNm", loads[0]), T=("kNm", loads[1])))
    for count in "13":
        settings = dict.fromkeys(("NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), count)
        command = [sys.executable, "-m", "femfat", "run", path, "--out", tmp_path / count]
        subprocess.run(command, env=os.environ | settings | {"FEMFAT_CACHE": "off"}, check=True, capture_output=True)
    for name in ("result.json", "link.sn.vtu", "tables/link.sn.cycles.csv", "report.html"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "3" / name).read_bytes(), name


def test_kt_keeps_the_peak_on_each_mesh():
    kt = femfat.kt(femfat.FlatHole(width=100, hole=50, thickness=10))["axial"]
    nodes, peaks = np.transpose([(each.nodes, each.peak_per_unit_load) for each in kt.meshes])
    assert len(nodes) >= 3 and (np.diff(nodes) > 0).all() and peaks[-1] == kt.peak_per_unit_load
    assert abs(peaks[-1] / peaks[-2] - 1) <= kt.error


def test_the_gravest_warnings_come_first_and_none_is_lost(write):
    codes = ["no-pictures", "gaps", "handbook-unsafe", "spikes", "singular-life"]
    warnings = tuple(Notice(code, f"part 'other': {code}".ljust(300)) for code in codes)
    summary = summary_of(replace(femfat.run(study(write)), warnings=warnings))
    assert [each.code for each in summary.warnings] == ["singular-life", "gaps"] and summary.unshown == 1
    assert [each.code for each in summary.others] == ["spikes", "no-pictures", "handbook-unsafe"]


@pytest.mark.parametrize(
    "change",
    [
        ("slope = 5", "slope = 5, cutoff_range = 300"),
        ('{ channel = "F" }', '"5 kN"'),
        ("cycles = 2e6", "cycles = 1e-3"),
    ],
)
def test_a_page_is_drawn_for_no_damage_no_cycles_and_no_life(write, tmp_path, change):
    result = femfat.run(study(write, change), tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ("No damage" in page) == (result.life_years is None) and ("Rainflow matrix" in page) == (
        "kN" not in change[1]
    )


def first_screen(write, *changes, **more):
    return " ".join(summary_of(femfat.run(study(write, *changes, **more))).sentences)


def test_the_cause_has_the_cycles_of_the_event_that_it_names(write):
    hum = '[[event]]\nname = "hum"\nkind = "spectrum"\nchannel = "F"\nunits.F = "kN"\nduration = "1 h"\nper_year = 1\n'
    hum += "cycles = [{ range = 50.4, mean = 200, count = 5e7 }]\n"
    said = "“run” does 66.7 % of the damage, mostly by 1,000 cycles a year in which the normal stress swings by 210 MPa"
    assert said in first_screen(write, more=hum)
    trip = '[[event]]\nname = "trip"\nkind = "cost"\nlike = "hum"\ncost = "3 h"\nper_year = 1\n'
    assert "“trip” does 50.0 % of the damage, at its price of 3 h of “hum”" in first_screen(write, more=hum + trip)


def test_the_first_screen_has_the_worst_scatter_even_where_the_mean_loads_do_no_damage(write):
    scatters = ('channel = "F"', 'channel = "F", scale = { mean = 1, cv = 0.1 }')
    assert "1 in 20 of “link” fails by 9" in first_screen(
        write, scatters, ("slope = 5", "slope = 5, cutoff_range = 215")
    )
    wider = '[[assessment]]\nname = "b"\nmethod = "stress-life"\n'
    wider += "curve = { range = 220, cycles = 2e6, slope = 5, scatter_log_cycles = 0.6 }"
    assert "from new, in assessment “b”" in first_screen(write, scatters, more=wider)


def test_rounding_never_hides_a_shortfall(write, cli):
    done = cli("run", study(write, more="required_life_years = 2001"))
    assert "0.999" in done.out
    assert (
        "just under 2000 years"
        in cli("run", study(write, ("= 1000", "= 1000.1"), more="required_life_years = 2000")).err
    )
