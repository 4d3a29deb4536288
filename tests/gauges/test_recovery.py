from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from femfat import FemfatError, Gauge, recover_loads
from tests.gauges.surfaces import STEEL, UNITS, E, at_points, bar, beam_strain, on_bar

BAR = bar()
AXIAL = [(0, 0), (90, 0), (180, 0), (270, 0)]
EIGHT = [*AXIAL, (0, 45), (90, -45), (180, 45), (270, -45)]
_RNG = np.random.default_rng(0)
TRUE = {"axial": 300, "bending": 3, "bending_cross": 3, "torsion": 5}
TRUE = {load: size * _RNG.normal(size=200) for load, size in TRUE.items()}


def from_bar(layout, true=TRUE, tamper=dict, stress_map=BAR, **keys):
    """The strains are by beam theory, and ``tamper`` gives those that are to be changed."""
    gauges = {f"g{k}": on_bar(*angles, length=0) for k, angles in enumerate(layout)}
    strains = {name: beam_strain(*angles, **true) for name, angles in zip(gauges, layout, strict=True)}
    keys = {"loads": list(true), "strain_unit": "um/m"} | keys
    return recover_loads(stress_map, gauges, strains | tamper(**strains), STEEL, **keys)


def told(recovery):
    return {notice.code: notice.message for notice in recovery.warnings}


def test_four_loads_come_back_from_eight_gauges():
    found = from_bar(EIGHT)
    for load, values in TRUE.items():
        assert found.loads[load] == pytest.approx(values, abs=1e-6)
        assert found.units[load] == UNITS[load]
    assert found.residual < 1e-9
    assert (found.warnings, found.confused, found.unchecked) == ((), (), ())


def test_a_long_record_is_fitted_whole():
    true = {"bending": np.sin(np.arange(150_000) / 7)}
    found = from_bar([(0, 0), (180, 0)], true, lambda g0, g1: {"g1": 0.5 * g1})
    assert np.allclose(found.loads["bending"], 0.75 * true["bending"])
    assert found.residual == pytest.approx(np.hypot(0.25, 0.25) / np.hypot(1, 0.5))


@settings(max_examples=15)
@given(st.integers(0, 1000), st.integers(1, 4), st.integers(0, 3))
def test_the_fit_is_that_of_plain_least_squares(seed, loads, spare):
    rng = np.random.default_rng(seed)
    slopes = rng.normal(size=(loads + spare, loads)) + 3 * np.eye(loads + spare, loads)
    slopes *= 10.0 ** rng.integers(-9, 0, size=loads)
    stress_map, gauges = at_points([({"load": f"F{k}"}, column) for k, column in enumerate(slopes.T)])
    stress = 50 * rng.normal(size=(loads + spare, 5))
    found = recover_loads(
        stress_map, gauges, dict(zip(gauges, stress / E, strict=True)), STEEL, strain_unit="-", loads=stress_map.loads
    )
    expected = np.linalg.solve(slopes.T @ slopes, slopes.T @ stress)
    assert np.array(list(found.loads.values())) * 1e3 == pytest.approx(expected, rel=1e-6)
    assert (found.residual is None) == (spare == 0)


def test_a_known_load_is_taken_off_and_a_preload_is_put_back():
    true = {"axial": TRUE["axial"] + 400, "bending": TRUE["bending"] + 2}
    zeroed = beam_strain(0, 0, axial=400, bending=2)
    found = from_bar(
        [(0, 0)],
        true,
        lambda g0: {"g0": g0 - zeroed},
        loads=["bending"],
        known={"axial": true["axial"] / 1e3},
        units={"axial": "MN"},
        gauge_zero={"axial": "400 kN", "bending": "2 kNm"},
    )
    assert found.loads["bending"] == pytest.approx(true["bending"])
    assert found.loads["axial"] == pytest.approx(true["axial"])
    assert (found.residual, found.unchecked) == (None, ("g0",))


def test_the_noise_gain_is_what_noise_does_to_the_worst_stress():
    # Each of four gauges has 1/4 in the axial stress, and each of two has 1/2 in that of bending. Kt is 2.
    loads = {load: TRUE[load] for load in ("axial", "bending", "bending_cross")}
    assert from_bar(AXIAL, loads).noise_gain == pytest.approx(2 * np.sqrt(4 / 16 + 2 / 4))


