"""Long records: the time and memory of count and run at three lengths, and CSV against pandas.

    python benchmarks/records.py [LONGEST]

The records are synthetic. White noise is the worst case, with a cycle in every three samples. The longest CSV file
takes 2 GB of the temporary folder. It needs a Unix system, for the peak memory of a child process.
"""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from femfat.records.keys import Conditioning, Reading
from femfat.records.log import Log
from femfat.records.record import Record
from femfat.records.samples import Samples
from femfat.records.series import Series

STUDY = """
[[part]]
kind = "lug"
width = 240
hole = 120
thickness = 60
loads.axial = { channel = "F" }

[[event]]
name = "service"
record = "record.csv"
hours_per_year = 8000

[[assessment]]
method = "stress-life"
curve = { range = 210, cycles = 2e6, slope = 5 }
"""
#: By name: the channels, the form of the time, the separator, the decimal mark, and the decimals if not four.
FORMS = {
    "one column": (1, None, ",", "."),
    "seconds and a channel": (1, "s", ",", "."),
    "seconds and eight channels": (8, "s", ",", "."),
    "ISO dates and two channels": (2, "%Y-%m-%d %H:%M:%S", ",", "."),
    "local dates, decimal commas": (2, "%d.%m.%Y %H:%M:%S", ";", ","),
    "seventeen digits": (2, "s", ",", ".", 17),
    "spaces": (2, "s", " ", "."),
}


def write_record(path, rows, channels=1, clock="s", separator=",", mark=".", decimals=4):
    rng, names = np.random.default_rng(0), ["F", *(f"F{i}" for i in range(1, channels))]
    head = [{"s": "time [s]"}.get(clock, "time")] * bool(clock) + [f"{name} [kN]" for name in names]
    with path.open("wb") as file:
        file.write(f"{separator.join(head)}\n".encode())
        for first in range(0, rows, 10**6):
            ticks = np.arange(first, min(first + 10**6, rows))
            columns = [np.round(rng.normal(100, 60, len(ticks)), decimals) for _ in names]
            columns = [pa.array(each).cast(pa.string()) for each in [ticks / 100] * (clock == "s") + columns]
            columns = [pc.replace_substring(each, ".", mark) for each in columns]
            if clock and clock != "s":
                columns.insert(0, pc.strftime(pa.array(ticks + 1_710_500_000, pa.timestamp("s")), clock))
            lines = pc.binary_join_element_wise(*columns, separator)
            file.write(
                pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")[0].as_py().encode() + b"\n"
            )


def command(*arguments):
    """Its seconds, start-up included, and its peak memory in MB."""
    start = time.perf_counter()
    # Through a small process, so that this process's own memory is not counted.
    script = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
    script += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    call = [sys.executable, "-c", script, sys.executable, "-m", "femfat", *map(str, arguments)]
    peak = int(subprocess.run(call, check=True, capture_output=True).stdout)
    return time.perf_counter() - start, peak / (2**20 if sys.platform == "darwin" else 2**10)


def best_times(*works):
    """Of five runs of each, taken in turn so that a busy spell slows all alike."""
    return np.min([[timeit.timeit(work, number=1) for work in works] for _ in range(5)], axis=0)


def against_pandas(path, rows, channels, clock, separator, mark, decimals=4):
    """Both read every column and the dates. femfat is timed reading alone, and also looking for faults."""
    write_record(path, rows, channels, clock, separator, mark, decimals)

    def reading():
        (file,) = Series.open([path], Reading()).files
        (track,) = file.tracks
        assert sum(map(len, Samples(file.source, track, list(track.channels), Reading()))) == rows

    def surveying():
        record = Record.open([path], Reading(), Conditioning())
        assert sum(map(len, record.read(list(record.channels), Log()))) == rows

    def theirs():
        dates = {"parse_dates": [0], "date_format": clock} if clock and clock != "s" else {}
        spaced = {"sep": r"\s+", "header": None, "skiprows": 1} if separator == " " else {"sep": separator}
        assert len(pd.read_csv(path, decimal=mark, **spaced, **dates)) == rows

    return best_times(reading, surveying, theirs)


def main(longest):
    with tempfile.TemporaryDirectory() as name:
        record, study = Path(name) / "record.csv", Path(name) / "study.toml"
        study.write_text(STUDY)
        os.environ["FEMFAT_CACHE"] = str(Path(name) / "cache")
        print(f"| CSV of 5·10⁶ rows | pandas {pd.__version__} | Reading | With faults |\n|---|---|---|---|")
        for form, keys in FORMS.items():
            *ours, theirs = against_pandas(record, 5 * 10**6, *keys)
            print(f"| {form} | {theirs:.2f} s | {' | '.join(f'{each / theirs:.2f}' for each in ours)} |", flush=True)
        print("\n| Samples | `count` | `count --json` | `run` |\n|---|---|---|---|")
        commands = [("count", record), ("count", record, "--json"), ("run", study)]
        write_record(record, 2 * 10**6)
        for each in commands:  # compiles, and solves the lug
            command(*each)
        for rows in (each for each in (10**6, 10**7, 10**8) if each <= longest):
            write_record(record, rows)
            cells = ["{:.1f} s, {:.0f} MB".format(*command(*each)) for each in commands]
            print(f"| {rows:.0e} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 1e8)
