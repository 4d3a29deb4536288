"""A study's keys, and changing them by name: PART.KEY, EVENT.governor.KEY, PART.loads.LOAD.2.scale and the like."""

import re
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from femfat.errors import FemfatError, at, choose_from, match_name
from femfat.fatigue.methods import method_named
from femfat.hydro.linkages import LINKAGES
from femfat.materials.material import Material
from femfat.spec import Spec, bare_unit, keys_of, pick
from femfat.study.event_kinds import EVENT_KINDS
from femfat.study.kinds import family_of
from femfat.study.parts import Use, with_its_file
from femfat.study.plant.mechanisms import Drive
from femfat.study.studyfile import Choice, read_tables
from femfat.study.tomlfile import read_toml
from femfat.study.varying.values import is_number, value_of


@dataclass(frozen=True, eq=False)
class Table:
    """One of a study's, at ``place`` in its ``section``. A part's ``keys`` include those of its file."""

    section: str
    place: int | str
    name: str
    keys: Mapping[str, Any]

    @property
    def classes(self) -> list[type[Spec]]:
        """Those that read it."""
        with at(f"{self.section} {self.name!r}"):
            match self.section:
                case "part":
                    return [Use, family_of(self.keys)]
                case "event":
                    return [pick(EVENT_KINDS, "kind", self.keys.get("kind", "record"))]
                case "assessment":
                    return [Choice, method_named(self.keys.get("method"))]
                case "mechanism":
                    return [Drive, pick(LINKAGES, "kind", self.keys.get("kind"))]
        return [Material]

    @property
    def known(self) -> list[str]:
        return [key for each in self.classes for key in keys_of(each)] + ["file"] * (self.section == "part")


@dataclass(frozen=True)
class Address:
    """The ``steps`` lead from each of the ``tables`` to a value."""

    tables: tuple[Table, ...]
    steps: tuple[str, ...]

    @property
    def unit(self) -> str:
        """That of a bare number, where it is known."""
        classes = self.tables[0].classes if len(self.steps) == 1 else []
        return next(filter(None, (bare_unit(each, self.steps[0]) for each in classes)), "")

    @property
    def parts(self) -> list[str]:
        return [table.name for table in self.tables if table.section == "part"]


class Template:
    """The study need not be whole until it is changed."""

    def __init__(self, path: Path) -> None:
        self.path, self.keys = path.absolute(), read_toml(path)
        self.tables: list[Table] = []
        with at(path):
            file = read_tables(self.keys)
            self.title = file.title or path.stem
            for number, keys in enumerate(file.part):
                with at(f"part {keys.get('name', number + 1)!r}"):
                    whole = with_its_file(keys, self.path)[0]
                self.tables.append(Table("part", number, str(whole.get("name", whole.get("kind"))), whole))
        for section, tables in (("event", file.event), ("assessment", file.assessment)):
            self.tables += [Table(section, i, str(x.get("name", x.get("method"))), x) for i, x in enumerate(tables)]
        for section, named in (("material", file.material), ("mechanism", file.mechanism)):
            self.tables += [Table(section, name, name, keys) for name, keys in named.items()]

    def names(self, section: str) -> list[str]:
        return [table.name for table in self.tables if table.section == section]

    def addresses(self, keys: Iterable[str]) -> dict[str, Address]:
        found: dict[str, Address] = {}
        for key in keys:
            with at(key):
                address = self._address(key)
                for other, earlier in found.items():
                    if earlier.steps == address.steps and set(earlier.tables) & set(address.tables):
                        raise FemfatError(f"{other} sets the same key. Give it once.")
            found[key] = address
        return found

    def _address(self, key: str) -> Address:
        """A name may hold dots, so the longest that fits is taken."""
        words = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
        by_name: dict[str, list[Table]] = {}
        for table in self.tables:
            for name in (table.name, f"{table.section}.{table.name}", "*", f"{table.section}.*"):
                by_name.setdefault(name, []).append(table)
        for count in range(len(words) - 1, 0, -1):
            if meant := match_name(".".join(words[:count]), by_name):
                return _among(by_name[meant], meant.endswith("*"), [word.strip() for word in words[count:]])
        if taking := [table.name for table in self.tables if words[0] in table.known]:
            raise FemfatError(f"it does not say whose key it is. Write it like {taking[0]}.{key}.")
        if len(words) == 1:
            raise FemfatError(f"it is no NAME.KEY. Write it like {self.tables[0].name}.{self.tables[0].known[-2]}.")
        names = dict.fromkeys(table.name for table in self.tables)
        raise FemfatError(f"nothing in the study is named {words[0]!r}. {choose_from(words[0], names)}")

    def changed(self, changes: Iterable[tuple[Address, str]]) -> dict[str, Any]:
        """The study's keys with each of these values, as they were typed. A part's file is chosen first."""
        keys = deepcopy(self.keys)
        for address, text in sorted(changes, key=lambda each: (each[0].steps != ("file",), len(each[0].steps))):
            for table in address.tables:
                own = keys[table.section][table.place]
                with at(".".join([table.name, *address.steps])):
                    if table.section == "part" and address.steps[1:] and (first := address.steps[0]) not in own:
                        own[first] = with_its_file(own, self.path)[0].get(first, {})
                    holder, place = _holder_of(own, address.steps)
                    old = holder.get(place) if isinstance(holder, dict) else holder[place]
                    holder[place] = text if is_number(text) and _is_a_name(old) else value_of(text)
        return keys


