"""Opening one file: its format, its channels and their clocks. No more of it is read than that takes."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from femfat import units
from femfat.errors import FemfatError, MissingLibrary, Notice, at, choose_from, match_name
from femfat.records import historian, limits
from femfat.records.cells import as_numbers, first_word
from femfat.records.clock import find_clock
from femfat.records.formats import catman, lvm, matlab, mdf, npy, parquet, rpc, tdms, text, uff, workbook
from femfat.records.keys import Reading, how_to_give
from femfat.records.layout import name_and_unit
from femfat.records.source import Group, Rows, Source, damaged
from femfat.records.track import Column, Track, numbered
from femfat.records.unpacking import ZIP, Contents, check_readable, plain, unpack

#: Each has recognises(head) and read(path). A file that none of them knows is a workbook, or text.
FORMATS = (tdms, mdf, rpc, npy, parquet, matlab, lvm, uff, catman)
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True, eq=False)
class RecordFile:
    """``contents`` keeps whatever was unpacked. ``columns`` has every name by which a column may be called."""

    path: Path
    source: Source
    tracks: Sequence[Track]
    own_warnings: Sequence[Notice]
    columns: Sequence[str]
    contents: Contents

    @property
    def warnings(self) -> list[Notice]:
        clocks = [notice for track in self.tracks for notice in track.clock.warnings]
        return list(dict.fromkeys([*self.source.warnings, *self.own_warnings, *clocks]))

    def track_of(self, name: str) -> tuple[Track, str] | None:
        """And the channel's own spelling."""
        homes = {each: track for track in self.tracks for each in (*track.labels, *track.channels)}
        found = match_name(name, homes)
        return None if found is None else (homes[found], found)


def open_file(path: Path, keys: Reading) -> RecordFile:
    check_readable(path)
    with at(path):
        contents = unpack(path, lambda each: npy.recognises(each.head) or _is_workbook(each))
        source = _read(contents, keys)
        if (count := sum(len(group.units) for group in source.groups)) > limits.CHANNELS:
            raise FemfatError(
                f"it has {count:,} channels, and {limits.CHANNELS:,} is the most. Export those that are needed."
            )
        columns = [name for group in source.groups for name in group.units]
        if keys.time and not _said({keys.time: ""}, columns, keys):
            raise FemfatError(f"time: there is no column {keys.time!r}. {choose_from(keys.time, columns)}")
        warnings: list[Notice] = []
        tracks = [track for group in source.groups for track in _tracks(group, source.mark, keys, warnings)]
        tracks = _named([track for track in tracks if track.channels], keys, warnings, columns)
        if not tracks:
            raise FemfatError("it has no column of numbers besides time. Give a table with a column for each channel.")
    return RecordFile(path, source, tracks, warnings, columns, contents)


@contextmanager
def _guarded() -> Iterator[None]:
    """A library may raise anything on a file that is not as it expects."""
    try:
        yield
    except (FemfatError, MissingLibrary):
        raise
    except Exception as error:
        raise damaged(f"{type(error).__name__}: {str(error)[:200].rstrip('.')}") from None


def _is_workbook(contents: Contents) -> bool:
    with _guarded():
        return contents.head.startswith((ZIP, _OLD_OFFICE)) and workbook.is_workbook(contents.path)


def _read(contents: Contents, keys: Reading) -> Source:
    if _is_workbook(contents):
        with _guarded(), (path := contents.scratch()).open("wb") as copy:
            sheet = workbook.write_sheet(contents.path, keys.sheet, keys.decimal or ".", copy)
        with at(f"sheet {sheet!r}"):
            source = text.read(plain(path), keys.decimal, "\t")
        _, _, rest = source.form.rpartition(", ")
        return replace(source, form=f"sheet {sheet!r} of a workbook, {rest.replace('line', 'row')}", place="row")
    if keys.sheet:
        raise FemfatError("it is no workbook, so it has no sheets. Leave sheet out.")
    for reader in FORMATS:
        if reader.recognises(contents.head):
            try:
                with _guarded():
                    source = reader.read(contents.path)
            except MissingLibrary as error:
                raise MissingLibrary(f"{contents.file}: {error}") from None
            return replace(source, groups=[_tidied(group) for group in source.groups])
    return text.read(contents, keys.decimal)


