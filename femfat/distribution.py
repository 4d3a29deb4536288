"""A number that is known only by its distribution."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from femfat import units
from femfat.arrays import FloatArray
from femfat.errors import FemfatError
from femfat.spec import Positive, Spec

Shape = Literal["normal", "lognormal", "uniform"]


def _share(written: object) -> object:
    """A plain number, or one like "10 %"."""
    return size.value if isinstance(written, str) and not (size := units.quantity(written)).dimension else written


class Distribution(Spec):
    """A factor with the mean 1 and the standard deviation ``cv``. A normal one is cut off at zero."""

    cv: Annotated[Positive, Field(le=10), BeforeValidator(_share)]
    distribution: Shape = "normal"

    def model_post_init(self, context: Any) -> None:
        if self.cv > {"normal": 0.4, "uniform": 1.000001 / math.sqrt(3), "lognormal": math.inf}[self.distribution]:
            raise FemfatError(
                f"a {self.distribution} distribution with a deviation of {self.cv:.3g} times its mean reaches past "
                'zero. Give cv as a share, like 0.1 for 10 %, or use distribution = "lognormal".'
            )

    def at(self, probability: FloatArray) -> FloatArray:
        """The factor below which it stays with this probability."""
        from scipy.special import ndtr, ndtri  # slow to load

        if self.distribution == "uniform":
            return 1 + self.cv * math.sqrt(3) * (2 * probability - 1)
        if self.distribution == "lognormal":
            deviation = math.sqrt(math.log1p(self.cv**2))
            return np.exp(deviation * ndtri(probability) - deviation**2 / 2)
        below_zero = ndtr(-1 / self.cv)
        return 1 + self.cv * ndtri(below_zero + (1 - below_zero) * probability)

    def __str__(self) -> str:
        return f"{self.distribution}, deviation {100 * self.cv:.3g} %"


class Written(Spec):
    distribution: Shape | None = None
    mean: Any = None
    cv: Any = None
    deviation: Any = None
    low: Any = None
    high: Any = None


def is_distribution(written: object) -> bool:
    return isinstance(written, dict) and bool(written.keys() & Written.model_fields)


def split(written: Any) -> tuple[Any, Distribution | None]:
    """A value as a study gives it: its mean, with any unit, and its distribution if it has one."""
    if not is_distribution(written):
        return written, None
    table = Written(**written)
    given = {key for key, value in table if value is not None} - {"distribution"}
    if given == {"low", "high"} and table.distribution in (None, "uniform"):
        low, high, unit = _in_one_unit(table.low, table.high)
        if not (low < high and low * high >= 0):
            raise FemfatError("low must be below high, and on the same side of zero. Correct them.")
        spread = Distribution(cv=(high - low) / abs(high + low) / math.sqrt(3), distribution="uniform")
        return f"{(low + high) / 2:.12g} {unit}" if unit else (low + high) / 2, spread
    if given not in ({"mean", "cv"}, {"mean", "deviation"}):
        raise FemfatError("a distribution takes mean with cv or with deviation; or, if it is uniform, low and high.")
    mean, deviation, _ = _in_one_unit(table.mean, table.mean if table.deviation is None else table.deviation)
    if not mean:
        raise FemfatError("a distribution's mean may not be zero. Give the likeliest size.")
    cv = table.cv if table.deviation is None else deviation / abs(mean)
    return table.mean, Distribution(cv=cv, distribution=table.distribution or "normal")


def _in_one_unit(first: object, second: object) -> tuple[float, float, str]:
    (a, unit), (b, other) = units.number_and_unit(first), units.number_and_unit(second)
    if unit != other:
        raise FemfatError(f"{first!r} and {second!r} must have the same unit. Write both with it.")
    return a, b, unit
