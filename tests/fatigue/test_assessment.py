from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import femfat
from femfat.fatigue import history, search
from femfat.fatigue.course import Course
from femfat.fatigue.proportional import count_once
from femfat.fatigue.rules import StressRule, power_rule
from tests import plain
from tests.chain import CURVE, METHODS, POINT, codes, damage_map, random_map


def assert_like_exact(stress_map, loads, method, tolerance, **options):
    fast, exact = (damage_map(stress_map, loads, "MPa", method, exact=each, **options) for each in (False, True))
    assert fast.peak_damage_per_year == pytest.approx(exact.peak_damage_per_year, rel=1e-3, abs=0)
    assert fast.peak_damage_per_year == fast.damage_per_year.max()
    telling = exact.damage_per_year > 1e-3 * exact.peak_damage_per_year
    np.testing.assert_allclose(fast.damage_per_year[telling], exact.damage_per_year[telling], rtol=tolerance)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6), samples=st.sampled_from([9, 1500]))
def test_counting_once_gives_the_map_of_direct_counting(method, seed, samples):
    rng = np.random.default_rng(seed)
    signal = rng.normal(size=samples) * 20
    loads = {"a": signal + 15, "b": 4 - 0.5 * signal, "c": 30.0}
    options = {"mean_stress": "goodman"} if method == "stress-life" else {}
    assert_like_exact(random_map(rng, [(load, "both") for load in loads], 30), loads, method, 0.05, **options)


@pytest.mark.parametrize("residue", ["half", "repeat"])
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), samples=st.sampled_from([9, 1500]), mean=st.sampled_from([-40, 0, 25]))
def test_counting_once_holds_for_pull_and_push(residue, seed, samples, mean):
    rng = np.random.default_rng(seed)
    stress_map = random_map(rng, [("a", "positive"), ("a", "negative")], 30)
    assert_like_exact(stress_map, {"a": rng.normal(size=samples) * 20 + mean}, "stress-life", 0.05, residue=residue)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), samples=st.sampled_from([10, 200]), proportional=st.booleans())
def test_the_coarsest_screening_finds_the_hot_spot_among_close_rivals(method, seed, samples, proportional):
    rng = np.random.default_rng(seed)
    signals = rng.normal(size=(1 if proportional else 3, samples)) * [[15], [10], [-12]] + 5
    loads = dict(zip("abc", signals, strict=True))
    rivals = random_map(rng, [(load, "both") for load in loads], 40)
    for mode in rivals.modes:
        mode.stress[1:] = mode.stress[0] + 0.05 * mode.stress[1:]
    with mock.patch.object(search, "QUICK", 0):
        fast = damage_map(rivals, loads, "MPa", method)
    exact = damage_map(rivals, loads, "MPa", method, exact=True)
    assert fast.peak_damage_per_year == pytest.approx(exact.peak_damage_per_year, rel=1e-3, abs=0)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6))
def test_a_small_map_under_unrelated_loads_is_that_of_direct_counting(method, seed):
    rng = np.random.default_rng(seed)
    loads = dict(zip("abc", rng.normal(size=(3, 200)) * 15, strict=True))
    stress_map = random_map(rng, [(load, "both") for load in loads], 40)
    assert_like_exact(stress_map, loads, method, 1e-3)


@pytest.mark.parametrize(
    ("method", "options"),
    [(method, {}) for method in ("shear", "findley", "strain-life", "neuber", "fatemi-socie")]
    + [
        ("stress-life", {"curve": CURVE | {"knee_cycles": 1e7}, "miner": rule}) for rule in ("original", "corten-dolan")
    ],
)
@settings(max_examples=3)
@given(seed=st.integers(0, 10**6))
def test_counting_once_holds_through_an_overload_and_a_knee(method, options, seed):
    rng = np.random.default_rng(seed)
    signal = np.append(rng.normal(size=700) * 15, 90) + 60
    assert_like_exact(random_map(rng, [("a", "both")]), {"a": signal}, method, 0.2 if options else 0.05, **options)


def test_proportional_loads_shrink_to_a_few_cycles_and_others_do_not():
    a, b = np.random.default_rng(0).normal(size=(2, 100_000))

    def short(syy):
        return count_once(
            POINT.modes[:2], Course({"sxx": a, "syy": syy}, np.ones(len(a)), np.array([len(a)])), power_rule(0, 5)
        )

    assert len(short(np.round(3 - 200 * a, 3)).course.ends) < 500
    assert short(a + 0.01 * b) is None


