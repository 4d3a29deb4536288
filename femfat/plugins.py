"""What other packages add through entry points. None is loaded until it is needed, and none replaces femfat's own."""

from collections.abc import Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, TypeVar

from femfat.errors import FemfatError, MissingLibrary
from femfat.spec import pick

T = TypeVar("T")
PARTS, READERS, METHODS = "femfat.parts", "femfat.readers", "femfat.methods"


@cache
def _all() -> list[EntryPoint]:
    """In one pass over the installed packages."""
    found = entry_points()
    return [entry for group in (PARTS, READERS, METHODS) for entry in found.select(group=group)]


def installed(group: str) -> list[EntryPoint]:
    return sorted((entry for entry in _all() if entry.group == group), key=lambda entry: (entry.name, entry.value))


def package_of(entry: EntryPoint) -> str:
    return entry.dist.name if entry.dist else entry.module


def packages() -> dict[str, str]:
    """The version of each that adds anything."""
    return {entry.dist.name: entry.dist.version for entry in _all() if entry.dist}


def broken(entry: EntryPoint, cause: str) -> MissingLibrary:
    return MissingLibrary(
        f"{entry.name!r} of the package {package_of(entry)} {cause}. Mend that package, or remove it."
    )


def load(entry: EntryPoint) -> Any:
    try:
        return entry.load()
    except Exception as error:  # another's code may raise anything
        raise broken(entry, f"cannot be loaded ({type(error).__name__}: {error})") from error


def names(own: Mapping[str, object], group: str) -> list[str]:
    return list(dict.fromkeys([*own, *(entry.name for entry in installed(group))]))


def pick_class(own: Mapping[str, T], group: str, base: type, key: str, name: object) -> T:
    """The class that a user named under ``key``. One of another package has the ``base``, and that name as its key."""
    if isinstance(name, str) and name in own:
        return own[name]
    pick(dict.fromkeys(names(own, group)), key, name)
    entry, *rivals = (each for each in installed(group) if each.name == name)
    if rivals:
        both = " and ".join(map(package_of, (entry, *rivals)))
        raise FemfatError(f"the packages {both} each add the {key} {name!r}. Remove all but one.")
    found = load(entry)
    if not (isinstance(found, type) and issubclass(found, base) and getattr(found, key, None) == name):
        raise broken(entry, f"is no subclass of femfat.{base.__name__} with {key} = {name!r}")
    return found  # type: ignore[return-value]
