"""The hot spot's cycles, and what its damage would be under more or less stress."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from femfat.arrays import BoolArray, FloatArray, IntArray
from femfat.compiled import cores, on_all_cores
from femfat.fatigue.history import History
from femfat.fatigue.planes import Place, fan, normal_row
from femfat.fatigue.rules import Rule, StressRule, power_rule
from femfat.fatigue.search import Search
from femfat.fatigue.service import Service, rates_of, tallies_of
from femfat.fatigue.stress_planes import NORMAL
from femfat.fatigue.tally import DAMAGE, PEAK, Counted
from femfat.fatigue.thinning import thinned
from femfat.fatigue.tracing import Count, tallies_at, trace_at
from femfat.progress import silent

#: The cycles of a long event by which the worst cycles of other places are compared with the hot spot's.
_TELLING_CYCLES = 100
_LARGEST_FACTOR, _MOST_SEARCHES, _LEADERS = 1e4, 8, 20
#: A place with this share of the hot spot's damage is its twin, such as the other side of a bar in bending.
_TWIN = 0.5


@dataclass(frozen=True, eq=False)
class HotSpot:
    """``modes`` is by point, mode and component, and its last mode is the residual stress. ``points`` are those of the
    map that it holds."""

    points: IntArray
    modes: FloatArray
    assessed: BoolArray
    services: Sequence[Service]
    rule: Rule
    count: Count
    damage: FloatArray

    @property
    def place(self) -> Place:
        return self.count.place

    @cached_property
    def rates(self) -> FloatArray:
        return rates_of(self.services)

    @cached_property
    def cycles(self) -> list[Counted]:
        """Of each event. Their damage adds up to that of the count."""
        traced = []
        for service, total in zip(self.services, self.count.per_occurrence, strict=True):
            counted = trace_at(self.place, self.modes, service.full, self.rule)
            traced.append(counted._replace(damage=counted.damage / (counted.damage.sum() or 1) * total))
        return traced

    @cached_property
    def means(self) -> list[FloatArray]:
        """Of those cycles: the normal stress at the plane's angle."""
        normal = self.modes[self.place.point] @ normal_row(self.place.angle)
        stresses = (service.full.weights.combine(normal) for service in self.services)
        return [(stress[each.start] + stress[each.end]) / 2 for stress, each in zip(stresses, self.cycles, strict=True)]

    def in_a_year(self, field: str) -> FloatArray:
        """A field of all the cycles that happen. ``times`` and ``damage`` are those of a year."""
        pairs = zip(self.cycles, self.rates, strict=True)
        return np.concatenate(
            [getattr(each, field) * (rate if field in ("times", "damage") else 1) for each, rate in pairs if rate]
        )

    def mean_stress(self, place: Place) -> FloatArray:
        """The elastic σ11, σ22 and σ12 at the middle of a plane's cycles, weighted by their damage."""
        total, damage = np.zeros(3), 0.0
        for service in self.services:
            each = trace_at(place, self.modes, service.short, self.rule)
            ends = service.short.weights.take(np.append(each.start, each.end)).combine(self.modes[place.point].T)
            total, damage = (
                total + ends @ np.tile(each.damage, 2) * service.per_year / 2,
                damage + each.damage.sum() * service.per_year,
            )
        return total / (damage or 1)

    def tallies(self, place: Place, scale: float = 1.0, rule: Rule | None = None) -> FloatArray:
        """On every sample, with the stress multiplied."""
        histories = [service.full for service in self.services]
        return tallies_at(
            place._replace(point=0), scaled(self.modes[[place.point]], scale), histories, rule or self.rule
        )

    def damage_at(self, scale: float) -> float:
        return float(self.rule.yearly(self.tallies(self.place, scale), self.rates))

    def factor_for_damage(self, target: float) -> float | None:
        """The factor on stress at which the damage of a year first reaches the target anywhere, if any does."""

        def reached(place: Place, factor: float) -> float:
            return float(self.rule.yearly(self.tallies(place, factor), self.rates)) / target

        def lead(factor: float) -> Place:
            return leading_place(scaled(self.modes, factor), self.assessed, self.services, self.rule)

        return self._least_factor(reached, lead, self.rule.slope)

    def factor_to_limit(self, means_too: bool) -> float | None:
        """The same at which the worst cycle reaches the endurance limit."""

        def setting(factor: float) -> tuple[float, Rule]:
            if means_too:
                return factor, self.rule
            assert isinstance(self.rule, StressRule)
            return 1.0, self.rule.stretched(factor)

        def worst_cycle(tallies: FloatArray) -> FloatArray:
            broken = np.isinf(tallies[..., DAMAGE]).any(axis=0)
            return np.where(broken, np.inf, tallies[self.rates > 0, ..., PEAK].max(axis=0))

        def reached(place: Place, factor: float) -> float:
            return float(worst_cycle(self.tallies(place, *setting(factor)))) / (self.rule.limit or 0)

        def lead(factor: float) -> Place:
            scale, rule = setting(factor)
            return _worst_place(scaled(self.modes, scale), self.assessed, self._telling, rule, worst_cycle)

        return self._least_factor(reached, lead, 1 if isinstance(self.rule, StressRule) else self.rule.slope)

    def _least_factor(
        self, reached: Callable[[Place, float], float], lead: Callable[[float], Place], power: float
    ) -> float | None:
        """Another place may lead at another stress, so the map is searched again at each factor that is found."""
        place, factor = self.place, math.inf
        for _ in range(_MOST_SEARCHES):
            factor = min(factor, _root(partial(reached, place), power))
            place = lead(factor if factor < math.inf else 1.0)
            if not factor or reached(place, min(factor, _LARGEST_FACTOR) * (1 - 1e-5)) <= 1:
                break
        return factor if factor < math.inf else None

    @cached_property
    def _telling(self) -> list[History]:
        return [
            thinned(each.full, cycles, _TELLING_CYCLES)
            if not each.cycles and each.full.weights.samples > 2 * _TELLING_CYCLES
            else each.short
            for each, cycles in zip(self.services, self.cycles, strict=True)
        ]

    def most_opened(self, slope: float, modes: FloatArray) -> Place:
        """Among the hot spot and its twins, the plane whose cycles are largest and most in tension. ``modes`` is
        the stress to judge by, at the points of this one's."""
        rule, twins = power_rule(NORMAL, slope, "swt"), self.assessed & (self.damage >= _TWIN * self.count.per_year)
        own = np.arange(len(modes)) == self.place.point
        places = [
            _worst_place(modes, among, self._telling, rule, lambda each: rule.yearly(each, self.rates))
            for among in (own, twins)
        ]
        here, there = (rule.yearly(tallies_at(place, modes, self._telling, rule), self.rates) for place in places)
        return places[int(there > 1.1 * here)]


