"""Finding the table in a text file: its separator, its names and units, and its rows."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

from femfat import units
from femfat.errors import FemfatError

SEPARATORS = {";": "semicolons", "\t": "tabs", "|": "bars", ",": "commas", " ": "spaces"}
_LOOK_AHEAD = 500

_VALUE = re.compile(r"[+\-−]?[.,]?\d[\d.,'’\s:/+\-−eE]*|\d{4}-\d\d-\d\dT[\d:.,+\-Z]+|\d[\d\s:./\-]+(?:[AP]M|Z|UTC)")
_MISSING = re.compile(r"|[+-]?(?:nan|inf)|n/?a|null|none|#.*", re.IGNORECASE)
_COMMENT = re.compile(r"\s*#(?!N/A|NV\b|[A-Z/0]+[!?]|#+\s*(?:[,;\t]|$))")  # a spreadsheet's #N/A is a cell
_SPACED_CELL = re.compile(r'"[^"]*"|[\d./-]{8,10} \d\d?:\S+|[^\s\[(]\S*(?: [\[(][^\])]*[\])])?|\S+')
_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))")

Line = tuple[int, str]


@dataclass(frozen=True)
class Table:
    """``rows`` are lines of text, with their numbers in ``lines``; cells between spaces are put between tabs."""

    separator: str
    names: list[str]
    units: list[str | None]
    rows: list[str]
    lines: list[int]
    has_header: bool


def find_table(text: str, decimal: str | None) -> Table:
    lines = [(n, line) for n, line in enumerate(text.split("\n"), start=1) if line.strip(" \t,;|")]
    comments = [line for line in lines if "#" in line[1] and _COMMENT.match(line[1])]
    if comments:
        lines = [line for line in lines if not _COMMENT.match(line[1])]
    separator = _separator([line for _, line in lines[:_LOOK_AHEAD]], decimal)
    head = [split(line, separator) for _, line in lines[:_LOOK_AHEAD]]
    first = _first_sample(head)
    above = head[:first]
    if not above:  # numpy writes its header as a comment
        above = [split(line.lstrip("# "), separator) for n, line in comments if n < lines[0][0]]
        above = [row for row in above[-2:] if len(row) == len(head[0])]
    width = Counter(map(len, head[first:])).most_common(1)[0][0]
    if above and len(above[-1]) != width and (separator == " " or len(above[-1]) == 1):
        above = []  # a title, not a header
    names, stated = _header(above) if above else ([""] * max(map(len, head[first:])), [])
    names = [name or f"column {i}" for i, name in enumerate(names, start=1)]

    numbers, rows = [n for n, _ in lines[first:]], [line for _, line in lines[first:]]
    if separator == " ":
        rows = ["\t".join(split(row, " ")) for row in rows]
        for number, row in zip(numbers, rows, strict=True):
            if row.count("\t") + 1 < len(names):
                raise FemfatError(
                    f"line {number} has fewer than {len(names)} values, and spaces do not show which is "
                    "missing. Fill it in, or delete the row."
                )
    return Table(separator, names, stated or [None] * len(names), rows, numbers, bool(above))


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


def _is_value(cell: str) -> bool:
    return bool(_VALUE.fullmatch(cell))


def _separator(lines: list[str], decimal: str | None) -> str:
    """The first that gives several cells on most lines with numbers. One column counts as semicolons."""
    lines = [line for line in lines if re.search(r"\d", line)] + [line for line in lines if not re.search(r"\d", line)]
    counts = {}
    for separator in SEPARATORS:
        rows = [cells for line in lines if any(map(_is_value, cells := split(line, separator)))]
        counts[separator] = sum(len(cells) > 1 for cells in rows)
    numeric = sum(any(any(map(_is_value, split(line, each))) for each in SEPARATORS) for line in lines)
    separator = next((each for each in SEPARATORS if 2 * counts[each] > numeric), ";")
    if separator == ";" and not counts[";"] and any(line.rstrip().endswith(",") for line in lines):
        return ","  # one filled column of a wider sheet

    # One column with decimal commas looks like two columns of whole numbers.
    words = [line for line in lines if not re.fullmatch(r"\s*[+\-−]?[\d.]+(?:,\d+(?:[eE][+-]?\d+)?)?\s*", line)]
    points = any(re.search(r"\.(?!\d{3}\b)", line) for line in set(lines) - set(words))
    if separator != "," or points or decimal == "." or any("," in line for line in words):
        return separator
    if decimal == "," or any(_NAME_AND_UNIT.fullmatch(line.strip()) for line in words):
        return ";"
    raise FemfatError(
        f"{lines[len(lines) - len(words) - 1].strip()!r} may be one number with a decimal comma, or two "
        'columns. Say which: decimal = "," or "." in the event, or --decimal on the command line.'
    )


def _first_sample(rows: list[list[str]]) -> int:
    """The row after the last line of words above the first whole row of numbers."""
    filled = [row for row in rows if any(map(_is_value, row))]
    if not filled:
        raise FemfatError("there are no rows of numbers in it. Give a table with a row for each sample.")
    filled = filled[len(filled) // 2 :]
    width = Counter(map(len, filled)).most_common(1)[0][0]
    numeric = [i for i in range(width) if 2 * sum(i < len(row) and _is_value(row[i]) for row in filled) >= len(filled)]

    def cells(row: list[str]) -> list[str]:
        return [row[i] if i < len(row) else "" for i in numeric]

    whole = next((i for i, row in enumerate(rows) if all(map(_is_value, cells(row)))), rows.index(filled[0]))
    for i in reversed(range(whole)):
        words = [cell for cell in cells(rows[i]) if not (_is_value(cell) or _MISSING.fullmatch(cell))]
        if words and (i == 0 or not any(map(_is_value, cells(rows[i])))):
            # In a single column, a word under a name with its unit is a bad first sample.
            above = _NAME_AND_UNIT.fullmatch(rows[i - 1][0]) if width == 1 and i else None
            return i if above and _is_unit(above[2] or above[3] or "?") else i + 1
    return 0


def _is_unit(text: str) -> bool:
    try:
        units.unit(text)
    except FemfatError:
        return False
    return True


def _header(rows: list[list[str]]) -> tuple[list[str], list[str | None]]:
    """Names and units, from ``F [kN]``, ``F (kN)``, or a row of units under the names."""
    has_units_row = len(rows) > 1 and len(rows[-2]) >= len(rows[-1]) and all(rows[-2][1:]) and _are_units(rows[-1])
    cells, below = (rows[-2], rows[-1]) if has_units_row else (rows[-1], [])
    names: list[str] = []
    stated: list[str | None] = []
    for cell, under in zip_longest(cells, below, fillvalue=""):
        name, beside, under = cell, "", under.strip("[]() ")
        match = _NAME_AND_UNIT.fullmatch(cell)
        if match and (match[2] is not None or _is_unit(match[3])):
            name, beside = match[1], (match[2] or match[3] or "").strip()
        if beside and under not in ("", "-", beside):
            name, beside = cell, ""  # the row of units says what the unit is; the brackets are part of the name
        names.append(name)
        stated.append(beside or under or None)
    return [cell if names.count(name) > 1 else name for name, cell in zip(names, cells, strict=True)], stated


def _are_units(row: list[str]) -> bool:
    likely = [cell[0] in "[(" or _is_unit(cell) for cell in row if cell]
    return 2 * sum(likely) >= len(likely)
