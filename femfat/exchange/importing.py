"""Other solvers' results → StressMap."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from femfat import units
from femfat.arrays import BoolArray, FloatArray, IntArray
from femfat.errors import FemfatError, Notice, at, folded
from femfat.exchange import doubts
from femfat.exchange.mesh import Mesh, mesh_of
from femfat.exchange.nodal import Nodal, at_nodes, check_no_holes
from femfat.exchange.opening import choose_step, open_results
from femfat.exchange.order import order_doubts
from femfat.exchange.results import Results, Step
from femfat.exchange.skin import Skin, freest_directions, skin_of_solid, skin_of_surface, skin_with
from femfat.exchange.tensors import Field, find_field, magnitude
from femfat.stressmap import Mode, Side, StressMap, Surface, place


@dataclass(frozen=True)
class Source:
    """Where the stress of one mode is, and the load (N, N·mm or MPa) that caused it. ``key`` names it in messages."""

    key: str
    file: Path
    step: int | None
    field: str | Sequence[str]
    order: tuple[str, ...] | None
    name: str
    kind: str
    side: Side
    load: float
    written_load: str


@dataclass(frozen=True)
class Import:
    stress_map: StressMap
    assumptions: list[str]
    warnings: list[Notice]


@dataclass(frozen=True, eq=False)
class _Case:
    """A source that has been read. ``stress`` is in MPa, at the nodes of the first case's mesh."""

    source: Source
    results: Results
    number: int
    step: Step
    field: Field
    nodal: Nodal
    stress: FloatArray


def import_map(
    sources: Sequence[Source],
    length_unit: str | None,
    stress_unit: str | None,
    is_section: bool,
    leave_out: Callable[[FloatArray], BoolArray],
) -> Import:
    """A unit that is None is not stated, and is mm or MPa. ``leave_out`` says which places are not to be assessed."""
    files, warnings = {}, []
    for path in dict.fromkeys(source.file for source in sources):
        results = open_results(path, {source.step for source in sources if source.file == path})
        with at(path):
            warnings += [each.at(path.name) for each in _unit_clashes(results, length_unit, stress_unit)]
            files[path] = results, mesh_of(results, units.unit(length_unit or "mm").value)
    first = sources[0].file
    cases = [_read(source, *files[source.file], files[first][1], first, stress_unit or "MPa") for source in sources]
    mesh, stress = files[first][1], np.stack([case.stress for case in cases])
    with at(first):
        skin, surface, how = _skin(mesh, cases[0], stress, is_section)
    left_out = leave_out(mesh.points[skin.nodes])
    for case in cases:
        with at(f"{case.source.key}: {case.source.file}"):
            check_no_holes(mesh, case.stress, np.unique(skin.nodes[skin.is_outer & ~left_out]))
    unknown = np.isnan(stress[:, skin.nodes, 0]).any(axis=0)
    surface[left_out | unknown | ~skin.is_outer] = Surface.NEAR_LOAD
    if (surface == Surface.NEAR_LOAD).all():
        raise FemfatError("no point of the surface is left that has a stress in every case. Check leave_out.")
    modes = [_mode(case, skin) for case in cases]
    stress_map = StressMap(mesh.points[skin.nodes], skin.normals, modes, skin.triangles, surface, basis="local")

    is_tiny = [] if length_unit else list(doubts.length_doubts(mesh.size))
    warnings += [*is_tiny, *_mesh_doubts(mesh, skin, unknown & skin.is_outer & ~left_out)]
    is_bare = not mesh.blocks and _given_normals(cases[0]) is None
    for case, mode in zip(cases, modes, strict=True):
        size = None if is_tiny or not mesh.blocks else mesh.size
        with at(f"{case.source.key}: {case.source.file}"):
            found = list(_case_doubts(case, stress_map, mode, size, stress_unit is not None, is_bare))
        if is_bare:
            found += doubts.point_doubts(stress_map, mode)
        elif not case.results.is_femfats:
            found += doubts.peak_doubts(stress_map, mode, skin, left_out)
            if mesh.dimension == 2 and not is_section:
                found += doubts.sheet_doubts(stress_map, mode, mesh.is_flat, case.results.has_mid_surfaces)
        warnings += [each.at(case.source.key) for each in found]
    assumptions = [
        *(_describe(case) for case in cases),
        f"Lengths in the files are in {length_unit or 'mm'}, and stresses in {stress_unit or 'MPa'}, along the mesh's "
        "x, y and z. Each stress is taken as elastic and in proportion to its load, and the cases add up.",
        how,
        "femfat cannot tell the other solver's mesh error.",
    ]
    if left_out.any():
        assumptions.append(f"leave_out takes {left_out.sum()} of the {len(left_out)} points out of the assessment.")
    return Import(stress_map, assumptions, warnings)


