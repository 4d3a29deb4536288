"""The Wang-Brown critical-plane method, in its two countings."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from femfat.arrays import FloatArray
from femfat.duty import Duty
from femfat.errors import FemfatError, Notice
from femfat.fatigue.history import History
from femfat.fatigue.method import Method
from femfat.fatigue.multiaxial import multiaxial_damage
from femfat.fatigue.per_plane import per_plane_damage
from femfat.fatigue.reversal import Constants
from femfat.materials.material import Material


class WangBrown(Method):
    """Shear strain range plus S times the normal strain range, on the strain-life curve.

    ``multiaxial`` counts reversals along the path of the whole tensor, and sums them all. ``per-plane``
    counts the shear strain on each plane and takes the worst; it is conservative.
    """

    method: ClassVar[str] = "wang-brown"

    counting: Literal["multiaxial", "per-plane"] = "multiaxial"
    plasticity: Literal["neuber", "none"] = "neuber"

    @model_validator(mode="after")
    def _require_elastic(self) -> Self:
        if self.plasticity != "none":
            raise FemfatError(
                "Wang-Brown's default is Neuber's rule, which femfat does not have. Set plasticity = \"none\" "
                "to use elastic strain, which overstates the life of a notch that yields."
            )
        return self

    @property
    def keeps_planes_apart(self) -> bool:
        return self.counting == "per-plane"

    @property
    def counts_one_stress(self) -> bool:
        return False

    def check(self, duty: Duty, material: Material) -> None:
        _constants(material)
        for event in duty.events:
            if self.counting == "multiaxial" and event.residue == "half":
                raise FemfatError(
                    f'event {event.name!r} has residue = "half", but multiaxial counting takes every history '
                    'as repeating. Use residue = "repeat", or counting = "per-plane".'
                )

    def slope(self, material: Material) -> float:
        return -1 / _constants(material).fatigue_strength_exponent

    def damage(self, modes: FloatArray, history: History, angles: FloatArray, material: Material) -> FloatArray:
        blocks, metal = (history.weights, history.starts, history.counts), _constants(material)
        if self.counting == "per-plane":
            return per_plane_damage(modes, *blocks, history.closed, angles, metal)
        return multiaxial_damage(modes, *blocks, history.recurrence, len(angles), metal)

    def static_failure(self, material: Material) -> str:
        limit = _constants(material).fatigue_strength_coefficient
        return f"twice the mean normal stress of a reversal reaches the fatigue strength coefficient, {limit:g} MPa"

    def assumptions(self, material: Material) -> list[str]:
        e, nu, strength, b, ductility, c, s = _constants(material)
        counting = (
            "multiaxial counting: each reversal is assessed on its own plane of largest shear, and all are summed"
            if self.counting == "multiaxial"
            else "rainflow of the shear strain on each plane, and the worst plane taken"
        )
        return [
            f"Wang-Brown with {counting}. Miner's sum runs to 1.",
            "Strain is elastic, which overstates the life of a notch that yields.",
            f"E = {e:g} MPa, ν = {nu:g}, σf' = {strength:g} MPa, b = {b:g}, εf' = {ductility:g}, c = {c:g}, "
            f"S = {s:g}. No factor for surface, size or notch support is applied.",
        ]

    def warnings(self, mean_stress: float, material: Material) -> list[Notice]:
        if self.counting == "multiaxial":
            return []
        message = (
            "per-plane counting is conservative. It does not return the uniaxial curve, and on long "
            "non-proportional histories its life can be 20 to 700 times shorter than that of multiaxial counting. "
            "Where peaks nearly tie, slight noise in the loads can change it severalfold."
        )
        return [Notice("per-plane-conservative", message)]


def _constants(material: Material) -> Constants:
    return Constants(*material.require("Wang-Brown", *Constants._fields))