def _among(tables: list[Table], all_of_them: bool, steps: list[str]) -> Address:
    known = dict.fromkeys(key for table in tables for key in table.known)
    if (first := match_name(steps[0], known)) is None:
        raise FemfatError(f"unknown key {steps[0]!r}. {choose_from(steps[0], known)}")
    taking = [table for table in tables if first in table.known]
    if all_of_them and steps[1:]:
        taking = [table for table in taking if first in table.keys] or taking
    if not all_of_them and taking[1:]:
        sections = " or ".join(dict.fromkeys(f"{table.section}." for table in taking))
        raise FemfatError(f"two things are named {taking[0].name!r}. Put {sections} before the name, or rename one.")
    address = Address(tuple(taking), (first, *steps[1:]))
    if all_of_them:
        now = [_value_in(table, address.steps) for table in taking]
        if other := next((table for table, value in zip(taking, now, strict=True) if value != now[0]), None):
            raise FemfatError(
                f"{taking[0].name!r} and {other.name!r} differ in it, and * would make them alike. Name each."
            )
    return address


def _value_in(table: Table, steps: Sequence[str]) -> Any:
    with at(f"{table.section} {table.name!r}"):
        holder, place = _holder_of(deepcopy(table.keys), steps)
    return holder[place] if isinstance(holder, list) or place in holder else 1 if place == "scale" else None


def _holder_of(holder: Any, steps: Sequence[str]) -> tuple[Any, Any]:
    """The table or list that has the value, and its place there. Tables on the way are made. An entry of a list goes
    by its number from 1, or by its name, and a list of one needs neither."""
    if isinstance(holder, dict):
        names = (match_name(".".join(steps[:count]), holder) for count in range(len(steps), 0, -1))
        place: Any = next(filter(None, names), steps[0])
        if rest := steps[place.count(".") + 1 :]:
            holder.setdefault(place, {})
    elif isinstance(holder, list):
        entries = {str(number): number - 1 for number in range(1, len(holder) + 1)}
        entries |= {str(x["name"]): i for i, x in enumerate(holder) if isinstance(x, dict) and "name" in x}
        if (name := match_name(steps[0], entries)) is None and len(holder) != 1:
            raise FemfatError(f"there is a list before {steps[0]!r}. Say which entry. {choose_from(steps[0], entries)}")
        place, rest = (entries[name], steps[1:]) if name else (0, steps)
    else:
        raise FemfatError(f"the study has the plain value {holder!r} before {steps[0]!r}. End the key there.")
    return _holder_of(holder[place], rest) if rest else (holder, place)


def _is_a_name(old: object) -> bool:
    """Then a channel may be called 101."""
    first = old[0] if isinstance(old, list) and old else old
    return isinstance(first, str) and first[:1].isalpha()
