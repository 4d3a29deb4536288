"""What femfat tells a user when the input is wrong, or a result needs care."""

import unicodedata
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches


class FemfatError(ValueError):
    """A mistake in the input. The message gives the place, the cause and the remedy.

    Where one table has several, ``args`` has them all, and the message is the first.
    """

    def __str__(self) -> str:
        return str(self.args[0]) if self.args else ""


class StaticFailure(FemfatError):
    """A mean stress so high that the part has no fatigue life to speak of."""


class MissingLibrary(RuntimeError):
    """The machine lacks something that femfat needs. The message says how to install it."""


class WorkFailed(RuntimeError):
    """Nothing came of work in another process, through no mistake in the input."""


@dataclass(frozen=True)
class Notice:
    """A warning. Scripts match on ``code``; the message is for people, and may be reworded."""

    code: str
    message: str

    def at(self, place: str) -> "Notice":
        return Notice(self.code, f"{place}: {self.message}")


@contextmanager
def at(place: object) -> Iterator[None]:
    """Put ``place`` in front of any FemfatError raised inside."""
    try:
        yield
    except FemfatError as error:
        raise type(error)(*(f"{place}: {each}" for each in error.args)) from None


class Mistakes:
    """Stops at the first mistake, or else, to ``gather`` them, goes on after the block in which each was made."""

    def __init__(self, gather: bool = False) -> None:
        self.found: list[str] = []
        self.gather, self._places = gather, list[str]()

    @contextmanager
    def at(self, *places: object) -> Iterator[None]:
        self._places += map(str, places)
        try:
            yield
        except FemfatError as error:
            if not self.gather:
                raise type(error)(*(": ".join([*map(str, places), each]) for each in error.args)) from None
            self.found += [": ".join([*self._places, each]) for each in error.args]
        finally:
            del self._places[len(self._places) - len(places) :]


def folded(name: str) -> str:
    """A name without what people vary in typing it: letter case, spacing, and how accents are composed."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def match_name(name: str, choices: Collection[str]) -> str | None:
    """The choice that is this name, or else the only one that differs from it in no more than the typing."""
    alike = [name] if name in choices else [each for each in choices if folded(each) == folded(name)]
    return alike[0] if len(alike) == 1 else None


def nearest(wrong: str, choices: Iterable[str]) -> str | None:
    """The name that was likely meant."""
    plain = {folded(name): name for name in choices}
    return next((plain[each] for each in get_close_matches(folded(wrong), plain, n=1)), None)


def choose_from(wrong: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest right one, and the list."""
    names = list(choices)
    listed = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    hint = f"Did you mean {meant!r}? " if (meant := nearest(wrong, names)) else ""
    return f"{hint}Choose from: {listed}."
