"""femfat count"""

import os
from collections.abc import Iterable, Iterator
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from femfat.cli import terminal
from femfat.cli.record_options import RecordOptions, with_record_options
from femfat.errors import FemfatError
from femfat.files import check_not_an_input

if TYPE_CHECKING:
    from femfat.cycles.rainflow import Ranges

#: The table shows this many of the largest cycles; JSON has them all.
_SHOWN = 30


class Residue(StrEnum):
    half = "half"
    repeat = "repeat"


@with_record_options
def count(
    options: RecordOptions,
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Several files are one record.")],
    channel: Annotated[str | None, typer.Option(metavar="NAME", help="Needed where the record has several.")] = None,
    residue: Annotated[Residue, typer.Option(help="Half cycles, or as if the record followed itself.")] = Residue.half,
    resume: Annotated[Path | None, typer.Option(metavar="STATE", help="Go on from a saved count.")] = None,
    save: Annotated[Path | None, typer.Option(metavar="STATE", help="Save the count, to go on from later.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="CYCLES.csv", help="Also write all the cycles there.")] = None,
    as_json: terminal.AsJson = False,
) -> None:
    """Count a channel's cycles by rainflow, unbinned."""
    from femfat.cycles.counter import RainflowCounter
    from femfat.records.continuation import Continuation
    from femfat.records.log import Log

    record, log = options.open(files), Log()
    if save and os.path.lexists(save):
        raise FemfatError(f"{save} exists, and would be overwritten. Name a new file for --save.")
    if out:
        check_not_an_input(out, [*files, *filter(None, [resume])], "--out")
        if out.suffix.lower() != ".csv" or (save and out.absolute() == save.absolute()):
            raise FemfatError(f"{out}: the cycles are a CSV file of their own. Give --out a name that ends in .csv.")
    counter = RainflowCounter.load(resume) if resume else RainflowCounter()
    channel = channel or counter.counted.channel
    if channel is None and len(record.channels) > 1:
        listed = ", ".join(list(record.channels)[:50]) + ", ..." * (len(record.channels) > 50)
        raise FemfatError(f"{files[0]} has several channels. Pick one with --channel: {listed}.")
    name = record.name_of(channel or next(iter(record.channels)))
    continuation = Continuation(counter.counted, record, name)
    with terminal.progress_bar() as progress:
        for values in continuation.pieces(log):
            counter.add(values)
            progress(f"counting {name}", None)
    counter.counted = continuation.counted
    if save:
        counter.save(save)
    terminal.warn(log.warnings)
    terminal.note(log.done)
    pieces = partial(counter.pieces, "half" if residue is Residue.half else "repeat")
    if out:
        from femfat.report.csv_files import write_count

        write_count(out, counter.counted.unit, pieces())
    if as_json:
        terminal.print_json_text(_json(residue.value, pieces()))
    else:
        _show(name, counter.counted.unit, residue.value, pieces())


def _json(residue: str, pieces: Iterable["Ranges"]) -> Iterator[str]:
    """Millions of cycles are written a piece at a time, each number with the digits that give it back."""
    import pyarrow as pa
    import pyarrow.compute as pc

    yield f'{{"residue": "{residue}", "cycles": ['
    for number, cycles in enumerate(filter(len, pieces)):
        size, mean, times = (pa.array(each).cast(pa.string()) for each in (cycles.range, cycles.mean, cycles.count))
        rows = pc.binary_join_element_wise('{"range": ', size, ', "mean": ', mean, ', "count": ', times, "}", "")
        yield ", " * (number > 0) + pc.binary_join(pa.ListArray.from_arrays([0, len(rows)], rows), ", ")[0].as_py()
    yield "]}"


def _show(name: str, unit: str | None, residue: str, pieces: Iterable["Ranges"]) -> None:
    import numpy as np

    largest, total, rows = np.empty((0, 3)), 0.0, 0
    for cycles in pieces:
        rivals = cycles.range > (largest[-1, 0] if len(largest) == _SHOWN else 0)
        largest = np.vstack(
            [largest, np.column_stack([cycles.range[rivals], cycles.mean[rivals], cycles.count[rivals]])]
        )
        largest = largest[np.argsort(-largest[:, 0], kind="stable")[:_SHOWN]]
        total, rows = total + cycles.count.sum(), rows + len(cycles)
    unit = f" [{unit}]" if unit else ""
    terminal.say(f"{name}: {total:.12g} cycles, residue {residue}.")
    terminal.print_table([[f"Range{unit}", f"Mean{unit}", "Count"], *([f"{x:.6g}" for x in row] for row in largest)])
    if rows > _SHOWN:
        terminal.say(f"These are the largest {_SHOWN} of {rows} rows. --out or --json lists them all.")