def test_the_default_path_counts_the_whole_record_at_a_few_points_only(monkeypatch, shaft_map):
    read = []
    damage = StressRule.tally

    def watched(self, modes, blocks: history.History, *rest):
        read.append(len(modes) * (blocks.weights.samples >= 50_000))
        return damage(self, modes, blocks, *rest)

    monkeypatch.setattr(StressRule, "tally", watched)
    damage_map(shaft_map, {"bending": np.random.default_rng(0).normal(size=50_000)}, "kNm")
    assert 0 < sum(read) < len(shaft_map.points) / 50


def test_a_force_that_changes_sign_passes_through_zero():
    tension = np.array([[1.0, 0, 0, 0, 0, 0]])
    modes = [femfat.Mode("F", "stress", tension, "positive"), femfat.Mode("F", "stress", 0.8 * tension, "negative")]
    both_pull = femfat.StressMap([[0, 0, 0]], [[0, 0, 1]], modes)
    found = damage_map(both_pull, {"F": [210, -210]}, "MPa").peak_damage_per_year
    assert found == pytest.approx(5e-7 * (1 + 0.8**5))


def test_events_are_summed_on_each_plane_before_the_worst_is_taken():
    unit = {"sxx": "MPa", "syy": "MPa"}
    events = [
        femfat.Event("along", {"sxx": [0, 210], "syy": 0}, unit, per_year=3),
        femfat.Event("across", {"sxx": 0, "syy": [0, 210]}, unit, per_year=2),
    ]
    damage = femfat.assess(POINT, femfat.Duty(events), METHODS["stress-life"]())
    assert damage.life_years == pytest.approx(2e6 / 3)
    assert [share.damage_per_year for share in damage.events] == pytest.approx([1.5e-6, 0])
    assert damage.events[0].damage_per_occurrence == pytest.approx(5e-7)

    summed = femfat.assess(POINT, femfat.Duty(events), METHODS["multiaxial"](), "SAE 1045")
    once = plain.multiaxial(np.array([[0, 0, 0], [210.0, 0, 0]]))
    assert summed.peak_damage_per_year == pytest.approx(5 * once, rel=1e-6, abs=0)


def test_an_event_that_never_happens_still_shows_what_it_would_cost():
    events = [femfat.Event(name, {"sxx": [0, 210]}, {"sxx": "MPa"}, rate) for name, rate in (("a", 1), ("b", 0))]
    never = femfat.assess(POINT, femfat.Duty(events), METHODS["stress-life"]()).events[1]
    assert (never.damage_per_year, never.damage_per_occurrence) == (0, pytest.approx(5e-7))


def test_a_point_near_a_load_is_never_the_hot_spot():
    mode = femfat.Mode("F", "stress", np.outer([1, 3, 0.5], [1, 0, 0, 0, 0, 0]))
    stress_map = femfat.StressMap(np.eye(3), np.tile([0, 0, 1], (3, 1)), [mode], surface=np.array([0, 2, 2]))
    damage = damage_map(stress_map, {"F": [0, 210]}, "MPa")
    assert damage.hot_spot == 0
    np.testing.assert_allclose(damage.damage_per_year, [5e-7, 0, 5e-7 / 32])
    assert damage.left_out.tolist() == [False, True, False]
    assert "243 times" in next(notice.message for notice in damage.warnings if notice.code == "near-load")


def test_the_number_of_threads_changes_no_digit(monkeypatch, shaft_map):
    loads = dict(zip(("bending", "torsion"), np.random.default_rng(0).normal(size=(2, 100)), strict=True))
    maps = []
    for threads in (1, 3):
        monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", threads)
        maps.append(damage_map(shaft_map, loads, "kNm").damage_per_year)
    np.testing.assert_array_equal(*maps)


