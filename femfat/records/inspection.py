"""Everything that one look through a file shows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Any

import numpy as np

from femfat.arrays import FloatArray
from femfat.errors import Notice
from femfat.progress import Progress
from femfat.records.chunks import Chunk
from femfat.records.log import Log
from femfat.records.record import Record
from femfat.records.stretch import NoSamples
from femfat.records.survey import Fault

#: An outline keeps between so many points and twice that.
_POINTS = 2000


class Outline:
    """A channel of any length as few points: the time, and the least and the largest value from there to the next."""

    def __init__(self) -> None:
        self.points, self._stride = np.empty((3, 0)), 1

    def add(self, chunk: Chunk, values: FloatArray) -> None:
        self._stride = max(self._stride, len(chunk) // (2 * _POINTS))
        self.points = np.hstack([self.points, _reduced(np.array([chunk.seconds, values, values]), self._stride)])
        if self.points.shape[1] > 2 * _POINTS:
            self.points, self._stride = _reduced(self.points, 2), 2 * self._stride


def _reduced(points: FloatArray, stride: int) -> FloatArray:
    starts = np.arange(0, points.shape[1], stride)
    return np.array([points[0, starts], np.fmin.reduceat(points[1], starts), np.fmax.reduceat(points[2], starts)])


@dataclass
class Inspection:
    """Of the samples as they stand in the file, within any window. The figures at the top are of its longest track."""

    title: str
    read_as: str
    #: The date from which its seconds count, and that of its first sample.
    origin: datetime | None
    start: datetime | None = None
    samples: int = 0
    duration_s: float | None = None
    channels: list[dict[str, Any]] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    done: list[str] = field(default_factory=list)
    #: By channel: whether it has a time in seconds, its outline, and that after any conditioning.
    timed: dict[str, bool] = field(default_factory=dict)
    outlines: dict[str, Outline] = field(default_factory=dict)
    conditioned: dict[str, Outline] = field(default_factory=dict)

    @property
    def warnings(self) -> list[Notice]:
        return list(dict.fromkeys(fault.notice for fault in self.faults))

    def to_dict(self) -> dict[str, Any]:
        return {
            "samples": self.samples,
            "duration_s": self.duration_s,
            "start": self.start and self.start.isoformat(),
            "read_as": self.read_as,
            "conditioning": self.done,
            "channels": self.channels,
            "warnings": [asdict(notice) for notice in self.warnings],
        }


def inspect_record(record: Record, names: Sequence[str], most_drawn: int, progress: Progress) -> Inspection:
    file = record.series[0].files[0]
    found, clocks = Inspection(file.path.name, "", record.date_at(0)), []
    tracks = record.tracks(names)
    for track in tracks:
        log, first, drawn = Log(), None, track[: most_drawn - len(found.outlines)]
        try:
            for chunk in _outlined(record.tallied(record.raw(track, log), log), drawn, found.outlines):
                first = chunk.seconds[0] if first is None else first
                progress(f"reading {file.path.name}", None)
        except NoSamples:
            if track is tracks[-1] and not found.channels:
                raise
            message = f"the window has no samples of {', '.join(map(repr, track))}."
            found.faults.append(Fault(Notice("skipped-channels", message), None, []))
            continue
        samples, survey = log.samples, log.surveys[0][1]
        clock, owners = survey.clock, track if len(tracks) > 1 else [None]
        clocks.append(clock.told)
        step = float(f"{survey.usual:.9g}") if log.duration_s else None
        for name, channel in survey.channels.items():
            found.channels.append(channel.summary() | {"samples": samples, "step_s": step})
            found.timed[name] = clock.is_known
        if samples > found.samples:
            found.samples, found.duration_s = samples, log.duration_s
            found.start = record.date_at(first or 0) if clock.start is not None else None
        faults = [*survey.faults(), *filter(None, map(survey.missing, track))]
        if clock.columns and survey.why_not:
            faults.insert(
                0, Fault(Notice("no-duration", f"the duration is unknown, since {survey.why_not}."), None, [])
            )
        elif survey.why_not:
            clocks[-1] = survey.why_not.removeprefix("it has ")
        for fault in faults:
            of_track = fault.notice.at(f"at {track[0]!r}") if owners[0] else fault.notice
            found.faults += [fault] if fault.channel else [Fault(of_track, name, fault.seconds) for name in owners]
        if record.conditioning.model_fields_set - {"window"}:
            for _ in _outlined(record.read(track, log := Log()), drawn, found.conditioned):
                progress(f"conditioning {file.path.name}", None)
            found.faults += [Fault(notice, None, []) for path, notice in log.found if path is None]
        found.done += [each for each in log.done if each not in found.done]
    found.faults[:0] = [Fault(notice, None, []) for notice in file.warnings]
    told = list(dict.fromkeys(clocks))
    packed = ["unpacked"] * bool(file.contents.depth)
    found.read_as = ", ".join([*packed, file.source.form, told[0] if len(told) == 1 else f"{len(tracks)} clocks"])
    return found


def _outlined(chunks: Iterable[Chunk], drawn: Sequence[str], outlines: dict[str, Outline]) -> Iterator[Chunk]:
    for chunk in chunks:
        for name in set(drawn) & set(chunk.values):
            outlines.setdefault(name, Outline()).add(chunk, chunk.values[name])
        yield chunk
