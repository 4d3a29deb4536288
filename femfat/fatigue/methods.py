"""The table of damage methods."""

from femfat import plugins
from femfat.fatigue.cycle_method import CycleMethod
from femfat.fatigue.method import Method
from femfat.fatigue.strain_life import FatemiSocie, StrainLife, WangBrown
from femfat.fatigue.stress_life import Findley, Shear, StressLife

METHODS: dict[str, type[Method]] = {
    each.method: each for each in (StressLife, Shear, Findley, StrainLife, WangBrown, FatemiSocie)
}


def method_named(name: object) -> type[Method]:
    return plugins.pick_class(METHODS, plugins.METHODS, CycleMethod, "method", name)
