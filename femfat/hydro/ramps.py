"""The ramps in a log of power that comes piece by piece."""

import numpy as np

from femfat.arrays import BoolArray, FloatArray


class Ramps:
    """A ramp is a ``change`` or more ``within`` so long, while the unit runs. It is one ramp for as long as it keeps
    that pace, and one that begins or ends with the unit off is part of a start or a stop."""

    def __init__(self, change: float, within: float) -> None:
        self._change, self._within = change, within
        #: Rows of the clock, the power, and whether the step up to it was off or a gap.
        self.tail = np.empty((3, 0))
        #: The last fast change, which may go on: its first and last moment, its sign, and whether it is broken.
        self.last = np.empty((4, 0))
        #: Changes as large as a ramp, between samples too far apart to tell how fast they were.
        self.unseen = 0

    def add(self, clock: FloatArray, power: FloatArray, broken: BoolArray) -> FloatArray:
        """Returns when each ramp began that is now known to be over."""
        new, seen = len(clock), np.hstack([self.tail, [clock, power, broken]])
        if not self.tail.size:
            new -= 1
        clock, power, breaks = seen[0], seen[1], np.append(-np.inf, seen[0, seen[2] > 0])
        self.tail = seen[:, max(int(np.searchsorted(clock, clock[-1] - self._within)) - 1, 0) :].copy()
        if not new or self._change == np.inf:
            return np.empty(0)
        change = power[-new:] - np.interp(clock[-new:] - self._within, clock, power)
        fast = np.abs(change) >= self._change * (1 - 1e-9)
        steps = np.abs(np.diff(seen[:2, -new - 1 :]))
        self.unseen += int(
            np.sum((seen[2, -new:] == 0) & (steps[0] > self._within + 1e-6) & (steps[1] >= self._change) & ~fast)
        )
        if not fast.any():
            return np.empty(0)
        when, before = clock[-new:][fast], np.append(self.last[1], clock[-new - 1 : -1][fast])
        is_broken = when - breaks[np.searchsorted(breaks, when, "right") - 1] < self._within
        began, until, sign, broke = np.hstack([self.last, [when, when, np.sign(change[fast]), is_broken]])
        # Noise may take a ramp under its pace for a moment.
        firsts = np.flatnonzero(np.append(True, (np.diff(sign) != 0) | (before[1:] - until[:-1] >= self._within)))
        began, broke = began[firsts], np.maximum.reduceat(broke, firsts)
        self.last = np.array([began[-1:], until[-1:], sign[-1:], broke[-1:]])
        return began[:-1][broke[:-1] == 0]

    @property
    def going_on(self) -> FloatArray:
        """When the last began, if it is a ramp so far."""
        return self.last[0, self.last[3] == 0]
