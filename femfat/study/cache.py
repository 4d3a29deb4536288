"""Solved parts, kept on disk so that a change of loads or of curve solves nothing anew.

An entry is a stress map's VTU file with a checksum after it. It appears under its name only once it is whole,
so runs may share the folder without locks. The cache never fails a run: an entry that cannot be read is solved
again, and one that cannot be written is left out.
"""

import hashlib
import os
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from platformdirs import user_cache_path

from femfat import fingerprint
from femfat.errors import FemfatError, Notice
from femfat.exchange.vtu import read_vtu, write_vtu
from femfat.fem.model import Reading, Solved
from femfat.files import replacing
from femfat.parts.part import Part, Setting

#: Past this size, the entries that were used longest ago are removed.
MOST_BYTES = 2**30
_PATTERN = "[0-9a-f]" * 32 + ".vtu"


def key_for(part: Part, setting: Setting) -> str:
    """Parts that have one key have one solution."""
    shape = {key: value for key, value in part if not key.startswith("handbook_")}
    return fingerprint.of_values(part.kind, shape, list(map(fingerprint.of_file, part.files())), setting)


def entry_for(part: Part, setting: Setting) -> Path | None:
    """None where the cache is off."""
    folder = os.environ.get("FEMFAT_CACHE") or user_cache_path("femfat", appauthor=False)
    return None if str(folder).lower() == "off" else Path(folder, f"{key_for(part, setting)}.vtu")


def _seal(content: bytes) -> bytes:
    return f"<!-- {hashlib.sha256(content).hexdigest()} -->".encode()


def fetch(entry: Path | None) -> Solved | None:
    with suppress(OSError, FemfatError):
        content, length = entry.read_bytes() if entry else b"", len(_seal(b""))
        if entry and _seal(content[:-length]) == content[-length:]:
            stress_map, notes = read_vtu(entry)
            with suppress(OSError):
                entry.touch()
            readings = {
                name: Reading(**each | {"at_mm": tuple(each["at_mm"])}) for name, each in notes["readings"].items()
            }
            return Solved(stress_map, readings, notes["assumptions"], [Notice(**each) for each in notes["warnings"]])
    return None


def store(entry: Path | None, solved: Solved) -> None:
    if entry is None:
        return
    with suppress(OSError):
        entry.parent.mkdir(parents=True, exist_ok=True)
        with replacing(entry) as scratch:
            readings = {name: asdict(each) for name, each in solved.readings.items()}
            remarks = {"assumptions": solved.assumptions, "warnings": list(map(asdict, solved.warnings))}
            write_vtu(scratch, solved.stress_map, {}, {"readings": readings, **remarks})
            with scratch.open("rb+") as file:
                file.write(_seal(file.read()))
        total = 0
        for other in sorted(entry.parent.glob(_PATTERN), key=lambda path: -path.stat().st_mtime):
            total += other.stat().st_size
            if total > MOST_BYTES and other != entry:
                other.unlink()
