"""A sweep's table, CSV file and plot, and the table of a sizing."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from femfat.report import figures
from femfat.report.charts import STYLE, logarithmic, shown
from femfat.report.csv_files import Table, write_table
from femfat.report.draft import drafting, write_json
from femfat.report.plot_file import save
from femfat.report.tables import Rows, filled
from femfat.report.varied import Column, Curve, axis_among, columns_of, curves_of, name_curves
from femfat.study.varying.rows import Life, Row
from femfat.study.varying.sizing import Size
from femfat.study.varying.sweep import Sweep

FILES = "sweep.csv", "sweep.png", "sweep.json"
#: Lives that get a column or a panel of their own. The shortest are taken.
_MOST_SHOWN = 6
#: A plot ends at this life, since longer ones would squeeze those that matter.
_LONGEST = 1e6


def life_of(row: Row) -> str:
    if row.failure:
        return "static failure" if row.failure.cause == "static" else "failed"
    return figures.life(row.life_years, row.singular)


def _columns(sweep: Sweep) -> list[Column]:
    return columns_of([row.values for row in sweep.rows], sweep.units)


def _names(rows: Sequence[Row]) -> list[str]:
    """Of each part and assessment, the shortest life first."""
    lives = sorted((each for row in rows for each in row.lives), key=lambda each: each.life_years or math.inf)
    return list(dict.fromkeys(each.name for each in lives))


def _find(row: Row, name: str) -> Life | None:
    return next((each for each in row.lives if each.name == name), None)


def table(sweep: Sweep) -> Rows:
    columns, names = _columns(sweep), _names(sweep.rows)
    names = names[:_MOST_SHOWN] if names[1:] else []
    more = ["Remaining", "Its handbook life", "1 in 20 by", "Flaw critical after"]
    rows = [[*(each.head for each in columns), "Shortest life" if names else "Life", *names, *more]]
    for number, row in enumerate(sweep.rows):
        own = [figures.life(x.life_years, x.singular) if (x := _find(row, name)) else "" for name in names]
        years = row.worst.beside_fe_years if row.lives else None, row.scatter_5_percent_years, row.crack_years
        left = figures.remaining(row.most_worn.remaining_years, row.singular) if any(x.past for x in row.lives) else ""
        others = [left, *map(figures.life_if_any, years)]
        rows.append([*(each.text(number) for each in columns), life_of(row), *own, *others])
    return filled(rows)


def tried(size: Size) -> Rows:
    rows = [[f"{size.key} [{size.unit}]" if size.unit else size.key, "Life", ""]]
    return rows + [
        [f"{value:.10g}", life_of(row), "found" * (value == size.value)] for value, row in sorted(size.tried.items())
    ]


def lives_as_columns(rows: Sequence[Row]) -> Table:
    """For a CSV file: the head, and each row's cells. No damage is inf, so that an empty cell is never a long life."""
    names = _names(rows)
    keys = {
        "life": "life_years",
        "remaining": "remaining_years",
        "handbook life": "handbook_life_years",
        "5 % life": "scatter_5_percent_years",
        "flaw critical after": "crack_years",
    }
    used = [
        (name, label, key)
        for name in names
        for label, key in keys.items()
        if label == "life"
        or any(x and getattr(x, key) is not None and (x.past or label != "remaining") for x in _all(rows, name))
    ]
    head = ["life [years]", "remaining [years]", "part", "assessment", "singular"]
    found: Table = [[*head, *(f"{name}: {label} [years]" for name, label, _ in used), "warnings", "error"]]
    for row in rows:
        if row.failure:
            found.append([*[None] * (len(head) + len(used) + 1), row.failure.message])
            continue
        own = [_cell(_find(row, name), key) for name, _, key in used]
        years = _cell(row.worst, "life_years"), _cell(row.most_worn, "remaining_years")
        codes = " ".join(dict.fromkeys(each.code for each in row.warnings))
        found.append([*years, row.worst.part, row.worst.assessment, row.singular, *own, codes, None])
    return found


def _all(rows: Sequence[Row], name: str) -> list[Life | None]:
    return [_find(row, name) for row in rows]


def _cell(life: Life | None, key: str) -> float | None:
    value: float | None = getattr(life, key, None)
    return math.inf if life and value is None and key in ("life_years", "remaining_years") else value


