"""A text file in blocks of whole lines: UTF-8, with plain line ends."""

import codecs
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from femfat.errors import FemfatError
from femfat.files import decode
from femfat.records import limits
from femfat.records.source import damaged
from femfat.records.unpacking import Contents

#: The bytes of the first block, from which the layout is told, and of the others. The last has at least _TAIL.
FIRST, BLOCK, _TAIL = 2**18, 2**22, 2**15


class Block(NamedTuple):
    """``data`` has so many ``lines``, from the one numbered ``first``."""

    first: int
    lines: int
    data: bytes
    is_last: bool


def blocks(contents: Contents) -> Iterator[Block]:
    number, rest = 1, b""
    for piece in chain(_pieces(contents), [None]):
        data = rest + (piece or b"")
        _check_lines(data, number)
        if piece is None:
            data, rest = data.rstrip(b"\x1a"), b""
            data += b"\n" * (not data.endswith((b"\n", b"\r")))
        else:
            # A \r is a line's end only where no \n follows.
            stop = max(len(data) - _TAIL, 0)
            cut = data.rfind(b"\n", 0, stop) + 1 or (b"\n" not in data and data.rfind(b"\r", 0, stop) + 1)
            if not cut or len(piece) < min(FIRST, BLOCK) // 4:
                rest = data
                continue
            data, rest = data[:cut], data[cut:]
        data = _plain(data)
        lines = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
        yield Block(number, lines, data, piece is None)
        number += lines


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


def _check_lines(data: bytes, number: int) -> None:
    if (zero := data.find(b"\0")) >= 0:
        if (line := number + data.count(b"\n", 0, zero)) > 3 and data[:zero][-200:].isascii():
            raise damaged(f"line {line} has bytes that are no text")
        raise FemfatError("this is not a text file, nor of a format that femfat reads. Export the record as CSV.")
    position = 0
    while (stop := position + limits.LINE + 1) <= len(data):
        end = data.rfind(b"\n", position, stop) + 1 or data.rfind(b"\r", position, stop) + 1
        if not end:
            line = number + data.count(b"\n", 0, position)
            raise FemfatError(
                f"line {line} is longer than {limits.LINE:,} bytes. Export the record with a row for each sample."
            )
        position = end


def _plain(data: bytes) -> bytes:
    if not data.isascii():
        return decode(data).replace("\ufeff", "").encode()
    if b"\r" in data:
        if b"\r\r" in data[:4096]:
            data = data.replace(b"\r\r\n", b"\n")
        return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data
