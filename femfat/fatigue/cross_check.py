"""The textbook check of a hot spot: its widest swing as a von Mises stress, on Goodman's line."""

from dataclasses import dataclass

import numpy as np

from femfat.fatigue.damagemap import DamageMap
from femfat.fatigue.planes import von_mises
from femfat.spec import PositiveStress, Spec


class CrossCheck(Spec):
    """``endurance_amplitude`` is that of the part, with its factors for surface and size."""

    endurance_amplitude: PositiveStress

    def describe(self) -> str:
        return (
            "The cross-check takes each stress at the hot spot from its least value in any event to its largest, all "
            f"in phase, against an endurance amplitude of {self.endurance_amplitude:.4g} MPa. Notch support lowers "
            "the stress; no other correction acts."
        )


@dataclass(frozen=True)
class Goodman:
    """1 / safety_factor = amplitude / endurance amplitude + mean / tensile strength. It is None with no stress."""

    amplitude_mpa: float
    mean_mpa: float
    safety_factor: float | None


def cross_check(damage: DamageMap, keys: CrossCheck) -> Goodman:
    job, point = damage.job, damage.hot_spot
    (strength,) = job.material.require("The cross_check", "tensile_strength")
    modes = job.elastic[point].T / job.support[point]
    stress = np.hstack([each.full.weights.combine(modes) for each in job.services if each.per_year])
    low, high = stress.min(axis=1), stress.max(axis=1)
    together = np.dot(stress[0] - stress[0].mean(), stress[1] - stress[1].mean()) >= 0
    amplitude = float(von_mises((high - low) / 2 * [1, 1 if together else -1, 1]))
    mean = float(von_mises((high + low) / 2))
    used = amplitude / keys.endurance_amplitude + mean / strength
    return Goodman(amplitude, mean, 1 / used if used else None)
