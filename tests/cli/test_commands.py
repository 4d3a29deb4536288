import contextlib
import subprocess
import sys

import pytest

ASTM = "time [s],F [kN]\n" + "".join(f"{t},{f}\n" for t, f in enumerate([-2, 1, -3, 5, -1, 3, -4, 4, -2]))


def test_inspect(cli, write):
    channel = {"name": "F", "unit": "kN", "min": -4, "max": 5, "mean": pytest.approx(1 / 9), "missing": 0}
    path = write("astm.csv", ASTM)
    found = cli("inspect", path, "--json").json
    assert found.pop("channels") == [channel | {"samples": 9, "step_s": 1}]
    assert found.pop("read_as").endswith("time from 'time'")
    assert found == {"samples": 9, "duration_s": 9, "start": None, "conditioning": [], "warnings": []}
    assert "9 samples over 9 s: columns between commas" in cli("inspect", path).out


def test_inspect_reports_missing_samples_without_refusing(cli, write):
    found = cli("inspect", write("holes.csv", "t [s],F,G\n0,1,\n1,NaN,\n2,3,\n"), "--json").json
    assert [(channel["missing"], channel["max"]) for channel in found["channels"]] == [(1, 3), (3, None)]
    assert found["warnings"][0]["code"] == "missing-samples"


def test_count(cli, write):
    path = write("astm.csv", ASTM)
    half = cli("count", path, "--json").json
    assert half["residue"] == "half"
    assert {"range": 3, "mean": -0.5, "count": 0.5} in half["cycles"]
    repeat = cli("count", path, "--residue", "repeat", "--channel", "F", "--json").json
    assert sorted((cycle["range"], cycle["count"]) for cycle in repeat["cycles"]) == [(3, 1), (4, 1), (7, 1), (9, 1)]
    assert "F: 4 cycles" in cli("count", path).out


def test_count_asks_which_of_several_channels(cli, write):
    outcome = cli("count", write("two.csv", "a,b\n1,2\n3,4\n"))
    assert outcome.status == 2
    assert "--channel: a, b" in outcome.err


def test_kt_from_keys(cli):
    found = cli("kt", "shaft-fillet", "diameter=100", "shoulder_diameter=0.15 m", "radius=10", "--json").json
    bending = found["kt"]["bending"]
    assert (found["kind"], bending["nominal"], bending["converged"]) == ("shaft-fillet", "M / W", True)
    assert (bending["fe"], bending["handbook"]) == (pytest.approx(1.800, rel=0.003), pytest.approx(1.743, abs=1e-3))
    assert bending["at_mm"] == pytest.approx([50, 0, -2.5], abs=1)


def test_kt_from_a_part_file(cli, root):
    out = cli("kt", root / "geometries" / "stepped-shaft.toml", "handbook_kt.bending=1.62").out
    assert next(line for line in out.splitlines() if "bending" in line).split()[1:6] == [
        "1.800",
        "0.10",
        "%",
        "1.620",
        "-10.0",
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(root):
    import os
    import pty

    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "femfat", "kt", root / "geometries" / "stepped-shaft.toml", "--json"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm", "FEMFAT_CACHE": "off"}
    ) as process:
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
        assert process.stdout.read().startswith(b'{"kind"')
    os.close(ours)
    assert b"refining" in shown
