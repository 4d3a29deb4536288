"""Makes a table of units for the 41 hydro columns of Xenophon and Hill (2018), whose data are AEMO's.

    python aemo.py FOLDER UNITS.csv

FOLDER has aemo_hydro_2017-06_30min.csv and aemo_hydro_units.csv. The best power is taken as 90 % of the registered
capacity, and a unit as off below 2 % of it. The files give no ages, so the ranking is by life from new.
"""

import csv
import sys
from pathlib import Path

folder, out = map(Path, sys.argv[1:])
record = (folder / "aemo_hydro_2017-06_30min.csv").absolute()
with (
    (folder / "aemo_hydro_units.csv").open(encoding="utf-8") as listed,
    out.open("w", encoding="utf-8", newline="") as file,
):
    rows = csv.writer(file)
    rows.writerow(
        ["unit", "# station", "log.record", "log.power", "log.units", "log.best_power [MW]", "log.off_below [MW]"]
    )
    for unit in csv.DictReader(listed):
        name, capacity = unit["DUID"], float(unit["REG_CAP"])
        sizes = f"{0.9 * capacity:g}", f"{0.02 * capacity:g}"
        rows.writerow([name, unit["STATIONNAME"], record, name, f'{{ "{name}" = "MW" }}', *sizes])
