"""Where a part will crack, and when.

The names below are the whole public interface. Each loads its module on first use, so that
``import femfat`` costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from femfat.api import run
    from femfat.cycles.counter import RainflowCounter
    from femfat.cycles.rainflow import rainflow
    from femfat.duty import Cost, Duty, Event, Sequence, Spectrum
    from femfat.errors import FemfatError
    from femfat.fatigue.assessment import assess
    from femfat.fatigue.crack import Crack
    from femfat.fatigue.crack_growth import grow_crack
    from femfat.fatigue.cycle_method import CycleMethod
    from femfat.fatigue.monte_carlo import scatter
    from femfat.fatigue.strain_life import FatemiSocie, StrainLife, WangBrown
    from femfat.fatigue.stress_life import Findley, Shear, StressLife
    from femfat.gauges.gauge import Gauge
    from femfat.gauges.recovery import recover_loads
    from femfat.materials.curves import CorrosionCurve, SemiLogCurve, SNCurve, TabulatedCurve, WeldCurve
    from femfat.materials.fitting import fit_curve
    from femfat.materials.material import Material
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
    from femfat.parts.pin import Pin
    from femfat.parts.point import Point
    from femfat.parts.shoulders import ShaftEllipse, ShaftFillet, ShaftTwoRadii, ShaftUndercut
    from femfat.pylife_tables import from_pylife, to_pylife
    from femfat.spec import Length, Stress
    from femfat.stressmap import Below, Mode, StressMap
    from femfat.study.drop_in import factor
    from femfat.study.factors import kt, solve
    from femfat.study.imported import Imported

_HOMES = {
    "Below": "stressmap",
    "Bracket": "parts.bracket",
    "CorrosionCurve": "materials.curves",
    "Cost": "duty",
    "Crack": "fatigue.crack",
    "CurvedLever": "parts.curved_lever",
    "CycleMethod": "fatigue.cycle_method",
    "Duty": "duty",
    "Event": "duty",
    "FatemiSocie": "fatigue.strain_life",
    "FemfatError": "errors",
    "Findley": "fatigue.stress_life",
    "FlatFillet": "parts.flat_bars",
    "FlatHole": "parts.flat_bars",
    "Gauge": "gauges.gauge",
    "Geometry": "parts.geometry",
    "Imported": "study.imported",
    "Length": "spec",
    "Lever": "parts.lever",
    "Link": "parts.link",
    "Lug": "parts.lug",
    "Material": "materials.material",
    "Mode": "stressmap",
    "PartFamily": "parts.family",
    "Pin": "parts.pin",
    "Point": "parts.point",
    "RainflowCounter": "cycles.counter",
    "SNCurve": "materials.curves",
    "SemiLogCurve": "materials.curves",
    "Sequence": "duty",
    "ShaftEllipse": "parts.shoulders",
    "ShaftFillet": "parts.shoulders",
    "ShaftFlange": "parts.flange",
    "ShaftGroove": "parts.groove",
    "ShaftTwoRadii": "parts.shoulders",
    "ShaftUndercut": "parts.shoulders",
    "Shear": "fatigue.stress_life",
    "Spectrum": "duty",
    "StrainLife": "fatigue.strain_life",
    "Stress": "spec",
    "StressLife": "fatigue.stress_life",
    "StressMap": "stressmap",
    "TabulatedCurve": "materials.curves",
    "WangBrown": "fatigue.strain_life",
    "WeldCurve": "materials.curves",
    "assess": "fatigue.assessment",
    "factor": "study.drop_in",
    "fit_curve": "materials.fitting",
    "from_pylife": "pylife_tables",
    "grow_crack": "fatigue.crack_growth",
    "kt": "study.factors",
    "rainflow": "cycles.rainflow",
    "recover_loads": "gauges.recovery",
    "run": "api",
    "scatter": "fatigue.monte_carlo",
    "solve": "study.factors",
    "to_pylife": "pylife_tables",
}

__all__ = [
    "Below",
    "Bracket",
    "CorrosionCurve",
    "Cost",
    "Crack",
    "CurvedLever",
    "CycleMethod",
    "Duty",
    "Event",
    "FatemiSocie",
    "FemfatError",
    "Findley",
    "FlatFillet",
    "FlatHole",
    "Gauge",
    "Geometry",
    "Imported",
    "Length",
    "Lever",
    "Link",
    "Lug",
    "Material",
    "Mode",
    "PartFamily",
    "Pin",
    "Point",
    "RainflowCounter",
    "SNCurve",
    "SemiLogCurve",
    "Sequence",
    "ShaftEllipse",
    "ShaftFillet",
    "ShaftFlange",
    "ShaftGroove",
    "ShaftTwoRadii",
    "ShaftUndercut",
    "Shear",
    "Spectrum",
    "StrainLife",
    "Stress",
    "StressLife",
    "StressMap",
    "TabulatedCurve",
    "WangBrown",
    "WeldCurve",
    "assess",
    "factor",
    "fit_curve",
    "from_pylife",
    "grow_crack",
    "kt",
    "rainflow",
    "recover_loads",
    "run",
    "scatter",
    "solve",
    "to_pylife",
]
__version__ = "0.1.0"


if not TYPE_CHECKING:  # with it in sight, a type checker would pass any misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'femfat' has no attribute {name!r}")
        return getattr(import_module(f"femfat.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
