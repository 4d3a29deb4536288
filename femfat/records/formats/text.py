"""A table in text: CSV and its like, and Campbell's TOA5."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femfat.compiled import ahead
from femfat.errors import FemfatError, Notice
from femfat.records.cells import decimal_mark, is_text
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
from femfat.records.scanning import scan
from femfat.records.source import Group, Rows, Source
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
    head = ""
    for block in blocks(contents):
        head += block.text
        if head.count("\n") > 8:
            break
    layout = find_layout(head, decimal, separator)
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
            text = _from_first(block, layout).text
            text = text.replace(" ", "\t") if layout.separator == " " else text
            yield re.sub(r"(?m)^[ \t]*#.*", "", text) if "#" in text else text

    return decimal_mark(bodies(), "\t" if layout.separator == " " else layout.separator)


def _from_first(block: Block, layout: Layout) -> Block:
    """Without the lines above the samples."""
    above = min(max(layout.first - block.first, 0), block.lines)
    data = block.data.split(b"\n", above)[-1] if above else block.data
    return Block(block.first + above, block.lines - above, data, block.is_last)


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

    def rows(self, names: Sequence[str]) -> Iterator[Rows]:
        layout, position = self.layout, {name: i for i, name in enumerate(self.layout.names)}
        wanted, firsts = [position[name] for name in names], ["".join(self._cells(i)[:1]) for i in position.values()]
        words = [len(cell.split()) or 1 for cell in firsts]
        text = {i for i in wanted if is_stamp(firsts[i])}

        def read(block: Block) -> Rows:
            block = _from_first(block, layout)
            block = self._less_footer(block) if block.is_last else block
            found = scan(block.data, block.lines, layout.separator, self.mark, words, wanted, text)
            if found is None or (any(map(is_text, found[0])) and self._repeats_heading(block)):
                rows, numbers = tidy(block.text, block.first, layout)
                data = "".join(f"{row}\n" for row in rows).replace('"', "'").encode()
                found = scan(data, len(rows), CELL, self.mark, words, wanted, text)
                assert found is not None
                return Rows(dict(zip(names, found[0], strict=True)), np.array(numbers, dtype=np.int64)[found[1]])
            return Rows(dict(zip(names, found[0], strict=True)), found[1] + block.first)

        pieces = blocks(self.contents)
        yield read(next(pieces))  # often no more is wanted
        yield from ahead(read, pieces, 2)

    def _repeats_heading(self, block: Block) -> bool:
        return bool(self.layout.above) and self.layout.above[-1].encode() in block.data

    def _less_footer(self, block: Block) -> Block:
        lines = block.data.rsplit(b"\n", _LONGEST_FOOTER + 1)[:-1]
        dropped, footer = 0, None
        for line in (each.decode().rstrip("\r") for each in reversed(lines[-_LONGEST_FOOTER:])):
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
