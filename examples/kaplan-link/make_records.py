"""Makes the two synthetic records of this example. Every figure in it is invented.

The servomotor holds a steady hydraulic force, and must also beat the friction of the blade bearings,
which changes sign whenever the blades turn back. So even a small move swings the whole force.
"""

from pathlib import Path

import numpy as np
from scipy.signal import lfilter

OPENING_AREA, CLOSING_AREA = 1.10, 1.25  # m², of the piston's two sides
rng = np.random.default_rng(1)


def smoothed(values, seconds):
    return lfilter([1 / seconds], [1, 1 / seconds - 1], values - values[0]) + values[0]


def write(name, force_kn):
    """The two chamber pressures that give this force, about a common 30 bar, once a second."""
    half_difference = (force_kn / 100 + 30 * (CLOSING_AREA - OPENING_AREA)) / (OPENING_AREA + CLOSING_AREA)
    noise = rng.normal(0, 0.05, (2, len(force_kn)))
    rows = np.column_stack([np.arange(len(force_kn)), 30 + half_difference + noise[0], 30 - half_difference + noise[1]])
    header = "time [s],p_open [bar],p_close [bar]"
    np.savetxt(
        Path(__file__).with_name(name),
        rows,
        fmt=["%d", "%.2f", "%.2f"],
        delimiter=",",
        header=header,
        comments="",
    )


# An hour of frequency control: the blades step whenever the demand has drifted from them.
demand = smoothed(smoothed(np.append(0, rng.normal(0, 8, 3599)), 90), 20)
position, heading, headings = 0.0, 1.0, []
for wanted in demand:
    if abs(wanted - position) > 0.2:
        heading, position = np.sign(wanted - position), wanted
    headings.append(heading)
write("servo.csv", 500 + 250 * demand + smoothed(2900 * np.array(headings), 3))

# A start and a stop: the blades run their whole stroke, out and back.
write(
    "start-stop.csv",
    np.interp(np.arange(180), [0, 10, 40, 60, 100, 110, 150, 179], [0, 4300, 4700, 500, 500, -3200, -3500, 0]),
)
