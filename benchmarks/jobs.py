"""The maps, loads and methods whose speed is measured. Every load is synthetic, but for those called real."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import rpc3
from scipy.signal import butter, sosfilt

import femfat

RECORDS = Path(__file__).parent.parent.parent / "shared" / "data" / "loads"
CURVE = {"range": 210, "cycles": 2e6, "slope": 5}
KNEE = CURVE | {"knee_cycles": 1e7}
METHODS = {
    "straight": lambda **more: femfat.StressLife(curve=CURVE, **more),
    "knee": lambda **more: femfat.StressLife(curve=KNEE, miner="haibach", mean_stress="goodman", **more),
    "limit": lambda **more: femfat.StressLife(curve=KNEE, miner="original", mean_stress="goodman", **more),
    "per-plane": lambda **more: femfat.WangBrown(counting="per-plane", **more),
    "multiaxial": lambda **more: femfat.WangBrown(**more),
}
#: The largest stress that one load alone causes (MPa), if there are three.
_SWING = 200


def signals(kind, count, samples):
    """Rows with a mean of zero and a largest size of one."""
    rng = np.random.default_rng(0)

    def noise(cut_off):
        rows = sosfilt(butter(4, cut_off, output="sos"), rng.standard_normal((count, samples)))
        return rows / rows.std(axis=1, keepdims=True)

    if kind == "real":
        rows = np.array([np.resize(each, samples) for each in _real_records()[:count]])
    elif kind == "white":
        rows = rng.standard_normal((count, samples))
    else:
        rows = noise(0.2) * (np.exp(0.6 * noise(0.002)) if kind == "bursty" else 1)
    rows = rows - rows.mean(axis=1, keepdims=True)
    return rows / np.abs(rows).max(axis=1, keepdims=True)


@cache
def _real_records():
    """A sea surface, rfcnt's long series, the strain of a bridge, and three channels of a vehicle. Each is repeated
    to fill the length, and the first four differ in theirs."""
    rpc3.rpc3.progressbar = False
    vehicle = {each.name: each.data for each in rpc3.read(str(RECORDS / "vehicle_5ch.rsp"))[0]}
    return [
        np.loadtxt(RECORDS / "wafo_sea.dat")[:, 1],
        np.loadtxt(RECORDS / "rfcnt_long_series.csv"),
        pd.read_csv(RECORDS / "bridge_strain_100Hz.csv.zip").iloc[:, -1].to_numpy(),
        *(vehicle[name] for name in ("FDO_54xLoc_sh", "FFG_78zGlob", "FAD_7yknc")),
    ]


@cache
def trunnion():
    """A solid by FE, with three moments and three forces on its end, and oil pressure in its bore."""
    cases = {
        f"{kind}_{axis}": {"kind": kind, "on": {"z": 300}, "direction": axis}
        for kind, axes in (("moment", "xyz"), ("force", "zxy"))
        for axis in axes
    }
    cases["oil"] = {"kind": "pressure", "on": {"diameter": 50}}
    file = Path(__file__).parent / "trunnion.geo"
    return femfat.solve(femfat.Geometry(file=file, supports=[{"on": {"z": 0}}], cases=cases, element_size=10))


def some_of(stress_map, points):
    modes = [replace(mode, stress=mode.stress[points]) for mode in stress_map.modes]
    return femfat.StressMap(
        stress_map.points[points], stress_map.normals[points], modes, surface=stress_map.surface[points]
    )


@dataclass(frozen=True)
class Job:
    stress_map: femfat.StressMap
    duty: femfat.Duty
    method: str

    def assess(self, exact=False, **more):
        return femfat.assess(self.stress_map, self.duty, METHODS[self.method](exact=exact), "SAE 1045", **more)

    def at(self, points):
        return replace(self, stress_map=some_of(self.stress_map, points))


def on_trunnion(method, kind, loads=3, samples=10**6):
    """At 20,000 of its assessed points, under a static preload of oil."""
    whole = trunnion()
    points = np.flatnonzero(whole.assessed)
    stress_map = some_of(whole, points[np.linspace(0, len(points) - 1, 20_000).astype(int)])
    series = {
        mode.load: row * _SWING * (3 / loads) ** 0.5 / np.abs(mode.stress).max()
        for mode, row in zip(stress_map.modes, signals(kind, loads, samples), strict=False)
    }
    units = {load: "N" if load.startswith("force") else "N*mm" for load in series}
    event = femfat.Event(kind, series | {"oil": 300}, units | {"oil": "bar"}, per_year=1)
    return Job(stress_map, femfat.Duty([event]), method)


def on_lug(kind, samples=10**6):
    """A pin's force that turns by up to some 90° each way from pull."""
    stress_map = femfat.solve(femfat.Lug(width=240, hole=120, thickness=60, length=600), loads=["axial", "transverse"])
    along, across = signals(kind, 2, samples)
    loads = {"axial": 200 + 200 * along, "transverse": 100 * across}
    return Job(stress_map, femfat.Duty([femfat.Event(kind, loads, dict.fromkeys(loads, "kN"), 1)]), "straight")
