"""The probes of a map, counted on every sample, and how far a short form of the events errs on them.

Where the events have digests, half of the probes set the weights of the windows, and the other half are tried.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.compiled import on_all_cores
from femfat.fatigue.calibration import calibrated
from femfat.fatigue.counting import Counting, Form, Report, unreported
from femfat.fatigue.digest import Digest
from femfat.fatigue.planes import Places
from femfat.fatigue.service import Service
from femfat.fatigue.sieve import is_sieve_of_whole, sieved_top
from femfat.fatigue.tally import DAMAGE, PEAK
from femfat.fatigue.tracing import trace_at

#: A rung's margin is the larger of so many times the probes' r.m.s. error and so many times their largest, and
#: more where they are few.
_BY_SPREAD, _BY_LARGEST = 4.0, 1.4
#: The same on the largest shortfall of a probe's worst cycle. The cycles of a short top get at most this share.
_BY_SHORTFALL, _SHORT_TOP = 3.0, 0.98
#: The least margin of a rung, the margin of one that no probe has tried, and the largest.
_LEAST, _UNTRIED, _MOST = 0.003, 1.0, 20.0
#: The shortest digest may lose the path of a point's largest reversal, and read this much lower still.
_PATH_LOST = 2.0
#: From one rung to the next, a point leaps if it changes by over so many tolerances, and is steady under so many.
LEAP, STEADY = 1.25, 0.2


@dataclass(frozen=True, eq=False)
class Rung:
    """A form of the events. Its ``margin`` is the logarithm of the factor by which damage may be off, and ``deficit``
    the same for reading low at any probe at all. The largest cycles may read as little as ``share`` of their size. A
    rung of tops has a ``steady_margin`` for the points that have stopped changing."""

    counting: Counting
    margin: float = 0.0
    share: float = 1.0
    deficit: float = 0.0
    steady_margin: float = 0.0

    @property
    def falls_short(self) -> bool:
        """Whether a cycle may read as under a limit that it is over."""
        return bool(self.counting.rule.jump) and self.share < 1 - 1e-9

    @property
    def gain(self) -> float:
        """A point that seems of no account may fall short by this beyond the margin: few probes are such points."""
        rule = self.counting.rule
        unseen = self.share**-rule.steepest if rule.counts_one_stress else math.exp(min(self.margin, 1))
        return max(unseen, math.exp(self.deficit - self.margin))

    @property
    def is_sieved(self) -> bool:
        """Whether it sieves a whole event. A leap from the rung below then tells only of that rung's noise."""
        return any(map(is_sieve_of_whole, self.counting.forms))

    @property
    def is_drawn(self) -> bool:
        """Whether chance has a part in it."""
        return any(isinstance(form, Digest) and form.parts for form in self.counting.forms)


