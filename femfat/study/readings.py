"""What an event gives for the recovery of a part's loads."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from femfat.arrays import FloatArray
from femfat.duty import ROTATING, TURNING_AXES
from femfat.errors import FemfatError, at
from femfat.gauges.recovery import check_elastic, check_zero, strain_in
from femfat.study.events import StudyEvent
from femfat.study.loads import sum_terms
from femfat.study.parts import StudyPart


@dataclass(frozen=True, eq=False)
class Readings:
    """Each gauge's strain, each known load, and the loads at the gauges' zero, in the units inside."""

    strains: dict[str, FloatArray]
    known: dict[str, FloatArray]
    zero: dict[str, float]


def is_gauged(part: StudyPart, event: StudyEvent) -> bool:
    """With one channel of the gauges, an event must have them all."""
    return any(map(event.has, part.gauging.channels.values()))


def readings_of(part: StudyPart, event: StudyEvent) -> Readings:
    signal, kinds = partial(event.signal, part=part.name), part.shape.loads

    def where(key: str) -> str:
        return f"part {part.name!r}, {key}, in event {event.table.name!r}"

    signals, known, zero = {}, {}, {}
    for name, channel in part.gauging.channels.items():
        with at(where(f"gauges.{name}")):
            signals[name] = signal(channel)
    for load in (load for load in part.loads if load not in part.gauging.recover):
        with at(where(f"loads.{load}")):
            known[load] = sum_terms(part.loads[load], kinds[load], signal)
            if load == ROTATING and np.any(known.pop(load)):
                raise FemfatError(
                    f"the gauges feel it too, at an angle that is not known. Make it zero in this event, and recover "
                    f"{' and '.join(TURNING_AXES)}, which hold it."
                )
    for load, terms in part.gauging.zero.items():
        with at(where(f"gauge_zero.{load}")):
            if np.ptp(size := sum_terms(terms, kinds[load], signal)):
                raise FemfatError("it varies. Give the one size that it had when the gauges were zeroed.")
            zero[load] = float(size.flat[0])
    readings = Readings({name: each.values for name, each in signals.items()}, known, zero)
    if event.recording and event.recording.lacking:  # what needs that channel will name it
        return readings
    for name, each in signals.items():
        with at(f"{where(f'gauges.{name}')}: channel {part.gauging.channels[name]!r}"):
            strain_in(each.unit)
            check_elastic(each.values, each.unit)
    with at(f"part {part.name!r}, in event {event.table.name!r}"):
        check_zero(known, zero)
    return readings


def before_the_solve(part: StudyPart, event: StudyEvent) -> dict[str, FloatArray]:
    """Zeros in place of the recovered loads, so that all else about a duty can be checked."""
    shape = np.broadcast_shapes(*map(np.shape, readings_of(part, event).strains.values()))
    return dict.fromkeys(part.gauging.recover, np.broadcast_to(0.0, shape))
