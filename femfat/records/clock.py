"""Which columns hold the time, and how they become seconds."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from femfat import units
from femfat.arrays import BoolArray, FloatArray, IntArray
from femfat.errors import Notice
from femfat.records.cells import as_numbers, is_text
from femfat.records.dates import Calendar, Dates
from femfat.records.keys import EXCEL, Reading, how_to_give
from femfat.records.source import Group, Rows
from femfat.records.stamps import SECOND, has_date
from femfat.records.time_columns import first_cells, holds_stamps, is_time_name, rises, time_unit

#: The years in which a number is taken for a date, 1995 to 2060: in seconds since 1970, and as Excel's serial.
_EPOCH, _SERIAL, _SERIAL_OF_1970 = (7.9e8, 2.9e9), (34_700, 58_800), 25_569
#: The steps, in seconds, by which a column that is only named as time is known for Excel's serials.
_LOGGED_EVERY = np.array(
    [0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1, 2, 5, 10, 15, 20, 30, 60, 300, 600, 900, 1800, 3600]
)

#: Gives the seconds of each piece of rows in turn, from its columns and the number of rows before it.
Ticker = Callable[[Rows, int], FloatArray]


@dataclass(frozen=True, eq=False)
class Clock:
    """``columns`` are read for the time, and ``spent`` are no channels. Seconds count from ``start`` where there is a
    date, in nanoseconds since 1970, and are NaN where a time cannot be read. ``why_not`` has the cause and the remedy
    if they give no duration."""

    told: str
    why_not: str = ""
    columns: tuple[str, ...] = ()
    spent: tuple[str, ...] = ()
    ticker: Callable[[], Ticker] | None = None
    start: int | None = None
    utc: bool = False
    warnings: tuple[Notice, ...] = ()

    @property
    def is_known(self) -> bool:
        return not self.why_not


def find_clock(group: Group, head: Rows, stated: Mapping[str, str | None], mark: str, keys: Reading) -> Clock:
    """``head`` has the first rows of every column, and ``stated`` their units. ``keys.time`` is a column's own name."""
    clock = _own_clock(group, head, stated, mark, keys)
    if not keys.sample_rate:
        return clock
    step, warnings = 1 / keys.sample_rate, []
    if clock.is_known and clock.ticker and len(seconds := clock.ticker()(head, 0)) > 1:
        own = (seconds[-1] - seconds[0]) / (len(seconds) - 1)
        if abs(own / step - 1) > 0.01:
            message = f"the file's time steps by {own:.6g} s, but sample_rate says {step:.6g} s, which is used."
            warnings.append(Notice("rate-overridden", message))
    even = _even(step, f"a stated rate of {keys.sample_rate:.8g} Hz")
    return replace(even, spent=clock.spent, start=clock.start, utc=clock.utc, warnings=tuple(warnings))


def _even(step: float, told: str) -> Clock:
    def tick(rows: Rows, before: int) -> FloatArray:
        return np.arange(before, before + rows.count, dtype=np.float64) * step

    return Clock(f"time from {told}", ticker=lambda: tick)


def _own_clock(group: Group, head: Rows, stated: Mapping[str, str | None], mark: str, keys: Reading) -> Clock:
    columns = head.columns
    stamped = [name for name, column in columns.items() if holds_stamps(name, column)]
    counted = {name: unit for name in columns if name not in stamped and (unit := time_unit(name, stated[name]))}
    # A column in seconds may be a period or a delay, so one that is named as time, or has dates, comes first.
    named = [name for name in counted if is_time_name(name)]
    rising = [name for name in counted if not stamped and rises(as_numbers(columns[name], mark))]
    chosen = keys.time if keys.time in columns else group.time
    known = [name for name in named or rising if counted[name] != "?"]
    spent = (*stamped, *named)
    if keys.time == "":
        return Clock("no time column", "it has no time column", spent=tuple(stamped))
    if group.step_s and not chosen:
        clock = _even(group.step_s, f"the file's rate of {1 / group.step_s:.8g} Hz")
    elif chosen in stamped or (stamped and not chosen and not known):
        liveliest = sorted(stamped, key=lambda name: (name != chosen, len(set(map(str, columns[name][:50]))) < 2))
        clock = _from_stamps(group, head, liveliest, keys)
    elif not chosen and len(of_structs := [name for name in named if "." in name]) > 1:
        why_not = f"it has several time columns: {how_to_give('time', of_structs[0])}"
        return Clock("no time column", why_not, spent=spent)
    elif name := chosen or next(iter(known or named), None):
        clock = _from_numbers(name, counted.get(name, "?"), as_numbers(columns[name], mark), mark, keys)
        if stamped and not chosen:
            clock = _if_agreed(clock, _from_stamps(group, head, stamped, keys), head)
    else:
        return Clock("no time column", _no_time(columns, mark))
    if clock.start is None and group.start is not None:
        start = int(group.start.astype("datetime64[ns]").astype(np.int64))
        start = start if group.utc else Calendar(keys.time_zone).start_of(start)
        clock = replace(clock, start=start, utc=group.utc or bool(keys.time_zone))
    return replace(clock, spent=(*spent, *clock.columns))