def _unit_clashes(results: Results, length_unit: str | None, stress_unit: str | None) -> Iterator[Notice]:
    keys = (("length_unit", length_unit, "mm"), ("stress_unit", stress_unit, "MPa"))
    for (key, stated, default), own in zip(keys, results.units or (), strict=False):
        if units.differ(stated or default, own):
            if not stated:
                raise FemfatError(f'the file says that its unit is {own}. Give {key} = "{own}", or the true one.')
            yield Notice("unit-overridden", f"the file's unit is {own}, but {key} says {stated}, and is followed.")


def _read(source: Source, results: Results, mesh: Mesh, base: Mesh, first: Path, unit: str) -> _Case:
    with at(f"{source.key}: {source.file}"):
        number, step = choose_step(results, source.step)
        field = find_field(step.arrays, source.field, source.order)
        if mesh.dimension == 3 and not {"yz", "zy"} & set(field.order):
            raise FemfatError("the mesh is a solid, and the field has only a 2-D model's components. Name all six.")
        nodal = at_nodes(mesh, field)
        stress = nodal.stress if mesh is base else nodal.stress[_same_nodes(base, mesh, first)]
    return _Case(source, results, number, step, field, nodal, stress * units.unit(unit).value)


def _same_nodes(base: Mesh, mesh: Mesh, first: Path) -> IntArray:
    """For each node of the base, the other mesh's node in the same place."""
    count, reach = len(base.points), 2 * base.tolerance
    if len(mesh.points) != count:
        why = f"{len(mesh.points)} nodes against {count}"
    elif np.linalg.norm(mesh.points - base.points, axis=1).max() <= reach:
        return np.arange(count)
    else:
        distances, nodes = KDTree(mesh.points).query(base.points)
        if distances.max() <= reach and len(np.unique(nodes)) == count:
            return nodes
        why = f"no one node matches that at {place(base.points[distances.argmax()])}"
    raise FemfatError(
        f"its mesh is not that of {first.name}: {why}. Solve every case on one mesh, and export it undeformed."
    )


def _skin(mesh: Mesh, case: _Case, stress: FloatArray, is_section: bool) -> tuple[Skin, IntArray, str]:
    """With a Surface for each point, and a sentence on how they were found."""
    if is_section and not mesh.is_flat:
        raise FemfatError("section = true is for a 2-D mesh in the plane of x and y, and this is none. Leave it out.")
    if (case.results.is_femfats or not mesh.blocks) and (normals := _given_normals(case)) is not None:
        given = case.step.arrays.get("surface") if case.results.is_femfats else None
        surface = given.values[:, 0] if given else np.full(len(normals), Surface.FREE)
        how = "The stress is assessed across the normals that the file gives."
        return skin_with(mesh, normals), surface.astype(np.int64), how
    if not mesh.blocks and mesh.unread:
        raise FemfatError(
            "it has only beams, whose stress is not that of their surface. Export them as solids, as CalculiX does "
            "with OUTPUT=3D, or give points of the surface an array named normals."
        )
    if not mesh.blocks:
        how = "The file has no cells and no normals. At each point, the direction freest of stress is the normal."
        return skin_with(mesh, freest_directions(stress)), np.full(len(mesh.points), Surface.FREE), how
    if mesh.dimension == 3:
        skin, how = skin_of_solid(mesh, stress), "along the solid's outer faces, and at a sharp edge, along each"
    else:
        skin = skin_of_surface(mesh, stress, is_section)
        how = "along the surface given. Of a shell, that is only the side whose stress the field holds"
        if mesh.is_flat:
            how = "on the section's outline, along it and along z" if is_section else "in the plane of the flat mesh"
    return skin, np.where(skin.touching, Surface.CONTACT, Surface.FREE), f"The stress is assessed {how}."


