"""Time stamps as seconds that pass evenly: through midnight, time zones and clock changes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from femfat.arrays import BoolArray, FloatArray, IntArray
from femfat.records.cells import is_text, trimmed
from femfat.records.keys import Order, Reading, how_to_give
from femfat.records.source import Group, Rows
from femfat.records.stamps import DAY, HOUR, ORDERS, SECOND, Stamps, dates_in, day_of, read_stamps


class Calendar:
    """Turns local times into UTC, piece by piece. An hour that comes twice is told by the order of the rows."""

    def __init__(self, zone: str | None) -> None:
        self.zone, self._last, self._step, self._late = zone, None, 0, False
        self._is_reversed = False

    def start_of(self, local: int) -> int:
        return int(self._both(np.array([local]))[0][0]) if self.zone else local

    def seconds(self, local: IntArray, valid: BoolArray, start: int, zoned: BoolArray | bool = False) -> FloatArray:
        """From ``start``. A time that the zone skips is not valid."""
        if self.zone and not np.all(zoned):
            early, late, exists = self._both(local)
            valid = valid & (exists | zoned)
            local = np.where(zoned, local, np.where(self._second_time(local, early != late), late, early))
        return np.where(valid, (local - start) / SECOND, np.nan)

    def _both(self, local: IntArray) -> tuple[IntArray, IntArray, BoolArray]:
        import pandas as pd  # slow to load

        index = pd.DatetimeIndex(local.view("datetime64[ns]"))
        one, other = (
            index.tz_localize(self.zone, ambiguous=np.full(len(local), summer), nonexistent="NaT")
            for summer in (True, False)
        )
        exists = ~one.isna()
        one, other = (np.where(exists, each.asi8, local) for each in (one, other))
        return np.minimum(one, other), np.maximum(one, other), exists

    def _second_time(self, local: IntArray, twice: BoolArray) -> BoolArray:
        steps = np.diff(local, prepend=local[0] if self._last is None else self._last)
        if self._last is None:
            self._is_reversed = bool(np.sign(steps).sum() < 0)
        steps = -steps if self._is_reversed else steps
        before = np.append(self._step, steps[:-1])
        set_back = twice & ((steps < 0) | ((steps == 0) & (before >= HOUR)))
        rows = np.arange(1, len(local) + 1)
        latest_back = np.maximum.accumulate(np.where(set_back, rows, 0 if self._late else -2))
        late = twice & (latest_back > np.maximum.accumulate(np.where(twice, -1, rows)))
        self._last, self._step, self._late = local[-1], steps[-1], bool(late[-1])
        return late != self._is_reversed


@dataclass(frozen=True)
class Dates:
    """Columns of stamps. With no ``order`` they are times of day. Unless it ``is_sure``, the order of day and month is
    open, but makes no difference to the seconds."""

    names: Sequence[str]
    order: Order | None
    zone: str | None
    start: int
    utc: bool
    is_sure: bool
    told: str

    @classmethod
    def of(cls, group: Group, head: Rows, names: Sequence[str], dated: bool, keys: Reading) -> "Dates | str":
        """Or why they give no time."""
        order, is_sure, told = None, dated, ""
        if dated and _is_datetime(head.columns[names[0]]):
            order = ORDERS[0]
        elif dated:
            orders, days = _orders(group, names, keys.date_order)
            read = np.array([[day_of(day, each) for day in days] for each in orders], dtype=float)
            order, is_sure = orders[0], bool((read == read[0]).all())
            if not is_sure and (np.ptp(read - read[:, :1], axis=0).any() or keys.time_zone):
                ways = " or ".join(each.replace("-", " ") for each in orders)
                return f"its dates, like {days[0]}, can be read {ways}: {how_to_give('date_order', orders[0])}"
            told = f", {order.replace('-', ' ')}" if len(orders) == 1 else ""
        stamps = _stamps(head, names, order)
        if not stamps.valid.any():
            return f"its times in {names[0]!r} cannot be read: write them like 2024-03-01 14:30:00"
        first = int(stamps.valid.argmax())
        zoned = group.utc or bool(stamps.zoned[first])
        zone = keys.time_zone if dated and not group.utc else None
        start = int(stamps.nanoseconds[first])
        start = start if zoned else Calendar(zone).start_of(start)
        told += f", in {zone}" if zone and not zoned else ""
        return cls(names, order, zone, start if dated else 0, zoned or bool(zone), is_sure, told)

    def ticker(self) -> Callable[[Rows, int], FloatArray]:
        calendar, last, days = Calendar(self.zone), None, 0
        date = ""

        def tick(rows: Rows, _: int) -> FloatArray:
            nonlocal last, days, date
            if len(self.names) > 1 and is_text(dates := rows.columns[self.names[0]]):
                dates = _carried_down(trimmed(dates), date)
                rows, date = Rows({**rows.columns, self.names[0]: dates}), dates[-1].as_py()
            nanoseconds, valid, zoned = _stamps(rows, self.names, self.order)
            if not self.order:
                steps = np.diff(nanoseconds, prepend=nanoseconds[0] if last is None else last)
                midnights = days + np.cumsum((steps < -DAY // 2) & (steps > -DAY))
                last, days = nanoseconds[-1], midnights[-1]
                nanoseconds = nanoseconds + midnights * DAY
            return calendar.seconds(nanoseconds, valid, self.start, zoned)

        return tick


def _carried_down(dates: Any, before: str) -> Any:
    """A date may stand on the first row of its day alone."""
    if not pc.any(empty := pc.equal(dates, "")).as_py():
        return dates
    return pc.fill_null_forward(pc.if_else(empty, None, dates)).fill_null(before)


def _is_datetime(column: Any) -> bool:
    return not is_text(column) and column.dtype.kind == "M"


def _text(rows: Rows, names: Sequence[str]) -> Any:
    def text(column: Any) -> Any:
        return trimmed(column if is_text(column) else pa.array(column, from_pandas=True).cast(pa.int64(), safe=False))

    return pc.binary_join_element_wise(*(text(rows.columns[name]) for name in names), " ")


def _stamps(rows: Rows, names: Sequence[str], order: Order | None) -> Stamps:
    column = rows.columns[names[0]]
    if _is_datetime(column):
        valid = ~np.isnat(column)
        return Stamps(np.where(valid, column.astype("datetime64[ns]").view(np.int64), 0), valid, np.zeros_like(valid))
    stamps = read_stamps(_text(rows, names), order)
    if len(names) > 1:
        filled = pc.not_equal(trimmed(rows.columns[names[1]]), "").to_numpy(zero_copy_only=False)
        return stamps._replace(valid=stamps.valid & filled)
    return stamps


def _orders(group: Group, names: Sequence[str], stated: Order | None) -> tuple[list[Order], list[str]]:
    """The orders in which every date can be read, and the dates that it took to tell."""
    orders: list[Order] = [stated] if stated else list(ORDERS)
    days: list[str] = []
    for rows in group.rows(names):
        for day in sorted(dates_in(_text(rows, names)) - set(days)):
            # A year of two digits does not come first among points.
            fitting = [each for each in orders if day_of(day, each) is not None]
            fitting = [each for each in fitting if each != "year-first" or "." not in day] or fitting
            if fitting:
                orders = fitting
                days.append(day)
        if len(orders) == 1 or (days and all(map(_shows_its_order, days))):
            break
    return orders, days


def _shows_its_order(day: str) -> bool:
    return day[:4].isdecimal() or any(map(str.isalpha, day))
