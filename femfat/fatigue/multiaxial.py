"""Wang-Brown with multiaxial counting: each reversal of the path, on its own plane of largest shear.

With s the normal stress at the plane's angle, o the one at right angles and τ the shear, the planes are
case A, normal to the surface:    γ = 2(1 + ν)τ/E    εn = (s - ν·o)/E                 σn = s
case B, at 45° into the depth:    γ = (1 + ν)s/E     εn = ((1 - ν)s - 2ν·o)/(2E)      σn = s/2

Where Neuber's rule relieves the elastic stress to r times itself, Hencky's relations are these with ν' and r·E.
"""

import math

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.compiled import kernel, lean
from femfat.fatigue.history import Blocks, tensor_at
from femfat.fatigue.path_boxes import LOOKS, SHIFT, Boxed, LoadBoxes, fit_boxes, room_for_boxes
from femfat.fatigue.path_points import ROOT3, Vector, get, point_of, put
from femfat.fatigue.path_walk import Walk, begin_boxed_walk, begin_walk, next_reversal, room_to_walk, tears
from femfat.fatigue.planes import CASE_A, CASE_B
from femfat.fatigue.strain_curve import Metal, effective_poisson, neuber, wang_brown_damage
from femfat.fatigue.tally import DAMAGE, PEAK, TALLY_FIELDS, note, sample_of
from femfat.weights import Weights

#: Planes whose shear differs by less than this share are tied.
_TIE = 1e-6


@kernel
def multiaxial_tally(
    modes: FloatArray,
    weights: Weights,
    blocks: Blocks,
    bins: int,
    metal: Metal,
    trace: FloatArray,
) -> FloatArray:
    """By point, case, the bin nearest to each reversal's plane (``bins`` of them over 180°), and field."""
    starts, times, _ = blocks
    tensor, walk = np.empty((3, len(times))), room_to_walk(len(times))
    tally = np.zeros((len(modes), 2, bins, TALLY_FIELDS))
    for point in range(len(modes)):
        tensor_at(modes, point, weights, tensor)
        own = tally[point]
        for block in range(len(starts) - 1):
            begin, stop = starts[block], starts[block + 1]
            shift, waiting = begin_walk(tensor, begin, stop, True, metal, walk)
            while waiting:
                waiting = _tally_next(walk, waiting, None, (shift, begin, stop), times, metal, own, trace)
    return tally


@kernel
def sieved_tally(
    mixes: FloatArray, loads: LoadBoxes, times: FloatArray, share: float, most: int, bins: int, metal: Metal
) -> tuple[FloatArray, IntArray]:
    """The same for one closed block, without the fragments that stay within a ``share`` of the first reversal.
    ``mixes`` is by point, row of a Boxed's mix, and component.

    Also returns the looks that each point took. One that takes over ``most`` is left unfinished.
    """
    boxed, walk, no_trace = room_for_boxes(loads), room_to_walk(len(times)), np.empty((0, 6))
    tally, looks = np.zeros((len(mixes), 2, bins, TALLY_FIELDS)), np.empty(len(mixes), np.int64)
    for point in range(len(mixes)):
        for row in range(len(boxed.mix)):
            put(boxed.mix, row, point_of(mixes[point].T, row))
        fit_boxes(loads, boxed)
        begin_boxed_walk(boxed, share, metal, walk)
        waiting, block = 1, (boxed.ledger[SHIFT], 0, len(times))
        while waiting and boxed.ledger[LOOKS] <= most:
            waiting = _tally_next(walk, waiting, boxed, block, times, metal, tally[point], no_trace)
        looks[point] = boxed.ledger[LOOKS]
    return tally, looks


@lean
def _tally_next(
    walk: Walk,
    waiting: int,
    boxed: Boxed | None,
    block: tuple[int, int, int],
    times: FloatArray,
    metal: Metal,
    tally: FloatArray,
    trace: FloatArray,
) -> int:
    """Add a reversal to a point's tally, and return the height of the stack. ``block`` has the sample that the walk
    starts on, and the ends of the samples."""
    waiting, first, last, length = next_reversal(walk, waiting, metal, False, boxed)
    if length > 1:
        each, size, case, angle = _assess(walk.kept, length, get(walk.true, first), metal)
        bins, (shift, begin, stop) = tally.shape[1], block
        plane, sample = round(angle / math.pi * bins) % bins, sample_of(first - 1, shift, begin, stop)
        if each == math.inf or tears(get(walk.true, first), metal):
            tally[case, plane, DAMAGE] = math.inf
        elif times[sample] > 0:
            tally[case, plane, DAMAGE] += times[sample] * each
            tally[case, plane, PEAK] = max(tally[case, plane, PEAK], each)
            note(trace, sample, sample_of(last - 1, shift, begin, stop), times[sample] / 2, size, each, 2 * each)
    return waiting


