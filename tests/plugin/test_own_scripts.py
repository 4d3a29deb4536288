"""femfat's links in someone else's chain: one factor, pandas, and pyLife."""

import re
import runpy
from importlib.resources import files

import numpy as np
import pandas as pd
import pylife.mesh.hotspot
import pylife.strength.fatigue
import pylife.stress.collective
import pylife.stress.equistress  # noqa: F401
import pytest

import femfat
from tests.chain import CURVE, POINT, assessed, spectrum

SHAFT = {"diameter": 100, "shoulder_diameter": 150}
ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]


def shuffled(values):
    """With an index by which no two Series would line up."""
    return pd.Series(values, index=np.random.default_rng(len(str(values))).permutation(len(values)))


def test_one_call_gives_a_plain_factor():
    """Peterson's value for a hole of half the strip's width, from Howland, is 2.16."""
    kt = femfat.factor("flat-hole", "axial", width="0.1 m", hole=50, thickness=10)
    assert type(kt) is float and kt == pytest.approx(2.16, rel=0.01)


def test_arrays_of_dimensions_give_an_array_by_position():
    each = [femfat.kt(femfat.ShaftFillet(**SHAFT, radius=radius))["bending"].fe for radius in (10, 20)]
    found = femfat.factor(
        "shaft-fillet",
        "bending",
        diameter=pd.Series([100, 100]),
        shoulder_diameter=150,
        radius=pd.Series([10, 20], [1, 0]),
    )
    assert isinstance(found, np.ndarray) and found.tolist() == each


def test_a_factor_tells_of_mistakes_and_doubts():
    with pytest.raises(femfat.FemfatError, match="Did you mean 'bending'"):
        femfat.factor("shaft-fillet", "bend", **SHAFT, radius=10)
    with pytest.raises(femfat.FemfatError, match="shaft-fillet, radius = -1: radius"):
        femfat.factor("shaft-fillet", "bending", **SHAFT, radius=np.array([10, -1]))
    with pytest.raises(femfat.FemfatError, match="stress is a key of a study"):
        femfat.factor("shaft-fillet", "bending", **SHAFT, radius=10, stress="handbook")
    with pytest.raises(femfat.FemfatError, match="differ in shape"):
        femfat.factor("shaft-fillet", "bending", diameter=[1, 2, 3], shoulder_diameter=150, radius=[5, 10])
    with pytest.warns(UserWarning, match="thick") as caught:
        femfat.factor("lug", "pull", width=240, hole=120, thickness=200, pin="cosine")
    assert caught[0].filename == __file__


def test_the_notebook_swaps_the_factor(root, monkeypatch, capsys):
    monkeypatch.chdir(root / "examples" / "swap-the-factor")
    kt = runpy.run_path("chain.py")["kt"]
    chart, swapped, whole = map(int, re.findall(r"(\d+) years", capsys.readouterr().out))
    assert chart / swapped == pytest.approx((kt / 2.5) ** 5, rel=0.01) and whole == pytest.approx(swapped, rel=0.02)


def test_the_package_says_that_it_is_typed():
    assert files("femfat").joinpath("py.typed").is_file()


def test_each_link_takes_a_series_by_position(shaft_map):
    assert femfat.rainflow(shuffled(ASTM)).to_frame().equals(femfat.rainflow(ASTM).to_frame())
    counter = femfat.RainflowCounter()
    counter.add(shuffled(ASTM).astype("Int64"))
    assert sorted(counter.cycles().range) == sorted(femfat.rainflow(ASTM).range)
    assert femfat.SNCurve(**CURVE).cycles_at(shuffled([210, 105])) == pytest.approx([2e6, 64e6])

    def life(kind):
        loads = {"rotating_bending": kind([2.0, 3, 1, 4]), "torsion": kind([9, 0, 4, 1])}
        units, counts = dict.fromkeys(loads, "kNm"), kind([1, 20, 3])
        event = femfat.Event("e", loads, units, 1e4, duration_s=kind([1, 2, 1.5, 3]), speed_rpm=kind([60, 30, 90, 45]))
        swings = femfat.Spectrum(
            "s", {"torsion": kind([30, 12, 5])}, {"torsion": kind([1, 9, 2.0]), "rotating_bending": 0}, counts, units, 9
        )
        method = femfat.StressLife(curve=CURVE, mean_stress="swt")
        return femfat.assess(shaft_map, femfat.Duty([event, swings]), method).life_years

    assert life(shuffled) == life(np.array)
    tests = [300, 300, 250, 250, 200, 200], [1e5, 1.3e5, 2.4e5, 3e5, 8e5, 9e5], [False] * 6
    fits = [femfat.fit_curve(*map(kind, tests), stress_is="range").slope.value for kind in (shuffled, list)]
    assert fits[0] == fits[1]


