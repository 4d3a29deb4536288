"""What is found of a plant's events, as plots."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, singledispatch
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from matplotlib import rc_context
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from femfat.report.charts import COLOURS, STYLE, logarithmic, shown, thinned
from femfat.report.plant_tables import filter_name
from femfat.report.plot_file import save
from femfat.study.plant.faults import Torques
from femfat.study.plant.opened import Finding
from femfat.study.plant.power_levels import Causes, ShaftYear
from femfat.study.plant.regulation import Comparison, Movement
from femfat.study.plant.runner_log import Accrued, RunnerHistory
from femfat.study.plant.start_stop import Counted, StartCost

_MOST_CHANNELS = 4
_Spot = TypeVar("_Spot", bound=Accrued | Causes | Counted)


@dataclass(frozen=True)
class Plot:
    """``names`` make its file's name."""

    finding: Finding
    names: tuple[str, ...]
    caption: str
    draw: Callable[[Figure], None]
    height: float = 4.0

    def save(self, path: Path) -> None:
        with rc_context(STYLE):
            figure = Figure(figsize=(9, self.height), layout="constrained")
            self.draw(figure)
            figure.suptitle(shown(", ".join(self.names), 110), fontsize=10)
            save(figure, path)


def _by_hot_spot(
    finding: Finding,
    spots: Sequence[_Spot],
    name: str,
    caption: str,
    draw: Callable[[_Spot, Figure], None],
    height: float = Plot.height,
) -> list[Plot]:
    """``caption`` has a place for the part's name and for the assessment's."""
    plots = []
    for each in spots:
        names = each.part, each.assessment
        plots.append(Plot(finding, (finding.event, *names, name), caption.format(*names), partial(draw, each), height))
    return plots


@singledispatch
def plots_of(finding: Finding) -> list[Plot]:
    raise NotImplementedError(finding.kind)


@plots_of.register
def _movement(finding: Movement) -> list[Plot]:
    def draw(figure: Figure) -> None:
        above, below = figure.subplots(2, sharex=True)
        for each in finding.mechanisms:
            samples = max(len(each.opening), 0 if each.servo_kn is None else each.servo_kn.size)
            times = np.linspace(0, finding.duration_s / 60 if finding.duration_s else samples, samples, False)
            (line,) = above.plot(*thinned(times, 100 * each.opening), linewidth=0.8, label=shown(each.name))
            if each.servo_kn is not None:
                below.plot(*thinned(times, each.servo_kn), linewidth=0.6, color=line.get_color())
        above.set(ylabel="Opening (%)")
        below.set(ylabel="Servomotor's force (kN)", xlabel="Time (min)" if finding.duration_s else "Sample")
        figure.legend(loc="outside lower center", ncols=4)

    return [Plot(finding, (finding.event, "movement"), "The opening, and the force that it takes.", draw, 4.5)]


@plots_of.register
def _filters(finding: Comparison) -> list[Plot]:
    def draw(figure: Figure) -> None:
        axes, gains = figure.add_subplot(yscale="log"), [each.life_gained for each in finding.trials]
        top = 2 * max(filter(None, gains), default=1)
        plain = finding.trials[0]
        for number, name in enumerate(dict.fromkeys(filter_name(each) for each in finding.trials[1:])):
            trials = sorted((x for x in finding.trials if filter_name(x) == name), key=lambda x: x.regulation_lost)
            points = [(100 * x.regulation_lost, x.life_gained or (top if plain.life_years else 1)) for x in trials]
            if trials[0].filter != "as set":
                axes.plot(*zip((0, 1), *points, strict=True), color=COLOURS[number], linewidth=1)
            axes.plot(*zip(*points, strict=True), "osD^"[number], color=COLOURS[number], label=name)
            for trial, point in zip(trials, points, strict=True):
                words = trial.setting + ", no damage" * (plain.life_years is not None and trial.life_years is None)
                axes.annotate(words, point, (6, -9), textcoords="offset points", color=COLOURS[number])
        axes.plot(0, 1, "o", color="0.2", label="no filter")
        axes.set(xlabel="Regulation lost (% of its RMS)", ylabel="Shortest life, over that with no filter")
        axes.margins(x=0.08)
        logarithmic(axes.yaxis, *axes.get_ylim())
        figure.legend(loc="outside lower center", ncols=5)

    caption = "Life gained against regulation lost. The best filter lies toward the upper left."
    return [Plot(finding, (finding.event, "filters"), caption, draw, 5)]


