"""Signs that another solver's stress may not be fit for a life."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from femfat.arrays import BoolArray, FloatArray
from femfat.errors import Notice, folded
from femfat.exchange.patches import is_plane
from femfat.exchange.results import Array
from femfat.exchange.skin import Skin
from femfat.exchange.tensors import as_matrices, magnitude, traction
from femfat.stressmap import Mode, StressMap, place

#: MPa. No load case that is meant for a metal comes near it, and nearly any in Pa passes it.
_NO_METAL = 10_000.0
#: mm. Few parts are smaller, and few are larger in metres.
_TINY = 10.0
#: The power of a length that turns each kind of load into a stress.
_POWERS = {"stress": 0, "force": 2, "moment": 3}
#: Shares of the peak: of the stress across the surface there, and of the fall to the next node.
_NOT_FREE, _STEEP = 0.2, 0.25
#: Shares of the largest stress: what may cross a surface that is meant to be free, and what a solver's rounding leaves.
_ACROSS, _ROUNDING = 0.05, 1e-4
_PLASTIC = re.compile(r"pe|peeq|pemag|eppl.*|.*plastic.?strain.*")
#: A plastic strain under this relieves a steel of 2 MPa at most.
_YIELDED = 1e-5


def length_doubts(size: float) -> Iterator[Notice]:
    """For a file that is taken as in mm, with no word from the user."""
    if 0 < size < _TINY:
        message = f'the whole model is {size:.3g} mm across. If the file is in metres, give length_unit = "m".'
        yield Notice("doubtful-unit", message)


def stress_doubts(peak: float, load: float, kind: str, size: float | None, is_stated: bool) -> Iterator[Notice]:
    """``peak`` is the largest stress under ``load``. ``size`` is the model's, if that is sure."""
    if peak > _NO_METAL and not is_stated:
        message = f'the stress reaches {peak:.4g} MPa. If the file is in pascals, give stress_unit = "Pa".'
        yield Notice("doubtful-unit", message)
    elif size and peak < 0.01 * abs(load) / size ** _POWERS[kind]:
        message = (
            f"the stress is at most {peak:.3g} MPa, far too little for this load on a model {size:.4g} mm across. "
            "Check the field, the load, stress_unit and length_unit."
        )
        yield Notice("doubtful-unit", message)


def yield_doubts(arrays: Mapping[str, Array]) -> Iterator[Notice]:
    """Only a file that holds its plastic strain shows that it is not elastic."""
    for name, array in arrays.items():
        if _PLASTIC.fullmatch(folded(name)) and (strain := np.nanmax(np.abs(array.values), initial=0)) > _YIELDED:
            message = (
                f"the file has a plastic strain, {name}, of up to {100 * strain:.2g} %. Its stress is taken as "
                "elastic, so the life may be far too long. Solve it again with an elastic material."
            )
            yield Notice("above-yield", message)
            return


def sheet_doubts(stress_map: StressMap, mode: Mode, is_flat: bool, is_mid_surface: bool) -> Iterator[Notice]:
    """For a surface mesh that is taken as the part's surface. It may be a section, or the middle of a shell."""
    stress, normals = mode.stress[stress_map.assessed], stress_map.normals[stress_map.assessed]
    across = np.einsum("pab,pb->pa", as_matrices(stress), normals) / magnitude(stress).max()
    pressure = (across * normals).sum(axis=1, keepdims=True)
    direct, shear = np.abs(pressure).max(), np.linalg.norm(across - pressure * normals, axis=1).max()
    # Shear across a plate is the trace that its bending leaves in the middle.
    if is_mid_surface and (shear > _ROUNDING or not is_flat):
        message = (
            "the mesh is of shells, and the file has only the stress of their mid-surface. Their bending is left out, "
            "so the life may be far too long. Solve it again with *EL FILE, OUTPUT=3D."
        )
        yield Notice("partly-assessed", message)
    elif is_plane(normals) and direct > _ACROSS:
        name, turn = ("σzz", "") if is_flat else ("normal stress across it", "turn it into the plane of x and y, and ")
        message = (
            f"the mesh is flat, and its {name}, up to {direct:.0%} of the largest stress, is left out. If it is an "
            f"axisymmetric or plane-strain model, {turn}give section = true."
        )
        yield Notice("stress-across-surface", message)
    elif is_plane(normals) and shear > _ACROSS:
        message = (
            f"the mesh is flat, and the shear across it, up to {shear:.0%} of the largest stress, is left out. If it "
            "is a shell that bends, export the stress of its top or bottom, and not of its middle."
        )
        yield Notice("stress-across-surface", message)


