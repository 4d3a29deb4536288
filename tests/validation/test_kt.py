"""Kt against values computed by independent prototypes (not from a publication), and against Tipton's fit."""

import pytest

import femfat
from femfat.fem.mesh import Mesh
from femfat.fem.refinement import read_peak, solve_on
from femfat.study.parts import read_lone_part
from femfat.study.tomlfile import read_toml

# D/d, r/d, bore/d: axial, bending, torsion
SHAFTS = {
    (1.5, 0.1, 0): (2.114, 1.800, 1.380),
    (2.0, 0.05, 0): (2.893, 2.328, 1.642),
    (1.2, 0.02, 0): (3.150, 2.850, 1.923),
    (1.1, 0.1, 0): (1.692, 1.592, 1.281),
    (3.0, 0.03, 0): (3.690, 2.854, 1.900),
    (1.5, 0.1, 0.7): (1.956, 1.838, 1.284),
    (2300 / 1200, 80 / 1200, 0.5): (2.441, 2.137, 1.493),
}
# hole/width: pull with a cosine pressure, a rigid pin and an elastic pin; then, with the elastic pin,
# the peak of push, and push at pull's hot spot
LUGS = {
    0.3: (3.898, 3.99, 3.96, 1.45, 0.82),
    0.4: (3.352, 3.19, 3.22, 1.04, 0.36),
    0.5: (3.120, 2.69, 2.74, 0.77, 0.13),
    0.6: (3.098, 2.31, 2.37, 0.57, 0.02),
}


@pytest.mark.parametrize("shape", SHAFTS)
def test_shaft_fillet(shape):
    shoulder, radius, bore = (100 * ratio for ratio in shape)
    kt = femfat.kt(femfat.ShaftFillet(diameter=100, shoulder_diameter=shoulder, radius=radius, bore=bore))
    assert [kt[load].fe for load in ("axial", "bending", "torsion")] == pytest.approx(SHAFTS[shape], rel=0.003)
    assert all(each.converged and 0 < each.error <= 0.001 for each in kt.values())


@pytest.mark.parametrize(("q", "p"), [(1.05, 0.004), (2.5, 0.01), (1.3, 0.2)])
def test_shaft_bending_follows_tipton_sorem_and_rolovic(q, p):
    fit = (
        0.632
        + 0.377 * q**-4.4
        + p**-0.5 * ((-0.14 - 0.363 * q**2 + 0.503 * q**4) / (1 - 2.39 * q**2 + 3.368 * q**4)) ** 0.5
    )
    kt = femfat.kt(femfat.ShaftFillet(diameter=1, shoulder_diameter=q, radius=p))
    assert kt["bending"].fe == pytest.approx(fit, rel=0.03)


@pytest.mark.parametrize("ratio", LUGS)
@pytest.mark.parametrize(("column", "pin"), [(0, "cosine"), (1, "rigid")])
def test_lug_with_a_simple_pin(ratio, column, pin):
    pull = femfat.kt(femfat.Lug(width=100, hole=100 * ratio, thickness=10, pin=pin))["pull"]
    assert pull.fe == pytest.approx(LUGS[ratio][column], rel=0.01)
    assert pull.converged


@pytest.mark.parametrize("ratio", LUGS)
def test_lug_with_an_elastic_pin(ratio):
    stress_map = femfat.solve(femfat.Lug(width=100, hole=100 * ratio, thickness=10))
    bore = stress_map.surface == 1
    pull, push = (stress_map.in_surface(mode)[bore, 1] * 100 * (1 - ratio) * 10 for mode in stress_map.modes)
    assert [pull.max(), push.max()] == pytest.approx(LUGS[ratio][2:4], rel=0.01)
    assert push[pull.argmax()] == pytest.approx(LUGS[ratio][4], abs=0.005)  # the reference has two decimals


@pytest.mark.parametrize(
    ("name", "expected", "tolerance"),
    [
        ("stepped-shaft", SHAFTS[1.5, 0.1, 0], 0.003),
        ("hollow-turbine-shaft", SHAFTS[2300 / 1200, 80 / 1200, 0.5], 0.003),
        ("runner-link", LUGS[0.5][2:4], 0.01),
    ],
)
def test_stored_meshes(root, name, expected, tolerance):
    part, material = read_lone_part(read_toml(root / "geometries" / f"{name}.toml"))
    stress_map, _ = solve_on(part.model(material.poisson), Mesh.read(root / "meshes" / f"{name}.msh"))
    found = [read_peak(stress_map, case.peak)[0] / case.nominal_stress for case in part.cases().values()]
    assert found == pytest.approx(expected, rel=tolerance)