def leading_place(modes: FloatArray, assessed: BoolArray, services: Sequence[Service], rule: Rule) -> Place:
    """The hot spot of another assessment of the same points."""
    points = np.flatnonzero(assessed)
    search = Search(modes[points], np.ones(len(points), dtype=bool), services, rule, silent, telling=_TWIN)
    place = search.run(exact=False).hot.place
    return place._replace(point=int(points[place.point]))


def scaled(modes: FloatArray, scale: float) -> FloatArray:
    """All but the residual stress."""
    return modes * np.append(np.full(modes.shape[1] - 1, scale), 1.0)[:, None]


def _worst_place(
    modes: FloatArray,
    among: BoolArray,
    histories: Sequence[History],
    rule: Rule,
    measure: Callable[[FloatArray], FloatArray],
) -> Place:
    """By a measure of the events' tallies: on planes 10° apart, and then 1° apart at the leading points."""

    def on_planes(points: IntArray, step: int) -> FloatArray:
        return measure(tallies_of(rule, modes[points], histories, fan(step)))

    candidates = np.flatnonzero(among)
    tasks = np.array_split(candidates, min(max(4 * cores(), len(candidates) // 500), len(candidates)))
    coarse = np.concatenate(list(on_all_cores(lambda points: on_planes(points, 10).max(axis=(1, 2)), tasks)))
    leaders = candidates[np.argsort(-coarse, kind="stable")[:_LEADERS]]
    fine = on_planes(leaders, 1)
    point, case, degrees = np.unravel_index(fine.argmax(), fine.shape)
    return Place(int(leaders[point]), int(case), math.radians(degrees))


def _root(reached: Callable[[float], float], power: float) -> float:
    """The factor at which a share that grows with it passes 1; infinite if that is past any use."""
    from scipy.optimize import brentq  # slow to load

    def miss(x: float) -> float:
        return math.log(min(max(reached(math.exp(x)), 1e-250), 1e250))

    limit = math.log(_LARGEST_FACTOR)
    near, before = 0.0, miss(0.0)
    step = float(np.clip(-before / power, -1, 1))
    while abs(before) > 1e-9:
        far = float(np.clip(near + step, -limit, limit))
        after = miss(far)
        if abs(after) > 1e-9 and after * before < 0:
            return math.exp(brentq(miss, near, far, xtol=1e-7))
        if abs(far) == limit:
            return math.inf if far > 0 else 0.0
        near, before, step = far, after, math.copysign(min(max(1.2 * abs(after) / power, 0.02), 1), -after)
    return math.exp(near)
