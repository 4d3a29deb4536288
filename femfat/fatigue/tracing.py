"""One plane through one point, counted on its own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from femfat.arrays import FloatArray
from femfat.compiled import interruptibly
from femfat.fatigue.counting import on_one_plane
from femfat.fatigue.history import History
from femfat.fatigue.planes import Place
from femfat.fatigue.rules import Rule
from femfat.fatigue.service import Service, rates_of, tallies_of
from femfat.fatigue.tally import Counted, room_to_trace


@dataclass(frozen=True, eq=False)
class Count:
    """A plane counted on every sample, and each event's damage per occurrence there."""

    place: Place
    per_occurrence: FloatArray
    per_year: float


def count_at(place: Place, modes: FloatArray, services: Sequence[Service], rule: Rule) -> Count:
    tallies, rates = tallies_at(place, modes, [service.full for service in services], rule), rates_of(services)
    return Count(place, rule.damage(tallies, rates), float(rule.yearly(tallies, rates)))


def tallies_at(place: Place, modes: FloatArray, histories: Sequence[History], rule: Rule) -> FloatArray:
    """By event and field."""
    angles = np.array([place.angle])
    tallies = _patiently(lambda: tallies_of(rule, modes[[place.point]], histories, angles, place.case), histories)
    return on_one_plane(tallies[:, 0, :, 0], place.case, rule)


def trace_at(place: Place, modes: FloatArray, history: History, rule: Rule) -> Counted:
    trace = room_to_trace(history.weights.samples)
    _patiently(lambda: rule.tally(modes[[place.point]], history, np.array([place.angle]), place.case, trace), [history])
    return Counted.of(trace)


def _patiently(count: Callable[[], FloatArray], histories: Sequence[History]) -> FloatArray:
    """A long count must not hold up Ctrl-C, and a short one is done thousands of times."""
    return interruptibly(count) if sum(history.weights.samples for history in histories) > 100_000 else count()
