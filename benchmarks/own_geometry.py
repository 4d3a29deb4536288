"""Is the reported error of the user's own shape true?  python -m benchmarks.own_geometry [COUNT]

Exports seeded random shafts to STEP, and solves each as a solid, and cut to its section. The first few are also solved
from a mesh of either order, with four elements on the fillet. The built-in shaft's Kt, good to 0.1 %, is the truth.
"""

import os
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

import femfat
from tests.shapes import plain_gmsh, turn_shaft

MESHED = 3


def export(shaft, folder, meshed):
    """Returns the heights of its two ends."""
    with plain_gmsh() as gmsh:
        heights = turn_shaft(shaft)
        gmsh.write(str(folder / "shaft.step"))
        gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", 16)
        gmsh.option.setNumber("Mesh.MeshSizeMax", 30)
        for order in (1, 2) if meshed else ():
            gmsh.option.setNumber("Mesh.ElementOrder", order)
            gmsh.model.mesh.generate(3)
            gmsh.write(str(folder / f"order-{order}.msh"))
    return heights


def measure(seed, folder):
    """For each way in: its name, the seconds, the largest true error, and whether all are converged and within."""
    rng = np.random.default_rng(seed)
    radius = round(float(np.exp(rng.uniform(*np.log([6, 20] if seed < MESHED else [2, 20])))), 1)
    keys = {"shoulder_diameter": round(rng.uniform(115, 200)), "bore": float(rng.choice([0, 0, 40, 70]))}
    shaft = femfat.ShaftFillet(diameter=100, radius=radius, **keys)
    (low, high), truth = export(shaft, folder, seed < MESHED), femfat.kt(shaft)
    ways = {"axial": ("force", "z"), "bending": ("moment", "y"), "torsion": ("moment", "z")}
    cases = {name: {"kind": kind, "on": {"z": high}, "direction": way} for name, (kind, way) in ways.items()}
    files = {
        "STEP, as a solid": ("shaft.step", {}),
        "STEP, cut": ("shaft.step", {"model": "axisymmetric", "axis": "z"}),
    }
    if seed < MESHED:
        files |= {f"mesh of order {order}": (f"order-{order}.msh", {}) for order in (1, 2)}
    for name, (file, more) in files.items():
        start = time.perf_counter()
        found = femfat.kt(femfat.Geometry(file=folder / file, supports={"on": {"z": low}}, cases=cases, **more))
        misses = {load: abs(found[load].peak_per_unit_load / truth[load].peak_per_unit_load - 1) for load in ways}
        within = all(misses[load] <= found[load].error + truth[load].error for load in ways)
        row = (
            name,
            time.perf_counter() - start,
            max(misses.values()),
            all(each.converged for each in found.values()),
            within,
        )
        print(seed, radius, keys, *row, file=sys.stderr, flush=True)
        yield row


def main():
    os.environ["FEMFAT_CACHE"] = "off"
    with TemporaryDirectory() as folder:
        rows = [row for seed in range(int((sys.argv[1:] or [10])[0])) for row in measure(seed, Path(folder))]
    print("| From | Shafts | Converged | Within `error` | Largest true error | Median time | Longest |")
    for name in dict.fromkeys(row[0] for row in rows):
        _, seconds, misses, converged, within = zip(*(row for row in rows if row[0] == name), strict=True)
        times = f"{median(seconds):.2g} s | {max(seconds):.0f} s"
        print(f"| {name} | {len(seconds)} | {sum(converged)} | {sum(within)} | {100 * max(misses):.2f} % | {times} |")


if __name__ == "__main__":
    main()
