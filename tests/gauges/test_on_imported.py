"""Gauges on the maps of another solver."""

import numpy as np
import pytest

from femfat import FemfatError, Gauge
from tests.exchange.models import T, block, saved, solved
from tests.gauges.surfaces import NU, STEEL, E


def reading(stress_map, at, direction, length=6):
    """E × strain under one N, and the warnings."""
    placed = Gauge(at=at, direction=direction, length=length).on(stress_map, STEEL)
    return placed.microstrain({"F": 1}, {"F": "N"})[0] * E / 1e6, [each.message for each in placed.warnings]


def test_a_gauge_on_a_section_lies_on_its_outline_and_may_run_round_the_part(tmp_path):
    """Lamé's cylinder of radii 100 and 200 has 20 MPa round its outside."""
    grid = block(T.QUADRATIC_QUAD, (8, 2, 1))
    grid.points = grid.points * 100 + [100, 0, 0]
    term = 10 * 200**2 / grid.points[:, 0] ** 2
    grid["S"] = np.column_stack([10 - term, 0 * term, 10 + term, 0 * term])
    section = solved(saved(grid, tmp_path / "ring.vtu"), section=True, order="xx yy zz xy")
    for direction, expected in (("z", 20), ("y", -20 * NU), ([0, 1, 1], 10 - 10 * NU)):
        assert reading(section, [200, 40, 0], direction) == (pytest.approx(expected), [])
    for at, direction, said in (
        ([200, 40, 0], "x", "leaves the surface"),
        ([150, 40, 0], "y", "off the surface"),
        ([200, 99, 0], "y", "over an edge"),
        ([100, 40, 100], "y", "not in its plane"),
    ):
        with pytest.raises(FemfatError, match=said):
            reading(section, at, direction)


def test_a_gauge_that_reaches_a_region_with_no_results_is_told(tmp_path):
    grid = block(cells=(10, 2, 2))
    grid.points *= [100, 20, 20]
    grid["S"] = np.outer(np.where(grid.points[:, 0] < 65, 100, np.nan), np.eye(6)[0])
    bar = solved(saved(grid, tmp_path / "bar.vtu"))
    assert reading(bar, [55, 10, 20], "x") == (pytest.approx(100), [])
    assert "50% of its reading is from points that have no stress" in reading(bar, [65, 10, 20], "x")[1][0]


def test_a_place_in_metres_is_told(tmp_path):
    grid = block(T.QUAD, (4, 4, 1))
    grid.points -= [0.5, 0.5, 0]
    grid["S"] = np.tile(np.eye(6)[0], (grid.n_points, 1))
    plate = solved(saved(grid, tmp_path / "plate.vtu"), length_unit="m")
    assert "if metres are meant" in reading(plate, [0.2, 0.05, 0], "x")[1][0]
    for at in ([0, 0, 0], [2, 0, 0], ["0.2 m", 50, 0]):
        assert not reading(plate, at, "x")[1]
