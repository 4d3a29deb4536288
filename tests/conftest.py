import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

import femfat
from femfat.cli import main
from femfat.study.parts import read_lone_part
from femfat.study.tomlfile import read_toml

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent

# The workers inherit this. Idle BLAS threads spin, and would take the other worker's core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Each run of the tests solves afresh, and leaves the user's cache alone. Its workers share one."""
    base = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FEMFAT_CACHE", str((base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "solved"))
        yield


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def data():
    """Public records, which are kept beside the checkout and not in it."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("../shared/data is absent")
    return folder


@pytest.fixture(scope="session")
def lug_map():
    return femfat.solve(femfat.Lug(width=240, hole=120, thickness=60))


@pytest.fixture(scope="session")
def shaft_map():
    return femfat.solve(femfat.ShaftFillet(diameter=100, shoulder_diameter=150, radius=10))


@pytest.fixture(scope="session")
def geometry():
    """The part in a file of geometries/, with any keys changed."""
    return lambda name, **keys: read_lone_part(read_toml(ROOT / "geometries" / f"{name}.toml") | keys)[0]


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run the command line in this process."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["femfat", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return call


@pytest.fixture
def small_pieces(monkeypatch):
    """Records are read some hundred rows at a time, so that a short one has many joints."""
    for name, size in {
        "lines.FIRST": 1024,
        "lines.BLOCK": 1500,
        "lines._TAIL": 128,
        "source.PIECE": 1,
        "chunks._SHORT": 50,
    }.items():
        monkeypatch.setattr(f"femfat.records.{name}", size)


@pytest.fixture
def write(tmp_path):
    def to_file(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return to_file
