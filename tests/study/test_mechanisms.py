import numpy as np
import pytest

from femfat import FemfatError
from tests.plants import SN, codes, first, miner, run, table

# With the lever level, the link is upright: 100 kNm on a trunnion is 100 kN on its two links, and 50 MPa in each.
STUDY = f"""
[mechanism.runner]
kind = "kaplan-runner"
blades = 4
links = 2
lever = 1000
link = 800
offset = 1000
closed_angle = "-10 deg"
open_angle = "10 deg"
force = [{{ channel = "a", scale = "1 m^2" }}, {{ channel = "b", scale = "-1 m^2" }}]
hydraulic_moment = "20 kNm"
friction_moment = "100 kNm"

[[part]]
kind = "point"
loads.sxx = {{ channel = "runner.link", scale = "1 MPa/kN" }}

{SN}
[[event]]
name = "run"
record = "record.csv"
per_year = 1000
"""
GOVERNOR = """
[event.governor]
frequency = "f"
nominal_frequency = "50 Hz"
set_point = "100 MW"
regulating_power = "100 MW/Hz"
response_time = "0 s"
cam = [{ power = "0 MW", gate = 0, blade = 0 }, { power = "200 MW", gate = 1, blade = 1 }]
blade_share = "50 %"
compare = { dead_band = "15 mHz", blade_step = ["0.3 deg", "5 %"] }
"""
TIME = ("s", np.arange(4))


@pytest.mark.parametrize(
    ("position", "key"),
    [
        (("%", 50), ""),
        (("deg", 15), 'position = { channel = "position", closed = "5 deg" }'),
        (("mm", 1000 * np.sin(np.radians(10)) - 0.144), ""),
    ],
)
def test_pressures_load_the_link_however_the_position_is_logged(write, position, key):
    write("record.csv", table(time=TIME, a=("bar", [20, 30, 20, 10]), b=("bar", 18), position=position))
    result = run(write, STUDY, ("blades = 4", f"blades = 4\n{key}"))
    (moved,) = result["plant"][0]["mechanisms"]
    assert moved["loads"]["link"] == pytest.approx([-150, 100], rel=1e-4) and moved["forces_from"] == "servomotor"
    assert first(result)["damage_per_year"] == pytest.approx(miner(250, 1000), rel=1e-3)


def test_with_no_pressures_each_reversal_swings_the_friction(write):
    write("record.csv", table(time=("s", np.arange(401)), position=("%", 50 + np.sin(np.arange(401) * np.pi / 20))))
    result = run(write, STUDY)
    (moved,) = result["plant"][0]["mechanisms"]
    assert (moved["reversals"], moved["reversals_per_year"]) == (20, 20_000)
    assert (moved["travel_deg"], moved["stroke_mm"]) == pytest.approx((8, 8 * np.radians(1000)), rel=1e-4)
    assert moved["loads"]["moment"] == pytest.approx([-80, 120])
    assert first(result)["damage_per_year"] == pytest.approx(miner(100, 10_000), rel=5e-3)
    assert "force-modelled" in codes(result)


def test_a_sensors_noise_is_warned_of_and_a_wind_up_takes_it_out(write):
    write("record.csv", table(time=("s", range(300)), position=("%", np.random.default_rng(0).normal(50, 0.01, 300))))
    noisy, wound = run(write, STUDY), run(write, STUDY, ("blades = 4", 'blades = 4\nwind_up = "0.5 %"'))
    assert "reversals-in-noise" in codes(noisy) - codes(wound)
    assert wound["life_years"] > 1000 * noisy["life_years"]


def test_a_record_that_moves_one_way_comes_back_with_friction(write):
    write("record.csv", table(time=TIME, position=("%", [49, 50, 51, 51])))
    assert first(run(write, STUDY))["damage_per_year"] == pytest.approx(miner(100, 1000), rel=1e-3)


def test_slow_noise_a_fraction_headed_percent_and_moves_in_no_record_are_warned_of(write):
    noise = np.random.default_rng(0).normal(50, 0.01, 100).repeat(10)
    for position, code in ((noise, "reversals-in-noise"), (np.linspace(0.3, 0.7, 1000), "doubtful-unit")):
        write("record.csv", table(time=("s", range(1000)), position=("%", position)))
        assert code in codes(run(write, STUDY))
    steps = '[[event]]\nname = "day"\nkind = "sequence"\nsteps = [{ event = "run" }]\nper_year = 1'
    assert "friction-left-out" in codes(
        run(write, STUDY + steps, ('record = "record.csv"', 'channels.position = "30 %"'))
    )


