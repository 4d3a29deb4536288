"""A text file in blocks of whole lines: UTF-8, each line ending in a newline."""

import codecs
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from femfat.compiled import lean
from femfat.errors import FemfatError
from femfat.files import decode
from femfat.records import limits
from femfat.records.source import damaged
from femfat.records.unpacking import Contents

#: The bytes of the first block, from which the layout is told, and of the others. The last has at least _TAIL.
FIRST, BLOCK, _TAIL = 2**18, 2**21, 2**15


class Block(NamedTuple):
    """``data`` has so many ``lines``, from the one numbered ``first``. The last block ``is_open`` if the file ends with
    no newline."""

    first: int
    lines: int
    data: bytes
    is_last: bool
    is_open: bool

    @property
    def text(self) -> str:
        return self.data.replace(b"\r", b"").decode()


def blocks(contents: Contents) -> Iterator[Block]:
    number, rest, is_open = 1, b"", False
    for piece in chain(_pieces(contents), [None]):
        if piece is None:
            data = rest.rstrip(b"\x1a")
            data += b"\n" * (is_open := not data.endswith((b"\n", b"\r")))
        elif cut := _cut(piece):
            data, rest = b"".join([rest, memoryview(piece)[:cut]]), piece[cut:]
        else:
            rest += piece
            _check_text(rest, number)
            _check_lengths(rest, number)
            continue
        _check_lengths(data, number)
        lines, is_plain = _census(np.frombuffer(data, np.uint8))
        if not is_plain:
            _check_text(data, number)
            data = decode(data).replace("\ufeff", "").encode()
            lines = data.count(b"\n")
        yield Block(number, lines, data, piece is None, is_open)
        number += lines


def _cut(piece: bytes) -> int:
    """After the end of a line, with a tail left over; or 0. A carriage return ends one only if no newline does."""
    stop = max(len(piece) - _TAIL, 0)
    return piece.rfind(b"\n" if b"\n" in piece else b"\r", 0, stop) + 1 if len(piece) > 2 * _TAIL else 0


@lean
def _census(letters: Any) -> tuple[int, bool]:
    """The newlines, and whether it is ASCII text with the line ends of Unix or Windows."""
    lines, odd = 1, letters[-1] != 10
    for first in range(0, len(letters) - 1, 224):  # sums that fit in a byte are made many at a time
        these, following, count, high = letters[first:], letters[first + 1 : first + 225], np.uint8(0), np.uint8(0)
        for i in range(len(following)):
            count = np.uint8(count + (these[i] == 10))
            high = np.uint8(high | (these[i] == 0) | (these[i] > 127) | ((these[i] == 13) & (following[i] != 10)))
        lines, odd = lines + int(count), odd | (high > 0)
    return lines, not odd


def _pieces(contents: Contents) -> Iterator[bytes]:
    head, pieces = contents.head, contents.pieces(FIRST, BLOCK)
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif len(head) > 8 and (zeros := [half[:4] == bytes(4) for half in (head[::2], head[1::2])]).count(True) == 1:
        encoding = "utf-16-be" if zeros[0] else "utf-16-le"
    else:
        yield next(pieces, b"").removeprefix(codecs.BOM_UTF8)
        yield from pieces
        return
    try:
        yield from (text.encode() for text in codecs.iterdecode(pieces, encoding))
    except UnicodeError:
        raise damaged("its UTF-16 text breaks off") from None


def _check_text(data: bytes, number: int) -> None:
    if (zero := data.find(b"\0")) >= 0:
        if (line := number + data.count(b"\n", 0, zero)) > 3 and data[:zero][-200:].isascii():
            raise damaged(f"line {line} has bytes that are no text")
        raise FemfatError("this is not a text file, nor of a format that femfat reads. Export the record as CSV.")


def _check_lengths(data: bytes, number: int) -> None:
    position = 0
    while (stop := position + limits.LINE + 1) <= len(data):
        end = data.rfind(b"\n", position, stop) + 1 or data.rfind(b"\r", position, stop) + 1
        if not end:
            line = number + data.count(b"\n", 0, position)
            raise FemfatError(
                f"line {line} is longer than {limits.LINE:,} bytes. Export the record with a row for each sample."
            )
        position = end
