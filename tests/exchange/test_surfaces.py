"""Finding the surface, its normals and its stress, in each kind of mesh."""

import numpy as np
import pytest
import pyvista as pv
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import femfat
from femfat.errors import FemfatError
from femfat.stressmap import Surface
from tests.exchange.models import (
    ASKEW,
    INNER,
    LENGTH,
    OUTER,
    T,
    area,
    assert_is_the_tube,
    block,
    columns,
    holed,
    kirsch,
    largest,
    part,
    saved,
    solved,
    tube,
    twisted,
    warned,
)

LINEAR = [T.TETRA, T.HEXAHEDRON, T.WEDGE, T.PYRAMID]
QUADRATIC = [T.QUADRATIC_TETRA, T.QUADRATIC_HEXAHEDRON, T.QUADRATIC_WEDGE, T.QUADRATIC_PYRAMID]
QUADRATIC += [T.TRIQUADRATIC_HEXAHEDRON, T.LAGRANGE_HEXAHEDRON, T.LAGRANGE_TETRAHEDRON, T.LAGRANGE_WEDGE]
AREA = np.pi / 2 * (INNER + OUTER) * LENGTH + 2 * (OUTER - INNER) * LENGTH + np.pi / 2 * (OUTER**2 - INNER**2)


@pytest.fixture
def vtu(tmp_path):
    return tmp_path / "model.vtu"


def rebuilt(grid, kind, cells, points=None, stress=None):
    other = pv.UnstructuredGrid({kind: cells}, grid.points if points is None else points)
    other.point_data["S"] = grid["S"] if stress is None else stress
    return other


def table(grid):
    return grid.cell_connectivity.reshape(grid.n_cells, -1)


def exploded(grid):
    cells = table(grid)
    own = np.arange(cells.size).reshape(cells.shape)
    return rebuilt(grid, grid.celltypes[0], own, grid.points[cells.ravel()], grid["S"][cells.ravel()])


@pytest.mark.parametrize("kind", LINEAR + QUADRATIC, ids=lambda kind: kind.name)
def test_each_kind_of_cell_gives_the_whole_surface_with_outward_normals(vtu, kind):
    found = solved(saved(tube(kind), vtu))
    assert_is_the_tube(found)
    assert area(found) == pytest.approx(AREA, rel=0.01)
    x, y, z = (found.points @ ASKEW).T
    radius, up = np.hypot(x, y), np.eye(3)
    radial = np.column_stack([x, y, 0 * x]) / radius[:, None]
    faces = [
        (radius - OUTER, radial),
        (radius - INNER, -radial),
        (x, -up[0]),
        (y, -up[1]),
        (z, -up[2]),
        (z - LENGTH, up[2]),
    ]
    fits = [np.where(np.abs(off) < 1e-6, (found.normals @ ASKEW * normal).sum(axis=1), -1) for off, normal in faces]
    # At the tube's cut edges, a flat facet leans by half its 15°.
    assert np.degrees(np.arccos(np.max(fits, axis=0).min())) < (7.6 if kind in LINEAR else 0.6)


@settings(max_examples=16)
@given(st.sampled_from(LINEAR + QUADRATIC[:4]), st.integers(0, 2**32 - 1), st.booleans())
def test_the_numbering_the_axes_and_cells_inside_out_change_nothing(tmp_path_factory, kind, seed, mirrored):
    rng = np.random.default_rng(seed)
    turn = Rotation.random(rng=rng).as_matrix()
    grid = tube(kind, turn=turn)
    if mirrored:  # the tube is its own image in the plane x = y, and every cell is then inside out
        grid.points = (grid.points @ turn)[:, [1, 0, 2]] @ turn.T
    order, cells = rng.permutation(grid.n_points), rng.permutation(table(grid))
    corners = {10: 4, 20: 8, 15: 6, 13: 5}.get(cells.shape[1], cells.shape[1])
    cells[:, corners:] = rng.permutation(cells[:, corners:], axis=1)
    points = grid.points[order]
    shuffled = rebuilt(grid, kind, np.argsort(order)[cells], points, columns(twisted(points, turn)))
    found = solved(saved(shuffled, tmp_path_factory.getbasetemp() / "shuffled.vtu"))
    assert_is_the_tube(found, turn=turn)
    assert area(found) == pytest.approx(AREA, rel=0.01)


