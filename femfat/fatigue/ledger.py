"""A list of cycles of stress, and its sum on an S-N curve."""

from typing import Any, NamedTuple

import numpy as np

from femfat.arrays import FloatArray
from femfat.compiled import kernel, lean
from femfat.compiled.kernels import F
from femfat.cycles.bits import Positions
from femfat.fatigue.law_reading import read_law
from femfat.fatigue.tally import DAMAGE, PEAK, UPPER_COUNT, UPPER_SUM, note


def _in_any_order(function: F) -> F:
    """A lean kernel that may reorder its sums, and so take several terms at a time."""
    options: dict[str, Any] = {"_nrt": False, "fastmath": {"reassoc"}}
    return kernel(function, **options)


class Ledger(NamedTuple):
    """By cycle: its range and mean, how often it happens, its severity, and the damage of one."""

    sizes: FloatArray
    means: FloatArray
    often: FloatArray
    severity: FloatArray
    each: FloatArray


@kernel
def room_to_enter(cycles: int) -> Ledger:
    rows = np.empty((5, cycles))
    return Ledger(rows[0], rows[1], rows[2], rows[3], rows[4])


@lean
def add_up(ledger: Ledger, cycles: int, law: FloatArray, upper: float, tally: FloatArray) -> None:
    """Read the damage of the first so many on the table of a Law, and add them to a plane's tally."""
    severity = ledger.severity[:cycles]
    read_law(law, severity, ledger.each)
    damage, peak, upper_sum, upper_count = _sums(ledger.often, severity, ledger.each, upper)
    tally[DAMAGE] += damage
    tally[PEAK] = max(tally[PEAK], peak)
    tally[UPPER_SUM] += upper_sum
    tally[UPPER_COUNT] += upper_count


@_in_any_order
def _sums(often: FloatArray, severity: FloatArray, each: FloatArray, upper: float) -> tuple[float, float, float, float]:
    damage, peak, upper_sum, upper_count = 0.0, np.int64(0), 0.0, 0.0
    for i in range(len(severity)):
        size, one = (severity[i], each[i]) if often[i] > 0 else (0.0, 0.0)
        above = often[i] if size > upper else 0.0
        damage += often[i] * one
        # Floats above zero are in the order of their bits, and of integers the largest is found several at a time.
        peak = np.maximum(peak, np.float64(size).view(np.int64))
        upper_sum += above * size
        upper_count += above
    return damage, np.int64(peak).view(np.float64), upper_sum, upper_count


@lean
def trace_entries(ledger: Ledger, cycles: int, first: Positions, second: Positions, trace: FloatArray) -> None:
    """Note those that happen and have any severity. ``first`` and ``second`` are their samples."""
    sizes, _, often, severity, each = ledger
    for i in range(cycles):
        if often[i] > 0 and severity[i] > 0:
            note(trace, first[i], second[i], often[i], sizes[i], severity[i], each[i])
