"""What the report's plots share: their look, and their axes."""

import warnings
from base64 import b64encode
from collections.abc import Callable
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from femfat.arrays import FloatArray
from femfat.report.plot_file import printable

#: Okabe and Ito's, which readers who are colour-blind can tell apart.
COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#555555"]
STYLE: Any = {
    "text.parse_math": False,  # names are users' text
    "text.usetex": False,
    "axes.prop_cycle": f"cycler(color={COLOURS})",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-3, 6),
    "grid.color": "0.9",
    "font.size": 9,
    "legend.frameon": False,
    "svg.hashsalt": "femfat",
}
_MOST_POINTS = 3000
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
#: Of a chart, in inches: left, below, right and above. They are fixed, since finding them takes longer than drawing.
_MARGINS = 0.72, 0.48, 0.22, 0.1


def shown(text: str, most: int = 40) -> str:
    """A legend would leave out a name that starts with an underscore."""
    plain = printable(text)
    return " " * plain.startswith("_") + (plain if len(plain) <= most else f"{plain[: most - 1]}…")


def power_of_ten(power: int) -> str:
    return f"10{str(power).translate(_RAISED)}"


def logarithmic(axis: Any, low: float, high: float) -> None:
    """With plain text, since mathematical text is off."""

    def label(value: float, _: int) -> str:
        if min(low, value) >= 1e-3 and max(high, value) < 3e4:
            return f"{value:g}"
        digit, power = f"{value:.0e}".split("e")
        return f"{digit}·" * (digit != "1") + power_of_ten(int(power))

    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,), numticks=8))
    axis.set_major_formatter(FuncFormatter(label))
    axis.set_minor_locator(NullLocator())


def thinned(times: FloatArray, values: FloatArray, most: int = _MOST_POINTS) -> tuple[FloatArray, FloatArray]:
    """The least and the largest of each short stretch, so that no peak is lost."""
    values = np.broadcast_to(values, len(times))
    if len(times) <= 2 * most:
        return times, values
    starts = np.linspace(0, len(times), most, endpoint=False).astype(int)
    ends = [each.reduceat(values, starts) for each in (np.minimum, np.maximum)]
    return times[starts].repeat(2), np.column_stack(ends).ravel()


def chart(
    draw: Callable[[Any], None], width: float = 4.6, height: float = 3.1, margins: tuple[float, ...] = _MARGINS
) -> str:
    """One pair of axes, as the address of a picture."""
    with rc_context(STYLE):
        figure, (left, below, right, above) = Figure(figsize=(width, height)), margins
        draw(figure.add_axes((left / width, below / height, 1 - (left + right) / width, 1 - (below + above) / height)))
        return address_of(figure)


def address_of(figure: Figure) -> str:
    """As SVG, which prints sharply. It is the same from run to run."""
    with BytesIO() as file, rc_context({"svg.hashsalt": STYLE["svg.hashsalt"]}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
        return f"data:image/svg+xml;base64,{b64encode(file.getvalue()).decode()}"
