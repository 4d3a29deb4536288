"""The friction on a trunnion, which changes sign whenever the trunnion turns back."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import PlainValidator

from femfat import units
from femfat.arrays import FloatArray, IntArray
from femfat.compiled import kernel
from femfat.errors import FemfatError


@dataclass(frozen=True)
class Move:
    """A small turn of a trunnion: an angle, or a share of its range."""

    size: float
    is_angle: bool
    written: str

    def share_of(self, swing: float) -> float:
        return self.size / abs(swing) if self.is_angle else self.size


def _move(written: object) -> Move:
    size, (number, unit) = units.quantity(written), units.number_and_unit(written)
    if number < 0 or (number and not (unit and (size.kind == "angle" or not size.dimension))):
        raise FemfatError(f'{written!r} is no small turn. Write it like "0.35 deg", or "1 %" of the range.')
    return Move(size.value, size.kind == "angle", str(written))


AnyMove = Annotated[Move, PlainValidator(_move)]
NO_MOVE = Move(0.0, False, "0")


@kernel
def grip(opening: FloatArray, wind_up: float) -> FloatArray:
    """The friction as a share of its full size, from -1 while closing to 1 while opening.

    It holds while the trunnion stands. On turning back it swings over in a straight line, within the move ``wind_up``.
    """
    shares = np.zeros(len(opening))
    for i in range(1, len(opening)):
        move = opening[i] - opening[i - 1]
        shares[i] = min(max(shares[i - 1] + 2 * move / max(wind_up, 1e-300), -1.0), 1.0)
    return shares


def reversals(shares: FloatArray) -> IntArray:
    """The samples at which the friction has swung from one full size to the other."""
    full = np.flatnonzero(np.abs(shares) == 1)
    return full[1:][np.diff(shares[full]) != 0]
