"""A record that goes on where a saved count ended."""

import zlib
from collections.abc import Iterator

from femfat import units
from femfat.arrays import FloatArray
from femfat.cycles.state import Counted
from femfat.errors import FemfatError, folded
from femfat.records.log import Log
from femfat.records.record import Record


class Continuation:
    """Its pieces are in the counter's unit. Once they are used up, ``counted`` takes them in."""

    def __init__(self, counted: Counted, record: Record, name: str) -> None:
        self.counted, self._record, self._name = counted, record, name
        unit = record.unit_of(name)
        if counted.channel and folded(counted.channel) != folded(name):
            raise FemfatError(f"the counter is of the channel {counted.channel!r}, not {name!r}. Count that one.")
        if not counted.samples:
            self.counted = counted.model_copy(update={"channel": name, "unit": unit})
        try:
            self._factor = units.factor(unit, self.counted.unit)
        except FemfatError:
            raise FemfatError(
                f"the counter is in {counted.unit or 'no unit'}, but {name!r} is in {unit or 'no unit'}. Give both "
                "the same kind of unit."
            ) from None

    def pieces(self, log: Log) -> Iterator[FloatArray]:
        before, checksum, first, last = self.counted, 0, None, 0.0
        for chunk in self._record.read([self._name], log):
            values = chunk.values[self._name] * self._factor
            checksum, first, last = (
                zlib.crc32(values.data, checksum),
                chunk.seconds[0] if first is None else first,
                chunk.seconds[-1],
            )
            yield values
        start, end = self._record.date_at(first or 0), self._record.date_at(last)
        if checksum in before.records:
            log.warn("counted-twice", "the counter has had these very samples before. They now count twice.")
        elif start and before.end and (start.tzinfo is None) == (before.end.tzinfo is None) and start <= before.end:
            message = f"the record starts at {start}, but the counter has had samples up to {before.end}."
            log.warn("counted-twice", f"{message} Any that are in both count twice.")
        is_timed = log.duration_s and (before.duration_s or not before.samples)
        self.counted = self.counted.model_copy(
            update={
                "samples": before.samples + log.samples,
                "duration_s": (before.duration_s or 0) + (log.duration_s or 0) if is_timed else None,
                "end": end,
                "records": (*before.records, checksum),
            }
        )