def test_a_thin_brick_that_bends_a_long_way_keeps_its_inner_and_outer_nodes_apart(vtu):
    grid = block(T.QUADRATIC_HEXAHEDRON, (1, 1, 1))
    radius, angle = 100 + 0.5 * grid.points[:, 0], np.pi / 2 * grid.points[:, 1]
    grid.points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), 5 * grid.points[:, 2]])
    grid["S"] = np.outer(radius, np.eye(6)[2])
    found = solved(saved(grid, vtu))
    outward = (found.normals * found.points / 100)[:, :2].sum(axis=1) > 0.9
    assert found.modes[0].stress[outward, 2].tolist() == [100.5] * 8


def test_mixed_collapsed_and_doubled_cells_have_no_inner_faces(vtu):
    grid = tube()
    bricks = table(grid)
    # The cells along z share their place in the grid's first twelve. Every other such column is cut into wedges.
    cut, whole = bricks[::2], bricks[1::2]
    cells = {
        T.HEXAHEDRON: np.vstack([whole, whole[:5], cut[:, [0, 1, 2, 2, 4, 5, 6, 6]]]),
        T.WEDGE: cut[:, [0, 2, 3, 4, 6, 7]],
    }
    mixed = pv.UnstructuredGrid(cells | {T.QUAD: bricks[:3, :4], T.LINE: bricks[:3, :2]}, grid.points)
    mixed["S"] = grid["S"]
    found = solved(saved(mixed, vtu))
    assert_is_the_tube(found)
    assert "partly-assessed" not in warned(vtu)
    assert area(found) == pytest.approx(area(solved(saved(grid, vtu))))


def test_a_shell_that_stands_off_from_a_solid_is_warned_of(vtu):
    grid = tube()
    plate = pv.Plane(center=(0, 0, 200), i_resolution=2, j_resolution=2)
    plate.clear_data()
    plate["S"] = np.ones((9, 6))
    assert "4 shells or beams" in warned(saved(pv.merge([grid, plate]), vtu))["partly-assessed"]


@pytest.mark.parametrize("blank", [np.nan, 0.0])
@pytest.mark.parametrize("kind", [T.QUADRATIC_TETRA, T.TRIQUADRATIC_HEXAHEDRON])
def test_mid_side_nodes_without_stress_take_that_of_their_corners(vtu, kind, blank):
    grid = block(kind, (2, 2, 2))
    grid["S"] = columns(twisted(grid.points))
    middles = np.unique(table(grid)[:, 4 if kind == T.QUADRATIC_TETRA else 8 :])
    grid["S"][middles] = blank
    found = solved(saved(grid, vtu))
    np.testing.assert_allclose(found.modes[0].stress, columns(twisted(found.points)), atol=1e-9)
    assert f"{len(middles)} mid-side nodes have no stress" in part(vtu).assumptions()[0]


def test_a_true_zero_at_a_mid_side_node_stays(vtu):
    grid = block(T.QUADRATIC_HEXAHEDRON, (1, 1, 1))
    grid["S"] = np.outer((grid.points[:, 0] - 0.5) ** 2, np.eye(6)[2])
    found = solved(saved(grid, vtu))
    np.testing.assert_allclose(found.modes[0].stress[:, 2], (found.points[:, 0] - 0.5) ** 2)


