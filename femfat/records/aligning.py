"""Channels on different clocks, on all their times together. No sample is lost, so no peak is."""

import math
from collections.abc import Iterator, Sequence, Set
from itertools import chain

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray
from femfat.errors import FemfatError
from femfat.records.chunks import Chunk
from femfat.records.log import Log
from femfat.records.stretch import Span, outside


class _Strand:
    """The samples of one clock that are still needed, with their times in whole ticks."""

    def __init__(self, first: Chunk, rest: Iterator[Chunk], tick: float, spared: Set[str]) -> None:
        self._chunks, self._tick, self.is_spent = chain([first], rest), tick, False
        self.names, self.reach = " and ".join(map(repr, first.values)), first.longest / 2 / tick + 1
        self.ticks: IntArray = np.empty(0, np.int64)
        self.values = {name: np.empty(0) for name in first.values}
        self.steps, self.is_spared = np.empty(0), set(first.values) <= spared
        self.between = self.beyond = 0
        self.start, self.usual = float(first.seconds[0]), first.usual

    def read_past(self, done: float) -> None:
        while not self.is_spent and not (len(self.ticks) and self.ticks[-1] > done):
            if (chunk := next(self._chunks, None)) is None:
                self.is_spent = True
                return
            kept = slice(max(len(self.ticks) - 1, 0), None)
            ticks = np.append(self.ticks[kept], np.round(chunk.seconds / self._tick).astype(np.int64))
            if (back := np.diff(ticks) < -chunk.usual / self._tick / 2).any():
                raise FemfatError(
                    f"the time of {self.names} runs backward at {ticks[1:][back][0] * self._tick:.8g} s, so it cannot "
                    "be aligned with another. Sort its rows or its files, or give time_zone if the clock was set back."
                )
            # Samples that share a time stamp are kept, a tick apart.
            order = np.arange(len(ticks))
            self.ticks = np.maximum.accumulate(ticks - order) + order
            self.steps = np.append(self.steps[kept], chunk.steps)
            self.values = {name: np.append(each[kept], chunk.values[name]) for name, each in self.values.items()}

    def at(self, ticks: IntArray, hold: bool) -> tuple[dict[str, FloatArray], IntArray]:
        """Its values, and how far the nearest sample is."""
        before = np.maximum(np.searchsorted(self.ticks, ticks, side="right") - 1, 0)
        after = np.minimum(before + 1, len(self.ticks) - 1)
        away = np.minimum(np.abs(ticks - self.ticks[before]), np.abs(self.ticks[after] - ticks))
        share = np.clip((ticks - self.ticks[before]) / np.maximum(self.ticks[after] - self.ticks[before], 1), 0, 1)
        share *= not hold
        return {name: each[before] + share * (each[after] - each[before]) for name, each in self.values.items()}, away

    def counted(self, ticks: IntArray, spans: FloatArray, near: BoolArray) -> FloatArray:
        """How much of the time up to each tick counts for this clock: next to none in its gaps, and beyond its ends."""
        after = np.searchsorted(self.ticks, ticks)
        inside, after = (after > 0) & (after < len(self.ticks)), after.clip(0, len(self.ticks) - 1)
        own = np.maximum(self.ticks[after] - self.ticks[np.maximum(after - 1, 0)], 1) * self._tick
        share = np.where(self.steps[after] > own - 2 * self._tick, 1, self.steps[after] / own)
        return np.where(inside, spans * share, np.minimum(spans, self.reach * self._tick) * near)


def aligned(
    streams: Sequence[Iterator[Chunk]], span: Span, how: str | None, bridge: bool, spared: Set[str], log: Log
) -> Iterator[Chunk]:
    """With no ``how``, the clocks must agree. A channel with no sample within half its longest step is missing.

    Time counts where it does for every clock, but for those of the ``spared`` channels. The streams reach beyond
    ``span``, so that each channel has a value at its two ends."""
    firsts = [next(stream) for stream in streams]
    usual = min((first.usual for first in firsts if first.usual), default=1.0)
    tick = 10.0 ** math.floor(math.log10(usual) - 3.9)
    strands = [_Strand(first, stream, tick, spared) for first, stream in zip(firsts, streams, strict=True)]
    start = math.inf
    for chunk in _merged(strands, span, tick, usual, how, bridge):
        start = min(start, chunk.seconds[0])
        yield chunk
    for strand in strands:
        if strand.start - start > 1.5 * (usual if how == "hold" else strand.usual) and not strand.beyond:
            log.warn(
                "bridged",
                f"{strand.names} has no sample before {strand.start:.8g} s, so its first value stands for the "
                f"{strand.start - start:.4g} s before. A change may be lost. Export it from an earlier time.",
            )
        if strand.between:
            way = "held from the sample before" if how == "hold" else "interpolated in straight lines"
            log.done.append(f"At {strand.between} times of other channels, the values of {strand.names} are {way}.")
        if strand.beyond:
            lost = " That does not count as time." * (not strand.is_spared)
            log.warn(
                "bridged", f"{strand.names} is bridged at {strand.beyond} times where it has no sample near.{lost}"
            )


def _merged(
    strands: Sequence[_Strand], span: Span, tick: float, usual: float, how: str | None, bridge: bool
) -> Iterator[Chunk]:
    done: float = -math.inf
    last = None
    while True:
        for strand in strands:
            strand.read_past(done)
        until = min((int(each.ticks[-1]) for each in strands if not each.is_spent), default=None)
        if until is None:
            return
        new = [
            each.ticks[slice(*np.searchsorted(each.ticks, [max(done, -(2**62)), until], side="right"))]
            for each in strands
        ]
        ticks, values = np.unique(np.concatenate(new)), dict[str, FloatArray]()
        ticks, done = ticks[~np.logical_or(*outside(span, (ticks + 0.5) * tick, usual))], until
        if not len(ticks):
            continue
        steps = spans = np.diff(ticks, prepend=ticks[0] - usual / tick if last is None else last) * tick
        for strand in strands:
            own, away = strand.at(ticks, how == "hold")
            far = away > strand.reach
            if away.any() and not how:
                raise FemfatError(
                    f"{strand.names} has no sample at {ticks[away > 0][0] * tick:.8g} s, where another channel has. "
                    'To join them, give the event align = "linear" (straight lines between samples) or "hold".'
                )
            if far.any() and not bridge:
                raise FemfatError(
                    f"{strand.names} has no sample within {(strand.reach - 1) * tick:.4g} s of "
                    f"{ticks[far][0] * tick:.8g} s, where another channel has. Give a window that they share, a longer "
                    'max_gap if it is only logged when it changes, or missing = "bridge".'
                )
            strand.between += int(np.count_nonzero(away))
            strand.beyond += int(np.count_nonzero(far))
            values |= own
            steps = steps if strand.is_spared else np.minimum(steps, strand.counted(ticks, spans, ~far))
        yield Chunk(values, ticks.astype(np.float64) * tick, ticks, steps, usual)
        last = ticks[-1]
