"""Where a part will crack, and when.

The names below are the whole public interface. Each loads its module on first use, so that
``import femfat`` costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from femfat.api import run
    from femfat.duty import Duty, Event
    from femfat.errors import FemfatError
    from femfat.fatigue.assessment import assess
    from femfat.fatigue.rainflow import rainflow
    from femfat.fatigue.stress_life import StressLife
    from femfat.fatigue.wang_brown import WangBrown
    from femfat.materials.curves import SNCurve
    from femfat.materials.material import Material
    from femfat.parts.factors import kt, solve
    from femfat.parts.lug import Lug
    from femfat.parts.point import Point
    from femfat.parts.shaft_fillet import ShaftFillet
    from femfat.stressmap import Mode, StressMap

_HOMES = {
    "Duty": "duty",
    "Event": "duty",
    "FemfatError": "errors",
    "Lug": "parts.lug",
    "Material": "materials.material",
    "Mode": "stressmap",
    "Point": "parts.point",
    "SNCurve": "materials.curves",
    "ShaftFillet": "parts.shaft_fillet",
    "StressLife": "fatigue.stress_life",
    "StressMap": "stressmap",
    "WangBrown": "fatigue.wang_brown",
    "assess": "fatigue.assessment",
    "kt": "parts.factors",
    "rainflow": "fatigue.rainflow",
    "run": "api",
    "solve": "parts.factors",
}

__all__ = [
    "Duty",
    "Event",
    "FemfatError",
    "Lug",
    "Material",
    "Mode",
    "Point",
    "SNCurve",
    "ShaftFillet",
    "StressLife",
    "StressMap",
    "WangBrown",
    "assess",
    "kt",
    "rainflow",
    "run",
    "solve",
]
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'femfat' has no attribute {name!r}")
    return getattr(import_module(f"femfat.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
