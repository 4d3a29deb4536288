import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from femfat import FemfatError
from femfat.materials.fitting import fit_curve


def series(levels, each, seed, stop=np.inf, limit=None, limit_scatter=0.03, scatter=0.2):
    """Tests of a steel that lasts 1e6 cycles at 200 MPa, with a slope of 6."""
    random = np.random.default_rng(seed)
    stress = np.repeat(np.array(levels, dtype=float), each)
    life = 1e6 * (200 / stress) ** 6 * 10 ** random.normal(0, scatter, len(stress))
    if limit:
        life[stress < limit * 10 ** random.normal(0, limit_scatter, len(stress))] = np.inf
    return stress, np.minimum(life, stop), life > stop


def codes(fit):
    return {notice.code for notice in fit.warnings}


def plain_likelihood(tests, life, slope, scatter, limit=1e-9, limit_scatter=0.01):
    """``life`` is log10 of the cycles at 200 MPa."""
    stress, cycles, runout = tests
    lives = stats.norm(life - slope * np.log10(stress / 200), abs(scatter))
    can_break = stats.norm.cdf(np.log10(stress / limit) / abs(limit_scatter))
    chance = np.where(runout, 1 - can_break * lives.cdf(np.log10(cycles)), can_break * lives.pdf(np.log10(cycles)))
    return np.log(chance + 1e-300).sum()


def climb(function, start):
    found = optimize.minimize(lambda at: -function(*at), start, method="Nelder-Mead", tol=1e-6)
    return found.x, -found.fun


def test_without_runouts_it_is_least_squares_with_students_and_fiellers_intervals():
    stress, cycles, _ = series([150, 200, 250, 300], 2, seed=1)
    fit = fit_curve(stress, cycles, stress_is="range")
    x, y = np.log10(stress), np.log10(cycles)
    line, t = stats.linregress(x, y), stats.t.ppf(0.975, 6)
    squares = ((y - line.intercept - line.slope * x) ** 2).sum()
    assert dataclasses.astuple(fit.slope) == pytest.approx(-line.slope + t * line.stderr * np.array([0, -1, 1]))
    assert fit.scatter_log_cycles == pytest.approx(np.sqrt(squares / 8))
    assert fit.curve.cycles_at(stress) == pytest.approx(10 ** (line.intercept + line.slope * x), rel=1e-5)
    for end, side in ((fit.strength.low, 1), (fit.strength.high, -1)):
        error = np.sqrt(squares / 6 * (1 / 8 + (np.log10(end) - x.mean()) ** 2 / (8 * x.var())))
        band = line.intercept + line.slope * np.log10(end) - side * t * error
        assert band == pytest.approx(np.log10(fit.curve.cycles))
    assert "every test is taken as a failure" in fit.assumptions[0]
    assert codes(fit) == {"few-tests"}


def test_a_censored_line_is_recovered_where_least_squares_is_not():
    stress, cycles, runout = series([150, 170, 200, 250, 300], 200, seed=2, stop=3e6)
    fit = fit_curve(stress, cycles, runout, stress_is="range")
    assert runout.mean() > 0.25
    assert fit.slope.low < 6 < fit.slope.high < fit.slope.low + 0.3
    assert fit.curve.range_at(1e6) == pytest.approx(200, rel=0.005)
    assert fit.scatter_log_cycles == pytest.approx(0.2, rel=0.05)
    assert not fit.warnings
    assert -stats.linregress(np.log10(stress), np.log10(cycles)).slope < 5.5


def test_a_knee_is_recovered():
    tests = series([160, 170, 180, 190, 200, 250, 300], 60, seed=3, stop=1e7, limit=180)
    fit = fit_curve(*tests, stress_is="amplitude", model="knee")
    assert fit.slope.low < 6 < fit.slope.high
    assert fit.fatigue_limit.low < 180 < fit.fatigue_limit.high < fit.fatigue_limit.low + 8
    assert fit.scatter_log_limit == pytest.approx(0.03, rel=0.2)
    assert fit.curve.knee_cycles == pytest.approx(1e6 * (200 / 180) ** 6, rel=0.1)
    assert fit.curve.range_at(1e9) == pytest.approx(2 * fit.fatigue_limit.value)
    assert not fit.warnings
    assert "knee-likely" in codes(fit_curve(*tests, stress_is="amplitude"))


def test_the_line_and_its_interval_match_a_plain_likelihood():
    tests = series([150, 170, 200, 250], 6, seed=4, stop=3e6)
    fit = fit_curve(*tests, stress_is="range")
    (life, slope, scatter), top = climb(lambda *at: plain_likelihood(tests, *at), [6, 6, 0.2])
    found = np.log10(fit.curve.cycles_at([200])[0]), fit.slope.value, fit.scatter_log_cycles
    assert found == pytest.approx((life, slope, scatter), rel=1e-5)
    _, edge = climb(lambda life, scatter: plain_likelihood(tests, life, fit.slope.high, scatter), [6, 0.2])
    n = (~tests[2]).sum()
    assert 2 * (top - edge) == pytest.approx(n * np.log(1 + stats.t.ppf(0.975, n - 2) ** 2 / (n - 2)), rel=1e-4)


