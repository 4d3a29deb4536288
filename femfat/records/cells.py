"""A table's cells as columns of numbers."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from femfat.arrays import FloatArray
from femfat.errors import FemfatError
from femfat.records.layout import Table, split

_OTHER = {".": ",", ",": "."}
_GROUPS = "'’ \u00a0\u202f"
#: pandas reads every digit by itself from 3.1, and deprecates asking for it.
_EVERY_DIGIT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}


def read_cells(table: Table, decimal: str | None) -> tuple[Any, str]:
    """A DataFrame with a column for each name, and the decimal mark. Cells that are no numbers stay text."""
    separator = "\t" if table.separator == " " else table.separator
    width = len(table.names)
    for number, row in zip(table.lines, table.rows, strict=True):
        if row.count(separator) >= width and (found := len(split(row, separator))) > width:
            raise FemfatError(
                f"line {number} has {found} values, but the table has {width} columns. If its numbers have "
                "commas in them, save the file with semicolons between the columns."
            )
        if row.count('"') % 2:
            raise FemfatError(f"line {number} has a quotation mark that is not closed. Close or delete it.")
    body = "\n".join(table.rows)
    mark = decimal or _decimal_mark(body, separator)
    frame = pd.read_csv(
        io.StringIO(separator * (width - 1) + "\n" + body),  # a full first row, whatever the others lack
        sep=separator,
        header=0,
        names=range(width),
        usecols=range(width),
        index_col=False,
        decimal=mark if mark != separator else ".",
        skipinitialspace=True,
        skip_blank_lines=False,
        low_memory=False,
        **_EVERY_DIGIT,
    )
    if len(frame) != len(table.rows):
        raise FemfatError("its quotation marks join some rows. Save it again as plain CSV.")
    return frame, mark


def _decimal_mark(body: str, separator: str) -> str:
    """A mark with exactly three digits after it may group thousands, so only other numbers are evidence."""
    edge = re.escape(separator)

    def find(number: str, mark: str) -> re.Match[str] | None:
        if mark == separator:
            return re.search(rf'"\s*[+\-−]?({number})\s*"', body) if '"' in body else None
        cell = rf'(?:^|{edge})[ "]*[+\-−]?({number})[ "]*(?={edge}|$)'
        return re.search(cell, body, re.MULTILINE) if mark in body else None

    sure, open_to_doubt = {}, {}
    for mark, other in _OTHER.items():
        m = re.escape(mark)
        group = _GROUPS + (other if other != separator or '"' in body else "")
        forms = rf"\d*{m}(?:\d\d?|\d{{4,}})|(?:0|\d{{4,}})?{m}\d+|\d*{m}\d+[eE][+-]?\d+|\d+(?:[{group}]\d{{3}})+{m}\d+"
        sure[mark] = find(forms, mark)
        open_to_doubt[mark] = sure[mark] or find(rf"\d+{m}\d{{3}}", mark)
    remedy = 'Say which is the decimal mark: decimal = "," or "." in the event, or --decimal on the command line.'
    if (point := sure["."]) and (comma := sure[","]):
        raise FemfatError(f"it has numbers like both {point[1]} and {comma[1]}. {remedy}")
    if sure["."] or sure[","]:
        return "." if sure["."] else ","
    if doubt := open_to_doubt[","] or (open_to_doubt["."] if separator == ";" and ";" in body else None):
        raise FemfatError(f"the mark in {doubt[1]} may group thousands or start decimals. {remedy}")
    return "."


def as_numbers(column: Any, mark: str) -> FloatArray:
    """A column's values, with NaN for each cell that is not a finite number."""
    if column.dtype.kind not in "iuf":
        text = column.astype("string").str.strip().str.replace("−", "-")
        groups, m = f"[{_GROUPS}{_OTHER[mark]}]", re.escape(mark)
        grouped = text.str.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(?:{groups}\d{{3}})+(?:{m}\d*)?", na=False)
        text = text.mask(grouped, text.str.replace(groups, "", regex=True))
        plain = text.str.fullmatch(rf"[+-]?(?:[0-9]+{m}?[0-9]*|{m}[0-9]+)(?:[eE][+-]?[0-9]+)?", na=False)
        column = text.where(plain, "nan").str.replace(mark, ".").astype(object)
    values = column.to_numpy(dtype=float)
    return np.where(np.isfinite(values), values, np.nan)
