"""Studies of parts that another solver has solved."""

import json
import shutil

import numpy as np
import pytest
import pyvista as pv

import femfat
from femfat.errors import FemfatError
from femfat.study.imported import Imported
from tests.exchange.models import T, holed, largest, saved, solved, tube

# One cycle from -20 to 50 kN, 1000 times a year, on a curve that gives 2e6 cycles at a range of 210 MPa.
STUDY = """
[[part]]
name = "p"
kind = "imported"
{part}
loads.F = {{ channel = "F" }}

[[event]]
name = "run"
record = "record.csv"
per_year = 1000

[[assessment]]
name = "sn"
method = "stress-life"
{assessment}
"""
CURVE = 'curve = { range = "210 MPa", cycles = 2e6, slope = 5 }'
CRACK = '\ncrack = { depth = 1, length = 4, thickness = 20, paris_c = "3e-11 m", paris_m = 3, k_unit = "MPa√m" }'
ONE = 'file = "plate.vtu"\ncases.F = { field = "S", load = "1 kN" }'


@pytest.fixture
def study(write, tmp_path):
    saved(holed(), tmp_path / "plate.vtu")
    write("record.csv", "time [s],F [kN]\n0,-20\n1,15\n2,50\n3,15\n")
    return lambda part=ONE, assessment=CURVE: write("study.toml", STUDY.format(part=part, assessment=assessment))


def life(stress_range):
    return 2e6 * (210 / stress_range) ** 5 / 1000


def test_the_life_at_kirschs_hole_is_that_of_three_times_the_stress(study):
    result = femfat.run(study()).to_dict()
    (found,) = result["parts"][0]["assessments"]
    assert found["life_years"] == pytest.approx(life(3 * 70), rel=1e-4)
    assert found["at_mm"][:2] == pytest.approx([0, 10], abs=1e-9)
    assert (found["handbook"], result["parts"][0]["kt"], result["warnings"]) == (None, {}, [])


@pytest.mark.parametrize(("load", "per_newton"), [("2 kN", 1.5e-3), ("-2 kN", -1.5e-3), ("1 lbf", 3 / 4.4482216)])
def test_the_stress_is_divided_by_the_load_with_its_sign(study, tmp_path, load, per_newton):
    stress = solved(tmp_path / "plate.vtu", "S", load).modes[0].stress[:, 0]
    assert stress[np.abs(stress).argmax()] == pytest.approx(per_newton)


@pytest.mark.parametrize("push", ["-2 kN", "2 kN"])
def test_pull_and_push_come_from_files_of_their_own_in_any_order_of_nodes(study, tmp_path, push):
    grid = holed()
    order = np.random.default_rng(0).permutation(grid.n_points)
    cells = np.argsort(order)[grid.cell_connectivity.reshape(-1, 20)]
    other = pv.UnstructuredGrid({T.QUADRATIC_HEXAHEDRON: cells}, grid.points[order])
    other["S"] = -0.5 * grid["S"][order]
    other.save(tmp_path / "push.vtk")
    pair = f"""
        cases.F.pull = {{ file = "plate.vtu", field = "S", load = "1 kN" }}
        cases.F.push = {{ file = "push.vtk", field = "S", load = "{push}" }}
    """
    result = femfat.run(study(pair))
    assert result.life_years == pytest.approx(life(3 * 50 + 0.75 * 20), rel=1e-4)
    assert {tmp_path / "plate.vtu", tmp_path / "push.vtk"} <= set(result.inputs)


@pytest.mark.parametrize(
    ("other", "why"), [(holed(cells=(9, 8, 1)), "nodes against"), (holed().translate([0.1, 0, 0]), "no one node")]
)
def test_cases_on_different_meshes_are_refused(study, tmp_path, other, why):
    other.save(tmp_path / "other.vtu")
    with pytest.raises(FemfatError, match=f"cases.G: .*other.vtu: its mesh is not that of plate.vtu: .*{why}"):
        femfat.run(study(ONE + '\ncases.G = { file = "other.vtu", field = "S", load = "1 kNm" }'))