def test_a_lost_value_is_refused_and_a_region_without_results_is_warned_of(vtu):
    grid = tube(cells=(2, 6, 6))
    grid["S"][0] = np.nan
    with pytest.raises(FemfatError, match=r"no value at 1 of the surface's nodes.*leave_out"):
        solved(saved(grid, vtu))
    assert solved(vtu, leave_out={"centre": grid.points[0].tolist(), "radius": 1}).assessed.mean() > 0.9
    grid["S"][(grid.points @ ASKEW)[:, 2] < 15] = np.nan
    found = solved(saved(grid, vtu))
    assert (found.assessed == ((found.points @ ASKEW)[:, 2] > 15)).all()
    assert "have no stress" in warned(vtu)["partly-assessed"]


def test_the_peak_on_a_plane_of_symmetry_is_kept_whole(vtu):
    found = solved(saved(holed(), vtu))
    assert largest(found).max() == pytest.approx(3, rel=1e-5)
    assert found.points[largest(found).argmax()][:2] == pytest.approx([0, 10], abs=1e-9)
    assert warned(vtu) == {}


@pytest.mark.parametrize("form", ["as it is", "some faces turned", "exploded", "with a loose point"])
def test_a_surface_keeps_its_points_in_order_and_its_peak_at_a_sharp_edge(vtu, form):
    skin = holed(T.HEXAHEDRON, (12, 16, 2)).extract_surface(algorithm="dataset_surface")
    cells = skin.regular_faces.copy()
    if form == "some faces turned":
        cells[::3] = cells[::3, ::-1]
    points = np.vstack([[[50, 50, 50]] * (form == "with a loose point") or np.empty((0, 3)), skin.points])
    grid = rebuilt(skin, T.QUAD, cells + len(points) - skin.n_points, points, kirsch(points))
    grid = exploded(grid) if form == "exploded" else grid
    found = solved(saved(grid, vtu))
    assert (found.points == grid.points).all()
    assert found.assessed.sum() == grid.n_points - (form == "with a loose point")
    at_peak = np.hypot(found.points[:, 0], found.points[:, 1] - 10) < 1e-9
    assert largest(found)[at_peak] == pytest.approx(3, rel=0.003)
    assert warned(vtu) == {}
    x, y, z = found.points.T
    bore = (np.hypot(x, y) < 10.001) & (z == 2.5) & (x > 0.1) & (y > 0.1)
    np.testing.assert_allclose(found.normals[bore], -found.points[bore] * [0.1, 0.1, 0], atol=1e-9)


@pytest.mark.parametrize("kind", [T.TRIANGLE, T.QUAD, T.QUADRATIC_TRIANGLE, T.QUADRATIC_QUAD, T.BIQUADRATIC_QUAD])
def test_a_flat_mesh_is_a_plate(vtu, kind):
    grid = holed(kind)
    found = solved(saved(grid, vtu))
    assert (found.points == grid.points).all()
    assert (np.abs(found.normals[:, 2]) == 1).all()
    assert largest(found).max() == pytest.approx(3)
    assert area(found) == pytest.approx(np.pi / 4 * 800, rel=0.01)


def test_an_axisymmetric_section_has_its_hoop_stress_on_its_outline(vtu):
    """Lamé's cylinder of radii 100 and 200 under 30 MPa has 50 MPa round its bore, and 20 outside."""
    grid = block(T.QUADRATIC_QUAD, (8, 2, 1))
    grid.points = grid.points * 100 + [100, 0, 0]
    term = 10 * 200**2 / grid.points[:, 0] ** 2
    grid["S"] = np.column_stack([10 - term, 0 * term, 10 + term, 0 * term])
    keys = {"load": "1 MPa", "order": "xx yy zz xy"}
    assert "section = true" in warned(saved(grid, vtu), **keys)["stress-across-surface"]
    found = solved(vtu, section=True, **keys)
    x, y, _ = found.points.T
    assert (found.assessed == ((x % 100 == 0) | (y % 100 == 0))).all()
    assert largest(found)[x == 100] == pytest.approx(50)
    assert largest(found)[x == 200] == pytest.approx(20)
    assert largest(found) == pytest.approx(grid["S"][:, 2])
    with pytest.raises(FemfatError, match="section = true is for a 2-D mesh"):
        solved(saved(tube(), vtu), section=True)


