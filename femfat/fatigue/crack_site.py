"""The cycles of stress on a crack's plane, along the depth below the hot spot."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from femfat.arrays import FloatArray
from femfat.errors import FemfatError
from femfat.fatigue.beneath import nearest_sites, on_walls
from femfat.fatigue.damagemap import DamageMap
from femfat.fatigue.history import History
from femfat.fatigue.planes import CASE_A, Place, fan, normal_row
from femfat.fatigue.rules import power_rule
from femfat.fatigue.service import rates_of, tallies_of
from femfat.fatigue.stress_planes import NORMAL
from femfat.fatigue.thinning import thinned
from femfat.fatigue.tracing import trace_at
from femfat.stressmap import StressMap, place, resolving

_CYCLES = 600
#: Of the angle within which a site beside the crack faces its way.
_NEAR_COSINE = 0.7


@dataclass(frozen=True, eq=False)
class CrackSite:
    """``stress`` is by a cycle's two ends, depth and cycle. Each cycle happens ``per_year`` times."""

    depths: FloatArray
    stress: FloatArray
    per_year: FloatArray
    at_mm: list[float]
    thickness: float
    width: float
    assumptions: list[str]


def check_map(stress_map: StressMap, thickness: float | None) -> None:
    """Refuse one in which no crack can be grown."""
    if stress_map.basis == "nominal":
        raise FemfatError(
            "a crack needs local stress, and this assessment has nominal. Put it on one with a local curve."
        )
    if stress_map.below is None and thickness is None:
        raise FemfatError(
            "this map has no stress below its surface, and so no wall. Give the crack the wall's thickness."
        )


def crack_site(
    damage: DamageMap,
    slope: float,
    effective_range: Callable[[FloatArray, FloatArray], FloatArray],
    thickness: float | None,
    width: float | None,
) -> CrackSite:
    """The cycles are counted on the surface. With no ``thickness`` or ``width``, the map gives them."""
    job, stress_map = damage.job, damage.stress_map
    check_map(stress_map, thickness)
    spot = damage.spot
    opened = spot.most_opened(slope, job.elastic[spot.points])
    hot = int(spot.points[opened.point])
    services = [service for service in job.services if service.per_year]
    rule, angle = power_rule(NORMAL, slope), opened.angle
    if stress_map.below and (wall := int(on_walls(stress_map, np.array([hot]))[0])) != hot:
        hot, opens = wall, power_rule(NORMAL, slope, "swt")
        tallies = tallies_of(opens, job.elastic[[hot]], [each.short for each in services], fan(1))
        angle = math.radians(opens.yearly(tallies, rates_of(services)).argmax())
    plane, modes = Place(0, CASE_A, angle), job.elastic[[hot]]
    at_surface = modes[0] @ normal_row(plane.angle)
    at_surface[-1] = residual = max(job.method.residual_stress, 0.0)

    pairs: list[History] = []
    for service in services:
        cycles = trace_at(plane, modes, service.full, rule)
        ends = [service.full.weights.take(samples).combine(at_surface) for samples in (cycles.start, cycles.end)]
        # A cycle that is closed at the surface may be open below it, so none is given up.
        size = np.maximum(effective_range(*np.sort(ends, axis=0)), 1e-3 * cycles.range)
        pairs.append(thinned(service.full, cycles._replace(range=size, severity=size), _CYCLES))
    per_year = np.concatenate(
        [each.course.times[::2] * service.per_year for each, service in zip(pairs, services, strict=True)]
    )
    surface = np.concatenate([each.weights.combine(at_surface) for each in pairs]) - residual

    first, second = (each[hot] for each in stress_map.tangents())
    opening = first * math.cos(plane.angle) + second * math.sin(plane.angle)
    if (below := stress_map.below) is None:
        assert thickness is not None
        depths, stress = np.array([0.0, thickness]), np.array([surface, surface])
        source = "the surface stress all through the wall, which overstates it below a notch"
    else:
        site = nearest_sites(stress_map, np.array([hot]))[0, 0]
        point, depths = below.points[site], below.depths[site]
        along = opening - (opening @ stress_map.normals[point]) * stress_map.normals[point]
        by_mode = below.stress[job.used, site] @ (resolving(along, along) / (along @ along))
        stress = np.hstack([each.weights.combine(np.pad(by_mode.T, [(0, 0), (0, 1)])) for each in pairs])
        # What the hot spot has beyond this point falls off as the largest cycle does.
        swings = np.diff(stress.reshape(len(depths), -1, 2))[..., 0]
        shape = swings[:, np.abs(swings[0]).argmax()]
        stress += np.outer(shape / shape[0] if shape[0] else np.ones(len(depths)), surface - stress[0])
        own_thickness, own_width = _section(stress_map, site, opening)
        thickness, width = thickness or own_thickness, width or own_width
        if thickness > depths[-1]:
            depths, stress = np.append(depths, thickness), np.vstack([stress, stress[-1]])
        source = f"the uncracked stress below {place(stress_map.points[point])}"
    width = width or math.inf
    said = [
        f"The crack is at {place(stress_map.points[hot])}, and is taken as one in the middle of a flat plate "
        f"{thickness:.4g} mm thick and {f'{width:.4g} mm' if width < math.inf else 'infinitely'} wide, under {source}. "
        "No factor for surface, size or notch support acts on it.",
        f"A residual stress of {residual:g} MPa acts on the whole crack."
        if residual
        else "No residual stress acts on it.",
    ]
    ends = (stress + residual).reshape(len(depths), -1, 2).transpose(2, 0, 1)
    return CrackSite(depths, ends, per_year, stress_map.points[hot].tolist(), thickness, width, said)


def _section(stress_map: StressMap, site: int, opening: FloatArray) -> tuple[float, float]:
    """The thickness and the width of the least section near a site.

    Below a fillet the normal leans into the shoulder, but a crack turns and runs through the thinner side.
    """
    below, points, normals = stress_map.below, stress_map.points, stress_map.normals
    assert below is not None
    own, walls = below.points[site], below.depths[:, -1]
    near = np.linalg.norm(points[below.points] - points[own], axis=1) <= 0.5 * walls[site]
    sites = np.flatnonzero(near & (normals[below.points] @ normals[own] > _NEAR_COSINE))
    least = sites[walls[sites].argmin()]
    point, widths = below.points[least], []
    first, second = (each[point] for each in stress_map.tangents())
    for across, along in ((first, second), (second, first)):
        if abs(across @ opening) > 0.5:
            offsets = points - points[point]
            widths.append(float(np.ptp(offsets[np.abs(offsets @ across) <= 0.02 * walls[least]] @ along)) or math.inf)
    return float(walls[least]), min(widths, default=math.inf)
