"""Every kind of [[event]], and the order in which a study's are opened."""

from collections.abc import Mapping, Sequence
from typing import Any

from femfat.errors import FemfatError, at, choose_from
from femfat.spec import pick
from femfat.study.event_tables import CostTable, EventTable, RecordTable, SequenceTable, SpectrumTable
from femfat.study.plant.bands import PowerLogTable
from femfat.study.plant.tables import FaultTable, PowerLevelsTable, StartStopTable

EVENT_KINDS: dict[str, type[EventTable]] = {
    each.kind: each
    for each in (
        RecordTable,
        SpectrumTable,
        SequenceTable,
        CostTable,
        StartStopTable,
        PowerLogTable,
        PowerLevelsTable,
        FaultTable,
    )
}
#: Keys that show which kind was meant.
_TELLING = {
    "cycles": "spectrum",
    "steps": "sequence",
    "like": "cost",
    "windows": "start-stop",
    "bands": "power-log",
    "levels": "power-levels",
    "during": "fault",
}


def read_event_table(written: Mapping[str, Any]) -> EventTable:
    keys = dict(written)
    if "kind" not in keys:
        for key, kind in _TELLING.items():
            if key in keys:
                raise FemfatError(f'the key {key!r} belongs to another kind of event. Add kind = "{kind}".')
    return pick(EVENT_KINDS, "kind", keys.pop("kind", "record"))(**keys)


def in_order(tables: Sequence[EventTable]) -> list[EventTable]:
    """Each after those that it is made of."""
    by_name, done = dict[str, EventTable](), dict[str, EventTable]()
    for table in tables:
        for name in table.gives:
            if by_name.setdefault(name, table) is not table:
                raise FemfatError(f"event {table.name!r}: another event is named {name!r} too. Rename one of them.")

    def visit(table: EventTable, around: tuple[str, ...]) -> None:
        for name in table.uses:
            with at(f"event {table.name!r}"):
                if name not in by_name:
                    raise FemfatError(f"there is no event {name!r}. {choose_from(name, by_name)}")
                if by_name[name].name in (*around, table.name):
                    raise FemfatError(f"it is made of {name!r}, and so of itself. Take that out.")
            if by_name[name].name not in done:
                visit(by_name[name], (*around, table.name))
        done[table.name] = table

    for table in tables:
        visit(table, ())
    return list(done.values())