@pytest.mark.parametrize(
    ("layout", "code", "confused", "words"),
    [
        (AXIAL, "loads-inseparable", "torsion", "cannot feel torsion"),
        ([(0, 0), (0, 45), (0, 90), (0, -45), (90, 0)], "loads-inseparable", "axial bending bending_cross", "apart"),
        ([(0, 0), (180, 0), (0, 45)], "loads-inseparable", "bending_cross", "fewer gauges than loads"),
        ([(0, 0), (15, 0), (30, 0), (0, 45)], "loads-hardly-separable", "axial bending bending_cross", "hardly tell"),
        ([*AXIAL, (0, 1)], "loads-hardly-separable", "torsion", "hardly feel torsion"),
    ],
)
def test_a_poor_layout_is_warned_of_whatever_the_size_of_a_unit_load(layout, code, confused, words):
    found = from_bar(layout)
    assert list(told(found)) == [code]
    assert words in told(found)[code]
    assert found.confused == tuple(confused.split())
    assert (found.noise_gain is None) == (code == "loads-inseparable")
    for load in set(TRUE) - set(found.confused):
        assert found.loads[load] == pytest.approx(TRUE[load], abs=1e-3)

    modes = [replace(mode, stress=mode.stress * 1000.0**k) for k, mode in enumerate(BAR.modes)]
    other = from_bar(layout, stress_map=replace(BAR, modes=modes))
    assert (other.confused, other.noise_gain) == (found.confused, pytest.approx(found.noise_gain))


@pytest.mark.parametrize(
    ("tamper", "words"),
    [
        (lambda g1, **_: {"g1": -g1}, "agree if 'g1' had the opposite sign."),
        (lambda g0, g5, **_: {"g0": g5, "g5": g0}, "agree if 'g0' and 'g5' were swapped."),
        (lambda g4, **_: {"g4": 0 * g4}, "without 'g4', which does not vary."),
        (lambda g2, **_: {"g2": 2 * g2}, "without 'g2', which reads 2 times"),
        (lambda g6, **_: {"g6": g6[::-1]}, "without 'g6', which does not follow them."),
        (lambda **strains: {name: np.roll(x, int(name[1])) for name, x in strains.items()}, "No one gauge"),
    ],
)
def test_a_gauge_that_is_wired_wrongly_is_named(tamper, words):
    assert words in told(from_bar(EIGHT, tamper=tamper))["gauge-misfit"]


def test_a_wrong_zero_is_told_from_a_misfit_and_some_noise_from_both():
    assert "'g0'" in told(from_bar(EIGHT, tamper=lambda g0, **_: {"g0": g0 + 150}))["gauge-offset"]
    rng = np.random.default_rng(1)
    noisy = from_bar(EIGHT, tamper=lambda **strains: {k: x + 3 * rng.normal(size=200) for k, x in strains.items()})
    assert not noisy.warnings
    at_rest = from_bar(EIGHT, tamper=lambda **strains: {name: 0.5 * rng.normal(size=200) for name in strains})
    assert (at_rest.residual, at_rest.warnings) == (pytest.approx(0.5**0.5, rel=0.1), ())
    # Four of eight degrees of freedom are left.
    assert np.linalg.norm(list(noisy.residual_microstrain.values())) == pytest.approx(3 * 2, rel=0.1)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"strain_unit": "mV/V"}, "no strain"),
        ({"strain_unit": "MPa"}, "no strain"),
        ({"strain_unit": "-"}, "gauge 'g0'.*no metal is elastic"),
        ({"loads": ["torsion"]}, "feel nothing of torsion"),
        ({"loads": ["bendng"]}, "Did you mean 'bending'"),
        ({"loads": []}, "no load is to be recovered"),
        ({"known": {"axial": TRUE["axial"]}, "units": UNITS}, "both known and to be recovered"),
        ({"loads": "bending", "known": {"axial": [1, 2]}, "units": UNITS}, r"\[2, 200\] samples"),
        ({"loads": "bending", "known": {"axial": 5}, "units": UNITS}, "Give axial in gauge_zero"),
        ({"loads": "bending", "gauge_zero": {"axial": "1 kN"}}, "neither recovered nor known"),
        ({"tamper": lambda g0, **_: {"g0": np.append(g0[1:], np.nan)}}, "gauge 'g0': the sample at index 199"),
    ],
)
def test_bad_input_is_refused(keys, words):
    with pytest.raises(FemfatError, match=words):
        from_bar(AXIAL, **keys)


def recovered(stress_map, gauges, stress, **keys):
    strains = {f"g{k}": np.array(each) / E for k, each in enumerate(stress)}
    return recover_loads(stress_map, {name: gauges[name] for name in strains}, strains, STEEL, strain_unit="-", **keys)


def pull_and_push(pull, push):
    return at_points([({"load": "F", "side": "positive"}, pull), ({"load": "F", "side": "negative"}, push)])


def test_pull_and_push_each_have_their_own_slope():
    found = recovered(*pull_and_push([0.002], [-0.0005]), [[100, 0, -100]], loads=["F"])
    assert found.loads["F"] == pytest.approx([50, 0, -200], rel=1e-5)
    assert not found.warnings


