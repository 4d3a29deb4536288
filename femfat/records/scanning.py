"""The cells of a block of lines, in one compiled pass over its bytes.

The CSV libraries take all the time that reading may take, and leave none to look for faults. Nor do they say on which
line a row stood. This reads plain numbers to the last bit, and hands any other cell on as text.
"""

from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import pyarrow as pa

from femfat.arrays import FloatArray, IntArray
from femfat.compiled import kernel, lean
from femfat.records.splitting import CELL

_NEWLINE, _RETURN, _TAB, _SPACE, _QUOTE, _HASH, _PLUS, _MINUS, _ZERO, _E = b'\n\r\t "#+-0e'
_TIDIED = ord(CELL)
#: Powers of ten from -_REACH to _REACH, each as the sum of two doubles.
_REACH = 250
_TENS = np.array(
    [(float(power := Fraction(10) ** k), float(power - Fraction(float(power)))) for k in range(-_REACH, _REACH + 1)]
)
#: What becomes of a column, if it is not a row of the numbers or of the texts.
_PASSED = -1


def scan(
    data: bytes,
    lines: int,
    separator: str,
    mark: str,
    words: Sequence[int],
    wanted: Sequence[int],
    text: Collection[int],
) -> tuple[list[Any], IntArray] | None:
    """The wanted columns, and the index of each row's line. Empty lines are no rows. None if some line is irregular.

    ``words`` has for each column how many words a cell has where spaces are between the cells. The ``text`` columns are
    not tried as numbers.
    """
    letters = np.frombuffer(data, np.uint8)
    numeric = [column for column in wanted if column not in text]
    texts = [column for column in wanted if column in text]
    slots = np.full((len(words), 3), _PASSED)
    slots[numeric, 0], slots[texts, 1], slots[:, 2] = range(len(numeric)), range(len(texts)), words
    numbers, odd = np.empty((len(numeric), lines)), np.zeros(len(numeric), dtype=bool)
    spans, index = np.empty((len(texts), lines, 2), dtype=np.int64), np.empty(lines, dtype=np.int64)
    rows = _scan(letters, ord(separator), ord(mark), slots, _TENS, numbers, odd, spans, index)
    if rows < 0:
        return None
    if odd.any():
        return scan(data, lines, separator, mark, words, wanted, {*text, *np.array(numeric)[odd].tolist()})
    columns = dict(zip(numeric, numbers[:, :rows], strict=True))
    for column, own in zip(texts, spans, strict=True):
        columns[column] = pa.StringArray.from_buffers(rows, *map(pa.py_buffer, _gather(letters, own[:rows])))
    return [columns[column] for column in wanted], index[:rows]


@lean
def _at(letters: Any, i: int) -> int:
    """An index with no sign spares the test for one that counts from the end."""
    return np.int64(letters[np.uint64(i)])  # type: ignore[return-value]


@lean
def _is_digit(letter: int) -> bool:
    return (letter >= _ZERO) & (letter <= _ZERO + 9)


@lean
def _is_blank(letter: int, separator: int) -> bool:
    return (letter == _SPACE) | (letter == _RETURN) | ((letter == _TAB) & (separator != _TAB))


@lean
def _ends_cell(letter: int, separator: int) -> bool:
    return (letter == separator) | (letter == _NEWLINE) | (letter == _RETURN)


@lean
def _halves(x: float) -> tuple[float, float]:
    scaled = x * 134217729.0
    high = scaled - (scaled - x)
    return high, x - high


@lean
def _scaled(digits: int, power: int, tens: FloatArray) -> float:
    """The double nearest to digits·10^power, by Dekker's exact product; NaN if it is too close to call."""
    if abs(power) > _REACH:
        return np.nan
    whole = np.uint64(digits)  # nineteen of them may have run into the sign
    low = float(whole & np.uint64(2047))
    high = float(whole - np.uint64(low))
    high, low = high + low, low - ((high + low) - high)
    ten, rest = tens[power + _REACH, 0], tens[power + _REACH, 1]
    (a, b), (c, d), product = _halves(high), _halves(ten), high * ten
    tail = (((a * c - product) + a * d + b * c) + b * d) + (high * rest + low * ten)
    doubt = product * 2.0**-95
    return product + tail if product + (tail + doubt) == product + (tail - doubt) else np.nan


@lean
def _number(letters: Any, i: int, mark: int, tens: FloatArray) -> tuple[float, int]:
    """The number that starts here, and where it ends; NaN if there is none, or one of over 19 digits."""
    sign = _at(letters, i)
    i += (sign == _MINUS) | (sign == _PLUS)
    start, whole, power, marks = i, 0, 0, 0
    while _is_digit(_at(letters, i)):
        whole, i = 10 * whole + _at(letters, i) - _ZERO, i + 1
    if _at(letters, i) == mark:
        i, marks = i + 1, 1
        power = i
        while _is_digit(_at(letters, i)):
            whole, i = 10 * whole + _at(letters, i) - _ZERO, i + 1
        power -= i
    digits = i - start - marks
    if digits == 0:
        return np.nan, i
    if _at(letters, i) | 32 == _E:
        side = _at(letters, i + 1)
        i += 1 + ((side == _MINUS) | (side == _PLUS))
        first, exponent = i, 0
        while _is_digit(_at(letters, i)) and i < first + 4:
            exponent, i = 10 * exponent + _at(letters, i) - _ZERO, i + 1
        if i == first:
            return np.nan, i
        power += -exponent if side == _MINUS else exponent
    if digits <= 15 and -22 <= power <= 0:  # both are exact as doubles, so their quotient is the nearest
        size = whole / tens[_REACH - power, 0]
    else:
        while digits > 19 and (_at(letters, start) == _ZERO or _at(letters, start) == mark):
            start, digits = start + 1, digits - (_at(letters, start) == _ZERO)
        size = _scaled(whole, power, tens) if digits <= 19 else np.nan
    return size * (1 - 2 * (sign == _MINUS)), i


