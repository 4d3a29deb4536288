"""Work that may crash, in a process of its own. All that is pickled here is femfat's own."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from femfat.errors import FemfatError

T = TypeVar("T")


def apart(work: Callable[[], T]) -> T | None:
    """Its result, or None if it fails in any way but by the user's mistake."""
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, [str(Path(__file__).parents[3]), *sys.path]))
    }
    with TemporaryDirectory(prefix="femfat") as folder:
        task, result = Path(folder, "task"), Path(folder, "result")
        task.write_bytes(pickle.dumps(work))  # a pipe to a process that crashed could kill this one by SIGPIPE
        command = [sys.executable, "-P", "-m", __name__, str(task), str(result)]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, env=environment, check=False)
        if done.returncode:
            return None
        found: T = pickle.loads(result.read_bytes())
    if isinstance(found, FemfatError):
        raise found
    return found


if __name__ == "__main__":
    try:
        outcome = pickle.loads(Path(sys.argv[1]).read_bytes())()
    except FemfatError as error:
        outcome = error
    Path(sys.argv[2]).write_bytes(pickle.dumps(outcome))
