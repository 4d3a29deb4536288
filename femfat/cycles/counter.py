"""Rainflow of a series that comes in pieces. The residue is carried on, so the cycles are those of the whole."""

import io
import weakref
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from tempfile import SpooledTemporaryFile

import numpy as np
from numpy.typing import ArrayLike

from femfat.arrays import FloatArray
from femfat.cycles.rainflow import Ranges, rainflow
from femfat.cycles.stack import Stack
from femfat.cycles.state import PAIR, Counted, read_state, write_state
from femfat.duty import Residue, check_residue, checked_history
from femfat.errors import FemfatError

#: Closed cycles beyond this many bytes wait in a temporary file. They are read back so many at a time.
_IN_MEMORY, _AT_A_TIME = 2**25, 2**18


def residue_pairs(points: FloatArray, residue: Residue) -> tuple[FloatArray, FloatArray]:
    """The residue's cycles, as rows of their two turning points, and their counts."""
    cycles = rainflow(points, residue)
    return np.column_stack([points[cycles.start], points[cycles.end]]), cycles.count


class RainflowCounter:
    """Counts a series that comes in pieces, of any length. It can be saved, to go on another day.

    >>> counter = RainflowCounter()
    >>> counter.add([0, 100, 40])
    >>> counter.add([60, 0])
    >>> counter.cycles("repeat").range
    array([ 20., 100.])
    """

    def __init__(self, channel: str | None = None, unit: str | None = None) -> None:
        self.counted, self.stack = Counted(channel=channel, unit=unit), Stack()
        self._closed = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._closed.close)

    def add(self, values: ArrayLike) -> None:
        """The next samples."""
        samples = checked_history(values)
        self._keep(self.stack.push(samples))
        self.counted = self.counted.model_copy(update={"samples": self.counted.samples + len(samples)})

    def cycles(self, residue: Residue = "half") -> Ranges:
        """Those of all the samples so far. More may be added afterwards."""
        pieces = list(self.pieces(residue))
        return Ranges(*(np.concatenate([getattr(each, key) for each in pieces]) for key in ("range", "mean", "count")))

    def pieces(self, residue: Residue = "half") -> Iterator[Ranges]:
        """The same in pieces, where they are too many to hold."""
        check_residue(residue)
        for pairs in self.closed_pairs():
            yield Ranges(np.abs(pairs[:, 0] - pairs[:, 1]), (pairs[:, 0] + pairs[:, 1]) / 2, np.ones(len(pairs)))
        yield rainflow(self.stack.residue, residue)

    def save(self, path: str | PathLike[str]) -> None:
        write_state(Path(path), self.counted, self.stack.residue, self.closed_pairs())

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "RainflowCounter":
        counter = cls()
        counter.counted, residue, closed = read_state(Path(path))
        counter.stack = Stack(residue)
        for pairs in closed:
            counter._keep(pairs)
        return counter

    def _keep(self, pairs: FloatArray) -> None:
        try:
            self._closed.seek(0, io.SEEK_END)
            self._closed.write(pairs.astype(PAIR.base, copy=False).tobytes())
        except OSError as error:
            raise FemfatError(
                f"the cycles cannot be kept in a temporary file: {error.strerror}. Make room, or set TMPDIR."
            ) from None

    def closed_pairs(self) -> Iterator[FloatArray]:
        size = _AT_A_TIME * PAIR.itemsize
        for position in range(0, self._closed.seek(0, io.SEEK_END), size):
            self._closed.seek(position)
            yield np.frombuffer(self._closed.read(size), PAIR)
