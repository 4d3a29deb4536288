import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from femfat.study.varying.sizing import search
from tests.plants import codes
from tests.studies import study


def searched(life, low, high, years):
    tried = set()
    value = search(lambda x: (tried.add(x), (life(x), 0.0))[1], low, high, years)
    return value, len(tried)


@given(st.floats(0.02, 0.98), st.floats(1, 15), st.sampled_from([-1, 1]), st.floats(0.1, 5), st.floats(1e-2, 1e3))
def test_a_smooth_life_is_found_in_ten_tries(share, slope, sign, bend, size):
    def life(x):
        return (1 + bend * math.sqrt(size / x)) ** (sign * slope)

    years = life(size * 20**share)
    value, tries = searched(life, size, 20 * size, years)
    assert years <= life(value) <= 1.01 * years and tries <= 10


def test_a_jump_is_found_from_its_safe_side():
    value, tries = searched(lambda x: math.inf if x > 7.3 else x**3 / 100 * (x > 4), 2, 20, 40)
    assert 7.3 < value < 7.3 * 1.003 and tries <= 13


def test_a_peak_between_two_ends_that_fail_is_found():
    value, _ = searched(lambda x: 50 * math.exp(-(((x - 6.5) / 1.5) ** 2)), 1, 20, 40)
    assert value == pytest.approx(6.5 - 1.5 * math.sqrt(math.log(1.25)), abs=0.02)


def test_a_range_through_zero():
    assert searched(lambda x: 40 * math.exp(-x / 30), -100, 70, 40)[0] == pytest.approx(-0.15, abs=0.15)


@pytest.mark.parametrize(
    ("setting", "life", "value", "unit"),
    [
        ("link.thickness=10:100", "40", 60 * 0.02**0.2, "mm"),
        ("link.thickness=4 in:10 mm", "350400 h", 60 * 0.02**0.2 / 25.4, "in"),
        ("run.scale=1:9", "40 years", 50**0.2, None),
    ],
)
def test_the_value_is_that_of_the_closed_form(cli, write, setting, life, value, unit):
    found = cli("size", study(write), setting, "--life", life, "--json").json
    assert (found["value"], found["unit"]) == (pytest.approx(value, rel=2e-3), unit)
    assert 40 <= found["life_years"] <= 40.4 and len(found["tried"]) <= 4


def test_a_range_that_all_lasts_gives_its_weaker_end(cli, write):
    found = cli("size", study(write), "link.thickness=60:90", "--life", 40, "--json").json
    assert (found["value"], found["life_years"]) == (60, pytest.approx(2000)) and "whole-range-lasts" in codes(found)


def test_a_jump_at_a_cut_off_and_a_life_that_turns_are_warned_of(cli, write):
    path = study(write, ("slope = 5", "slope = 5, cutoff_range = 105"))
    found = cli("size", path, "link.thickness=60:200", "--life", 1e5, "--json").json
    assert 120 <= found["value"] < 120.4 and found["life_years"] is None and "life-jumps" in codes(found)
    by_formula = study(write, ("handbook_kt = { pull = 3 }", ""))
    assert "life-turns" in codes(cli("size", by_formula, "link.hole=40:178", "--life", 4000, "--json").json)


def test_static_failure_is_no_life(cli, write):
    weak = ("slope = 5 }", 'slope = 5 }\nmean_stress = "goodman"'), ("hole = 120", 'hole = 120\nmaterial = "m"')
    path = study(write, *weak, more="[material.m]\ntensile_strength = 420")
    found = cli("size", path, "link.thickness=5:100", "--life", 2000 * 0.75**5, "--json").json
    assert found["value"] == pytest.approx(60, rel=2e-3) and "static" in found["tried"][0]["error"]


def test_the_radius_that_would_have_lasted(cli, root):
    arguments = root / "examples/broken-shaft/study.toml", "larger radius.radius=80:200", "--life", 40, "--json"
    found = cli("size", *arguments).json
    assert found["value"] == pytest.approx(143.4, abs=0.6) and len(found["tried"]) <= 10
    assert [each["code"] for each in found["warnings"]] == ["other-part-shorter"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["link.thickness=5:20", "--life", "40"], "The longest life is 8.23 years, at 20 mm. Widen"),
        (["link.length=900:2000", "--life", "4000"], "whatever link.length is"),
        (["link.hole=100:300", "--life", "40"], "at link.hole = 300"),
        (["link.hole=100", "--life", "40"], "no range"),
        (["link.hole=5:5", "--life", "40"], "the same"),
        (["link.hole=5:9", "--life", "0"], "no life"),
        (["link.hole=5:9", "--life", "4", "--assessment", "wb"], "none named 'wb'"),
    ],
)
def test_mistakes(cli, write, arguments, words):
    done = cli("size", study(write), *arguments, "--json")
    assert (done.status, done.out) == (2, "") and words in done.err
