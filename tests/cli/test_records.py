import numpy as np
import pytest
from matplotlib.image import imread

from tests.records.reading import table

ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]


def ranges(outcome):
    return sorted((each["range"], each["count"]) for each in outcome.json["cycles"])


def test_next_months_file_continues_this_months(cli, write, tmp_path):
    first, second = (
        write("a.csv", table(range(4), F=ASTM[:4], G=range(4))),
        write("b.csv", table(range(5), F=ASTM[4:], G=range(5))),
    )
    whole = [(3, 0.5), (4, 0.5), (4, 1), (6, 0.5), (8, 0.5), (8, 0.5), (9, 0.5)]
    assert ranges(cli("count", first, second, "--channel", "f", "--json")) == whole
    cli("count", first, "--channel", "F", "--save", state := tmp_path / "a.count")
    assert ranges(cli("count", second, "--resume", state, "--json")) == whole
    assert "count twice" in cli("count", first, "--resume", state).err
    for more, words in [
        (("--save", state), "overwritten"),
        (("--channel", "G"), "of the channel 'F'"),
        (("--unit", "F=bar"), "in kN"),
    ]:
        outcome = cli("count", second, "--resume", state, *more)
        assert outcome.status == 2 and words in outcome.err


def test_a_fault_late_in_a_record_leaves_no_output_and_no_state(cli, write, tmp_path, small_pieces):
    path = write("a.csv", table(range(3000), F=[*np.sin(range(2999)), np.nan]))
    outcome = cli("count", path, "--json", "--save", tmp_path / "state")
    assert (outcome.status, outcome.out, list(tmp_path.iterdir())) == (2, "", [path])


def test_json_has_every_digit_and_a_constant_has_no_cycles(cli, write):
    values = [0.1, 1e-7 / 3, 1e22 / 3]
    found = cli("count", write("a.csv", table(range(3), F=values)), "--json").json["cycles"]
    assert [each["range"] for each in found] == np.abs(np.diff(values)).tolist()
    assert cli("count", write("b.csv", "F\n7\n7\n"), "--json").json == {"residue": "half", "cycles": []}


def test_flags_read_and_condition_and_say_so(cli, write):
    path = write("a.csv", "F\n" + "\n".join(map(str, [50, *ASTM[:4], -5, *ASTM[4:]])))
    flags = ["--sample-rate", "1Hz", "--start", "1s", "--marker", "-5", "--missing", "bridge", "--gate", "5"]
    outcome = cli("count", path, *flags, "--residue", "repeat", "--json")
    assert ranges(outcome) == [(7, 1), (9, 1)]
    assert all(words in outcome.err for words in ("from 1 s", "1 missing", "under 5"))


@pytest.mark.parametrize(
    "flags", [("--unit", "kN"), ("--unit", "G=kN"), ("--date-order", "us"), ("--marker", "x"), ("--sheet", "A")]
)
def test_a_wrong_flag_is_one_clear_error(cli, write, flags):
    outcome = cli("inspect", write("a.csv", "F\n1\n2\n"), *flags)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)


def test_the_plot_marks_a_spike_and_never_replaces_the_record(cli, write, tmp_path):
    values = np.sin(np.arange(20_000) / 300)

    def orange_pixels():
        path = write("$a$.png", table(range(20_000), **{"$F^$": values}))
        assert cli("inspect", path, "--plot", path).status == 2
        assert cli("inspect", path, "--plot", tmp_path / "plot.png", "--low-pass", "0.1Hz").status == 0
        return (np.abs(imread(tmp_path / "plot.png")[..., :3] * 255 - [0xE0, 0x82, 0x14]).max(axis=-1) < 3).sum()

    assert orange_pixels() == 0
    values[7000] = 9
    assert orange_pixels() > 20