def point_doubts(stress_map: StressMap, mode: Mode) -> Iterator[Notice]:
    """For points whose normals are taken from their stress."""
    stress = mode.stress[stress_map.assessed]
    across = traction(stress, stress_map.normals[stress_map.assessed]) / magnitude(stress).max()
    if across.max() > _ACROSS:
        where = place(stress_map.points[stress_map.assessed][across.argmax()])
        message = (
            f"the file has no cells and no normals, and at {where} no direction is free of stress. The freest is "
            f"taken as the normal, which leaves out {across.max():.0%} of the largest stress. "
            "Export the cells too, or give the points an array named normals."
        )
        yield Notice("stress-across-surface", message)


def peak_doubts(stress_map: StressMap, mode: Mode, skin: Skin, left_out: BoolArray) -> Iterator[Notice]:
    """Of a case's largest tension and compression. ``left_out`` are the points beyond which stress may rise."""
    s11, s22, s12 = stress_map.in_surface(mode).T
    mean, radius = (s11 + s22) / 2, np.hypot((s11 - s22) / 2, s12)
    signed = [sign * mean + radius for sign in (1, -1)]
    top = max(each[stress_map.assessed].max() for each in signed)
    yield from _lost(stress_map, mode, top)
    for stress in signed:
        peak = int(np.where(stress_map.assessed, stress, -np.inf).argmax())
        if stress[peak] > 0.7 * top and (why := _why_doubtful(stress_map, mode, skin, left_out, stress, peak)):
            yield Notice("doubtful-peak", f"the peak at {place(stress_map.points[peak])} {why}")
            return


def _lost(stress_map: StressMap, mode: Mode, top: float) -> Iterator[Notice]:
    points = np.flatnonzero(stress_map.assessed & (magnitude(mode.stress) > 1.15 * top))
    principal = np.abs(np.linalg.eigvalsh(as_matrices(mode.stress[points]))).max(axis=1)
    if len(points) and principal.max() > 1.15 * top:
        message = (
            f"the largest principal stress, at {place(stress_map.points[points[principal.argmax()]])}, crosses the "
            f"surface, and is left out. The largest along the surface is {top / principal.max():.0%} of it. That is "
            "right under a contact or a load. Elsewhere, check that the components are along the mesh's x, y and z, "
            "and in the order stated."
        )
        yield Notice("stress-across-surface", message)


def _why_doubtful(
    stress_map: StressMap, mode: Mode, skin: Skin, left_out: BoolArray, stress: FloatArray, peak: int
) -> str:
    twins = np.flatnonzero((stress_map.points == stress_map.points[peak]).all(axis=1))
    strong = twins[stress[twins] > 0.9 * stress[peak]]
    around = [skin.triangles[(skin.triangles == point).any(axis=1)].ravel() for point in strong]
    beside = np.concatenate(around)
    # In an even stress the peak is any point, and there is nothing to doubt.
    if (stress[stress_map.assessed] > 0.98 * stress[peak]).mean() > 0.25:
        return ""
    if (stress[beside[left_out[beside]]] > stress[peak]).any():
        return (
            "is at the rim of what is left out, and the stress rises beyond it. The life depends on where that rim is "
            "drawn: move it until the peak lies clear."
        )
    if skin.in_corner[peak]:
        return (
            "is in a sharp inner corner, or on a radius of too few flat facets. The stress there depends on the mesh. "
            "Model the radius with more elements, or add the place to leave_out."
        )
    # A face that bears just the case's own pressure is as good as free.
    pressures = [0, -1 if mode.side == "negative" else 1] if mode.kind == "stress" else [0]
    freed = mode.stress[twins] + np.multiply.outer(pressures, [1, 1, 1, 0, 0, 0])[:, None]
    across = traction(freed, stress_map.normals[twins]).min() / stress[peak]
    if across > _NOT_FREE:
        return (
            f"is on no free surface: {across:.0%} as much stress acts across it. It may be made by a support, a point "
            "load or a contact, or the mesh is coarse. Add a support or a load to leave_out."
        )
    # On a surface mesh, a neighbour may lie round a sharp edge, where another stress is assessed.
    normals = stress_map.normals
    around = [each[normals[each] @ normals[point] > 0.7] for point, each in zip(strong, around, strict=True)]
    fall = min((1 - stress[each].min() / stress[peak] for each in around if len(each)), default=0)
    if fall > _STEEP:
        return (
            f"falls by {min(fall, 1):.0%} to the next node, so the mesh may not resolve it. Refine it until the "
            "peak settles, or if it is at a support or a load, add the place to leave_out."
        )
    return ""