def test_leave_out_moves_the_hot_spot(study):
    boxed = femfat.run(study(ONE + '\nleave_out = { box = [[12, "-1 cm", 9], [-1, 40, -1]] }')).to_dict()
    assert boxed["parts"][0]["assessments"][0]["at_mm"][0] > 12
    assert "near-load" in [each["code"] for each in boxed["warnings"]]


def test_two_bending_cases_make_a_rotating_one(tmp_path):
    grid = tube(turn=np.eye(3))
    for name, axis in (("A", 0), ("B", 1)):
        grid[name] = np.outer(grid.points[:, axis], np.eye(6)[2])
    cases = {"bending": {"field": "A", "load": "1 kNm"}, "bending_cross": {"field": "B", "load": "1 kNm"}}
    shaft = Imported(file=saved(grid, tmp_path / "shaft.vtu"), cases=cases)
    event = femfat.Event(
        "run", {"rotating_bending": 3}, {"rotating_bending": "kNm"}, per_year=1, duration_s=60_000, speed_rpm=1
    )
    method = femfat.StressLife(curve={"range": "210 MPa", "cycles": 2e6, "slope": 5})
    damage = femfat.assess(femfat.solve(shaft, loads=["rotating_bending"]), femfat.Duty([event]), method)
    assert damage.life_years == pytest.approx(life(2 * 3 * 40), rel=0.01)


def test_a_file_that_is_solved_anew_is_read_anew(tmp_path):
    grid = holed()
    plate = Imported(file=str(saved(grid, tmp_path / "a.vtu")), cases={"F": {"field": "S", "load": "1 N"}})
    femfat.solve(plate)
    grid["S"] *= 2
    grid.save(tmp_path / "a.vtu")
    assert largest(femfat.solve(plate)).max() == pytest.approx(6, rel=1e-5)


def test_a_crack_grows_through_a_wall_that_is_given(study):
    crack = femfat.run(study(assessment=CURVE + CRACK)).worst[1].crack
    assert any("the surface stress all through the wall" in each for each in crack.assumptions)


@pytest.mark.parametrize(
    ("part", "assessment", "message"),
    [
        (ONE + '\nstress = "handbook"', CURVE, 'no Kt and no nominal stress. Leave stress = "handbook" out'),
        (ONE + "\nhandbook_kt = { F = 2 }", CURVE, "Leave handbook_kt out"),
        (ONE, CURVE.replace(" }", ', stress = "nominal" }'), "A detail class needs one"),
        (ONE, CURVE + '\nnotch_support = "point"\ncritical_distance = 0.1', "give the support number itself"),
        (ONE.replace("1 kN", "0 kN"), CURVE, r"cases.F: load: '0 kN' is zero"),
        (ONE.replace('"1 kN"', "1000"), CURVE, r"load: 1000 is a plain number"),
        (ONE.replace("1 kN", "1 mm"), CURVE, r"'1 mm' is a length"),
        (ONE.replace("1 kN", "1 kNm"), CURVE, r"this load is a moment"),
        (ONE.replace("field", "feild"), CURVE, r"cases.F: unknown key 'feild'. Did you mean 'field'"),
        (ONE.replace('"S"', "5"), CURVE, r"5 is not the name of a field"),
        (ONE.replace("cases.F", "cases.f1"), CURVE, r"no case for the load 'F'"),
        (ONE.replace("cases.F", "cases.rotating_bending"), CURVE, r"that load turns"),
        (ONE.replace("cases.F", "cases.F.pull"), CURVE, r"'push' is missing"),
        (ONE.replace(" }", ", step = 2 }"), CURVE, r"no step 2. Choose from: 1\."),
        (ONE.partition("\n")[2], CURVE, r"'file' is missing"),
        (ONE.partition("\n")[0], CURVE, r"'cases' is missing"),
        (ONE + '\nstress_unit = "m"', CURVE, "not a unit of stress"),
        (ONE + "\nleave_out = { centre = [0, 0, 0] }", CURVE, "no ball or box"),
        (ONE + "\nleave_out = { centre = [0, 0, 0], radius = 1 }", CURVE, r"leave_out\[1\] holds no point"),
        (ONE + "\nleave_out = { centre = [0, 0, 0], radius = 99 }", CURVE, "no point of the surface is left"),
        (
            ONE.replace("F =", "F.push =") + '\ncases.F.pull = { field = "S", load = "-1 kN" }',
            CURVE,
            "pull is the positive side",
        ),
    ],
)
def test_mistakes(study, part, assessment, message):
    with pytest.raises(FemfatError, match=message):
        femfat.run(study(part, assessment))


