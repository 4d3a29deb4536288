"""The start, the steady running and the stop in the record of one run."""

from collections.abc import Mapping, Sequence

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray
from femfat.errors import FemfatError

PHASES = ("start", "steady", "stop")
#: The shares of its level within which a signal is steady, and under which the unit stands or is idle.
_STEADY, _AT_REST = {"speed": 0.02, "power": 0.05}, 0.05
#: The seconds that a signal is averaged over, and those kept before the shaft turns and after it stands.
_SMOOTHING, _MARGIN = 2.0, 10.0
#: A steady window is cut into so many blocks, which may differ by this factor in spread and by so many spreads in mean.
_BLOCKS, _SPREAD, _SHIFT = 8, 2.0, 3.0


def stretches(where: BoolArray) -> IntArray:
    """Rows of the first sample of each, and the one after its last."""
    return np.flatnonzero(np.diff(where, prepend=False, append=False)).reshape(-1, 2)


def find_windows(times: FloatArray, signals: Mapping[str, FloatArray]) -> dict[str, slice]:
    """From the ``speed``, the ``power`` or both. With no speed, the start and the stop reach to the record's ends."""
    shares = {name: _over_level(name, _smoothed(times, np.abs(values))) for name, values in signals.items()}
    name = "speed" if "speed" in shares else "power"
    runs = [(a, b) for a, b in stretches(shares[name] > _AT_REST) if shares[name][a:b].max() > 0.5]
    if len(runs) > 1:
        told = ", ".join(f"{times[a]:.6g} to {times[b - 1]:.6g} s" for a, b in runs[:5])
        raise FemfatError(
            f"by its {name}, the unit runs {len(runs)} times: {told}. Give each run an event of its own, with a window."
        )
    ((first, last),) = runs
    if first == 0 or last == len(times):
        raise FemfatError(
            f"its {name} is not near zero at the record's {'end' if first else 'beginning'}, so the "
            f"{'stop' if first else 'start'} is not all there. Give a record from standstill to standstill, or state "
            "the windows."
        )
    steady = stretches(np.logical_and.reduce([np.abs(each - 1) <= _STEADY[key] for key, each in shares.items()]))
    if not len(steady):
        raise FemfatError(f"its {' and '.join(shares)} never stay at one level. State the windows.")
    a, b = steady[np.argmax(times[steady[:, 1] - 1] - times[steady[:, 0]])]
    # The last of the approach lies within the tolerance, but belongs to the start.
    margin = min(_MARGIN, (times[b - 1] - times[a]) / 10)
    a, b = np.searchsorted(times, [times[a] + margin, times[b - 1] - margin])
    begin, end = 0, len(times)
    if name == "speed":
        turning = stretches(shares[name] > _AT_REST / 5)
        first, last = turning[(turning[:, 0] <= first) & (turning[:, 1] >= last)][0]
        begin, end = np.searchsorted(times, [times[first] - _MARGIN, times[last - 1] + _MARGIN]).tolist()
    return dict(zip(PHASES, (slice(begin, int(a)), slice(int(a), int(b)), slice(int(b), end)), strict=True))


def _smoothed(times: FloatArray, values: FloatArray) -> FloatArray:
    sums = np.append(0, np.cumsum(values))
    low, high = np.searchsorted(times, times - _SMOOTHING / 2), np.searchsorted(times, times + _SMOOTHING / 2, "right")
    return (sums[high] - sums[low]) / (high - low)


def _over_level(name: str, values: FloatArray) -> FloatArray:
    """The level is the one that it stays nearest to for longest, among those above a quarter of its largest."""
    if not values.max() > 0:
        raise FemfatError(f"its {name} is zero throughout. Check the channel, or state the windows.")
    running = np.sort(values[values > values.max() / 4])
    reach = np.searchsorted(running, running * (1 + _STEADY[name]), "right")
    most = int(np.argmax(reach - np.arange(len(running))))
    return values / np.median(running[most : reach[most]])


def is_steady(channels: Sequence[FloatArray]) -> bool:
    """Whether each keeps its mean and its spread from one end of a window to the other."""
    for values in channels:
        if len(values) < 20 * _BLOCKS:
            continue
        blocks = np.array_split(values, _BLOCKS)
        means, spreads = np.array([[block.mean(), block.std()] for block in blocks]).T
        usual = np.median(spreads)
        if spreads.max() > _SPREAD * usual or np.ptp(means) > _SHIFT * usual + 1e-9 * np.abs(means).max():
            return False
    return True