def test_a_frame_gives_an_events_loads_and_the_gauges_strains(shaft_map):
    frame = pd.DataFrame({"sxx": [0, 210], "syy": 0}, pd.to_datetime(["2025-01-02", "2025-01-01"]))
    assert assessed(femfat.Event("e", frame, pd.Series("MPa", frame.columns), 1000)).life_years == pytest.approx(2000)
    gauges, strains = {"top": femfat.Gauge(at=[50, 0, 60], direction="z", length=3)}, shuffled([0.0, 100, -50])
    found = [
        femfat.recover_loads(shaft_map, gauges, each, "SAE 1045", strain_unit="um/m", loads=["bending"]).loads[
            "bending"
        ]
        for each in (pd.DataFrame({"top": strains}), {"top": strains.to_numpy()})
    ]
    assert found[0].tolist() == found[1].tolist()


@pytest.mark.parametrize(
    ("series", "told"),
    [
        (pd.Series(pd.to_timedelta([1, 2], "s")), "spans of time"),
        (pd.Series(pd.date_range("2025-01-01", periods=2, tz="UTC")), "dates"),
        (pd.Series([1, None], dtype="Float64"), "index 1 is nan"),
    ],
)
def test_times_and_missing_values_in_a_series_are_never_taken_for_numbers(series, told):
    with pytest.raises(femfat.FemfatError, match=told):
        femfat.Event("e", {"sxx": [0, 1]}, {"sxx": "MPa"}, 1, duration_s=series)


def test_a_stress_table_is_read_by_the_names_of_its_columns():
    for names in (
        ["S11", "S22", "S33", "S12", "S13", "S23"],
        ["sxx", "syy", "szz", "txy", "s_zx [MPa]", "Syz"],
        ["SX", "SY", "SZ", "SXY", "tau_xz", "SYZ"],
    ):
        assert femfat.Mode("F", "force", pd.DataFrame([[1, 2, 3, 12, 13, 23]], columns=names)).stress.tolist() == [
            [1, 2, 3, 12, 23, 13]
        ]
    assert femfat.Mode("F", "force", pd.DataFrame([[1, 2, 3, 4, 5, 6]])).stress.tolist() == [[1, 2, 3, 4, 5, 6]]


def test_a_table_whose_names_leave_a_doubt_is_refused():
    for names, told in (
        (["sxx", "syy", "szz", "sxy", "a", "b"], "each component once"),
        (["sxx [kPa]", *"abcde"], "not in mm"),
    ):
        with pytest.raises(femfat.FemfatError, match=told):
            femfat.Mode("F", "force", pd.DataFrame(np.ones((1, 6)), columns=names))
    with pytest.raises(femfat.FemfatError, match="two columns"):
        femfat.Event("e", pd.DataFrame([[0, 0], [1, 2]], columns=["sxx", "sxx"]), {"sxx": "MPa"}, 1)
    normals = pd.DataFrame({"nz": [1], "ny": [0], "nx": [0]})
    assert femfat.StressMap([[0, 0, 0]], normals, POINT.modes).normals.tolist() == [[0, 0, 1]]


