"""Finding the stress among a file's arrays, its order, and the signs that it is not what it is taken for."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from femfat.errors import FemfatError
from tests.exchange.models import (
    VTK,
    T,
    assert_is_the_tube,
    block,
    columns,
    holed,
    part,
    saved,
    solved,
    tube,
    twisted,
    warned,
)

ABAQUS, VOIGT, BY_ROWS = "xx yy zz xy xz yz", "xx yy zz yz xz xy", "xx xy xz yy yz zz"
NINE = "xx xy xz yx yy yz zx zy zz"


@pytest.fixture
def vtu(tmp_path):
    return tmp_path / "model.vtu"


def with_field(values, names=(), name="S", grid=None):
    grid = tube() if grid is None else grid
    grid.clear_data()
    grid.point_data[name] = values
    for number, each in enumerate(names):
        grid.GetPointData().GetArray(name).SetComponentName(number, each)
    return grid


TENSORS = twisted(tube().points)
PRINCIPAL = np.linalg.eigvalsh(TENSORS)
MISES = np.sqrt(((PRINCIPAL - np.roll(PRINCIPAL, 1, axis=1)) ** 2).sum(axis=1) / 2)
SPELLINGS = [
    str.upper,
    lambda name: f"S{name[::-1].upper()}",
    lambda name: f"S{name.translate(str.maketrans('xyz', '123'))}",
    lambda name: f"stress_{name}",
    lambda name: f"solid.s{name[0] if name[0] == name[1] else name}",
    lambda name: f"Stress [{name}]",
]


@settings(max_examples=15)
@given(st.permutations([*VTK.split(), "Mises", "Max Principal"]), st.sampled_from(SPELLINGS))
def test_named_components_come_in_any_order_among_extras(tmp_path_factory, names, spelled):
    values = np.column_stack([columns(TENSORS, name) if len(name) == 2 else MISES for name in names])
    grid = with_field(values, [spelled(name) if len(name) == 2 else name for name in names])
    assert_is_the_tube(solved(saved(grid, tmp_path_factory.getbasetemp() / "named.vtu")))


@pytest.mark.parametrize(
    ("spelled", "stem"), list(zip(SPELLINGS[1:], ["S", "s", "stress", "solid.s", "Stress"], strict=True))
)
def test_an_array_for_each_component_is_found_by_its_stem_or_by_a_list(vtu, spelled, stem):
    grid = with_field(MISES, name=stem)
    for name in VOIGT.split():
        grid[spelled(name)] = columns(TENSORS, name)
    assert_is_the_tube(solved(saved(grid, vtu), stem))
    assert_is_the_tube(solved(vtu, [spelled(name) for name in ABAQUS.split()]))
    del grid.point_data[spelled("yz")]
    with pytest.raises(FemfatError, match="not a whole tensor"):
        solved(saved(grid, vtu), stem)


@pytest.mark.parametrize(
    "values",
    [
        columns(TENSORS, NINE),
        np.column_stack([columns(TENSORS), MISES]),
        np.column_stack([columns(TENSORS), MISES, PRINCIPAL[:, :2]]),
    ],
    ids=["nine", "six and von Mises", "six and three extras"],
)
def test_components_without_names_that_show_what_they_are(vtu, values):
    assert_is_the_tube(solved(saved(with_field(values), vtu)))
    assert "tensor-order" not in warned(vtu)


@pytest.mark.parametrize("order", [ABAQUS, VOIGT, BY_ROWS])
def test_a_free_surface_exposes_a_wrong_order_and_the_key_puts_it_right(vtu, order):
    saved(with_field(columns(TENSORS, order)), vtu)
    assert f'give order = "{order}"' in warned(vtu)["tensor-order"]
    assert f"{VTK}, taken to be in VTK's order" in part(vtu).assumptions()[0]
    with pytest.raises(AssertionError):
        assert_is_the_tube(solved(vtu))
    assert_is_the_tube(solved(vtu, order=order))
    assert "tensor-order" not in warned(vtu, order=order)
    assert f"{order}, as order says" in part(vtu, order=order).assumptions()[0]


def test_a_stored_principal_stress_exposes_a_wrong_order_where_no_surface_is_free(vtu):
    grid = block(cells=(2, 2, 2))
    tensors = np.random.default_rng(1).normal(size=(grid.n_points, 3, 3))
    tensors += tensors.transpose(0, 2, 1) + 6 * np.eye(3)
    grid["S"] = columns(tensors, ABAQUS)
    assert "tensor-order" not in warned(saved(grid, vtu))
    grid["P1"] = np.linalg.eigvalsh(tensors)[:, 2]
    assert "stores beside it" in warned(saved(grid, vtu))["tensor-order"]
    assert "tensor-order" not in warned(vtu, order=ABAQUS)


def test_an_order_against_the_files_names_is_followed_and_warned_of(vtu):
    saved(with_field(columns(TENSORS, ABAQUS), VTK.split()), vtu)
    assert_is_the_tube(solved(vtu, order="11, 22, 33, 12, 13, 23"))
    assert "the file names its components" in warned(vtu, order=ABAQUS)["tensor-order"]


def test_an_order_passes_over_columns(vtu):
    saved(with_field(np.column_stack([MISES, columns(TENSORS, VOIGT), MISES])), vtu)
    assert_is_the_tube(solved(vtu, order=f"- {VOIGT}"))


@pytest.mark.parametrize(
    ("values", "names", "name", "keys", "message"),
    [
        (TENSORS[:, 0], (), "U", {}, "has 3 components, and is no stress tensor"),
        (MISES, (), "S", {}, "has 1 component, and is no stress tensor"),
        (columns(TENSORS) / 2e5, (), "E", {}, "is a strain"),
        (columns(TENSORS) / 2e5, (), "Elastic Strain", {}, "is a strain"),
        (columns(TENSORS) / 2e5, [f"E{each}" for each in VTK.split()], "result", {}, "is a strain"),
        (columns(TENSORS), ["rr", "tt", "zz", "rt", "tz", "rz"], "S", {}, "not those of a stress in x, y and z"),
        (columns(TENSORS, NINE) + 20 * np.eye(9)[1], (), "S", {}, "not symmetric"),
        (np.column_stack([columns(TENSORS), PRINCIPAL]), (), "S", {}, "six components and three extras"),
        (np.column_stack([PRINCIPAL[:, :2], columns(TENSORS)]), (), "S", {}, "8 components with no names"),
        (columns(TENSORS, NINE), (), "S", {"order": VTK}, "order names 6 components, and 'S' has 9"),
        (columns(TENSORS), (), "S", {"order": NINE}, "order names 9 components, and 'S' has 6"),
        (columns(TENSORS), (), "S", {"order": "xx yy zz xy"}, "only a 2-D model's components"),
        (columns(TENSORS), (), "S", {"order": "xx yy zz xy xy yz"}, "Name each column once"),
        (0 * columns(TENSORS), (), "S", {}, "zero all over"),
        (np.nan * columns(TENSORS), (), "S", {}, "holds no stress"),
        (columns(TENSORS) + np.inf, (), "S", {}, "infinite"),
    ],
)
def test_what_is_no_stress_is_refused(vtu, values, names, name, keys, message):
    with pytest.raises(FemfatError, match=message):
        solved(saved(with_field(values, names, name), vtu), name, **keys)


def test_a_stress_may_be_named_e_and_a_wrong_name_gets_the_right_one(vtu):
    assert_is_the_tube(solved(saved(with_field(columns(TENSORS), name="E"), vtu), "E"))
    with pytest.raises(FemfatError, match=r"cases.F: .*model.vtu: there is no field 'stres'. Did you mean 'Stress'"):
        solved(saved(with_field(columns(TENSORS), name="Stress"), vtu), "stres")


def test_metres_and_pascals_are_converted_when_stated_and_doubted_when_not(vtu):
    grid = tube()
    grid.points, grid["S"] = grid.points / 1e3, grid["S"] * 1e6
    assert_is_the_tube(solved(saved(grid, vtu), length_unit="m", stress_unit="Pa"))
    assert "doubtful-unit" not in warned(vtu, length_unit="m", stress_unit="Pa")
    assert 'length_unit = "m"' in warned(vtu, stress_unit="Pa")["doubtful-unit"]
    assert 'stress_unit = "Pa"' in warned(vtu, length_unit="m")["doubtful-unit"]
    assert "far too little" in warned(saved(tube(), vtu), "S", "100 kN", stress_unit="Pa")["doubtful-unit"]


def test_stress_that_crosses_the_surface_is_left_out_with_a_warning(vtu):
    grid = holed(T.QUAD)
    grid.points = grid.points[:, [2, 0, 1]]
    grid["S"] = np.tile([100.0, 20, 0, 0, 0, 0], (grid.n_points, 1))
    assert any("along the surface is 20% of it" in each.message for each in part(saved(grid, vtu)).warnings())


def peaked(grid, at, reach):
    """Stress along z, which falls away from a line along z."""
    grid.points = grid.points * 100
    grid["S"] = np.outer(100 + 200 * np.exp(-np.linalg.norm(grid.points[:, :2] - at, axis=1) / reach), np.eye(6)[2])
    return grid


def test_a_peak_that_the_mesh_may_have_made_is_warned_of(vtu):
    whole = block(cells=(8, 8, 1))
    angle = whole.extract_cells((whole.cell_centers().points[:, :2] < 0.5).any(axis=1))
    assert "sharp inner corner" in warned(saved(peaked(angle, [50, 50], 100), vtu))["doubtful-peak"]
    assert "doubtful-peak" not in warned(saved(peaked(whole.copy(), [50, 0], 100), vtu))
    rim = {"centre": [50, 0, 0], "radius": 20}, {"centre": [50, 0, 100], "radius": 20}
    assert "rim of what is left out" in warned(vtu, leave_out=rim)["doubtful-peak"]
    assert "to the next node" in warned(saved(peaked(whole.copy(), [50, 0], 10), vtu))["doubtful-peak"]


def test_even_shear_in_a_brick_casts_no_doubt_on_vtks_order(tmp_path):
    brick = block(cells=(1, 1, 1))
    brick.points *= 20
    brick["S"] = np.tile([0.0, 0, 0, 100, 0, 0], (8, 1))
    assert not warned(saved(brick, tmp_path / "brick.vtu"))


@pytest.mark.parametrize("name", ["PE", "PEEQ", "Equivalent Plastic Strain"])
def test_a_result_that_has_yielded_is_told(vtu, name):
    grid = tube()
    grid[name] = np.zeros(grid.n_points)
    assert "above-yield" not in warned(saved(grid, vtu))
    grid[name][3] = 0.002
    assert "0.2 %" in warned(saved(grid, vtu))["above-yield"]
