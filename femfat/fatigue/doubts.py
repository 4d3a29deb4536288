"""Signs that a computed life may not be the true one."""

import math
from collections.abc import Sequence

import numpy as np

from femfat.arrays import FloatArray
from femfat.duty import ROTATING, TURNING_AXES, Duty, Event
from femfat.errors import Notice
from femfat.fatigue.counting import of_stresses, unreported
from femfat.fatigue.digest import Digest
from femfat.fatigue.hot_spot import HotSpot
from femfat.fatigue.planes import CASE_A, fan, normal_row, shear_rows, von_mises
from femfat.fatigue.rules import power_rule
from femfat.fatigue.service import Service
from femfat.fatigue.stress_planes import NORMAL
from femfat.materials.curve import Curve
from femfat.materials.curves import SemiLogCurve
from femfat.materials.law import NONE
from femfat.materials.material import Material

#: Above the yield strength of nearly any structural steel, for a part whose own is not given.
_ANY_STEEL = 1200.0
#: Twice the shear range over the normal range is 1 in tension and 2 in torsion.
_MOSTLY_SHEAR = 1.5
#: The share of the damage that is worth a warning.
_TELLING = 0.1


def peak_von_mises(modes: FloatArray, hot: FloatArray, services: Sequence[Service]) -> float:
    """Over the hot spot's whole history, and over all points whenever a load is at an extreme."""
    peak = 0.0
    for service in services:
        weights = service.full.weights
        extremes = weights.take(np.concatenate([weights.values.argmin(axis=1), weights.values.argmax(axis=1)]))
        for stress in (weights.combine(hot.T), extremes.combine(modes.transpose(2, 0, 1))):
            peak = max(peak, float(von_mises(stress).max()))
    return peak


def above_yield(peak: float, material: Material) -> list[Notice]:
    strength = material.yield_strength or material.tensile_strength
    if peak <= (strength or _ANY_STEEL):
        return []
    limit = f"the material's {strength:g} MPa" if strength else "what a steel bears"
    message = (
        f"the elastic von Mises stress reaches {peak:.4g} MPa, above {limit}. The metal yields, which this "
        'life leaves out. Check the loads and their units, or use method = "strain-life".'
    )
    return [Notice("above-yield", message)]


def beyond_neuber(peak: float, material: Material) -> list[Notice]:
    limit = min(1.5 * (material.yield_strength or math.inf), material.tensile_strength or _ANY_STEEL)
    if peak <= limit:
        return []
    message = (
        f"the elastic von Mises stress reaches {peak:.4g} MPa. Neuber's rule holds only while the metal around the "
        "notch stays elastic: check that the nominal stress is below yield."
    )
    return [Notice("large-plasticity", message)]


def low_survival(curve: Curve) -> list[Notice]:
    if not curve.survival or curve.survival >= 0.5:
        return []
    message = (
        f"survival is {curve.survival:g}, so most parts fail before this life. If that is the probability of failure, "
        f"give survival = {1 - curve.survival:.10g}."
    )
    return [Notice("low-survival", message)]


def beyond_tests(spot: HotSpot, curve: Curve, strength_factor: float) -> list[Notice]:
    """Of the damage that is read on a stretch of the curve where no specimen was."""
    if spot.count.per_year < NONE:
        return []
    sizes, shares = spot.in_a_year("severity"), spot.in_a_year("damage") / spot.count.per_year
    found = []
    if tested := curve.tested_ranges:
        low, high = tested[0] * strength_factor, tested[1] * strength_factor
        sides = {
            f"below {low:.3g}": shares[sizes < low * (1 - 1e-9)],
            f"above {high:.3g}": shares[sizes > high * (1 + 1e-9)],
        }
        for side, outside in sides.items():
            if outside.sum() > _TELLING:
                message = (
                    f"{outside.sum():.0%} of the damage is from ranges {side} MPa, where the curve was not tested."
                )
                found.append(Notice("outside-tested-range", message))
    if isinstance(curve, SemiLogCurve) and (noise := shares[sizes < 2 * curve.fall_of_range].sum()) > _TELLING:
        message = (
            f"{noise:.0%} of the damage is from ranges near zero. A semi-log curve gives even noise a finite life: "
            "give it a cut-off, like cutoff_amplitude = 30."
        )
        found.append(Notice("noise-does-damage", message))
    return found


def shear_dominates(spot: HotSpot) -> list[Notice]:
    """Compares the two criteria at the hot spot, on a plain power law."""
    slope, angles = spot.rule.slope, spot.place.angle + fan(15)
    rule, rows = power_rule(NORMAL, slope), np.vstack([normal_row(angles), shear_rows(angles[:6])[CASE_A]])
    forms = [Digest(each.short) for each in spot.services]
    damage = rule.yearly(of_stresses(rows @ spot.modes[spot.place.point].T, forms, rule, unreported), spot.rates)
    normal, shear = damage[: len(angles)].max(), damage[len(angles) :].max()
    if normal < NONE or (ratio := (shear / normal) ** (1 / slope)) <= _MOSTLY_SHEAR:
        return []
    message = (
        f"shear dominates at the hot spot: its range is {ratio / 2:.2f} times that of the normal stress, against 0.5 "
        "in tension. A ductile steel bears less shear than stress-life assumes, so this life may be too long. Use "
        'method = "shear" or "findley".'
    )
    return [Notice("shear-dominates", message)]


def between_events(modes: FloatArray, services: Sequence[Service]) -> list[Notice]:
    """Each event is counted alone, so the swing from one to another is in no count."""
    happening = [service.short for service in services if service.per_year]
    if len(happening) < 2:
        return []
    widest, counted = 0.0, 0.0
    for row in normal_row(fan(15)):
        stresses = [history.weights.combine(modes @ row) for history in happening]
        widest = max(widest, max(each.max() for each in stresses) - min(each.min() for each in stresses))
        for history, stress in zip(happening, stresses, strict=True):
            starts = history.blocks.starts[:-1]
            counted = max(counted, (np.maximum.reduceat(stress, starts) - np.minimum.reduceat(stress, starts)).max())
    if widest <= 1.02 * counted:
        return []
    message = (
        f"the hot spot's stress spans {widest:.3g} MPa from one event to another, but the largest range "
        f'counted is {round(counted, 2):.3g} MPa. Join the events in one of kind "sequence", or add one that holds '
        "the change."
    )
    return [Notice("range-between-events", message)]


def constant_bending(duty: Duty) -> list[Notice]:
    """For a map of a shaft, whose axes of bending turn with it."""
    return [
        Notice(
            "constant-bending",
            f"{load} is constant in event {event.name!r}, so it gives no cycles. If the shaft turns under a moment "
            f"that is fixed in space, give it as {ROTATING}, with the event's speed.",
        )
        for event in duty.events
        if isinstance(event, Event) and (event.speed_rpm is None or np.any(event.speed_rpm))
        for load in TURNING_AXES
        if np.any(values := np.asarray(event.loads.get(load, 0))) and not np.ptp(values)
    ]
