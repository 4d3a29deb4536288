"""A metal's cyclic stress-strain curve and its strain-life curve, for the kernels.

ε = σ/E + (σ/K')^(1/n')          εa = (σf' - σmean)/E · (2N)^b + εf' · (2N)^c
"""

import math
from typing import NamedTuple

from femfat.compiled import inlined, kernel


class Metal(NamedTuple):
    """``constant`` is Wang and Brown's S, or Fatemi and Socie's k over the yield strength. With an infinite
    ``cyclic_strength`` K', strain is elastic. A mean stress at ``breaking`` is static failure."""

    modulus: float
    poisson: float
    strength: float
    b: float
    ductility: float
    c: float
    cyclic_strength: float
    hardening: float
    breaking: float
    constant: float


@kernel
def neuber(size: float, metal: Metal) -> float:
    """The true stress over the elastic one, r, for an elastic von Mises range on a Masing loop.

    Strain is then 1/r times the elastic strain, so that r² (1 + plastic over elastic strain) = 1.
    """
    if size <= 0 or metal.cyclic_strength == math.inf:
        return 1.0
    power = 1 / metal.hardening - 1
    plastic = metal.modulus / metal.cyclic_strength * (size / (2 * metal.cyclic_strength)) ** power
    if plastic < 1e-6:
        return 1 - plastic / 2
    # Halley's method for x = ln r, from above, where each step is between one and two of Newton's.
    x = min(0.0, -math.log(plastic) / (power + 2))
    for _ in range(50):
        share = plastic * math.exp(power * x)
        excess, rise = 2 * x + math.log1p(share), power * share / (1 + share)
        step = excess * (2 + rise) / ((2 + rise) ** 2 - excess * rise * (power - rise) / 2)
        x -= step
        if abs(step) * (2 + power) < 2e-3:
            break
    return math.exp(x)


@inlined
def effective_poisson(relief: float, metal: Metal) -> float:
    """ν for the elastic share of the strain, which is r², and 0.5 for the rest."""
    return 0.5 - (0.5 - metal.poisson) * relief**2


@kernel
def _reversal_at(value: float, elastic: float, b: float, plastic: float, c: float) -> float:
    """1/(2N), where value = elastic · (2N)^b + plastic · (2N)^c."""
    if value < 1e-20:
        return 0.0
    # Halley's method for x = ln 2N, from the longer of the lives that each term gives alone. From there on neither
    # term is over 1, which keeps each step between one and two of Newton's.
    x_elastic, x_plastic = math.log(value / elastic) / b, math.log(value / plastic) / c
    x = max(x_elastic, x_plastic)
    lesser = math.exp(b * (x - x_elastic) + c * (x - x_plastic))
    first, second = (1.0, lesser) if x == x_elastic else (lesser, 1.0)
    for _ in range(50):
        excess, slope, bend = first + second - 1, b * first + c * second, b * b * first + c * c * second
        step = excess * slope / (excess * bend / 2 - slope * slope)
        x += step
        if abs(step) < 2e-3:
            break
        first, second = math.exp(b * (x - x_elastic)), math.exp(c * (x - x_plastic))
    return math.exp(-x)


@kernel
def morrow_damage(strain: float, mean: float, metal: Metal) -> float:
    """Of one reversal with this strain amplitude. It is infinite where the mean stress alone breaks the part."""
    if mean >= metal.strength:
        return math.inf
    return _reversal_at(strain, (metal.strength - mean) / metal.modulus, metal.b, metal.ductility, metal.c)


@kernel
def swt_damage(strain: float, most: float, metal: Metal) -> float:
    """The same by σmax · εa = σf'²/E · (2N)^2b + σf' εf' · (2N)^(b + c)."""
    elastic = metal.strength**2 / metal.modulus
    return _reversal_at(most * strain, elastic, 2 * metal.b, metal.strength * metal.ductility, metal.b + metal.c)


@kernel
def wang_brown_damage(shear_range: float, normal_range: float, mean: float, nu: float, metal: Metal) -> float:
    """The same by (Δγ/2 + S·εn) / (1 + ν' + S(1 - ν')), with twice the mean normal stress."""
    s = metal.constant
    return morrow_damage((shear_range / 2 + s * normal_range) / (1 + nu + s * (1 - nu)), 2 * mean, metal)


@kernel
def opening_gain(opening: float) -> float:
    """The largest value of sin 2φ · (1 + opening · cos² φ), and so of Fatemi and Socie's parameter over the planes
    that lean away from a uniaxial stress, for a unit shear strain on those at 45°."""
    half = opening / 2
    cos = 2 * half / (1 + half + math.sqrt((1 + half) ** 2 + 8 * half**2)) if half else 0.0
    return math.sqrt(max(1 - cos * cos, 0.0)) * (1 + half + half * cos)


@kernel
def fatemi_socie_damage(parameter: float, secant: float, nu: float, metal: Metal) -> float:
    """The same for the fully reversed uniaxial strain that has this γa (1 + k σn,max / σy) on its worst plane."""
    if parameter <= 0:
        return 0.0
    target, stiffness = parameter / (1 + nu), metal.constant * secant
    # With the gain taken as 1 + opening/2 the strain is a quadratic's root. The true gain is up to a third more.
    strain, excess = 0.0, 0.0
    for _ in range(30):
        before = strain
        strain = 2 * target / (1 + math.sqrt(1 + 2 * stiffness * (1 + excess) * target))
        if abs(strain - before) < 1e-9 * strain or stiffness == 0:
            break
        opening = stiffness * strain
        excess = max(2 * (opening_gain(opening) - 1) / opening - 1, 0.0)
    return morrow_damage(strain, 0.0, metal)
