"""Having the damage maps drawn."""

import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass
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


def draw_all(pictures: Sequence[Picture]) -> list[Notice]:
    """Draw what can be drawn. A picture from an earlier run never stays beside new numbers."""
    with TemporaryDirectory(dir=pictures[0].png.parent, prefix=".drawing") as folder:
        drafts = [Path(folder, f"{number}.png") for number in range(len(pictures))]
        jobs = [
            asdict(each) | {"vtu": str(each.vtu), "png": str(draft)}
            for each, draft in zip(pictures, drafts, strict=True)
        ]
        # -P: a file such as numpy.py in the script's folder or the user's is not a module.
        command = [sys.executable, "-P", str(Path(__file__).with_name("drawing.py"))]
        done = subprocess.run(command, input=json.dumps(jobs).encode(), capture_output=True, check=False)
        if done.returncode == 0:
            for each, draft in zip(pictures, drafts, strict=True):
                draft.replace(each.png)
            return []
    for each in pictures:
        each.png.unlink(missing_ok=True)
    last_words = (
        (done.stderr.decode(errors="replace").strip().splitlines() or [""])[-1]
        if done.returncode == 1
        else "VTK stopped"
    )
    message = (
        f"the pictures could not be drawn ({last_words}). OpenGL may be missing. On Debian or Ubuntu: "
        "apt-get install libegl1 libgl1-mesa-dri. The VTU files open in ParaView."
    )
    return [Notice("no-pictures", message)]