def test_a_gauge_that_is_stretched_by_pull_and_push_alike_is_ambiguous_until_another_settles_it():
    parts = pull_and_push([0.002, 0.001], [0.001, -0.001])
    alone = recovered(*parts, [[100, 40, -1]], loads=["F"])
    assert alone.loads["F"] == pytest.approx([50, 20, 0], abs=1e-3)
    assert "taken as 50 kN, but may be -100 kN" in told(alone)["load-ambiguous"]
    both = recovered(*parts, [[100, 40], [-100, 20]], loads=["F"])
    assert (both.loads["F"], both.warnings) == (pytest.approx([-100, 20], rel=1e-5), ())


def test_a_side_that_the_gauges_miss_is_warned_of_though_the_record_never_shows_it():
    found = recovered(*pull_and_push([0.002, 0.003], [0, 0.003]), [[100, 0]], loads=["F"])
    assert "while F is negative, the gauges cannot feel F" in told(found)["loads-inseparable"]


def test_levels_are_followed_and_the_stress_at_rest_is_not_read():
    levels = [("positive", 1e4, 0.004), ("positive", 1e5, 0.002), ("negative", 1e4, -0.001), ("negative", 1e5, -0.001)]
    modes = [({"load": "F", "side": side, "level": level}, [stress]) for side, level, stress in levels]
    parts = at_points([*modes, ({"load": "F", "side": "rest"}, [80])])
    assert recovered(*parts, [[20, 120, -30]], loads=["F"]).loads["F"] == pytest.approx([5, 55, -30], rel=1e-5)
    zeroed = recovered(*parts, [[0, 80, -70]], loads=["F"], gauge_zero={"F": "10 kN"})
    assert zeroed.loads["F"] == pytest.approx([10, 55, -30], rel=1e-5)
    with pytest.raises(FemfatError, match="holds only to 100 kN"):
        recovered(*parts, [[300]], loads=["F"])


@settings(max_examples=8)
@given(st.integers(0, 1000))
def test_a_force_that_turns_comes_back_in_size_and_direction(seed):
    rng = np.random.default_rng(seed)
    phases = np.radians([0, 120, 240]) + rng.uniform(0, 6)

    def stress(angle):
        """For one N. It is not the opposite under the opposite force."""
        return 1e-3 * (np.cos(np.subtract.outer(phases, angle)) + 0.3 * np.cos(np.add.outer(phases, 2 * angle)) + 0.2)

    fan = [{"load": "X", "cross": "Y", "side": "turning", "angle": angle} for angle in range(0, 360, 5)]
    parts = at_points([(keys, stress(np.radians(keys["angle"]))) for keys in fan])
    angle, size = rng.uniform(0, 2 * np.pi, 30), rng.uniform(0, 100, 30)
    x, y, read = size * np.cos(angle), size * np.sin(angle), 1e3 * size * stress(angle)
    found = recovered(*parts, read, loads=["X", "Y"])
    assert (found.loads["X"], found.loads["Y"]) == (pytest.approx(x, abs=0.3), pytest.approx(y, abs=0.3))
    one = recovered(*parts, read, loads=["X"], known={"Y": y}, units={"Y": "kN"})
    assert one.loads["X"] == pytest.approx(x, abs=0.5)


@settings(max_examples=8)
@given(st.integers(0, 1000))
def test_with_kinks_and_noise_no_loads_on_a_fine_grid_fit_better(seed):
    rng = np.random.default_rng(seed)
    slopes, stress = rng.normal(size=(4, 3)) * 1e-3, rng.normal(size=(3, 10)) * 30
    keys = [{"load": load, "side": side} for load in "AB" for side in ("positive", "negative")]
    found = recovered(*at_points(list(zip(keys, slopes, strict=True))), stress, loads=["A", "B"])

    def misses(a, b):
        return np.linalg.norm(stress.T - 1e3 * np.maximum(np.stack([a, -a, b, -b], axis=-1), 0) @ slopes, axis=-1)

    grid = np.meshgrid(*[np.linspace(-100, 100, 101)] * 2)
    least = misses(*(each.reshape(-1, 1) for each in grid)).min(axis=0)
    assert (misses(found.loads["A"], found.loads["B"]) <= least + 1e-3).all()


def test_on_a_solved_lug_the_shank_gives_the_force_and_the_bore_cannot_give_its_sign(lug_map):
    def found(at, strain):
        gauges = {"g": Gauge(at=at, direction="x", length=6)}
        return recover_loads(lug_map, gauges, {"g": strain}, STEEL, strain_unit="um/m", loads=["axial"])

    shank = found([-600, 120, 0], [500, -250, 0])
    assert (shank.loads["axial"], shank.warnings) == (pytest.approx([1440, -720, 0], rel=2e-3), ())
    assert "load-ambiguous" in told(found([0, 60, 0], [500, 0]))
