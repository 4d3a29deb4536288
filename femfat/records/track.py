"""A Track: the channels of one file that share a clock."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from femfat.records.clock import Clock
from femfat.records.source import Group, Rows


class Column(NamedTuple):
    """Where a channel stands in its group, and the column of text that has the ``quality`` of its values."""

    name: str
    unit: str | None
    quality: str | None = None


@dataclass(frozen=True, eq=False)
class Track:
    """``labels`` are the columns that start with text, and so are listed as no channels."""

    group: Group
    clock: Clock
    channels: Mapping[str, Column]
    labels: Mapping[str, Column]

    def column(self, name: str) -> Column:
        return self.channels.get(name) or self.labels[name]


def numbered(group: Group, names: Sequence[str]) -> Iterator[Rows]:
    """The pieces that are not empty, each row with its line or its number."""
    done = 0
    for rows in group.rows(list(dict.fromkeys(names))):
        if count := rows.count:
            yield rows if rows.lines is not None else Rows(rows.columns, np.arange(done + 1, done + count + 1))
            done += count
