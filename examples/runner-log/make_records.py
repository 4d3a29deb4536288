"""Makes the synthetic power log of this example: 90 days of a 62 MW unit. Every figure in it is invented.

Like a historian's, it has a row every 20 s while the power moves and one an hour while it rests, and one outage.
"""

from pathlib import Path

import numpy as np

rng = np.random.default_rng(4)
rows, now, power = [], 0.0, 0.0


def go(target, seconds):
    global now, power
    for value in np.linspace(power, target, max(round(seconds / 20), 1) + 1):
        rows.append((now, value))
        now += 20
    power = target


def rest(hours):
    global now
    end = now + 3600 * hours
    while now < end:
        rows.append((now, power and power + rng.normal(0, 0.3)))
        now += min(rng.uniform(3000, 3600), end - now + 1)


while now < 90 * 86400:
    rest(rng.uniform(4, 16))
    go(57, 180)
    for _ in range(rng.integers(3, 12)):
        rest(rng.uniform(2, 12))
        # Part load is more common in the last month.
        chances = [0.02, 0.4, 0.5, 0.08] if now > 60 * 86400 else [0.0, 0.05, 0.8, 0.15]
        go(rng.choice([15, 38, 57, 64], p=chances), rng.choice([40, 300]))
    rest(1)
    go(0, 180)

times, powers = np.transpose([row for row in rows if not 40 * 86400 < row[0] < 43 * 86400])
dates = np.datetime64("2024-01-01T00:00:00") + times.astype("timedelta64[s]")
lines = [f"{date},{value:.2f}\n" for date, value in zip(dates, powers, strict=True)]
Path(__file__).with_name("power.csv").write_text("".join(["time,P [MW]\n", *lines]), encoding="utf-8")

# The thesis's own log is private. This one has the hours and the starts that its printed cycles stand for.
cycles = np.array([3.97e6, 2.17e9, 1.55e10 - 710 * 15 * 120 * 3600, 2.22e9])
running = cycles / 120 / 710
held = np.tile([2080 * 86400 / 710 - running.sum(), *running], 710)
lines = [f"{t:.1f},{p}\n" for t, p in zip(np.cumsum(held) - held, np.tile([0, 15, 38, 57, 64], 710), strict=True)]
last = [f"{held.sum() - 1:.1f},0\n"]
Path(__file__).with_name("published.csv").write_text("".join(["time [s],P [MW]\n", *lines, *last]), encoding="utf-8")
