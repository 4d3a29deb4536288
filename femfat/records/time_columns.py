"""Whether a column holds time, by its name, its unit or its cells."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from femfat import units
from femfat.arrays import FloatArray
from femfat.errors import FemfatError
from femfat.records.cells import as_numbers, is_text, trimmed
from femfat.records.keys import EXCEL
from femfat.records.source import Group, Rows
from femfat.records.stamps import is_stamp

_NAME = re.compile(
    r"(?:[\w()]+\.)*_?(?:t|(?i:elapsed(?:[ _]?time)?|time(?:[ _]?(?:stamp|string))?|t_stamp|date(?:[ _/]?time)?|"
    r"zeit(?:stempel)?|datum|tid|dato|temps|tiempo|(?:unix|epoch|posix|excel|serial)[ _]?(?:time(?:stamp)?|date)?))"
    r"(?:[ _]?(?i:utc|\(utc\)))?(?:(?: in |[ _/]+)(s|sec|ms|us|ns|min|h|seconds|minutes|hours))?(?: \(column \d+\))?"
    r"|((?i:seconds)|minutes|hours)"
)
#: One of several, as in Time 2 or Force Time.
_ONE_OF_MANY = re.compile(r"(?i)\b(?:time|zeit|tid)\b")


def is_time_name(name: str) -> bool:
    return bool(_NAME.fullmatch(name))


def tells_time(name: str, unit: str | None) -> bool:
    """Of a column of numbers."""
    return time_unit(name, unit) is not None and (is_time_name(name) or bool(_ONE_OF_MANY.search(name)))


def rises(values: FloatArray) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    return bool((steps > 0).any() and (steps < 0).sum() <= len(steps) // 100)


def first_cells(column: Any) -> list[str]:
    return [cell for cell in trimmed(column[:200]).to_pylist() if cell][:20]


def holds_stamps(name: str, column: Any) -> bool:
    if is_text(column):
        cells = first_cells(column)
        return bool(cells) and 2 * sum(map(is_stamp, cells)) >= len(cells)
    if column.dtype.kind == "M":
        return True
    # Dates as digits, like 20240301 or 20240301143000.
    compact = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:[0-2]\d(?:[0-5]\d){1,2})?\.0"
    return bool(_NAME.fullmatch(name)) and all(re.fullmatch(compact, str(value)) for value in column[:20].tolist())


def time_unit(name: str, stated: str | None) -> str | None:
    """The unit of a column of numbers if it holds time; "?" if it does, in no known unit."""
    match = _NAME.fullmatch(name)
    if stated == EXCEL:
        return stated
    if stated and stated not in ("-", "1"):
        for spelling in (stated, stated.lower()) if match else (stated,):
            with suppress(FemfatError):
                return spelling if units.unit(spelling).kind == "time" else None
    return (match[1] or match[2] or "?").lower() if match else None


def by_own_times(group: Group, head: Rows, stated: Mapping[str, str | None], mark: str) -> list[Group]:
    """A group for each time column and the channels after it, where the columns are time, channel, time, channel."""
    names = list(group.units)
    stamped = [name for name in names if holds_stamps(name, head.columns[name])]
    times = stamped or [
        name for name in names if tells_time(name, stated[name]) and rises(as_numbers(head.columns[name], mark))
    ]
    starts = [i for i, name in enumerate(names) if name in times and (not i or names[i - 1] not in times)]
    parts = [names[a:b] for a, b in pairwise([*starts, len(names)])]
    if len(parts) < 2 or starts[0] or any(part[-1] in times for part in parts):
        return [group]
    if all(_same(head.columns[part[0]], head.columns[names[0]]) for part in parts):
        return [group]
    return [
        replace(
            group, units={name: group.units[name] for name in part}, rows=partial(_filled, group, part[0]), time=part[0]
        )
        for part in parts
    ]


def _same(one: Any, other: Any) -> bool:
    return np.array_equal(np.asarray(one), np.asarray(other))


def _filled(group: Group, time: str, names: Sequence[str]) -> Iterator[Rows]:
    """Without the rows that only longer columns fill."""

    def has_value(column: Any) -> Any:
        return np.asarray(trimmed(column)) != "" if is_text(column) else ~np.isnan(column)

    for rows in group.rows(list(dict.fromkeys([*names, time]))):
        kept = np.flatnonzero(np.any([has_value(column) for column in rows.columns.values()], axis=0))
        lines = None if rows.lines is None else rows.lines[kept]
        yield Rows({name: rows.columns[name].take(kept) for name in names}, lines)
