"""Makes the synthetic records of this example: gauges at six levels of power, and a year of hourly power.

The torque and the thrust at full load are those of Mantilla, Valdés and Casanova. All else is invented.
"""

from pathlib import Path

import numpy as np

DIAMETER, E, G, RATE, TURNS = 860, 205e3, 205e3 / 2.6, 100, 3  # mm, MPa, MPa, Hz, Hz
AREA, MODULUS = np.pi * DIAMETER**2 / 4, np.pi * DIAMETER**3 / 32
rng = np.random.default_rng(5)
time = np.arange(10 * RATE) / RATE


def write(name, header, columns, formats):
    np.savetxt(Path(__file__).with_name(name), np.column_stack(columns), formats, ",", header=header, comments="")


def wave(hertz):
    return np.sin(2 * np.pi * (hertz * time + rng.random()))


for power, roughness in {30: 0.7, 40: 1.0, 50: 0.8, 70: 0.3, 85: 0.2, 100: 0.25}.items():
    rope, noise = roughness * wave(0.9), roughness * (wave(5.3) + wave(7.7)) / 2
    normal = (3e6 + 6.4e4 * power) / AREA + 1.5 * rope + 0.5 * noise + (2 + 2 * roughness) * wave(TURNS)
    shear = 5.6e9 * power / 100 / (2 * MODULUS) + 2 * rope + 1.5 * noise
    strains = [time, 1e6 * normal / E, 1e6 * shear / G]
    write(f"{power}MW.csv", "time [s],along [um/m],shear [um/m]", strains, ["%.2f", "%.1f", "%.1f"])

hours = []
while len(hours) < 8760:
    hours += [0] * rng.integers(3, 10)
    for _ in range(rng.integers(2, 9)):
        hours += [rng.choice([95, 70, rng.integers(30, 96)], p=[0.55, 0.25, 0.2])] * rng.integers(2, 14)
write("power.csv", "time [h],P [MW]", [np.arange(8760), hours[:8760]], "%d")
