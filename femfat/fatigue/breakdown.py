"""A hot spot's damage by the angle of the plane, and its cycles by range and mean."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from femfat.arrays import FloatArray
from femfat.compiled import on_all_cores
from femfat.fatigue.damagemap import DamageMap
from femfat.fatigue.planes import fan, normal_row
from femfat.materials.law import NONE

_BINS = 16


def by_angle(damage: DamageMap) -> FloatArray:
    """The damage of a year, by event and by degree from the surface's first tangent. Where planes are kept apart they
    are those of the hot spot's case. Otherwise each reversal goes to the degree nearest its own plane."""
    spot, rule = damage.spot, damage.spot.rule
    modes, case = spot.modes[[spot.place.point]], spot.place.case
    tallies = np.array(list(on_all_cores(lambda each: rule.tally(modes, each.full, fan(1), case)[0], spot.services)))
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
    spot, found = damage.spot, {}
    normal = spot.modes[spot.place.point] @ normal_row(spot.place.angle)
    for event, service, cycles in zip(damage.job.duty.events, spot.services, spot.cycles, strict=True):
        if event.name in events:
            stress = service.full.weights.combine(normal)
            found[event.name] = cycles.range, (stress[cycles.start] + stress[cycles.end]) / 2, cycles.times
    ranges, means, _ = (np.concatenate(each) for each in zip(*found.values(), strict=True))
    edges = [np.histogram_bin_edges(each, _BINS) for each in (np.append(ranges, 0), means)]
    counts = {name: np.histogram2d(sizes, at, edges, weights=times)[0] for name, (sizes, at, times) in found.items()}
    return Matrices(edges[0], edges[1], counts)
