"""Dates and times of day in text.

A kernel reads each stamp's time of day. What stands before and after that, the date and the zone, seldom changes
from row to row, so it is read only where it does.
"""

import re
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple, get_args

import numpy as np
import pyarrow.compute as pc

from femfat.arrays import BoolArray, IntArray
from femfat.compiled import inlined, kernel
from femfat.records.keys import Order

ORDERS: tuple[Order, ...] = get_args(Order)
SECOND = 10**9
HOUR, DAY = 3600 * SECOND, 86_400 * SECOND

_MONTHS = (
    "jan feb|fev|fév mar|mär|mrz apr|avr|abr may|mai|maj jun|juin jul|juil aug|aoû|ago sep oct|okt nov dec|dez|des|déc"
)
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2}
_ZONES |= {"EEST": 3, "AEST": 10, "AEDT": 11, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6}
_ZONES |= {"PST": -8, "PDT": -7}
_NUMERIC = re.compile(r"(\d{1,4})([-./]) ?(\d\d?)\2 ?(\d{1,4})\.?|(\d{4})(\d\d)(\d\d)")
_NAMED = re.compile(
    r"(?:[^\W\d]{3,9},? )?(?:(?P<day>\d{1,4})\.?[-/ ]?(?P<name>[^\W\d]{3,9})\.?,?[-/ ]?"
    r"|(?P<first>[^\W\d]{3,9})\.? (?P<second>\d\d?),? )(?P<year>\d\d(?:\d\d)?)\b"
)
_TAIL = re.compile(r"(?:([AP])\.?M\.?)? ?([A-Z]{1,4})? ?(?:([+-])(\d\d?):?(\d\d)?)?(?:\[[\w/]+\])?")
_DAYS = re.compile(r"(\d{1,4}) days?,?")
_OF_DAY = re.compile(
    r"(?:\d+ days?,? )?\d+:\d\d(?::\d\d)?(?:[.,:]\d+)?(?: ?[AP]\.?M\.?)?(?:Z|[+-]\d\d:\d\d)?", re.IGNORECASE
)
#: Times of day without colons, and the same with them.
_COLONLESS = {
    r"( \d\d?)\.(\d\d)\.(\d\d)": r"\1:\2:\3",
    r"^(\d{8})[T _]?(\d\d)(\d\d)(\d\d)": r"\1 \2:\3:\4",
    r"^(\d{8})[T _]?(\d\d)(\d\d)$": r"\1 \2:\3",
}
_ABSENT, _INVALID = -1, -2


class Stamps(NamedTuple):
    """Nanoseconds since 1970, or since midnight with no date. They are UTC where a stamp has a zone."""

    nanoseconds: IntArray
    valid: BoolArray
    zoned: BoolArray


def _month(name: str) -> int | None:
    return next((i for i, each in enumerate(_MONTHS.split(), start=1) if re.match(each, name.lower())), None)


def names_month(cell: str) -> bool:
    """Whether it starts with a date like 01-Mar-2024 or Mar 1, 2024."""
    match = _NAMED.match(cell)
    return bool(
        match and _month(match["name"] or match["first"]) and re.fullmatch(r"|,? \d\d?:.*", cell[match.end() :])
    )


def has_date(cell: str) -> bool:
    match = re.match(r"(\d{1,4}([-./]) ?\d\d?\2 ?\d{1,4}\.?)(?:$|[T ,_])|(\d{8})[T _]\d", cell)
    return names_month(cell) or bool(match and any(day_of(match[1] or match[3], each) is not None for each in ORDERS))


def is_stamp(cell: str) -> bool:
    return len(cell) < 80 and (has_date(cell) or bool(_OF_DAY.fullmatch(cell)))


@lru_cache(2**16)
def day_of(text: str, order: Order) -> int | None:
    """Days since 1970. A year of four digits, or a month's name, settles the order by itself."""
    if (match := _NAMED.fullmatch(text)) and (month := _month(match["name"] or match["first"])):
        day, year = match["day"] or match["second"], match["year"]
        if len(day) == 4:
            day, year = year, day
    elif match := _NUMERIC.fullmatch(text):
        a, b, c = (match[1], match[3], match[4]) if match[1] else (match[5], match[6], match[7])
        if len(a) == 4 or (order == "year-first" and len(a) == 2 and len(c) <= 2):
            year, month, day = a, int(b), c
        elif order == "year-first":
            return None
        else:
            year, month, day = (c, int(b), a) if order == "day-first" else (c, int(a), b)
    else:
        return None
    whole = int(year) if len(year) == 4 else 1970 + (int(year) - 70) % 100
    try:
        days = (date(whole, month, int(day)) - date(1970, 1, 1)).days
    except ValueError:
        return None
    return days if len(year) in (2, 4) and 1850 < whole < 2130 else None


