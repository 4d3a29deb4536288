"""The study file, read and checked."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import Field

from femfat.errors import FemfatError, at, choose_from
from femfat.fatigue.method import Method
from femfat.fatigue.methods import METHODS
from femfat.materials.material import Material
from femfat.spec import Name, Spec, pick, share_keys
from femfat.study.events import EventTable
from femfat.study.parts import StudyPart, read_part
from femfat.study.tomlfile import read_toml

Tables = Annotated[list[dict[str, Any]], Field(min_length=1)]


@dataclass(frozen=True)
class Assessment:
    """A method, and the parts that it runs on."""

    name: str
    method: Method
    parts: tuple[str, ...]


@dataclass(frozen=True)
class Study:
    path: Path
    title: str
    parts: list[StudyPart]
    events: list[EventTable]
    assessments: list[Assessment]


class _File(Spec):
    title: str = ""
    part: Tables
    material: dict[str, dict[str, Any]] = Field(default_factory=dict)
    event: Tables
    assessment: Tables


class _Choice(Spec):
    """The keys that any assessment takes besides those of its method."""

    name: Name | None = None
    method: str
    parts: Annotated[list[str], Field(min_length=1)] | None = None


def read_study(path: Path) -> Study:
    keys = read_toml(path)
    with at(path):
        for name in ("part", "event", "assessment"):
            if isinstance(keys.get(name), dict):
                raise FemfatError(f"[{name}] needs double brackets. Write [[{name}]].")
        file = _File(**keys)
        materials = {}
        for name, table in file.material.items():
            with at(f"material {name!r}"):
                materials[name] = Material(**table)
        parts = _read_all("part", file.part, lambda table: read_part(table, path, materials))
        events = _read_all("event", file.event, lambda table: EventTable(**table))
        names = [part.name for part in parts]
        assessments = _read_all("assessment", file.assessment, lambda table: _read_assessment(table, names))
        for name in names:
            if not any(name in assessment.parts for assessment in assessments):
                raise FemfatError(f"no assessment runs on part {name!r}. Add it to one's parts, or delete it.")
    return Study(path, file.title or path.stem, parts, events, assessments)


Named = TypeVar("Named", StudyPart, EventTable, Assessment)


def _read_all(what: str, tables: Sequence[dict[str, Any]], read: Callable[[dict[str, Any]], Named]) -> list[Named]:
    entries: list[Named] = []
    for number, table in enumerate(tables, start=1):
        with at(f"{what} {table.get('name', number)!r}"):
            entry = read(table)
            if any(entry.name == other.name for other in entries):
                raise FemfatError(f"another {what} is named {entry.name!r} too. Give each a name of its own.")
        entries.append(entry)
    return entries


def _read_assessment(keys: Mapping[str, Any], parts: list[str]) -> Assessment:
    choice, method = share_keys(keys, _Choice, pick(METHODS, "method", keys.get("method")))
    for name in choice.parts or []:
        if name not in parts:
            raise FemfatError(f"parts: there is no part {name!r}. {choose_from(name, parts)}")
    return Assessment(choice.name or choice.method, method, tuple(choice.parts or parts))
