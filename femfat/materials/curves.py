"""Stress-life curves."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from femfat.errors import FemfatError
from femfat.spec import Number, Positive, PositiveStress, Spec


class SNCurve(Spec):
    """Basquin's line through one point: N = cycles · (range / Δσ)^slope, with no knee or cut-off.

    State the point as a ``range`` or as an ``amplitude``, whichever the source gives.
    """

    range: PositiveStress | None = None
    amplitude: PositiveStress | None = None
    cycles: Positive
    slope: Annotated[Number, Field(le=50)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.range is None) == (self.amplitude is None):
            raise FemfatError("give the curve's stress as either range or amplitude (half the range).")
        if self.slope < 1:
            raise FemfatError(
                f"slope is {self.slope:g}. Give m of N ∝ 1/σ^m, such as 3 or 5. For Basquin's b, m = -1/b."
            )
        if self.reference_range > 2e4:
            raise FemfatError(f"its range is {self.reference_range:g} MPa, which no metal bears. Check the unit.")
        return self

    @property
    def reference_range(self) -> float:
        """The stress range that lasts ``cycles``."""
        return self.range or 2 * (self.amplitude or 0)

    def describe(self) -> str:
        return (
            f"a range of {self.reference_range:g} MPa (amplitude {self.reference_range / 2:g} MPa) at "
            f"{self.cycles:g} cycles, slope {self.slope:g}, no knee or cut-off"
        )
