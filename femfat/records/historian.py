"""Long tables, as historians export them: each row has a time, the name of a channel, and its value."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from femfat.errors import FemfatError, Notice, choose_from, folded, match_name
from femfat.records import limits
from femfat.records.cells import is_text, trimmed
from femfat.records.quality import is_quality
from femfat.records.source import Group, Rows
from femfat.records.splitting import name_and_unit
from femfat.records.track import Track, numbered
from femfat.units import differ

_NAME = re.compile(
    r"(?i)_?(?:tag|signal|channel|var(?:iable)?|(?:data ?)?point|parameter|sensor|item|attribute|metric|node|field|"
    r"kanal|mess(?:stelle|punkt))[ _]?(?:name|id|path)?|name|navn"
)
_VALUE = re.compile(r"(?i)_?(?:(?:var|float)?value|val|reading|(?:mess)?wert|verdi|värde|valeur|valor)")
_UNIT = re.compile(r"(?i)(?:eng(?:ineering)?[ _]?)?units?|uom|einheit|enhet")
#: A table of up to so many rows is read once, and not again for each name.
_HELD = 1_000_000


def name_column(track: Track, head: Rows, stated: str | None) -> str | None:
    """The column that says whose value each row holds, if there is one."""
    columns = [*track.labels, *track.channels]
    if stated is not None:
        if stated and not match_name(stated, columns):
            raise FemfatError(f"name_column: there is no column {stated!r}. {choose_from(stated, columns)}")
        return match_name(stated, columns) if stated else None
    if not track.clock.columns:
        return None
    has_value = any(map(_VALUE.fullmatch, columns))
    named = [name for name in columns if _NAME.fullmatch(name) and (name in track.labels or has_value)]
    others = [name for name in track.labels if not is_quality(name)]
    for name in [*sorted(named, key=lambda name: name not in track.labels), *others]:
        is_likely = name in named and has_value
        if (is_likely and name in track.labels) or _interleaves(track, head, name, is_likely):
            return name
    return None


def _interleaves(track: Track, head: Rows, name: str, is_likely: bool) -> bool:
    """Whether the rows are several series: time stands still or starts again, but not under any one name."""
    encoded = _names(head.columns[name]).dictionary_encode()
    codes, names = encoded.indices.to_numpy(), len(encoded.dictionary)
    if not 1 < names <= len(codes) / 2:
        return False
    if is_likely and np.count_nonzero(np.diff(codes)) > len(codes) / 4:
        return True
    if not track.clock.ticker:
        return False
    seconds = track.clock.ticker()(head, 0)
    order = np.argsort(codes, kind="stable")
    steps, own = np.diff(seconds), np.diff(seconds[order])[np.diff(codes[order]) == 0]
    forward = np.sign(np.nansum(np.sign(own))) or 1
    halts = np.count_nonzero(steps * forward <= 0)
    starts_again = (steps * forward < -np.ptp(seconds) / 2).any()
    return bool((halts > len(steps) / 4 or starts_again) and np.count_nonzero(own * forward <= 0) <= halts / 10)


def _names(column: Any) -> Any:
    return trimmed(column if is_text(column) else pa.array(column, from_pandas=True))


@dataclass(frozen=True, eq=False)
class _Table:
    group: Group
    name: str
    columns: Sequence[str]
    is_short: bool

    def rows(self, tag: str, names: Sequence[str]) -> Iterator[Rows]:
        for rows in _held(self) if self.is_short else self.named(names):
            own = np.flatnonzero(pc.equal(rows.columns[self.name], tag).to_numpy(zero_copy_only=False))
            assert rows.lines is not None
            if len(own):
                yield Rows({name: rows.columns[name].take(own) for name in names}, rows.lines[own])

    def named(self, columns: Sequence[str]) -> Iterator[Rows]:
        for rows in numbered(self.group, [*columns, self.name]):
            yield Rows({**rows.columns, self.name: _names(rows.columns[self.name])}, rows.lines)


@lru_cache(2)
def _held(table: _Table) -> list[Rows]:
    return list(table.named(table.columns))


def split_by_name(track: Track, head: Rows, name: str, warnings: list[Notice]) -> list[Track]:
    """A track for each name. With several columns of values, a channel is called by its name and its column."""
    columns = {each: column for each, column in {**track.channels, **track.labels}.items() if each != name}
    values = [each for each in columns if _VALUE.fullmatch(each)] or [each for each in track.channels if each != name]
    unit = next(filter(_UNIT.fullmatch, columns), None)
    values = [each for each in values if each != unit and not is_quality(each)]
    if not values:
        raise FemfatError(f"it has no column of numbers besides {name!r}. Give a table with a column of values.")
    for each in filter(is_quality, track.channels):
        if len(set(map(str, head.columns[each]))) > 1:
            message = f"{each!r} varies, but codes in numbers are not read. Take out any rows that it calls bad."
            warnings.append(Notice("quality-unread", message))
    tags: dict[str, set[str]] = {}
    count = 0
    for rows in numbered(track.group, [name, *filter(None, [unit])]):
        names = _names(rows.columns[name])
        pairs = pa.table({"name": names, "unit": _names(rows.columns[unit]) if unit else pa.repeat("", len(names))})
        for pair in pairs.group_by(["name", "unit"], use_threads=False).aggregate([]).to_pylist():
            tags.setdefault(pair["name"], set()).update(filter(None, [pair["unit"]]))
        if "" in tags:
            assert rows.lines is not None
            raise FemfatError(f"row {rows.lines[pc.index(names, '').as_py()]} has no name in {name!r}. Fill it in.")
        if len(tags) > limits.CHANNELS:
            raise FemfatError(f"{name!r} holds over {limits.CHANNELS:,} names. Export only those that are needed.")
        count += rows.count
    qualities = filter(None, (columns[each].quality for each in values))
    table = _Table(track.group, name, [*track.clock.columns, *values, *qualities], count <= _HELD)

    spellings: dict[str, str] = {}
    for tag in tags:
        if (other := spellings.setdefault(folded(tag), tag)) != tag:
            message = f"{other!r} and {tag!r} are taken as two channels. If they are one, spell them alike."
            warnings.append(Notice("alike-names", message))
    tracks = []
    plain = Counter(name_and_unit(tag)[0] for tag in tags)
    for tag, units in tags.items():
        if any(differ(min(units), each) for each in units):
            raise FemfatError(f"{tag!r} is in both {' and '.join(sorted(units))}. Export it in one unit.")
        label, own = name_and_unit(tag)
        label, own = label if plain[label] == 1 else tag, min(units, default=own)
        channels = {
            label if len(values) == 1 else f"{label} {each}": columns[each]._replace(unit=own or columns[each].unit)
            for each in values
        }
        # With one name only, the table is a plain one too.
        labels = {each: channels[label] for each in values if len(tags) == len(values) == 1}
        tracks.append(Track(Group(track.group.units, partial(table.rows, tag)), track.clock, channels, labels))
    return tracks
