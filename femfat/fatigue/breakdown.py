"""A hot spot's stress through an event, its damage by the angle of the plane, and its cycles by range and mean."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from femfat.arrays import FloatArray
from femfat.compiled import on_all_cores
from femfat.duty import Cost, Event, Spectrum
from femfat.fatigue.course import course_of
from femfat.fatigue.damagemap import DamageMap
from femfat.fatigue.planes import CASE_A, fan, normal_row, shear_rows
from femfat.materials.law import NONE
from femfat.weights import through_kinks

_BINS = 16


@dataclass(frozen=True, eq=False)
class Passage:
    """The stress on the critical plane, in MPa, ``along`` the time, the shaft's angle or the samples that were counted.
    ``shear`` is None where the method does not count it."""

    event: str
    along: FloatArray
    unit: Literal["s", "deg", ""]
    normal: FloatArray
    shear: FloatArray | None
    is_abridged: bool


def passage_of(damage: DamageMap, number: int) -> Passage | None:
    """None for an event that is steady, or has no order in time."""
    job, spot = damage.job, damage.spot
    event, history = job.duty.events[number], spot.services[number].full
    if isinstance(event, Spectrum | Cost) or not history.course.times.any():
        return None
    modes, (_, case, angle) = spot.modes[spot.place.point], spot.place
    normal, shear = history.weights.combine(modes @ normal_row(angle)), None
    if job.rule.cases > 1 and case == CASE_A:
        shear = history.weights.combine(modes @ shear_rows(angle)[CASE_A] / 2)
    elif job.rule.cases > 1:
        normal, shear = normal * math.cos(job.rule.lean) ** 2, normal * math.sin(2 * job.rule.lean) / 2
    along, is_abridged = np.arange(len(normal), dtype=float), bool(np.ptp(history.course.times))
    if not isinstance(event, Event) or not event.seconds or is_abridged:
        return Passage(event.name, along, "", normal, shear, is_abridged)
    if event.samples == 1:
        return Passage(event.name, along * 360 / len(along), "deg", normal, shear, False)
    steps = np.broadcast_to(np.asarray(event.duration_s, dtype=float), event.samples)
    if event.turns_shaft:  # its samples follow the shaft's turns, which keep pace with time only at a steady speed
        speed = np.asarray(event.speed_rpm)
        if not np.ptp(steps) and np.ptp(speed) < 0.01 * speed.max():
            return Passage(event.name, along * (event.seconds / len(along)), "s", normal, shear, False)
        return Passage(event.name, along, "", normal, shear, False)
    times = (np.cumsum(steps) - steps) * event.seconds / steps.sum()
    if len(along) > event.samples:
        course = course_of(event, job.kinds, job.rule.lead_in)
        before = through_kinks(job.modes, course.loads, course.ends, course.closed)[2]
        times = np.interp(
            along, np.append(np.flatnonzero(np.diff(before, prepend=-1)), len(along)), np.append(times, event.seconds)
        )
    return Passage(event.name, times, "s", normal, shear, False)


def by_angle(damage: DamageMap, step: int = 1) -> FloatArray:
    """The damage of a year, by event and by each ``step`` of degrees from the surface's first tangent. Where planes are
    kept apart they are those of the hot spot's case. Otherwise each reversal goes to the angle nearest its own."""
    spot, rule = damage.spot, damage.spot.rule
    modes, case, angles = spot.modes[[spot.place.point]], spot.place.case, fan(step)
    tallies = np.array(list(on_all_cores(lambda each: rule.tally(modes, each.full, angles, case)[0], spot.services)))
    each = rule.damage(tallies, spot.rates)
    each = each[:, case] if rule.keeps_planes_apart else each.sum(axis=1)
    return np.where(each < NONE, 0, each) * spot.rates[:, None]


@dataclass(frozen=True, eq=False)
class Matrices:
    """``counts`` has for each event the cycles of one occurrence, by range and by mean."""

    range_edges_mpa: FloatArray
    mean_edges_mpa: FloatArray
    counts: dict[str, FloatArray]


def rainflow_matrices(damage: DamageMap, events: Sequence[str]) -> Matrices:
    """The range is of the stress that the method counts, and the mean of the normal stress at the plane's angle."""
    spot = damage.spot
    found = {
        event.name: (cycles.range, means, cycles.times)
        for event, cycles, means in zip(damage.job.duty.events, spot.cycles, spot.means, strict=True)
        if event.name in events
    }
    ranges, means, _ = (np.concatenate(each) for each in zip(*found.values(), strict=True))
    edges = matrix_edges(ranges, means)
    counts = {name: np.histogram2d(sizes, at, edges, weights=times)[0] for name, (sizes, at, times) in found.items()}
    return Matrices(edges[0], edges[1], counts)


def matrix_edges(ranges: FloatArray, means: FloatArray) -> list[FloatArray]:
    """Means that are all but equal get a span in keeping with the ranges."""
    if len(means) and np.ptp(means) < ranges.max() / 100:
        means = np.append(means, means.mean() + ranges.max() / _BINS * np.array([-_BINS + 1, _BINS + 1]) / 4)
    return [np.histogram_bin_edges(each, _BINS) for each in (np.append(ranges, 0), means)]
