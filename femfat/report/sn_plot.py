"""Tests and their fitted S-N curve, on logarithmic axes."""

from statistics import NormalDist
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

from femfat.materials.fitted import CurveFit
from femfat.report.plot_file import printable

_BLUE, _ORANGE = "#2166ac", "#b35806"
_LINES = ((0.1, ":", "10 % survive"), (0.5, "-", "median"), (0.9, "--", "90 % survive"))


def draw(fit: CurveFit, title: str) -> Figure:
    figure = Figure(figsize=(7.5, 5), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log")
    margin = (fit.stress.max() / fit.stress.min()) ** 0.15
    left, right = fit.cycles.min() / 3, fit.cycles.max() * 4
    limits = _draw_curves(axes, fit, left, right)
    low, high = min([fit.stress.min(), *limits]) / margin, fit.stress.max() * margin
    _draw_tests(axes, fit)

    axes.set(xlim=(left, right), ylim=(low, high), xlabel="Cycles", ylabel=f"Stress {fit.stress_is} (MPa)")
    # Tests seldom span a decade of stress, and a logarithmic axis would then have no numbers.
    axes.yaxis.set_major_locator(
        MaxNLocator(10, steps=[1, 2, 5, 10]) if high < 5 * low else LogLocator(subs=(1, 2, 3, 5, 7))
    )
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.grid(which="both", color="0.9", linewidth=0.6)
    axes.set_axisbelow(True)
    figure.legend(loc="outside lower center", ncols=5, fontsize=9, frameon=False)
    summary = f"slope {fit.slope.value:.3g}, {fit.strength.value:.4g} MPa at {fit.curve.cycles:,.0f} cycles"
    if fit.fatigue_limit:
        summary += f", fatigue limit {fit.fatigue_limit.value:.4g} MPa"
    axes.set_title(f"{printable(title)[:80]}\n{summary}", fontsize=10, parse_math=False, usetex=False)
    return figure


def _draw_curves(axes: Any, fit: CurveFit, left: float, right: float) -> list[float]:
    """The line and the limit, each moved by its own scatter. Returns the limits that are drawn."""
    slope, scatter = fit.slope.value, fit.scatter_log_cycles or 0
    cycles = np.geomspace(left, right, 600)
    limits = []
    for survival, style, label in _LINES if scatter else _LINES[1:2]:
        z = NormalDist().inv_cdf(survival)
        stress = fit.strength.value * (fit.curve.cycles / cycles / 10 ** (z * scatter)) ** (1 / slope)
        if fit.fatigue_limit:
            limits.append(fit.fatigue_limit.value / 10 ** (z * (fit.scatter_log_limit or scatter / slope)))
            stress = np.maximum(stress, limits[-1])
        axes.plot(cycles, stress, style, color="0.15", linewidth=1 if z else 1.6, label=label)
    return limits


def _draw_tests(axes: Any, fit: CurveFit) -> None:
    broken = ~fit.runout
    label = f"failures ({broken.sum()})"
    axes.plot(fit.cycles[broken], fit.stress[broken], "o", color=_BLUE, markersize=5, alpha=0.7, label=label)
    if broken.all():
        return
    places = np.column_stack([fit.cycles, fit.stress])[fit.runout]
    axes.plot(*places.T, "o", color=_ORANGE, markerfacecolor="white", markersize=5, label=f"run-outs ({len(places)})")
    # Run-outs stop at one count, and would hide each other.
    _, first, counts = np.unique(np.round(np.log10(places) * [10, 1000]), axis=0, return_index=True, return_counts=True)
    arrow = {"arrowstyle": "<-", "color": _ORANGE, "shrinkA": 0, "shrinkB": 3}
    words = {"color": _ORANGE, "fontsize": 8, "bbox": {"color": "white", "pad": 0.5}}
    for place, count in zip(places[first], counts, strict=True):
        axes.annotate("", place, (22, 0), textcoords="offset points", arrowprops=arrow)
        if count > 1:
            axes.annotate(f"× {count}", place, (24, -3), textcoords="offset points", **words)
