"""A record passes through its reading and conditioning in chunks, so that its length is no matter."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from femfat.arrays import FloatArray, IntArray

_SHORT = 10_000


@dataclass(frozen=True, eq=False)
class Chunk:
    """Consecutive samples of some channels, each in its own unit. ``rows`` has their lines or numbers in the file.

    ``steps`` has the time that counts for each sample: that since the one before, or the ``usual`` step after a gap,
    which is a step beyond ``longest``. With no clock, time is in samples. ``is_regular`` is set where
    every step is known to be forward, and no gap.
    """

    values: Mapping[str, FloatArray]
    seconds: FloatArray
    rows: IntArray
    steps: FloatArray
    usual: float = 0.0
    longest: float = np.inf
    is_regular: bool = False

    def __len__(self) -> int:
        return len(self.seconds)

    def __getitem__(self, which: Any) -> "Chunk":
        values = {name: each[which] for name, each in self.values.items()}
        return replace(self, values=values, seconds=self.seconds[which], rows=self.rows[which], steps=self.steps[which])

    def changed(self, values: Mapping[str, FloatArray]) -> "Chunk":
        return replace(self, values={**self.values, **values})


def joined(chunks: Sequence[Chunk]) -> Chunk:
    if len(chunks) == 1:
        return chunks[0]
    values = {name: np.concatenate([each.values[name] for each in chunks]) for name in chunks[0].values}
    arrays: Any = {key: np.concatenate([getattr(each, key) for each in chunks]) for key in ("seconds", "rows", "steps")}
    return replace(chunks[-1], values=values, is_regular=False, **arrays)


def gathered(chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    """Short ones joined, such as those of a wide table, since faults show only in a stretch of some length."""
    waiting: list[Chunk] = []
    for chunk in chunks:
        waiting.append(chunk)
        if sum(map(len, waiting)) >= min(_SHORT, 2**22 / len(chunk.values)):
            yield joined(waiting)
            waiting = []
    if waiting:
        yield joined(waiting)


def with_margins(chunks: Iterable[Chunk], margin: int) -> Iterator[tuple[Chunk, slice]]:
    """Each sample once within the slice, with so many more on each side of that, as far as the record has them."""
    waiting: list[Chunk] = []
    done = 0
    for chunk in chunks:
        if len(chunk) > 100 * margin:  # only its joint with the one before is copied
            if waiting:
                joint = joined([*waiting, chunk[: 2 * margin]])
                yield joint, slice(done, len(joint) - margin)
            yield chunk, slice(margin if waiting else 0, len(chunk) - margin)
            waiting, done = [chunk[-2 * margin :]], margin
            continue
        waiting.append(chunk)
        if sum(map(len, waiting)) > done + 2 * margin:
            padded = joined(waiting)
            yield padded, slice(done, len(padded) - margin)
            waiting, done = [padded[-2 * margin :]], margin
    if waiting:
        yield joined(waiting), slice(done, sum(map(len, waiting)))
