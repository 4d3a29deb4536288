"""The atlas on paper: for each formula, its departure from FE, and what that does to life."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from femfat.report.draft import drafting, write_json
from femfat.report.figures import significant
from femfat.study.atlas import Chart, to_dict
from femfat.study.factors import SLOPE, UNSAFE

_RED = "#b2182b"


def write_atlas(charts: Sequence[Chart], folder: Path) -> None:
    """atlas.json, and atlas.png with a panel for each formula."""
    drawn = [chart for chart in charts if chart.samples]
    columns = min(3, len(drawn))
    rows = -(-len(drawn) // columns)
    figure = Figure(figsize=(5.2 * columns, 3.5 * rows + 0.3), layout="constrained")
    for number, chart in enumerate(drawn, start=1):
        _draw(figure.add_subplot(rows, columns, number), chart)
    figure.suptitle(
        f"Red is unsafe; dark red, by over {100 * UNSAFE:g} %. Lives are at a slope of {SLOPE}.", fontsize=11
    )
    with drafting(folder, ["atlas.png", "atlas.json"]) as draft:
        figure.savefig(draft / "atlas.png", dpi=90)
        write_json(draft / "atlas.json", to_dict(charts))


def _draw(axes: Any, chart: Chart) -> None:
    (along, places), (across, series) = chart.trial.along, chart.trial.across
    low, high = min(100 * chart.lowest.departure, -6) * 1.12, max(100 * chart.highest.departure, 4) * 1.15
    axes.axhspan(-100 * UNSAFE, 0, color=_RED, alpha=0.07, linewidth=0)
    axes.axhspan(low, -100 * UNSAFE, color=_RED, alpha=0.2, linewidth=0)
    axes.axhline(0, color="black", linewidth=0.8)
    for value, colour in zip(series, colormaps["viridis"](np.linspace(0, 0.85, len(series))), strict=True):
        known = {sample.along: 100 * sample.departure for sample in chart.samples if sample.across == value}
        departures = [known.get(place, np.nan) for place in places]
        axes.plot(places, departures, "o-", color=colour, markersize=3, label=str(value))
    if across:
        axes.legend(title=across, fontsize=7, title_fontsize=8, ncols=2 if len(series) > 2 else 1, framealpha=0.6)
    if along != "hole/width" and along != "hole/diameter":
        axes.set_xscale("log")
        axes.set_xticks(places, [f"{place:g}" for place in places], fontsize=8)
        axes.xaxis.set_minor_locator(NullLocator())
    axes.set(xlabel=along, ylabel="formula against FE (%)", ylim=(low, high))
    axes.set_title(f"{chart.trial.name}\n{textwrap.shorten(chart.source, 70)}", fontsize=9)

    life = axes.twinx()
    ticks = [tick for tick in axes.get_yticks() if low <= tick <= high]
    life.set_yticks(ticks, [f"× {significant((1 + tick / 100) ** -SLOPE, 2)}" for tick in ticks])
    life.set(ylim=(low, high), ylabel="its life over FE's")
