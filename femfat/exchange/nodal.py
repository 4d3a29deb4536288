"""A field's stress at the nodes of the surface, wherever the file has it."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from femfat.arrays import FloatArray, IntArray
from femfat.errors import FemfatError
from femfat.exchange.faces import surface_of
from femfat.exchange.mesh import Mesh
from femfat.exchange.tensors import Field, magnitude
from femfat.stressmap import place

#: So many nodes are fitted at a time, which bounds the memory.
_BATCH = 20_000


@dataclass(frozen=True, eq=False)
class Nodal:
    """``stress`` has a row for each of the file's nodes, NaN where there is none. The rest says what was done."""

    stress: FloatArray
    from_cells: bool
    filled: int
    averaged: bool


def at_nodes(mesh: Mesh, field: Field) -> Nodal:
    stress, on_cells = field.stress, field.on_cells
    if not mesh.blocks:
        if on_cells:
            raise FemfatError("the field is on cells that have no faces. Export it at the nodes.")
        return Nodal(stress, False, 0, False)
    if len(stress) <= (max(block.rows.max() for block in mesh.blocks) if on_cells else len(mesh.points) - 1):
        raise FemfatError("the field has fewer values than the mesh has nodes or cells. Export it again.")
    if not mesh.is_exploded:
        stress, filled = _with_middles(mesh, _from_cells(mesh, stress) if on_cells else stress.copy())
        return Nodal(stress, on_cells, 0 if on_cells else filled, False)

    whole, kept = mesh.merged(mesh.pairs_in_one_place(np.arange(len(mesh.points))))
    is_joined = bool((kept != np.arange(len(kept))).any())
    is_stepped = is_joined and not on_cells and _is_stepped(mesh, stress)
    if on_cells or (is_stepped and mesh.dimension == 3):
        by_cell = stress if on_cells else _by_cell(mesh, stress)
        return Nodal(_with_middles(whole, _from_cells(whole, by_cell))[0][kept], True, 0, False)
    stress, filled = _with_middles(mesh, stress.copy())
    is_averaged = is_joined and mesh.dimension == 3
    return Nodal(_mean(stress, kept)[kept] if is_averaged else stress, is_stepped, filled, is_averaged)


def _mean(values: FloatArray, group: IntArray) -> FloatArray:
    known = np.isfinite(values[:, 0])
    counts = np.bincount(group[known], minlength=len(group))[:, None]
    sums = np.column_stack([np.bincount(group[known], each, len(group)) for each in values[known].T])
    return sums / np.where(counts, counts, np.nan)


def _is_stepped(mesh: Mesh, stress: FloatArray) -> bool:
    """Whether it is element data, copied to each cell's own nodes."""
    is_even = all((stress[block.corners] == stress[block.corners[:, :1]]).all() for block in mesh.blocks)
    return is_even and bool((stress != stress[0]).any())


def _by_cell(mesh: Mesh, stress: FloatArray) -> FloatArray:
    values = np.full((max(block.rows.max() for block in mesh.blocks) + 1, 6), np.nan)
    for block in mesh.blocks:
        values[block.rows] = stress[block.corners[:, 0]]
    return values


def _with_middles(mesh: Mesh, stress: FloatArray) -> tuple[FloatArray, int]:
    """Many solvers have stress at the corners only, and write NaN or zero at the other nodes. Those take the mean of
    the corners that they lie between. Also returns how many did."""
    is_middle = np.zeros(len(stress) + 1, dtype=bool)
    for block in mesh.blocks:
        is_middle[block.nodes[:, block.shape.corners :]] = True
    for block in mesh.blocks:
        is_middle[block.corners] = False
    is_middle, is_zero, is_unknown = is_middle[:-1], ~stress.any(axis=1), np.isnan(stress[:, 0])
    if not (is_middle & (is_zero | is_unknown)).any():
        return stress, 0
    between = np.full((len(stress) + 1, 6), np.nan)
    for block in mesh.blocks:
        for nodes, span in zip(block.nodes[:, block.shape.corners :].T, block.shape.spans, strict=False):
            between[nodes] = stress[block.nodes[:, span]].mean(axis=1)
    loaded = is_middle & (magnitude(between[:-1]) > 0)
    # A few zeros are the stress itself, as on a neutral axis.
    is_blank = is_zero & (2 * (loaded & is_zero).sum() > (loaded & ~is_unknown).sum())
    gaps = is_middle & (is_unknown | is_blank) & np.isfinite(between[:-1, 0])
    stress[gaps] = between[:-1][gaps]
    return stress, int(gaps.sum())


