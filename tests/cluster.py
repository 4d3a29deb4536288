"""A real dask scheduler and its workers, as processes on loopback."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


@contextmanager
def cluster(folder, count, environment=None):
    """Gives the address and the workers. They have no nanny, so one that is killed stays dead."""
    from distributed import Client

    def start(*arguments):
        log = running.enter_context((folder / f"dask-{len(started)}.log").open("wb"))
        command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
        started.append(subprocess.Popen(command, stdout=log, stderr=log, cwd=folder, env=environment))
        running.callback(started[-1].wait)
        running.callback(started[-1].kill)

    with ExitStack() as running:
        started, file = [], folder / "scheduler.json"
        start("scheduler", "--port", 0, "--scheduler-file", file)
        address = json.loads(wait_for(lambda: file.exists() and file.read_text().endswith("}") and file.read_text()))
        for _ in range(count):
            start("worker", address["address"], "--nthreads", 1, "--no-nanny")
        with Client(address["address"], set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)
        yield address["address"], started[1:]
