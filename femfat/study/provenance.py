"""What it takes to repeat a run: its inputs, and the versions that made it."""

import hashlib
import os
import platform
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from femfat import __version__, plugins
from femfat.files import decode, read_bytes

#: Those that have a part in the numbers.
_LIBRARIES = ("numpy", "scipy", "numba", "gmsh", "scikit-fem")


@dataclass(frozen=True)
class Input:
    """``file`` is its path from the study's folder. The others are None for what is no plain file, such as a pipe."""

    file: str
    bytes: int | None
    sha256: str | None


@dataclass(frozen=True)
class Provenance:
    study_text: str
    inputs: list[Input]
    versions: dict[str, str]

    @classmethod
    def of(cls, paths: Sequence[Path]) -> "Provenance":
        """The study comes first."""
        versions = {"femfat": __version__, "python": platform.python_version()}
        versions |= {name: version(name) for name in _LIBRARIES} | plugins.packages()
        versions["system"] = f"{platform.system()} {platform.machine()}"
        text = decode(read_bytes(paths[0])) if paths[0].is_file() else ""
        return cls(text, [_input(path, paths[0].parent) for path in paths], versions)


def _input(path: Path, folder: Path) -> Input:
    name = path.as_posix()
    with suppress(ValueError):  # it is on another drive
        name = Path(os.path.relpath(path, folder)).as_posix()
    name = os.fsencode(name).decode(errors="replace")
    with suppress(OSError):  # whatever reads it will say why it cannot
        if path.is_file():
            with path.open("rb") as file:
                return Input(name, path.stat().st_size, hashlib.file_digest(file, "sha256").hexdigest())
    return Input(name, None, None)