@lru_cache(2**10)
def _tail(text: str) -> tuple[int, int | None] | None:
    """1 for AM and 2 for PM, and the zone's nanoseconds ahead of UTC."""
    match = _TAIL.fullmatch(text.upper())
    if not match or (match[2] and match[2] not in _ZONES):
        return None
    half = " AP".index(match[1] or " ")
    if match[3]:
        return half, int(f"{match[3]}1") * (int(match[4]) * 60 + int(match[5] or 0)) * 60 * SECOND
    return half, _ZONES[match[2]] * HOUR if match[2] else None


def _runs(text: Any) -> tuple[IntArray, IntArray, list[tuple[str, str]]]:
    """Each stamp's time of day and its run, and for each run the date and the tail. ``text`` is trimmed."""
    for pattern, form in _COLONLESS.items() if len(text) else ():
        if re.search(pattern, text[0].as_py()) or re.search(pattern, text[len(text) // 2].as_py()):
            text = pc.replace_substring_regex(text, pattern, form)
    _, offsets, buffer = text.buffers()
    data = buffer.to_pybytes() if buffer else b""
    ends = np.frombuffer(offsets, np.int32)[text.offset : text.offset + len(text) + 1].astype(np.int64)
    of_day, run, edges = _split(np.frombuffer(data, np.uint8), ends)
    texts = [
        (data[a:b].decode().rstrip("T ,_-.kl"), data[c:d].decode().strip().removesuffix("Uhr"))
        for a, b, c, d in edges.tolist()
    ]
    return of_day, run, texts


def _days_gone(text: str) -> int | None:
    match = _DAYS.fullmatch(text or "0 days")
    return int(match[1]) if match else None


def dates_in(text: Any) -> set[str]:
    return {day for day, _ in _runs(text)[2] if day}


def read_stamps(text: Any, order: Order | None) -> Stamps:
    """With no ``order``, they are times with no date."""
    of_day, run, texts = _runs(text)
    table = np.zeros((len(texts), 4), dtype=np.int64)
    for row, (day_text, tail_text) in enumerate(texts):
        day, tail = day_of(day_text, order) if order else _days_gone(day_text), _tail(tail_text)
        if day is not None and tail is not None:
            table[row] = day * DAY - (tail[1] or 0), 1, tail[1] is not None, tail[0]
    base, readable, zoned, half = (column[run] for column in table.T)
    valid = (readable > 0) & ((of_day > _INVALID) & (of_day <= DAY) if order else of_day > _ABSENT)
    of_day = np.maximum(of_day, 0)
    if table[:, 3].any():
        valid &= (half == 0) | (of_day < 13 * HOUR)
        of_day = np.where(half > 0, of_day % (12 * HOUR) + (half - 1) * 12 * HOUR, of_day)
    return Stamps(base + of_day, valid, zoned > 0)


@inlined
def _digits(data: Any, position: int, stop: int, most: int) -> tuple[int, int]:
    """The number in up to so many digits, and the position after them."""
    value, end = 0, position
    while end < min(stop, position + most) and 48 <= data[end] <= 57:
        value, end = 10 * value + int(data[end]) - 48, end + 1
    return value, end


@inlined
def _time_of_day(data: Any, start: int, stop: int) -> tuple[int, int, int]:
    """Its nanoseconds, and where it starts and ends."""
    colon = start
    while colon < stop and data[colon] != 58:
        colon += 1
    if colon == stop:
        return _ABSENT, stop, stop
    first = colon
    while first > max(start, colon - 6) and 48 <= data[first - 1] <= 57:
        first -= 1
    hours = _digits(data, first, colon, 6)[0]
    minutes, end = _digits(data, colon + 1, stop, 2)
    whole, seconds, part = first < colon and end == colon + 3 and minutes < 60, 0, 0
    if end < stop and data[end] == 58:
        seconds, end = _digits(data, end + 1, stop, 2)
        whole &= end == colon + 6 and seconds <= 60
        if end + 1 < stop and (data[end] == 46 or data[end] == 44 or (data[end] == 58 and stop == end + 4)):
            part, after = _digits(data, end + 1, stop, 9)
            part, end = part * 10 ** (10 + end - after), _digits(data, after, stop, 18)[1]
    return ((hours * 60 + minutes) * 60 + seconds) * SECOND + part if whole else _INVALID, first, end


@inlined
def _same(data: Any, a: int, b: int, c: int, d: int) -> bool:
    same = b - a == d - c
    for i in range(b - a if same else 0):
        same &= data[a + i] == data[c + i]
    return same


@kernel
def _split(data: Any, ends: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    count = len(ends) - 1
    of_day, run, edges = np.empty(count, np.int64), np.empty(count, np.int64), np.empty((count, 4), np.int64)
    last = -1
    for i in range(count):
        start, stop = ends[i], ends[i + 1]
        of_day[i], first, end = _time_of_day(data, start, stop)
        if (
            last < 0
            or not _same(data, start, first, edges[last, 0], edges[last, 1])
            or not _same(data, end, stop, edges[last, 2], edges[last, 3])
        ):
            last += 1
            edges[last, 0], edges[last, 1], edges[last, 2], edges[last, 3] = start, first, end, stop
        run[i] = last
    return of_day, run, edges[: last + 1]
