"""Fatigue tests → an S-N curve, and the doubts that go with it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from femfat.arrays import BoolArray, FloatArray
from femfat.errors import FemfatError, Notice, at, choose_from
from femfat.materials.curves import SNCurve
from femfat.materials.fitted import CurveFit, Estimate, Measure, Model
from femfat.materials.likelihood import LEAST_SCATTER, Interval, Likelihood, Peak

#: With fewer failures than this, the scatter reads low by over a tenth.
_FEW = 12
#: A limit adds two parameters. It is shown when it gains more than χ² allows them at 95 %, and absent under 1.
_LIMIT_SHOWN, _LIMIT_ABSENT = 5.99, 1.0
#: Stresses within this many decades (1 %) are one level.
_ONE_LEVEL = math.log10(1.01)


def fit_curve(
    stress: ArrayLike, cycles: ArrayLike, runout: ArrayLike | None = None, *, stress_is: Measure, model: Model = "line"
) -> CurveFit:
    """The median S-N curve of constant-amplitude tests, by maximum likelihood.

    ``stress`` is in MPa, and ``stress_is`` says whether it is a "range" or an "amplitude". ``runout`` is True for each
    test that was stopped unbroken. The ``model`` is Basquin's "line" with log-normal life, or that line down to a
    "knee" at a log-normal fatigue limit.
    """
    for key, given, choices in (("stress_is", stress_is, get_args(Measure)), ("model", model, get_args(Model))):
        if given not in choices:
            raise FemfatError(f"unknown {key} {given!r}. {choose_from(str(given), choices)}")
    stresses, lives, stopped = _as_tests(stress, cycles, runout)
    _refuse_too_little(stresses, stopped, model)

    centre = float(10 ** np.log10(stresses[~stopped]).mean())
    line = Likelihood(np.log10(stresses / centre), np.log10(lives), stopped)
    knee = replace(line, has_limit=True)
    line_peak = line.peak()
    knee_peak = knee.peak() if stopped.any() else line_peak
    gain = knee_peak.gain_over(line_peak)
    likelihood, peak = (knee, knee_peak) if model == "knee" else (line, line_peak)
    if model == "knee" and gain < _LIMIT_ABSENT:
        raise FemfatError("the tests show no fatigue limit: a line explains their run-outs as well. Fit the line.")
    _refuse_slope(peak.at.slope, try_knee=model == "line" and gain > _LIMIT_SHOWN)

    def in_mpa(x: float, ends: Interval) -> Estimate:
        low, high = (None if end is None else centre * 10**end for end in ends)
        return Estimate(centre * 10**x, low, high)

    warnings = list(_unmarked(lives, stopped))
    life, slope = peak.at.life, peak.at.slope
    reference = float(f"{10 ** line.y[~stopped].mean():.0e}")
    limit = limit_scatter = knee_cycles = None
    if model == "knee":
        x, limit_scatter = _limit(knee, peak)
        limit = in_mpa(x, knee.limit_interval(peak))
        knee_cycles = 10 ** min(life - slope * x, 300)
        if reference > knee_cycles:
            reference = 10.0 ** math.floor(math.log10(knee_cycles))
        warnings += _limit_doubts(limit, limit_scatter, gain, stresses)
    elif gain > _LIMIT_SHOWN and slope > 1.05 * knee_peak.at.slope:
        message = (
            "the run-outs point to a fatigue limit. They pull the line flatter, so that it overstates life at low "
            f"stress: its slope is {slope:.3g}, against {knee_peak.at.slope:.3g} above a knee. Fit the knee model."
        )
        warnings.append(Notice("knee-likely", message))
    strength = in_mpa((life - math.log10(reference)) / slope, likelihood.strength_interval(peak, math.log10(reference)))
    slopes = Estimate(slope, *likelihood.slope_interval(peak))
    scatter = math.exp(peak.at.scatter) if peak.at.scatter > math.log(1.01 * LEAST_SCATTER) else None

    # A curve has one scatter, which moves its limit with its line. The wider of the two is safe for both.
    widest = max(scatter or 0, slope * (limit_scatter or 0))
    if widest > 2:
        raise FemfatError(
            f"the tests scatter by {widest:.3g} decades of life, which is too much for one curve. Check their units, "
            "and fit each material or series by itself."
        )
    keys: dict[str, Any] = {stress_is: strength.value, "cycles": reference, "slope": slope, "knee_cycles": knee_cycles}
    with at("the fitted curve"):
        curve = SNCurve(**keys, scatter_log_cycles=widest or None, tested_cycles=_tested(likelihood, peak))
    warnings += _line_doubts(likelihood, peak, slopes, scatter)
    said = (
        *["No run-outs are marked, so every test is taken as a failure."] * (runout is None),
        *_assumptions(curve, stress_is, scatter),
    )
    return CurveFit(
        curve=curve,
        model=model,
        stress_is=stress_is,
        slope=slopes,
        strength=strength,
        fatigue_limit=limit,
        scatter_log_cycles=scatter,
        scatter_log_limit=limit_scatter,
        warnings=tuple(warnings),
        assumptions=said,
        stress=stresses,
        cycles=lives,
        runout=stopped,
    )


def _as_tests(
    stress: ArrayLike, cycles: ArrayLike, runout: ArrayLike | None
) -> tuple[FloatArray, FloatArray, BoolArray]:
    stresses, lives = _numbers("stress", stress), _numbers("cycles", cycles)
    flags = np.zeros(len(lives)) if runout is None else _numbers("runout", runout)
    if not len(stresses) == len(lives) == len(flags):
        counts = f"{len(stresses)} stresses, {len(lives)} cycle counts" + f", {len(flags)} flags" * (runout is not None)
        raise FemfatError(f"the lengths differ: {counts}. Give one of each for every test.")
    checks: list[tuple[str, FloatArray, BoolArray, str]] = [
        ("stress", stresses, (stresses > 0) & (stresses < np.inf), "a positive number of MPa"),
        ("cycles", lives, (lives > 0) & (lives < 1e15), "a positive number, under 1e15"),
        ("runout", flags, np.isin(flags, (0, 1)), "True for a run-out and False for a failure"),
    ]
    for name, values, good, wanted in checks:
        if not good.all():
            raise FemfatError(f"test {good.argmin() + 1}: {name} is {values[good.argmin()]:g}. Give {wanted}.")
    stopped = flags == 1
    stresses.flags.writeable = lives.flags.writeable = stopped.flags.writeable = False
    return stresses, lives, stopped


def _numbers(name: str, given: ArrayLike) -> FloatArray:
    try:
        values: FloatArray = np.ma.filled(np.ma.array(given, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError):
        wanted = "True or False" if name == "runout" else "a plain number"
        raise FemfatError(f"{name} holds text or a missing value. Give {wanted} for each test.") from None
    if values.ndim != 1:
        raise FemfatError(f"{name} has {values.ndim} dimensions. Give one list, with a value for each test.")
    return np.asarray(values)


def _refuse_too_little(stress: FloatArray, runout: BoolArray, model: Model) -> None:
    broken = stress[~runout]
    if len(broken) < 3:
        raise FemfatError(
            f"{len(broken)} of the {len(stress)} tests failed, and a line with its scatter needs three failures or "
            "more. Check which tests are marked as run-outs, or add tests at higher stress."
        )
    if np.ptp(np.log10(broken)) < _ONE_LEVEL:
        raise FemfatError(
            f"every failure is at one stress level, {broken.mean():.4g} MPa, which gives no slope. Add tests that "
            "fail at another."
        )
    if model == "knee" and not runout.any():
        raise FemfatError("there are no run-outs, so the tests show no fatigue limit. Fit the line, or mark them.")


def _refuse_slope(slope: float, try_knee: bool) -> None:
    if slope < 1:
        cause = "life does not fall as stress rises" if slope < 0.005 else "life hardly falls as stress rises"
        remedy = "Check that stress and cycles are the right columns, or add tests over a wider span of stress."
    elif slope > 50:
        cause = "life changes too fast with stress"
        remedy = "The run-outs point to a limit: fit the knee model." if try_knee else "Add tests at higher stress."
    else:
        return
    raise FemfatError(f"the slope comes out as {slope:.3g}, outside 1 to 50: {cause}. {remedy}")


def _unmarked(cycles: FloatArray, runout: BoolArray) -> Iterator[Notice]:
    """Machines stop at a set count, but specimens do not break at one."""
    longest = cycles.max()
    count = int(((cycles == longest) & ~runout).sum())
    is_round = longest >= 1e6 and longest == float(f"{longest:.0e}")
    if count > 1 or (count and is_round):
        message = (
            f"{count} of the failures ended at exactly {longest:,.0f} cycles, the longest, as run-outs do. If they did "
            "not break, mark them as run-outs: the slope and scatter are wrong without that."
        )
        yield Notice("unmarked-runouts", message)


def _limit(knee: Likelihood, peak: Peak) -> tuple[float, float | None]:
    """The median limit, and its scatter if the tests show one."""
    if peak.gain_over(knee.sharp_peak(peak)) > 0.01:
        return peak.at.limit, math.exp(peak.at.limit_scatter)
    # Any limit from the lowest failure down to the next run-out fits alike. The run-out is the safe end.
    below = knee.x[knee.runout & (knee.x <= knee.x[~knee.runout].min())]
    return float(below.max() if len(below) else peak.at.limit), None


def _tested(likelihood: Likelihood, peak: Peak) -> list[float]:
    """The stretch of the line that lies within both the stresses and the lives of the failures."""
    x, y = likelihood.x[~likelihood.runout], likelihood.y[~likelihood.runout]
    on_line = peak.at.life - peak.at.slope * x
    low, high = max(on_line.min(), y.min()), min(on_line.max(), y.max())
    return [float(10**end) for end in ((low, high) if low < high else (on_line.min(), on_line.max()))]


def _limit_doubts(limit: Estimate, scatter: float | None, gain: float, stress: FloatArray) -> Iterator[Notice]:
    causes = {
        "a line with no limit explains the tests nearly as well": gain < _LIMIT_SHOWN or limit.low is None,
        f"it lies below the lowest stress tested, {stress.min():.4g} MPa": limit.value < 0.999 * stress.min(),
    }
    if held := [cause for cause, holds in causes.items() if holds]:
        message = (
            f'the fatigue limit is in doubt: {", and ".join(held)}. Assess with miner = "elementary", which ignores it.'
        )
        yield Notice("knee-doubtful", message)
    if scatter is None:
        message = (
            "the tests do not show how the fatigue limit scatters, so it is put at the highest run-out with no failure "
            f"below it, {limit.value:.4g} MPa. To settle it, test until two levels have both failures and run-outs."
        )
        yield Notice("limit-unsettled", message)


def _line_doubts(likelihood: Likelihood, peak: Peak, slope: Estimate, scatter: float | None) -> Iterator[Notice]:
    broken = likelihood.x[~likelihood.runout]
    if scatter is None:
        message = "the failures lie exactly on a line, as tests never do. The curve has no scatter of life from them."
        yield Notice("no-scatter", message)
        return
    if len(broken) < _FEW:
        low = 100 * (1 - math.sqrt((len(broken) - 2) / len(broken)))
        message = (
            f"with only {len(broken)} failures the scatter is uncertain, and reads about {low:.0f} % low or more. "
            "A curve moved by it to a high survival is not safe: add tests, or take the scatter from a standard."
        )
        yield Notice("few-tests", message)
    if slope.low is None or slope.high is None or slope.high - slope.low > slope.value:
        message = (
            "the slope's interval is wider than the slope itself, so lives outside the tested stresses are not "
            "known. Add tests over a wider span of stress."
        )
        yield Notice("slope-uncertain", message)
    has_middle = ((broken > broken.min() + _ONE_LEVEL) & (broken < broken.max() - _ONE_LEVEL)).any()
    if has_middle and len(broken) > 3:
        bowed = likelihood.climb([peak.at], bowed=True)
        if bowed.gain_over(peak) > likelihood.allowed_loss(0.99, coefficients=3):
            where = "at middling stresses" if bowed.at.bow > 0 else "at the highest and lowest stresses"
            message = (
                f"the tests bend away from a straight line, which overstates life {where}. Look at the plot, and fit "
                "only the levels near the stresses in service."
            )
            yield Notice("not-straight", message)


def _assumptions(curve: SNCurve, stress_is: Measure, scatter: float | None) -> Iterator[str]:
    yield (
        f"Each stress is {'a range' if stress_is == 'range' else 'an amplitude'}. Life is log-normal with one scatter "
        "at all stresses, and a run-out says only that life is longer."
    )
    if curve.knee_cycles:
        yield (
            "The model is a knee: Basquin's line, and a log-normal fatigue limit. The tests do not say what holds "
            'below it in service, so an assessment needs miner = "original", "elementary" or "haibach".'
        )
    else:
        yield "The model is a line (the default): Basquin's, with no fatigue limit."
    if curve.knee_cycles and curve.scatter_log_cycles:
        which = "the limit's, times the slope" if curve.scatter_log_cycles > (scatter or 0) else "that of life"
        yield f"In a study, survival moves the line and the limit by one scatter. The curve has the wider: {which}."
    yield (
        "The curve is the median, for the mean stress, surface and size of the specimens. It is for local stress: "
        'if they were notched or welded and their stress is nominal, add stress = "nominal".'
    )