def test_a_cloud_of_points_is_assessed_across_its_normals(tmp_path):
    whole = solved(saved(tube(), tmp_path / "tube.vtu"))
    cloud = pv.PolyData(whole.points)
    cloud["S"] = columns(twisted(whole.points))
    cloud["Normals"] = whole.normals
    assert_is_the_tube(solved(saved(cloud, tmp_path / "cloud.vtp")))


def test_a_point_with_no_normal_takes_the_direction_that_is_free_of_stress(tmp_path):
    point, file = pv.PolyData(np.zeros((1, 3))), tmp_path / "point.vtp"
    point["S"] = columns((ASKEW @ np.diag([100, 0, -30]) @ ASKEW.T)[None])
    found = solved(saved(point, file))
    assert largest(found) == pytest.approx([100])
    assert abs(found.normals[0] @ ASKEW[:, 1]) == pytest.approx(1)
    assert not warned(file)
    point["S"] = [[100.0, 0, 0, 0, 0, 0]]
    assert np.abs(solved(saved(point, file)).normals[0]) == pytest.approx([0, 0, 1])
    point["S"] = [[100.0, 20, 50, 0, 0, 0]]
    assert "no direction is free" in warned(saved(point, file))["stress-across-surface"]


def test_beams_are_not_taken_for_points_of_a_surface(tmp_path):
    beam = pv.Line((0, 0, 0), (100, 0, 0))
    beam["S"] = np.tile([100.0, 0, 0, 0, 0, 0], (2, 1))
    with pytest.raises(FemfatError, match="only beams"):
        solved(saved(beam, tmp_path / "beam.vtp"))


@pytest.mark.parametrize(
    ("axes", "stress", "said"),
    [([0, 2, 1], [100, 110, 0, 0, 0, 0], "turn it into the plane"), ([0, 1, 2], [100, 0, 0, 0, 0, 10], "shell")],
)
def test_stress_across_a_flat_mesh_is_told_in_any_plane(vtu, axes, stress, said):
    grid = block(T.QUAD, (2, 2, 1))
    grid.points = 100 * grid.points[:, axes]
    grid["S"] = np.tile(np.array(stress, dtype=float), (grid.n_points, 1))
    assert said in warned(saved(grid, vtu))["stress-across-surface"]


def test_a_peak_under_the_cases_own_pressure_is_not_doubted(vtu):
    grid = block(T.QUADRATIC_QUAD, (8, 4, 1))
    grid.points = grid.points * 100 + [100, 0, 0]
    term = 10 * 200**2 / grid.points[:, 0] ** 2
    grid["S"] = np.column_stack([10 - term, 0 * term, 10 + term, 0 * term, 0 * term, 0 * term])
    grid["S"][:, 2] -= np.abs(grid.points[:, 1] - 50) / 10
    assert "no free surface" in warned(saved(grid, vtu), load="1 MPa", section=True)["doubtful-peak"]
    assert not warned(vtu, load="30 MPa", section=True)


def test_cells_with_nodes_of_their_own_are_joined(vtu):
    found = solved(saved(exploded(tube(T.QUADRATIC_TETRA)), vtu))
    assert_is_the_tube(found)
    assert area(found) == pytest.approx(AREA, rel=0.01)
    assert "averaged" in part(vtu).assumptions()[0]


def test_a_seam_is_closed_where_the_stress_runs_through_and_kept_where_it_jumps(vtu):
    grid = tube(cells=(2, 6, 2))
    halves = [grid.extract_cells(range(start, start + 12)) for start in (0, 12)]
    assert area(solved(saved(pv.merge(halves, merge_points=False), vtu))) == pytest.approx(AREA, rel=0.01)
    assert "unmerged-nodes" not in warned(vtu)
    halves[0]["S"] *= 2
    found = solved(saved(pv.merge(halves, merge_points=False), vtu))
    assert area(found) == pytest.approx(AREA + np.pi / 2 * (OUTER**2 - INNER**2), rel=0.01)
    assert ((found.surface == Surface.CONTACT) == np.isclose((found.points @ ASKEW)[:, 2], LENGTH / 2)).all()
    assert "merge the nodes" in warned(vtu)["unmerged-nodes"]


