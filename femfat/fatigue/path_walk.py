"""Wang and Brown's (1996) reversals along a path of stress, and the memory of a metal that yields along it.

In the coordinates (σ11 + σ22)/2, √3(σ11 - σ22)/2 and √3·σ12, the plain distance between two states is the von
Mises value of their difference. In a fragment of the path, the stretches where the distance from its first point
sets a new record are one reversal. Each skipped stretch, and the tail after the farthest point, is a new fragment.

Each reversal is also a branch of a Masing loop. It starts from the true stress at its first point, and goes on as
if the skipped stretches had not been. For uniaxial stress that is the classic rule of material memory.
"""

import math
from typing import NamedTuple

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.compiled import inlined, kernel
from femfat.fatigue.path_search import RUN, Vector, build_tree, leaves_for, next_record, squared_distance
from femfat.fatigue.strain_curve import Metal, neuber

ROOT3 = math.sqrt(3)


class Walk(NamedTuple):
    """Room for one block. ``path`` is elastic stress, and ``true`` the stress in the metal. ``kept`` has the points
    of a reversal. A fragment starts on a sample but may end between two, so its end waits on the stack with it."""

    path: FloatArray
    true: FloatArray
    met: IntArray
    tree: FloatArray
    spans: IntArray
    ends: FloatArray
    kept: FloatArray


@kernel
def room_to_walk(samples: int) -> Walk:
    size = samples + 2
    path, true, ends = np.empty((size, 3)), np.empty((size, 3)), np.empty((size, 3))
    tree, spans = np.empty((2 * leaves_for(size), 7)), np.empty((size, 2), np.int64)
    return Walk(path, true, np.empty(size, np.int64), tree, spans, ends, np.empty((2 * size, 3)))


@inlined
def get(points: FloatArray, i: int) -> Vector:
    return points[i, 0], points[i, 1], points[i, 2]


@inlined
def put(points: FloatArray, i: int, state: Vector) -> None:
    points[i, 0], points[i, 1], points[i, 2] = state


@inlined
def _state(tensor: FloatArray, i: int) -> Vector:
    return (tensor[0, i] + tensor[1, i]) / 2, ROOT3 / 2 * (tensor[0, i] - tensor[1, i]), ROOT3 * tensor[2, i]


@kernel
def begin_walk(tensor: FloatArray, recurrence: IntArray, begin: int, stop: int, closed: bool, walk: Walk) -> int:
    """Lay a block out as one fragment that starts from no stress, and return the sample that comes first.

    A closed block starts at its first point of largest von Mises stress, and comes back to it.
    """
    path, met = walk.path, walk.met
    shift, largest = begin, -1.0
    for i in range(begin, stop if closed else begin):
        x, y, z = _state(tensor, i)
        if x * x + y * y + z * z > largest * (1 + 1e-12):
            shift, largest = i, x * x + y * y + z * z
    last, sample = stop - begin + closed, shift
    put(path, 0, (0.0, 0.0, 0.0))
    met[0] = -1
    for i in range(1, last + 1):
        put(path, i, _state(tensor, sample))
        met[i] = i - recurrence[sample] if recurrence[sample] < i else -1
        sample = sample + 1 if sample + 1 < stop else begin
    if last >= RUN:
        build_tree(path, met, last + 1, walk.tree)
    walk.true[: last + 1] = 0.0
    walk.spans[0, 0], walk.spans[0, 1] = (1 if closed else 0), last
    put(walk.ends, 0, get(path, last))
    return shift


@inlined
def _on_branch(walk: Walk, first: int, i: int, squared: float, metal: Metal) -> None:
    """From no stress the metal follows the cyclic curve, which is half of a Masing branch."""
    relief = neuber(math.sqrt(squared) * (2 if first == 0 else 1), metal)
    for axis in range(3):
        walk.true[i, axis] = walk.true[first, axis] + relief * (walk.path[i, axis] - walk.path[first, axis])


@inlined
def load_first(walk: Walk, metal: Metal) -> None:
    """Take a closed block's first point from no stress."""
    _on_branch(walk, 0, 1, squared_distance(walk.path, 1, (0.0, 0.0, 0.0)), metal)


