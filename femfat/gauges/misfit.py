"""Why gauges disagree: the one change to the wiring that would reconcile them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from femfat.arrays import FloatArray
from femfat.gauges.fitting import Fit
from femfat.gauges.separation import in_words
from femfat.weights import Loads

#: A change explains the misfit if it leaves this share of it, and with so many others it names no culprit.
_LEFT, _MOST = 0.3, 3


def likely_cause(fit: Fit, names: Sequence[str], measured: FloatArray, offsets: FloatArray, known: Loads) -> str:
    """``measured`` has a few samples by gauge, and ``offsets`` what each gauge would have read at its zero."""

    def scatter(residuals: FloatArray) -> FloatArray:
        return np.sqrt(
            (residuals.var(axis=-1) if np.ptp(measured, axis=1).any() else residuals[..., 0] ** 2).sum(axis=0)
        )

    gauges, samples = measured.shape
    wirings = {"": np.eye(gauges)}
    for k, name in enumerate(names):
        wirings[f"{name!r} had the opposite sign"] = np.diag(np.where(np.arange(gauges) == k, -1.0, 1.0))
    for j, k in combinations(range(gauges), 2):
        swapped = wirings[f"{names[j]!r} and {names[k]!r} were swapped"] = np.eye(gauges)
        swapped[[j, k]] = swapped[[k, j]]
    repeated = {load: np.tile(np.broadcast_to(each, samples), len(wirings)) for load, each in known.items()}
    residuals = fit(np.hstack([each @ measured for each in wirings.values()]) + offsets, repeated).residuals
    misses = dict(zip(wirings, scatter(residuals.reshape(gauges, len(wirings), samples)).tolist(), strict=True))
    before = misses.pop("")

    without, ratios = {}, {}
    for k, name in enumerate(names if gauges > len(fit.peaks) + 1 else ()):
        others = replace(fit, response=replace(fit.response, by_mode=np.delete(fit.response.by_mode, k, axis=0)))
        fitted = others(np.delete(measured + offsets, k, axis=0), known)
        implied = fit.response.unbounded()({**known, **dict(zip(fit.peaks, fitted.loads, strict=True))}, samples)[k]
        without[name], ratios[name] = float(scatter(fitted.residuals)), _ratio(measured[k], implied)

    least = min([*misses.values(), *without.values()])
    enough = min(_LEFT * before, 1.5 * least + 0.03 * before)
    if 0 < len(rewired := [change for change, miss in misses.items() if miss <= enough]) <= _MOST:
        return f"They would agree if {', or if '.join(rewired)}."
    if len(odd := [name for name, miss in without.items() if miss <= enough]) == 1:
        return f"The others agree without {odd[0]!r}{ratios[odd[0]]}."
    if flat := [
        repr(name)
        for name, each in zip(names, measured, strict=True)
        if not np.ptp(each) and np.ptp(measured, axis=1).any()
    ]:
        return f"The reading of {in_words(flat)} does not vary."
    if 0 < len(odd) <= _MOST + 1:
        return f"The others agree without any one of {in_words(list(map(repr, odd)))}."
    return "No one gauge explains it: noise, heat or a load that is left out may."


def _ratio(measured: FloatArray, implied: FloatArray) -> str:
    if not np.ptp(implied):
        return ""
    if not np.ptp(measured):
        return ", which does not vary"
    if abs(np.corrcoef(measured, implied)[0, 1]) < 0.95:
        return ", which does not follow them"
    return f", which reads {np.polyfit(implied, measured, 1)[0]:.3g} times what they imply"
