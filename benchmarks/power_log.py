"""A runner's life from a long power log: the whole command, against pandas reading the file and adding up the bands.

    python benchmarks/power_log.py [ROWS]

The log is synthetic, with ISO dates and steps of 1 to 35 s. The two must agree on the hours and the starts.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

STUDY = """
[[part]]
kind = "point"
loads.sxx = { channel = "stress" }

[[event]]
name = "log"
kind = "power-log"
record = "power.csv"
power = "P"
off_below = "6 MW"
speed = "300 rpm"
gates = 24
channel = "stress"
start = { cost = "15 h", like = "best" }
ramp = { change = "15 MW", within = "1 min", cost = "3 h", like = "best" }
bands = [
  { name = "part", up_to = "51 MW", amplitude = "7 MPa", rope = { amplitude = "2 MPa", frequency = 0.33 } },
  { name = "best", amplitude = "4 MPa" },
]

[[assessment]]
method = "stress-life"
curve = { range = 65, cycles = 1e7, slope = 5 }
"""
PEER = """
import json, sys
import numpy as np, pandas as pd
log = pd.read_csv(sys.argv[1], parse_dates=["time"])
band = pd.cut(log["P [MW]"], [-np.inf, 5.999, 51, np.inf], labels=False)
hours = (-log["time"].diff(-1).dt.total_seconds() / 3600).groupby(band).sum()
print(json.dumps([hours.tolist(), int(((band.shift() == 0) & (band > 0)).sum())]))
"""


def write_log(path, rows):
    rng = np.random.default_rng(0)
    seconds = 1_450_000_000 + np.cumsum(rng.integers(1, 36, rows))
    levels = rng.choice([0, 30, 57, 62], rows // 2000 + 1).repeat(2000)[:rows]
    power = np.round(levels + (levels > 0) * rng.normal(0, 0.4, rows), 2)
    pyarrow.csv.write_csv(pa.table({"time": pa.array(seconds, pa.timestamp("s")), "P [MW]": power}), path)


def timed(*arguments):
    """The best of three, each in a new process."""
    runs = []
    for _ in range(3):
        start = time.perf_counter()
        printed = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, check=True).stdout
        runs.append(time.perf_counter() - start)
    return min(runs), json.loads(printed)


if __name__ == "__main__":
    rows = int(float(sys.argv[1])) if sys.argv[1:] else 10**7
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_log(folder / "power.csv", rows)
        (folder / "study.toml").write_text(STUDY)
        ours, result = timed("-m", "femfat", "run", folder / "study.toml", "--json")
        theirs, (hours, starts) = timed("-c", PEER, folder / "power.csv")
    (log,) = result["plant"]
    assert log["starts"] == starts
    assert np.allclose([log["hours_off"], *(band["hours"] for band in log["bands"])], hours, atol=0.02)
    print(f"{rows:,} rows: femfat run {ours:.1f} s, pandas {theirs:.1f} s, ratio {theirs / ours:.2f}")