@pytest.mark.parametrize(
    ("sxx", "method", "expected"),
    [
        ([-100, 100], "stress-life", set()),
        ([-100, 100], "multiaxial", set()),
        ([-100, 100], "per-plane", {"per-plane-conservative"}),
        ([150, 250], "stress-life", {"mean-stress-ignored"}),
        ([-400, 400], "multiaxial", {"above-yield"}),
        ([50, 50], "stress-life", {"no-damage"}),
        ([-400, 400], "stress-life", {"above-yield"}),
        ([-400, 400], "neuber", set()),
        ([-700, 700], "neuber", {"large-plasticity"}),
        ([290, 300], "findley", {"findley-steady-stress"}),
    ],
)
def test_warnings(sxx, method, expected):
    assert codes(damage_map(POINT, {"sxx": sxx}, "MPa", method).warnings) == expected


def test_a_swing_between_events_is_warned_of():
    events = [femfat.Event(str(low), {"sxx": [low, low + 10]}, {"sxx": "MPa"}, 1) for low in (-90, 0)]
    assert codes(femfat.assess(POINT, femfat.Duty(events), METHODS["stress-life"]()).warnings) == {
        "range-between-events"
    }


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: damage_map(POINT, {"sxx": [0, 1]}, "kN"), "is a force, but the load is a stress"),
        (lambda: damage_map(POINT, {"Sxx": [0, 1]}, "MPa"), "Did you mean 'sxx'"),
        (lambda: damage_map(POINT, {"sxx": [0, 1], "syy": [0, 1, 2]}, "MPa"), "same number"),
        (lambda: damage_map(POINT, {"sxx": [0, 1]}, "MPa", "multiaxial", residue="half"), "per-plane"),
        (lambda: femfat.Event("e", {"sxx": [0, 1]}, {}, 1), "no unit"),
        (lambda: femfat.Duty([femfat.Event(k, {k: [0, 1]}, {k: "MPa"}, 1) for k in ("sxx", "syy")]), "lacks the load"),
    ],
)
def test_mistakes(call, words):
    with pytest.raises(femfat.FemfatError, match=words):
        call()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("ripple", [0, 1], ids=["constant", "at the end of a long ramp"])
def test_static_failure_is_found_off_the_worst_plane(method, ripple):
    top = 680 if method == "stress-life" else 930
    across = np.linspace(0, top, 2000) + np.random.default_rng(0).uniform(-1, 1, 2000) if ripple else top
    unit = {"sxx": "MPa", "syy": "MPa"}
    run = femfat.Event("run", {"sxx": [-100, 100], "syy": 0}, unit, 1e6)
    fill = femfat.Event("fill", {"sxx": 0, "syy": across}, unit, 1)
    options = {"mean_stress": "goodman"} if method == "stress-life" else {}
    with pytest.raises(femfat.FemfatError, match="static failure in event 'fill'"):
        femfat.assess(POINT, femfat.Duty([run, fill]), METHODS[method](**options), "SAE 1045")


def test_wang_brown_finds_a_hot_spot_where_pull_and_push_stress_different_directions():
    pull = np.array([[2.0, 0, 0, 2, 0, 0]] + [[1.3 + i / 200, 0, 0, 0, 0, 0] for i in range(20)])
    push = np.vstack([[0, 1, 0, 1, 0, 0], -pull[1:]])
    modes = [femfat.Mode("F", "stress", pull, "positive"), femfat.Mode("F", "stress", push, "negative")]
    stress_map = femfat.StressMap(np.zeros((21, 3)), np.tile([0, 0, 1], (21, 1)), modes)
    force = plain.through_zero(np.array([0.0, -50, 50, -100]))
    history = np.outer(np.maximum(force, 0), [2, 0, 2]) + np.outer(np.maximum(-force, 0), [0, 1, 1])
    damage = damage_map(stress_map, {"F": [0, -50, 50, -100]}, "MPa", "multiaxial")
    assert (damage.hot_spot, damage.peak_damage_per_year) == (
        0,
        pytest.approx(plain.multiaxial(history), rel=1e-6, abs=0),
    )


@pytest.mark.parametrize("side", [1, -1])
def test_of_points_that_tie_the_hot_spot_is_the_most_stretched(shaft_map, side):
    event = femfat.Event("e", {"axial": [-250, 250], "bending": 15 * side}, {"axial": "kN", "bending": "kNm"}, 1)
    damage = femfat.assess(shaft_map, femfat.Duty([event]), METHODS["stress-life"]())
    assert damage.at_mm[:2] == pytest.approx([50 * side, 0], abs=1)
    assert damage.damage_per_year.argmax() == damage.hot_spot
    assert "mean-stress-ignored" in codes(damage.warnings)
