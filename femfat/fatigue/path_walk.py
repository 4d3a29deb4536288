"""Wang and Brown's (1996) reversals along a path of stress, and the memory of a metal that yields along it.

Distance along the path is the von Mises value of a difference. In a fragment of the path, the stretches where the
distance from its first point sets a new record are one reversal. Each skipped stretch, and the tail after the farthest
point, is a new fragment.

Each reversal is also a branch of a Masing loop. It starts from the true stress at its first point, and goes on as
if the skipped stretches had not been. For uniaxial stress that is the classic rule of material memory.
"""

import math
from typing import NamedTuple

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.compiled import kernel, lean
from femfat.fatigue.path_boxes import Boxed, boxed_point, boxed_record
from femfat.fatigue.path_points import NO_STRESS, ROOT3, Vector, get, point_of, put, squared_distance
from femfat.fatigue.path_search import SHORT, Search, forget, next_record, room_to_search
from femfat.fatigue.strain_curve import Metal, neuber

#: A path that has turned back must beat its squared record by this share. A computed sine repeats to about ten digits.
_REPEATS = 1e-10
#: The same for the end of a skipped stretch, which is itself computed, and on a periodic path can be on its own record.
_REGAINS = 1e-9


class Walk(NamedTuple):
    """Room for one block. ``path`` is elastic stress, and ``true`` the stress in the metal. ``kept`` has the points
    of a reversal. A fragment starts on a sample but may end between two, so its end waits on the stack with it."""

    path: FloatArray
    true: FloatArray
    spans: IntArray
    ends: FloatArray
    kept: FloatArray
    search: Search


@kernel
def room_to_walk(samples: int) -> Walk:
    size = samples + 2
    path, true, ends = np.empty((size, 3)), np.empty((size, 3)), np.empty((size, 3))
    return Walk(path, true, np.empty((size, 2), np.int64), ends, np.empty((2 * size, 3)), room_to_search(size))


@lean
def begin_walk(tensor: FloatArray, begin: int, stop: int, closed: bool, metal: Metal, walk: Walk) -> tuple[int, int]:
    """Lay a block out as one fragment that starts from no stress, and put it on the stack.

    Returns the sample that comes first, and the height of the stack. A closed block starts at its first point of
    largest von Mises stress, and comes back to it.
    """
    path = walk.path
    shift, largest = begin, -1.0
    for i in range(begin, stop if closed else begin):
        size = squared_distance(point_of(tensor, i), NO_STRESS)
        if size > largest * (1 + 1e-12):
            shift, largest = i, size
    last, sample = stop - begin + closed, shift
    put(path, 0, NO_STRESS)
    put(walk.true, 0, NO_STRESS)
    for i in range(1, last + 1):
        put(path, i, point_of(tensor, sample))
        sample = sample + 1 if sample + 1 < stop else begin
    forget(walk.search)
    _stack_whole(walk, last, get(path, last), closed, metal)
    return shift, int(last > 0)


@lean
def begin_boxed_walk(boxed: Boxed, share: float, metal: Metal, walk: Walk) -> None:
    """Put a boxed path on the stack. Its gate becomes a ``share`` of the first reversal."""
    last, origin, here, record = boxed.values.shape[1] + 1, boxed_point(boxed, 1), 1, 0.0
    while here < last:
        record = squared_distance(boxed_point(boxed, here), origin)
        here = boxed_record(boxed, here + 1, last, origin, record)
    boxed.gate[0] = share**2 * record
    _stack_whole(walk, last, origin, True, metal)


@lean
def _stack_whole(walk: Walk, last: int, end: Vector, closed: bool, metal: Metal) -> None:
    walk.spans[0, 0], walk.spans[0, 1] = (1 if closed else 0), last
    put(walk.ends, 0, end)
    if closed:
        size = math.sqrt(squared_distance(end, NO_STRESS))
        put(walk.true, 1, _on_branch(NO_STRESS, NO_STRESS, end, neuber(2 * size, metal)))


@lean
def _at(path: FloatArray, boxed: Boxed | None, position: int) -> Vector:
    return get(path, position) if boxed is None else boxed_point(boxed, position)


@lean
def _on_branch(true: Vector, origin: Vector, point: Vector, relief: float) -> Vector:
    """The true stress at ``point``, on a branch that has the stress ``true`` at ``origin``."""
    x, y, z = point[0] - origin[0], point[1] - origin[1], point[2] - origin[2]
    return true[0] + relief * x, true[1] + relief * y, true[2] + relief * z


