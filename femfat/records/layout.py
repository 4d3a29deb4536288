"""Finding the table in a text file: its separator, its names and units, and its rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile, zip_longest

from femfat.errors import FemfatError
from femfat.records import limits
from femfat.records.stamps import names_month
from femfat.units import is_unit

SEPARATORS = {";": "semicolons", "\t": "tabs", "|": "bars", ",": "commas", " ": "spaces"}
_LOOK_AHEAD = 500
_BLANK = ' \t,;|"\u00a0'

_VALUE = re.compile(
    r"""['="(]*(?:[+\-−]?[.,]?\d[\d.,'’\s:/+\-−eEdD]*|\d{4}-?\d\d-?\d\dT[\d:.,+\-Z]+"""
    r"""|\d[\d\s:.,/+\-]+:\d\d[\d.,]* ?[A-Za-z .]{1,9})[")]?"""
)
MISSING = re.compile(r"|[+-]?(?:nan|inf)|n/?a|null|none|#.*", re.IGNORECASE)
_COMMENT = re.compile(r"\s*#(?!N/A|NV\b|[A-Z/0]+[!?]|#+\s*[,;\t]|#{2,15}\s*$)")  # a spreadsheet's #N/A is a cell
_SPACED_CELL = re.compile(r'"[^"]*"|[\d./-]{8,10} \d\d?:\S+(?: [AP]M)?|[^\s\[(]\S*(?: [\[(][^\])]{0,40}[\])])?|\S+')
_NAME_AND_UNIT = re.compile(r"(.{0,300}?)\s{0,20}(?:\[([^\[\]]*)\]|\(([^()]*)\))")
_RATE = re.compile(
    r"(?:sampl\w* ?(?:rate|frequency)|abtastrate|\bfs)[\s:=;,]{1,9}(\d+(?:[.,]\d\d?|\.\d{4,})?)[\s;,]{0,9}(k?)Hz",
    re.IGNORECASE,
)
_SAMPLE = re.compile(r'\s*"?[+-]?\d[\d.:/ T+-]*"?(?:[,;|\t]|$)')
#: Between the cells of a tidied row.
CELL = "\x1f"

Line = tuple[int, str]


@dataclass(frozen=True)
class Layout:
    """The samples start on the line ``first``, and ``sample`` has the cells of some. ``above`` has the lines before
    them. ``step_s`` is from a title that states the sample rate."""

    separator: str
    names: list[str]
    units: list[str | None]
    first: int
    has_header: bool
    sample: list[list[str]]
    above: list[str]
    step_s: float | None = None

    @property
    def is_toa5(self) -> bool:
        return _is_toa5(self.above)


def _is_toa5(lines: list[str]) -> bool:
    return len(lines) > 3 and bool(re.match(r'"?TOA5"?[,;\t]', lines[0]))


def find_layout(text: str, decimal: str | None, separator: str | None = None) -> Layout:
    """From the start of a file."""
    lines, comments = _first_lines(text)
    separator = separator or _separator([line for _, line in lines], decimal)
    head = [split(line, separator) for _, line in lines]
    if (widest := max(map(len, head), default=0)) > limits.CHANNELS:
        raise FemfatError(
            f"it has {widest:,} columns, and {limits.CHANNELS:,} is the most. Export the record with a row for each "
            "sample, and the channels that are needed."
        )
    is_toa5 = _is_toa5([line for _, line in lines[:-1]])
    first = 4 if is_toa5 else _first_sample(head)
    above = head[1:3] if is_toa5 else head[:first]
    if not above:  # numpy writes its header as a comment
        above = [split(line.lstrip("#%/ "), separator) for n, line in comments if n < lines[0][0]]
        above = [row for row in above[-2:] if len(row) == len(head[0])]
    width = Counter(map(len, head[first:])).most_common(1)[0][0]
    if above and len(above[-1]) != width and (separator == " " or len(above[-1]) == 1) and not is_toa5:
        above = []  # a title, not a header
    names, stated = _header(above, is_toa5) if above else ([""] * max(map(len, head[first:])), [])
    names = [name or f"column {i}" for i, name in enumerate(names, start=1)]
    before = [line for n, line in sorted([*comments, *lines[:first]]) if n < lines[first][0]]
    rate = next(filter(None, map(_RATE.search, before)), None)
    hertz = float(rate[1].replace(",", ".")) * (1e3 if rate[2] else 1) if rate else 0
    units = stated or [None] * len(names)
    return Layout(
        separator, names, units, lines[first][0], bool(above), head[first:], before, 1 / hertz if hertz else None
    )


def _first_lines(text: str) -> tuple[list[Line], list[Line]]:
    """Those that are no comments, and the comments among them."""
    lines: list[Line] = []
    comments, size = [], 0
    for number, line in _rows(text, 1):
        if not line.strip(_BLANK):
            continue
        if not is_sample_line(line) or (not lines and re.match(r"%[ %A-Za-z]|//|#[ #]", line)):
            comments.append((number, line))
            continue
        lines.append((number, line))
        size += len(line)
        if len(lines) == _LOOK_AHEAD or (len(lines) > 8 and size > 2**17):
            break
    return lines, comments


def _rows(text: str, first: int) -> Iterator[Line]:
    """Each with the number of its first line. A cell in quotes may run over a few lines, unless one looks like a
    sample: a stray quotation mark must not swallow those."""
    lines, i = text.split("\n"), 0
    while i < len(lines):
        line, more = lines[i], 0
        if _is_open(line):
            following = list(takewhile(lambda each: not _SAMPLE.match(each), lines[i + 1 : i + 10]))
            more = next((n for n, each in enumerate(following, start=1) if each.count('"') % 2), 0)
            line = " ".join([line, *following[:more]])
        yield first + i, line
        i += 1 + more


