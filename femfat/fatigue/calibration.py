"""Weigh a digest's windows so that it gives the damage of some planes that were counted on every sample."""

from dataclasses import replace

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.compiled import cores, on_all_cores
from femfat.fatigue.counting import Counting, unreported
from femfat.fatigue.digest import Digest
from femfat.fatigue.planes import Places
from femfat.fatigue.tally import DAMAGE
from femfat.fatigue.tracing import trace_at

#: No window's weight falls below this share of what it was.
_LEAST = 0.02


def calibrated(digest: Digest, probes: Places, truth: FloatArray, others: FloatArray, whole: Counting) -> Digest:
    """``truth`` is the event's damage at the probes, and ``others`` that of the other events in the same time."""
    rule, windows = whole.rule, len(digest.chances)

    def by_window(numbers: IntArray) -> FloatArray:
        damage = np.zeros((len(numbers), windows))
        for row, number in zip(damage, numbers, strict=True):
            for sign, history, window in digest.parts:
                cycles = trace_at(probes.place(number), whole.modes, history, rule)
                row += sign * np.bincount(window[cycles.start], cycles.damage, windows)
        return damage

    tasks = np.array_split(np.arange(len(truth)), 4 * cores() if digest.samples * rule.time > 5e4 else 1)
    parts = np.vstack(list(on_all_cores(by_window, tasks)))
    top = replace(whole, forms=[Digest(digest.top)]).at(probes, unreported)[0, :, DAMAGE]
    # Where the event does little of a probe's damage, its own error matters as little.
    scale = truth + 0.1 * others + 1e-300
    usable = np.abs(truth - top - parts.sum(axis=1)) < 1e3 * scale
    if usable.sum() < 4:
        return digest
    parts, top, truth = (
        each[usable] / scale[usable].reshape(-1, *[1] * (each.ndim - 1)) for each in (parts, top, truth)
    )
    gains, miss = _gains(parts, truth - top - parts.sum(axis=1), digest.chances)
    # On a steep curve the top may do a steady share of the damage, and windows then add only noise.
    if not rule.counts_one_stress and not rule.jump and (top > 0.15 * truth).all() and truth.all():
        ratios = np.log(truth / top)
        if np.std(ratios * truth, ddof=1) < 1.3 * miss:
            return Digest(digest.top.times_by(np.round(np.exp(np.average(ratios, weights=truth)), 5)))
    return digest.reweighted(gains)


def _gains(parts: FloatArray, missing: FloatArray, chances: FloatArray) -> tuple[FloatArray, float]:
    """The factors on the windows, near 1, that make up what is missing from each row of their parts; and by how much
    a row that was not among these would still miss.

    This is ridge regression, with the ridge that best foretells each row from the others. A window that was sure to
    be drawn has little to make up for, but all share one bias.
    """
    freedom, common = 1.1 - chances, 0.1 * parts.sum(axis=1)
    sizes, shapes = np.linalg.eigh(np.einsum("pw,qw->pq", parts * freedom, parts) + np.outer(common, parts.sum(axis=1)))
    least, best = np.sqrt(np.mean(missing**2)), np.ones(len(chances))
    for ridge in sizes[-1] * 10.0 ** np.arange(-8, 0, 0.5) if sizes[-1] > 1e-30 else ():
        shares = shapes @ (missing @ shapes / (sizes + ridge))
        gains = 1 + freedom * (shares @ parts) + shares @ common
        foretold = shares / (shapes**2 @ (1 / (sizes + ridge)))
        miss = np.sqrt(np.mean(foretold**2)) + np.sqrt(np.mean((parts @ np.minimum(gains - _LEAST, 0)) ** 2))
        if miss < least:
            least, best = miss, np.maximum(gains, _LEAST)
    return np.round(best, 5), float(least)  # the last digits depend on the threads of the linear algebra
