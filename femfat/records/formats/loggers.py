"""What the readers of loggers' binary files share."""

import struct
from collections.abc import Iterable, Mapping
from typing import Any, BinaryIO

from femfat.errors import Notice
from femfat.records.formats.variables import decoded
from femfat.records.source import damaged

#: The most bytes that are read at once to pick a channel's samples from among the others'.
WINDOW = 2**24


class Fields:
    """A header, which is read field by field and never past its end."""

    def __init__(self, data: bytes, order: str = "<") -> None:
        self.data, self.order, self.place = data, order, 0

    def take(self, size: int) -> bytes:
        if not 0 <= size <= len(self.data) - self.place:
            raise damaged("a header is shorter than what it lists")
        self.place += size
        return self.data[self.place - size : self.place]

    def numbers(self, codes: str) -> tuple[Any, ...]:
        return struct.unpack(self.order + codes, self.take(struct.calcsize(self.order + codes)))

    def number(self, code: str) -> Any:
        return self.numbers(code)[0]

    def text(self, code: str) -> str:
        """Text that follows its length."""
        return decoded(self.take(self.number(code)))


def bytes_at(file: BinaryIO, start: int, size: int) -> bytes:
    file.seek(start)
    data = file.read(size)
    if len(data) < size:
        raise damaged(f"it ends before byte {start + size:,}")
    return data


def distinct(names: Iterable[str]) -> list[str]:
    """A name that comes again gets a number, like "Force (2)", which no other has."""
    given = list(names)
    taken, counts, result = set(given), dict.fromkeys(given, 0), []
    for name in given:
        counts[name] += 1
        chosen = name
        if counts[name] > 1:
            while (chosen := f"{name} ({counts[name]})") in taken:
                counts[name] += 1
            taken.add(chosen)
        result.append(chosen)
    return result


def skipped(reasons: Mapping[str, str]) -> list[Notice]:
    """The warning, if any is due, of the channels that are passed over."""
    if not reasons:
        return []
    listed = ", ".join(f"{name!r} ({reason})" for name, reason in list(reasons.items())[:20])
    more = f", and {len(reasons) - 20} more" if len(reasons) > 20 else ""
    remedy = "To use one, export it as scaled numbers."
    return [Notice("skipped-channels", f"these channels are not read: {listed}{more}. {remedy}")]
