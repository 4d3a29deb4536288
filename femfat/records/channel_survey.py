"""One channel's figures, and the signs of its faults, gathered chunk by chunk."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from femfat.arrays import BoolArray, FloatArray
from femfat.errors import Notice
from femfat.records import signs
from femfat.records.chunks import Chunk
from femfat.units import with_unit

#: A shorter channel is a list of loads, and no measurement whose shape could be judged.
_FEWEST_SAMPLES = 30
#: The first and the last sample are held against so many next to them.
_NEAR_END = 2000
#: The sampling is judged on every cycle of so many first samples.
_ALL_CYCLES = 200_000
#: A spike is told of from this share of the span. Of each fault, so many places are kept for the plot.
_TELLING_SPIKE, _MARKED = 0.05, 200


class Fault(NamedTuple):
    """``seconds`` has some of its places. One of the clock has no ``channel``."""

    notice: Notice
    channel: str | None
    seconds: list[float]


@dataclass
class Places:
    """How often something was found, and the first rows and times."""

    count: int = 0
    rows: list[int] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)

    def add(self, chunk: Chunk, where: BoolArray) -> None:
        found = np.flatnonzero(where)
        kept = found[: _MARKED - len(self.rows)]
        self.count += len(found)
        self.rows += chunk.rows[kept].tolist()
        self.seconds += chunk.seconds[kept].tolist()


class ChannelSurvey:
    def __init__(self, name: str, unit: str | None) -> None:
        self.name, self.unit = name, unit
        self.present, self.total, self.low, self.high = 0, 0.0, math.inf, -math.inf
        self.missing = Places()
        self._spikes: list[tuple[float, int, float]] = []
        self._ends: list[tuple[bool, int, float, float]] = []
        self._recent = np.empty(0)
        self._tops: dict[int, list[tuple[signs.Top, int, list[float]]]] = {1: [], -1: []}
        self._sums, self._coarsest = np.zeros(4), (0.0, 0, 0.0)
        self._last, self._run, self._moved, self._stuck = math.nan, 0, 0, (0, 0, 0.0, 0.0)

    def see(self, chunk: Chunk) -> None:
        x = chunk.values[self.name]
        if math.isnan(total := float(x.sum())):
            self.missing.add(chunk, absent := np.isnan(x))
            chunk = Chunk({}, chunk.seconds, chunk.rows, chunk.steps)[~absent]
            total = float((x := x[~absent]).sum())
        if not len(x):
            return
        x, low, high = np.require(x, requirements=["C", "W"]), float(x.min()), float(x.max())
        self.present, self.total = self.present + len(x), self.total + total
        self.low, self.high = min(self.low, low), max(self.high, high)

        for side, extreme, farthest in ((1, high, self.high), (-1, low, self.low)):
            if abs(extreme - farthest) <= signs.BAND * (self.high - self.low):
                top = signs.top_of(x if side > 0 else -x, side * extreme, high - low)
                top = top._replace(starts=top.starts[:_MARKED].copy())
                self._tops[side].append((top, int(chunk.rows[top.starts[0]]), chunk.seconds[top.starts].tolist()))
        self._see_cycles(x, chunk, high - low)
        self._see_ends(x, chunk)
        longest, last, self._run, moved = signs.held(x, self._last, self._run)
        self._last, self._moved = float(x[-1]), self._moved + moved
        self._stuck = max(self._stuck, (longest, int(chunk.rows[last]), float(chunk.seconds[last]), float(x[last])))

    def _see_ends(self, x: FloatArray, chunk: Chunk) -> None:
        """A heading or a total that passed for a sample has no two neighbours to show it for a spike."""
        self._recent = np.append(self._recent, x[-_NEAR_END:])[-_NEAR_END:]
        self._ends = [each for each in self._ends if each[0]]
        for end in (0, -1) if self.present == len(x) else (-1,):
            rest = (x[:_NEAR_END] if end == 0 else self._recent)[1:-1]
            if len(rest) >= _FEWEST_SAMPLES and abs(x[end] - rest.mean()) > 5 * np.ptp(rest) > 0:
                self._ends.append((end == 0, int(chunk.rows[end]), float(chunk.seconds[end]), float(x[end])))

    def see_spikes(self, padded: Chunk, own: slice) -> None:
        whole = np.require(padded.values[self.name], requirements=["C", "W"])
        for first, _, height in signs.spikes(whole, _TELLING_SPIKE * (self.high - self.low), False):
            if own.start <= first < own.stop and len(self._spikes) < 10**6:
                self._spikes.append((height, int(padded.rows[first]), float(padded.seconds[first])))

    def _see_cycles(self, x: FloatArray, chunk: Chunk, span: float) -> None:
        """Far into a long record, the twentieth of a chunk around its largest value stands for it."""
        start, size = 0, len(x)
        if self.present - len(x) >= _ALL_CYCLES and len(x) > 10_000:
            size = len(x) // 20
            start = min(max(int(x.argmax()) - size // 2, 0), len(x) - size)
            self._sums[1] += span**5
        sums, largest, first = signs.coarseness(x[start : start + size])
        self._sums += sums * len(x) / size
        place = int(chunk.rows[start + first]), float(chunk.seconds[start + first])
        self._coarsest = max(self._coarsest, (largest, *place))

    def summary(self) -> dict[str, Any]:
        figures = {"min": self.low, "max": self.high, "mean": self.total / (self.present or 1)}
        known = {key: value if self.present else None for key, value in figures.items()}
        return {"name": self.name, "unit": self.unit, **known, "missing": self.missing.count}

    def faults(self, place: str, has_time: bool) -> Iterator[Fault]:
        span, (cycles, damage, coarse, sharpness) = self.high - self.low, self._sums
        if self.present > 2 and not span:
            yield self._fault("flat-channel", f"is {self._size(self.low)} throughout. Check its sensor.", [])
        if self.present < _FEWEST_SAMPLES or not span > 0:
            return
        if spikes := [each for each in self._spikes if each[0] > _TELLING_SPIKE * span]:
            height, row, _ = max(spikes)
            first = f", the first on {place} {spikes[0][1]}" * (spikes[0][1] != row)
            message = (
                f"has {many(len(spikes), 'spike')}{first}. That on {place} {row} stands out by {self._size(height)}. "
                "Each counts as a cycle: if it is no true load, give despike = true in the event, or --despike."
            )
            yield self._fault("spikes", message, [each[2] for each in spikes[:_MARKED]])
        for is_first, row, seconds, value in self._ends:
            if value in (self.low, self.high):
                message = (
                    f"{'starts' if is_first else 'ends'} with {self._size(value)} on {place} {row}, far from its other "
                    "samples. If that is a heading, a total or a glitch, delete it."
                )
                yield self._fault("spikes", message, [seconds])
        clipped = list(self._clipped(place)) if cycles >= 3 else []
        yield from clipped
        length, row, seconds, value = self._stuck
        is_lively = cycles >= 10 and 2 * self._moved > self.present - length
        if (
            length >= max(signs.STUCK, self.present / 100)
            and is_lively
            and not (clipped and value in (self.low, self.high))
        ):
            message = f"stays at {self._size(value)} for {length} samples, up to {place} {row}. Check its sensor."
            yield self._fault("flat-channel", message, [seconds])
        # With no clock, a channel that turns at nearly every sample is a list of turning points.
        if cycles >= 3 and coarse > max(damage, span**5 / 2) / 2 and (has_time or 2 * cycles < 0.9 * self.present):
            each = 2 * math.pi / math.acos(1 - sharpness / coarse / 2)
            message = (
                f"has about {each:.0f} samples in each of the cycles that do most damage, as on {place} "
                f"{self._coarsest[1]}. Their peaks may read {min(1 - math.cos(math.pi / each), 0.5):.0%} low or more, "
                "and life too long. Ten samples a cycle are the least."
            )
            yield self._fault("coarse-sampling", message, [self._coarsest[2]])

    def _clipped(self, place: str) -> Iterator[Fault]:
        """A load that rests at zero is none, and nor is one that only switches between two values."""
        span = self.high - self.low
        ends = {
            side: [each for each in self._tops[side] if each[0].value >= side * value - signs.BAND * span]
            for side, value in ((1, self.high), (-1, self.low))
        }
        counts = {side: sum(top.samples for top, _, _ in tops) for side, tops in ends.items()}
        for side, value, word in ((1, self.high, "largest"), (-1, self.low, "least")):
            cut = [each for each in ends[side] if each[0].is_cut]
            if cut and abs(value) > 0.01 * span and sum(counts.values()) < 0.9 * self.present:
                message = (
                    f"has {counts[side]} samples at its {word} value, {self._size(value)}, the first on {place} "
                    f"{cut[0][1]}. Unless the load truly stops there, the sensor is clipped, and life reads too long."
                )
                yield self._fault("clipping", message, [time for each in cut for time in each[2]][:_MARKED])

    def _size(self, value: float) -> str:
        return with_unit(value, self.unit)

    def _fault(self, code: str, message: str, seconds: list[float]) -> Fault:
        return Fault(Notice(code, f"channel {self.name!r} {message}"), self.name, seconds)


def many(count: int, word: str) -> str:
    return f"{count} {word}" + "s" * (count != 1)
