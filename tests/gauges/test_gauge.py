from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import femfat
from femfat import FemfatError, Gauge, Mode, StressMap
from tests.gauges.surfaces import (
    AREA,
    NU,
    RADIUS,
    SECTION,
    STEEL,
    UNITS,
    E,
    bar,
    beam_strain,
    on_bar,
    sheet,
    triangles,
)

BAR, PLAIN = bar(), sheet(lambda x, y: (1, 0, 0))
angles, places = st.floats(-180, 180), st.floats(-30, 30)


def reading(gauge, stress_map):
    """E × strain under one N."""
    return gauge.on(stress_map, STEEL).microstrain({"F": 1}, {"F": "N"})[0] * E / 1e6


def codes(gauge, stress_map):
    return [notice.code for notice in gauge.on(stress_map, STEEL).warnings]


@settings(max_examples=25)
@given(places, places, angles, st.floats(0, 38), st.integers(0, 1000))
def test_a_linear_field_reads_as_at_the_middle_however_the_map_is_turned(x, y, angle, length, seed):
    rng = np.random.default_rng(seed)
    field, turn = rng.normal(size=(3, 3)) * [50, 1, 1], Rotation.from_rotvec(rng.normal(size=3)).as_matrix()
    stress_map = sheet(lambda x, y: field @ [1 + 0 * x, x, y], turn=turn)
    c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    xx, yy, xy = field @ [1, x, y]
    expected = (xx - NU * yy) * c * c + (yy - NU * xx) * s * s + 2 * (1 + NU) * xy * s * c
    gauge = Gauge(at=turn @ [x, y, 0], direction=turn @ [c, s, 0], length=length)
    assert reading(gauge, stress_map) == pytest.approx(expected, abs=1e-7)


def test_a_gauge_averages_a_peak_over_its_length():
    parabola = sheet(lambda x, y: (1 - (x / 20) ** 2, 0, 0), count=101)
    assert reading(Gauge(at=[0, 0], direction="x", length=40), parabola) == pytest.approx(2 / 3, rel=2e-3)
    assert reading(Gauge(at=[0, 0], direction="y", length=40), parabola) == pytest.approx(-NU)


def test_pressure_on_the_surface_stretches_a_gauge():
    pressed = replace(PLAIN, modes=[Mode("F", "force", np.tile([0, 0, -1, 0, 0, 0], (121, 1)))])
    assert reading(Gauge(at=[0, 0], direction="x", length=5), pressed) == pytest.approx(NU)


@settings(max_examples=20)
@given(angles, angles, st.sampled_from([0, 6, 60, 150]))
def test_on_a_round_bar_a_gauge_follows_a_helix(around, tilt, length):
    swept = length * np.sin(np.radians(tilt)) / RADIUS
    mean = np.sinc(swept / 2 / np.pi)  # of a cosine over that arc
    gauge = on_bar(around, tilt, length).on(BAR, STEEL)
    for load, size, share in (
        ("axial", 785, 1),
        ("torsion", 20, 1),
        ("bending", 10, mean),
        ("bending_cross", 10, mean),
    ):
        expected = share * beam_strain(around, tilt, **{load: size})
        assert gauge.microstrain({load: size}, UNITS)[0] == pytest.approx(expected, abs=1.5)  # of some 500
    assert gauge.at_mm == pytest.approx(on_bar(around, tilt).at, abs=0.01)
    assert not gauge.warnings


def test_the_factor_is_the_hot_spots_stress_over_the_gauges():
    axial, tilted = on_bar(60, 0).on(BAR, STEEL), on_bar(0, -45).on(BAR, STEEL)
    assert axial.factor({"axial": "-1 kN"}) == pytest.approx(2)
    assert axial.factor({"bending": "1 kNm"}) == pytest.approx(4, rel=1e-3)
    assert tilted.factor({"torsion": "1 kNm"}) == pytest.approx(2 / 1.3, rel=1e-3)
    assert axial.factor({"torsion": "1 kNm"}) is None
    both = {"axial": f"{AREA} N", "torsion": f"{2 * SECTION} Nmm"}
    assert axial.factor(both) == pytest.approx(1 + 5**0.5)


