"""Finding the table in a text file: its separator, its names and units, and its rows."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from femfat.errors import FemfatError
from femfat.records import limits
from femfat.records.splitting import (
    BLANK,
    CELL,
    MISSING,
    Line,
    is_open,
    is_sample_line,
    is_value,
    name_and_unit,
    rows_of,
    split,
)
from femfat.records.stamps import is_stamp
from femfat.records.time_columns import tells_time
from femfat.units import is_unit

SEPARATORS = {";": "semicolons", "\t": "tabs", "|": "bars", ",": "commas", " ": "spaces"}
_LOOK_AHEAD = 500
#: Under the headings of a database's listing.
_RULE = re.compile(r" ?-{3,}[ +|,;\t]-[- +|,;\t]*\r?")
_RATE = re.compile(
    r"(?:sampl\w* ?(?:rate|frequency)|abtastrate|\bfs)[\s:=;,]{1,9}(\d+(?:[.,]\d\d?|\.\d{4,})?)[\s;,]{0,9}(k?)Hz",
    re.IGNORECASE,
)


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

    def cells(self, column: int) -> list[str]:
        """Some of those in a column that are not empty."""
        return [row[column] for row in self.sample[:100] if column < len(row) and not MISSING.fullmatch(row[column])]

    @cached_property
    def times(self) -> list[int]:
        """The columns that seem to hold time."""
        firsts = ["".join(self.cells(i)[:1]) for i in range(len(self.names))]
        columns = enumerate(zip(self.names, self.units, firsts, strict=True))
        return [i for i, (name, unit, cell) in columns if is_value(cell) and (tells_time(name, unit) or is_stamp(cell))]

    @property
    def is_toa5(self) -> bool:
        return _is_toa5(self.above)


def _is_toa5(lines: list[str]) -> bool:
    return len(lines) > 3 and bool(re.match(r'"?TOA5"?[,;\t]', lines[0]))


def find_layout(text: str, decimal: str | None, separator: str | None = None, first_line: int | None = None) -> Layout:
    """From the start of a file. The samples start on ``first_line``, if that is given."""
    lines, comments = _first_lines(text, first_line or 0)
    skipped = sum(number < (first_line or 0) for number, _ in lines)
    if lines and skipped == len(lines):
        raise FemfatError(f"there are no rows from line {first_line} on. Correct first_line.")
    separator = separator or _separator([line for _, line in lines[skipped:]], decimal)
    head = [split(line, separator) for _, line in lines]
    if (widest := max(map(len, head), default=0)) > limits.CHANNELS:
        raise FemfatError(
            f"it has {widest:,} columns, and {limits.CHANNELS:,} is the most. Export the record with a row for each "
            "sample, and the channels that are needed."
        )
    is_toa5 = _is_toa5([line for _, line in lines[:-1]])
    first = skipped if first_line else 4 if is_toa5 else _first_sample(head)
    width = Counter(map(len, head[first:])).most_common(1)[0][0]
    above = head[1:3] if is_toa5 else _likely_header(head[:first], width) if first_line else head[:first]
    if separator == " " and above and len(above[-1]) != width and not first_line:
        above = _spaced_header(lines[first - 1][1], head[first])
    if not above:  # numpy writes its header as a comment
        above = [split(line.lstrip("#%/ "), separator) for n, line in comments if n < lines[0][0]]
        above = [row for row in above[-2:] if len(row) == len(head[0])]
    if above and len(above[-1]) == 1 != width and not is_toa5:
        above = []  # a title, not a header
    names, stated = _header(above, is_toa5) if above else ([""] * max(map(len, head[first:])), [])
    times = Counter(names)
    names = [
        name if name and times[name] == 1 else f"{name} (column {i})" if name else f"column {i}"
        for i, name in enumerate(names, start=1)
    ]
    before = [line for n, line in sorted([*comments, *lines[:first]]) if n < lines[first][0]]
    rate = next(filter(None, map(_RATE.search, before)), None)
    hertz = float(rate[1].replace(",", ".")) * (1e3 if rate[2] else 1) if rate else 0
    units = stated or [None] * len(names)
    return Layout(
        separator, names, units, lines[first][0], bool(above), head[first:], before, 1 / hertz if hertz else None
    )


def tidy(text: str, first: int, layout: Layout) -> tuple[list[str], list[int]]:
    """The samples in text that starts on the line ``first``, each with a CELL between all its cells; and their lines.

    The headings may come again, as where files were put end to end.
    """
    separator, width, headings = layout.separator, len(layout.names), set(layout.above)
    firsts = {split(line, separator)[0] for line in layout.above[-2:] if layout.has_header and width > 1} - {""}
    rows, numbers = [], []
    for number, line in rows_of(text.replace(CELL, " "), first):
        if number < layout.first or line in headings or not is_sample_line(line):
            continue
        if is_open(line):
            raise FemfatError(f"line {number} has a quotation mark that is not closed. Close or delete it.")
        cells = line.split(separator)
        if separator == " " or len(cells) > width or '"' in line:
            cells = split(line, separator)
        if cells[0] in firsts and not any(map(is_value, cells)):
            raise FemfatError(
                f"the headings come again on line {number}, and differ. Make each part a file of its own."
            )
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


def _first_lines(text: str, first: int) -> tuple[list[Line], list[Line]]:
    """Those that are no comments, and the comments among them."""
    lines: list[Line] = []
    comments, size, count = [], 0, 0
    for number, line in rows_of(text, 1):
        if not line.strip(BLANK):
            continue
        is_rule = len(lines) == 1 and _RULE.fullmatch(line)
        if not is_sample_line(line) or is_rule or (not lines and re.match(r"%[ %A-Za-z]|//|#[ #]", line)):
            comments.append((number, line))
            continue
        lines.append((number, line))
        size, count = size + len(line), count + (number >= first)
        if count == _LOOK_AHEAD or (count > 8 and size > 2**17):
            break
    return lines, comments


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
    if decimal == "," or any(line.strip().endswith(("]", ")")) for line in words):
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
            return i if width == 1 and i and is_unit(name_and_unit(rows[i - 1][0])[1] or "?") else i + 1
    return 0


def _likely_header(rows: list[list[str]], width: int) -> list[list[str]]:
    """Among rows of all kinds: names above units, or else the last row of words."""
    words = [row for row in rows if len(row) == width and not any(map(is_value, row))]
    return next((words[i : i + 2] for i in range(len(words) - 1) if _end_in_units(words[i : i + 2])), words[-1:])


def _spaced_header(line: str, sample: list[str]) -> list[list[str]]:
    """A row of names that single spaces do not part into one for each cell, or no row."""
    cells = split(line, " ")
    ways = [re.split(r" {2,}|\t", line.strip())]
    if " " in sample[0]:  # Date Time, above a stamp that is one cell
        ways.append([" ".join(cells[:2]), *cells[2:]])
    if line.startswith('"') and sample[0] == "1":  # R gives its column of row numbers no name
        ways.append(["", *cells])
    return [way for way in ways if len(way) == len(sample)][:1]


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
    alike, same = Counter(names), Counter(cells)
    return [cell if alike[name] > 1 == same[cell] else name for name, cell in zip(names, cells, strict=True)], stated


def _end_in_units(rows: list[list[str]]) -> bool:
    """Whether the last two rows are names and their units."""
    if len(rows) < 2 or len(rows[-2]) < len(rows[-1]) or not all(rows[-2][1:]):
        return False
    likely = [cell[0] in "[(" or is_unit(cell) for cell in rows[-1] if cell]
    return 2 * sum(likely) >= len(likely)
