"""The keys that vary over some rows: as columns, and as the axis and the curves of a plot."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from femfat.report.charts import COLOURS, shown
from femfat.study.varying.values import as_numbers

#: A legend names at most so many curves.
_NAMED = 12


@dataclass(frozen=True)
class Column:
    """A key's value in each row. If it ``is_numeric``, they are numbers of its unit, and else text."""

    key: str
    unit: str
    cells: list[Any]
    is_numeric: bool

    @property
    def head(self) -> str:
        return f"{self.key} [{self.unit}]" if self.unit else self.key

    def label(self, width: int) -> str:
        """The head for a plot, in lines of about so many letters. Its unit is never cut off."""
        lines = textwrap.fill(
            shown(self.key, 100).replace(".", ".\t"), width, expand_tabs=False, replace_whitespace=False
        )
        return lines.replace("\t", "") + f" [{self.unit}]" * bool(self.unit)

    def text(self, row: int) -> str:
        return f"{self.cells[row]:.6g}" if self.is_numeric else self.cells[row]


def columns_of(values: Sequence[Mapping[str, Any]], bare: Mapping[str, str]) -> list[Column]:
    """``bare`` has each key, with the unit of a bare number."""
    found = []
    for key, unit in bare.items():
        cells = [row[key] for row in values]
        numbers = as_numbers(cells)
        found.append(
            Column(key, numbers[1] or unit, numbers[0], True) if numbers else Column(key, "", [*map(str, cells)], False)
        )
    return found


@dataclass(frozen=True)
class Curve:
    """Its ``rows`` are in their order along the axis. It has no ``label`` where the legend would be too long."""

    label: str | None
    colour: Any
    rows: list[int]


def axis_among(columns: Sequence[Column]) -> Column:
    """The number with the most values; of equals, the first."""
    return max(columns, key=lambda each: (each.is_numeric and len(set(each.cells)) > 1, len(set(each.cells))))


def curves_of(axis: Column, others: Sequence[Column]) -> list[Curve]:
    groups: dict[tuple[Any, ...], list[int]] = {}
    for row in range(len(axis.cells)):
        groups.setdefault(tuple(each.cells[row] for each in others), []).append(row)
    colours = COLOURS if len(groups) <= 6 else colormaps["viridis"](np.linspace(0, 0.9, len(groups)))
    named = set(np.linspace(0, len(groups) - 1, _NAMED).round().tolist())
    return [
        Curve(
            shown(", ".join(each.text(rows[0]) for each in others)) if others and number in named else None,
            colours[number],
            sorted(rows, key=axis.cells.__getitem__) if axis.is_numeric else rows,
        )
        for number, rows in enumerate(groups.values())
    ]


def name_curves(figure: Figure, curves: Sequence[Curve], others: Sequence[Column]) -> None:
    if others:
        handles = [Line2D([], [], color=each.colour, marker="o", label=each.label) for each in curves if each.label]
        figure.legend(handles=handles, title=",\n".join(each.label(22) for each in others), loc="outside right center")
