"""The table of part families."""

from collections.abc import Mapping
from typing import Any

from femfat.parts.lug import Lug
from femfat.parts.part import Part
from femfat.parts.point import Point
from femfat.parts.shaft_fillet import ShaftFillet
from femfat.spec import pick

KINDS: dict[str, type[Part]] = {family.kind: family for family in (Lug, Point, ShaftFillet)}


def family_of(keys: Mapping[str, Any]) -> type[Part]:
    return pick(KINDS, "kind", keys.get("kind"))
