"""Makes the synthetic record of this example: a start, steady running and a stop. Every figure in it is invented.

The gauge is on a blade of a Francis runner with 24 gates before it. Random vibration is strong while the unit runs up
and at speed-no-load, and slight at full load.
"""

from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfilt

RATE, SPEED, GATES = 800, 158, 24
rng = np.random.default_rng(2)
time = np.arange(100 * RATE) / RATE

speed = SPEED * np.interp(time, [0, 4, 20, 74, 96], [0, 0, 1, 1, 0])
power = 28 * np.interp(time, [26, 36, 64, 72], [0, 1, 1, 0])
turns = np.cumsum(speed) / 60 / RATE
shaking = np.interp(time, [3, 7, 18, 28, 36, 64, 72, 80, 94], [0, 30, 22, 22, 4, 4, 26, 22, 0])
random = sosfilt(butter(2, [2, 15], "bandpass", fs=RATE, output="sos"), rng.normal(size=len(time)))
strain = (
    60 * (speed / SPEED) ** 2
    + power / 28 * (190 + 22 * np.sin(2 * np.pi * turns) + 30 * np.sin(2 * np.pi * GATES * turns))
    + shaking * random / random.std()
)


def write(name, header, columns, formats):
    np.savetxt(Path(__file__).with_name(name), np.column_stack(columns), formats, ",", header=header, comments="")


write("strain.csv", "strain [um/m]", [strain.round()], "%d")
write("unit.csv", "time [s],n [rpm],P [MW]", [time[:: RATE // 2], speed[:: RATE // 2], power[:: RATE // 2]], "%.1f")
