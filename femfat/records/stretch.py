"""A stretch of time, cut from a record as it passes."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import numpy as np

from femfat.arrays import BoolArray, FloatArray
from femfat.errors import FemfatError
from femfat.records.chunks import Chunk, joined

Span = tuple[float, float]
ALWAYS = (-np.inf, np.inf)


class NoSamples(FemfatError):
    """A stretch has none."""


class Stretch:
    """It keeps the nearest whole sample on each side, for a channel that is wanted between its own samples."""

    def __init__(self, span: Span) -> None:
        self.span, self._before, self._after = span, list[Chunk](), list[Chunk]()

    def cut(self, chunks: Iterable[Chunk], convert: Callable[[Chunk], Chunk]) -> Iterator[Chunk]:
        """Of one file. The two samples that are kept are put in the record's units by ``convert``."""
        for chunk in chunks:
            if self.span != ALWAYS:
                early, late = outside(self.span, chunk.seconds, chunk.usual)
                whole = ~np.isnan(sum(chunk.values.values()))
                if len(rows := np.flatnonzero(early & whole)):
                    self._before = [convert(chunk[rows[-1:]])]
                if not self._after and len(rows := np.flatnonzero(late & whole)):
                    self._after = [convert(chunk[rows[:1]])]
                chunk = chunk[~(early | late)]
            if len(chunk):
                yield chunk

    def widened(self, chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        """What was cut, between the two samples."""
        first = list(islice(chunks, 1))
        if first := [*self._before, *first]:
            yield joined(first)
        yield from chunks
        yield from self._after


def outside(span: Span, seconds: FloatArray, usual: float) -> tuple[BoolArray, BoolArray]:
    """Which times are before it, and which are at its end or after."""
    seconds = seconds + 1e-6 * usual
    return seconds < span[0], seconds >= span[1]
