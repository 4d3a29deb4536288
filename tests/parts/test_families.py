"""What holds for every file in geometries/, and what each new family must get right."""

import math
from pathlib import Path

import numpy as np
import pytest

import femfat
from femfat.fem.refinement import make_mesh, solve_on
from femfat.materials.material import Material
from femfat.report.sketches import drawing
from femfat.study.factors import handbook_chain, handbook_kt
from femfat.study.kinds import KINDS
from femfat.weights import stress_under
from tests.chain import codes

FILES = sorted(path.stem for path in (Path(__file__).parents[2] / "geometries").glob("*.toml"))
SHOULDER = {"diameter": 100, "shoulder_diameter": 150}


def test_every_family_has_a_file_and_every_file_a_drawing_in_the_manual(geometry, root):
    drawn = {kind for kind, family in KINDS.items() if family.is_meshed and "file" not in family.model_fields}
    assert {geometry(name).kind for name in FILES} == drawn
    manual = "".join(path.read_text(encoding="utf-8") for path in (root / "docs").glob("*.md"))
    for name in FILES:
        assert (root / "docs" / "drawings" / f"{name}.png").is_file()
        assert f"drawings/{name}.png" in manual


@pytest.mark.parametrize("name", FILES)
def test_a_drawing_has_every_dimension_that_is_given(geometry, name):
    part = geometry(name)
    written = {text.get_text() for axes in drawing(part).axes for text in axes.texts}
    for key in part.model_fields_set - {"clearance", "interference", "bush_modulus", "load"}:
        if isinstance(value := getattr(part, key), float):
            assert f"{key} {math.degrees(value):g}°" in written or f"{key} {value:g}" in written


@pytest.mark.parametrize("name", FILES)
def test_the_handbook_chain_given_the_fe_factors_has_the_fe_stress_where_fe_has_it(geometry, name):
    """On the coarsest mesh. It ties each nominal stress, sign and place in the chain to the model."""
    part = geometry(name)
    model = part.fe_model(part.setting(Material(), ()))
    stress_map, _ = solve_on(model, make_mesh(model, 1, ()))
    a, b, c = stress_map.points[stress_map.cells].transpose(1, 0, 2)
    outward = np.cross(b - a, c - a)
    assert np.abs(outward.sum(axis=0)).max() < 1e-3 * np.abs(outward).sum()  # the surface is closed
    assert np.einsum("ij,ij->", a, outward) > 0
    for key, case in part.cases().items():
        if key not in part.cases_for([case.peak.load]):
            continue
        chain = handbook_chain(
            part.model_copy(update={"handbook_kt": dict.fromkeys(part.cases(), 1e-9) | {key: 1e9}}), [case.peak.load]
        )
        load = {case.peak.load: case.peak.size}
        s11, s22, s12 = chain.in_surface(stress_under(chain, load)).T
        principal = (s11 + s22) / 2 + np.hypot((s11 - s22) / 2, s12)
        assert principal.max() == pytest.approx(1e9 * case.nominal_stress * abs(case.peak.size), rel=0.01)
        if not case.peak.shear and key != "transverse":
            near = np.linalg.norm(stress_map.points - chain.points[principal.argmax()], axis=1).argmin()
            assert stress_map.in_surface(stress_under(stress_map, load))[near, :2].sum() > 0


@pytest.mark.parametrize(
    "part",
    [
        femfat.ShaftTwoRadii(**SHOULDER, radius=10, second_radius=10, angle="30 deg"),
        femfat.ShaftEllipse(**SHOULDER, axial_radius=10, radial_radius=10),
        femfat.ShaftEllipse(**SHOULDER, axial_radius=10.001, radial_radius=10),
        femfat.ShaftUndercut(**SHOULDER | {"diameter": 102}, radius=10, depth=1, length=200),
        femfat.ShaftFlange(diameter=100, flange_diameter=150, radius=10, flange_thickness=250, bolt_circle=130),
    ],
    ids=["equal radii", "round ellipse", "nearly round ellipse", "long undercut", "long flange"],
)
def test_shapes_that_are_all_but_a_plain_fillet(part):
    assert [each.fe for each in femfat.kt(part).values()] == pytest.approx([2.114, 1.800, 1.380], rel=0.003)


@pytest.mark.parametrize("angle", ["20 deg", "90 deg", "170 deg"])
@pytest.mark.parametrize("load", ["axial", "transverse"])
def test_a_gently_curved_levers_handbook_chain_misses_no_place(angle, load):
    lever = femfat.CurvedLever(radius=1500, width=100, thickness=20, arm=1000, angle=angle)

    def extremes(stress_map):
        stress = stress_map.in_surface(stress_under(stress_map, {load: 1}))[stress_map.assessed, :2].sum(axis=1)
        return stress.min(), stress.max()

    assert extremes(handbook_chain(lever, [load])) == pytest.approx(extremes(femfat.solve(lever)), rel=0.04)