def _if_agreed(counted: Clock, dated: Clock, head: Rows) -> Clock:
    """The column of numbers is the finer. But where the dates tell another length, only the user knows."""
    if not counted.ticker or not dated.ticker:
        return counted
    numbers, dates = (np.unique(each[~np.isnan(each)]) for each in (counted.ticker()(head, 0), dated.ticker()(head, 0)))
    if len(dates) < 3 or abs(np.ptp(numbers) - np.ptp(dates)) <= np.diff(dates).min() + 0.05 * np.ptp(dates):
        return counted
    names = f"{dated.columns[0]!r} and {counted.columns[0]!r}"
    return replace(dated, why_not=f"its time columns {names} disagree: {how_to_give('time', dated.columns[0])}")


def _no_time(columns: Mapping[str, Any], mark: str) -> str:
    name, first = next(iter(columns.items()))
    if len(columns) > 1 and len(first) > 9 and (np.diff(as_numbers(first, mark)) > 0).all():
        return f"it has no time column: if {name!r} is one, {_give_unit(name)}"
    return f"it has no time column: {how_to_give('sample_rate', '100 Hz')}"


def _give_unit(name: str) -> str:
    return f'give units = {{ "{name}" = "s" }} in the event, or --unit "{name}=s" (or ms, min, d, ...)'


def _from_stamps(group: Group, head: Rows, stamped: list[str], keys: Reading) -> Clock:
    def is_date(name: str) -> bool:
        return not is_text(head.columns[name]) or any(map(has_date, first_cells(head.columns[name])))

    def has_time(name: str) -> bool:
        column = head.columns[name]
        return any(":" in cell for cell in first_cells(column)) if is_text(column) else column.dtype.kind == "M"

    days, times = [name for name in stamped if is_date(name)], [name for name in stamped if not is_date(name)]
    names = (days[0], times[0]) if days and times and not has_time(days[0]) else ((days or times)[0],)
    told = f"time from {' and '.join(map(repr, names))}"
    if not days and all(cell.count(":") < 2 for cell in first_cells(head.columns[names[0]])):
        like = first_cells(head.columns[names[0]])[0]
        return Clock(
            told, f"a time like {like} may be in hours or minutes: write it like 00:10:30, or give sample_rate", names
        )
    group = replace(group, utc=group.utc or bool(re.search(r"(?i)(?<![a-z])(?:utc|gmt)(?! ?[+-]|[a-z])", names[0])))
    dates = Dates.of(group, head, names, bool(days), keys)
    if isinstance(dates, str):
        return Clock(told, dates, names)
    return Clock(told + dates.told, "", names, (), dates.ticker, dates.start if dates.is_sure else None, dates.utc)


def _from_numbers(name: str, unit: str, head: FloatArray, mark: str, keys: Reading) -> Clock:
    told = f"time from {name!r}"
    if not len(head := head[~np.isnan(head)]):
        return Clock(told, f"its times in {name!r} cannot be read: write them like 2024-03-01 14:30:00", (name,))
    first, warnings = float(head[0]), []
    if unit == "?" and (unit := _date_unit(name, head)) != "?":
        what = "Excel's serial dates" if unit == EXCEL else f"{unit} since 1970"
        message = f"{name!r} has no unit. By its size it is read as {what}. If it is not, state its unit."
        warnings.append(Notice("time-by-size", message))
    size = 1.0 if unit == "?" else units.unit("d" if unit == EXCEL else unit).value
    is_serial = unit == EXCEL or (size == 86_400 and _SERIAL[0] < first < _SERIAL[1])
    is_epoch = size <= 1 and _EPOCH[0] < first * size < _EPOCH[1]

    def numbers(rows: Rows) -> FloatArray:
        return as_numbers(rows.columns[name], mark)

    if not is_serial and not is_epoch:
        why_not = f"its time column has no unit: {_give_unit(name)}" if unit == "?" else ""
        return Clock(
            told, why_not, (name,), ticker=lambda: lambda rows, _: numbers(rows) if size == 1 else numbers(rows) * size
        )

    def nanoseconds(values: FloatArray) -> tuple[IntArray, BoolArray]:
        """A double holds a serial to a microsecond, and seconds since 1970 to a quarter of one."""
        since = (values - _SERIAL_OF_1970 * is_serial) * size
        grain = 10**5 if is_serial else 10**3
        known = np.abs(since) < 5e9
        return np.round(np.where(known, since, 0) * (SECOND / grain)).astype(np.int64) * grain, known

    zone = keys.time_zone if is_serial else None
    start = Calendar(zone).start_of(int(nanoseconds(head[:1])[0][0]))

    def ticker() -> Ticker:
        calendar = Calendar(zone)
        return lambda rows, _: calendar.seconds(*nanoseconds(numbers(rows)), start)

    told += " as Excel's serial dates" if is_serial else f" as {unit} since 1970"
    return Clock(told, "", (name,), (), ticker, start, is_epoch or bool(zone), tuple(warnings))


def _date_unit(name: str, head: FloatArray) -> str:
    """The unit of numbers that can only be dates, or else "?"."""
    for unit in ("s", "ms", "us", "ns"):
        if _EPOCH[0] < head[0] * units.unit(unit).value < _EPOCH[1]:
            return unit
    if not _SERIAL[0] < head[0] < _SERIAL[1]:
        return "?"
    if re.match(r"(?i)dat|excel|serial", name):
        return EXCEL
    # 45352.5 could as well be seconds since midnight. Its steps tell.
    steps = np.diff(np.unique(head[:1000]))
    steps = steps[steps < 1.5 * np.median(steps)] if len(steps) else np.zeros(1)
    step = steps.mean()
    return EXCEL if np.isclose(step * 86_400, _LOGGED_EVERY, rtol=2e-3, atol=0).any() else "?"
