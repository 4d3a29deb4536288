"""The table of part families."""

from collections.abc import Mapping
from typing import Any

from femfat import plugins
from femfat.parts.bracket import Bracket
from femfat.parts.curved_lever import CurvedLever
from femfat.parts.family import PartFamily
from femfat.parts.flange import ShaftFlange
from femfat.parts.flat_bars import FlatFillet, FlatHole
from femfat.parts.geometry import Geometry
from femfat.parts.groove import ShaftGroove
from femfat.parts.lever import Lever
from femfat.parts.link import Link
from femfat.parts.lug import Lug
from femfat.parts.part import Part
from femfat.parts.pin import Pin
from femfat.parts.point import Point
from femfat.parts.shoulders import ShaftEllipse, ShaftFillet, ShaftTwoRadii, ShaftUndercut
from femfat.study.imported import Imported

_FAMILIES: list[type[Part]] = [
    Lug,
    Link,
    Lever,
    CurvedLever,
    Bracket,
    Pin,
    ShaftFillet,
    ShaftTwoRadii,
    ShaftEllipse,
    ShaftUndercut,
    ShaftGroove,
    ShaftFlange,
    FlatFillet,
    FlatHole,
    Point,
    Geometry,
    Imported,
]
KINDS = {family.kind: family for family in _FAMILIES}


def family_of(keys: Mapping[str, Any]) -> type[Part] | type[PartFamily]:
    return plugins.pick_class(KINDS, plugins.PARTS, PartFamily, "kind", keys.get("kind"))