@plots_of.register
def _start(finding: StartCost) -> list[Plot]:
    loaded, name = finding.loaded[:_MOST_CHANNELS], finding.event
    drawn = [*loaded, *(each for each in finding.channels if each not in finding.loaded)]
    windows, spectrum = partial(_windows, finding, drawn), partial(_spectrum, finding, loaded)
    plots = [Plot(finding, (name, "windows"), "The record, and its windows.", windows, 1.2 + 1.4 * len(drawn))]
    if loaded:
        caption = (
            "The spectrum of the steady window. A gauge on the runner feels the gates, and one beside it the blades."
        )
        plots.append(Plot(finding, (name, "spectrum"), caption, spectrum, 1.2 + 2.2 * len(loaded)))
    caption = "The cycles of each window at the hot spot of {}, in {}."
    return plots + _by_hot_spot(finding, finding.rainflow, "rainflow", caption, _matrices, 3.4)


def _windows(finding: StartCost, names: list[str], figure: Figure) -> None:
    for row, (axes,) in enumerate(figure.subplots(max(len(names), 1), sharex=True, squeeze=False)):
        for name in names[row : row + 1]:
            values, unit = finding.channels[name]
            axes.plot(*thinned(finding.times, values), color="0.2", linewidth=0.6)
            axes.set(ylabel=f"{shown(name, 16)} ({unit})")
        for colour, (phase, span) in zip(COLOURS, finding.windows.items(), strict=False):
            axes.axvspan(*span, color=colour, alpha=0.2, linewidth=0, label=None if row else phase)
    axes.set(xlabel="Time (s)")
    figure.legend(loc="outside lower center", ncols=3)


def _spectrum(finding: StartCost, names: list[str], figure: Figure) -> None:
    from scipy.signal import welch  # slow to load

    first, last = np.searchsorted(finding.times, finding.windows["steady"])
    times = finding.times[first:last]
    even, step = np.linspace(times[0], times[-1], len(times), retstep=True)
    for name, (axes,) in zip(names, figure.subplots(len(names), sharex=True, squeeze=False), strict=True):
        values, unit = finding.channels[name]
        # A flat top reads a sine's amplitude wherever it falls between two lines.
        piece = len(even) // 2 if len(even) > 64 else len(even)
        steady = np.interp(even, times, values[first:last])
        hertz, power = welch(steady, 1 / (step or 1), "flattop", piece, scaling="spectrum")
        sizes = np.sqrt(2 * power[1:])
        top = sizes.max(initial=0) or 1
        axes.loglog(hertz[1:], np.maximum(sizes, top / 1e4), color="0.2", linewidth=0.7)
        for colour, (what, frequency) in zip(COLOURS, finding.frequencies_hz.items(), strict=False):
            label = f"{what}, {frequency:.3g} Hz" if name == names[0] else None
            axes.axvline(frequency, color=colour, linewidth=4, alpha=0.5, zorder=1, label=label)
        axes.set(ylabel=f"Amplitude of {shown(name, 16)} ({unit})")
        logarithmic(axes.xaxis, *axes.get_xlim())
        logarithmic(axes.yaxis, *axes.get_ylim())
    axes.set(xlabel="Frequency (Hz)")
    if finding.frequencies_hz:
        figure.legend(loc="outside lower center", ncols=3)


