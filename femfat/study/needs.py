"""What a study needs of an event's record: which channels, and whether their cycles will do for their samples."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from femfat.duty import ROTATING
from femfat.fatigue.stress_life import CurveMethod
from femfat.study.event_tables import FileTable, RecordTable, SequenceTable
from femfat.study.loads import channels_in
from femfat.study.parts import StudyPart
from femfat.study.plant.tables import FaultTable, StartStopTable
from femfat.study.studyfile import Study

#: Whether a record has a channel.
Has = Callable[[str], bool]


@dataclass(frozen=True)
class Mix:
    """The one signal that a part's loads follow: a sum of channels, with the first at a weight of 1. At ``zero`` the
    first load that varies is zero."""

    weights: tuple[tuple[str, float], ...]
    zero: float


@dataclass(frozen=True)
class Needs:
    """``mixes`` has one for each part that takes a channel of the record, unless ``why_samples`` says why not.
    The channels ``at_stops`` may rest at their ends, as a servomotor does, with no fault in the sensor."""

    channels: list[str]
    mixes: dict[str, Mix]
    why_samples: str
    times: bool
    at_stops: tuple[str, ...] = ()


def needs_of(table: RecordTable, study: Study, constants: Mapping[str, float], has: Has) -> Needs:
    gauged = {
        part.name
        for part in study.parts
        if any(name in constants or has(name) for name in part.gauging.channels.values())
    }
    recorded = {
        part.name: [name for name in _channels(part, part.name in gauged) if name not in constants]
        for part in study.parts
    }
    channels = [name for names in recorded.values() for name in names]
    made, sources = _made_channels(table, study, lambda name: name in constants or has(name))
    if made or sources or isinstance(table, StartStopTable):
        channels = [name for name in (*channels, *sources, *table.spared) if name not in (*made, *constants)]
        why = "it is cut into windows" if isinstance(table, StartStopTable) else "other channels are made from them"
        return Needs(channels, {}, why, True, tuple(each.position.channel for each in study.mechanisms))
    mixes = {
        part.name: _lone_gauge(part) if part.name in gauged else _mix(part, recorded[part.name], constants)
        for part in study.parts
        if recorded[part.name]
    }
    causes = [
        *(
            f"part {name!r} has more than one gauge and one load, or a gauge_zero"
            for name, mix in mixes.items()
            if not mix and name in gauged
        ),
        *(f"the loads of part {name!r} do not follow one signal" for name, mix in mixes.items() if not mix),
        *(f"part {part.name!r} has {ROTATING}" for part in study.parts if ROTATING in part.loads),
        *(
            f"assessment {each.name!r} is {'exact' if each.method.exact else each.method.method}"
            for each in study.assessments
            if (each.method.exact or not isinstance(each.method, CurveMethod)) and set(each.parts) & set(mixes)
        ),
        *(
            f"it is a step of {each.name!r}"
            for each in study.events
            if isinstance(each, SequenceTable) and table.name in each.uses
        ),
        *(
            f"{each.name!r} is built on it"
            for each in study.events
            if isinstance(each, FileTable) and table.name in each.uses
        ),
    ]
    channels += [name for name in table.spared if name not in constants]
    times = bool(gauged) or any(table.name in each.uses for each in study.events if isinstance(each, FaultTable))
    return Needs(channels, {name: mix for name, mix in mixes.items() if mix}, next(iter(causes), ""), times)


def _made_channels(table: RecordTable, study: Study, has: Has) -> tuple[list[str], list[str]]:
    """Those that the event's gauges and the study's mechanisms make, and those that they are made from."""
    made, sources = list[str](), [table.governor.frequency] if table.governor else []
    if table.shaft_gauges:
        made, sources = list(table.shaft_gauges.channels), [*sources, *table.shaft_gauges.gauges]
    for mechanism in study.mechanisms:
        if mechanism.is_needed(study.channels, has):
            made += mechanism.channels
            if not table.governor:
                sources += [mechanism.position.channel, *(mechanism.force_channels * mechanism.is_measured(has))]
    return made, sources


def _channels(part: StudyPart, gauged: bool) -> list[str]:
    if not gauged:
        return part.channels
    known = [terms for load, terms in part.loads.items() if load not in part.gauging.recover]
    return [*part.gauging.channels.values(), *channels_in(*known, *part.gauging.zero.values())]


def _lone_gauge(part: StudyPart) -> Mix | None:
    """One load rises and falls with one gauge, and is zero where that is, so the gauge's cycles are its own."""
    first, *others = part.gauging.channels.values()
    return None if others or len(part.loads) > 1 or part.gauging.zero else Mix(((first, 1.0),), 0.0)


def _mix(part: StudyPart, recorded: list[str], constants: Mapping[str, float]) -> Mix | None:
    varying = [terms for terms in part.loads.values() if any(term.channel in recorded for term in terms)]
    weights, steady = dict.fromkeys(recorded, 0.0), 0.0
    if len(weights) > 1 and (len(varying) > 1 or any(term.spread for term in varying[0] if term.channel in weights)):
        return None
    for term in varying[0]:
        if term.channel in weights:
            weights[term.channel] += term.scale.value
        else:
            steady += term.scale.value * (constants[term.channel] if term.channel else 1)
    first, *others = sorted(weights, key=lambda name: -abs(weights[name]))
    size = weights[first] or 1.0
    return Mix(((first, 1.0), *((name, weights[name] / size) for name in others)), -steady / size)
