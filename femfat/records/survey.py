"""What one pass over a track finds: each channel's figures, and the faults, each with its place."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from femfat.arrays import BoolArray, FloatArray
from femfat.errors import FemfatError, Notice
from femfat.records import signs
from femfat.records.channel_survey import ChannelSurvey, Fault, Places, many
from femfat.records.chunks import Chunk, joined, with_margins
from femfat.records.keys import how_to_give
from femfat.records.samples import Samples

#: Stamps that repeat leave the duration open by one of their steps. With fewer steps than this, that is too much.
_FEWEST_STEPS = 50


class Survey:
    def __init__(self, samples: Samples) -> None:
        self.source, self.clock, self.place = samples, samples.track.clock, samples.source.place
        self.channels = {name: ChannelSurvey(name, samples.track.column(name).unit) for name in samples.columns}
        self.samples, self.usual, self._longest, self._lost = 0, 0.0, math.inf, 0.0
        self._gaps, self._repeated, self._backward, self._skipped = Places(), Places(), Places(), Places()
        self._first, self._set_back, self._before = math.nan, False, list[Chunk]()

    def watch(self, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
        for padded, own in with_margins(map(self._see, chunks), signs.SPIKE_MARGIN):
            for channel in self.channels.values():
                channel.see_spikes(padded, own)
            yield padded[own]
        if self._backward.count > max(10, self.samples / 10):
            raise FemfatError(
                f"its time runs backward on {self._backward.count} of {self.samples} rows, first on {self.place} "
                f"{self._backward.rows[0]}. Cycles depend on the order of the samples: sort the rows by time."
            )

    def _see(self, chunk: Chunk) -> Chunk:
        is_unbroken = self._before and chunk.rows[-1] - self._before[0].rows[0] == len(chunk)
        if not (is_unbroken and (chunk.is_regular or not self.clock.ticker)):
            self._see_clock(joined([*self._before, replace(chunk, values={})]))
        for channel in self.channels.values():
            channel.see(chunk)
        self.samples, self._before = self.samples + len(chunk), [replace(chunk, values={})[[-1]]]
        return chunk

    def _see_clock(self, chunk: Chunk) -> None:
        """From the last sample that was seen before."""
        later, self.usual, self._longest = chunk[1:], chunk.usual, chunk.longest
        if not self.clock.ticker:
            self._skipped.add(chunk, np.diff(chunk.rows) > 1)
            return
        self._first = float(np.fmin(self._first, chunk.seconds[0]))
        steps: FloatArray = np.diff(chunk.seconds)
        if not len(steps) or (steps.min() > 0 and steps.max() <= chunk.longest):
            return
        gaps: BoolArray = steps > chunk.longest * (1 + 1e-9)
        self._lost += steps[gaps].sum()
        for places, where in ((self._gaps, gaps), (self._repeated, steps == 0), (self._backward, steps < 0)):
            places.add(later, where)
        self._set_back |= bool((np.abs(steps - chunk.usual + 3600) < 2 * min(chunk.usual, 600)).any())
        track, again = self.source.track, (steps < -chunk.longest) & (later.seconds <= self._first + chunk.longest)
        read = {column.name for column in track.channels.values()}
        label = next((name for name, column in track.labels.items() if column.name not in read), None)
        if again.any() and label and self.source.keys.name_column is None:
            raise FemfatError(
                f"its time starts again on {self.place} {later.rows[again][0]}. If {label!r} names the channel of each "
                f'row, {how_to_give("name_column", label)}. If the rows are one series, give that as "".'
            )

    @property
    def why_not(self) -> str:
        """Why the time gives no duration, if it does not."""
        advances = self.samples - 1 - self._repeated.count - self._backward.count
        remedy = how_to_give("sample_rate", "100 Hz")
        if self.clock.why_not or not self.usual:
            return self.clock.why_not or f"its time never advances: write it like 2024-03-01 14:30:00, or {remedy}"
        if self._repeated.count > advances / 3 and advances < _FEWEST_STEPS:
            return f"its time stamps repeat, and are too coarse for so short a record: {remedy}"
        return ""

    def missing(self, name: str, whole: bool = True) -> Fault | None:
        """Unless the survey is ``whole``, there may be more."""
        if not (places := self.channels[name].missing).count:
            return None
        more = f", as on {'' if whole else 'at least '}{places.count - 1} more" * (places.count > 1)
        cause = self.source.causes.get((name, places.rows[0]), "NaN or empty")
        message = f"{self.place} {places.rows[0]}: channel {name!r} has a missing value ({cause}){more}."
        return Fault(Notice("missing-samples", message), name, places.seconds)

    def faults(self) -> Iterator[Fault]:
        """All but the missing samples."""
        yield from (Fault(notice, None, []) for notice in self.source.warnings)
        yield from (Fault(Notice(code, message), None, at.seconds) for code, message, at in self._of_the_clock())
        for channel in self.channels.values():
            yield from channel.faults(self.place, self.clock.ticker is not None)

    def _of_the_clock(self) -> Iterator[tuple[str, str, Places]]:
        if (found := self._skipped).count:
            message = (
                f"empty or comment lines among the samples are passed over, the first on {self.place} "
                f"{found.rows[0] + 1}. With no time column, it cannot be told whether samples are missing there."
            )
            yield "skipped-lines", message, found
        if (found := self._backward).count:
            zone = how_to_give("time_zone", "Europe/Oslo")
            advice = f"If the clock was set back, {zone}" if self._set_back else "If they are out of order, sort them"
            message = (
                f"time runs backward {many(found.count, 'time')}, first on {self.place} {found.rows[0]}. The samples "
                f"are taken in the file's order, and each step back counts as one usual step. {advice}."
            )
            yield "time-backward", message, found
        if (found := self._repeated).count:
            message = f"time stands still {many(found.count, 'time')}, first on {self.place} {found.rows[0]}."
            yield "time-repeated", f"{message} All samples are kept.", found
        if (found := self._gaps).count and self.clock.is_known:
            message = (
                f"time has {many(found.count, 'gap')} of over {self._longest:.4g} s ({self._lost:.4g} s in all, the "
                f"first before {self.place} {found.rows[0]}). A gap does not count as time. If the record is whole, "
                "give a longer max_gap."
            )
            yield "gaps", message, found
