"""An [[event]] table, and the channels that it supplies."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from femfat import units
from femfat.duty import Residue
from femfat.errors import FemfatError, Notice, at, choose_from
from femfat.records.record import Record
from femfat.spec import Duration, Name, Number, Spec
from femfat.study.loads import Signal
from femfat.study.tomlfile import beside


def _hours(value: object) -> object:
    """The key names its unit, so a bare number will do."""
    return units.convert(value, "time") / 3600 if units.number_and_unit(value)[1] else value


class EventTable(Spec):
    name: Name
    record: Annotated[list[Name], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)] = Field(
        default_factory=list
    )
    units: dict[str, str] = Field(default_factory=dict)
    channels: dict[str, Any] = Field(default_factory=dict)
    per_year: Annotated[Number, Field(ge=0)] | None = None
    hours_per_year: Annotated[Number, Field(ge=0, le=8784), BeforeValidator(_hours)] | None = None
    duration: Duration | None = None
    residue: Residue = "repeat"
    decimal: Literal[".", ","] | None = None
    max_gap: Duration | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.per_year is None) == (self.hours_per_year is None):
            raise FemfatError("give either per_year (how often it happens) or hours_per_year (how long it runs).")
        for name, text in self.units.items():
            with at(f"units.{name}"):
                units.unit(text)
        return self


@dataclass(frozen=True, eq=False)
class StudyEvent:
    """An event with its files read. A steady state has none, and its occurrence is an hour."""

    table: EventTable
    records: tuple[Record, ...]
    constants: dict[str, Signal]
    duration_s: float | None
    per_year: float
    warnings: tuple[Notice, ...]

    def signal(self, name: str) -> Signal:
        if name in self.constants:
            return self.constants[name]
        if not any(name in record.channels for record in self.records):
            known = [*(self.records[0].channels if self.records else []), *self.constants]
            raise FemfatError(
                f"it has no channel {name!r}. {choose_from(name, known) if known else 'Give it a record.'} "
                f'For a constant, add channels."{name}" with a value and a unit.'
            )
        pieces = [_signal(record, name) for record in self.records]
        for record, piece in zip(self.records, pieces, strict=True):
            if piece.dimension != pieces[0].dimension:
                raise FemfatError(
                    f"{record.path} has {name!r} in {piece.unit}, but the first file has it in {pieces[0].unit}. "
                    "Correct the file, or state the unit under units."
                )
        return Signal(np.concatenate([piece.values for piece in pieces]), pieces[0].dimension, pieces[0].unit)

    def describe(self) -> str:
        if not self.records:
            return "it is a steady state, with no cycles of its own."
        samples = sum(len(record.lines) for record in self.records)
        length = f" over {self.duration_s:.6g} s" if self.duration_s else ""
        residue = {"repeat": "as if the record followed itself", "half": "with the residue as half cycles"}
        return (
            f"{samples} samples{length} happen {self.per_year:.6g} times a year, counted {residue[self.table.residue]}."
        )


def _signal(record: Record, name: str) -> Signal:
    channel = record.whole_channel(name)
    with at(f"{record.path}: channel {name!r}"):
        if not channel.unit:
            raise FemfatError(
                f'it has no unit. Give the event units = {{ "{name}" = "..." }}, or head the column "{name} [unit]".'
            )
        size = units.unit(channel.unit)
    return Signal(channel.values * size.value, size.dimension, channel.unit)


def open_event(table: EventTable, study: Path) -> StudyEvent:
    records = tuple(_read(table, beside(study, name)) for name in table.record)
    recorded = [name for record in records for name in (*record.channels, record.clock.column) if name]
    for name in table.units:
        if name not in recorded and name not in table.channels:
            remedy = choose_from(name, dict.fromkeys(recorded)) if recorded else "Give the event a record."
            raise FemfatError(f"units: there is no channel {name!r}. {remedy}")
    constants = {}
    for name, value in table.channels.items():
        with at(f"channels.{name}"):
            if name in recorded:
                raise FemfatError("the record has a channel of this name too. Rename the constant, or delete it.")
            constants[name] = _constant(value, table.units.get(name))

    warnings = [notice.at(record.path.name) for record in records for notice in record.counting_warnings]
    durations = [record.clock.duration_s or 0.0 for record in records]
    measured = sum(durations) if records and all(durations) else None
    duration = table.duration or (measured if records else 3600.0)
    if measured and duration and abs(duration / measured - 1) > 0.01:
        message = f"the record lasts {measured:.6g} s, but the study says {duration:.6g} s, which is used."
        warnings.append(Notice("duration-overridden", message))

    if table.hours_per_year is None:
        per_year = table.per_year or 0.0
    elif duration:
        per_year = table.hours_per_year * 3600 / duration
    else:
        record = records[durations.index(0.0)]
        raise FemfatError(
            f"hours_per_year needs the duration of {record.path}, but {record.clock.why_not}. "
            'Or state it, like duration = "10 min", or use per_year.'
        )
    return StudyEvent(table, records, constants, duration, per_year, tuple(warnings))


def _read(table: EventTable, path: Path) -> Record:
    from femfat.records.reading import read_record  # pandas is slow to load

    return read_record(path, table.units, table.decimal, table.max_gap)


def _constant(value: object, unit: str | None) -> Signal:
    number, written = units.number_and_unit(value)
    if not (unit := written or unit):
        raise FemfatError(
            f'{value!r} has no unit. Write it like "{number:g} kN", or "{number:g} -" for a plain number.'
        )
    size = units.unit(unit)
    return Signal(np.array(number * size.value), size.dimension, unit)
