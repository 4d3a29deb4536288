"""Short ways through femfat's public calls."""

import numpy as np

import femfat

CURVE = {"range": 210, "cycles": 2e6, "slope": 5}
METHODS = {
    "stress-life": lambda **more: femfat.StressLife(**{"curve": CURVE} | more),
    "multiaxial": lambda **more: femfat.WangBrown(plasticity="none", **more),
    "per-plane": lambda **more: femfat.WangBrown(plasticity="none", counting="per-plane", **more),
}
EVERY_METHOD = METHODS | {
    "shear": lambda **more: femfat.Shear(**{"curve": CURVE} | more),
    "findley": lambda **more: femfat.Findley(**{"curve": CURVE, "k": 0.3} | more),
    "strain-life": lambda **more: femfat.StrainLife(**more),
    "neuber": lambda **more: femfat.WangBrown(**more),
    "neuber per-plane": lambda **more: femfat.WangBrown(counting="per-plane", **more),
    "fatemi-socie": lambda **more: femfat.FatemiSocie(**{"k": 0.6} | more),
}
POINT = femfat.solve(femfat.Point())


def stress_event(name, stress, per_year=1, **keys):
    """Of rows of σx, σy and τ."""
    loads = dict(zip(("sxx", "syy", "sxy"), np.transpose(stress), strict=True))
    return femfat.Event(name, loads, dict.fromkeys(loads, "MPa"), per_year, **keys)


def spectrum(ranges, counts=1, means=0, per_year=1, **keys):
    counts = np.broadcast_to(counts, np.shape(ranges))
    return femfat.Spectrum("spectrum", {"sxx": ranges}, {"sxx": means}, counts, {"sxx": "MPa"}, per_year, **keys)


def assessed(*events, method="stress-life", material="SAE 1045", on=POINT, **options):
    return femfat.assess(on, femfat.Duty(events), EVERY_METHOD[method](**options), material)


def damage_map(stress_map, loads, unit, method="stress-life", residue="repeat", **options):
    event = femfat.Event("event", loads, dict.fromkeys(loads, unit), per_year=1, residue=residue)
    return assessed(event, method=method, on=stress_map, **options)


def at_point(stress, method="stress-life", residue="repeat", **options):
    """The damage of one pass through rows of σx, σy and τ."""
    return assessed(stress_event("event", stress, residue=residue), method=method, **options).peak_damage_per_year


def random_map(rng, sides, points=12):
    """Plane stress at points that face along z."""
    stress = rng.normal(size=(len(sides), points, 6)) * [1, 1, 0, 1, 0, 0]
    modes = [femfat.Mode(load, "stress", each, side) for (load, side), each in zip(sides, stress, strict=True)]
    return femfat.StressMap(rng.normal(size=(points, 3)), np.tile([0, 0, 1], (points, 1)), modes)


def rows(sxx=0.0, syy=0.0, sxy=0.0):
    return np.column_stack(np.broadcast_arrays(sxx, syy, sxy)).astype(float)


def noise(seed, samples):
    rng = np.random.default_rng(seed)
    return rng.uniform(-100, 100, (samples, 3)) + rng.uniform(-50, 50, 3)


def codes(warnings):
    return {notice.code for notice in warnings}
