"""Makes the two synthetic records of this example. Every figure in it is invented.

The pressures are made without femfat: the servomotor holds a steady force against the water, and must also beat
friction, which changes sign whenever it turns back.
"""

from pathlib import Path

import numpy as np
from scipy.signal import lfilter

rng = np.random.default_rng(8)


def smoothed(values, seconds):
    return lfilter([1 / seconds], [1, 1 / seconds - 1], values - values[0]) + values[0]


def write(name, columns):
    """Each heading has its values and their format."""
    rows, formats = zip(*columns.values(), strict=True)
    path = Path(__file__).with_name(name)
    np.savetxt(path, np.column_stack(rows), formats, ",", header=",".join(columns), comments="")


def stepped(demand, step):
    """A position that follows its demand in steps, and which way it last went."""
    position, heading, rows = demand[0], 1.0, []
    for wanted in demand:
        if abs(wanted - position) > step:
            position, heading = wanted, np.sign(wanted - position)
        rows.append((position, heading))
    return np.transpose(rows)


def pressures(force_kn, opening_m2, closing_m2, common_bar):
    half = (force_kn / 100 + common_bar * (closing_m2 - opening_m2)) / (opening_m2 + closing_m2)
    return common_bar + np.array([half, -half]) + rng.normal(0, 0.05, (2, len(half)))


# Two hours of the grid's frequency: a slow wander, and some noise.
seconds = np.arange(7200)
wander = smoothed(smoothed(np.append(0, rng.normal(0, 0.42, 7199)), 200), 10)
write("frequency.csv", {"time [s]": (seconds, "%d"), "f [Hz]": (50 + wander + rng.normal(0, 5e-4, 7200), "%.4f")})

# Half an hour of both servomotors, with one large change of load.
seconds = np.arange(1800)
demand = np.interp(seconds, [0, 600, 660, 1200, 1260], [0.6, 0.6, 0.85, 0.85, 0.6]) - 0.8 * wander[:1800]
(blade, blade_heading), (gate, gate_heading) = stepped(demand, 0.012), stepped(0.25 + 0.7 * demand, 0.004)
runner = pressures(500 + 1500 * blade + smoothed(6500 * blade_heading, 3), 0.62, 0.68, 80)
ring = pressures(420 - 200 * gate + smoothed(130 * gate_heading, 3), 0.045, 0.049, 80)
write(
    "servos.csv",
    {
        "time [s]": (seconds, "%d"),
        "blade [deg]": (5 + 30 * blade, "%.2f"),
        "p_open [bar]": (runner[0], "%.2f"),
        "p_close [bar]": (runner[1], "%.2f"),
        "gate [%]": (100 * gate, "%.2f"),
        "gate_open [bar]": (ring[0], "%.2f"),
        "gate_close [bar]": (ring[1], "%.2f"),
    },
)