class Trial:
    """``smooth`` probes stand for the map, and at ``hanging`` ones damage hangs on single cycles near a limit. Both
    were chosen by a short form, which may be blind to some stress. The ``lookouts`` were not."""

    def __init__(self, whole: Counting, smooth: Places, hanging: Places, lookouts: Places, report: Report) -> None:
        self._whole, self.places = whole, Places.joined([smooth, hanging, lookouts])
        self._truth = whole.at(self.places, report)
        self.yearly = whole.rule.yearly(self._truth, whole.rates)
        self._usable = np.isfinite(self.yearly) & (self.yearly > 0)
        self.least_peak = float(self.yearly[self._usable].max(initial=0))
        numbers = np.split(np.arange(len(self.yearly)), np.cumsum([len(smooth.point), len(hanging.point)]))
        self._smooth, self._hanging, self._lookouts = numbers[0][self._usable[numbers[0]]], *numbers[1:]
        self._errors: dict[tuple[bool, int], FloatArray] = {}

    def rung(self, drawn: Counting, number: int, floor: float) -> Rung:
        """Lookouts with less damage than the ``floor`` have no say."""
        fits = any(isinstance(form, Digest) and form.parts for form in drawn.forms)
        tried = self._smooth[::2] if fits else self._smooth
        if not drawn.rule.keeps_planes_apart and len(near := tried[self.yearly[tried] >= floor / 3]) > len(tried) / 2:
            tried = near  # a multiaxial digest can read a slight point as a telling one
        tried = np.append(tried, self._lookouts[(self._usable & (self.yearly >= floor))[self._lookouts]])
        counting = replace(drawn, forms=[self._calibrated(event, form) for event, form in enumerate(drawn.forms)])
        found, truth, share = self._tried_on(counting, np.append(tried, self._hanging))
        errors, leaps = self._compare(found[: len(tried)], truth[: len(tried)], tried, (False, number))
        leaps = np.nan_to_num(leaps) * (not Rung(counting).is_sieved)
        margin, deficit = _margin(errors, leaps), -_BY_LARGEST * errors.min(initial=0)
        if fits and not number and not counting.rule.counts_one_stress:
            deficit = max(deficit, margin + _PATH_LOST)
        return Rung(counting, margin, share, deficit)

    def top(self, drawn: Counting, number: int) -> Rung:
        """Without the windows of the digests. Where damage hangs on a few cycles over a limit, those are in the top or
        soon will be, and windows add only noise."""
        counting = replace(
            drawn, forms=[Digest(each.top) if isinstance(each, Digest) else each for each in drawn.forms]
        )
        found, truth, share = self._tried_on(counting, self._hanging)
        one = counting.rule.jump * counting.rates.max()
        errors, leaps = self._compare(found + one, truth + one, self._hanging, (True, number))
        margin, steady = (
            float(np.clip(_BY_LARGEST * np.abs(each).max(), _LEAST, _MOST)) if len(each) > 2 else _UNTRIED
            for each in (errors, errors[leaps < STEADY])
        )
        return Rung(counting, margin, min(share, _SHORT_TOP if number < 3 else 1), steady_margin=steady)

    def concentration(self, services: Sequence[Service]) -> float:
        """The usual share of the damage that the worst cycle does, with those that are half as severe."""
        whole = self._whole

        def share(probe: int) -> float:
            worst, total = 0.0, 0.0
            for service in services:
                cycles = trace_at(self.places.place(probe), whole.modes, service.full, whole.rule)
                damage = cycles.damage * service.per_year
                worst += damage[cycles.severity > cycles.severity.max(initial=0) / 2].sum()
                total += damage.sum()
            return worst / total if total else 1.0

        some = self._smooth[:: max(len(self._smooth) // 6, 1)].tolist()
        return float(np.median(list(on_all_cores(share, some)))) if some else 1.0

    def _calibrated(self, event: int, form: Form) -> Form:
        fitted, rates = self._smooth[1::2], self._whole.rates
        if not isinstance(form, Digest) or not form.parts or len(fitted) < 4:
            return form
        truth = self._truth[:, fitted, DAMAGE]
        others = np.maximum(rates @ truth / max(rates[event], 1e-30) - truth[event], 0)
        probes, whole = self.places.take(fitted), self._whole
        return sieved_top(calibrated(form, probes, truth[event], others, whole), whole.modes[probes.point], whole.rule)

    def _tried_on(self, counting: Counting, probes: IntArray) -> tuple[FloatArray, FloatArray, float]:
        """The damage that some probes read, their true damage, and the rung's ``share``."""
        tallies = counting.at(self.places.take(probes), unreported), self._truth[:, probes]
        found, truth = (counting.rule.yearly(each, counting.rates) for each in tallies)
        with np.errstate(all="ignore"):
            shares = np.divide(*(each[..., PEAK].max(axis=0) for each in tallies))
        return found, truth, max(1 - _BY_SHORTFALL * (1 - shares[np.isfinite(shares)].min(initial=1)), 0.5)

    def _compare(
        self, found: FloatArray, truth: FloatArray, probes: IntArray, key: tuple[bool, int]
    ) -> tuple[FloatArray, FloatArray]:
        """The errors as logarithms, and their changes from the rung below in tolerances, or NaN where there is none."""
        errors = self._errors[key] = np.full(len(self.yearly), np.nan)
        with np.errstate(all="ignore"):
            errors[probes] = np.nan_to_num(np.log(found / truth), nan=_MOST).clip(-_MOST, _MOST)
        leaps = np.abs(errors - self._errors.get((key[0], key[1] - 1), np.nan)) / math.log(self._whole.rule.tolerance)
        return errors[probes], leaps[probes]


def _margin(errors: FloatArray, leaps: FloatArray) -> float:
    """A point that leaps does not stay on the rung, so a few such probes do not count."""
    if not len(errors):
        return _UNTRIED
    sizes = np.abs(errors[leaps <= max(LEAP, np.quantile(leaps, 0.95, method="higher"))])
    margin = max(_BY_SPREAD * np.mean(sizes**2) ** 0.5, _BY_LARGEST * sizes.max()) * (1 + 4 / len(sizes))
    return float(np.clip(margin, _LEAST, _MOST))
