"""Gauge-to-hot-spot factors: for each load alone, and for all the loads of an assessment together."""

from collections.abc import Iterator, Mapping

import numpy as np

from femfat import units
from femfat.duty import as_map_loads
from femfat.fatigue.damagemap import DamageMap
from femfat.fatigue.planes import CASE_A, fan
from femfat.fatigue.rules import power_rule
from femfat.fatigue.service import tallies_of
from femfat.fatigue.stress_planes import NORMAL
from femfat.gauges.gauge import PlacedGauge, as_factor
from femfat.gauges.response import hot_spot, levels_of, usual_size
from femfat.stressmap import StressMap
from femfat.study.gauge_results import GaugeResult, LoadReading
from femfat.study.parts import StudyPart
from femfat.weights import nonlinear_loads


def by_load(part: StudyPart, placed: Mapping[str, PlacedGauge], damage: DamageMap) -> tuple[GaugeResult, ...]:
    """``damage`` is any assessment of the part: it has the sizes that the loads reach."""
    if not placed:
        return ()
    stress_map = next(iter(placed.values())).stress_map
    readings: dict[str, list[LoadReading]] = {name: [] for name in placed}
    for load, side, size in _cases(stress_map, as_map_loads(part.loads), damage):
        point, stress = hot_spot(stress_map, {load: size})
        unit = units.KINDS[stress_map.loads[load]][1]
        in_unit, where = size / units.unit(unit).value, stress_map.points[point].tolist()
        stated = in_unit if levels_of(stress_map.modes, load) else None
        for name, gauge in placed.items():
            reading = float(gauge.reading({load: np.array([size])})[0])
            strain = reading / gauge.modulus * 1e6 / in_unit
            readings[name].append(LoadReading(load, side, stated, unit, strain, as_factor(stress, reading), where))
    return tuple(
        GaugeResult(name, placed[name].at_mm, placed[name].direction, gauge.length, gauge.channel, readings[name])
        for name, gauge in part.gauging.gauges.items()
    )


def _cases(stress_map: StressMap, loads: list[str], damage: DamageMap) -> Iterator[tuple[str, str, float]]:
    """Each side of each load, at the size that it reaches there; or else on the other side."""
    for load in loads:
        if load not in nonlinear_loads(stress_map.modes):
            yield load, "both", 1.0
            continue
        histories = [service.full.course.loads[load] for service in damage.job.services]
        reach = {sign: float(max(np.max(sign * each, initial=0) for each in histories)) for sign in (1, -1)}
        top = max(levels_of(stress_map.modes, load), default=np.inf)
        for side, sign in (("positive", 1), ("negative", -1)):
            yield load, side, sign * min(reach[sign] or reach[-sign] or usual_size(stress_map.modes, load), top)


def at_hot_spot(placed: Mapping[str, PlacedGauge], damage: DamageMap) -> dict[str, float | None]:
    """What each gauge's Young's modulus times strain must be multiplied by, for its cycles to do the damage of the
    elastic normal stress on the hot spot's worst plane, on a straight curve of the method's slope."""
    job, spot = damage.job, damage.spot
    if not placed or job.stress_map is not next(iter(placed.values())).stress_map:
        return {}
    rule, histories = power_rule(NORMAL, spot.rule.slope), [service.full for service in job.services]
    under_gauges = np.zeros((len(placed), len(job.modes), 3))
    under_gauges[:, :-1, 0] = [gauge.by_mode[job.used] for gauge in placed.values()]
    (stress,), readings = (
        rule.yearly(tallies_of(rule, modes, histories, angles, CASE_A), spot.rates).max(axis=(1, 2)) ** (1 / rule.slope)
        for modes, angles in ((job.elastic[[damage.hot_spot]], spot.place.angle + fan(5)), (under_gauges, np.zeros(1)))
    )
    return {name: as_factor(float(stress), float(each)) for name, each in zip(placed, readings, strict=True)}
