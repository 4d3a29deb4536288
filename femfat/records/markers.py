"""The numbers that loggers write where they have no value."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from femfat.arrays import BoolArray, FloatArray

USUAL = (-999.0, -999.9, -6999.0, -7999.0, -9999.0, -9999.9, -32_768.0, -99_999.0, -999_999.0, -1e6, 9999.0, 99_999.0)
#: No measurement is this large, but 9.9e37 and 3.4e38 mark an overflow.
HUGE = 1e30
_FEW = 30


class Markers:
    """Of one channel. A load may truly be -1e6 N, so the whole channel is looked at once such a value turns up:
    a marker is jumped to, by over twice the largest step between any other samples.

    The ``stated`` ones are markers whatever the channel does. So are the format's ``own``, unless it goes beyond them.
    """

    def __init__(
        self, stated: Sequence[float] | None, own: Sequence[float], again: Callable[[], Iterable[FloatArray]]
    ) -> None:
        self._own, self._again = own, again
        self._likely = np.array([*USUAL, *own] if stated is None else stated, dtype=float)
        self._sure: FloatArray | None = None if stated is None else self._likely
        #: The likely ones that are kept as values, though nothing else in the channel is as far out.
        self.doubtful: list[float] = []

    def among(self, values: FloatArray) -> BoolArray | None:
        low, high = values.min(), values.max()
        if np.isnan(low):
            low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        found = np.abs(values) >= HUGE if max(-low, high) >= HUGE else None
        likely = self._likely[(low <= self._likely) & (self._likely <= high)]
        if len(likely) and np.isin(values, likely).any():
            self._sure = self._judge() if self._sure is None else self._sure
            found = np.isin(values, self._sure) | (found is not None and found)
        return found if found is not None and found.any() else None

    def _judge(self) -> FloatArray:
        low, high, widest, samples, last, before = np.inf, -np.inf, 0.0, 0, np.empty(0), np.empty(0)
        jumps, mirrored = np.full(len(self._likely), -1.0), np.zeros(len(self._likely), dtype=bool)
        for values in self._again():
            values = np.append(before, values[np.abs(values) < HUGE])
            others = np.append(last, values[~np.isin(values, self._likely)])
            low, high = others.min(initial=low), others.max(initial=high)
            widest = np.abs(np.diff(others)).max(initial=widest)
            steps = np.abs(np.diff(values))
            for i, marker in enumerate(self._likely):
                if (here := values == marker).any():
                    jumps[i] = steps[here[1:] | here[:-1]].max(initial=max(jumps[i], 0))
            mirrored |= np.isin(-self._likely, others)
            last, before, samples = others[-1:], values[-1:], samples + len(values)
        outermost = (self._likely < low) | (self._likely > high)
        is_own = np.isin(self._likely, self._own) & np.where(self._likely < 0, self._likely < low, self._likely > high)
        # Loads may have been typed in: a few round ones, or a push of one meganewton and nothing else.
        is_typed = (self._likely == -1e6) & (low == high == 0)
        apart = (jumps > (2 if samples >= _FEW else 5) * widest) & ~is_typed
        sure = is_own | (~mirrored & apart) | (low > high)
        self.doubtful = np.unique(self._likely[~sure & ~mirrored & outermost & (jumps >= widest / 2)]).tolist()
        return self._likely[sure]
