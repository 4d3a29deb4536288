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

from femfat.arrays import IntArray
from femfat.errors import FemfatError, Notice, choose_from, folded, match_name
from femfat.records import limits
from femfat.records.cells import is_text, trimmed
from femfat.records.keys import how_to_give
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


def name_columns(track: Track, head: Rows, stated: str | None) -> list[str]:
    """The columns that say whose value each row holds: none, a tag, or a machine and a tag."""
    columns = [*track.labels, *track.channels]
    if stated is not None:
        found = []
        for name in [stated] if match_name(stated, columns) else filter(None, map(str.strip, stated.split(","))):
            if (own := match_name(name, columns)) is None:
                raise FemfatError(f"name_column: there is no column {name!r}. {choose_from(name, columns)}")
            found.append(own)
        return list(dict.fromkeys(found))
    if not track.clock.columns:
        return []
    has_value = any(map(_VALUE.fullmatch, columns))
    named = [name for name in columns if _NAME.fullmatch(name) and (name in track.labels or has_value)]
    others = [name for name in track.labels if not is_quality(name)]
    for name in [*sorted(named, key=lambda name: name not in track.labels), *others]:
        is_likely = name in named and has_value
        if (is_likely and name in track.labels) or _interleaves(track, head, name, [], is_likely):
            keys = [name]
            for other in _spare(track, keys):
                keys[:0] = [other] * _interleaves(track, head, other, keys, other in track.labels)
            return keys
    return []


def _values(track: Track, keys: Sequence[str]) -> list[str]:
    columns = [each for each in (*track.channels, *track.labels) if each not in keys]
    values = list(filter(_VALUE.fullmatch, columns)) or [each for each in columns if each in track.channels]
    return [each for each in values if not _UNIT.fullmatch(each) and not is_quality(each)]


def _spare(track: Track, keys: Sequence[str]) -> list[str]:
    """The columns that have no known meaning."""
    known = {*keys, *_values(track, keys)}
    columns = [each for each in (*track.labels, *track.channels) if each not in known]
    return [each for each in columns if not _UNIT.fullmatch(each) and not is_quality(each)]


def _interleaves(track: Track, head: Rows, name: str, within: Sequence[str], is_likely: bool) -> bool:
    """Whether the rows that are alike in the columns ``within`` are still several series: time stands still or starts
    again, but not under any one name."""
    codes = _codes(head, [name, *within])
    outer = _codes(head, within) if within else np.zeros_like(codes)
    if not outer.max() < codes.max() <= len(codes) / 2 - 1:
        return False
    if is_likely and np.count_nonzero(_steps(codes, outer)) > len(codes) / 4:
        return True
    if not track.clock.ticker:
        return False
    seconds = track.clock.ticker()(head, 0)
    steps, own = _steps(seconds, outer), _steps(seconds, codes)
    forward = np.sign(np.nansum(np.sign(own))) or 1
    halts = np.count_nonzero(steps * forward <= 0)
    starts_again = (steps * forward < -np.ptp(seconds) / 2).any()
    return bool((halts > len(steps) / 4 or starts_again) and np.count_nonzero(own * forward <= 0) <= halts / 10)


def _steps(values: Any, codes: IntArray) -> Any:
    """From each row to the next of the same code."""
    order = np.argsort(codes, kind="stable")
    return np.diff(values[order])[np.diff(codes[order]) == 0]


def _codes(rows: Rows, keys: Sequence[str]) -> IntArray:
    return _tags(rows, keys).dictionary_encode().indices.to_numpy()


def _tags(rows: Rows, keys: Sequence[str]) -> Any:
    names = [_names(rows.columns[key]) for key in keys]
    return names[0] if len(names) == 1 else pc.utf8_trim(pc.binary_join_element_wise(*names, " "), " ")


def _names(column: Any) -> Any:
    return trimmed(column if is_text(column) else pa.array(column, from_pandas=True))