@lean
def _past_blanks(letters: Any, i: int, separator: int) -> int:
    while _is_blank(_at(letters, i), separator):
        i += 1
    return i


@lean
def _cell_end(letters: Any, i: int, separator: int, words: int) -> int:
    if separator != _SPACE:
        while not _ends_cell(_at(letters, i), separator):
            i += 1
        return i
    for word in range(words):
        i = _past_blanks(letters, i, separator) if word else i
        while _at(letters, i) > _SPACE:
            i += 1
    return i


@lean
def _cell(letters: Any, i: int, separator: int, words: int) -> tuple[int, int, int]:
    """Where its text starts and stops, and the separator or newline after it; or -1 for that, if something else is.

    Between spaces, the last of them is the separator."""
    start = i = _past_blanks(letters, i, separator)
    if _at(letters, i) == _QUOTE:
        start = i = i + 1
        while not _ends_cell(_at(letters, i), _QUOTE):
            i += 1
        if _at(letters, i) != _QUOTE:
            return start, i, -1
        stop, i = i, i + 1
    else:
        stop = i = _cell_end(letters, i, separator, words)
        while stop > start and _is_blank(_at(letters, stop - 1), separator):
            stop -= 1
    end = _past_blanks(letters, i, separator)
    if _at(letters, end) == separator or _at(letters, end) == _NEWLINE:
        return start, stop, end
    return start, stop, end - 1 if separator == _SPACE and end > i else -1


@lean
def _scan(
    letters: Any,
    separator: int,
    mark: int,
    slots: IntArray,
    tens: FloatArray,
    numbers: FloatArray,
    odd: Any,
    spans: IntArray,
    index: IntArray,
) -> int:
    """The number of rows, or -1. Every line, the last too, ends in a newline, and no step passes one unseen."""
    i, row, width, bare_mark = 0, 0, len(slots), mark if mark != separator else 0
    for line in range(len(index)):
        column, filled, ended = 0, False, False
        while not ended:
            slot = slots[np.uint64(column), 0] if column < width else _PASSED
            if slot != _PASSED:  # nearly every cell is a number and nothing else
                value, end = _number(letters, _past_blanks(letters, i, separator), bare_mark, tens)
                end += _at(letters, end) == _RETURN
                ended = _at(letters, end) == _NEWLINE
                if value == value and (ended or (_at(letters, end) == separator and _goes_on(letters, end))):
                    numbers[np.uint64(slot), np.uint64(row)] = value
                    i, column, filled = end + 1, column + 1, True
                    continue
            start, stop, end = _cell(letters, i, separator, slots[column, 2] if column < width else 1)
            is_comment = column == 0 and _at(letters, start) == _HASH and separator != _TIDIED
            if end < 0 or is_comment or (column >= width and stop > start):
                return -1
            if slot != _PASSED:
                value, after = _number(letters, start, mark, tens) if stop > start else (np.nan, stop)
                if _at(letters, stop) == mark:  # that one is the separator
                    value, after = _number(letters, start, 0, tens)
                numbers[slot, row] = value
                odd[slot] |= stop > start and (after != stop or value != value) and not _is_nan(letters, start, stop)
            elif column < width and slots[column, 1] != _PASSED:
                spans[slots[column, 1], row, 0], spans[slots[column, 1], row, 1] = start, stop
            i, column, filled, ended = end + 1, column + 1, filled or stop > start, _at(letters, end) == _NEWLINE
        if column < width and filled and separator == _SPACE:
            return -1
        for lacking in range(column, width):
            if slots[lacking, 0] != _PASSED:
                numbers[slots[lacking, 0], row] = np.nan
            elif slots[lacking, 1] != _PASSED:
                spans[slots[lacking, 1], row, 0], spans[slots[lacking, 1], row, 1] = 0, 0
        index[np.uint64(row)] = line
        row += filled
    return row


@lean
def _goes_on(letters: Any, separator_at: int) -> bool:
    """Spaces at the end of a line part no cells."""
    return _at(letters, separator_at) != _SPACE or _at(letters, _past_blanks(letters, separator_at, 0)) != _NEWLINE


@lean
def _is_nan(letters: Any, start: int, stop: int) -> bool:
    return (
        stop - start == 3
        and _at(letters, start) | 32 == _at(letters, start + 2) | 32 == 110
        and _at(letters, start + 1) | 32 == 97
    )


@kernel
def _gather(letters: Any, spans: IntArray) -> tuple[Any, Any]:
    """The offsets and the bytes of an array of texts."""
    offsets, kept, size = np.zeros(len(spans) + 1, np.int32), np.empty((spans[:, 1] - spans[:, 0]).sum(), np.uint8), 0
    for row in range(len(spans)):
        for i in range(spans[row, 0], spans[row, 1]):
            kept[np.uint64(size)] = _at(letters, i)
            size += 1
        offsets[row + 1] = size
    return offsets, kept
