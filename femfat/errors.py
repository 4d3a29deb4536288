"""What femfat tells a user when the input is wrong, or a result needs care."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches


class FemfatError(ValueError):
    """A mistake in the input. The message gives the place, the cause and the remedy."""


class StaticFailure(FemfatError):
    """A mean stress so high that the part has no fatigue life to speak of."""


class MissingLibrary(RuntimeError):
    """The machine lacks something that femfat needs. The message says how to install it."""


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
        raise type(error)(f"{place}: {error}") from None


def choose_from(wrong: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest right one, and the list."""
    names = list(choices)
    folded = {name.casefold(): name for name in names}
    nearest = get_close_matches(wrong.casefold(), folded, n=1)
    listed = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    hint = f"Did you mean {folded[nearest[0]]!r}? " if nearest else ""
    return f"{hint}Choose from: {listed}."
