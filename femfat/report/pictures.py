"""Having the damage maps drawn."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from femfat.errors import Notice


@dataclass(frozen=True)
class Picture:
    vtu: Path
    png: Path
    hot_spot: int
    caption: str
    #: The name, the place, the direction and the length of each gauge.
    gauges: Sequence[tuple[str, list[float], list[float], float]] = ()
    #: Whether every point that is not assessed is grey, and not only those that outrank the hot spot.
    all_grey: bool = False


#: Draws all the pictures or none, and warns of the latter. In the meantime it calls what it is given.
DrawAll = Callable[[Sequence[Picture], Callable[[], None]], list[Notice]]

# -P: a file such as numpy.py in the script's folder or the user's is not a module.
_COMMAND = [sys.executable, "-P", str(Path(__file__).with_name("drawing.py"))]


@contextmanager
def drawing_process() -> Iterator[DrawAll]:
    """Started before the work, it loads its libraries in the meantime. It draws once.

    It may die at any time, and a write to a pipe with no reader kills a caller that heeds SIGPIPE, as any does that
    has started gmsh itself. So both ends stay open here, and the pipe takes only a file's name, which cannot fill it.
    """
    heard, told = os.pipe()
    try:
        with subprocess.Popen(_COMMAND, stdin=heard, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
            try:
                yield partial(_draw_all, process, told)
            finally:
                process.kill()
    finally:
        os.close(heard)
        os.close(told)


def _draw_all(
    process: subprocess.Popen[bytes], pipe: int, pictures: Sequence[Picture], meanwhile: Callable[[], None]
) -> list[Notice]:
    jobs = [asdict(each) | {"vtu": str(each.vtu.absolute()), "png": str(each.png.absolute())} for each in pictures]
    with TemporaryDirectory(prefix="femfat") as folder:
        listed = Path(folder, "pictures.json")
        listed.write_bytes(json.dumps(jobs).encode())
        os.write(pipe, json.dumps(str(listed)).encode() + b"\n")
        meanwhile()
        _, said = process.communicate()
    if process.returncode == 0:
        return []
    for each in pictures:
        each.png.unlink(missing_ok=True)
    last_words = (
        (said.decode(errors="replace").strip().splitlines() or [""])[-1] if process.returncode == 1 else "VTK stopped"
    )
    message = (
        f"the pictures could not be drawn ({last_words}). OpenGL may be missing. On Debian or Ubuntu: "
        "apt-get install libegl1 libgl1-mesa-dri. The VTU files open in ParaView."
    )
    return [Notice("no-pictures", message)]
