"""The next hot spots, and what the report draws of the first."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import femfat
from femfat.fatigue.breakdown import by_angle, passage_of
from femfat.fatigue.peaks import separate_peaks
from tests.chain import assessed, rows, spectrum, stress_event


def strip(count):
    """Two rows of points, joined by triangles."""
    points = np.array([[i, j, 0.0] for i in range(count) for j in (0, 1)])
    cells = np.arange(2 * count - 2)[:, None] + np.arange(3)
    return femfat.StressMap(
        points, np.tile([0, 0, 1], (2 * count, 1)), [femfat.Mode("F", "force", np.ones((2 * count, 6)))], cells
    )


@given(st.lists(st.floats(0.01, 1), min_size=2, max_size=14, unique=True))
def test_a_peak_is_separate_if_the_way_to_every_higher_point_dips_to_half(heights):
    def is_separate(i):
        ways = (heights[min(i, j) : max(i, j) + 1] for j, other in enumerate(heights) if other > heights[i])
        return all(min(way) <= heights[i] / 2 for way in ways)

    expected = sorted(filter(is_separate, range(len(heights))), key=lambda i: -heights[i])[:6]
    found = separate_peaks(strip(len(heights)), np.repeat(heights, 2), 2 * int(np.argmax(heights)))
    assert [point // 2 for point in found] == expected


def test_a_lug_has_a_hot_spot_on_each_side_of_its_hole(lug_map):
    first, second, *rest = assessed(femfat.Event("e", {"axial": [0, 500]}, {"axial": "kN"}, 1), on=lug_map).hot_spots
    assert sorted([first.at_mm[1], second.at_mm[1]]) == pytest.approx([-60, 60], abs=1)
    assert second.life_years == pytest.approx(first.life_years, rel=0.02)
    assert all(each.damage_per_year < first.damage_per_year / 10 for each in rest)


def test_a_ring_is_one_place(shaft_map):
    damage = assessed(femfat.Event("e", {"axial": [0, 500]}, {"axial": "kN"}, 1), on=shaft_map)
    assert [each.point for each in damage.hot_spots] == [damage.hot_spot]


def test_a_map_with_no_cells_has_places_too():
    x = np.linspace(0, 4 * np.pi, 200)
    pull = femfat.Mode("F", "stress", np.outer(np.sin(x / 2) ** 2 * (2 - x / 10), np.eye(6)[0]))
    cloud = femfat.StressMap(np.outer(x, [1, 0, 0]), np.tile([0, 0, 1], (200, 1)), [pull])
    damage = assessed(femfat.Event("e", {"F": [0, 100]}, {"F": "MPa"}, 1), on=cloud)
    assert [each.at_mm[0] for each in damage.hot_spots] == pytest.approx([np.pi, 3 * np.pi], abs=0.25)
    assert assessed(femfat.Event("e", {"F": [100, 100]}, {"F": "MPa"}, 1), on=cloud).hot_spots == ()


def test_a_years_cycles_at_the_hot_spot():
    swings = femfat.Event("swings", {"sxx": [0, 210, 40, 60]}, {"sxx": "MPa"}, 10)
    never = femfat.Event("never", {"sxx": [0, 300]}, {"sxx": "MPa"}, 0)
    frame = assessed(swings, never, spectrum([105], 3, means=-7, per_year=2)).cycles.to_frame().sort_values("range")
    assert frame.event.tolist() == ["swings", "spectrum", "swings"]
    expected = [[20, 50, 10, 10 * (20 / 210) ** 5 / 2e6], [105, -7, 6, 6 / 64e6], [210, 105, 10, 5e-6]]
    assert frame[["range", "mean", "count", "damage"]].to_numpy() == pytest.approx(np.array(expected), rel=1e-6)


def test_the_history_is_on_the_critical_plane_and_in_the_events_time():
    event = stress_event("e", rows(sxx=[0, 200, -100]), duration_s=[1, 5, 2])
    normal, shear = (passage_of(assessed(event, method=each), 0) for each in ("stress-life", "shear"))
    assert (
        normal.along.tolist() == [0, 1, 6] and normal.normal == pytest.approx([0, 200, -100]) and normal.shear is None
    )
    assert shear.normal == pytest.approx([0, 100, -50]) and np.abs(shear.shear) == pytest.approx([0, 100, 50])
    assert passage_of(assessed(spectrum([100])), 0) is None


def test_a_lugs_history_keeps_its_time_through_the_valley_at_no_load(lug_map):
    event = femfat.Event("e", {"axial": [500, -500, -500, 500]}, {"axial": "kN"}, 1, duration_s=40)
    passage = passage_of(assessed(event, on=lug_map), 0)
    assert passage.along.tolist() == [0, 5, 10, 20, 25, 30] and passage.normal[[1, 4]].tolist() == [0, 0]


def test_damage_falls_with_the_angle_as_the_cosine_to_twice_the_slope():
    found = by_angle(assessed(stress_event("e", rows(sxx=[0, 210]), per_year=4)), 15)
    assert found[0] == pytest.approx(2e-6 * np.cos(np.radians(np.arange(0, 180, 15))) ** 10, abs=1e-15)
