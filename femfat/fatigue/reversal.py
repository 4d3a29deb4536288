"""Wang and Brown's damage of one reversal, for elastic strain at a free surface.

    (Δγ/2 + S·εn) / (1 + ν + S(1 - ν)) = (σf' - 2 σn,mean)/E · (2N)^b + εf' · (2N)^c

With s the normal stress at the plane's angle, o the one at right angles and τ the shear, the planes are
case A, normal to the surface:    γ = 2(1 + ν)τ/E    εn = (s - ν·o)/E                 σn = s
case B, at 45° into the depth:    γ = (1 + ν)s/E     εn = ((1 - ν)s - 2ν·o)/(2E)      σn = s/2
"""

import math
from typing import NamedTuple

from femfat.fatigue.compiled import inlined, kernel

CASE_A, CASE_B = 0, 1
Row = tuple[float, float, float]


class Constants(NamedTuple):
    youngs_modulus: float
    poisson: float
    fatigue_strength_coefficient: float
    fatigue_strength_exponent: float
    fatigue_ductility_coefficient: float
    fatigue_ductility_exponent: float
    wang_brown_s: float


@inlined
def plane(case: int, cos2: float, sin2: float, metal: Constants) -> tuple[Row, Row, Row]:
    """γ, εn and σn on a plane, as factors on σ11, σ22 and σ12. ``cos2`` and ``sin2`` are of twice its angle."""
    nu, e = metal.poisson, metal.youngs_modulus
    s = ((1 + cos2) / 2, (1 - cos2) / 2, sin2)
    if case == CASE_A:
        g, along, across = (1 + nu) / e, 1 / e, -nu / e
        shear, stress = (-g * sin2, g * sin2, 2 * g * cos2), s
    else:
        g, along, across = (1 + nu) / e, (1 - nu) / (2 * e), -nu / e
        shear, stress = (g * s[0], g * s[1], g * s[2]), (s[0] / 2, s[1] / 2, s[2] / 2)
    strain = (along * s[0] + across * s[1], along * s[1] + across * s[0], (along - across) * s[2])
    return shear, strain, stress


@kernel
def reversal_damage(shear_range: float, normal_range: float, mean_stress: float, metal: Constants) -> float:
    """1/(2N), or infinity where the mean stress alone breaks the part."""
    e, nu, strength, b, ductility, c, s = metal
    elastic = (strength - 2 * mean_stress) / e
    if elastic <= 0:
        return math.inf
    strain = (shear_range / 2 + s * normal_range) / (1 + nu + s * (1 - nu))
    if strain < 1e-20:
        return 0.0
    # Newton's method for x = ln 2N. Either term alone gives too short a life, and from that side
    # the steps close in without overshooting, since the sum is convex.
    x_elastic, x_plastic = math.log(strain / elastic) / b, math.log(strain / ductility) / c
    x = max(x_elastic, x_plastic)
    for _ in range(50):
        first, second = math.exp(b * (x - x_elastic)), math.exp(c * (x - x_plastic))
        step = (1 - first - second) / (b * first + c * second)
        x += step
        if step < 1e-4:
            break
    return math.exp(-x)