def test_the_results_never_overwrite_the_solvers_file(study, tmp_path):
    (tmp_path / "plate.vtu").rename(tmp_path / "p.sn.vtu")
    with pytest.raises(FemfatError, match="is an input"):
        femfat.run(study(ONE.replace("plate.vtu", "p.sn.vtu")), out=tmp_path)


def test_the_example_runs_and_its_notch_has_the_stress_that_calculix_wrote(cli, root, tmp_path):
    folder = root / "examples" / "imported-result"
    printed = cli("run", folder / "study.toml", "--out", tmp_path, "--json").json
    assert printed == json.loads((tmp_path / "result.json").read_text())
    assert 10 < printed["life_years"] < 1000
    assert printed["parts"][0]["assessments"][0]["at_mm"] == [0, 40, 10]
    assert {each["code"] for each in printed["warnings"]} <= {"near-load", "no-pictures"}
    mesh = pv.read(tmp_path / "link.sn.vtu")
    at_root = (mesh.points == [0, 40, 10]).all(axis=1)
    lines = (folder / "link.frd").read_text().splitlines()
    node = next(line[:13] for line in lines if line[13:] == " 0.00000E+00 4.00000E+01 1.00000E+01")
    pulled, bent = (float(line[13:25]) for line in lines if line.startswith(node) and len(line) == 85)
    assert mesh["stress_axial"][at_root, 0] * 100e3 == pytest.approx(pulled)
    assert mesh["stress_bending"][at_root, 0] * 1e6 == pytest.approx(bent)


def test_the_manuals_study_runs(root, study, tmp_path, write):
    shutil.copytree(root / "examples" / "imported-result", tmp_path, dirs_exist_ok=True)
    part = (root / "docs" / "imported.md").read_text(encoding="utf-8").split("```toml\n")[1].partition("```")[0]
    rest = "[[event]]" + (tmp_path / "study.toml").read_text().partition("[[event]]")[2]
    assert femfat.run(write("manual.toml", part + rest)).life_years == femfat.run(tmp_path / "study.toml").life_years


def real(study, data, name, field, more=""):
    part = f'file = "{(data / "fe" / name).as_posix()}"\ncases.F = {{ field = "{field}", load = "70 kN" }}\n{more}'
    return femfat.run(study(part))


def test_the_frd_and_the_vtu_of_one_model_give_one_damage_map(study, data):
    units = 'length_unit = "m"\nstress_unit = "Pa"'
    results = [
        real(study, data, f"ccx_static_structural.{k}", field, units) for k, field in (("frd", "STRESS"), ("vtu", "S"))
    ]
    frd, vtu = (each.worst[1].damage_map for each in results)
    np.testing.assert_allclose(frd.stress_map.points, vtu.stress_map.points, atol=1e-9)
    np.testing.assert_allclose(
        frd.damage_per_year, vtu.damage_per_year, rtol=1e-5, atol=1e-9 * frd.peak_damage_per_year
    )
    at_the_clamp = [[0.542309, -0.172624], [-0.172624, 1.26535]]  # the file's yy, yz and zz at a corner
    assert frd.life_years == pytest.approx(life(np.linalg.eigvalsh(at_the_clamp).max()), rel=1e-4)
    assert "on no free surface" in next(each.message for each in results[0].warnings if each.code == "doubtful-peak")


def test_the_notched_plate_and_the_ansys_specimen_have_the_lives_of_their_peaks(study, data):
    plate = real(study, data, "notch_stress.vtk", "Nodal Stress", 'length_unit = "m"\nstress_unit = "Pa"')
    assert plate.life_years == pytest.approx(life(8.1078), rel=1e-3)
    specimen = real(study, data, "pylife_kt1.rst", "S")
    assert specimen.life_years == pytest.approx(life(303.50), rel=1e-3)
    assert any("3839 mid-side nodes have no stress" in each for each in specimen.assumptions)
    assert {each.code for each in (*plate.warnings, *specimen.warnings)} <= {"mean-stress-ignored"}
