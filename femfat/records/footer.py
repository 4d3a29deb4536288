"""The end of a table in text: a footer, or a row that breaks off."""

import re

from femfat.errors import Notice
from femfat.records.layout import Layout
from femfat.records.lines import Block
from femfat.records.source import damaged
from femfat.records.splitting import MISSING, is_sample_line, is_value, split
from femfat.records.stamps import is_stamp

_LONGEST = 100
_SUMMARY = re.compile(
    r"(?:grand |sub)?totals?|sum(?:me|mary)?|mean|average|avg|median|mittelwert|m(?:in|ax)(?:imum)?|count|rms|"
    r"st(?:d|andard)\.? ?(?:dev\w*)?|end|eof|[-=*_]{3,}|\$\w+\$",
    re.IGNORECASE,
)
_ROW_COUNT = re.compile(r"\(\d+ rows?(?: affected)?\)")


def less_footer(block: Block, layout: Layout) -> tuple[Block, list[Notice]]:
    """Of the last block."""
    lines = block.data.rsplit(b"\n", _LONGEST + 1)[:-1][-_LONGEST:]
    texts, last = [line.decode().rstrip("\r") for line in lines], block.first + block.lines - 1
    dropped, notices = 0, []
    for line in reversed(texts):
        if is_sample_line(line):
            if not _ROW_COUNT.fullmatch(line) and not _is_footer(split(line, layout.separator), layout):
                break
            message = f"from line {last - dropped} on ({line.strip()[:60]!r}) is a footer, and no samples."
            notices = [Notice("footer", message)]
        dropped += 1
    if block.is_open and not dropped and len(texts) > 1 and layout.separator != " ":
        before, own = (re.sub(r'"[^"]*"', "", each).count(layout.separator) for each in texts[-2:])
        if own < min(before, len(layout.names) - 1):
            raise damaged(f"it ends in the middle of line {last}")
    size = sum(len(line) + 1 for line in lines[len(lines) - dropped :])
    return block._replace(lines=block.lines - dropped, data=block.data[: len(block.data) - size]), notices


def _is_footer(cells: list[str], layout: Layout) -> bool:
    """A word like ERR in place of a number is a sample that is missing, and no footer."""
    label = next((cell for cell in cells if cell), "")
    is_summary = bool(_SUMMARY.fullmatch(label.rstrip(": ")))
    if layout.times:
        times = [cells[i] for i in layout.times if i < len(cells) and is_value(cells[i])]
        if is_summary:  # a long table may have a channel of such a name
            return not any(map(is_stamp, times)) and (not times or len(cells) < len(layout.sample[0]))
        return not times and not (is_value(label) and layout.times[0] > 0)
    if is_summary and not any(map(is_value, layout.cells(0)[:1])):  # among other labels, min and max may be states
        return bool(re.search(r"(?i)total|sum", label)) or len(cells) < len(layout.sample[0])
    if is_summary or (not cells[0] and _counts_rows(layout.cells(0)[:20])):
        return True
    if layout.separator == " ":
        return not is_value(label) and len(cells) != len(layout.names) and not MISSING.fullmatch(label)
    return not any(map(is_value, cells)) and (len(cells) < len(layout.names) or label.count(" ") > 1)


def _counts_rows(cells: list[str]) -> bool:
    return len(cells) > 2 and any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))
