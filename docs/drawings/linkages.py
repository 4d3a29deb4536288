"""Draws docs/linkages.png: what the keys of the two mechanisms measure."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

GREY, BLUE, ORANGE = "0.45", "#0072b2", "#d55e00"


def line(axes, a, b, name="", beside=0j, **style):
    axes.plot([a.real, b.real], [a.imag, b.imag], **style)
    at = (a + b) / 2 + beside
    axes.text(at.real, at.imag, name, color=style["color"], ha="center", va="center")


def arc(axes, centre, radius, first, last, name="", **style):
    points = centre + radius * np.exp(1j * np.radians(np.linspace(first, last, 60)))
    axes.plot(points.real, points.imag, linewidth=0.8, **style)
    axes.text(points[-1].real + 30, points[-1].imag, name, color=style["color"], va="center")


def linkage(axes, trunnion, degrees, lever, other):
    pin = trunnion + lever * np.exp(1j * np.radians(degrees))
    line(axes, trunnion, trunnion + 1.2 * lever, color=GREY, linestyle=":", linewidth=1)
    line(axes, trunnion, pin, "lever", -110 + 50j, color=BLUE, linewidth=4, marker="o", markersize=9)
    line(axes, pin, other, "link", 70 - 110j, color=ORANGE, linewidth=3, marker="o", markersize=9)
    arc(axes, trunnion, lever / 2, degrees, 0, color=GREY)
    at = trunnion + 0.64 * lever * np.exp(1j * np.radians(degrees / 2.4))
    axes.text(at.real, at.imag, "angle", color=GREY, va="center", ha="center")
    axes.text(trunnion.real - 40, trunnion.imag - 50, "trunnion", ha="right", va="top")
    axes.set_aspect("equal")
    axes.set_axis_off()


figure = Figure(figsize=(9, 4), layout="constrained")
runner, ring = figure.subplots(1, 2)
linkage(runner, 0j, 25, 600, 440 - 360j)
line(runner, 440 - 160j, 440 - 640j, color=GREY, linestyle="--", linewidth=1)
line(runner, 0j, -640j, color=GREY, linestyle=":", linewidth=1)
line(runner, -580j, 440 - 580j, "offset", 40j, color=GREY, linewidth=1, marker="|")
runner.text(480, -400, "crosshead's pin")
runner.set(title="kaplan-runner, along a trunnion", xlim=(-250, 850))

linkage(ring, -2700j, 70, 520, 2000 * np.exp(1j * np.radians(-69)))
arc(ring, 0j, 2700, -97, -72, "gate_radius", color=GREY, linestyle="--")
arc(ring, 0j, 2000, -99, -65, "ring_radius", color=GREY, linestyle="--")
ring.annotate("to the machine's axis", (0, -1650), (0, -1850), ha="center", arrowprops={"arrowstyle": "->"})
ring.set(title="gate-ring, from above or below", xlim=(-400, 1300), ylim=(-2850, -1600))
figure.savefig(Path(__file__).parent.parent / "linkages.png", dpi=100)
