"""Having the damage maps drawn."""

import json
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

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


#: Draws all the pictures or none, and warns of the latter.
DrawAll = Callable[[Sequence[Picture]], list[Notice]]

# -P: a file such as numpy.py in the script's folder or the user's is not a module.
_COMMAND = [sys.executable, "-P", str(Path(__file__).with_name("drawing.py"))]


@contextmanager
def drawing_process() -> Iterator[DrawAll]:
    """Started before the work, it loads its libraries in the meantime. It draws once."""
    with subprocess.Popen(
        _COMMAND, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as process:
        try:
            yield partial(_draw_all, process)
        finally:
            process.kill()


def _draw_all(process: subprocess.Popen[bytes], pictures: Sequence[Picture]) -> list[Notice]:
    jobs = [asdict(each) | {"vtu": str(each.vtu.absolute()), "png": str(each.png.absolute())} for each in pictures]
    _, said = process.communicate(json.dumps(jobs).encode() + b"\n")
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
