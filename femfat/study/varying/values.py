"""Values as they are typed on a command line or in a cell, alone or as a list."""

import math
import re
import tomllib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from femfat import units
from femfat.errors import FemfatError, at

MOST_CASES = 100_000
_NUMBER = r"[+\-−]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_RANGE = re.compile(rf"\s*({_NUMBER}[^:,]*):\s*({_NUMBER}[^:,]*)(?::([^:,]*))?")
_PIECE = re.compile(r""""[^"]*"|'[^']*'|.""", re.DOTALL)


def is_number(text: str) -> bool:
    return bool(re.fullmatch(_NUMBER, text))


def value_of(text: str) -> Any:
    """A number, a switch, or anything in TOML's brackets or quotes. All else is text."""
    if is_number(text):
        number = units.number_and_unit(text)[0]
        return int(number) if number.is_integer() and abs(number) < 1e15 else number
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if not text.startswith(("[", "{", '"', "'")):
        return text
    try:
        found = tomllib.loads(f"value = {text}".replace("\\", "/"))["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        raise FemfatError(f'cannot read {text!r}. Write it as in a study, like ["a.csv", "b.csv"].') from None
    if isinstance(found, dict | list) and re.search(r"\b(?:nan|inf)\b|datetime\.", re.sub(r"'[^']*'", "", repr(found))):
        raise FemfatError(f"{text!r} holds a date or no finite number. Put a date in quotes.")
    return found


def is_list(text: str) -> bool:
    return bool(_RANGE.fullmatch(text)) or len(_split(text)) > 1


def _split(text: str) -> list[str]:
    """At each comma that is outside brackets and quotes."""
    pieces, depth = [""], 0
    for each in _PIECE.findall(text):
        depth += (each in "[{") - (each in "]}")
        if each == "," and not depth:
            pieces.append("")
        else:
            pieces[-1] += each
    return [piece.strip() for piece in pieces]


def read_list(text: str) -> list[str]:
    """From a,b,c, or from low:high:count."""
    if match := _RANGE.fullmatch(text):
        if not re.fullmatch(r"\s*\d{1,5}\s*", match[3] or "") or int(match[3]) < 2:
            raise FemfatError(f"a range needs its number of values, from 2 up. Write it like {match[1]}:{match[2]}:5.")
        low, high, unit = _ends(match)
        return [written(each, unit) for each in np.linspace(low, high, int(match[3])).tolist()]
    pieces = _split(text)
    if not all(pieces):
        raise FemfatError("a value is empty. Write them like 5,7.5,10.")
    if len(pieces) > 1 and (doubt := next((each for each in pieces if re.match(r"0\d", each)), None)):
        raise FemfatError(f"{doubt!r} looks like the end of a number. A comma parts values: use a decimal point.")
    _check_units(pieces)
    if twice := [each for each, count in Counter(pieces).items() if count > 1]:
        raise FemfatError(f"{twice[0]!r} is there twice. Give it once. A comma parts values: use a decimal point.")
    return pieces


def read_lists(texts: Mapping[str, str]) -> dict[str, list[str]]:
    lists = {}
    for key, text in texts.items():
        with at(key):
            lists[key] = read_list(text)
    return lists


def read_range(text: str) -> tuple[float, float, str]:
    """From low:high. The unit may be empty."""
    if not (match := _RANGE.fullmatch(text)) or match[3] is not None:
        raise FemfatError(f'{text!r} is no range. Write it like 5:20 or "0.2 in:0.8 in", with decimal points.')
    low, high, unit = _ends(match)
    return min(low, high), max(low, high), unit


def _ends(match: re.Match[str]) -> tuple[float, float, str]:
    _check_units([match[1], match[2]])
    (low, unit), (high, other) = map(units.number_and_unit, (match[1], match[2]))
    if (high := high * units.factor(other, unit)) == low:
        raise FemfatError("the two ends of the range are the same. Widen it.")
    return low, high, unit


def _check_units(pieces: Sequence[str]) -> None:
    """1,2,3 in would be 1 mm, 2 mm and 3 in."""
    bare = [each for each in pieces if is_number(each.strip())]
    for each in pieces if bare else ():
        if (match := re.fullmatch(rf"\s*{_NUMBER}(.*)", each)) and (unit := match[1].strip()) and units.is_unit(unit):
            raise FemfatError(f"{each!r} has a unit, and {bare[0]!r} has none. Give each value its unit.")


def written(number: float, unit: str) -> str:
    return f"{number:.10g} {unit}".strip()


def combinations(lists: Mapping[str, Sequence[str]]) -> list[dict[str, str]]:
    """The last key changes fastest."""
    if (count := math.prod(map(len, lists.values()))) > MOST_CASES:
        raise FemfatError(f"the values make {count:,} cases, and {MOST_CASES:,} is the most. Give fewer.")
    return [dict(zip(lists, each, strict=True)) for each in product(*lists.values())]


def as_numbers(values: Iterable[Any]) -> tuple[list[float], str] | None:
    """In the unit of the first, if all are numbers of one dimension."""
    with suppress(FemfatError, IndexError):
        found = list(map(units.number_and_unit, values))
        units.unit(unit := found[0][1])
        return [float(f"{number * units.factor(own, unit):.14g}") for number, own in found], unit
    return None
