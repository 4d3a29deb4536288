"""What happens at a hot spot, as charts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm

from femfat.arrays import FloatArray
from femfat.duty import Cost
from femfat.fatigue.breakdown import Passage, by_angle, matrix_edges, passage_of
from femfat.fatigue.crack_growth import CrackGrowth
from femfat.fatigue.cycle_method import TRIED, CycleRule
from femfat.fatigue.damagemap import DamageMap
from femfat.fatigue.monte_carlo import Scatter
from femfat.fatigue.planes import CASE_B
from femfat.fatigue.rules import StrainRule, StressRule
from femfat.gauges.footprint import as_direction
from femfat.report.charts import COLOURS, chart, logarithmic, power_of_ten, thinned
from femfat.report.figures import LONG_LIFE, life
from femfat.study.result import AssessmentResult

_MOST_HISTORIES = 3
#: Planes are 1° apart, unless that would take longer than this (ns, roughly).
_PATIENCE = 5e8
_BLUE, _ORANGE = COLOURS[:2]


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    address: str
    is_wide: bool = False


def charts_of(assessment: AssessmentResult) -> Iterator[Chart]:
    damage = assessment.damage_map
    yield from _histories(damage)
    if len(damage.cycles):
        caption = f"A year's cycles, by the range of {damage.job.rule.ranges_of} and the mean normal stress."
        if any(isinstance(event, Cost) and event.per_year for event in damage.job.duty.events):
            caption += " An event with a price stands as the cycles of the hours that it costs."
        yield Chart("Rainflow matrix", caption, chart(partial(_matrix, damage)))
        yield _on_the_curve(damage)
    if damage.life_years:
        yield _against_angle(damage)
    if assessment.scatter:
        caption = f"From {len(assessment.scatter.lives):,} draws of the uncertain inputs."
        yield Chart("Scatter of life", caption, chart(partial(_scatter, assessment.scatter, damage.life_years)))
    if assessment.crack and assessment.crack.stages[-1].years:
        caption = "From the flaw, under the same service."
        yield Chart("Crack growth", caption, chart(partial(_crack, assessment.crack)))


def _histories(damage: DamageMap) -> Iterator[Chart]:
    """Of the events that do most damage."""
    order = sorted(range(len(damage.events)), key=lambda number: -damage.events[number].damage_per_year)
    passages = (passage for number in order if (passage := passage_of(damage, number)))
    for passage in islice(passages, _MOST_HISTORIES):
        caption = "The elastic stress on the critical plane, with any notch support and residual stress."
        caption += " A stretch that repeats is drawn only a few times." * passage.is_abridged
        yield Chart(f"Stress history in “{passage.event}”", caption, chart(partial(_history, passage), 9.4, 2.15), True)


def _history(passage: Passage, axes: Any) -> None:
    along, label = passage.along, {"s": "Time (s)", "deg": "Angle of the shaft (°)", "": "Sample"}[passage.unit]
    for unit, size in (("h", 3600), ("min", 60)):
        if label == "Time (s)" and along[-1] > 5 * size:
            along, label = along / size, f"Time ({unit})"
    for name, stress in (("normal", passage.normal), ("shear", passage.shear)):
        if stress is not None:
            axes.plot(*thinned(along, stress, 1000), linewidth=0.8, label=name)
    axes.set(xlabel=label, ylabel="Stress (MPa)" if passage.shear is not None else "Normal stress (MPa)")
    axes.margins(x=0.005)
    if passage.shear is not None:
        low, high = axes.get_ylim()
        axes.set(ylim=(low, high + 0.2 * (high - low)))
        axes.legend(loc="upper right", ncols=2, borderaxespad=0.1)


def _matrix(damage: DamageMap, axes: Any) -> None:
    cycles = damage.cycles
    edges = matrix_edges(cycles.range, cycles.mean)
    counts = np.ma.masked_equal(np.histogram2d(cycles.range, cycles.mean, edges, weights=cycles.count)[0], 0)
    low, high = 10 ** np.floor(np.log10(counts.min()) - 1e-9), 10 ** np.ceil(np.log10(counts.max()))
    cells = axes.pcolormesh(edges[1], edges[0], counts, norm=LogNorm(low, high), cmap="viridis")
    axes.set(xlabel="Mean (MPa)", ylabel="Range (MPa)")
    box = axes.get_position()
    axes.set_position((box.x0, box.y0, 0.8 * box.width, box.height))
    bar = axes.figure.add_axes((box.x0 + 0.83 * box.width, box.y0, 0.025, box.height))
    logarithmic(axes.figure.colorbar(cells, cax=bar, label="Cycles a year").ax.yaxis, low, high)


def _on_the_curve(damage: DamageMap) -> Chart:
    """Each cycle is drawn as the fully reversed one that does its damage, so that it can be read on the curve."""
    spot, rule = damage.spot, damage.job.rule
    times, severity = damage.cycles.count, spot.in_a_year("severity")
    label, how = "Stress range (MPa)", "the range after any mean-stress rule"
    with np.errstate(divide="ignore", over="ignore"):
        if isinstance(rule, StrainRule):
            metal, lives = rule.metal, np.geomspace(0.5, 1e30, 300)

            def amplitude(reversals: FloatArray) -> FloatArray:
                return 100 * (
                    metal.strength / metal.modulus * reversals**metal.b + metal.ductility * reversals**metal.c
                )

            sizes, curve = amplitude(1 / severity), amplitude(2 * lives)
            label, how = "Strain amplitude (%)", "the fully reversed strain of equal damage"
        elif isinstance(rule, StressRule):
            sizes, curve = severity, np.geomspace(min(severity.max(), 50) / 200, 20 * max(severity.max(), 500), 2000)
            lives = 1 / rule.law.damage(curve)
        else:
            assert isinstance(rule, CycleRule)
            curve, lives, how = TRIED, 1 / rule.tried, "the fully reversed range of equal damage"
            sizes = np.interp(damage.cycles.damage / times, np.maximum.accumulate(rule.tried), TRIED)
            sizes = np.where(damage.cycles.damage > 0, sizes, severity)
    years = min(damage.life_years or math.inf, LONG_LIFE)
    span = f"the life, {life(years)}" if years < LONG_LIFE else f"{LONG_LIFE:,} years"
    draw = partial(_spectrum, sizes, times, {"a year": 1.0, span: years}, np.clip(lives, 1e-9, 1e40), curve, label)
    title = f"Spectrum on the {'strain-life' if isinstance(rule, StrainRule) else 'S-N'} curve"
    return Chart(title, f"How many cycles reach each size. A cycle's size is {how}.", chart(draw))


def _spectrum(
    sizes: FloatArray,
    times: FloatArray,
    spans: dict[str, float],
    lives: FloatArray,
    curve: FloatArray,
    label: str,
    axes: Any,
) -> None:
    order = np.argsort(-sizes)
    sizes, reached = sizes[order], np.cumsum(times[order])
    kept = np.unique(np.searchsorted(reached, np.geomspace(reached[0], reached[-1], 400)).clip(max=len(sizes) - 1))
    left = 10 ** np.floor(np.log10(min(reached[0] * min(spans.values()) / 2, 1e3)))
    right = min(max(10 * reached[-1] * max(spans.values()), 1e8), 1e16)
    left = max(left, right / 1e16)
    in_sight = curve[(lives > 1e3) & (lives < right)]
    top = 1.5 * max(sizes[0], in_sight.max(initial=0))
    foot = max(min(sizes[0], in_sight.min(initial=math.inf)) / 8, top / 3e3)
    for colour, (name, years) in zip((_BLUE, _ORANGE), spans.items(), strict=False):
        steps = np.concatenate([[left / 10], reached[kept] * years, reached[-1:] * years])
        axes.step(steps, np.concatenate([sizes[:1], sizes[kept], [foot / 10]]), color=colour, label=f"in {name}")
    axes.plot(lives, curve, color="black", label="curve")
    axes.set(xscale="log", yscale="log", xlim=(left, right), ylim=(foot, top), xlabel="Cycles", ylabel=label)
    logarithmic(axes.xaxis, left, right)
    logarithmic(axes.yaxis, foot, top)
    axes.legend(loc="best", fontsize=8, frameon=True, edgecolor="none")


def _against_angle(damage: DamageMap) -> Chart:
    spot, rule = damage.spot, damage.job.rule
    one_plane = rule.time * sum(service.full.weights.samples for service in spot.services)
    step = next((each for each in (1, 5) if one_plane * 180 / each < _PATIENCE), 15) if rule.keeps_planes_apart else 5
    angles, yearly = np.arange(0, 181, step), by_angle(damage, step).sum(axis=0)
    yearly, own = np.append(yearly, yearly[0]), math.degrees(spot.place.angle) % 180

    def draw(axes: Any) -> None:
        power = math.floor(math.log10(damage.peak_damage_per_year))
        size, label = (10.0**power, f"Damage a year ({power_of_ten(power)})") if power < -2 else (1.0, "Damage a year")
        if rule.keeps_planes_apart:
            at, peak = np.searchsorted(angles, own), damage.peak_damage_per_year / size
            axes.plot(np.insert(angles / 1, at, own), np.insert(yearly / size, at, peak))
            axes.plot(own, peak, "o", color=_ORANGE, clip_on=False, zorder=3)
        else:
            axes.stairs(yearly / size, np.append(angles, 180 + step) - step / 2, fill=True)
        axes.set(xlim=(0, 180), xticks=range(0, 181, 30), ylim=(0, None))
        axes.set(xlabel="Angle of the plane's normal (°)", ylabel=label)

    first, second = (as_direction(each[damage.hot_spot]) for each in damage.stress_map.tangents())
    if not rule.keeps_planes_apart:
        planes = f"Each reversal counts on its own plane, and the bars of {step}° add up to the damage."
    else:
        planes = f"The planes {'lean into the depth' if spot.place.case == CASE_B else 'are normal to the surface'}"
        planes += f", {step}° apart. The dot is the critical one."
    return Chart("Damage against plane angle", f"{planes} 0° is along {first}, and 90° along {second}.", chart(draw))


def _scatter(scatter: Scatter, nominal: float | None, axes: Any) -> None:
    lives = np.sort(scatter.lives)
    told = lives[(lives > 0) & (lives <= LONG_LIFE)]
    left, right = (told[0] / 1.5, min(1.5 * told[-1], LONG_LIFE)) if len(told) else (1.0, LONG_LIFE)
    left = max(min(left, right / 10), right / 1e8)
    years = np.geomspace(left, right, 300)
    axes.plot(years, 100 * np.searchsorted(lives, years, "right") / len(lives))
    if nominal and left < nominal < right:
        axes.axvline(nominal, color=_ORANGE, linestyle="--", label="life as assessed")
        axes.legend(loc="upper left", fontsize=8, frameon=True, edgecolor="none")
    axes.set(
        xscale="log", xlim=(left, right), ylim=(-2, 102), xlabel="Years from new", ylabel="Probability of failure (%)"
    )
    logarithmic(axes.xaxis, left, right)


def _crack(crack: CrackGrowth, axes: Any) -> None:
    years = [stage.years for stage in crack.stages]
    axes.plot(years, [stage.depth_mm for stage in crack.stages], label="depth")
    axes.plot(years, [stage.length_mm for stage in crack.stages], label="length")
    axes.set(
        xlabel="Years", ylabel="Size of the crack (mm)", xlim=(0, min(1.03 * years[-1], LONG_LIFE)), ylim=(0, None)
    )
    axes.legend(loc="upper left")
