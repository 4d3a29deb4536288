"""Finding where a path next gets farther from a point than it has been, without reading every sample.

A binary tree over runs of samples holds each run's bounding box, and the earliest sample that the run
repeats. A run is passed over if its box is within the record, or if all of it has been met before. Plain
scanning would be quadratic on a periodic signal and on a ring-down. On a ring-down that spirals it still is,
though several times cheaper, since a box fits an ellipse badly.
"""

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.compiled import inlined, kernel

RUN = 16
Vector = tuple[float, float, float]


@kernel
def leaves_for(samples: int) -> int:
    leaves = 1
    while leaves * RUN < samples:
        leaves *= 2
    return leaves


@kernel
def build_tree(path: FloatArray, met: IntArray, samples: int, tree: FloatArray) -> None:
    """Each node gets three lows, three highs and the least of ``met``: where a sample last stood before."""
    leaves = leaves_for(samples)
    for leaf in range(leaves):
        node = leaves + leaf
        for axis in range(3):
            tree[node, axis], tree[node, 3 + axis] = np.inf, -np.inf
        tree[node, 6] = np.inf
        for i in range(leaf * RUN, min(leaf * RUN + RUN, samples)):
            for axis in range(3):
                tree[node, axis] = min(tree[node, axis], path[i, axis])
                tree[node, 3 + axis] = max(tree[node, 3 + axis], path[i, axis])
            tree[node, 6] = min(tree[node, 6], met[i])
    for node in range(leaves - 1, 0, -1):
        for k in range(7):
            left, right = tree[2 * node, k], tree[2 * node + 1, k]
            tree[node, k] = max(left, right) if 3 <= k < 6 else min(left, right)


@inlined
def squared_distance(path: FloatArray, i: int, origin: Vector) -> float:
    return (path[i, 0] - origin[0]) ** 2 + (path[i, 1] - origin[1]) ** 2 + (path[i, 2] - origin[2]) ** 2


@inlined
def _is_within(tree: FloatArray, node: int, first: int, origin: Vector, record: float) -> bool:
    x = max(origin[0] - tree[node, 0], tree[node, 3] - origin[0])
    y = max(origin[1] - tree[node, 1], tree[node, 4] - origin[1])
    z = max(origin[2] - tree[node, 2], tree[node, 5] - origin[2])
    return tree[node, 6] >= first or x**2 + y**2 + z**2 <= record


@inlined
def next_record(
    path: FloatArray,
    tree: FloatArray,
    leaves: int,
    first: int,
    i: int,
    last: int,
    origin: Vector,
    record: float,
) -> int:
    """The first sample from ``i`` whose squared distance from ``origin`` is over ``record``, else ``last``.

    The samples from ``first`` up to ``i`` are known to be within it.
    """
    while i < last:
        node, span = leaves + i // RUN, RUN
        if i % RUN == 0 and _is_within(tree, node, first, origin, record):
            while node % 2 == 0 and _is_within(tree, node // 2, first, origin, record):
                node, span = node // 2, span * 2
            i += span
        elif squared_distance(path, i, origin) > record:
            break
        else:
            i += 1
    return min(i, last)
