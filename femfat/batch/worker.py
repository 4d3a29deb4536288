"""What a thread of a pool does with a task, here or in a dask worker: it hands it to a process of its own."""

import threading
from collections.abc import Mapping

from femfat.batch.process import Failure, Process
from femfat.fingerprint import of_femfat

_own = threading.local()


def new_process(cores: int) -> Process:
    """The calling thread's from now on. Its libraries keep to so many cores."""
    limits = dict.fromkeys(("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"), str(cores))
    _own.process = Process(limits | dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    return _own.process


def attempt(work: bytes, timeout_s: float, needs: Mapping[str, bytes | Failure], femfat: str) -> bytes | Failure:
    """``needs`` has the result of each task that it needs, by its label. ``femfat`` is the caller's fingerprint."""
    if femfat != of_femfat():
        return Failure("a worker has another version of femfat, gmsh or a plugin. Install the same on each.", "other")
    for label, each in needs.items():
        if isinstance(each, Failure):
            return Failure(f"{label}: {each.message}", each.cause)
    process = getattr(_own, "process", None) or new_process(1)
    arguments = [each for each in needs.values() if isinstance(each, bytes)]
    found = process.call(work, arguments, timeout_s)
    if isinstance(found, Failure) and found.cause == "crash":  # an earlier task, or another program, may be to blame
        return process.call(work, arguments, timeout_s)
    return found