@dataclass(frozen=True, eq=False)
class _Table:
    group: Group
    keys: Sequence[str]
    columns: Sequence[str]
    is_short: bool

    def rows(self, tag: str, names: Sequence[str]) -> Iterator[Rows]:
        for rows in _held(self) if self.is_short else self.named(names):
            own = np.flatnonzero(pc.equal(rows.columns[self.keys[0]], tag).to_numpy(zero_copy_only=False))
            assert rows.lines is not None
            if len(own):
                yield Rows({name: rows.columns[name].take(own) for name in names}, rows.lines[own])

    def named(self, columns: Sequence[str]) -> Iterator[Rows]:
        """With the whole tag in the first of the keys' columns."""
        for rows in numbered(self.group, [*columns, *self.keys]):
            yield Rows({**rows.columns, self.keys[0]: _tags(rows, self.keys)}, rows.lines)


@lru_cache(2)
def _held(table: _Table) -> list[Rows]:
    return list(table.named(table.columns))


def _list_tags(
    track: Track, head: Rows, keys: Sequence[str], warnings: list[Notice]
) -> tuple[dict[str, set[str]], int]:
    """The units of each tag, and the number of rows. Warns of each column that is not read, yet varies under a tag."""
    unit = next((each for each in (*track.channels, *track.labels) if _UNIT.fullmatch(each) and each not in keys), None)
    codes = [each for each in track.channels if is_quality(each) and each not in keys]
    # One that differs from row to row is a row's number, or another measure.
    spare = [each for each in _spare(track, keys) if _codes(head, [each]).max() < max(head.count / 2, 2)]
    seen: dict[str, dict[str, set[str]]] = {each: {} for each in (*codes, *spare)}
    tags: dict[str, set[str]] = {}
    count, told = 0, " and ".join(map(repr, keys))
    for rows in numbered(track.group, [*keys, *filter(None, [unit]), *seen]):
        names = _tags(rows, keys)
        pairs = pa.table({"name": names, "unit": _names(rows.columns[unit]) if unit else pa.repeat("", len(names))})
        for pair in pairs.group_by(["name", "unit"], use_threads=False).aggregate([]).to_pylist():
            tags.setdefault(pair["name"], set()).update(filter(None, [pair["unit"]]))
        if "" in tags:
            assert rows.lines is not None
            raise FemfatError(f"row {rows.lines[pc.index(names, '').as_py()]} has no name in {told}. Fill it in.")
        if len(tags) > limits.CHANNELS:
            raise FemfatError(f"{told} holds over {limits.CHANNELS:,} names. Export only those that are needed.")
        for column, cells in seen.items():
            by_name = pa.table({"name": names, "cell": _names(rows.columns[column])}).group_by("name")
            for each in by_name.aggregate([("cell", "min_max")]).to_pylist():
                cells.setdefault(each["name"], set()).update(each["cell_min_max"].values())
        count += rows.count
    for column, cells in seen.items():
        if column in codes and len(set().union(*cells.values())) > 1:
            message = f"{column!r} varies, but codes in numbers are not read. Take out any rows that it calls bad."
            warnings.append(Notice("quality-unread", message))
        elif varied := [tag for tag in tags if len(cells[tag]) > 1]:
            message = (
                f"{column!r} varies among the rows of {varied[0]!r}, but is not read. If it marks bad values, take "
                f"those out. If it tells channels apart, {how_to_give('name_column', ','.join([column, *keys]))}."
            )
            warnings.append(Notice("column-unread", message))
    return tags, count


def split_by_name(track: Track, head: Rows, keys: Sequence[str], warnings: list[Notice]) -> list[Track]:
    """A track for each name. With several columns of values, a channel is called by its name and its column."""
    columns = {**track.channels, **track.labels}
    if not (values := _values(track, keys)):
        raise FemfatError(f"it has no column of numbers besides {keys[-1]!r}. Give a table with a column of values.")
    tags, count = _list_tags(track, head, keys, warnings)
    qualities = filter(None, (columns[each].quality for each in values))
    table = _Table(track.group, keys, [*track.clock.columns, *values, *qualities], count <= _HELD)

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