def folded(degrees, shared):
    """Two squares that meet along the y axis, with a stress of 1 across the fold on one, and of 3 on the other."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    ways, normals = np.array([[1, 0, 0], [c, 0, -s]]), np.array([[0, 0, 1], [s, 0, c]])
    points = [ways[k] * x + [0, y, 0] for k in (0, 1) for x in (50 * k - 50, 50 * k) for y in (-50, 50)]
    stress = [size * np.array([x * x, 0, z * z, 0, 0, x * z]) for size, (x, _, z) in zip((1, 3), ways, strict=True)]
    cells = np.vstack([triangles(2, 2), triangles(2, 2) + 4])
    if shared:
        cells = np.where(np.isin(cells, (4, 5)), cells - 2, cells)
    return StressMap(points, normals.repeat(4, axis=0), [Mode("F", "force", np.repeat(stress, 4, axis=0))], cells)


def test_a_gauge_runs_on_from_patch_to_patch_where_they_meet_smoothly():
    assert reading(Gauge(at=[-5, 0], direction="x", length=20), folded(10, False)) == pytest.approx(1.5, rel=0.02)


@pytest.mark.parametrize(("degrees", "shared"), [(45, False), (90, True), (-90, True)])
def test_a_gauge_over_a_crease_is_refused(degrees, shared):
    with pytest.raises(FemfatError, match=r"runs over an edge, at \(0, 0, 0\) mm"):
        Gauge(at=[-5, 0], direction="x", length=12).on(folded(degrees, shared), STEEL)
    assert reading(Gauge(at=[-5, 0], direction="x", length=10), folded(degrees, shared)) == pytest.approx(1)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"at": [0, 0, 5]}, r"5 mm off the surface.*nearest is \(0, 0, 0\) mm"),
        ({"at": [900, 0, 0]}, r"850 mm off the surface.*nearest is \(50, 0, 0\) mm"),
        ({"direction": "z"}, r"leaves the surface by 90°.*normal .* is \(0, 0, 1\)"),
        ({"at": [48, 0]}, "runs over an edge"),
        ({"at": [0, 49.5], "direction": [1, 0.3], "length": 30}, "runs over an edge"),
        ({"length": -1}, "length"),
        ({"length": "6 kN"}, "length"),
        ({"direction": [0, 0, 0]}, "all zeros"),
    ],
)
def test_a_gauge_that_cannot_be_there_is_refused(keys, words):
    with pytest.raises(FemfatError, match=words):
        Gauge(**{"at": [0, 0], "direction": "x", "length": 6} | keys).on(PLAIN, STEEL)


def test_no_modulus_unit_or_load_is_guessed():
    gauge = on_bar(0, 0)
    for call, words in (
        (lambda: gauge.on(BAR, femfat.Material()), "needs the material's youngs_modulus"),
        (lambda: gauge.on(BAR, STEEL).factor({"axial": 5}), "has no unit"),
        (lambda: gauge.on(BAR, STEEL).microstrain({"axial": 5}, {}), "^load 'axial': it has no unit"),
        (lambda: gauge.on(BAR, STEEL).microstrain({"axial": 5}, {"axial": "kNm"}), "the load is a force"),
        (lambda: gauge.on(BAR, STEEL).factor({"axail": "1 kN"}), "Did you mean 'axial'"),
        (lambda: gauge.on(BAR, STEEL).factor({"rotating_bending": "1 kNm"}), "bending and bending_cross"),
    ):
        with pytest.raises(FemfatError, match=words):
            call()


def test_a_direction_out_of_the_surface_is_laid_flat_with_a_warning():
    gauge = Gauge(at=[0, 0], direction=[1, 0, 1], length=6)
    assert (codes(gauge, PLAIN), reading(gauge, PLAIN)) == (["gauge-direction"], pytest.approx(1))


def test_with_no_cells_a_gauge_reads_the_point_that_it_is_on():
    cloud = replace(sheet(lambda x, y: (x, 0, 0)), cells=np.empty((0, 3), dtype=int))
    gauge = Gauge(at=[20, 10], direction="x", length=6)
    assert (codes(gauge, cloud), reading(gauge, cloud)) == (["gauge-not-averaged"], pytest.approx(20))
    with pytest.raises(FemfatError, match=r"nearest is at \(20, 10, 0\) mm"):
        Gauge(at=[23, 10], direction="x", length=0).on(cloud, STEEL)
    shear = Gauge(at=[0, 0], direction=[1, 1], length=3).on(femfat.solve(femfat.Point()), STEEL)
    assert shear.microstrain({"sxy": 100}, {"sxy": "MPa"}) == pytest.approx([650])


@pytest.mark.parametrize(("around", "tilt"), [(0, 0), (32.5, 0), (32.5, 45), (200, -45)])
def test_on_a_solved_shaft_a_gauge_reads_what_beam_theory_gives(shaft_map, around, tilt):
    gauge = on_bar(around, tilt).on(shaft_map, STEEL)
    for load, size in (("axial", 785), ("bending", 10), ("bending_cross", 10), ("torsion", 20)):
        expected = beam_strain(around, tilt, **{load: size})
        assert gauge.microstrain({load: size}, UNITS)[0] == pytest.approx(expected, abs=6)  # of some 500


def test_far_from_the_notch_the_factor_is_kt_and_on_the_notch_it_is_near_one(shaft_map):
    kt = femfat.kt(femfat.ShaftFillet(diameter=100, shoulder_diameter=150, radius=10))["bending"]
    assert on_bar(0, 0).on(shaft_map, STEEL).factor({"bending": "1 kNm"}) == pytest.approx(kt.fe, rel=0.01)
    short, long = (Gauge(at=kt.at_mm, direction="z", length=x).on(shaft_map, STEEL) for x in (0.5, 12))
    # At the notch the hoop stress is under ν times the peak, so E × strain is over 1 - ν² of it.
    assert 1 < short.factor({"bending": "1 kNm"}) < 1 / (1 - NU**2) < long.factor({"bending": "1 kNm"})


@pytest.mark.parametrize("at", [[-600, 0, 30], [-600, 70, -30], [-600, 120, 0]])
def test_a_lugs_shank_reads_force_over_area_in_pull_and_push(lug_map, at):
    gauge = Gauge(at=at, direction="x", length=10).on(lug_map, STEEL)
    assert gauge.microstrain({"axial": [1440, -720]}, UNITS) == pytest.approx([500, -250], rel=2e-3)
    assert not gauge.warnings


def test_on_a_lug_doubtful_places_are_told(lug_map):
    assert codes(Gauge(at=[-100, 0, 30], direction="x", length=6), lug_map) == ["gauge-near-load"]
    assert codes(Gauge(at=[0, 60, 0], direction="x", length=6), lug_map) == ["gauge-near-load"]
    with pytest.raises(FemfatError, match="as near to one face as to another"):
        Gauge(at=[-600, 120, 30], direction="x", length=6).on(lug_map, STEEL)


def test_a_gauge_in_a_small_hole_averages_kirschs_stress():
    plate = femfat.solve(femfat.FlatHole(width=400, hole=20, thickness=10))
    gauge = Gauge(at=[0, 10, 0], direction="x", length=20).on(plate, STEEL)
    # 1 + 2 cos 2θ over ±1 rad
    assert gauge.microstrain({"axial": 800}, UNITS) == pytest.approx([1000 * (1 + np.sin(2))], rel=0.01)