def test_a_governor_takes_every_sample_under_coarse_stamps(write):
    seconds, lives = np.arange(3600), []
    for stamps in (seconds, seconds // 60 * 60):
        write("record.csv", table(time=("s", stamps), f=("Hz", 50 + 0.02 * np.sin(seconds / 5))))
        lives.append(run(write, STUDY + GOVERNOR, ('"0 s"', '"20 s"'), ("compare", "#"))["life_years"])
    assert lives[1] == pytest.approx(lives[0])


def test_filters_are_compared_by_the_cycles_that_they_leave(write, tmp_path):
    """Of every five swings, four are of ±10 mHz, or 0.2° from end to end, and one of ±40 mHz."""
    swings = np.tile([0.01, 0.01, 0.01, 0.01, 0.04], 4)[:, None] * np.sin(np.arange(40) * np.pi / 20)
    write("record.csv", table(time=("s", range(800)), f=("Hz", 50 + swings.ravel())))
    result = run(write, STUDY + GOVERNOR, out=tmp_path / "out")
    plain, band, step, stuck = result["plant"][1]["trials"]
    assert plain["life_years"] == result["life_years"] == pytest.approx(1 / miner(100, 20_000), rel=0.01)
    assert [plain["life_gained"], band["life_gained"], step["life_gained"]] == pytest.approx([1, 5, 5], rel=0.01)
    assert plain["mechanisms"][0]["travel_deg"] == pytest.approx(4 * (4 * 0.4 + 1.6), rel=0.02)
    assert band["regulation_lost"] == pytest.approx(np.linalg.norm(swings.clip(-0.015, 0.015)) / np.linalg.norm(swings))
    assert (stuck["life_years"], stuck["regulation_lost"]) == (None, pytest.approx(0.5))
    assert {"run.filters.png", "run.movement.png"} <= {path.name for path in (tmp_path / "out").iterdir()}


def test_parts_are_ranked_and_an_event_may_give_a_members_force_itself(write):
    more = '[[part]]\nname = "pin"\nkind = "point"\nloads.sxx = { channel = "runner.pin", scale = "1 MPa/kN" }\n'
    own = 'name = "test"\nper_year = 1\nchannels = { "runner.link" = "1 kN", "runner.pin" = "2 kN" }'
    write("record.csv", table(time=TIME, a=("bar", [20, 30, 20, 10]), b=("bar", 18), position=("%", 50)))
    ranking = run(write, f"{STUDY}\n[[event]]\n{own}\n{more}")["ranking"]
    assert [each["part"] for each in ranking] == ["pin", "point"]
    assert ranking[1]["life_years"] == pytest.approx(32 * ranking[0]["life_years"])


@pytest.mark.parametrize(
    ("columns", "changes", "words"),
    [
        ({"a": ("bar", 1), "position": ("%", 50)}, [], "no channel 'b'"),
        ({"a": ("bar", 1), "b": ("bar", 1)}, [], "no channel 'position'"),
        ({"position": ("-", 50)}, [], "5000% of the way"),
        ({"position": ("deg", 5)}, [], "say what it reads when closed"),
        ({"position": ("bar", 5)}, [], "must be a share of the range"),
        ({"position": ("%", 5)}, [("runner.link", "runner.lnk")], "Did you mean 'runner.link'"),
        ({"position": ("%", 5)}, [("runner.link", "runner.key")], "Give it keys"),
        ({"position": ("%", 5)}, [('hydraulic_moment = "20 kNm"', "")], "give both"),
        ({"position": ("%", 5)}, [("[mechanism.runner]", "[[mechanism]]")], "needs a name"),
        ({"position": ("%", 5)}, [("blades = 4", 'blades = 4\nwind_up = "35 deg"')], "over a tenth"),
        ({"f": ("Hz", 60)}, [("per_year = 1000", f"per_year = 1{GOVERNOR}")], "far from 50 Hz"),
        ({"f": ("rpm", 50)}, [("per_year = 1000", f"per_year = 1{GOVERNOR}")], "no frequency"),
        (
            {"f": ("Hz", 50)},
            [("per_year = 1000", f"per_year = 1{GOVERNOR}"), ("blade_share", "#")],
            "needs blade_share",
        ),
    ],
)
def test_mistakes_are_named(write, columns, changes, words):
    write("record.csv", table(time=TIME, **columns))
    with pytest.raises(FemfatError, match=words):
        run(write, STUDY, *changes)