def _matrices(counted: Counted, figure: Figure) -> None:
    matrices = counted.matrices
    scale = LogNorm(0.5, max(10, *(each.max() for each in matrices.counts.values())))
    row = figure.subplots(1, len(matrices.counts), sharex=True, sharey=True)
    for axes, (phase, counts) in zip(row, matrices.counts.items(), strict=True):
        edges = matrices.mean_edges_mpa, matrices.range_edges_mpa
        cells = axes.pcolormesh(*edges, np.ma.masked_equal(counts, 0), norm=scale, cmap="viridis")
        axes.set(title=phase, xlabel="Mean (MPa)")
    row[0].set(ylabel="Range (MPa)")
    logarithmic(figure.colorbar(cells, ax=row, label="Cycles").ax.yaxis, 1, 1e3)


@plots_of.register
def _runner(finding: RunnerHistory) -> list[Plot]:
    def draw(accrued: Accrued, figure: Figure) -> None:
        axes = figure.add_subplot(ylabel="Damage so far (life ends at 1)", xlabel="Days")
        times: Any = finding.days
        if finding.start:
            from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

            times = np.datetime64(finding.start[:19]) + (86400 * times).astype("timedelta64[s]")
            axes.set(xlabel="Date")
            axes.xaxis.set_major_locator(dates := AutoDateLocator())
            axes.xaxis.set_major_formatter(ConciseDateFormatter(dates))
        ranked = sorted(accrued.by_event.items(), key=lambda each: -each[1][-1])
        layers, rest = ranked[: len(COLOURS) - 1], [each for _, each in ranked[len(COLOURS) - 1 :]]
        layers += [("others", np.sum(rest, axis=0))] if rest else []
        axes.stackplot(times, *(each for _, each in layers), labels=[shown(name) for name, _ in layers])
        axes.margins(x=0)
        axes.legend(loc="upper left", reverse=True)

    caption = "The damage at the hot spot of {} through the log, in {}."
    return _by_hot_spot(finding, finding.accrued, "damage", caption, draw)


@plots_of.register
def _levels(finding: ShaftYear) -> list[Plot]:
    def draw(causes: Causes, figure: Figure) -> None:
        axes = figure.add_subplot(yscale="log", xlim=(0, 180), xticks=range(0, 181, 15))
        total = np.sum(list(causes.by_angle.values()), axis=0)
        floor = (total.max() or 1) / 1e8
        axes.step(range(180), np.maximum(total, floor / 2), where="mid", color="0.75", linewidth=4, label="all")
        for colour, (cause, each) in zip(COLOURS, causes.by_angle.items(), strict=False):
            if each.any():
                axes.step(range(180), np.maximum(each, floor / 2), where="mid", color=colour, linewidth=1, label=cause)
        axes.set(xlabel="Angle of the plane's normal (°)", ylabel="Damage a year", ylim=(floor, 5e8 * floor))
        logarithmic(axes.yaxis, *axes.get_ylim())
        figure.legend(loc="outside lower center", ncols=5)

    caption = "Damage against the plane's angle at the hot spot of {}, in {}. On a shaft, 0° is along the axis."
    return _by_hot_spot(finding, finding.causes, "angle", caption, draw)


@plots_of.register
def _fault(finding: Torques) -> list[Plot]:
    def draw(figure: Figure) -> None:
        changing = np.flatnonzero(np.diff(finding.air_gap_knm))
        until = 6 * (changing[-1] + 1) if len(changing) else None
        above, below = figure.subplots(2, sharex=True)
        for axes, name, torque in ((above, "Air gap", finding.air_gap_knm), (below, "Shaft", finding.shaft_knm)):
            axes.plot(*thinned(finding.times[:until], torque[:until]), linewidth=0.9)
            axes.set(ylabel=f"{name} (kNm)")
        below.set(xlabel="Time (s)")

    return [Plot(finding, (finding.event, "torque"), "The torque in the air gap and in the shaft.", draw, 4.5)]
