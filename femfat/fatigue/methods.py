"""The table of damage methods."""

from femfat.fatigue.method import Method
from femfat.fatigue.stress_life import StressLife
from femfat.fatigue.wang_brown import WangBrown

METHODS: dict[str, type[Method]] = {each.method: each for each in (StressLife, WangBrown)}
