"""A droop governor: the grid's frequency → the power asked for → the movement of the gates and the blades."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from femfat import units
from femfat.arrays import FloatArray, IntArray
from femfat.compiled import kernel
from femfat.errors import FemfatError
from femfat.hydro.friction import NO_MOVE, AnyMove
from femfat.spec import Channel, Frequency, Power, Share, Spec, listed, measured


def _time_constant(written: object) -> float:
    size = units.quantity(written)
    if size.dimension == units.unit("Hz").dimension and size.value > 0:
        return 1 / (2 * math.pi * size.value)
    return units.convert(written, "time")


Band = Annotated[float, measured("frequency", "10 mHz"), Field(ge=0, le=2)]
Lag = Annotated[float, BeforeValidator(_time_constant), Field(ge=0)]


class CamPoint(Spec):
    """Openings, as shares of the range."""

    power: Power
    gate: Share
    blade: Share | None = None


class Filters(Spec):
    """The settings to compare. Each is tried alone."""

    dead_band: Annotated[list[Band], BeforeValidator(listed)] = Field(default_factory=list)
    low_pass: Annotated[list[Lag], BeforeValidator(listed)] = Field(default_factory=list)
    blade_step: Annotated[list[AnyMove], BeforeValidator(listed)] = Field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Response:
    """``power`` is what the unit gives, and ``off_cam`` how far the blades are from where the cam has them.
    ``limited`` is the share of the samples that asked for more or less than the cam has."""

    power: FloatArray
    gate: FloatArray
    blade: FloatArray | None
    off_cam: FloatArray
    limited: float


class Governor(Spec):
    """P = set_point - regulating_power · (f - nominal_frequency), reached with the lag ``response_time``.

    ``blade_share`` is the part of a change in power that is lost while the blades are held.
    """

    frequency: Channel
    nominal_frequency: Frequency
    set_point: Power
    regulating_power: Annotated[float, measured("regulating power", "300 MW/Hz"), Field(gt=0)] | None = None
    droop: Annotated[Share, Field(gt=0, lt=1)] | None = None
    rated_power: Annotated[Power, Field(gt=0)] | None = None
    response_time: Lag
    cam: Annotated[list[CamPoint], Field(min_length=2)]
    dead_band: Band = 0.0
    low_pass: Lag = 0.0
    blade_step: AnyMove = NO_MOVE
    blade_share: Share | None = None
    compare: Filters | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.regulating_power) == bool(self.droop) or bool(self.droop) != bool(self.rated_power):
            raise FemfatError('give either regulating_power, like "300 MW/Hz", or droop with rated_power.')
        if len({point.blade is None for point in self.cam}) > 1:
            raise FemfatError("cam: only some points have a blade. Give it in all, or in none.")
        for one, other in pairwise(self.cam):
            if one.power >= other.power or one.gate >= other.gate or (one.blade or 0) > (other.blade or 0):
                raise FemfatError("cam: power and gate must rise from point to point, and blade not fall. Sort them.")
        if not self.cam[0].power <= self.set_point <= self.cam[-1].power:
            raise FemfatError("set_point lies outside the powers of the cam. Correct it, or extend the cam.")
        if self.blade_step.size or (self.compare and self.compare.blade_step):
            if not self.has_blades:
                raise FemfatError("blade_step needs blades. Give each point of the cam a blade.")
            if self.blade_share is None:
                raise FemfatError(
                    "blade_step needs blade_share: the part of a small change in power that is lost while the blades "
                    'are held, like "40 %". It is 0 where the gates make up for them.'
                )
        return self

    @property
    def has_blades(self) -> bool:
        return self.cam[0].blade is not None

    @property
    def gain(self) -> float:
        return self.regulating_power or (self.rated_power or 0) / ((self.droop or 1) * self.nominal_frequency)

    def with_only(self, **filters: object) -> "Governor":
        return self.model_copy(update={"dead_band": 0.0, "low_pass": 0.0, "blade_step": NO_MOVE} | filters)

    def respond(self, frequency: FloatArray, steps: FloatArray, blade_swing: float) -> Response:
        """``steps`` has the time up to each sample. The unit starts at rest, where the first sample asks it to be."""
        error = lagged(frequency - self.nominal_frequency, steps, self.low_pass)
        error = error - error.clip(-self.dead_band, self.dead_band)
        powers, asked = [point.power for point in self.cam], self.set_point - self.gain * error
        power = lagged(asked.clip(powers[0], powers[-1]), steps, self.response_time)
        gate = np.interp(power, powers, [point.gate for point in self.cam])
        limited = float(np.mean((asked < powers[0]) | (asked > powers[-1])))
        if not self.has_blades:
            return Response(power, gate, None, np.zeros(len(power)), limited)
        on_cam = np.interp(power, powers, [point.blade or 0 for point in self.cam])
        moved = last_steps(on_cam, self.blade_step.share_of(blade_swing))
        off_cam = on_cam[moved] - on_cam
        lost = (self.blade_share or 0) * (power - power[moved]) * (off_cam != 0)
        return Response(power - lost, gate, on_cam[moved], off_cam, limited)


@kernel
def lagged(values: FloatArray, steps: FloatArray, time_constant: float) -> FloatArray:
    """Through a lag of first order. It is exact where each value holds over the step up to it."""
    out = values.copy()
    if time_constant > 0:
        for i in range(1, len(values)):
            out[i] += (out[i - 1] - values[i]) * math.exp(-steps[i] / time_constant)
    return out


@kernel
def last_steps(demand: FloatArray, step: float) -> IntArray:
    """For each sample, the one at which the blades last went to the demand. They wait until it is a step away."""
    last = np.zeros(len(demand), np.int64)
    for i in range(1, len(demand)):
        last[i] = i if abs(demand[i] - demand[last[i - 1]]) >= step else last[i - 1]
    return last


def regulation_lost(filtered: Response, plain: Response, set_point: float, steps: FloatArray) -> float:
    """The root mean square of the power that a filter changes, over that of the regulation with no filter."""
    missed, whole = (np.sum(steps * each**2) for each in (filtered.power - plain.power, plain.power - set_point))
    return math.sqrt(missed / whole) if whole else 0.0
