"""The Duty: all that fatigue knows of service."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from femfat.arrays import FloatArray
from femfat.errors import FemfatError, at
from femfat.units import KINDS, unit

Residue = Literal["half", "repeat"]


def checked_history(values: ArrayLike) -> FloatArray:
    """A series of samples as a plain array. A pandas Series is taken by position."""
    try:
        history: FloatArray = np.atleast_1d(np.ma.filled(np.ma.asarray(values, dtype=float), np.nan))
    except (TypeError, ValueError):
        raise FemfatError("the samples are not all numbers. Pass one series of numbers.") from None
    if history.ndim != 1:
        raise FemfatError(f"the samples have shape {history.shape}. Pass one series of numbers.")
    if not np.isfinite(history).all():
        first = int(np.argmin(np.isfinite(history)))
        raise FemfatError(
            f"the sample at index {first} is {history[first]}. Fill it in or cut it out: "
            "a missing sample may hide the largest cycle."
        )
    return np.ascontiguousarray(history)


def check_residue(residue: str) -> None:
    if residue not in ("half", "repeat"):
        raise FemfatError(f"unknown residue {residue!r}. Choose from: half, repeat.")


@dataclass(frozen=True, eq=False)
class Event:
    """A history of loads that happens ``per_year`` times in a year.

    ``loads`` holds a series or a constant for each load, and ``units`` the unit of each. With the
    residue ``repeat`` the history is counted as if it followed itself; with ``half`` each range that
    does not close is half a cycle.
    """

    name: str
    loads: Mapping[str, ArrayLike]
    units: Mapping[str, str]
    per_year: float
    residue: Residue = "repeat"

    def __post_init__(self) -> None:
        with at(f"event {self.name!r}"):
            check_residue(self.residue)
            if not 0 <= self.per_year < math.inf:
                raise FemfatError(f"per_year is {self.per_year}. Give a finite number, zero or more.")
            histories = {}
            for load, values in self.loads.items():
                with at(f"load {load!r}"):
                    if load not in self.units:
                        raise FemfatError(f"it has no unit. Add one, like units={{{load!r}: 'kN'}}.")
                    histories[load] = checked_history(values)
            lengths = {len(history) for load, history in histories.items() if np.ndim(self.loads[load])}
            if not histories or len(lengths) > 1 or 0 in lengths:
                raise FemfatError(
                    f"its loads have {sorted(lengths) or 'no'} samples. Give each the same number, at least one."
                )
        samples = max(lengths, default=1)
        whole = {load: np.broadcast_to(history, samples) for load, history in histories.items()}
        object.__setattr__(self, "loads", whole)

    def history(self, load: str, kind: str) -> FloatArray:
        """One load in N, N·mm or MPa, checked to be of the kind that a stress map takes."""
        with at(f"event {self.name!r}: load {load!r}"):
            size = unit(self.units[load])
            if size.kind != kind:
                raise FemfatError(
                    f"its unit {self.units[load]!r} is {size.describe()}, but the load is a {kind}. "
                    f"Give it in a unit like {KINDS[kind][1]}."
                )
        return np.asarray(self.loads[load]) * size.value


@dataclass(frozen=True, eq=False)
class Duty:
    """The events of a year in service. Each must give the same loads: one left out is never taken as zero."""

    events: Sequence[Event]

    def __post_init__(self) -> None:
        object.__setattr__(self, "events", tuple(self.events))
        if not any(event.per_year for event in self.events):
            raise FemfatError("no event ever happens. Give at least one a rate above zero.")
        for event in self.events:
            for load in self.loads:
                if load not in event.loads:
                    raise FemfatError(
                        f"event {event.name!r} lacks the load {load!r}, which another event has. "
                        "Give it, as 0 if it is absent."
                    )

    @property
    def loads(self) -> list[str]:
        return list(dict.fromkeys(load for event in self.events for load in event.loads))
