"""Finds the fillet radius at which the shaft of study.toml has its maker's safety factor, and that for 40 years."""

from functools import cache

from scipy.optimize import brentq

import femfat

LOADS = {"rotating_bending": 1.9649, "axial": 5.5426, "torsion": 4.278}
UNITS = {"rotating_bending": "MNm", "axial": "MN", "torsion": "MNm"}
DUTY = femfat.Duty([femfat.Event("running", LOADS, UNITS, per_year=8760, duration_s=3600, speed_rpm=62.5)])
METHOD = femfat.StressLife(
    curve=femfat.CorrosionCurve(intercept=2.787, exponent=0.155),
    endurance_cycles=0.63e9,
    mean_stress="goodman",
    residual_stress=22.52,
)


@cache
def damage(radius):
    shaft = femfat.ShaftFillet(diameter=1200, shoulder_diameter=2300, radius=radius, bore=600)
    return femfat.assess(femfat.solve(shaft), DUTY, METHOD, femfat.Material(tensile_strength=500))


def radius_for(miss):
    return brentq(lambda radius: miss(damage(radius)), 80, 200, xtol=1)


print(f"a safety factor of 1.1: {radius_for(lambda found: found.safety.endurance_amplitude - 1.1):.0f} mm")
print(f"40 years of running: {radius_for(lambda found: found.life_years - 40):.0f} mm")
