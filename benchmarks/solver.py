"""The FE solver beside CalculiX, on the same cores:  python -m benchmarks.solver

It needs ccx on the path, and Linux or macOS to read the memory used. CalculiX is given its deck ready made, and
only its own run is timed.
"""

import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import femfat
from femfat import blas
from femfat.fem.export import deck_of
from femfat.fem.refinement import make_mesh, peak_field, problem_of, refinements, solve_on
from femfat.fem.turned import as_solid
from femfat.parts.part import Setting
from tests import calculix

#: Finer meshes are tried until CalculiX is within 0.3 %, or one has taken this many seconds.
PATIENCE = 40


def in_calculix(model, mesh, peaks):
    """Its seconds, and each peak stress."""
    with TemporaryDirectory() as folder:
        deck = Path(folder, "model.inp")
        deck.write_text("\n".join(deck_of(problem_of(model, mesh), 205e3, peaks).lines()) + "\n")
        start = time.perf_counter()
        calculix.run(deck, os.cpu_count())
        seconds = time.perf_counter() - start
        steps = calculix.read(deck)
    return seconds, [
        calculix.peak(step, each.within, each.shear) for step, each in zip(steps, peaks.values(), strict=True)
    ]


def shaft():
    part, reference = femfat.ShaftFillet(diameter=100, shoulder_diameter=150, radius=10), [2.114, 1.800, 1.380]

    def miss(factors):
        return max(abs(found / true - 1) for found, true in zip(factors, reference, strict=True))

    femfat.kt(femfat.ShaftFillet(diameter=1, shoulder_diameter=2, radius=0.3))  # loads the libraries
    start = time.perf_counter()
    factors = [each.fe for each in femfat.kt(part).values()]
    ours = time.perf_counter() - start

    solid = as_solid(part.fe_model(Setting()))
    for solution in refinements(solid, part.peaks()):
        theirs, stresses = in_calculix(solid, solution.mesh, part.peaks())
        off = miss([stress / case.nominal_stress for stress, case in zip(stresses, part.cases().values(), strict=True)])
        if off <= 0.003 or theirs > PATIENCE:
            break
    times = f"{ours:.2f} s, {miss(factors):.2%} off | {theirs:.0f} s, {off:.1%} off"
    return f"| a shaft's three Kt | {times} | {theirs / ours:.0f} |"


def in_femfat(model, mesh, peak):
    start = time.perf_counter()
    with blas.on_one_thread():  # as in every solve of femfat's
        stress_map, _ = solve_on(model, mesh)
    seconds, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, used / (1e9 if sys.platform == "darwin" else 1e9 / 1024), peak_field(stress_map, peak).max()


def solid():
    """With no use of symmetry, so that both solve the same equations."""
    part = femfat.Bracket(width=100, thickness=160, length=180, radius=15, model="solid")
    model, fineness = replace(part.fe_model(Setting()), mirrors=()), 30
    while (mesh := make_mesh(model, fineness, ())).nodes.size < 200_000:
        fineness *= 1.15
    peak = part.peaks()["transverse"]
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        ours, memory, stress = pool.submit(
            in_femfat, replace(model, faces={}), mesh, replace(peak, within=None)
        ).result()
    theirs, (their_stress,) = in_calculix(model, mesh, {"transverse": peak})
    assert abs(stress / their_stress - 1) < 0.05
    job = f"a solid of {mesh.nodes.size:,} unknowns"
    return f"| {job} | {ours:.1f} s for six loads, in {memory:.2f} GB | {theirs:.0f} s for one | {theirs / ours:.1f} |"


if __name__ == "__main__":
    os.environ["FEMFAT_CACHE"] = "off"
    print("| Job | femfat | CalculiX | Ratio |\n|---|---|---|---|")
    for job in (solid, shaft):
        print(job(), flush=True)