def _given_normals(case: _Case) -> FloatArray | None:
    for name, array in case.step.arrays.items():
        if folded(name) in ("normal", "normals") and not array.on_cells and array.values.shape[1] == 3:
            return array.values
    return None


def _mode(case: _Case, skin: Skin) -> Mode:
    source = case.source
    load = source.load if source.side == "both" else abs(source.load)
    return Mode(source.name, source.kind, np.nan_to_num(case.stress[skin.nodes]) / load, source.side)


def _mesh_doubts(mesh: Mesh, skin: Skin, unknown: BoolArray) -> Iterator[Notice]:
    if unknown.any():
        message = (
            f"{unknown.mean():.0%} of the surface's points have no stress, the first at "
            f"{place(mesh.points[skin.nodes[unknown][0]])}. They are not assessed."
        )
        yield Notice("partly-assessed", message)
    if mesh.unread:
        kinds, kept = ("shells or beams", "solids") if mesh.dimension == 3 else ("beams", "faces")
        yield Notice("partly-assessed", f"{mesh.unread} {kinds} stand off from the {kept}, and are not assessed.")
    if skin.touching.any():
        first = place(mesh.points[skin.nodes[skin.touching][0]])
        message = (
            f"faces lie against each other without sharing nodes, first at {first}. They are assessed as surfaces in "
            "contact. If the metal runs through there, merge the nodes."
        )
        yield Notice("unmerged-nodes", message)


def _case_doubts(
    case: _Case, stress_map: StressMap, mode: Mode, size: float | None, has_unit: bool, is_bare: bool
) -> Iterator[Notice]:
    source, step, stress = case.source, case.step, mode.stress[stress_map.assessed]
    if not stress.any():
        raise FemfatError("the stress is zero all over the surface. Name the field and the step that have this load.")
    peak = float(magnitude(stress).max()) * abs(source.load)
    yield from doubts.stress_doubts(peak, source.load, source.kind, size, has_unit)
    yield from doubts.yield_doubts(step.arrays)
    # Normals that come from the stress are no evidence on it.
    normals = stress_map.normals[stress_map.assessed] * (not is_bare)
    yield from order_doubts(case.field, case.results.order, stress, normals)
    if case.nodal.from_cells:
        message = (
            "the stress is given by element, which misses the peak. Even carried to the nodes it may be too low, "
            "and the life too long. Export the stress at the nodes."
        )
        yield Notice("element-stress", message)
    if step.sets > 1 and step.time and float(f"{step.time:.3g}") != float(f"{step.time:.6g}"):
        message = (
            f"step {case.number} ends at time {step.time:g}. If the solver gave up there, the load was not reached."
        )
        yield Notice("unfinished-step", message)


def _describe(case: _Case) -> str:
    source, step, field = case.source, case.step, case.field
    where = source.file.name
    if len(case.results.steps) > 1 or step.sets > 1:
        last = f", the last of its {step.sets} sets" * (step.sets > 1)
        where += f", step {case.number}{last}" + ("" if step.time is None else f", at time {step.time:g}")
    basis = {"named": "as the file names them", "given": "as order says", "assumed": "taken to be in VTK's order"}
    name = source.field if isinstance(source.field, str) else ", ".join(source.field)
    said = (
        f"{source.key} is the stress {name} of {where}, under {source.written_load}. Its components are "
        f"{' '.join(field.order).rstrip(' -')}, {basis[field.basis]}."
    )
    if len(field.order) == 9:
        said += " Each shear stress is the mean of its two."
    if case.nodal.filled:
        said += f" {case.nodal.filled} mid-side nodes have no stress, and take the mean of their corners."
    if case.nodal.averaged:
        said += " Each cell has nodes of its own, and those in one place are averaged."
    return said