def _tidied(group: Group) -> Group:
    """With the units out of its names, and its library's errors as ours."""
    parts = {own: name_and_unit(own) if not unit else (own, unit) for own, unit in group.units.items()}
    times = Counter(name for name, _ in parts.values())
    new = {own: name if name and times[name] == 1 else own for own, (name, _) in parts.items()}
    old = {name: own for own, name in new.items()}

    def rows(names: Sequence[str]) -> Iterator[Rows]:
        with _guarded():
            for piece in group.rows([old[name] for name in names]):
                yield Rows({name: piece.columns[old[name]] for name in names}, piece.lines)

    stated = {new[own]: unit or None for own, (_, unit) in parts.items()}
    return replace(group, units=stated, rows=rows, time=group.time and new[group.time])


def _said(table: Mapping[str, str], names: Sequence[str], keys: Reading) -> dict[str, str]:
    """A table of the user's by the file's names. A key may also be a new name."""
    old = {new: match_name(own, names) for own, new in keys.names.items()}
    found = {match_name(key, names) or old.get(match_name(key, old) or ""): value for key, value in table.items()}
    return {name: value for name, value in found.items() if name}


def _tracks(group: Group, mark: str, keys: Reading, warnings: list[Notice]) -> list[Track]:
    names = list(group.units)
    if not names or (head := next(numbered(group, names), None)) is None:
        return []
    time = keys.time and next(iter(_said({keys.time: ""}, names, keys)), None)
    stated = {**group.units, **_said(keys.units, names, keys)}
    clock = find_clock(group, head, stated, mark, keys.model_copy(update={"time": time}))
    channels: dict[str, Column] = {}
    labels: dict[str, Column] = {}
    words = []
    for name in (name for name in names if name not in clock.spent):
        values = as_numbers(head.columns[name], mark)
        if (is_empty := np.isnan(values).all()) and first_word(head.columns[name], values):
            words.append(name)
        # An empty column with no name is what a separator at the end of each line leaves.
        is_label = name in words or (is_empty and name.startswith("column "))
        (labels if is_label else channels)[name] = Column(name, group.units[name])
    track = Track(group, clock, channels, labels)
    if name_column := historian.name_column(track, head, keys.name_column):
        tracks = historian.split_by_name(track, name_column, mark, warnings)
        told = f"{clock.told}, channels named in {name_column!r}"
        shared = replace(clock, told=told)
        return [replace(each, clock=shared) for each in tracks]
    if words:
        message = f"a column with no numbers is no channel: {', '.join(map(repr, words[:30]))}."
        if clock.columns and keys.name_column is None:
            message += f" If it names the channel of each row, {how_to_give('name_column', words[0])}."
        warnings.append(Notice("text-column", message))
    return [track]


def _named(tracks: list[Track], keys: Reading, warnings: list[Notice], columns: list[str]) -> list[Track]:
    """With a name of its own for each channel, and the user's names and units. Adds to ``columns``."""
    times = Counter(name for track in tracks for name in track.channels)

    def whole(number: int, name: str) -> str:
        group = tracks[number].group.name
        is_own = group and sum(track.group.name == group for track in tracks) == 1
        return name if times[name] < 2 else f"{group if is_own else number + 1}/{name}"

    names = [whole(i, name) for i, track in enumerate(tracks) for name in (*track.channels, *track.labels)]
    new, stated = _said(keys.names, names, keys), _said(keys.units, names, keys)
    by_column = _said(keys.units, columns, keys)
    columns += names

    def anew(number: int, own: Mapping[str, Column]) -> Iterator[tuple[str, Column]]:
        for name, column in own.items():
            name = whole(number, name)
            unit = stated.get(name) or by_column.get(column.name) or column.unit
            if units.differ(column.unit, unit):
                message = f"the file gives {name!r} in {column.unit}, but {unit} is stated, which is used."
                warnings.append(Notice("unit-overridden", message))
            yield new.get(name, name), Column(column.name, unit)

    pairs = [list(anew(i, track.channels)) for i, track in enumerate(tracks)]
    if twice := [name for name, count in Counter(name for each in pairs for name, _ in each).items() if count > 1]:
        raise FemfatError(f"two channels are named {twice[0]!r}. Rename one.")
    return [
        replace(track, channels=dict(pairs[i]), labels=dict(anew(i, track.labels))) for i, track in enumerate(tracks)
    ]
