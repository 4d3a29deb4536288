import json
import shutil
import subprocess
import sys
from importlib.metadata import EntryPoint
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d

import femfat
from femfat import plugins
from tests.chain import CURVE, POINT, random_map, stress_event
from tests.studies import study

SN = 'method = "stress-life"\ncurve = { range = "210 MPa", cycles = 2e6, slope = 5 }'
LUG = 'kind = "lug"\nwidth = 240\nhole = 120\nthickness = 60\nstress = "handbook"\nhandbook_kt = { pull = 3 }'
WALKER = SN, 'method = "walker"\nstrength = "0.1 GPa"\ngamma = 0.6'
ROD = LUG, 'kind = "tie-rod"\ndiameter = "2 in"'


@pytest.fixture(scope="module")
def site(root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin")
    shutil.copytree(root / "tests" / "plugin" / "tiny", folder / "source")
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--no-build-isolation", "--no-deps"]
    subprocess.run([*pip, "--target", folder / "site", folder / "source"], check=True)
    return folder / "site"


@pytest.fixture
def tiny(site, monkeypatch):
    """The package is installed, as far as this test goes."""
    monkeypatch.syspath_prepend(site)
    plugins._all.cache_clear()
    yield
    plugins._all.cache_clear()


def test_a_family_a_reader_and_a_method_of_another_package_run_in_one_study(tiny, cli, write, tmp_path):
    write("record.cnt", b"CNT1" + np.array([100, 400, 800, 400], "<i2").tobytes())
    path = study(write, ROD, WALKER, ("record.csv", "record.cnt"))
    result = cli("run", path, "--out", tmp_path / "out", "--json").json
    low, high = np.array([50e3, 400e3]) / (np.pi / 4 * 50.8**2)
    assert result["life_years"] == pytest.approx(2e6 / 1000 / (high**0.4 * ((high - low) / 2) ** 0.6 / 100) ** 5)
    assert result["parts"][0]["kind"] == "tie-rod" and result["versions"]["tiny-plugin"] == "1.2"
    assert any("tiny_plugin.Walker" in sentence for sentence in result["assumptions"])
    assert "Spectrum on the S-N curve" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    seen = cli("inspect", tmp_path / "record.cnt", "--json").json
    assert seen["duration_s"] == pytest.approx(0.4) and "tiny-plugin" in json.dumps(seen["read_as"])


def test_a_family_that_builds_a_lug_has_its_kt_and_is_in_the_schema(tiny, cli):
    found = cli("kt", "standard-eye", "hole=0.12 m", "--json").json
    assert found["kind"] == "standard-eye"
    assert found["kt"]["pull"]["fe"] == femfat.kt(femfat.Lug(width=240, hole=120, thickness=60))["pull"].fe
    schema = cli("schema").out
    assert '"standard-eye"' in schema and '"gamma"' in schema


def test_a_slip_in_their_names_and_keys_is_told_like_any_other(tiny, cli, write):
    assert "Did you mean 'tie-rod'" in cli("run", study(write, (LUG, 'kind = "tierod"'))).err
    assert "Did you mean 'gamma'" in cli("run", study(write, WALKER, ("gamma", "gama"))).err


def test_without_the_package_its_names_are_unknown(cli, write):
    assert "unknown method 'walker'" in cli("run", study(write, WALKER)).err


def test_a_broken_package_is_named_and_keeps_no_other_study_from_running(cli, write, monkeypatch):
    entries = [EntryPoint("walker", "no_such_module:Walker", group) for group in (plugins.METHODS, plugins.READERS)]
    entries += [EntryPoint(name, "builtins:dict", plugins.PARTS) for name in ("lug", "tie-rod")]
    monkeypatch.setattr(plugins, "_all", lambda: entries)
    result = femfat.run(study(write))
    assert (
        result.life_years == pytest.approx(2000) and [each.code for each in result.warnings].count("broken-plugin") == 1
    )
    for change, cause in ((WALKER, "cannot be loaded"), (ROD, "is no subclass of femfat.PartFamily")):
        done = cli("run", study(write, change))
        assert done.status == 1 and cause in done.err and "Traceback" not in done.err


class Dated:
    recognises = staticmethod(lambda name, head: name.endswith(".own"))

    @staticmethod
    def read(path):
        times = pd.date_range("2025-03-30 01:00", periods=4, freq="h", tz="Europe/Oslo")
        return pd.DataFrame({"F [kN]": pd.array([1, None, 3, 4], "Int64")}, times)


def test_a_reader_may_give_a_frame_with_dates_and_missing_values(cli, write, monkeypatch):
    monkeypatch.setattr(plugins, "_all", lambda: [EntryPoint("dated", "unused:Dated", plugins.READERS)])
    monkeypatch.setattr(plugins, "load", lambda entry: Dated)
    seen = cli("inspect", write("a.own", "anything"), "--json").json
    assert seen["duration_s"] == 4 * 3600 and seen["channels"][0]["missing"] == 1


class Swt(femfat.CycleMethod):
    method: ClassVar[str] = "swt"

    limit: float = 0.0

    def damage(self, ranges, means, material):
        reversed_range = np.sqrt(np.maximum(2 * means + ranges, 0) * ranges)
        return (reversed_range > self.limit) * (reversed_range / 210) ** 5 / 2e6


@pytest.mark.parametrize(("limit", "residue"), [(0, "repeat"), (0, "half"), (150, "repeat")])
def test_an_own_method_gives_the_map_of_its_built_in_twin(limit, residue):
    rng = np.random.default_rng(1)
    stress_map = random_map(rng, [("a", "both"), ("b", "positive"), ("b", "negative")], points=60)
    loads = dict(zip("ab", 50 * gaussian_filter1d(rng.normal(size=(2, 4000)), 2, axis=1), strict=True))
    duty = femfat.Duty([femfat.Event("noise", loads, dict.fromkeys(loads, "MPa"), 10, residue)])
    curve = CURVE | ({"cutoff_range": limit} if limit else {})
    built_in = femfat.assess(stress_map, duty, femfat.StressLife(curve=curve, mean_stress="swt", exact=True))
    own = femfat.assess(stress_map, duty, Swt(limit=limit))
    assert own.hot_spot == built_in.hot_spot and own.life_years == pytest.approx(built_in.life_years, rel=1e-6)
    telling = built_in.damage_per_year > 1e-3 * built_in.peak_damage_per_year
    assert own.damage_per_year[telling] == pytest.approx(built_in.damage_per_year[telling], rel=0.05)
    assert own.cycles.damage.sum() == pytest.approx(own.peak_damage_per_year)


@pytest.mark.parametrize(
    ("each", "told"),
    [
        (lambda r, m: np.log(m - 1), "gives the damage nan"),
        (lambda r, m: -r, "zero or more"),
        (lambda r, m: 1, "each cycle"),
    ],
)
def test_a_method_that_gives_no_damage_for_some_cycle_is_refused(each, told):
    class Faulty(femfat.CycleMethod):
        def damage(self, ranges, means, material):
            return each(ranges, means)

    with pytest.raises(femfat.FemfatError, match=told):
        femfat.assess(POINT, femfat.Duty([stress_event("e", [[0, 0, 0], [100, 0, 0]])]), Faulty())


def test_a_steady_stress_at_the_tensile_strength_is_static_failure_in_an_own_method_too():
    with pytest.raises(femfat.FemfatError, match="static failure"):
        femfat.assess(POINT, femfat.Duty([stress_event("e", [[900, 0, 0]])]), Swt(), "SAE 1045")


def test_the_plugins_page_shows_this_very_package(root):
    page = (root / "docs" / "plugins.md").read_text(encoding="utf-8")
    assert (root / "tests" / "plugin" / "tiny" / "tiny_plugin.py").read_text(encoding="utf-8") in page
