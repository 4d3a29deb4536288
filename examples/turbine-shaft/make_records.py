"""Makes the synthetic record of this example. Every figure in it is invented.

Gauges on a shaft at 62.5 rpm see a bending moment once a turn, and a vortex rope under the runner sways
the torque at a third of that rate.
"""

from pathlib import Path

import numpy as np
from scipy.signal import lfilter

rng = np.random.default_rng(2)
time = np.arange(1152) / 40  # thirty turns
turn = 2 * np.pi * 62.5 / 60 * time
rumble = lfilter([0.2], [1, -0.8], rng.normal(size=(3, len(time))))
columns = {
    "time [s]": time,
    "M_x [kNm]": 2600 * np.cos(turn) + 300 * rumble[0],
    "M_y [kNm]": 2200 * np.sin(turn) + 300 * rumble[1],
    "torque [kNm]": 4300 + 900 * np.sin(turn / 3) + 300 * rumble[2],
}
np.savetxt(
    Path(__file__).with_name("part-load.csv"),
    np.column_stack(list(columns.values())),
    fmt=["%.3f", "%.1f", "%.1f", "%.1f"],
    delimiter=",",
    header=",".join(columns),
    comments="",
)
