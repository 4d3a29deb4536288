"""Numbers as people should read them: to the digits that they deserve."""

import math
from collections.abc import Collection

from femfat import units
from femfat.parts.part import Part

LONG_LIFE = 10_000
#: The keys of parts that are not lengths: the unit that each is shown in, and its size in the units inside.
_UNITS = {
    "taper": ("°", math.pi / 180),
    "angle": ("°", math.pi / 180),
    "load": (" kN", 1e3),
    "bush_modulus": (" GPa", 1e3),
}


def significant(value: float, digits: int = 3) -> str:
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if 10**digits <= abs(rounded) < 1e9 else f"{rounded:.{digits}g}"


def life(years: float | None, singular: bool = False) -> str:
    """A ``singular`` life leaves out a sharp corner, and so is only a bound."""
    if singular:
        bound = f", under {significant(years)} years" if years and years <= LONG_LIFE else ""
        return f"unknown{bound} (sharp corner)"
    if years is None:
        return "no damage"
    return f"over {LONG_LIFE:,} years" if years > LONG_LIFE else f"{significant(years)} years"


def remaining(years: float | None, singular: bool = False) -> str:
    return "used up" if years == 0 else life(years, singular)


def life_if_any(years: float | None) -> str:
    """For one that may not have been asked for."""
    return "" if years is None else life(years)


def percent(share: float | None) -> str:
    if share is None:
        return ""
    return "under 0.1 %" if 0 < share < 0.0005 else f"{100 * share:.{int(0 < share < 0.9995)}f} %"


def factor(kt: float | None, digits: int) -> str:
    return "none" if kt is None else f"{kt:.{digits - 1 - (kt >= 10)}f}"


def peak(stress: float | None, kind: str, digits: int) -> str:
    """Under a unit of a load of this kind."""
    shown = units.KINDS[kind][1]
    return "" if stress is None else f"{significant(stress * units.unit(shown).value, digits)} MPa per {shown}"


def mesh_error(error: float | None) -> str:
    return "" if error is None else f"{100 * error:.2f} %"


def departure(value: float | None, reference: float | None) -> str:
    """How far a handbook Kt lies from FE."""
    return "" if value is None or not reference else f"{100 * (value / reference - 1):+.1f} %"


def dimension(part: Part, key: str) -> str:
    """With its unit. Empty for one that is not given, and for a key that is no number."""
    value, (unit, size) = getattr(part, key), _UNITS.get(key, (" mm", 1.0))
    return f"{value / size:g}{unit}" if isinstance(value, float) and value else ""


def described(kind: str, part: Part, but: Collection[str] = ()) -> str:
    keys = [key for key in type(part).model_fields if key not in but]
    sizes = [f"{key.replace('_', ' ')} {text}" for key in keys if (text := dimension(part, key))]
    return ", ".join([kind, *sizes])
