"""FE results with known answers: VTK's own meshes, bent into a quarter of a tube, with stress in closed form."""

import numpy as np
import pyvista as pv
from scipy.spatial.transform import Rotation
from vtkmodules.vtkFiltersSources import vtkCellTypeSource

import femfat
from femfat.study.imported import Imported

INNER, OUTER, LENGTH = 20, 40, 60
VTK = "xx yy zz xy yz xz"
#: A turn that leaves no component zero, and no two alike.
ASKEW = Rotation.from_rotvec([0.5, -0.9, 0.4]).as_matrix()
T = pv.CellType


def block(kind=T.HEXAHEDRON, cells=(2, 6, 3), order=2):
    """The unit cube, or square."""
    source = vtkCellTypeSource()
    source.SetCellType(kind)
    source.SetCellOrder(order)
    source.SetBlocksDimensions(*cells)
    source.SetOutputPrecision(1)
    source.Update()
    grid = pv.wrap(source.GetOutput())
    grid.clear_data()
    grid.points = grid.points / cells
    return grid


def tube(kind=T.HEXAHEDRON, cells=(2, 6, 3), turn=ASKEW):
    """Its field S is that of ``twisted``, in VTK's order."""
    grid = block(kind, cells)
    u, v, w = grid.points.T
    radius, angle = INNER + (OUTER - INNER) * u, np.pi / 2 * v
    grid.points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), LENGTH * w]) @ turn.T
    grid.point_data["S"] = columns(twisted(grid.points, turn))
    return grid


def twisted(points, turn=ASKEW):
    """Tension, bending and torsion, which leave the tube's bore and outside free. It is linear in x and y."""
    x, y, _ = (points @ turn).T
    zero = 0 * x
    return (
        turn
        @ np.array([[zero, zero, -2 * y], [zero, zero, 2 * x], [-2 * y, 2 * x, 60 + x]]).transpose(2, 0, 1)
        @ turn.T
    )


def columns(tensors, order=VTK):
    return np.column_stack([tensors[:, "xyz".index(a), "xyz".index(b)] for a, b in order.split()])


def saved(grid, path, **keys):
    grid.save(path, **keys)
    return path


def part(file, field="S", load="1 N", step=None, **keys):
    return Imported(file=str(file), cases={"F": {"field": field, "load": load, "step": step}}, **keys)


def solved(file, *case, **keys):
    return femfat.solve(part(file, *case, **keys))


def warned(file, *case, **keys):
    """The messages, by code."""
    return {notice.code: notice.message for notice in part(file, *case, **keys).warnings()}


def assert_is_the_tube(stress_map, tolerance=1e-9, turn=ASKEW):
    """The whole tensor at every point; and on the outside, the principal stress and its direction."""
    (mode,) = stress_map.modes
    np.testing.assert_allclose(mode.stress, columns(twisted(stress_map.points, turn)), atol=100 * tolerance)
    local, normals = stress_map.points @ turn, stress_map.normals @ turn
    radial = local * [1, 1, 0] / OUTER
    outside = (np.abs(np.hypot(*local.T[:2]) - OUTER) < 1e-2) & ((normals * radial).sum(axis=1) > 0.9)
    assert outside.sum() >= 20
    s11, s22, s12 = stress_map.in_surface(mode)[outside].T
    axial, shear = 60 + local[outside, 0], 2 * OUTER
    np.testing.assert_allclose(
        (s11 + s22) / 2 + np.hypot((s11 - s22) / 2, s12), axial / 2 + np.hypot(axial / 2, shear), rtol=0.01
    )
    angle = np.arctan2(2 * s12, s11 - s22)[:, None] / 2
    first, second = (each[outside] @ turn for each in stress_map.tangents())
    helix = np.arctan2(2 * shear, axial)[:, None] / 2
    expected = np.cos(helix) * [0, 0, 1] + np.sin(helix) * np.cross([0, 0, 1], radial[outside])
    assert np.abs(((first * np.cos(angle) + second * np.sin(angle)) * expected).sum(axis=1)).min() > 0.99


def area(stress_map):
    a, b, c = stress_map.points[stress_map.cells.T]
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def largest(stress_map, mode=0):
    """The largest principal stress along the surface, at each point."""
    s11, s22, s12 = stress_map.in_surface(stress_map.modes[mode]).T
    return (s11 + s22) / 2 + np.hypot((s11 - s22) / 2, s12)


def holed(kind=T.QUADRATIC_HEXAHEDRON, cells=(10, 8, 1)):
    """A quarter of a plate round a hole of radius 10, with Kirsch's stress under 1 MPa along x. The peak is 3."""
    grid = block(kind, cells)
    u, v, w = grid.points.T
    radius, angle = 10 * 3**u, np.pi / 2 * v
    grid.points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), 5 * w])
    grid.point_data["S"] = kirsch(grid.points)
    return grid


def kirsch(points):
    x, y, _ = points.T
    a, t = 100 / (x**2 + y**2), np.arctan2(y, x)
    xx = 1 - a * (1.5 * np.cos(2 * t) + np.cos(4 * t)) + 1.5 * a**2 * np.cos(4 * t)
    yy = -a * (0.5 * np.cos(2 * t) - np.cos(4 * t)) - 1.5 * a**2 * np.cos(4 * t)
    xy = -a * (0.5 * np.sin(2 * t) + np.sin(4 * t)) + 1.5 * a**2 * np.sin(4 * t)
    return np.column_stack([xx, yy, 0 * x, xy, 0 * x, 0 * x])
