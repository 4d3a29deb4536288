"""Reading a record from a text table."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from femfat import units
from femfat.arrays import IntArray
from femfat.errors import FemfatError, Notice, at
from femfat.files import decode, read_bytes
from femfat.records.cells import as_numbers, read_cells
from femfat.records.clock import read_clock
from femfat.records.layout import SEPARATORS, find_table
from femfat.records.record import Channel, Record
from femfat.records.unpacking import unpack


def read_record(
    path: Path,
    own_units: Mapping[str, str] | None = None,
    decimal: str | None = None,
    max_gap: float | None = None,
) -> Record:
    """A CSV file or the like. ``own_units`` take the place of those in the file."""
    data = read_bytes(path)
    with at(path):
        table = find_table(decode(unpack(data)), decimal)
        frame, mark = read_cells(table, decimal)
        for name in table.names:
            if table.names.count(name) > 1:
                raise FemfatError(f"two columns are named {name!r}. Rename one.")
        columns = dict(zip(table.names, (frame[i] for i in frame), strict=True))
        in_file = dict(zip(table.names, table.units, strict=True))
        stated = {name: (own_units or {}).get(name, unit) for name, unit in in_file.items()}
        lines = np.array(table.lines)
        clock, time_columns = read_clock(columns, stated, mark, lines, max_gap)

        channels, warnings = {}, list(clock.warnings)
        if clock.column is not None and clock.duration_s is None:
            warnings.append(Notice("no-duration", f"the duration is unknown, since {clock.why_not}."))
        for name in (name for name in columns if name not in time_columns):
            values = as_numbers(columns[name], mark)
            if np.isnan(values).all() and columns[name].notna().any():
                warnings.append(Notice("text-column", f"column {name!r} holds no numbers, so it is not a channel."))
            elif not (np.isnan(values).all() and name.startswith("column ")):
                words = columns[name].where(np.isnan(values)).dropna()
                first_word = (int(lines[words.index[0]]), str(words.iloc[0]).strip()) if len(words) else None
                channels[name] = Channel(name, stated[name], values, first_word)
        if not channels:
            raise FemfatError("it has no column of numbers besides time. Give a table with a column for each channel.")

    for name, unit in in_file.items():
        if _differ(unit, stated[name]):
            message = f"the file gives {name!r} in {unit}, but the study says {stated[name]}, which is used."
            warnings.append(Notice("unit-overridden", message))
    if clock.column is None:
        warnings += _doubtful_rows(channels.values(), lines)
    form = [
        f"columns between {SEPARATORS[table.separator]}" if len(columns) > 1 else "one column",
        "decimal comma" if mark == "," else "decimal point",
        f"samples from line {lines[0]}" + ("" if table.has_header else " with no header"),
        f"time from {clock.column!r}" if clock.column else "no time column",
    ]
    return Record(path, channels, lines, clock, ", ".join(form), tuple(warnings))


def _doubtful_rows(channels: Iterable[Channel], lines: IntArray) -> list[Notice]:
    """What a time column would have settled."""
    warnings = []
    if len(skipped := np.flatnonzero(np.diff(lines) > 1)):
        message = (
            f"empty or comment lines among the samples are passed over, the first on line {lines[skipped[0]] + 1}. "
            "With no time column, it cannot be told whether samples are missing there."
        )
        warnings.append(Notice("skipped-lines", message))
    if words := [channel.first_word for channel in channels if channel.first_word]:
        line, word = min(words)
        message = (
            f"line {line} has {word!r} among its numbers, yet counts as a sample. "
            "If it is a total or a heading, delete it."
        )
        warnings.append(Notice("text-row", message))
    return warnings


def _differ(a: str | None, b: str | None) -> bool:
    if not a or not b or a == b or a == "-":
        return False
    try:
        one, other = units.unit(a), units.unit(b)
    except FemfatError:
        return True
    return one.dimension != other.dimension or not np.isclose(one.value, other.value, atol=0)
