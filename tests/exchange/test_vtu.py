from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import pyvista

import femfat
from femfat.stressmap import Below

STRESS = np.arange(18.0).reshape(3, 6)


def assert_same(found, saved):
    for name in ("points", "cells", "surface"):
        np.testing.assert_array_equal(getattr(found, name), getattr(saved, name))
    np.testing.assert_allclose(found.normals, saved.normals, atol=1e-15)
    for one, other in zip(found.modes, saved.modes, strict=True):
        np.testing.assert_array_equal(one.stress, other.stress)
        assert all(getattr(one, key) == getattr(other, key) for key in vars(one) if key != "stress")
    assert (found.basis, found.below is None) == (saved.basis, saved.below is None)
    for name in vars(saved.below) if saved.below else ():
        np.testing.assert_array_equal(getattr(found.below, name), getattr(saved.below, name), strict=True)


def sample(*more):
    modes = [
        femfat.Mode("axial", "force", STRESS, "positive"),
        femfat.Mode("axial", "force", -2 * STRESS, "negative"),
        femfat.Mode("bending_cross", "moment", 3 * STRESS),
        femfat.Mode("sxy", "stress", 4 * STRESS),
    ]
    return femfat.StressMap(np.eye(3), np.ones((3, 3)), [*modes, *more], np.array([[0, 1, 2]]), np.array([0, 1, 2]))


NEWER = [femfat.Mode("F", "force", STRESS / 7, "turning", "G", 7.5, 1e5 / 3), femfat.Mode("F", "force", STRESS, "rest")]


def deep_sample():
    flat = sample(*NEWER)
    stress = [mode.stress[[1, 0], None] * [[1], [2 / 3], [-0.5]] for mode in flat.modes]
    return replace(flat, below=Below([1, 0], [[0, 0.1, 7], [0, 1 / 3, 20]], stress), basis="local")


SAMPLES = [sample(), sample(*NEWER), deep_sample(), replace(deep_sample(), surface=np.array([0, 1, 3]))]


@pytest.mark.parametrize(("version", "saved"), list(enumerate(SAMPLES, start=1)))
def test_a_stored_file_of_each_format_opens_whole(version, saved):
    assert_same(femfat.StressMap.load(Path(__file__).with_name(f"format-{version}.vtu")), saved)


def test_a_map_comes_back_whole_whatever_its_loads_are_called(tmp_path, shaft_map):
    odd = [femfat.Mode(name, "force", STRESS * k) for k, name in enumerate(['<a href="x">&', "Kraft ä", "Kraft ö"])]
    for saved in (
        shaft_map,
        deep_sample(),
        replace(sample(*NEWER, *odd), basis="nominal"),
        femfat.solve(femfat.Point()),
    ):
        saved.save(tmp_path / "map.vtu")
        assert_same(femfat.StressMap.load(str(tmp_path / "map.vtu")), saved)
        read = pyvista.read(tmp_path / "map.vtu")
        assert (read.n_points, read.field_data["femfat_format"][0]) == (len(saved.points), 4)
        assert len(read.point_data) == 2 + len(saved.modes)
        if saved.below:
            np.testing.assert_array_equal(read.field_data["femfat_below_stress"], saved.below.stress.ravel())


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda content: content[:-200], "damaged"),
        (lambda content: content.replace(b'ascii">4<', b'ascii">5<'), "format 5.*Upgrade"),
        (lambda content: content.replace(b"femfat_below_depths", b"other"), "damaged"),
        (lambda content: content.replace(b"femfat_format", b"other"), "not a stress map"),
        (lambda content: b"", "not a stress map"),
    ],
)
def test_a_file_that_cannot_be_opened(tmp_path, spoil, words):
    path = tmp_path / "map.vtu"
    deep_sample().save(path)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(femfat.FemfatError, match=f"map.vtu: .*{words}"):
        femfat.StressMap.load(path)


def test_a_place_that_cannot_be_written(tmp_path):
    with pytest.raises(femfat.FemfatError, match="cannot be written"):
        sample().save(tmp_path / "absent" / "map.vtu")