@lean
def next_reversal(
    walk: Walk, waiting: int, metal: Metal, everywhere: bool, boxed: Boxed | None
) -> tuple[int, int, int, int]:
    """Take the top fragment off the stack, and put its own fragments on.

    Returns the height of the stack, the reversal's first and last positions, and how many points it has in ``kept``.
    The true stress is set where a fragment starts, or ``everywhere``. A ``boxed`` path stands for the walk's own.
    """
    path, true, spans, ends, kept, search = walk
    waiting -= 1
    first, last, below = spans[waiting, 0], spans[waiting, 1], waiting
    origin, end = _at(path, boxed, first), get(ends, waiting)
    # A sample that a skipped stretch ends short of belongs to the reversal around it.
    owns_last = end == _at(path, boxed, last)
    # From no stress the metal follows the cyclic curve, which is half of a Masing branch.
    start, doubled = get(true, first), 2 if first == 0 else 1
    put(kept, 0, origin)
    here, farthest, record, length = first, first, 0.0, 1
    while here < last:
        beyond, limit = here + 1, record
        if beyond < last and squared_distance(_at(path, boxed, beyond), origin) <= limit:
            limit *= 1 + _REPEATS
            if boxed is None:
                beyond = next_record(path, search, first, beyond + 1, last, limit)
            else:
                beyond = boxed_record(boxed, beyond + 1, last, origin, limit)
        point, owned = _at(path, boxed, beyond) if beyond < last else end, beyond < last or owns_last
        distance = squared_distance(point, origin)
        regained, reached, skips = end, record, record > 0
        if distance > (limit if owned else record * (1 + _REGAINS)):
            skips = skips and (beyond > here + 1 or _outward(_at(path, boxed, here), point, origin) < 0)
            if skips:
                regained = _crossing(_at(path, boxed, beyond - 1), point, origin, record)
                put(kept, length, regained)
            put(kept, length + skips, point)
            farthest, record, length = beyond, distance, length + skips + 1
        if everywhere and reached == 0:
            for i in range(here + 1, beyond + (owns_last and distance == 0)):
                put(true, i, start)
        if everywhere and farthest == beyond and owned:
            put(true, beyond, _on_branch(start, origin, point, neuber(doubled * math.sqrt(distance), metal)))
        if skips and _passes_gate(boxed, here, beyond, regained, reached):
            if not everywhere:
                relief = neuber(doubled * math.sqrt(reached), metal)
                put(true, here, _on_branch(start, origin, _at(path, boxed, here), relief))
            spans[waiting, 0], spans[waiting, 1] = here, beyond
            put(ends, waiting, regained)
            waiting += 1
        here = beyond
    if last - first > SHORT and waiting > below:
        _longest_on_top(spans, ends, below, waiting - 1)
    return waiting, first, farthest, length


@lean
def _passes_gate(boxed: Boxed | None, first: int, last: int, end: Vector, record: float) -> bool:
    """Whether a fragment is to be counted. It lies within the sphere of the ``record``."""
    if boxed is None:
        return True
    gate, origin = boxed.gate[0], boxed_point(boxed, first)
    if 4 * record <= gate:
        return False
    return bool(squared_distance(end, origin) > gate or boxed_record(boxed, first + 1, last, origin, gate) < last)


@lean
def _longest_on_top(spans: IntArray, ends: FloatArray, bottom: int, top: int) -> None:
    """The longest fragment takes over the search's cells, before a shorter one can clear them for its own."""
    longest = top
    for k in range(bottom, top):
        if spans[k, 1] - spans[k, 0] > spans[longest, 1] - spans[longest, 0]:
            longest = k
    for k in range(2):
        spans[top, k], spans[longest, k] = spans[longest, k], spans[top, k]
    for k in range(3):
        ends[top, k], ends[longest, k] = ends[longest, k], ends[top, k]


@lean
def _outward(a: Vector, b: Vector, origin: Vector) -> float:
    """Negative where the segment from a to b starts by heading inward."""
    return (a[0] - origin[0]) * (b[0] - a[0]) + (a[1] - origin[1]) * (b[1] - a[1]) + (a[2] - origin[2]) * (b[2] - a[2])


@lean
def _crossing(a: Vector, b: Vector, origin: Vector, record: float) -> Vector:
    """Where the segment from a to b leaves the sphere of the record."""
    uv, vv = _outward(a, b, origin), squared_distance(a, b)
    room = max(record - squared_distance(a, origin), 0.0)
    t = min((math.sqrt(uv * uv + vv * room) - uv) / vv, 1.0)
    return a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1]), a[2] + t * (b[2] - a[2])


@lean
def tears(true: Vector, metal: Metal) -> bool:
    """Whether the metal, yielding, reaches its tensile strength at this stress."""
    return metal.cyclic_strength < math.inf and squared_distance(true, NO_STRESS) >= metal.breaking**2


@lean
def true_stress(
    tensor: FloatArray, begin: int, stop: int, closed: bool, metal: Metal, walk: Walk, out: FloatArray
) -> bool:
    """Write the stress in the metal at each sample of a block to ``out``, and return whether it tears."""
    shift, waiting = begin_walk(tensor, begin, stop, closed, metal, walk)
    while waiting:
        waiting = next_reversal(walk, waiting, metal, True, None)[0]
    torn, sample = False, shift
    for i in range(1, stop - begin + 1):
        x, y, z = get(walk.true, i)
        out[0, sample], out[1, sample], out[2, sample] = x + y / ROOT3, x - y / ROOT3, z / ROOT3
        torn, sample = torn or tears((x, y, z), metal), sample + 1 if sample + 1 < stop else begin
    return torn
