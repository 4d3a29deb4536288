"""The first sample of a span of time that lies outside a sphere, from a tree of cells in space.

Each cell remembers what the last search found there: a box and a sphere that hold its samples of that span. The next
search that comes as near to the cell has its centre close to the last one's, so the old sphere bounds the new distance
to the square of the cell's size, where a box alone errs by the size itself. That is what tells a turn of a spiral from
the one before it, and a search then opens only a few cells on each level.

Nothing is built ahead. A cell is read whole at first, and halved only when a search has to come back to it.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femfat.arrays import FloatArray
from femfat.compiled import lean
from femfat.fatigue.path_points import Vector, get, squared_distance

#: A cell has the samples order[begin:stop], in the order of time. Its bounds hold for those from ``since`` to before
#: ``until``, of which none comes before ``earliest``: the box from ``low`` to ``high``, and the squared distance
#: ``reach`` from ``centre``. Its halves stand side by side. ``sooner`` is the one to search first, or 0 if it has none.
CELL = np.dtype(
    [(name, np.int64) for name in ("begin", "stop", "since", "until", "earliest", "parent", "sooner")]
    + [(name, np.float64, 3) for name in ("low", "high", "centre")]
    + [("reach", np.float64)]
)
Cell = Any
Cells = NDArray[Any]
Order = NDArray[np.uint32]

#: A cell of no more samples than this is never halved. A larger one is, at the median of so many drawn from it.
LEAF, _DRAWN = 48, 9
ROOT = 1
_NEVER = 2**62


@lean
def begin_cell(cell: Cell, parent: int, order: Order, begin: int, stop: int) -> None:
    cell.begin, cell.stop, cell.parent, cell.sooner = begin, stop, parent, 0
    cell.since, cell.earliest = _NEVER, order[begin]


@lean
def _comes_before(path: FloatArray, axis: int, a: int, b: int) -> bool:
    """Time settles a tie, so that samples at one place can be halved too."""
    return (path[a, axis] < path[b, axis]) | ((path[a, axis] == path[b, axis]) & (a < b))


@lean
def _cut(path: FloatArray, drawn: Order) -> tuple[int, int]:
    """The axis along which the drawn samples spread most, and the middle one of them on it."""
    axis, widest = 0, 0.0
    for each in range(3):
        low, high = math.inf, -math.inf
        for k in range(_DRAWN):
            low, high = min(low, path[drawn[k], each]), max(high, path[drawn[k], each])
        if high - low > widest:
            axis, widest = each, high - low
    for k in range(_DRAWN):
        rank = 0
        for other in range(_DRAWN):
            rank += _comes_before(path, axis, drawn[other], drawn[k])
        if rank == _DRAWN // 2:
            break
    return axis, drawn[k]


@lean
def _halve(path: FloatArray, order: Order, spare: Order, begin: int, stop: int) -> int:
    """Part the samples in two, each in the order of time, and return where the second part begins."""
    step = (stop - begin) // _DRAWN
    for k in range(_DRAWN):
        # Even steps could fall in with a period of the path.
        spare[k] = order[begin + k * step + (stop + k) ** 2 % 1000003 * 48271 % step]
    axis, pivot = _cut(path, spare)
    middle = begin
    for k in range(begin, stop):
        # Writing to both parts and moving on in one spares a branch that could not be predicted.
        order[middle] = spare[k - middle] = sample = order[k]
        middle += _comes_before(path, axis, sample, pivot)
    for k in range(middle, stop):
        order[k] = spare[k - middle]
    return middle


@lean
def _farthest(cell: Cell, origin: Vector) -> float:
    """A bound on the squared distance from ``origin``: the better of those from the cell's box and its sphere.

    The squared distances from two centres differ by a linear function, which is largest at a corner of the box.
    """
    corner, gain = 0.0, 0.0
    for axis in range(3):
        low, high = cell.low[axis] - origin[axis], cell.high[axis] - origin[axis]
        moved = cell.centre[axis] - origin[axis]
        corner += max(low * low, high * high)
        gain += max(moved * (2 * low - moved), moved * (2 * high - moved))
    # Seen from a distant centre the two terms nearly cancel, and rounding must not make the bound too small.
    return min(corner, cell.reach * (1 + 1e-14) + gain)


@lean
def _clear(cell: Cell, centre: Vector) -> None:
    cell.since, cell.until, cell.earliest, cell.reach = 0, _NEVER, _NEVER, 0.0
    for axis in range(3):
        cell.low[axis], cell.high[axis], cell.centre[axis] = math.inf, -math.inf, centre[axis]


@lean
def _read(path: FloatArray, order: Order, cell: Cell, i: int, found: int, origin: Vector, limit: float) -> None:
    """Bound a cell's samples from ``i`` until ``found``, or until an earlier one that is outside."""
    _clear(cell, origin)
    for k in range(cell.begin, cell.stop):
        sample = order[k]
        if sample < i:
            cell.since = sample + 1
            continue
        distance = squared_distance(get(path, sample), origin)
        cell.earliest = min(cell.earliest, sample)
        if sample >= found or distance > limit:
            cell.until = sample
            break
        cell.reach = max(cell.reach, distance)
        for axis in range(3):
            cell.low[axis] = min(cell.low[axis], path[sample, axis])
            cell.high[axis] = max(cell.high[axis], path[sample, axis])


@lean
def _join(cells: Cells, cell: Cell, found: int, origin: Vector) -> None:
    """Bound a cell by its halves, once both are searched."""
    _clear(cell, origin)
    for side in range(2):
        half = cells[cell.sooner ^ side]
        cell.since, cell.earliest = max(cell.since, half.since), min(cell.earliest, half.earliest)
        if half.earliest >= found:
            cell.until = min(cell.until, half.earliest)
            continue
        cell.until, cell.reach = min(cell.until, half.until), max(cell.reach, _farthest(half, origin))
        for axis in range(3):
            cell.low[axis], cell.high[axis] = min(cell.low[axis], half.low[axis]), max(cell.high[axis], half.high[axis])


@lean
def first_outside(
    path: FloatArray,
    order: Order,
    spare: Order,
    cells: Cells,
    used: int,
    i: int,
    last: int,
    origin: Vector,
    limit: float,
) -> tuple[int, int, int]:
    """The first sample from ``i`` whose squared distance from ``origin`` is over ``limit``, else ``last``. Also how
    many of ``cells`` are now ``used``, and how many cells and samples were looked at."""
    here, found, steps = ROOT, last, 0
    while True:
        cell, steps = cells[here], steps + 1
        if cell.since > i or (cell.earliest < found and (cell.until < found or _farthest(cell, origin) > limit)):
            size = cell.stop - cell.begin
            if not cell.sooner and cell.since < _NEVER and size > LEAF and used + 2 <= len(cells):
                middle = _halve(path, order, spare, cell.begin, cell.stop)
                begin_cell(cells[used], here, order, cell.begin, middle)
                begin_cell(cells[used + 1], here, order, middle, cell.stop)
                cell.sooner, used = used, used + 2
            if cell.sooner:
                # What the half that starts sooner finds may rule the other out.
                cell.sooner ^= cells[cell.sooner ^ 1].earliest < cells[cell.sooner].earliest
                here = cell.sooner
                continue
            _read(path, order, cell, i, found, origin, limit)
            found, steps = min(found, cell.until), steps + size
        while here != ROOT and here != cells[cells[here].parent].sooner:
            here = cells[here].parent
            _join(cells, cells[here], found, origin)
        if here == ROOT:
            return found, used, steps
        here ^= 1