@pytest.mark.parametrize("rule", ["miner_original", "miner_elementary", "miner_haibach"])
@pytest.mark.parametrize("failing", [0.5, 0.025])
def test_a_woehler_curve_gives_pylifes_cycles(rule, failing):
    woehler = getattr(pd.Series({"k_1": 6.0, "ND": 1.5e6, "SD": 120.0, "TN": 4.0, "TS": 1.15}).woehler, rule)()
    woehler = woehler.transform_to_failure_probability(failing)
    amplitudes = np.array([30, 100, float(woehler.SD), 121, 400])
    assert femfat.from_pylife(woehler).cycles_at(2 * amplitudes) == pytest.approx(woehler.cycles(amplitudes))


def test_its_scatter_moves_the_line_as_in_pylife():
    series = pd.Series({"k_1": 6.0, "k_2": 6.0, "ND": 1e6, "SD": 120.0, "TN": 4.0})
    ours = femfat.SNCurve(**femfat.from_pylife(series).model_dump() | {"survival": 0.975})
    assert ours.cycles_at(400) == pytest.approx(series.woehler.cycles(200.0, 0.025))
    with pytest.raises(femfat.FemfatError, match="pass one row"):
        femfat.from_pylife(pd.DataFrame([series, series]))


@pytest.mark.parametrize("residue", ["half", "repeat"])
def test_pylife_finds_our_damage_from_our_cycles(residue):
    stress = np.random.default_rng(0).normal(20, 60, 500)
    fatigue = pd.Series({"k_1": 5.0, "ND": 2e6, "SD": 80.0}).fatigue
    event = femfat.Event("e", {"sxx": stress}, {"sxx": "MPa"}, 7, residue)
    damage = femfat.assess(POINT, femfat.Duty([event]), femfat.StressLife(curve=femfat.from_pylife(fatigue)))
    counted = femfat.rainflow(stress, residue)
    collective = femfat.to_pylife(counted).load_collective
    assert 7 * fatigue.damage(collective).sum() == pytest.approx(damage.peak_damage_per_year)
    assert collective.meanstress.to_numpy() == pytest.approx(counted.mean)
    assert fatigue.damage(femfat.to_pylife(damage.cycles).load_collective).sum() == pytest.approx(
        damage.peak_damage_per_year
    )


def test_pylife_finds_the_peak_and_the_hot_spots_on_our_mesh(shaft_map):
    mesh = femfat.to_pylife(shaft_map, {"torsion": "10 kNm"})
    kt = femfat.kt(femfat.ShaftFillet(**SHAFT, radius=10))["torsion"].fe
    assert mesh[mesh.assessed].equistress.max_principal().max() == pytest.approx(
        kt * 1e7 / (np.pi * 100**3 / 16), rel=1e-3
    )
    # On the plain shank, torsion is a shear along the circle: S13 = -τ y / r, and S23 = τ x / r.
    shank = mesh[np.isclose(np.hypot(mesh.x, mesh.y), 50) & mesh.z.between(60, 90)]
    assert np.abs(shank[["S13", "S23"]].to_numpy()) == pytest.approx(
        np.abs(shank[["y", "x"]].to_numpy()) * 50.93 / 50, abs=0.5
    )
    assert mesh.mesh.dimensions == 3 and mesh.index.is_unique

    event = femfat.Event("e", {"bending": [-8, 8]}, {"bending": "kNm"}, 1e4)
    damage = assessed(event, on=shaft_map)
    groups = femfat.to_pylife(damage).hotspot.calc("damage_per_year", 0.9)
    assert (
        groups.max() == len([x for x in damage.hot_spots if x.damage_per_year > 0.9 * damage.peak_damage_per_year]) == 2
    )


def test_a_mesh_needs_loads_that_the_map_has(shaft_map):
    for loads, told in (
        ({}, "Give them by name"),
        ({"bend": "1 kNm"}, "Did you mean"),
        ({"bending": 5}, "has no unit"),
    ):
        with pytest.raises(femfat.FemfatError, match=told):
            femfat.to_pylife(shaft_map, loads)
    assert len(femfat.to_pylife(assessed(spectrum([100]))).plain_mesh.coordinates) == 1
