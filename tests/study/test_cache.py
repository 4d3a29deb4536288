import subprocess
import sys

import numpy as np
import pytest

import femfat
from femfat.fem import refinement
from femfat.study import cache

BAR = {"width": 100, "hole": 30, "thickness": 10}


@pytest.fixture
def solves(monkeypatch, tmp_path):
    """The models solved so far, with a cache that starts empty."""
    monkeypatch.setenv("FEMFAT_CACHE", str(tmp_path / "cache"))
    seen, converge = [], refinement.converge
    monkeypatch.setattr(refinement, "converge", lambda model, *rest: (seen.append(model), converge(model, *rest))[1])
    return seen


def test_a_change_of_load_or_curve_solves_nothing(solves, write):
    def life(scale, slope):
        write("F.csv", "F [kN]\n0\n20\n")
        write("bar.toml", 'kind = "flat-hole"\nwidth = 100\nhole = 30\nthickness = 10')
        study = f"""
            part = [{{ file = "bar.toml", loads.axial = {{ channel = "F", scale = {scale} }} }}]
            event = [{{ name = "e", record = "F.csv", per_year = 1e5 }}]
            assessment = [{{ method = "stress-life", curve = {{ range = 210, cycles = 2e6, slope = {slope} }} }}]
        """
        return femfat.run(write("study.toml", study)).life_years

    assert life(1, 5) == pytest.approx(32 * life(2, 5))
    assert life(1, 3) < life(1, 5)
    assert len(solves) == 1


def test_whatever_changes_the_stress_solves_anew(solves, monkeypatch):
    first = femfat.kt(femfat.FlatHole(**BAR))
    assert femfat.kt(femfat.FlatHole(**BAR), "SAE 1045") == first
    assert femfat.kt(femfat.FlatHole(**BAR, handbook_kt={"axial": 2}))["axial"].handbook == 2
    assert len(solves) == 1
    femfat.kt(femfat.FlatHole(**BAR | {"hole": 30.000001}))
    femfat.kt(femfat.FlatHole(**BAR), femfat.Material(poisson=0.25))
    monkeypatch.setattr("femfat.fingerprint.of_femfat", lambda: "another version")
    femfat.kt(femfat.FlatHole(**BAR))
    assert len(solves) == 4


@pytest.mark.parametrize(
    "spoil",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content.replace(b" 49 ", b" 50 ", 1),
    ],
    ids=["empty", "cut short", "one digit changed"],
)
def test_a_damaged_entry_is_rebuilt(solves, tmp_path, spoil):
    first = femfat.solve(femfat.FlatHole(**BAR))
    (entry,) = (tmp_path / "cache").iterdir()
    entry.write_bytes(spoil(entry.read_bytes()))
    for _ in range(2):
        np.testing.assert_array_equal(femfat.solve(femfat.FlatHole(**BAR)).modes[0].stress, first.modes[0].stress)
    assert len(solves) == 2


def test_a_cache_that_is_off_or_cannot_be_written_stops_nothing(solves, monkeypatch, write, tmp_path):
    monkeypatch.chdir(tmp_path)
    for place in ("off", write("a file", "") / "cache"):
        monkeypatch.setenv("FEMFAT_CACHE", str(place))
        assert femfat.kt(femfat.FlatHole(**BAR)) == femfat.kt(femfat.FlatHole(**BAR))
    assert len(solves) == 4
    assert [path.name for path in tmp_path.iterdir()] == ["a file"]


def test_a_full_cache_drops_its_oldest_entry_and_no_other_file(solves, monkeypatch, tmp_path):
    femfat.kt(femfat.FlatHole(**BAR))
    (old,) = (tmp_path / "cache").iterdir()
    mine = old.with_name("mine.vtu")
    mine.write_text("kept")
    monkeypatch.setattr(cache, "MOST_BYTES", old.stat().st_size)
    femfat.kt(femfat.FlatHole(**BAR | {"hole": 40}))
    assert (old.exists(), mine.exists(), len(list(old.parent.iterdir()))) == (False, True, 2)


def test_runs_share_a_cache(solves, tmp_path):
    command = [sys.executable, "-m", "femfat", "kt", "flat-hole", *(f"{k}={v}" for k, v in BAR.items()), "--json"]
    runs = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(3)]
    assert len({run.communicate()[0] for run in runs}) == 1
    assert [run.returncode for run in runs] == [0, 0, 0]
    assert len(list((tmp_path / "cache").iterdir())) == 1
    assert femfat.kt(femfat.FlatHole(**BAR))["axial"].converged
    assert not solves
