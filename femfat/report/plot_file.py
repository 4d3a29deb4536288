"""A plot as a PNG file. ``flag`` is the one that named it."""

import warnings
from collections.abc import Iterable
from pathlib import Path

from matplotlib.figure import Figure

from femfat.errors import FemfatError
from femfat.files import check_not_an_input, writing


def check_plot_path(path: Path, inputs: Iterable[Path], flag: str) -> None:
    check_not_an_input(path, inputs, flag)
    if path.suffix.lower() != ".png":
        raise FemfatError(f"{path}: the plot is a PNG file. Give {flag} a name that ends in .png.")


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def save(figure: Figure, path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a box in the title is no reason for alarm
        figure.savefig(path, dpi=130, format="png")


def write_plot(figure: Figure, path: Path, flag: str) -> None:
    with writing(path, "plot", flag) as scratch:
        save(figure, scratch)
