"""Makes power.csv: four synthetic weeks of hourly power, for four units that are run in different ways."""

from pathlib import Path

import numpy as np
import pandas as pd

rng = np.random.default_rng(4)
hours = np.arange(28 * 24)
peaks = np.isin(hours % 24, [7, 8, 9, 17, 18, 19, 20])
power = {
    "North 1": rng.normal(57, 2.5, len(hours)),
    "North 2": peaks * rng.normal(58, 6, len(hours)),
    "Falls": 19.5 + 3 * np.sin(hours / 40) + rng.normal(0, 0.3, len(hours)),
    "Lake": np.where(peaks, 108, 45) * (hours % 168 < 120) * rng.normal(1, 0.03, len(hours)),
}
times = pd.date_range("2025-03-03", periods=len(hours), freq="h", name="time")
table = pd.DataFrame({f"{name} [MW]": values for name, values in power.items()}, index=times)
table.to_csv(Path(__file__).with_name("power.csv"), float_format="%.1f", lineterminator="\n")
