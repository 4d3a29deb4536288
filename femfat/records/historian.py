"""Long tables, as historians export them: each row has a time, the name of a channel, and its value."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from femfat.errors import FemfatError, Notice, choose_from, folded, match_name
from femfat.records import limits
from femfat.records.cells import as_numbers, is_text, trimmed
from femfat.records.layout import name_and_unit
from femfat.records.source import Group, Rows
from femfat.records.track import Column, Track, length, numbered
from femfat.units import differ

_NAME = re.compile(
    r"(?i)(?:tag|signal|channel|variable|(?:data ?)?point|parameter|sensor|item|attribute|metric|kanal|messstelle)"
    r"[ _]?(?:name|id)?|name|navn"
)
_VALUE = re.compile(r"(?i)_?(?:value|val|reading|(?:mess)?wert|verdi|värde|valeur|valor)")
_UNIT = re.compile(r"(?i)(?:eng(?:ineering)?[ _]?)?units?|uom|einheit|enhet")
_QUALITY = re.compile(r"(?i)quality|status")
#: A table of up to so many rows is read once, and not again for each name.
_HELD = 3_000_000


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
    for name in [*sorted(named, key=lambda name: name not in track.labels), *track.labels]:
        if (name in named and name in track.labels and has_value) or _interleaves(track, head, name, name in named):
            return name
    return None


def _interleaves(track: Track, head: Rows, name: str, is_named_so: bool) -> bool:
    """Whether the rows are several series: time stands still or starts again, but not under any one name."""
    encoded = _names(head.columns[name]).dictionary_encode()
    codes, names = encoded.indices.to_numpy(), len(encoded.dictionary)
    if not 1 < names <= len(codes) / 2:
        return False
    if is_named_so and np.count_nonzero(np.diff(codes)) > len(codes) / 4:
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


@dataclass(eq=False)
class _Table:
    group: Group
    name: str
    quality: str | None
    mark: str
    values: Sequence[str]
    held: list[Rows] | None = field(default_factory=list)

    def rows(self, tag: str, names: Sequence[str]) -> Iterator[Rows]:
        needed = [*names, self.name, *filter(None, [self.quality])]
        for rows in self.held or numbered(self.group, needed):
            tags = rows.columns[self.name] if self.held else _names(rows.columns[self.name])
            own = np.flatnonzero(pc.equal(tags, tag).to_numpy(zero_copy_only=False))
            if len(own):
                assert rows.lines is not None
                yield Rows(
                    {name: rows.columns[name].take(own) for name in names} | self._good(rows, own, names),
                    rows.lines[own],
                )

    def _good(self, rows: Rows, own: Any, names: Sequence[str]) -> dict[str, Any]:
        """The values, where the historian calls some of them bad."""
        if not self.quality or not is_text(rows.columns[self.quality]):
            return {}
        bad = pc.starts_with(trimmed(rows.columns[self.quality].take(own)), "bad", ignore_case=True)
        if not (bad := bad.to_numpy(zero_copy_only=False)).any():
            return {}
        values = [name for name in names if name in self.values]
        return {name: np.where(bad, np.nan, as_numbers(rows.columns[name].take(own), self.mark)) for name in values}


def split_by_name(track: Track, name: str, mark: str, warnings: list[Notice]) -> list[Track]:
    """A track for each name. With several columns of values, a channel is called by its name and its column."""
    columns = {each: column for each, column in {**track.channels, **track.labels}.items() if each != name}
    values = [each for each in columns if _VALUE.fullmatch(each)] or [each for each in track.channels if each != name]
    unit, quality = (next(filter(form.fullmatch, columns), None) for form in (_UNIT, _QUALITY))
    values = [each for each in values if each not in (unit, quality)]
    if not values:
        raise FemfatError(f"it has no column of numbers besides {name!r}. Give a table with a column of values.")
    table = _Table(track.group, name, quality, mark, values)
    tags: dict[str, set[str]] = {}
    count = 0
    for rows in numbered(track.group, [name, *track.clock.columns, *values, *filter(None, (unit, quality))]):
        names = _names(rows.columns[name])
        pairs = pa.table({"name": names, "unit": _names(rows.columns[unit]) if unit else pa.repeat("", len(names))})
        for pair in pairs.group_by(["name", "unit"], use_threads=False).aggregate([]).to_pylist():
            tags.setdefault(pair["name"], set()).update(filter(None, [pair["unit"]]))
        if "" in tags:
            assert rows.lines is not None
            raise FemfatError(f"row {rows.lines[pc.index(names, '').as_py()]} has no name in {name!r}. Fill it in.")
        if len(tags) > limits.CHANNELS:
            raise FemfatError(f"{name!r} holds over {limits.CHANNELS:,} names. Export only those that are needed.")
        count += length(rows)
        if table.held is not None:
            table.held = [*table.held, Rows({**rows.columns, name: names}, rows.lines)] if count <= _HELD else None

    spellings: dict[str, str] = {}
    for tag in tags:
        if (other := spellings.setdefault(folded(tag), tag)) != tag:
            warnings.append(
                Notice(
                    "alike-names",
                    f"{other!r} and {tag!r} are taken as two channels. If they are one, spell them alike.",
                )
            )
    tracks = []
    plain = [name_and_unit(tag)[0] for tag in tags]
    for tag, units in tags.items():
        if any(differ(min(units), each) for each in units):
            raise FemfatError(f"{tag!r} is in both {' and '.join(sorted(units))}. Export it in one unit.")
        label, beside = name_and_unit(tag)
        label = label if plain.count(label) == 1 else tag
        channels = {
            label if len(values) == 1 else f"{label} {each}": Column(
                each, min(units, default=beside) or columns[each].unit
            )
            for each in values
        }
        # With one name only, the table is a plain one too.
        labels = {each: channels[label] for each in values if len(tags) == len(values) == 1}
        tracks.append(Track(Group(track.group.units, partial(table.rows, tag)), track.clock, channels, labels))
    return tracks