@inlined
def next_reversal(walk: Walk, waiting: int, leaves: int, metal: Metal, everywhere: bool) -> tuple[int, int, int, int]:
    """Take the top fragment off the stack, and put its own fragments on.

    Returns the height of the stack, the reversal's first and last positions, and how many points it has in ``kept``.
    The true stress is set where a fragment starts, or ``everywhere``.
    """
    path, _, _, tree, spans, ends, kept = walk
    waiting -= 1
    first, last = spans[waiting, 0], spans[waiting, 1]
    origin, replaced = get(path, first), get(path, last)
    put(path, last, get(ends, waiting))
    # A sample that a skipped stretch ends short of belongs to the reversal around it.
    owns_last = get(path, last) == replaced
    put(kept, 0, origin)
    here, farthest, record, length = first, first, 0.0, 1
    while here < last:
        beyond = next_record(path, tree, leaves, first, here + 1, last, origin, record)
        distance = squared_distance(path, beyond, origin)
        regained, reached, skips = get(path, last), record, record > 0
        # A skipped stretch of a periodic path can end on its own record, and rounding must not make that a new one.
        if distance > record * (1 + 1e-9 * (beyond == last and not owns_last)):
            regained, dips = _crossing(get(path, beyond - 1), get(path, beyond), origin, record)
            skips = skips and (dips or beyond > here + 1)
            put(kept, length, regained if skips else get(path, here))
            put(kept, length + 1, get(path, beyond))
            farthest, record, length = beyond, distance, length + 2
        if everywhere and reached == 0:
            for i in range(here + 1, beyond + (owns_last and distance == 0)):
                put(walk.true, i, get(walk.true, first))
        if everywhere and farthest == beyond and (beyond < last or owns_last):
            _on_branch(walk, first, beyond, distance, metal)
        if skips:
            if not everywhere:
                _on_branch(walk, first, here, reached, metal)
            spans[waiting, 0], spans[waiting, 1] = here, beyond
            put(ends, waiting, regained)
            waiting += 1
        here = beyond
    put(path, last, replaced)
    return waiting, first, farthest, length


@kernel
def _crossing(a: Vector, b: Vector, origin: Vector, record: float) -> tuple[Vector, bool]:
    """Where the segment from a to b leaves the sphere of the record, and whether it first heads inward."""
    u = (a[0] - origin[0], a[1] - origin[1], a[2] - origin[2])
    v = (b[0] - a[0], b[1] - a[1], b[2] - a[2])
    uv, vv = u[0] * v[0] + u[1] * v[1] + u[2] * v[2], v[0] ** 2 + v[1] ** 2 + v[2] ** 2
    room = max(record - (u[0] ** 2 + u[1] ** 2 + u[2] ** 2), 0.0)
    t = min((math.sqrt(uv * uv + vv * room) - uv) / vv, 1.0)
    return (a[0] + t * v[0], a[1] + t * v[1], a[2] + t * v[2]), uv < 0


@inlined
def tears(walk: Walk, i: int, metal: Metal) -> bool:
    """Whether the metal, yielding, reaches its tensile strength at this position."""
    return metal.cyclic_strength < math.inf and squared_distance(walk.true, i, (0.0, 0.0, 0.0)) >= metal.breaking**2


@kernel
def true_stress(
    tensor: FloatArray,
    recurrence: IntArray,
    begin: int,
    stop: int,
    closed: bool,
    metal: Metal,
    walk: Walk,
    out: FloatArray,
) -> bool:
    """Write the stress in the metal at each sample of a block to ``out``, and return whether it tears."""
    shift = begin_walk(tensor, recurrence, begin, stop, closed, walk)
    if closed:
        load_first(walk, metal)
    waiting, leaves = 1, leaves_for(stop - begin + closed + 1)
    while waiting:
        waiting = next_reversal(walk, waiting, leaves, metal, True)[0]
    torn, sample = False, shift
    for i in range(1, stop - begin + 1):
        x, y, z = get(walk.true, i)
        out[0, sample], out[1, sample], out[2, sample] = x + y / ROOT3, x - y / ROOT3, z / ROOT3
        torn, sample = torn or tears(walk, i, metal), sample + 1 if sample + 1 < stop else begin
    return torn