def write_sweep(sweep: Sweep, folder: Path) -> None:
    columns, (head, *lives) = _columns(sweep), lives_as_columns(sweep.rows)
    rows: Table = [[*(each.head for each in columns), *head]]
    rows += [[*(each.cells[number] for each in columns), *cells] for number, cells in enumerate(lives)]
    with drafting(folder, FILES) as draft, rc_context(STYLE):
        write_table(draft / "sweep.csv", rows)
        save(_plot(sweep), draft / "sweep.png")
        write_json(draft / "sweep.json", sweep.to_dict())


def _plot(sweep: Sweep) -> Figure:
    columns, names = _columns(sweep), _names(sweep.rows)[:_MOST_SHOWN]
    axis = axis_among(columns)
    others = [each for each in columns if each is not axis]
    curves, across = curves_of(axis, others), min(len(names), 3 if names[4:] else 2)
    down = -(-len(names) // across)
    figure = Figure(figsize=(2.4 + 4.8 * across, 0.6 + 3.8 * down), layout="constrained")
    marks: dict[str, Line2D] = {}
    for number, name in enumerate(names, start=1):
        axes = figure.add_subplot(down, across, number)
        marks |= _draw(axes, axis, curves, sweep.rows, _all(sweep.rows, name))
        axes.set_title(shown(name, 60), fontsize=10)
    figure.suptitle(shown(sweep.title, 70))
    name_curves(figure, curves, others)
    if marks:
        figure.legend(marks.values(), marks, loc="outside lower center", ncols=len(marks))
    return figure


def _draw(
    axes: Any, axis: Column, curves: list[Curve], rows: Sequence[Row], lives: list[Life | None]
) -> dict[str, Line2D]:
    """Returns a sample of each mark that needs explaining."""
    kinds = list(dict.fromkeys(axis.cells))
    places = np.array(axis.cells if axis.is_numeric else [kinds.index(each) for each in axis.cells], float)
    years = np.array([(each.life_years or np.inf) if each else np.nan for each in lives])
    longest = _LONGEST if np.nanmin(years) < _LONGEST / 100 else np.inf
    books = np.array([(x and x.beside_fe_years) or np.nan for x in lives], float)
    off_scale = {
        f"over {_LONGEST:,.0f} years": (np.isfinite(years) & (years > longest), "^", 0.97, True),
        "no damage": (np.isinf(years), "^", 0.97, False),
        "failed": (np.array([bool(row.failure) for row in rows]), "x", 0.03, True),
    }
    years, books = (np.where(np.isfinite(each) & (each <= longest), each, np.nan) for each in (years, books))
    singular, marks = np.array([bool(each and each.singular) for each in lives]), {}
    for curve in curves:
        own = np.array(curve.rows)
        line = {"color": curve.colour, "linestyle": "-" if axis.is_numeric else "none"}
        axes.plot(places[own], np.where(singular, np.nan, years)[own], marker="o", markersize=4, **line)
        if (bounds := own[singular[own]]).size:
            axes.plot(places[bounds], years[bounds], "v", color=curve.colour, markerfacecolor="white")
            marks["at most (sharp corner)"] = Line2D([], [], marker="v", color="grey", mfc="white", linestyle="none")
        if len(curves) <= 4 and axis.is_numeric and np.isfinite(books[own]).any():
            axes.plot(places[own], books[own], "--", color=curve.colour, linewidth=0.9)
            marks["by the handbook's Kt"] = Line2D([], [], color="grey", linestyle="--")
        for label, (where, marker, height, is_filled) in off_scale.items():
            if (at := places[own[where[own]]]).size:
                look: Any = {"marker": marker, "linestyle": "none"} | ({} if is_filled else {"mfc": "white"})
                axes.plot(at, [height] * len(at), color=curve.colour, transform=axes.get_xaxis_transform(), **look)
                marks[label] = Line2D([], [], color="grey", **look)
    axes.set(xlabel=axis.label(50), ylabel="Life (years)")
    margin = 0.05 * np.ptp(places) or 0.5 if axis.is_numeric else 0.5
    axes.set_xlim(places.min() - margin, places.max() + margin)
    if not axis.is_numeric:
        axes.set_xticks(range(len(kinds)), [shown(each, 24) for each in kinds], rotation=20, ha="right")
    if np.isfinite(years).any():
        low, high = np.nanmin([years, books]) / 1.8, np.nanmax([years, books]) * 1.8
        axes.set(yscale="log", ylim=(low, high))
        logarithmic(axes.yaxis, low, high)
    else:
        axes.set_yticks([])
    return marks
