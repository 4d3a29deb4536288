"""Butterworth's filter, forward and back so that nothing shifts in time."""

import math
from collections.abc import Iterator, Mapping
from itertools import chain, pairwise

import numpy as np

from femfat.arrays import FloatArray
from femfat.errors import FemfatError
from femfat.records.chunks import Chunk, with_margins
from femfat.records.log import Log

#: After so many periods of its cut-off the filter has died away. That may take up to _WIDEST samples.
_ORDER, _SETTLING, _WIDEST = 4, 12, 5_000_000
#: A step that is off by this share is a break. Stamps that are merely rounded are off by less.
_BREAK = 0.6
#: The mean of so many steps may be off by this share.
_RUN, _UNEVEN = 64, 0.03


def low_passed(chunks: Iterator[Chunk], cut_offs: Mapping[str, float], log: Log) -> Iterator[Chunk]:
    """Each stretch between breaks is filtered alone."""
    from scipy import signal  # slow to load

    if (first := next(chunks, None)) is None:
        return
    steps = np.diff(first.seconds, prepend=first.seconds[0] - first.usual)
    if first.usual and (repeats := steps == 0).mean() > 0.1:
        raise _uneven(first.seconds[repeats.argmax()], first.usual)
    step = float(steps[np.abs(steps - first.usual) <= _BREAK * first.usual].mean())
    margins = {name: _margin(name, cut_off, step) for name, cut_off in cut_offs.items()}
    filters = {name: signal.butter(_ORDER, each, fs=1 / step, output="sos") for name, each in cut_offs.items()}
    samples, broken = 0, list[float]()
    for padded, own in with_margins(chain([first], chunks), max(*margins.values(), _RUN)):
        breaks = np.flatnonzero(np.abs(np.diff(padded.seconds) - step) > _BREAK * step) + 1
        samples += own.stop - own.start
        broken += padded.seconds[breaks[(own.start <= breaks) & (breaks < own.stop)]].tolist()
        if len(broken) > 1000 + samples / 50:
            break
        filtered = {name: np.empty(len(padded)) for name in filters}
        for start, stop in pairwise([0, *breaks.tolist(), len(padded)]):
            _check_even(padded.seconds[start:stop], step)
            for name, sections in filters.items():
                values, lead = padded.values[name][start:stop], min(margins[name], stop - start - 1)
                filtered[name][start:stop] = signal.sosfiltfilt(sections, values, padtype="even", padlen=lead)
        yield padded.changed(filtered)[own]
    if len(broken) > 2 + samples / 50:
        raise _uneven(broken[0], step)
    for name, cut_off in cut_offs.items():
        log.done.append(f"{name!r} is filtered with no shift in time, so that a cycle of {cut_off:g} Hz is halved.")


def _margin(name: str, cut_off: float, step: float) -> int:
    if not _SETTLING / _WIDEST <= cut_off * step < 0.4999:
        raise FemfatError(
            f"low_pass: {name!r} has {1 / (step or math.inf):.6g} samples a second, so {cut_off:g} Hz cannot be cut "
            f"off. Give under half that, and over {_SETTLING / _WIDEST:.2g} times it."
        )
    return math.ceil(_SETTLING / min(cut_off * step, 0.5 - cut_off * step) - 1e-6)


def _check_even(seconds: FloatArray, step: float) -> None:
    if (off := np.abs(np.diff(seconds[::_RUN]) / (_RUN * step) - 1) > _UNEVEN).any():
        raise _uneven(seconds[_RUN * off.argmax()], step)


def _uneven(seconds: float, step: float) -> FemfatError:
    return FemfatError(
        f"low_pass needs even steps of time, and many, as near {seconds:.8g} s, are not {step:.6g} s. If the samples "
        "were taken evenly, give sample_rate. Files of different rates need an event each."
    )
