"""A log of power, of any length and with any steps → the hours in each band, and the starts, stops and ramps.

Each sample holds until the next. ``clock`` is the time that counts, which stands nearly still in a gap.
"""

from dataclasses import dataclass

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.hydro.ramps import Ramps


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

    A ramp is a change of ``ramp`` or more within ``ramp_time``.
    """

    def __init__(self, off_below: float, edges: FloatArray, ramp: float = np.inf, ramp_time: float = 0.0) -> None:
        self.edges, self._ramps = np.append(np.nextafter(off_below, -np.inf), edges), Ramps(ramp, ramp_time)
        #: The time, the clock and the power of the last sample.
        self._last = np.empty(0)
        self._changes: list[tuple[FloatArray, IntArray]] = []
        self._ramped: list[FloatArray] = []
        self._calendar: list[FloatArray] = []
        self._lowest, self._highest, self._usual = np.inf, -np.inf, 0.0

    def add(self, times: FloatArray, steps: FloatArray, power: FloatArray, usual: float) -> None:
        """``steps`` has the time that counts up to each sample. The last sample of all holds for the ``usual`` one."""
        if not self._last.size:
            self._last = np.array([times[0], 0.0, power[0]])
            self._changes.append((np.zeros(1), np.searchsorted(self.edges, power[:1])))
            self._calendar.append(self._last[:2, None])
            self._ramps.add(np.zeros(1), power[:1], np.zeros(1, dtype=bool))
            times, steps, power = times[1:], steps[1:], power[1:]
        # From here on, each begins with the last sample that was seen before.
        clock = self._last[1] + np.append(0, np.cumsum(steps))
        times, power = np.append(self._last[0], times), np.append(self._last[2], power)
        band = np.searchsorted(self.edges, power)
        changed = np.flatnonzero(np.diff(band)) + 1
        self._changes.append((clock[changed], band[changed]))
        gap = np.abs(np.diff(times) - steps) > 1e-3 * usual
        self._calendar.append(np.array([np.repeat(each, 2)[1:-1][np.repeat(gap, 2)] for each in (times, clock)]))
        self._lowest, self._highest = min(self._lowest, power.min()), max(self._highest, power.max())
        self._ramped.append(self._ramps.add(clock[1:], power[1:], gap | (band[1:] == 0) | (band[:-1] == 0)))
        self._usual, self._last = usual, np.array([times[-1], clock[-1], power[-1]])

    def operation(self) -> Operation:
        end = self._last[:2, None] + self._usual
        clock, band = (np.concatenate(each) for each in zip(*self._changes, strict=True))
        calendar = np.maximum.accumulate(np.hstack([*self._calendar, end]), axis=1)
        ramps = np.concatenate([*self._ramped, self._ramps.going_on]), self._ramps.unseen
        extremes = float(self._lowest), float(self._highest)
        return Operation(np.append(clock, end[1]), band, *ramps, calendar, *extremes, self._usual)
