"""Short ways through femfat's public calls."""

import numpy as np

import femfat

CURVE = {"range": 210, "cycles": 2e6, "slope": 5}
METHODS = {
    "stress-life": lambda **more: femfat.StressLife(**{"curve": CURVE} | more),
    "multiaxial": lambda **more: femfat.WangBrown(plasticity="none", **more),
    "per-plane": lambda **more: femfat.WangBrown(plasticity="none", counting="per-plane", **more),
}


def damage_map(stress_map, loads, unit, method="stress-life", residue="repeat", **options):
    event = femfat.Event("event", loads, dict.fromkeys(loads, unit), per_year=1, residue=residue)
    return femfat.assess(stress_map, femfat.Duty([event]), METHODS[method](**options), "SAE 1045")


def at_point(stress, method="stress-life", **options):
    """The damage of one pass through rows of σx, σy and τ."""
    loads = dict(zip(("sxx", "syy", "sxy"), np.transpose(stress), strict=True))
    return damage_map(femfat.solve(femfat.Point()), loads, "MPa", method, **options).peak_damage_per_year


def rows(sxx=0.0, syy=0.0, sxy=0.0):
    return np.column_stack(np.broadcast_arrays(sxx, syy, sxy)).astype(float)


def codes(warnings):
    return {notice.code for notice in warnings}