def _is_open(line: str) -> bool:
    return '"' in line and line.count('"') % 2 == 1 and bool(re.search(r'(?:^|[,;|\s])"', line))


def is_sample_line(line: str) -> bool:
    return bool(line.strip(_BLANK)) and not ("#" in line and _COMMENT.match(line))


def tidy(text: str, first: int, layout: Layout) -> tuple[list[str], list[int]]:
    """The samples in text that starts on the line ``first``, each with a CELL between all its cells; and their lines.

    The headings may come again, as where files were put end to end.
    """
    separator, width, headings = layout.separator, len(layout.names), set(layout.above)
    rows, numbers = [], []
    for number, line in _rows(text.replace(CELL, " "), first):
        if number < layout.first or line in headings or not is_sample_line(line):
            continue
        if _is_open(line):
            raise FemfatError(f"line {number} has a quotation mark that is not closed. Close or delete it.")
        cells = line.split(separator)
        if separator == " " or len(cells) > width or '"' in line:
            cells = split(line, separator)
        if len(cells) > width:
            raise FemfatError(
                f"line {number} has {len(cells)} values, but the table has {width} columns. If its numbers have "
                "commas in them, save the file with semicolons between the columns."
            )
        if len(cells) < width and separator == " ":
            raise FemfatError(
                f"line {number} has fewer than {width} values, and spaces do not show which is "
                "missing. Fill it in, or delete the row."
            )
        rows.append(CELL.join(cells) + CELL * (width - len(cells)))
        numbers.append(number)
    return rows, numbers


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


def _separator(lines: list[str], decimal: str | None) -> str:
    """The first that gives several cells on most lines with numbers. One column counts as semicolons."""
    lines = [line for line in lines if re.search(r"\d", line)] + [line for line in lines if not re.search(r"\d", line)]
    counts, numeric = dict.fromkeys(SEPARATORS, 0), 0
    for line in lines:
        line = line.replace(",\t", ",")
        ways = {each: split(line, each) if each in line or each == " " else [line.strip('" ')] for each in SEPARATORS}
        ways = {each: cells for each, cells in ways.items() if any(map(is_value, cells))}
        numeric += bool(ways)
        for each, cells in ways.items():
            counts[each] += len(cells) > 1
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
    filled = [row for row in rows if any(map(is_value, row))]
    if not filled:
        raise FemfatError("there are no rows of numbers in it. Give a table with a row for each sample.")
    filled = filled[len(filled) // 2 :]
    width = Counter(map(len, filled)).most_common(1)[0][0]
    numeric = [i for i in range(width) if 2 * sum(i < len(row) and is_value(row[i]) for row in filled) >= len(filled)]

    def cells(row: list[str]) -> list[str]:
        return [row[i] if i < len(row) else "" for i in numeric]

    whole = next((i for i, row in enumerate(rows) if all(map(is_value, cells(row)))), rows.index(filled[0]))
    for i in reversed(range(whole)):
        words = [cell for cell in cells(rows[i]) if not (is_value(cell) or MISSING.fullmatch(cell))]
        if words and (i == 0 or not any(map(is_value, cells(rows[i])))):
            # In a single column, a word under a name with its unit is a bad first sample.
            above = _NAME_AND_UNIT.fullmatch(rows[i - 1][0]) if width == 1 and i else None
            return i if above and is_unit(above[2] or above[3] or "?") else i + 1
    return 0


def name_and_unit(cell: str) -> tuple[str, str]:
    """From ``F [kN]`` or ``F (kN)``. Brackets that hold no unit are part of the name."""
    match = _NAME_AND_UNIT.fullmatch(cell)
    if match and (match[2] is not None or is_unit(match[3])):
        return match[1], (match[2] or match[3] or "").strip()
    return cell, ""


def _header(rows: list[list[str]], has_units_row: bool) -> tuple[list[str], list[str | None]]:
    """Names and units, from ``F [kN]``, ``F (kN)``, or a row of units under the names."""
    if len(rows) > 2 and len(rows[-3]) >= len(rows[-1]) > 1 and _end_in_units(rows[:-1]) and not _end_in_units(rows):
        rows = rows[:-1]  # a third row, such as of how each channel was averaged
    has_units_row = has_units_row or _end_in_units(rows)
    cells, below = (rows[-2], rows[-1]) if has_units_row else (rows[-1], [])
    names: list[str] = []
    stated: list[str | None] = []
    for cell, under in zip_longest(cells, below, fillvalue=""):
        name, beside = name_and_unit(cell)
        under = under[1:-1].strip() if re.fullmatch(r"\[.*\]|\(.*\)", under) else under
        if beside and under not in ("", "-", beside):
            name, beside = cell, ""  # the row of units says what the unit is; the brackets are part of the name
        names.append(name)
        stated.append(beside or under or None)
    return [cell if names.count(name) > 1 else name for name, cell in zip(names, cells, strict=True)], stated


def _end_in_units(rows: list[list[str]]) -> bool:
    """Whether the last two rows are names and their units."""
    if len(rows) < 2 or len(rows[-2]) < len(rows[-1]) or not all(rows[-2][1:]):
        return False
    likely = [cell[0] in "[(" or is_unit(cell) for cell in rows[-1] if cell]
    return 2 * sum(likely) >= len(likely)
