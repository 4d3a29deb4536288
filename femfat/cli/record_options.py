"""The flags that inspect and count share. Each is a key of an event."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from femfat.errors import FemfatError

if TYPE_CHECKING:
    from femfat.records.record import Record


def _flag(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


class Mark(StrEnum):
    point = "."
    comma = ","


Decimal = Annotated[Mark | None, typer.Option(help="The decimal mark, where the file leaves it open.")]


@dataclass(frozen=True)
class RecordOptions:
    decimal: Decimal = None
    sheet: Annotated[str | None, _flag("NAME", "The sheet of a workbook.")] = None
    first_line: Annotated[int | None, _flag("N", "The line on which the samples start.")] = None
    name_column: Annotated[str | None, _flag("NAME", "The column of a long table that names the channels.")] = None
    time: Annotated[str | None, _flag("NAME", "The time column.")] = None
    unit: Annotated[list[str] | None, _flag("NAME=UNIT", "A column's unit. May be repeated.")] = None
    sample_rate: Annotated[str | None, _flag("RATE", "Like 100Hz, in place of a time column.")] = None
    date_order: Annotated[str | None, _flag("ORDER", "day-first, month-first or year-first.")] = None
    time_zone: Annotated[str | None, _flag("ZONE", "That of the dates, like Europe/Oslo.")] = None
    max_gap: Annotated[str | None, _flag("TIME", "The longest step that counts as time, like 5min.")] = None
    marker: Annotated[list[str] | None, _flag("VALUE", "Stands for a missing value; or none. May be repeated.")] = None
    start: Annotated[str | None, _flag("TIME", "Take samples from this time or date.")] = None
    end: Annotated[str | None, _flag("TIME", "Take samples before this time or date.")] = None
    missing: Annotated[str | None, _flag("bridge", "Draw straight lines across missing samples.")] = None
    despike: Annotated[bool | None, typer.Option("--despike", help="Replace spikes by straight lines.")] = None
    drift: Annotated[str | None, _flag("linear|TIME", "Take off a fitted line, or level the two ends.")] = None
    zero: Annotated[str | None, _flag("TIME", "Take off the mean of so long a start, like 2s.")] = None
    low_pass: Annotated[str | None, _flag("RATE", "Filter at this frequency, like 20Hz.")] = None
    gate: Annotated[str | None, _flag("RANGE", "Leave out cycles under this range.")] = None

    def open(self, paths: Sequence[Path]) -> "Record":
        from femfat.records.keys import Conditioning, Reading
        from femfat.records.record import Record
        from femfat.spec import share_keys

        keys = {key: getattr(value, "value", value) for key, value in vars(self).items() if value is not None}
        if window := {edge: keys.pop(edge) for edge in ("start", "end") if edge in keys}:
            keys["window"] = window
        if wrong := [each for each in self.unit or () if "=" not in each]:
            raise FemfatError(f"--unit {wrong[0]} names no column. Write it like --unit F=kN.")
        keys["units"] = dict(each.rsplit("=", 1) for each in keys.pop("unit", ()))
        if markers := keys.pop("marker", None):
            keys["markers"] = [each for each in markers if each != "none"]
        return Record.open(paths, *share_keys(keys, Reading, Conditioning))


def with_record_options(command: Callable[..., None]) -> Callable[..., None]:
    """Typer sees each field as a flag, and the command gets them together as ``options``."""

    def spread(**keys: Any) -> None:
        command(options=RecordOptions(**{each.name: keys.pop(each.name) for each in fields(RecordOptions)}), **keys)

    own, shared = (inspect.signature(each).parameters.values() for each in (command, RecordOptions))
    flags = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *shared) if each.name != "options"]
    spread.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    spread.__annotations__ = {each.name: each.annotation for each in flags}
    spread.__name__, spread.__doc__ = command.__name__, command.__doc__
    return spread