@kernel
def _plane(case: int, cos2: float, sin2: float, nu: float, e: float) -> tuple[Vector, Vector, Vector]:
    """γ, εn and σn on a plane, as factors on σ11, σ22 and σ12. ``cos2`` and ``sin2`` are of twice its angle."""
    s = ((1 + cos2) / 2, (1 - cos2) / 2, sin2)
    if case == CASE_A:
        g, along, across = (1 + nu) / e, 1 / e, -nu / e
        shear, stress = (-g * sin2, g * sin2, 2 * g * cos2), s
    else:
        g, along, across = (1 + nu) / e, (1 - nu) / (2 * e), -nu / e
        shear, stress = (g * s[0], g * s[1], g * s[2]), (s[0] / 2, s[1] / 2, s[2] / 2)
    strain = (along * s[0] + across * s[1], along * s[1] + across * s[0], (along - across) * s[2])
    return shear, strain, stress


@kernel
def _resolve(row: Vector, state: Vector) -> float:
    """Factors on σ11, σ22 and σ12, applied to a point of the path."""
    return (row[0] + row[1]) * state[0] + (row[0] - row[1]) / ROOT3 * state[1] + row[2] / ROOT3 * state[2]


@lean
def _assess(kept: FloatArray, length: int, true: Vector, metal: Metal) -> tuple[float, float, int, float]:
    """The damage of the worst among the planes of largest shear, the elastic von Mises range, and the plane's case
    and angle. ``true`` is the stress in the metal where the reversal starts."""
    start, end = get(kept, 0), get(kept, length - 1)
    change = (end[0] - start[0], end[1] - start[1], end[2] - start[2])
    size = math.sqrt(change[0] ** 2 + change[1] ** 2 + change[2] ** 2)
    relief = neuber(size, metal)
    nu = effective_poisson(relief, metal)
    middle = (true[0] + relief * change[0] / 2, true[1] + relief * change[1] / 2, true[2] + relief * change[2] / 2)
    if middle[0] + math.sqrt(middle[1] ** 2 + middle[2] ** 2) / ROOT3 >= metal.breaking:
        return math.inf, size, CASE_A, 0.0

    centre, q, tau = change[0], change[1] / ROOT3, change[2] / ROOT3
    radius = math.sqrt(q * q + tau * tau)  # of Mohr's circle
    sign = math.copysign(1.0, centre)
    # Two planes of case A are always tied. In equal biaxial stress, so are all those of case B.
    biaxial = radius < _TIE * abs(centre)
    first = 0 if radius >= abs(centre) * (1 - _TIE) else 2
    stop = 182 if biaxial else 3 if abs(centre) >= radius * (1 - _TIE) else 2

    # Of the two of case A, that with the higher mean goes first, since it mostly rules the other out.
    lead = -1.0 if (q * middle[2] - tau * middle[1]) < -1e-9 * radius else 1.0
    worst, before = (-1.0, CASE_A, 1.0, 0.0), (0.0, 0.0)
    for candidate in range(first, stop):
        if candidate < 2:
            side = lead * (1 - 2 * candidate) / radius
            case, cos2, sin2 = CASE_A, -tau * side, q * side
        elif biaxial:
            case, cos2, sin2 = CASE_B, math.cos(candidate * math.pi / 90), math.sin(candidate * math.pi / 90)
        else:
            case, cos2, sin2 = CASE_B, sign * q / radius, sign * tau / radius
        shear, strain, stress = _plane(case, cos2, sin2, nu, relief * metal.modulus)
        least = most = _resolve(strain, start)
        for i in range(1, length):
            value = _resolve(strain, get(kept, i))
            least, most = min(least, value), max(most, value)
        mean = _resolve(stress, middle)
        # A plane with no more normal strain and no higher mean than the worst so far cannot beat it.
        if worst[0] < 0 or most - least > before[0] * (1 + 1e-12) or mean > before[1] + 1e-9:
            each = wang_brown_damage(abs(_resolve(shear, change)), most - least, mean, nu, metal)
            if each > worst[0]:
                worst, before = (each, case, cos2, sin2), (most - least, mean)
    return worst[0], size, worst[1], math.atan2(worst[3], worst[2]) / 2