def test_the_knee_matches_a_plain_likelihood_and_keeps_the_wider_scatter():
    tests = series([160, 175, 190, 205, 250, 300], 6, seed=5, stop=5e6, limit=180, limit_scatter=0.06, scatter=0.12)
    fit = fit_curve(*tests, stress_is="range", model="knee")
    (_, *expected), _ = climb(lambda *at: plain_likelihood(tests, *at), [6, 6, 0.12, 180, 0.06])
    found = fit.slope.value, fit.scatter_log_cycles, fit.fatigue_limit.value, fit.scatter_log_limit
    assert found == pytest.approx(expected, rel=1e-4)
    safe = fit.curve.model_copy(update={"survival": 0.9})
    assert safe.range_at(1e9) == pytest.approx(expected[2] / 10 ** (stats.norm.ppf(0.9) * expected[3]), rel=1e-4)


def test_a_test_that_was_stopped_early_says_nothing():
    stress, cycles, runout = series([150, 200, 250, 300], 4, seed=6)
    plain = fit_curve(stress, cycles, runout, stress_is="range")
    more = fit_curve([*stress, 200], [*cycles, 100], [*runout, True], stress_is="range")
    assert more.slope.value == pytest.approx(plain.slope.value, rel=1e-5)
    with pytest.raises(FemfatError, match="show no fatigue limit"):
        fit_curve([*stress, 200], [*cycles, 100], [*runout, True], stress_is="range", model="knee")


def test_an_amplitude_is_half_a_range_and_series_serve():
    stress, cycles, runout = map(pd.Series, series([150, 200, 300], 4, seed=7, stop=5e6))
    by_range = fit_curve(stress, cycles, runout, stress_is="range")
    by_amplitude = fit_curve(stress / 2, cycles, runout.astype(int), stress_is="amplitude")
    assert by_amplitude.curve.cycles_at([180]) == pytest.approx(by_range.curve.cycles_at([180]), rel=1e-5)
    assert json.loads(json.dumps(by_range.to_dict(), allow_nan=False)) == by_range.to_dict()
    with pytest.raises(dataclasses.FrozenInstanceError):
        by_range.curve = None


def test_the_curve_claims_no_stress_that_was_not_tested():
    low, high = fit_curve(*series([180, 200, 220], 9, seed=8, scatter=0.3), stress_is="range").curve.tested_ranges
    assert (low, high) == pytest.approx((180, 220))


def test_a_limit_between_two_levels_is_put_at_the_lower():
    tests = series([150, 200, 250, 300], 4, seed=9, stop=1e8, limit=175, limit_scatter=1e-6)
    fit = fit_curve(*tests, stress_is="range", model="knee")
    assert (fit.fatigue_limit.value, fit.scatter_log_limit) == (pytest.approx(150), None)
    assert codes(fit) == {"limit-unsettled"}


def test_doubts_are_warned_of():
    stress = np.repeat([150.0, 200, 300], 6)
    scatter = 10 ** np.tile(np.linspace(-0.1, 0.1, 6), 3)
    assert codes(fit_curve(stress, np.repeat([1e7, 3e5, 1e5], 6) * scatter, stress_is="range")) == {"not-straight"}
    stopped = series([150, 200, 300], 6, seed=1, stop=4e6)
    assert "unmarked-runouts" in codes(fit_curve(*stopped[:2], stress_is="range"))
    close = fit_curve(*series([195, 200, 205], 5, seed=2), stress_is="range")
    assert "slope-uncertain" in codes(close)
    stress = np.unique(stress)
    exact = fit_curve(stress, 1e6 * (200 / stress) ** 5, stress_is="range")
    assert (exact.slope.value, exact.curve.scatter_log_cycles) == (pytest.approx(5), None)
    assert codes(exact) == {"no-scatter"}


STRESS, CYCLES = [300, 250, 200, 150], [1e5, 2e5, 1e6, 5e6]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"runout": [True] * 4}, "0 of the 4 tests failed"),
        ({"runout": [0, 0, 1, 1]}, "three failures or more"),
        ({"stress": [], "cycles": []}, "0 of the 0 tests"),
        ({"stress": [200, 200, 200.5, 150], "runout": [0, 0, 0, 1]}, "one stress level"),
        ({"cycles": CYCLES[::-1]}, "life does not fall"),
        ({"stress": [206, 204, 202, 200]}, "outside 1 to 50"),
        ({"stress": np.array(STRESS) * 1e6}, "Check the unit"),
        ({"model": "knee"}, "no run-outs"),
        ({"model": "knees"}, "Did you mean 'knee'"),
        ({"stress_is": None}, "range, amplitude"),
        ({"stress": [300, -250, 200, 150]}, "test 2: stress is -250"),
        ({"cycles": [1e5, 2e5, np.nan, 5e6]}, "test 3: cycles is nan"),
        ({"cycles": np.ma.masked_greater(CYCLES, 2e6)}, "test 4: cycles is nan"),
        ({"cycles": CYCLES[:3]}, "lengths differ"),
        ({"runout": ["Failure", "Failure", "Failure", "RunOut"]}, "True or False"),
        ({"runout": [0, 0, 0, 2]}, "test 4: runout is 2"),
        ({"runout": False}, "0 dimensions"),
    ],
)
def test_what_cannot_be_fitted_is_refused(change, message):
    with pytest.raises(FemfatError, match=message):
        fit_curve(**{"stress": STRESS, "cycles": CYCLES, "stress_is": "range"} | change)
