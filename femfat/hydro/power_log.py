"""A log of power, of any length and with any steps → the hours in each band, and the starts, stops and ramps.

Each sample holds until the next. ``clock`` is the time that counts, which stands nearly still in a gap.
"""

from dataclasses import dataclass

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Operation:
    """From ``clock[i]`` on the unit is in ``band[i]``, where 0 is off. The clock's last value is the log's end.

    ``calendar`` has rows of the log's own time and of the clock, between which both run straight.
    """

    clock: FloatArray
    band: IntArray
    ramps: FloatArray
    #: Changes as large as a ramp, between samples too far apart to tell how fast they were.
    unseen_ramps: int
    calendar: FloatArray
    lowest: float
    highest: float
    usual_step: float

    @property
    def seconds(self) -> float:
        return float(self.clock[-1])

    @property
    def starts(self) -> FloatArray:
        return self.clock[1:-1][self.band[:-1] == 0]

    @property
    def stops(self) -> FloatArray:
        return self.clock[1:-1][self.band[1:] == 0]

    def hours_by(self, clock: FloatArray, band: int) -> FloatArray:
        """Those spent in a band up to each time."""
        return np.interp(clock, self.clock, np.append(0, np.cumsum(np.diff(self.clock) * (self.band == band)))) / 3600

    def hours(self, band: int) -> float:
        return float(np.diff(self.clock)[self.band == band].sum()) / 3600


class PowerLog:
    """Takes a log piece by piece. A band holds the powers up to its edge, and the unit is off below the first.

    A ramp is a change of ``ramp`` or more within ``ramp_time``, while the unit runs. It is one ramp for as long as it
    keeps that pace, and one that begins or ends with the unit off is part of a start or a stop.
    """

    def __init__(self, off_below: float, edges: FloatArray, ramp: float = np.inf, ramp_time: float = 0.0) -> None:
        self._edges = np.append(np.nextafter(off_below, -np.inf), edges)
        self._ramp, self._ramp_time = ramp, ramp_time
        #: Rows of the time, the clock, the power, and whether the step up to it was off or a gap.
        self._tail = np.empty((4, 0))
        self._changes: list[tuple[FloatArray, IntArray]] = []
        self._fast: list[FloatArray] = []
        self._calendar: list[FloatArray] = []
        self._unseen, self._lowest, self._highest, self._usual = 0, np.inf, -np.inf, 0.0

    def add(self, times: FloatArray, steps: FloatArray, power: FloatArray, usual: float) -> None:
        """``steps`` has the time that counts up to each sample. The last sample of all holds for the ``usual`` one."""
        if not self._tail.size:
            self._tail = np.array([[times[0]], [0.0], [power[0]], [0.0]])
            self._changes.append((np.zeros(1), np.searchsorted(self._edges, power[:1])))
            self._calendar.append(self._tail[:2])
            times, steps, power = times[1:], steps[1:], power[1:]
        # From here on, each begins with the last sample that was seen before.
        clock = self._tail[1, -1] + np.append(0, np.cumsum(steps))
        times, power = np.append(self._tail[0, -1], times), np.append(self._tail[2, -1], power)
        band = np.searchsorted(self._edges, power)
        changed = np.flatnonzero(np.diff(band)) + 1
        self._changes.append((clock[changed], band[changed]))
        gap = np.abs(np.diff(times) - steps) > 1e-3 * usual
        self._calendar.append(np.array([np.repeat(each, 2)[1:-1][np.repeat(gap, 2)] for each in (times, clock)]))
        self._lowest, self._highest = min(self._lowest, power.min()), max(self._highest, power.max())
        self._usual, broken = usual, gap | (band[1:] == 0) | (band[:-1] == 0)
        seen = np.hstack([self._tail, [times[1:], clock[1:], power[1:], broken]])
        self._see_ramps(seen, len(steps), ~broken & (steps > self._ramp_time) & (np.abs(np.diff(power)) >= self._ramp))
        self._tail = seen[:, max(int(np.searchsorted(seen[1], clock[-1] - self._ramp_time)) - 1, 0) :].copy()

    def _see_ramps(self, seen: FloatArray, new: int, large: BoolArray) -> None:
        if self._ramp == np.inf or not new:
            return
        _, clock, power, broken = seen
        change = power[-new:] - np.interp(clock[-new:] - self._ramp_time, clock, power)
        fast = np.abs(change) >= self._ramp * (1 - 1e-9)
        self._unseen += int(np.count_nonzero(large & ~fast))
        when, breaks = clock[-new:][fast], np.append(-np.inf, clock[broken > 0])
        is_broken = when - breaks[np.searchsorted(breaks, when, "right") - 1] < self._ramp_time
        before = clock[-new - 1 : -1][fast]
        self._fast.append(np.array([when, before, np.sign(change[fast]), is_broken]))

    def operation(self) -> Operation:
        end = self._tail[:2, -1:] + self._usual
        clock, band = (np.concatenate(each) for each in zip(*self._changes, strict=True))
        calendar = np.maximum.accumulate(np.hstack([*self._calendar, end]), axis=1)
        extremes = float(self._lowest), float(self._highest)
        return Operation(np.append(clock, end[1]), band, self._ramps(), self._unseen, calendar, *extremes, self._usual)

    def _ramps(self) -> FloatArray:
        when, before, sign, is_broken = np.hstack([np.empty((4, 0)), *self._fast])
        if not len(when):
            return when
        # Noise may take a ramp under its pace for a moment.
        begins = np.flatnonzero(np.append(True, (np.diff(sign) != 0) | (before[1:] - when[:-1] >= self._ramp_time)))
        return when[begins][np.maximum.reduceat(is_broken, begins) == 0]
