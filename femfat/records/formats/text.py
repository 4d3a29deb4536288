"""A table in text: CSV and its like, and Campbell's TOA5."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from femfat.compiled import kernel
from femfat.errors import FemfatError, Notice
from femfat.records import limits
from femfat.records.cells import EMPTY, decimal_mark
from femfat.records.clock import names_time
from femfat.records.layout import (
    CELL,
    MISSING,
    SEPARATORS,
    Layout,
    find_layout,
    is_sample_line,
    is_value,
    split,
    tidy,
)
from femfat.records.lines import Block, blocks
from femfat.records.source import Group, Rows, Source, damaged
from femfat.records.stamps import is_stamp
from femfat.records.unpacking import Contents

_LONGEST_FOOTER = 100
_SUMMARY = re.compile(
    r"(?:grand |sub)?totals?|sum(?:me|mary)?|mean|average|avg|median|mittelwert|m(?:in|ax)(?:imum)?|count|rms|"
    r"st(?:d|andard)\.? ?(?:dev\w*)?|end|eof|[-=*_]{3,}",
    re.IGNORECASE,
)
#: Campbell's two-byte numbers stop at these.
_TOA5_MARKERS = (-7999.0, 7999.0)


def read(contents: Contents, decimal: str | None, separator: str | None = None) -> Source:
    head = b""
    for block in blocks(contents):
        head += block.data
        if head.count(b"\n") > 8:
            break
    layout = find_layout(head.decode(), decimal, separator)
    if twice := [name for name, times in Counter(layout.names).items() if times > 1]:
        raise FemfatError(f"two columns are named {twice[0]!r}. Rename one.")
    table = _Table(contents, layout, decimal or find_mark(contents, layout), [])
    form = [
        *["Campbell TOA5"] * layout.is_toa5,
        f"columns between {SEPARATORS[layout.separator]}" if len(layout.names) > 1 else "one column",
        "decimal comma" if table.mark == "," else "decimal point",
        f"samples from line {layout.first}" + ("" if layout.has_header else " with no header"),
    ]
    units = dict(zip(layout.names, layout.units, strict=True))
    step = None if table.time is not None else layout.step_s
    group = Group(units, table.rows, step_s=step, markers=_TOA5_MARKERS * layout.is_toa5)
    return Source(", ".join(form), [group], table.warnings, table.mark, "line")


def find_mark(contents: Contents, layout: Layout) -> str:
    def bodies() -> Iterator[str]:
        for block in blocks(contents):
            data = _from_first(block, layout).data
            text = (_squeezed(data) if layout.separator == " " else data).decode()
            yield re.sub(r"(?m)^[ \t]*#.*", "", text) if "#" in text else text

    return decimal_mark(bodies(), "\t" if layout.separator == " " else layout.separator)


def _from_first(block: Block, layout: Layout) -> Block:
    """Without the lines above the samples."""
    above = min(max(layout.first - block.first, 0), block.lines)
    data = block.data.split(b"\n", above)[-1] if above else block.data
    return Block(block.first + above, block.lines - above, data, block.is_last)


def _squeezed(data: bytes) -> bytes:
    """With one tab in place of the spaces between two cells, and none at a line's ends."""
    return _squeeze(np.frombuffer(data, np.uint8)).tobytes()


@kernel
def _squeeze(letters: Any) -> Any:
    kept, size, waiting = np.empty_like(letters), 0, False
    for letter in letters:
        if letter == 32 or letter == 9:
            waiting = size > 0 and kept[size - 1] != 10
            continue
        if waiting and letter != 10:
            kept[size] = 9
            size += 1
        kept[size], waiting = letter, False
        size += 1
    return kept[:size]


