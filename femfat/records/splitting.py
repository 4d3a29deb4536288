"""Text into rows, and a row into cells."""

import csv
import re
from collections.abc import Iterator
from itertools import takewhile

from femfat.errors import FemfatError
from femfat.records.stamps import names_month
from femfat.units import is_unit

BLANK = ' \t,;|"\u00a0'

_VALUE = re.compile(
    r"""['="(]*(?:(?:[+\-−] ?)?[.,]?\d[\d.,'’\s:/+\-−eEdD]*|\d{4}-?\d\d-?\d\dT[\d:.,+\-Z]+"""
    r"""|\d(?: days)?[\d\s:.,/+\-]+(?:kl\.? \d+|days \d+)?:\d\d[\d.,]* ?[A-Za-z .]{1,9})[")]?"""
)
MISSING = re.compile(r"|[+-]?(?:nan|inf)|n/?a|null|none|#.*", re.IGNORECASE)
_COMMENT = re.compile(r"\s*#(?!N/A|NV\b|[A-Z/0]+[!?]|#+\s*[,;\t]|#{2,15}\s*$)")  # a spreadsheet's #N/A is a cell
_SPACED_CELL = re.compile(r'"[^"]*"|[\d./-]{8,10} \d\d?:\S+(?: [AP]M)?|[^\s\[(]\S*(?: [\[(][^\])]{0,40}[\])])?|\S+')
_NAME_AND_UNIT = re.compile(r"(.{0,300}?)\s{0,20}(?:\[([^\[\]]*)\]|\(([^()]*)\))")
_SAMPLE = re.compile(r'\s*"?[+-]?\d[\d.:/ T+-]*"?(?:[,;|\t]|$)')
#: Between the cells of a tidied row.
CELL = "\x1f"

Line = tuple[int, str]


def rows_of(text: str, first: int) -> Iterator[Line]:
    """Each with the number of its first line. A cell in quotes may run over a few lines, unless one looks like a
    sample: a stray quotation mark must not swallow those."""
    lines, i = text.split("\n"), 0
    while i < len(lines):
        line, more = lines[i], 0
        if is_open(line):
            following = list(takewhile(lambda each: not _SAMPLE.match(each), lines[i + 1 : i + 10]))
            more = next((n for n, each in enumerate(following, start=1) if each.count('"') % 2), 0)
            line = " ".join([line, *following[:more]])
        yield first + i, line
        i += 1 + more


def is_open(line: str) -> bool:
    return '"' in line and line.count('"') % 2 == 1 and bool(re.search(r'(?:^|[,;|\s])"', line))


def is_sample_line(line: str) -> bool:
    return bool(line.strip(BLANK)) and not ("#" in line and _COMMENT.match(line))


def split(line: str, separator: str) -> list[str]:
    """A line's cells, without the empty ones at its end."""
    if separator == " ":
        return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    try:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        raise FemfatError("a line is too long for a table. Export the record with a row for each sample.") from None
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def is_value(cell: str) -> bool:
    return len(cell) < 400 and (bool(_VALUE.fullmatch(cell)) or names_month(cell))


def name_and_unit(cell: str) -> tuple[str, str]:
    """From ``F [kN]`` or ``F (kN)``. Brackets that hold no unit are part of the name."""
    match = _NAME_AND_UNIT.fullmatch(cell)
    if match and (match[2] is not None or is_unit(match[3])):
        return match[1], (match[2] or match[3] or "").strip()
    return cell, ""
