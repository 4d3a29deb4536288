"""A Series: files that follow one another, as one record."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from femfat import units
from femfat.errors import FemfatError, Notice, at, choose_from, match_name
from femfat.records.chunks import Chunk
from femfat.records.clock import Clock
from femfat.records.keys import Reading
from femfat.records.log import Log
from femfat.records.opening import RecordFile, open_file
from femfat.records.samples import Samples
from femfat.records.stamps import SECOND
from femfat.records.stretch import Stretch
from femfat.records.survey import Survey
from femfat.records.track import Track


@dataclass(frozen=True, eq=False)
class Series:
    """The first file says which channels there are. ``offset`` is added to the time."""

    files: Sequence[RecordFile]
    keys: Reading
    offset: float | None = None

    @classmethod
    def open(cls, paths: Sequence[Path], keys: Reading, offset: float | None = None) -> "Series":
        return cls([open_file(path, keys) for path in paths], keys, offset)

    @property
    def columns(self) -> list[str]:
        """All that ``units`` may name."""
        return list(dict.fromkeys([*(name for file in self.files for name in file.columns), *self.keys.names.values()]))

    def check_units(self) -> None:
        for name in self.keys.units:
            if not match_name(name, self.columns):
                raise FemfatError(f"units: there is no column {name!r}. {choose_from(name, self.columns)}")

    def chunks(
        self, names: Sequence[str], origin: Clock, stretch: Stretch, refuse_missing: bool, log: Log
    ) -> Iterator[Chunk]:
        """Of channels that share a track, in the first file's units, and in seconds on the clock ``origin``."""
        first, end = self._home(self.files[0], names)[0], None
        for file in self.files:
            track, own = self._home(file, names)
            with at(file.path):
                factors = {name: _factor(name, track.column(own[name]).unit, first.column(name).unit) for name in names}
                channels = {name: track.column(own[name]) for name in names}
                samples = Samples(
                    file.source, replace(track, channels={**track.channels, **channels}), names, self.keys
                )
                survey, place = Survey(samples), _Placing(track.clock, origin, self.offset or 0.0, end)
                convert = partial(_scaled, factors)
                for chunk in survey.watch(stretch.cut(place(samples), convert)):
                    if refuse_missing:
                        _refuse_missing(survey)
                    yield convert(chunk)
            end = place.end
            log.surveys.append((file.path, survey))
            found = [*filter(None, map(survey.missing, names)), *survey.faults()]
            faults = [notice for notice, name, _ in found if (notice.code, name) not in log.mended]
            log.found += [(file.path, notice) for notice in (*file.warnings, *place.warnings, *faults)]

    def _home(self, file: RecordFile, names: Sequence[str]) -> tuple[Track, dict[str, str]]:
        """Their track, and how this file spells them."""
        homes = {}
        for name in names:
            if (home := file.track_of(name)) is None:
                known = [each for track in file.tracks for each in track.channels]
                raise FemfatError(
                    f"{file.path} has no channel {name!r}, which the first file has. If it is only logged when it "
                    f"changes, add a row with its value at this file's start. {choose_from(name, known)}"
                )
            homes[name] = home
        if len({track for track, _ in homes.values()}) > 1:
            raise FemfatError(
                f"{file.path} has {' and '.join(map(repr, names))} at different rates, unlike the first file. "
                "Give it an event of its own."
            )
        return homes[names[0]][0], {name: own for name, (_, own) in homes.items()}


class _Placing:
    """Puts a file on the record's clock: by its dates, or else after the file before, unless it is later anyway.
    ``end`` is the last sample so far."""

    def __init__(self, clock: Clock, origin: Clock, offset: float, end: Chunk | None) -> None:
        self.end, self.warnings = end, list[Notice]()
        self._is_dated = clock.start is not None and origin.start is not None and clock.utc == origin.utc
        self._shift = offset + ((clock.start or 0) - (origin.start or 0)) / SECOND * self._is_dated

    def __call__(self, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
        before = self.end
        for chunk in chunks:
            if before is not None and (behind := before.seconds[0] - chunk.seconds[0] - self._shift) >= 0:
                if self._is_dated:
                    message = (
                        f"it starts {behind:.6g} s before the last sample of the file before. The files are "
                        "taken in the order given, and samples that are in both count twice."
                    )
                    self.warnings.append(Notice("time-backward", message))
                else:
                    self._shift += behind + before.usual
            before = None
            chunk = replace(chunk, seconds=chunk.seconds + self._shift) if self._shift else chunk
            self.end = chunk[-1:]
            yield chunk


def _scaled(factors: Mapping[str, float], chunk: Chunk) -> Chunk:
    return chunk.changed({name: chunk.values[name] * size for name, size in factors.items() if size != 1})


def _refuse_missing(survey: Survey) -> None:
    for name in survey.channels:
        if fault := survey.missing(name, whole=False):
            raise FemfatError(
                f"{fault.notice.message} It may hide the largest cycle. Fill it in, or to draw a straight line across "
                'it, give missing = "bridge" in the event, or --missing bridge.'
            )


def _factor(name: str, unit: str | None, first: str | None) -> float:
    try:
        return units.factor(unit, first)
    except FemfatError:
        raise FemfatError(
            f"it has {name!r} in {unit or 'no unit'}, but the first file has it in {first or 'no unit'}. "
            "Correct the file, or state the unit under units."
        ) from None
