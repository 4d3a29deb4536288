"""Makes the CalculiX result and the synthetic record of this example. Every figure in them is invented.

The part is a flat link along x, 120 mm wide and 20 mm thick, with a notch in each edge. One end is clamped. Step 1
pulls the other with 100 kN, and step 2 bends it in its plane with 1 kNm. It needs CalculiX's ccx on the path.
"""

import subprocess
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.signal import lfilter

HERE = Path(__file__).parent
LENGTH, WIDTH, THICKNESS, DEPTH, RADIUS = 480, 120, 20, 20, 40
#: A twenty-node brick, in half steps of the grid.
CORNERS = [(0, 0), (2, 0), (2, 2), (0, 2)]
MIDDLES = [(1, 0), (2, 1), (1, 2), (0, 1)]
BRICK = [(*at, k) for ring, k in ((CORNERS, 0), (CORNERS, 2), (MIDDLES, 0), (MIDDLES, 2), (CORNERS, 1)) for at in ring]


def with_middles(ends):
    return np.interp(np.arange(2 * len(ends) - 1) / 2, np.arange(len(ends)), ends)


def deck():
    mouth = np.sqrt(RADIUS**2 - (RADIUS - DEPTH) ** 2)
    half = [*(mouth * np.array([0, 0.13, 0.28, 0.47, 0.72, 1])), 50, 75, 115, 160, 205, LENGTH / 2]
    xs = with_middles(np.unique([-np.array(half), half]))
    across = with_middles([-1, -0.9, -0.7, -0.4, 0, 0.4, 0.7, 0.9, 1])
    cut = np.maximum(np.sqrt(np.maximum(RADIUS**2 - xs**2, 0)) - (RADIUS - DEPTH), 0)
    starts = product(range(0, len(xs) - 1, 2), range(0, len(across) - 1, 2))
    bricks = [[(i + a, j + b, k) for a, b, k in BRICK] for i, j in starts]
    numbers = {node: number for number, node in enumerate(sorted({node for each in bricks for node in each}), 1)}
    places = {(i, j, k): (xs[i], across[j] * (WIDTH / 2 - cut[i]), THICKNESS * k / 2) for i, j, k in numbers}

    lines = ["*NODE", *(f"{numbers[node]}, {x:.6f}, {y:.6f}, {z:g}" for node, (x, y, z) in places.items())]
    lines.append("*ELEMENT, TYPE=C3D20, ELSET=LINK")
    for number, brick in enumerate(bricks, 1):
        nodes = [str(numbers[node]) for node in brick]
        lines += [f"{number}, {', '.join(nodes[:15])},", ", ".join(nodes[15:])]
    lines += ["*MATERIAL, NAME=STEEL", "*ELASTIC", "205000, 0.3", "*SOLID SECTION, ELSET=LINK, MATERIAL=STEEL"]
    lines += ["*BOUNDARY", *(f"{numbers[node]}, 1, 3" for node in numbers if node[0] == 0)]
    end = [node for node in numbers if node[0] == len(xs) - 1]
    ys = np.array([places[node][1] for node in end])
    for forces in (np.full(len(end), 100e3 / len(end)), 1e6 * ys / (ys @ ys)):
        # Without OP=NEW, CalculiX would keep the step before's loads on any other nodes.
        lines += ["*STEP", "*STATIC", "*CLOAD, OP=NEW"]
        lines += [f"{numbers[node]}, 1, {force:.6f}" for node, force in zip(end, forces, strict=True)]
        lines += ["*EL FILE", "S, NOE", "*END STEP"]
    return "\n".join(lines) + "\n"


with TemporaryDirectory() as folder:
    Path(folder, "link.inp").write_text(deck())
    subprocess.run(["ccx", "link"], cwd=folder, check=True, capture_output=True)
    (HERE / "link.frd").write_bytes(Path(folder, "link.frd").read_bytes())

rng = np.random.default_rng(3)
time = np.arange(1200) / 2
slow = lfilter([0.02], [1, -1.8, 0.82], rng.normal(size=(2, len(time))))
force = 20 + 45 * np.tanh(4 * slow[0])  # the servomotor has its limits
np.savetxt(
    HERE / "link-loads.csv",
    np.column_stack([time, force, 0.004 * force + 0.15 * np.tanh(4 * slow[1])]),
    fmt=["%.1f", "%.2f", "%.4f"],
    delimiter=",",
    header="time [s],F [kN],M [kNm]",
    comments="",
)