def _from_cells(mesh: Mesh, values: FloatArray) -> FloatArray:
    """An element's value is that at its centre, which lies below the surface and misses the peak. So a linear field
    is fitted to the two layers of cells around each corner node of the surface, and read there (after Zienkiewicz and
    Zhu's patch recovery). A node never takes less than the most stressed cell that it belongs to."""
    unknown = np.concatenate([block.corners[np.isnan(values[block.rows, 0])].ravel() for block in mesh.blocks])
    blocks = [block.take(np.isfinite(values[block.rows, 0])) for block in mesh.blocks]
    values = np.vstack([values[block.rows] for block in blocks])
    centres = np.vstack([mesh.points[block.corners].mean(axis=1) for block in blocks])
    corners = np.concatenate([block.corners.ravel() for block in blocks])
    cells = np.arange(len(values)).repeat(np.concatenate([np.full(len(b.rows), b.shape.corners) for b in blocks]))
    touches = csr_array((np.ones(len(cells)), (corners, cells)), shape=(len(mesh.points), len(values)))
    touches.data[:] = 1
    outer = np.setdiff1d(surface_of(mesh).corners, [-1, *unknown])
    stress, sizes, touched = np.full((len(mesh.points), 6), np.nan), magnitude(values), touches.T.tocsr()
    for start in range(0, len(outer), _BATCH):
        nodes = outer[start : start + _BATCH]
        own = touches[nodes]
        by_size = np.lexsort([sizes[own.indices], np.arange(len(nodes)).repeat(np.diff(own.indptr))])
        stress[nodes] = values[own.indices[by_size[own.indptr[1:] - 1]]]
        # The cells of a curved surface have no depth to fit.
        if mesh.dimension == 3 or mesh.is_flat:
            fitted = _fitted(mesh.points[nodes], own @ touched @ touches, centres, values)
            is_larger = magnitude(fitted) > magnitude(stress[nodes])
            stress[nodes[is_larger]] = fitted[is_larger]
    return stress


def _fitted(places: FloatArray, nearness: csr_array, centres: FloatArray, values: FloatArray) -> FloatArray:
    """By weighted least squares. ``nearness`` is by place and cell."""
    cells, starts = nearness.indices, nearness.indptr[:-1]
    rows = np.arange(len(places)).repeat(np.diff(nearness.indptr))
    weights = nearness.data**2 / np.add.reduceat(nearness.data**2, starts)[rows]

    def weighted(factors: FloatArray | float) -> csr_array:
        return csr_array((weights * factors, cells, nearness.indptr), shape=nearness.shape)

    middle = weighted(1.0) @ centres
    offsets = centres[cells] - middle[rows]
    spread = np.stack([np.add.reduceat(offsets * (weights * each)[:, None], starts) for each in offsets.T], axis=1)
    # Across a single layer of cells the centres hardly spread, and show no gradient.
    reach = np.einsum("pab,pb->pa", np.linalg.pinv(spread, rcond=1e-3, hermitian=True), places - middle)
    # No further out than four times the spread of the centres.
    reach /= np.maximum(np.sqrt(np.abs((reach * (places - middle)).sum(axis=1, keepdims=True))) / 4, 1)
    return weighted(1 + (offsets * reach[rows]).sum(axis=1)) @ values


def check_no_holes(mesh: Mesh, stress: FloatArray, needed: IntArray) -> None:
    """A body or a region may be without results. But a value that is lost here and there may be the peak."""
    is_unknown = np.isnan(stress[:, 0])
    if not is_unknown[needed].any():
        return
    in_region = np.zeros(len(stress) + 1, dtype=bool)
    for block in mesh.blocks:
        in_region[block.nodes[is_unknown[block.corners].all(axis=1)]] = True
    # The last layer of cells before such a region has its results at some corners only.
    blank = in_region.copy()
    for block in mesh.blocks:
        in_region[block.nodes[blank[block.corners].any(axis=1)]] = True
    if len(holes := needed[is_unknown[needed] & ~in_region[needed]]):
        raise FemfatError(
            f"the field has no value at {len(holes)} of the surface's nodes, the first at "
            f"{place(mesh.points[holes[0]])}. The peak may be among them. Export the stress at every node, or put them "
            "in leave_out."
        )
