"""A map of normal stress under one linear load, where the curve has a jump or no foot.

Like cycles cannot be merged there, but no plane need be searched for. On every plane the stress is the load times a
factor, and for each sign of that factor the damage grows with it. So the worst plane is a principal one, and the
points can be counted from the most stressed down, until they no longer tell.
"""

import math
from collections.abc import Sequence

import numpy as np

from femfat.arrays import FloatArray
from femfat.fatigue.counting import Counting, Report
from femfat.fatigue.digest import Digest
from femfat.fatigue.estimates import Estimates
from femfat.fatigue.history import History
from femfat.fatigue.planes import Places, normal_row, principal
from femfat.fatigue.rules import Rule, StressRule
from femfat.fatigue.service import Service, rates_of
from femfat.materials.law import NONE


def applies(modes: FloatArray, services: Sequence[Service], rule: Rule) -> bool:
    """The last mode is the residual stress. Under Serensen and Kogaev's rule, damage may fall as the stress rises."""
    is_plain = isinstance(rule, StressRule) and rule.cases == 1 and rule.criterion.upper == math.inf
    is_one = modes.shape[1] == 2 and not modes[:, 1].any() and len(services[0].full.course.loads) == 1
    return is_plain and is_one and bool(rule.jump or rule.counts_noise)


def count(
    known: Estimates, modes: FloatArray, services: Sequence[Service], rule: Rule, telling: float, report: Report
) -> None:
    """Points under a ``telling`` share of the hot spot's damage go on from the last that was counted, by the slope."""
    counting = Counting(modes, [Digest(_turning(each.full)) for each in services], rates_of(services), rule)
    points = np.tile(np.arange(len(modes)), 2)
    angles = (principal(modes[:, 0].T)[1] + np.array([[0], [np.pi / 2]])).ravel() % np.pi
    places, factors = Places(points, 0 * points, angles), (modes[points, 0] * normal_row(angles)).sum(axis=1)
    damage, guessed = np.zeros(len(points)), np.zeros(len(points), dtype=bool)
    for sign in (1, -1):
        (left,) = np.nonzero(sign * factors > 0)
        left, size = left[np.argsort(-sign * factors[left], kind="stable")], 8
        while len(left):
            batch, left, size = left[:size], left[size:], min(2 * size, 256)
            damage[batch] = counting.yearly_at(places.take(batch), report)
            last, lead = batch[-1], damage[known.assessed[points]].max()
            if damage[last] < NONE or damage[last] < telling * lead < math.inf:
                damage[left] = damage[last] * (factors[left] / factors[last]) ** rule.slope
                guessed[left] = damage[last] >= NONE
                break
    known.record(places, damage, 0.0, direct=True)
    known.direct &= ~(guessed & (angles == known.angles[points])).reshape(2, -1).any(axis=0)


def _turning(history: History) -> History:
    """Without the samples that the load only passes through."""
    course = history.course
    (load,) = course.loads.values()
    kept = np.ones(len(load), dtype=bool)
    kept[1:-1] = np.diff(load[:-1]) * np.diff(load[1:]) <= 0
    kept[course.ends - 1] = kept[course.ends[:-1]] = True
    (samples,) = np.nonzero(kept)
    return history.take(samples, np.searchsorted(course.ends, samples, "right"), course.times[samples], course.closed)
