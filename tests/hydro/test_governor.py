import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from femfat.hydro.friction import grip, reversals
from femfat.hydro.governor import Governor, lagged, last_steps, regulation_lost

MW = 1e9
CAM = [{"power": "0 MW", "gate": 0, "blade": 0}, {"power": "200 MW", "gate": "80 %", "blade": "100 %"}]
KEYS = {"frequency": "f", "nominal_frequency": "50 Hz", "set_point": "100 MW", "response_time": "0 s", "cam": CAM}
WALKS = st.lists(st.integers(-5, 5), min_size=2, max_size=60).map(lambda steps: np.cumsum(steps) / 8)


def respond(frequency, step=1.0, **keys):
    governor = Governor(**KEYS | ({} if "droop" in keys else {"regulating_power": "300 MW/Hz"}) | keys)
    return governor.respond(np.asarray(frequency, dtype=float), np.full(len(frequency), step), np.radians(35))


def test_the_thesis_30_mw_for_a_tenth_of_a_hertz():
    for keys in ({}, {"droop": "1 %", "rated_power": "150 MW"}):
        found = respond([50, 49.9, 50.1, 49], **keys)
        assert found.power / MW == pytest.approx([100, 130, 70, 200])
        assert found.gate == pytest.approx([0.4, 0.52, 0.28, 0.8]) and found.limited == 0.25


def test_a_dead_band_is_taken_off_each_side():
    assert respond([50.005, 49.97, 50.02], dead_band="10 mHz").power / MW == pytest.approx([100, 106, 97])


@pytest.mark.parametrize("keys", [{"low_pass": "10 s"}, {"low_pass": "15.9155 mHz"}, {"response_time": "10 s"}])
def test_a_lag_loses_what_its_transfer_function_does(keys):
    times, omega = np.arange(0, 6000, 0.05), 0.1
    frequency = 50 + 0.02 * np.sin(omega * times)
    filtered, plain = respond(frequency, 0.05, **keys), respond(frequency, 0.05)
    assert np.ptp(filtered.power[-2000:]) / MW == pytest.approx(12 / np.hypot(1, 10 * omega), rel=1e-3)
    lost = regulation_lost(filtered, plain, 100 * MW, np.ones(len(times)))
    assert lost == pytest.approx(abs(1 - 1 / (1 + 10j * omega)), rel=5e-3)


@given(st.lists(st.floats(0, 20), min_size=1, max_size=30))
def test_a_lag_is_exact_on_uneven_steps(steps):
    steps = np.array([0, *steps])
    assert lagged(np.append(0.0, np.ones(len(steps) - 1)), steps, 7.0) == pytest.approx(1 - np.exp(-steps.cumsum() / 7))


def test_held_blades_lose_their_share_of_the_power():
    """0.35° is 1 % of the range, or 2 MW."""
    found = respond(50 - np.array([0, 1, 1.5, 2.5, 1]) / 300, blade_step="0.35 deg", blade_share="40 %")
    assert found.blade == pytest.approx([0.5, 0.5, 0.5, 0.5125, 0.5125])
    assert found.power / MW == pytest.approx([100, 100.6, 100.9, 102.5, 101.6])


@given(WALKS, st.sampled_from([0, 0.25, 1]))
def test_blades_stay_within_a_step_and_move_by_no_less(demand, step):
    held = demand[last_steps(demand, step)]
    assert (np.abs(held - demand) <= step).all()
    assert ((np.diff(held) == 0) | (np.abs(np.diff(held)) >= step)).all()


@given(WALKS)
def test_friction_has_the_sign_of_the_last_move(opening):
    signs = [0.0]
    for move in np.diff(opening):
        signs.append(np.sign(move) or signs[-1])
    assert grip(opening, 0.0).tolist() == signs
    assert len(reversals(grip(opening, 0.0))) == np.count_nonzero(np.abs(np.diff(signs)) == 2)


def test_friction_winds_over_within_its_move():
    shares = grip(np.array([0, 1, 0.95, 1, 0.9, 0.8, 0.7, 1]), 0.2)
    assert shares == pytest.approx([0, 1, 0.5, 1, 0, -1, -1, 1])
    assert len(reversals(shares)) == 2