def by_element(grid, stress):
    corners = table(grid)[:, : {10: 4, 20: 8}.get(table(grid).shape[1])]
    grid.clear_data()
    grid.cell_data["S"] = stress(grid.points[corners].mean(axis=1))
    return grid


@pytest.mark.parametrize("kind", [T.HEXAHEDRON, T.QUADRATIC_TETRA])
def test_element_stress_that_rises_linearly_reaches_its_peak_at_the_surface(vtu, kind):
    grid = block(kind, (3, 3, 3))
    found = solved(saved(by_element(grid, lambda places: np.outer(100 * places[:, 0], np.eye(6)[2])), vtu))
    assert found.modes[0].stress[found.points[:, 0] == 1, 2] == pytest.approx(100)
    assert "Export the stress at the nodes" in warned(vtu)["element-stress"]


@pytest.mark.parametrize("kind", [T.HEXAHEDRON, T.TETRA, T.QUAD])
def test_element_stress_at_a_hole_comes_nearer_to_the_peak_than_any_element(vtu, kind):
    grid = by_element(holed(kind, (16, 16, 1)), kirsch)
    assert 3 - largest(solved(saved(grid, vtu))).max() == pytest.approx(0, abs=0.6 * (3 - grid["S"].max()))


def test_an_element_without_stress_is_not_passed_over_in_silence(vtu):
    grid = by_element(holed(T.HEXAHEDRON), kirsch)
    grid["S"][grid["S"][:, 0].argmax()] = np.nan
    assert "have no stress" in warned(saved(grid, vtu))["partly-assessed"]


def test_one_hot_element_of_a_surface_is_not_averaged_away(vtu):
    ball = pv.Sphere(radius=50).cast_to_unstructured_grid()
    ball.cell_data["S"] = np.outer(np.where(np.arange(ball.n_cells) == 700, 200, 50), [1, 1, 1, 0, 0, 0])
    assert largest(solved(saved(ball, vtu))).max() == pytest.approx(200)


def test_element_stress_on_each_cells_own_nodes_is_known_for_what_it_is(vtu):
    grid = holed(T.HEXAHEDRON)
    stepped = exploded(grid)
    stepped["S"] = by_element(grid, kirsch)["S"].repeat(8, axis=0)
    assert "element-stress" in warned(saved(stepped, vtu))
    assert largest(solved(vtu)).max() == pytest.approx(largest(solved(saved(grid, vtu))).max())


def test_a_grid_of_voxels_is_a_solid(tmp_path):
    grid = pv.ImageData(dimensions=(3, 4, 5), spacing=(10, 10, 10))
    grid["S"] = columns(twisted(grid.points))
    assert area(solved(saved(grid, tmp_path / "grid.vti"))) == pytest.approx(2 * (600 + 800 + 1200))


def test_cubic_cells_are_refused(vtu):
    grid = block(T.LAGRANGE_TETRAHEDRON, (1, 1, 1), order=3)
    grid["S"] = np.ones((grid.n_points, 6))
    with pytest.raises(FemfatError, match=r"'tetra' with 20 nodes.*linear or quadratic"):
        solved(saved(grid, vtu))


def test_femfats_own_map_comes_back_as_it_was(vtu):
    own = solved(saved(tube(), vtu), leave_out={"centre": tube().points[0].tolist(), "radius": 15})
    own.save(vtu)
    found = femfat.solve(part(vtu, "stress_F"))
    for name in ("points", "normals", "surface"):
        np.testing.assert_allclose(getattr(found, name), getattr(own, name), atol=1e-12)
    np.testing.assert_allclose(found.modes[0].stress, own.modes[0].stress)
