"""What the readers share: names for columns, the notice of what is passed over, and arrays gathered into groups."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from femfat.errors import FemfatError, Notice
from femfat.records import limits
from femfat.records.source import Group, Rows, Source, piece_size

_SECONDS = {
    "s|se[ck]s?|seconds?": 1,
    "ms|msec|milliseconds?": 1e-3,
    "[uµμ]s": 1e-6,
    "min|minutes?": 60,
    "h|hours?": 3600,
}


@dataclass(frozen=True, eq=False)
class Variable:
    """Columns that are stored together. ``read(columns, size)`` gives those so numbered, ``size`` rows at a time."""

    names: Sequence[str]
    length: int
    read: Callable[[Sequence[int], int], Generator[list[Any], None, None]]
    units: Sequence[str | None] = ()


def numbered(name: str, count: int) -> list[str]:
    """The names of a matrix's columns."""
    if count > limits.CHANNELS:
        raise FemfatError(f"{name or 'the array'} has more than {limits.CHANNELS} columns. Save only those you need.")
    return [name] if name and count == 1 else [f"{name or 'column'} {number + 1}" for number in range(count)]


def unique(names: Iterable[str]) -> list[str]:
    """A second ``F`` becomes ``F 2``, and a second ``F [kN]`` becomes ``F 2 [kN]``, so that its unit is still found."""
    wanted = [name.strip() or f"column {number}" for number, name in enumerate(names, 1)]
    taken, seen, result = set(wanted), Counter[str](), []
    for name in wanted:
        seen[name] += 1
        new = name
        if seen[name] > 1:
            unit = re.search(r"\s*(\[[^\[]*\]|\([^(]*\))$", name)
            cut = unit.start() if unit else len(name)
            while (new := f"{name[:cut]} {seen[name]}{name[cut:]}") in taken:
                seen[name] += 1
            taken.add(new)
        result.append(new)
    return result


def seconds_in(label: str) -> float | None:
    """The seconds in the unit of a time axis, which may be labelled like ``Time (ms)``."""
    unit = re.sub(r"^time\b", "", label.strip().lower()).strip(" ()[].")
    return next((factor for names, factor in _SECONDS.items() if re.fullmatch(names, unit or "s")), None)


def decoded(raw: bytes) -> str:
    """Loggers write UTF-8, or else the code page of a western Windows."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def dates(values: Any) -> Any:
    """As datetime64[ns], to which numpy would wrap a far date in silence."""
    years = values[~np.isnat(values)].astype("datetime64[Y]").astype(np.int64) + 1970
    if len(years) and not (years.min() >= 1678 and years.max() <= 2261):
        raise FemfatError("it has a date outside the years 1678 to 2261. Correct the dates, or save times in seconds.")
    return values.astype("datetime64[ns]")


def floats(values: Any) -> Any:
    with np.errstate(invalid="ignore", over="ignore"):  # the cast warns of a signalling NaN
        return values.astype(np.float64)


def too_large(remedy: str) -> FemfatError:
    return FemfatError(f"it holds more than {limits.WHOLE / 2**30:g} GiB, and would have to be read whole. {remedy}")


def source(form: str, groups: Sequence[Group], skipped: Sequence[str], remedy: str = "", **keys: Any) -> Source:
    """With one notice of all that is ``skipped``, and the ``remedy`` for that."""
    names = list(dict.fromkeys(skipped))
    listed = ", ".join(names[:20]) + (f" and {len(names) - 20} more" if len(names) > 20 else "")
    if not groups:
        found = f", only {listed}" if names else ""
        raise FemfatError(f"it holds no series of numbers{found}. {remedy or 'Name a file that holds a record.'}")
    notices = [Notice("skipped-channels", f"passed over: {listed}. {remedy}".strip())] if names else []
    return Source(form, groups, notices, **keys)


def by_length(variables: Iterable[Variable]) -> list[Group]:
    alike = defaultdict(list)
    for variable in variables:
        alike[variable.length].append(variable)
    return [_group(members, f"{length} samples" if len(alike) > 1 else "") for length, members in alike.items()]


def _group(variables: list[Variable], title: str) -> Group:
    columns = [(variable, column) for variable in variables for column in range(len(variable.names))]
    places = dict(zip(unique(variable.names[column] for variable, column in columns), columns, strict=True))

    def rows(names: Sequence[str]) -> Iterator[Rows]:
        wanted = defaultdict(list)
        for name in sorted(set(names), key=lambda name: places[name][1]):
            wanted[places[name][0]].append(name)
        size = piece_size(variables[0].length, len(names))
        with ExitStack() as stack:
            readers = [
                stack.enter_context(closing(variable.read([places[name][1] for name in own], size)))
                for variable, own in wanted.items()
            ]
            for parts in zip(*readers, strict=True):
                found: dict[str, Any] = {}
                for own, part in zip(wanted.values(), parts, strict=True):
                    found.update(zip(own, part, strict=True))
                yield Rows({name: found[name] for name in names})

    units = {name: variable.units[column] if variable.units else None for name, (variable, column) in places.items()}
    return Group(units, rows, title)
