"""Load terms: how a part turns channels into a load."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from femfat import units
from femfat.arrays import FloatArray
from femfat.distribution import Distribution, is_distribution, split
from femfat.errors import FemfatError, at
from femfat.spec import Name, Spec
from femfat.units import Quantity


@dataclass(frozen=True, eq=False)
class Signal:
    """A channel of an event: samples, or one constant, in the units inside femfat."""

    values: FloatArray
    dimension: Any
    unit: str

    def checked(self, name: str, what: str, like: str) -> "Signal":
        if self.dimension != units.unit(like).dimension:
            raise FemfatError(
                f"the channel {name!r} is in {self.unit}, which is no {what}. Name another channel, or give it a unit "
                f"like {like}."
            )
        return self

    @classmethod
    def of(cls, values: FloatArray, kind: str) -> "Signal":
        return cls(values, units.unit(units.KINDS[kind][0]).dimension, units.KINDS[kind][1])


@dataclass(frozen=True)
class Term:
    """``scale`` × a channel, or the constant ``scale`` where there is no channel."""

    channel: str | None
    scale: Quantity
    written: str
    spread: Distribution | None = None

    def __str__(self) -> str:
        if self.channel is None:
            return self.written
        return self.channel if self.written == "1" else f"{self.channel} × {self.written}"


def channels_in(*sums: Sequence[Term]) -> list[str]:
    return [term.channel for terms in sums for term in terms if term.channel]


class ChannelTerm(Spec):
    channel: Name
    scale: Any = 1


def read_terms(written: object, kind: str) -> tuple[Term, ...]:
    """One term, or a list of them to be summed."""
    entries = written if isinstance(written, list) else [written]
    if not entries:
        raise FemfatError('the list is empty. Give a term like { channel = "F" }, or leave the load out.')
    return tuple(_read_term(entry, kind) for entry in entries)


def _read_term(entry: object, kind: str) -> Term:
    if isinstance(entry, dict) and ("channel" in entry or not is_distribution(entry)):
        term = ChannelTerm(**entry)
        with at("scale"):
            scale, spread = split(term.scale)
            return Term(term.channel, units.quantity(scale), str(scale), spread)
    entry, spread = split(entry)
    if isinstance(entry, str) and entry[:1].isalpha():
        raise FemfatError(f'{entry!r} is not a constant. To name a channel, write {{ channel = "{entry}" }}.')
    inside = units.unit(units.KINDS[kind][0])
    return Term(None, Quantity(units.convert(entry, kind), inside.dimension), str(entry), spread)


def sum_terms(terms: Sequence[Term], kind: str, signal: Callable[[str], Signal]) -> FloatArray:
    """The load, in the units inside femfat."""
    total = np.zeros(())
    for term in terms:
        if term.channel is None:
            total = total + term.scale.value
            continue
        channel = signal(term.channel)
        product = term.scale * Quantity(1.0, channel.dimension)
        if product.kind != kind:
            shown = units.KINDS[kind][1]
            per = f"1 {shown}/{channel.unit}" if channel.unit.isalpha() else f"1 {shown}"
            raise FemfatError(
                f"{term} with the channel in {channel.unit} is {product.describe()}, but this load is a {kind}. "
                f'Correct the channel\'s unit, or give a scale that converts it, like scale = "{per}".'
            )
        total = total + channel.values * product.value
    return total
