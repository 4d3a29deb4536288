"""A part of the user's own geometry, from the command line."""

import json

import pytest

from tests.shapes import ANGLE
from tests.studies import study

PART = """
kind = "geometry"
file = "angle.geo"
model = "plane"
thickness = 100
supports = [{ on = { y = 100 } }]
cases.axial = { kind = "force", on = { x = 100 }, direction = "-y" }
"""
LUG = 'kind = "lug"\nwidth = 240\nhole = 120\nthickness = 60\nstress = "handbook"\nhandbook_kt = { pull = 3 }\n'


@pytest.fixture
def part(write, tmp_path):
    """A part file and its shape, in a folder of their own."""
    (tmp_path / "parts").mkdir()
    write("parts/angle.geo", ANGLE)
    return write("parts/angle.toml", PART)


def test_kt_gives_a_peak_or_a_factor_and_never_one_for_a_sharp_corner(cli, part):
    sharp = cli("kt", part, "nominal.axial=15 mm^2")
    assert "singular at (30, 30, 0) mm" in sharp.out and "no Kt to give" in sharp.err
    rounded = cli("kt", part, "parameters.r=3", "nominal.axial=15 mm^2", "--json").json["kt"]["axial"]
    assert rounded["fe"] == pytest.approx(15 * rounded["peak_per_unit_load"])
    assert f"{1000 * rounded['peak_per_unit_load']:.4g} MPa per kN" in cli("kt", part, "parameters.r=3").out
    assert cli("kt", part, "--export", part.with_suffix(".inp")).status == 2


def test_a_life_that_leaves_out_a_corner_is_never_shown_as_a_life(cli, write, part, tmp_path):
    path = study(write, (LUG, 'file = "parts/angle.toml"\n'), ('{ channel = "F" }', '{ channel = "F", scale = 0.1 }'))
    done = cli("run", path, "--out", tmp_path / "out")
    assert "Shortest life: unknown, under" in done.out
    assert "Shortest life: unknown, under" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert json.loads((tmp_path / "out" / "result.json").read_text())["singular"] is True


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (('file = "parts/angle.toml"', 'file = "parts/angle.geo"'), 'Add kind = "geometry"'),
        (("loads.axial", 'stress = "handbook"\nloads.axial'), "local stress only"),
        (("loads.axial", "loads.rotating_bending"), "bending and bending_cross"),
    ],
)
def test_what_it_cannot_do_is_one_clear_error(cli, write, part, change, words):
    done = cli("run", study(write, (LUG, 'file = "parts/angle.toml"\n'), change))
    assert (done.status, words in done.err) == (2, True)
