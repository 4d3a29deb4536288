"""A flaw, and the law by which it grows."""

import math
import re
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer, model_validator

from femfat import units
from femfat.arrays import FloatArray
from femfat.errors import FemfatError, at
from femfat.fatigue.weight_function import MOST_ASPECT
from femfat.spec import Number, Positive, PositiveLength, Spec

#: Each unit of stress intensity in MPa√mm.
_K_UNITS = {"MPa√m": math.sqrt(1000), "MPa√mm": 1.0, "N/mm^1.5": 1.0, "ksi√in": 6.894757 * math.sqrt(25.4)}
#: Above this R a crack never closes, and R has no more effect.
OPEN_RATIO = 0.7


def _growth(written: object) -> float:
    number, unit = units.number_and_unit(written)
    if not unit:
        raise FemfatError(f'it needs its unit of growth per cycle, like "{number:g} m" or "{number:g} mm".')
    return units.convert(f"{number!r} {unit.removesuffix('/cycle')}", "length")


def _k_unit(written: Any) -> str:
    plain = re.sub(r"[\s*·]|(?<=[a-z])\)", "", str(written)).replace("sqrt(", "√").replace("sqrt", "√")
    plain = re.sub(r"(?<=MPa|ksi)([a-z]+)\^0\.5", r"√\1", plain).replace("^(3/2)", "^1.5").replace("^3/2", "^1.5")
    if plain not in _K_UNITS:
        raise FemfatError(f"unknown unit {written!r}. Choose from: {', '.join(_K_UNITS)}. sqrt(m) will do for √m.")
    return plain


class Crack(Spec):
    """A flaw of this ``depth``, and this ``length`` along the surface, that grows by paris_c · ΔK^paris_m a cycle.

    ΔK, ``threshold`` and ``toughness`` are in ``k_unit``, and the constants are those at R = 0. ``r_ratio`` says what a
    cycle's mean does: ``walker`` divides the tensile part of ΔK by (1 - R)^(1 - walker_exponent), ``tension`` takes
    that part as it is, and ``none`` takes the whole range.
    """

    depth: PositiveLength
    length: PositiveLength
    paris_c: Annotated[float, BeforeValidator(_growth), Field(gt=0), PlainSerializer(lambda size: f"{size} mm", str)]
    paris_m: Annotated[Number, Field(ge=1.5, le=10)]
    k_unit: Annotated[str, BeforeValidator(_k_unit)]
    threshold: Positive | None = None
    toughness: Positive | None = None
    critical_depth: PositiveLength | None = None
    r_ratio: Literal["walker", "tension", "none"] = "walker"
    walker_exponent: Annotated[Number, Field(gt=0, le=1)] | None = None
    thickness: PositiveLength | None = None
    width: PositiveLength | None = None
    detectable_depth: PositiveLength | None = None
    inspection_factor: Annotated[Number, Field(ge=1)] = 2.0

    @model_validator(mode="before")
    @classmethod
    def _into_k_unit(cls, keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        converted = dict(keys)
        for key in ("threshold", "toughness"):
            if isinstance(keys.get(key), str) and "k_unit" in keys:
                with at(key):
                    number, unit = units.number_and_unit(keys[key])
                    converted[key] = (
                        number * _K_UNITS[_k_unit(unit or keys["k_unit"])] / _K_UNITS[_k_unit(keys["k_unit"])]
                    )
        return converted

    @model_validator(mode="after")
    def _check(self) -> Self:
        usual = self.paris_c * (20 * _K_UNITS["MPa√m"] / self.k_size) ** self.paris_m
        if not 2e-6 <= usual <= 2e-2:
            raise FemfatError(
                f"these constants give {usual:.2g} mm a cycle at 20 MPa√m, where a metal has 0.00001 to 0.01. Check "
                "the unit of paris_c, and k_unit."
            )
        for key, low, high in (("threshold", 0.3, 30), ("toughness", 10, 1000)):
            if (value := getattr(self, key)) and not low <= value * self.k_size / _K_UNITS["MPa√m"] <= high:
                raise FemfatError(
                    f"{key} is {value:g} {self.k_unit}, and a metal has {low} to {high} MPa√m. Give it in k_unit."
                )
        if self.depth > MOST_ASPECT * self.length / 2:
            raise FemfatError(
                "the flaw is deeper than it is long, which the model does not cover. Give a length of at least its "
                "depth."
            )
        if self.walker_exponent and self.r_ratio != "walker":
            raise FemfatError('walker_exponent has an effect only with r_ratio = "walker". Set that, or delete it.')
        return self

    @property
    def k_size(self) -> float:
        return _K_UNITS[self.k_unit]

    def effective_range(self, low: FloatArray, high: FloatArray) -> FloatArray:
        """The range at R = 0 that grows the crack as fast."""
        if self.r_ratio == "none":
            return high - low
        low, high = np.maximum(low, 0), np.maximum(high, 0)
        ratio = np.minimum(low / np.maximum(high, 1e-300), OPEN_RATIO)
        return (high - low) / (1 - ratio) ** (1 - (self.walker_exponent or 0.5) if self.r_ratio == "walker" else 0)
