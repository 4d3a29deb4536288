import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import brentq

from femfat import FemfatError
from femfat.hydro.linkages import GateRing, KaplanRunner

OPENINGS = np.linspace(0, 1, 7)
RUNNER = {"blades": 5, "links": 2, "lever": 600, "link": 620, "offset": 560}
RUNNER |= {"keys": 3, "key_radius": 950, "link_radius": 750, "closed_angle": "-14 deg", "open_angle": "16 deg"}
RING = {"gates": 24, "gate_radius": 2700, "lever": 520, "link": 560, "ring_radius": 2200, "servo_radius": 2300}
RING |= {"servomotors": 2, "closed_angle": "120 deg", "open_angle": "60 deg"}


@st.composite
def linkages(draw):
    family, keys, angles = draw(st.sampled_from([(KaplanRunner, RUNNER, (-40, 40)), (GateRing, RING, (60, 130))]))
    ends = {key: f"{draw(st.floats(*angles))} deg" for key in ("closed_angle", "open_angle")}
    try:
        return family(**keys | ends | {key: keys[key] * draw(st.floats(0.8, 1.3)) for key in ("lever", "link")})
    except FemfatError:
        assume(False)


@given(linkages(), st.sampled_from(["servo", "moment"]))
def test_the_servomotors_work_is_the_trunnions(linkage, known):
    loads = linkage.loads(OPENINGS, known, np.full(7, 1e6))
    stroke = linkage.stroke(OPENINGS + 1e-5) - linkage.stroke(OPENINGS - 1e-5)
    servomotors, trunnions = (1, 5) if isinstance(linkage, KaplanRunner) else (2, 24)
    assert (stroke > 0).all() and loads[known] == pytest.approx(1e6)
    work = trunnions * loads["moment"] * abs(linkage.swing) * 2e-5
    assert servomotors * loads["servo"] * stroke == pytest.approx(work, rel=1e-5)


@given(linkages())
def test_each_pin_has_the_links_whole_force_and_a_stroke_gives_its_opening(linkage):
    loads = linkage.loads(OPENINGS, "servo", np.ones(7))
    other = ("lug_axial", "lug_transverse") if "lug_axial" in loads else ("ring_radial", "ring_tangential")
    for pair in (("lever_axial", "lever_transverse"), other):
        assert np.hypot(*map(loads.get, pair)) == pytest.approx(abs(loads["link"]) * linkage.links)
    assert linkage.opening_at(linkage.stroke(OPENINGS)) == pytest.approx(OPENINGS, abs=2e-4)


def test_a_runner_worked_by_hand():
    """With the lever level, the link of 500 leans by 300 in 400, and opening pushes it."""
    runner = KaplanRunner(**RUNNER | {"link": 500, "offset": 300, "closed_angle": "0 deg", "open_angle": "20 deg"})
    loads = {name: float(each[0]) for name, each in runner.loads(np.zeros(1), "servo", np.array([2000.0])).items()}
    expected = {"servo": 2000, "pin": -500, "link": -250, "lug_axial": -400, "lug_transverse": -300}
    expected |= {"lever_axial": 300, "lever_transverse": 400, "moment": 240_000, "key": -5 * 300 * 750 / (3 * 950)}
    assert loads == pytest.approx(expected)


@pytest.mark.parametrize("opening", [0.0, 0.4, 1.0])
def test_a_ring_agrees_with_the_thesis_search_for_its_pin(opening):
    def pins(share):
        angle = np.radians(120 - 60 * share)
        lever = np.array([520 * np.cos(angle), 2700 - 520 * np.sin(angle)])
        turn = brentq(
            lambda x: np.hypot(*(2200 * np.array([np.sin(x), np.cos(x)]) - lever)) - 560, np.arctan2(*lever), 1
        )
        return lever, turn

    ring, (lever, turn) = GateRing(**RING), pins(opening)
    assert ring.stroke(np.array([opening])) == pytest.approx(2300 * (turn - pins(0)[1]), abs=1e-6)
    # F r1 = z Ft r2, and opening draws the ring's pin away from the lever's.
    along = (2200 * np.array([np.sin(turn), np.cos(turn)]) - lever) / 560 @ [np.cos(turn), -np.sin(turn)]
    pull = ring.loads(np.array([opening]), "servo", np.array([1e5]))["link"]
    assert pull == pytest.approx(2 * 1e5 * 2300 / (24 * 2200) / along)


@pytest.mark.parametrize(
    ("family", "keys", "words"),
    [
        (KaplanRunner, RUNNER | {"link": 30}, "cannot join it to the crosshead"),
        (KaplanRunner, RUNNER | {"offset": 50, "link": 900, "open_angle": "100 deg"}, "in line with it"),
        (KaplanRunner, RUNNER | {"keys": None}, "all three, or none"),
        (GateRing, RING | {"ring_radius": 1000}, "cannot join it to the ring"),
        (GateRing, RING | {"open_angle": "120 deg"}, "apart"),
    ],
)
def test_a_linkage_that_cannot_work_is_refused(family, keys, words):
    with pytest.raises(FemfatError, match=words):
        family(**keys)
