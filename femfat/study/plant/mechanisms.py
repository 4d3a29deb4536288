"""A [mechanism.NAME] table: a linkage, and the channels that drive it."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from femfat import units
from femfat.arrays import FloatArray
from femfat.errors import FemfatError, at, choose_from
from femfat.hydro.friction import NO_MOVE, AnyMove
from femfat.hydro.linkages import LINKAGES, OVERTRAVEL, Linkage
from femfat.spec import Moment, Name, Spec, listed, pick, share_keys
from femfat.study.loads import Signal, Term, channels_in, read_terms

Moments = Annotated[list[Moment], BeforeValidator(listed), Field(min_length=1)]


class Position(Spec):
    """``closed`` is what the channel reads there."""

    channel: Name
    closed: str | None = None


class Drive(Spec):
    """A list of moments is spread evenly from closed to open."""

    kind: str
    position: Annotated[Position, BeforeValidator(lambda x: {"channel": x} if isinstance(x, str) else x)] = Position(
        channel="position"
    )
    force: Any = None
    hydraulic_moment: Moments | None = None
    friction_moment: Moments | None = None
    wind_up: AnyMove = NO_MOVE


@dataclass(frozen=True)
class Mechanism:
    """``force`` has the terms of a servomotor's."""

    name: str
    linkage: Linkage
    drive: Drive
    force: tuple[Term, ...]

    @property
    def position(self) -> Position:
        return self.drive.position

    @property
    def channels(self) -> list[str]:
        """Those that it makes."""
        forces = [each for each in self.linkage.forces if each != "key" or getattr(self.linkage, "keys", None)]
        return [f"{self.name}.{each}" for each in (*forces, "moment")]

    @property
    def force_channels(self) -> list[str]:
        return channels_in(self.force)

    def is_needed(self, taken: Collection[str], has: Callable[[str], bool]) -> bool:
        """Whether the parts take a channel of it that an event does not give itself."""
        return any(name in taken and not has(name) for name in self.channels)

    def is_measured(self, has: Callable[[str], bool]) -> bool:
        """With one channel of the force, an event must have them all."""
        return not self.drive.friction_moment or any(map(has, self.force_channels))

    def opening(self, signal: Signal) -> FloatArray:
        """From a share of the range, the trunnion's angle, or the servomotor's stroke."""
        name, kind = self.position.channel, units.Quantity(1.0, signal.dimension).kind
        if signal.dimension and kind not in ("angle", "length"):
            raise FemfatError(
                f"position: the channel {name!r} is in {signal.unit}. It must be a share of the range (%), an angle or "
                "a stroke."
            )
        if kind == "angle" and self.position.closed is None:
            raise FemfatError(
                f"position: the channel {name!r} is an angle, so say what it reads when closed, like position = "
                f'{{ channel = "{name}", closed = "5 deg" }}.'
            )
        with at("position.closed"):
            closed = units.measured(self.position.closed or f"0 {signal.unit}", "position", f"5 {signal.unit}")
        moved = signal.values - closed
        if kind == "length":
            opening = self.linkage.opening_at(moved)
        else:
            opening = moved / abs(self.linkage.swing) if kind else moved
        if opening.min() < -OVERTRAVEL or opening.max() > 1 + OVERTRAVEL:
            raise FemfatError(
                f"position: the channel {name!r} runs from {opening.min():.0%} to {opening.max():.0%} of the way from "
                "closed to open. Check its unit, what it reads when closed, and the mechanism's angles."
            )
        return opening

    def moment(self, opening: FloatArray, grip: FloatArray) -> FloatArray:
        """That which a lever must put on its trunnion, against the water and the friction."""
        if not (self.drive.hydraulic_moment and self.drive.friction_moment):
            raise FemfatError(
                'under a governor, its forces come from hydraulic_moment and friction_moment. Give both, like "60 kNm".'
            )
        water, friction = (
            np.interp(opening, np.linspace(0, 1, len(each)), each)
            for each in (self.drive.hydraulic_moment, self.drive.friction_moment)
        )
        return water + friction * grip


def read_mechanism(name: str, keys: Mapping[str, Any], taken: Collection[str]) -> Mechanism:
    """``taken`` has the channels that the parts name."""
    with at(f"mechanism {name!r}"):
        drive, linkage = share_keys(keys, Drive, pick(LINKAGES, "kind", keys.get("kind")))
        with at("force"):
            force = () if drive.force is None else read_terms(drive.force, "force")
            if any(term.spread for term in force):
                raise FemfatError("it cannot be a distribution here. Give one to the scale of each part's load.")
            if force and not channels_in(force):
                raise FemfatError('it has no channel. Give one, like { channel = "p_open", scale = "1.1 m^2" }.')
        if drive.wind_up.share_of(linkage.swing) > OVERTRAVEL:
            raise FemfatError('wind_up is over a tenth of the range. Give the slack only, like "0.1 deg".')
        if (drive.hydraulic_moment is None) != (drive.friction_moment is None):
            raise FemfatError('give both hydraulic_moment and friction_moment, as "0 kNm" if there is none.')
        if min(drive.friction_moment or [0]) < 0:
            raise FemfatError("friction_moment is a size, and always opposes the move. Give it without a sign.")
        mechanism = Mechanism(name, linkage, drive, force)
        for channel in (each for each in taken if each.startswith(f"{name}.")):
            if channel not in mechanism.channels:
                remedy = choose_from(channel, mechanism.channels)
                if channel == f"{name}.key" and "key" in linkage.forces:
                    remedy = "Give it keys, key_radius and link_radius."
                raise FemfatError(f"it makes no channel {channel!r}. {remedy}")
            if not (mechanism.force_channels or drive.friction_moment):
                raise FemfatError(
                    'nothing loads it. Give the servomotor\'s force, like [{ channel = "p_open", scale = "1.1 m^2" }, '
                    "...], or hydraulic_moment and friction_moment."
                )
    return mechanism
