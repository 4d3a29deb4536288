"""Finding where a path next gets farther from a point than it has been.

Reading on sample by sample is quickest on a random path, whose fragments soon get short. On a ring-down or a periodic
path each fragment is hardly shorter than the one around it, and that would take quadratic time. So the steps spent
within a stretch are counted, and once they outweigh what cells in space would cost, its samples are sorted into those.
"""

from typing import NamedTuple

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.compiled import inlined, kernel, lean
from femfat.fatigue.path_cells import CELL, LEAF, ROOT, Cells, Order, begin_cell, first_outside
from femfat.fatigue.path_points import Vector, get, squared_distance

#: So many samples are tested at once.
_RUN = 32
#: A search turns to the cells after _NEAR samples, unless no more than SHORT were left to read.
_NEAR, SHORT = 96, 512
#: A stretch gets cells once it has been read _PATIENCE times over, and _WORTH steps more for each sample by which its
#: fragments have got shorter. That is about what cells cost.
_PATIENCE, _WORTH = 16, 150
#: A fragment that is so many times shorter than the stretch begins a new one: the other samples would crowd its cells.
_SHRINKS = 8
#: The ledger holds the ends of the stretch, the steps taken before it, the cells used, and all steps so far.
_FIRST, _LAST, _BEFORE, USED, STEPS = range(5)


class Search(NamedTuple):
    """``spare`` is room for parting ``order``, which lists the samples cell by cell."""

    ledger: IntArray
    order: Order
    spare: Order
    cells: Cells


@inlined
def room_to_search(samples: int) -> Search:
    ledger, order, spare = np.empty(STEPS + 1, np.int64), np.empty(samples, np.uint32), np.empty(samples, np.uint32)
    ledger[STEPS] = 0
    return Search(ledger, order, spare, np.empty(4 * samples // LEAF + 2, CELL))


@inlined
def forget(search: Search) -> None:
    """Make ready for another path."""
    search.ledger[_FIRST] = search.ledger[_LAST] = 0


@lean
def _scan(path: FloatArray, i: int, stop: int, origin: Vector, limit: float) -> int:
    while i < stop and squared_distance(get(path, i), origin) <= limit:
        i += 1
    return i


@lean
def _skim(path: FloatArray, i: int, stop: int, origin: Vector, limit: float) -> int:
    """The same for a long way. A run is tested without a branch, which lets the processor take many samples at once."""
    while i + _RUN <= stop:
        outside = 0
        for k in range(i, i + _RUN):
            outside += squared_distance((path.flat[3 * k], path.flat[3 * k + 1], path.flat[3 * k + 2]), origin) > limit
        if outside:
            break
        i += _RUN
    return _scan(path, i, stop, origin, limit)


@inlined
def next_record(path: FloatArray, search: Search, first: int, i: int, last: int, limit: float) -> int:
    """In the fragment from ``first`` to ``last``, the first sample from ``i`` whose squared distance from its start is
    over ``limit``, else ``last``."""
    near = min(i + _RUN, last)
    i = _scan(path, i, near, get(path, first), limit)
    return i if i < near or i == last else _distant_record(path, search, first, i, last, limit)


@kernel
def _distant_record(path: FloatArray, search: Search, first: int, i: int, last: int, limit: float) -> int:
    ledger, order, spare, cells = search
    origin, near = get(path, first), last if last - i <= SHORT else i + _NEAR
    i = _skim(path, i, near, origin, limit)
    if i < near or i == last:
        return i
    if first < ledger[_FIRST] or last > ledger[_LAST] or _SHRINKS * (last - first) < ledger[_LAST] - ledger[_FIRST]:
        ledger[_FIRST], ledger[_LAST], ledger[_BEFORE], ledger[USED] = first, last, ledger[STEPS], 0
    size = ledger[_LAST] - ledger[_FIRST]
    if not ledger[USED] and ledger[STEPS] - ledger[_BEFORE] > _PATIENCE * size + _WORTH * (size - (last - first)):
        for k in range(size):
            order[k] = ledger[_FIRST] + k
        begin_cell(cells[ROOT], 0, order, 0, size)
        ledger[USED] = ROOT + 1
    if ledger[USED]:
        found, ledger[USED], steps = first_outside(path, order, spare, cells, ledger[USED], i, last, origin, limit)
    else:
        found = _skim(path, i, last, origin, limit)
        steps = found - i
    ledger[STEPS] += steps
    return found
