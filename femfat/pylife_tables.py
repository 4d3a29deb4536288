"""To and from pyLife (Bosch), whose data are plain pandas objects. pyLife itself is not needed here."""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

import numpy as np

from femfat.cycles.rainflow import Ranges
from femfat.errors import FemfatError, at
from femfat.fatigue.damagemap import DamageMap
from femfat.materials.curves import SNCurve
from femfat.stressmap import StressMap
from femfat.weights import read_loads, stress_under

#: pyLife's columns, with the place of each among our components.
_COMPONENTS = {"S11": 0, "S22": 1, "S33": 2, "S12": 3, "S13": 5, "S23": 4}


def to_pylife(data: Ranges | StressMap | DamageMap, loads: Mapping[str, object] | None = None) -> Any:
    """Cycles as a load collective, or a map as a mesh. With ``loads``, like {"bending": "8 kNm"}, the mesh has the
    stress under them, in MPa; a stress map needs some."""
    import pandas as pd  # slow to load

    loads = {} if loads is None else dict(loads)
    if isinstance(data, Ranges) and not loads:
        low, high = data.mean - data.range / 2, data.mean + data.range / 2
        return pd.DataFrame({"from": low, "to": high, "cycles": data.count}).rename_axis("cycle_number")
    if not isinstance(data, StressMap | DamageMap):
        raise FemfatError(f"to_pylife takes cycles, or a map and its loads, but not this {type(data).__name__}.")
    stress_map = data.stress_map if isinstance(data, DamageMap) else data
    columns: dict[str, Any] = dict(zip("xyz", stress_map.points.T, strict=True)) | {"assessed": stress_map.assessed}
    if isinstance(data, DamageMap):
        columns["damage_per_year"] = data.damage_per_year
    elif not loads:
        raise FemfatError(f"a mesh has the stress under some loads. Give them by name: {', '.join(stress_map.loads)}.")
    if loads:
        at_rest = sum(mode.stress for mode in stress_map.modes if mode.side == "rest")
        stress = stress_under(stress_map, read_loads(stress_map, loads)) + at_rest
        columns |= {name: stress[:, k] for name, k in _COMPONENTS.items()}
    cells = stress_map.cells if len(stress_map.cells) else np.arange(len(stress_map.points))[:, None]
    # pyLife finds neighbours by their nodes, so the two faces of an edge share those. Each keeps its own stress.
    nodes = stress_map.welded()[cells]
    has_area = (np.diff(np.sort(nodes), axis=1) > 0).all(axis=1)  # on a shaft's axis, a ring is one place
    cells, nodes = cells[has_area], nodes[has_area].ravel()
    index = pd.MultiIndex.from_arrays(
        [np.arange(len(cells)).repeat(cells.shape[1]), nodes], names=["element_id", "node_id"]
    )
    return pd.DataFrame({name: values[cells.ravel()] for name, values in columns.items()}, index)


def from_pylife(woehler: Any) -> SNCurve:
    """A Wöhler curve, or its Series, at the probability of failure that it stands for. SD is an amplitude in MPa."""
    table = woehler.to_pandas() if hasattr(woehler, "to_pandas") else woehler
    with at("the Wöhler curve"):
        try:
            keys = {"k_2": math.inf, "failure_probability": 0.5, "TS": 1.0} | dict(table)
            slope, knee, amplitude, below, failing = (
                float(np.asarray(keys[key]).item()) for key in ("k_1", "ND", "SD", "k_2", "failure_probability")
            )
            spread = float(np.asarray(keys.get("TN", np.power(keys["TS"], slope))).item())
        except (KeyError, TypeError, ValueError):
            raise FemfatError(
                "it needs one number each for k_1, ND and SD. Of a table of curves, pass one row."
            ) from None
        bend: dict[str, float] = {"knee_cycles": knee, "second_slope": below} if below != slope else {}
        if below == math.inf:  # in pyLife a cycle right at the limit does damage, so ours lies a hair lower
            bend = dict.fromkeys(("knee_cycles", "cutoff_cycles"), knee * (1 + 1e-9))
        if spread > 1 and failing == 0.5:  # TN is from 10 % to 90 %, and our scatter is about the median
            bend["scatter_log_cycles"] = math.log10(spread) / (2 * NormalDist().inv_cdf(0.9))
        return SNCurve(amplitude=amplitude, cycles=knee, slope=slope, **bend)
