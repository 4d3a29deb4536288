"""femfat fit"""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from femfat.cli import terminal
from femfat.cli.record_options import Decimal
from femfat.errors import at

if TYPE_CHECKING:
    from femfat.materials.fitted import CurveFit, Estimate


class Measure(StrEnum):
    range = "range"
    amplitude = "amplitude"


class Model(StrEnum):
    line = "line"
    knee = "knee"


Column = Annotated[str | None, typer.Option(metavar="NAME", help="Needed where the headings leave it open.")]


def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV table with a row for each test.")],
    stress_is: Annotated[Measure | None, typer.Option(help="Needed unless the heading says which.")] = None,
    unit: Annotated[str | None, typer.Option(help="Of the stress, like MPa, where the heading has none.")] = None,
    model: Annotated[Model, typer.Option(help="Basquin's line, or that line down to a fatigue limit.")] = Model.line,
    stress_column: Column = None,
    cycles_column: Column = None,
    status_column: Column = None,
    decimal: Decimal = None,
    out: Annotated[Path | None, typer.Option(metavar="PLOT.png", help="Default: FILE-fit.png, beside it.")] = None,
    as_json: terminal.AsJson = False,
) -> None:
    """Fit an S-N curve to tests with run-outs, and plot it."""
    from femfat.materials.fitting import fit_curve
    from femfat.records.specimens import read_specimens
    from femfat.report.plot_file import check_plot_path, write_plot
    from femfat.report.sn_plot import draw

    tests = read_specimens(
        file,
        stress_is=stress_is.value if stress_is else None,
        unit=unit,
        stress_column=stress_column,
        cycles_column=cycles_column,
        status_column=status_column,
        decimal=decimal and decimal.value,
    )
    plot = out or file.with_name(f"{file.stem}-fit.png")
    check_plot_path(plot, [file], "--out")
    with at(file):
        found = fit_curve(tests.stress, tests.cycles, tests.runout, stress_is=tests.stress_is, model=model.value)
    found = replace(found, warnings=tests.warnings + found.warnings, assumptions=tests.read_as + found.assumptions)
    write_plot(draw(found, file.name), plot, "--out")
    terminal.warn(found.warnings)
    summary = found.to_dict()
    if as_json:
        terminal.print_json(summary)
        return
    terminal.say(f"{len(found.stress)} tests: {summary['failures']} failed and {summary['runouts']} ran out.")
    for assumption in found.assumptions:
        terminal.say(assumption)
    terminal.print_table(_rows(found))
    terminal.say(f"curve = {{ {', '.join(f'{key} = {_toml(value)}' for key, value in summary['curve'].items())} }}")
    terminal.say(f"Plot: {plot}")


def _rows(found: "CurveFit") -> list[list[str]]:
    def row(name: str, estimate: "Estimate") -> list[str]:
        ends = ("no bound" if end is None else f"{end:.4g}" for end in (estimate.low, estimate.high))
        return [name, f"{estimate.value:.4g}", " to ".join(dict.fromkeys(ends))]

    rows = [
        ["", "Fit", "95 % confidence"],
        row("Slope", found.slope),
        row(f"{found.stress_is.capitalize()} at {found.curve.cycles:,.0f} cycles [MPa]", found.strength),
    ]
    if found.fatigue_limit:
        rows.append(row(f"Fatigue limit, as {found.stress_is} [MPa]", found.fatigue_limit))
    for name, scatter in (("cycles", found.scatter_log_cycles), ("limit", found.scatter_log_limit)):
        if scatter:
            rows.append([f"Standard deviation of log10 {name}", f"{scatter:.3g}", ""])
    return rows


def _toml(value: Any) -> str:
    """Six digits, since the slope multiplies an error in stress by up to 50."""
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return f"{value:.6g}".replace("e+0", "e").replace("e+", "e")