@dataclass(frozen=True, eq=False)
class _Table:
    contents: Contents
    layout: Layout
    mark: str
    warnings: list[Notice]

    def _cells(self, column: int) -> list[str]:
        return [
            row[column] for row in self.layout.sample[:50] if column < len(row) and not MISSING.fullmatch(row[column])
        ]

    @cached_property
    def time(self) -> int | None:
        """A column that every sample fills, and a footer does not."""
        for i, (name, unit) in enumerate(zip(self.layout.names, self.layout.units, strict=True)):
            if (cells := self._cells(i)) and is_value(cells[0]) and (names_time(name, unit) or is_stamp(cells[0])):
                return i
        return None

    @cached_property
    def _words(self) -> set[int]:
        """The columns that are not worth trying as plain numbers."""
        number = re.compile(r"[+-]?[\d.,]+(?:[eE][+-]?\d+)?")
        columns = range(len(self.layout.names))
        return {i for i in columns if any(not number.fullmatch(cell) or is_stamp(cell) for cell in self._cells(i)[:1])}

    def rows(self, names: Sequence[str]) -> Iterator[Rows]:
        position = {name: i for i, name in enumerate(self.layout.names)}
        wanted = [position[name] for name in names]
        for block in blocks(self.contents):
            block = _from_first(block, self.layout)
            block = self._less_footer(block) if block.is_last else block
            if not block.lines:
                continue
            table, lines = self._regular(block, wanted), np.arange(block.first, block.first + block.lines)
            if table is None:
                rows, numbers = tidy(block.data.decode(), block.first, self.layout)
                if not rows:
                    continue
                data, lines = "\n".join([*rows, ""]).encode(), np.array(numbers)
                table = self._parse(data, CELL, len(position), wanted)
                if table is None or len(table) != len(lines):
                    raise damaged(f"the rows from line {block.first} on cannot be read")
            yield Rows({name: _column(table[str(i)]) for name, i in zip(names, wanted, strict=True)}, lines)

    def _regular(self, block: Block, wanted: list[int]) -> Any:
        """Straight from the bytes, if each line is a sample with the same number of cells."""
        data, separator = block.data, self.layout.separator
        if b"#" in data and re.search(rb"(?m)^[ \t]*#", data):
            return None
        if self.layout.has_header and self.layout.above[-1].encode() + b"\n" in data:
            return None
        if separator == " ":
            data, separator = _squeezed(data), "\t"
        width = re.sub(rb'"[^"]*"', b"", data[: data.index(b"\n")]).count(separator.encode()) + 1
        if not len(self.layout.names) <= width <= 2 * limits.CHANNELS:
            return None
        table = self._parse(data, separator, width, wanted)
        if table is None or len(table) != block.lines:
            return None
        if all(column.null_count for column in table.columns) and re.search(rb'(?m)^[ \t,;|"]*\n', data):
            return None
        return table

    def _parse(self, data: bytes, separator: str, width: int, wanted: list[int]) -> Any:
        """As numbers if all are plain ones, or else as text. Columns beyond the names must be empty."""
        beyond = {str(i): pa.null() for i in range(len(self.layout.names), width)}
        for number in (pa.float64(), pa.string()):
            types = {str(i): pa.string() if i in self._words else number for i in wanted} | beyond
            with suppress(pa.ArrowInvalid):
                return pyarrow.csv.read_csv(
                    pa.py_buffer(data),
                    pyarrow.csv.ReadOptions(column_names=[*map(str, range(width))], block_size=limits.LINE + 2**12),
                    pyarrow.csv.ParseOptions(
                        delimiter=separator, quote_char=separator != CELL and '"', ignore_empty_lines=False
                    ),
                    pyarrow.csv.ConvertOptions(
                        column_types=types,
                        include_columns=list(types),
                        null_values=[*EMPTY, " "],
                        strings_can_be_null=True,
                        decimal_point=self.mark,
                    ),
                )
        return None

    def _less_footer(self, block: Block) -> Block:
        lines = block.data.rsplit(b"\n", _LONGEST_FOOTER + 1)[:-1]
        dropped, footer = 0, None
        for line in map(bytes.decode, reversed(lines[1:] if block.lines > _LONGEST_FOOTER else lines)):
            if is_sample_line(line):
                if not self._is_footer(split(line, self.layout.separator)):
                    break
                footer = (block.first + block.lines - dropped - 1, line.strip()[:60])
            dropped += 1
        if footer:
            notice = Notice("footer", f"from line {footer[0]} on ({footer[1]!r}) is a footer, and no samples.")
            self.warnings.extend([notice] * (notice not in self.warnings))
        size = sum(len(line) + 1 for line in lines[len(lines) - dropped :])
        return block._replace(lines=block.lines - dropped, data=block.data[: len(block.data) - size])

    def _is_footer(self, cells: list[str]) -> bool:
        """A word like ERR in place of a number is a sample that is missing, and no footer."""
        label = next((cell for cell in cells if cell), "")
        if _SUMMARY.fullmatch(label.rstrip(": ")):
            return True
        if self.time is not None:
            cell = cells[self.time] if self.time < len(cells) else ""
            return not is_value(cell) and not (is_value(label) and self.time > 0)
        if self.layout.separator == " ":
            return not is_value(label) and len(cells) != len(self.layout.names) and not MISSING.fullmatch(label)
        return not any(map(is_value, cells)) and (len(cells) < len(self.layout.names) or label.count(" ") > 1)


def _column(column: Any) -> Any:
    return column.to_numpy() if column.type == pa.float64() else column.combine_chunks()
