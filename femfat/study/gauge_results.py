"""What a study finds of a part's gauges."""

from dataclasses import dataclass
from typing import Any

from femfat.arrays import FloatArray


@dataclass(frozen=True)
class LoadReading:
    """What a gauge reads for one ``unit`` of a load on this ``side`` of zero, and its ``factor`` to that load's hot
    spot. Where stress is not in proportion to the load, both are for a load of this ``size``."""

    load: str
    side: str
    size: float | None
    unit: str
    microstrain: float
    factor: float | None
    hot_spot_mm: list[float]


@dataclass(frozen=True)
class GaugeResult:
    """Its place and direction are those on the surface."""

    name: str
    at_mm: list[float]
    direction: list[float]
    length_mm: float
    channel: str | None
    loads: list[LoadReading]


@dataclass(frozen=True, eq=False)
class RecoveredEvent:
    """``loads`` are before the event's scale. Unless ``is_history``, they are a steady state or the ends of cycles."""

    name: str
    loads: dict[str, FloatArray]
    units: dict[str, str]
    residual: float | None
    residual_microstrain: dict[str, float]
    is_history: bool
    times_s: FloatArray | None

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "loads": {
                load: {"unit": self.units[load], "min": float(values.min()), "max": float(values.max())}
                for load, values in self.loads.items()
            },
            "residual": self.residual,
            "residual_microstrain": self.residual_microstrain,
        }


@dataclass(frozen=True)
class RecoveryResult:
    """The first three are as in a Recovery, for the event in which the layout is at its worst."""

    noise_gain: float | None
    confused: tuple[str, ...]
    unchecked: tuple[str, ...]
    events: tuple[RecoveredEvent, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "noise_gain": self.noise_gain,
            "confused": list(self.confused),
            "unchecked": list(self.unchecked),
            "events": [event.to_dict() for event in self.events],
        }
