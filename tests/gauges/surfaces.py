"""Maps whose stress is known in closed form, made without the solver."""

import numpy as np

from femfat import Gauge, Material, Mode, StressMap

E, NU = 2e5, 0.3
STEEL = Material(youngs_modulus=E, poisson=NU)
RADIUS = 50.0
AREA, SECTION = np.pi * RADIUS**2, np.pi * RADIUS**3 / 4
UNITS = {"axial": "kN", "bending": "kNm", "bending_cross": "kNm", "torsion": "kNm", "transverse": "kN"}


def components(tensors):
    return np.asarray(tensors, dtype=float)[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]


def triangles(rows, columns, closed=False):
    cells = []
    for i in range(rows - 1):
        for j in range(columns - (not closed)):
            a, b = i * columns + j, i * columns + (j + 1) % columns
            cells += [[a, b, b + columns], [a, b + columns, a + columns]]
    return np.array(cells)


def sheet(stress, count=11, turn=None, **keys):
    """A square of 100 mm about the origin, under one force F. ``stress`` gives σxx, σyy and σxy at x and y."""
    x, y = (each.ravel() for each in np.meshgrid(*[np.linspace(-50, 50, count)] * 2))
    tensors, turn = np.zeros((len(x), 3, 3)), np.eye(3) if turn is None else turn
    tensors[:, 0, 0], tensors[:, 1, 1], tensors[:, 0, 1] = stress(x, y)
    tensors[:, 1, 0] = tensors[:, 0, 1]
    modes = [Mode("F", "force", components(turn @ tensors @ turn.T))]
    points, normals = np.column_stack([x, y, 0 * x]) @ turn.T, np.tile(turn[:, 2], (len(x), 1))
    return StressMap(points, normals, modes, triangles(count, count), **keys)


def bar(kt=2.0):
    """A round bar from z = 0 to 200, by beam theory. On the ring at z = 0 the stress is ``kt`` times that."""
    angle, z = (each.ravel() for each in np.meshgrid(np.radians(np.arange(0, 360, 5)), [0, 10, 100, 200]))
    out, hoop = (np.column_stack([np.cos(a), np.sin(a), 0 * a]) for a in (angle, angle + np.pi / 2))
    normal = np.outer([0, 0, 1], [0, 0, 1]) * np.where(z, 1, kt)[:, None, None]
    shear = hoop[:, :, None] * [0, 0, 1] * np.where(z, 1, kt)[:, None, None]
    stress = {
        "axial": normal / AREA,
        "bending": normal * np.cos(angle)[:, None, None] / SECTION,
        "bending_cross": normal * np.sin(angle)[:, None, None] / SECTION,
        "torsion": (shear + shear.swapaxes(1, 2)) / (2 * SECTION),
    }
    modes = [Mode(load, "force" if load == "axial" else "moment", components(each)) for load, each in stress.items()]
    return StressMap(RADIUS * out + z[:, None] * [0, 0, 1], out, modes, triangles(4, 72, closed=True))


def on_bar(around, tilt, length=6, z=95):
    """In degrees: around the bar from x, and from the axis toward the way round."""
    a, t = np.radians([around, tilt])
    direction = [-np.sin(a) * np.sin(t), np.cos(a) * np.sin(t), np.cos(t)]
    return Gauge(at=[RADIUS * np.cos(a), RADIUS * np.sin(a), z], direction=direction, length=length)


def beam_strain(around, tilt, axial=0, bending=0, bending_cross=0, torsion=0):
    """In µm/m, under kN and kNm."""
    a, t = np.radians([around, tilt])
    normal = axial * 1e3 / AREA + (bending * np.cos(a) + bending_cross * np.sin(a)) * 1e6 / SECTION
    shear = torsion * 1e6 / (2 * SECTION)
    return (normal * (np.cos(t) ** 2 - NU * np.sin(t) ** 2) + (1 + NU) * shear * np.sin(2 * t)) / E * 1e6


def at_points(modes):
    """A map of a few points, 10 mm apart, and a gauge along x on each. A mode is its keys, and σxx at each point."""
    count = len(modes[0][1])
    points = np.outer(10 * np.arange(count), [1, 0, 0])
    made = [Mode(stress=np.outer(stress, np.eye(6)[0]), kind="force", **keys) for keys, stress in modes]
    gauges = {f"g{k}": Gauge(at=point, direction="x", length=0) for k, point in enumerate(points)}
    return StressMap(points, np.tile([0, 0, 1], (count, 1)), made), gauges
