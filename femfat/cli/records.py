"""femfat inspect and femfat count"""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from femfat.cli import terminal
from femfat.errors import FemfatError

#: The table shows this many of the largest cycles; JSON has them all.
_SHOWN = 30


class Mark(StrEnum):
    point = "."
    comma = ","


class Residue(StrEnum):
    half = "half"
    repeat = "repeat"


File = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV record, which may be zipped.")]
Decimal = Annotated[Mark | None, typer.Option(help="The decimal mark, where the file leaves it open.")]


def inspect(file: File, decimal: Decimal = None, as_json: terminal.AsJson = False) -> None:
    """Show how a record is read."""
    from femfat.records.reading import read_record

    record = read_record(file, decimal=decimal and decimal.value)
    channels = [channel.summary() for channel in record.channels.values()]
    warnings = [*record.warnings, *record.missing()]
    terminal.warn(warnings)
    samples, duration = len(record.lines), record.clock.duration_s
    if as_json:
        notices = [asdict(notice) for notice in warnings]
        terminal.print_json({"samples": samples, "duration_s": duration, "channels": channels, "warnings": notices})
        return
    terminal.say(f"{samples} samples" + (f" over {duration:.8g} s" if duration else "") + f": {record.form}.")
    rows = [[_cell(value) for value in channel.values()] for channel in channels]
    terminal.print_table([["Channel", "Unit", "Min", "Max", "Mean", "Missing"], *rows])


def count(
    file: File,
    channel: Annotated[str | None, typer.Option(help="Needed where the record has several.")] = None,
    residue: Annotated[Residue, typer.Option(help="Half cycles, or as if the record followed itself.")] = Residue.half,
    decimal: Decimal = None,
    as_json: terminal.AsJson = False,
) -> None:
    """Count a channel's cycles by rainflow, unbinned."""
    from femfat.fatigue.rainflow import rainflow
    from femfat.records.reading import read_record

    record = read_record(file, decimal=decimal and decimal.value)
    if channel is None and len(record.channels) > 1:
        raise FemfatError(f"{file} has several channels. Pick one with --channel: {', '.join(record.channels)}.")
    counted = record.whole_channel(channel or next(iter(record.channels)))
    terminal.warn(record.counting_warnings)
    cycles = rainflow(counted.values, "half" if residue is Residue.half else "repeat").to_frame()
    if as_json:
        terminal.print_json({"residue": residue.value, "cycles": cycles.to_dict("records")})
        return
    unit = f" [{counted.unit}]" if counted.unit else ""
    terminal.say(f"{counted.name}: {cycles['count'].sum():.12g} cycles, residue {residue.value}.")
    largest = cycles.nlargest(_SHOWN, "range").to_numpy().tolist()
    terminal.print_table([[f"Range{unit}", f"Mean{unit}", "Count"], *([*map(_cell, row)] for row in largest)])
    if len(cycles) > _SHOWN:
        terminal.say(f"These are the largest {_SHOWN} of {len(cycles)} rows. --json lists them all.")


def _cell(value: object) -> str:
    return "none" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