def test_a_levers_handbook_chain_loads_the_eye_with_a_transverse_force(geometry):
    chain = handbook_chain(geometry("blade-lever"), ["transverse"])
    eye = np.linalg.norm(chain.points, axis=1).argmin()
    for force in (1, -1):
        assert stress_under(chain, {"transverse": force})[eye, 0] == pytest.approx(2.507 / (110 * 55), rel=1e-3)


def test_a_thin_flange_bends_as_an_annular_plate():
    """Kirchhoff's plate, clamped to a stout shaft at radius b, with a ring load at its rim a."""
    a, b, thick, nu = 295, 100, 12, 0.3
    flange = femfat.ShaftFlange(diameter=200, flange_diameter=600, flange_thickness=thick, bolt_circle=2 * a, radius=2)
    stress_map = femfat.solve(flange)
    on_face = (
        (stress_map.normals[:, 2] > 0.999)
        & (stress_map.points[:, 1] == 0)
        & (np.abs(stress_map.points[:, 0] - 180) < 60)
    )
    r = stress_map.points[on_face, 0]
    # The slope is r·ln r + c1·r + c2/r. It is zero at b, and the radial moment is zero at the rim.
    c1, c2 = np.linalg.solve([[b, 1 / b], [1 + nu, -(1 - nu) / 300**2]], [-b * np.log(b), -(1 + nu) * np.log(300) - 1])
    moment = -((1 + nu) * (np.log(r) + c1) + 1 - (1 - nu) * c2 / r**2) / (4 * np.pi)
    assert len(r)
    assert stress_map.modes[0].stress[on_face, 0] == pytest.approx(6 * moment / thick**2, rel=0.08)


@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    # Worked apart from the coefficients.
    [
        ("grooved-shaft", {}, {"axial": 2.297, "bending": 2.075, "torsion": 1.543}),
        ("stepped-bar", {"radius": 25}, {"axial": 1.7446, "bending": 1.4364}),
        ("holed-bar", {}, {"axial": 2.157, "bending": 2}),
        ("curved-lever", {}, {"bending": 1 + 20 * (1 / 120 + 1 / 180)}),
        ("link-pin", {}, {"cross_hole": 2.725}),
    ],
)
def test_handbook_values(geometry, name, keys, expected):
    found = handbook_kt(geometry(name, **keys))
    assert {key: found[key].handbook for key in expected} == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("runner-link", {"taper": 10}, "no unit, and an angle needs one"),
        ("runner-link", {"taper": "60 deg"}, "0 to 45 deg"),
        ("runner-link", {"interference": 0.1}, "interference needs bush_thickness"),
        ("runner-link", {"clearance": 20}, "up to 2 % of the hole"),
        ("runner-link", {"clearance": 0.1, "pin": "cosine"}, "knows no clearance"),
        ("runner-link", {"gap": 2}, 'only with model = "solid"'),
        ("crosshead-lug", {"load": 300}, "no unit"),
        ("crosshead-lug", {"bush_modulus": 110}, '"110 GPa"'),
        ("two-eyed-link", {"length": 100}, "metal between the holes"),
        ("blade-lever", {"taper": "30 deg"}, "as wide as the hub"),
        ("blade-lever", {"length": 316, "radius": 200}, "reach the eye"),
        ("curved-lever", {"radius": 60}, "centre line"),
        ("curved-lever", {"fillet": 5}, "only with the wall"),
        ("gate-lever", {"fillet": 70}, "inside the channel"),
        ("lug-base", {"length": 50}, "clear of the fillet"),
        ("plain-pin", {"radius": 3}, "radius needs shoulder_diameter"),
        ("link-pin", {"gap": 2}, "clear of any fillet"),
        ("link-pin", {"cross_hole": 80}, "half the diameter"),
        ("flanged-shaft", {"bolt_circle": 950}, "a diameter between"),
        ("two-radii-shaft", {"angle": "70 deg"}, "the step is 25 mm high"),
        ("elliptical-shaft", {"radial_radius": 30}, "step's height"),
        ("undercut-shaft", {"bore": 95}, "does not fit a diameter of 94"),
    ],
)
def test_impossible_parts(geometry, name, keys, words):
    with pytest.raises(femfat.FemfatError, match=words):
        geometry(name, **keys)


@pytest.mark.parametrize("name", FILES)
def test_a_part_is_made_again_from_its_own_keys(geometry, name):
    part = geometry(name)
    assert type(part)(**part.model_dump()).model_dump() == part.model_dump()


def test_loads_that_a_part_as_given_cannot_take(geometry):
    with pytest.raises(femfat.FemfatError, match="needs its length"):
        femfat.solve(geometry("runner-link"), loads=["transverse"])
    with pytest.raises(femfat.FemfatError, match='Add model = "solid"'):
        femfat.solve(geometry("lug-base"), loads=["torsion"])
    with pytest.raises(femfat.FemfatError, match="depends on the force"):
        femfat.kt(geometry("runner-link", clearance=0.1))


def test_only_a_plane_model_is_warned_of_pin_bending(geometry):
    assert codes(geometry("thick-lug").warnings()) == set()
    assert codes(geometry("runner-link", thickness=61).warnings()) == {"thick-lug"}
