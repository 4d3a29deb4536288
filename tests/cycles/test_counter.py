import json
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import rainflow as peer
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import femfat
from femfat import FemfatError, RainflowCounter

ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
reusing_files = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def tally(rows):
    total = Counter()
    for size, mean, count in rows:
        total[size, mean] += count
    return total


def tally_of(cycles):
    return tally(zip(cycles.range, cycles.mean, cycles.count, strict=True))


@settings(reusing_files, max_examples=200)
@given(st.lists(st.lists(st.integers(-5, 5), max_size=12), min_size=1, max_size=6), st.booleans())
def test_pieces_give_the_cycles_of_the_whole_even_through_a_file(tmp_path, pieces, saved):
    counter = RainflowCounter()
    for piece in pieces:
        counter.add(piece)
        counter.cycles()
        if saved:
            counter.save(tmp_path / "state")
            counter = RainflowCounter.load(tmp_path / "state")
    whole = [x for piece in pieces for x in piece]
    for residue in ("half", "repeat"):
        assert tally_of(counter.cycles(residue)) == tally_of(femfat.rainflow(whole, residue))


def test_a_long_series_agrees_with_a_peer(monkeypatch):
    monkeypatch.setattr("femfat.cycles.counter._IN_MEMORY", 1000)
    monkeypatch.setattr("femfat.cycles.counter._AT_A_TIME", 777)
    series, counter = np.random.default_rng(0).integers(-500, 500, 20_000), RainflowCounter()
    for piece in np.array_split(series, 37):
        counter.add(piece)
    assert tally_of(counter.cycles()) == tally(each[:3] for each in peer.extract_cycles(series.tolist()))


def test_a_missing_sample_is_refused_and_leaves_the_count_as_it_was():
    counter = RainflowCounter()
    counter.add([0, 100])
    with pytest.raises(FemfatError, match="index 1"):
        counter.add([-50, np.nan])
    assert counter.cycles().range.tolist() == [100]


def test_a_state_of_format_1_goes_on():
    """It holds the first seven samples of ASTM E1049's series."""
    counter = RainflowCounter.load(Path(__file__).parent / "format-1.count")
    counter.add(ASTM[7:])
    assert sorted(counter.cycles("repeat").range) == [3, 4, 7, 9]
    assert (counter.counted.channel, counter.counted.unit, counter.counted.samples) == ("F", "kN", 9)


def test_a_later_format_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "state", "w") as archive:
        archive.writestr("counter.json", json.dumps({"format": 2}))
    with pytest.raises(FemfatError, match="Upgrade femfat"):
        RainflowCounter.load(tmp_path / "state")


@settings(reusing_files, max_examples=200)
@given(st.data())
def test_a_damaged_state_is_an_error_or_the_same(write, data):
    path = Path(__file__).parent / "format-1.count"
    content = bytearray(path.read_bytes())
    content[data.draw(st.integers(0, len(content) - 1))] ^= data.draw(st.integers(1, 255))
    try:
        counter = RainflowCounter.load(write("state", bytes(content[: data.draw(st.integers(0, 3 * len(content)))])))
    except FemfatError as error:
        assert "state: " in str(error)
    else:
        assert tally_of(counter.cycles()) == tally_of(femfat.rainflow(ASTM[:7]))
