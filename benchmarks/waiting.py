"""How long a user waits: for help, a first and a repeat run of the README's example, and after Ctrl-C.

Each command runs in a process of its own, with empty caches in a temporary folder. Ctrl-C is timed only on Unix.

Each import's own processor time is taken, in the run and in its drawing process. A second run notes each
module in which a function is called outside any import. An import is *unused by package* if that happens nowhere in
its top-level package. It is *unused by module* if it does not happen in that very module, which overstates the waste:
a library loads many such modules whatever is asked of it, and classes and constants are used without a call.
"""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

EXAMPLE = Path(__file__).parent.parent / "examples" / "kaplan-link" / "study.toml"
FEMFAT = [sys.executable, "-m", "femfat"]

#: As sitecustomize, these reach the drawing process too. Each process writes a file of its own.
OWN_FILE = """
import os, sys, threading
name = "drawing" if sys.orig_argv[-1].endswith("drawing.py") else "run"
file = os.open(os.path.join(os.path.dirname(__file__), name), os.O_WRONLY | os.O_CREAT)
"""
IMPORT_TIMES = (
    OWN_FILE
    + """
from importlib import _bootstrap
from time import thread_time
state = threading.local()
def timed(module, *rest, load=_bootstrap._find_and_load):
    outer, state.inner, start = getattr(state, "inner", 0), 0, thread_time()
    try:
        return load(module, *rest)
    finally:
        whole = thread_time() - start
        os.write(file, f"{module} {whole - state.inner}\\n".encode())
        state.inner = outer + whole
_bootstrap._find_and_load = timed
"""
)
CALLS = (
    OWN_FILE
    + """
seen, state = set(), threading.local()
def note(frame, event, called):
    depth = getattr(state, "depth", 0)
    if frame.f_code.co_name == "_find_and_load":
        state.depth = max(depth + (event == "call") - (event == "return"), 0)
    elif not depth and event in ("call", "c_call"):
        owner = event == "c_call" and (called.__module__ or type(called.__self__).__module__)
        if (module := owner or frame.f_globals.get("__name__")) not in seen:
            seen.add(module)
            os.write(file, f"{module}\\n".encode())
sys.setprofile(note)
threading.setprofile(note)
"""
)
LONG_MAP = """
[[part]]
kind = "shaft-fillet"
diameter = 100
shoulder_diameter = 150
radius = 10
loads.bending = { channel = "M" }
loads.torsion = { channel = "T" }

[[event]]
name = "noise"
record = "noise.csv"
per_year = 1

[[assessment]]
method = "stress-life"
curve = { range = 210, cycles = 2e6, slope = 5 }
exact = true
"""
#: The same as ``femfat run``, but it says when the map has begun.
ANNOUNCING = """
from femfat.cli import main, terminal
terminal._QUIET_TIME = 0
main()
"""


def measure(repeats=3):
    """Seconds, but for the shares. ``repeat_run_s`` and ``help_s`` are the best of ``repeats``.

    The two processes of a run work side by side. So a share of the run is its own process's imports over the wall
    time, which holds only on an idle machine. A share of both is the imports of both over the processor time of both.
    """
    with TemporaryDirectory() as name:
        folder = Path(name)
        settings = os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels"), "FEMFAT_CACHE": str(folder / "solved")}
        settings.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its byte code
        run = [*FEMFAT, "run", EXAMPLE, "--out", folder / "results"]
        found = {"help_s": min(_timed([*FEMFAT, "--help"], settings) for _ in range(repeats))[0]}
        found["interrupt_compiling_s"] = _interrupted(
            run, settings | {"NUMBA_CACHE_DIR": str(folder / "cut-short")}, "compiling"
        )
        found["first_run_s"], found["first_run_cpu_s"] = _timed(run, settings)
        found["repeat_run_s"], found["repeat_run_cpu_s"] = min(_timed(run, settings) for _ in range(repeats))
        found |= _imports(run, settings, folder)
        found["interrupt_map_s"] = _interrupted(_long_map(folder), settings, "mapping damage")
    return found


def _timed(command, settings):
    """Wall and processor time. Windows does not give the second."""
    before, start = os.times(), time.perf_counter()
    subprocess.run(command, env=settings, check=True, capture_output=True)
    return time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])


def _watched(command, settings, folder, code):
    """What ``code`` wrote in each process, and the times of the whole."""
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(code)
    path = os.pathsep.join(filter(None, [str(folder), settings.get("PYTHONPATH")]))
    times = _timed(command, settings | {"PYTHONPATH": path})
    return {name: (folder / name).read_text(errors="replace") for name in ("run", "drawing")}, times


def _imports(command, settings, folder):
    logs, (wall, cpu) = _watched(command, settings, folder / "times", IMPORT_TIMES)
    calls, _ = _watched(command, settings, folder / "calls", CALLS)
    run, drawing = (_import_seconds(logs[name], set(calls[name].split())) for name in ("run", "drawing"))
    found = {}
    for kind in run:
        found |= {f"{kind}_run_s": run[kind], f"{kind}_drawing_s": drawing[kind]}
        found[f"{kind}_share_of_run"] = run[kind] / wall
        found[f"{kind}_share_of_both"] = (run[kind] + drawing[kind]) / cpu if cpu else None
    return found


def _import_seconds(log, called):
    own = [(name, float(seconds)) for name, seconds in map(str.split, log.splitlines())]
    packages = {name.partition(".")[0] for name in called}
    return {
        "imports": sum(seconds for _, seconds in own),
        "unused_by_package": sum(seconds for name, seconds in own if name.partition(".")[0] not in packages),
        "unused_by_module": sum(seconds for name, seconds in own if name not in called),
    }


def _long_map(folder):
    moments = np.random.default_rng(0).normal(size=(500_000, 2))
    np.savetxt(folder / "noise.csv", moments, fmt="%.4f", delimiter=",", header="M [kNm],T [kNm]", comments="")
    (folder / "long.toml").write_text(LONG_MAP)
    return [sys.executable, "-c", ANNOUNCING, "run", folder / "long.toml"]


def _interrupted(command, settings, cue):
    """From Ctrl-C, two seconds after the command has said ``cue``, to its exit."""
    if sys.platform == "win32":
        return None
    # A background job ignores Ctrl-C, and its children would too.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, env=settings, stderr=subprocess.PIPE, text=True) as process:
        signal.signal(signal.SIGINT, before)
        next(line for line in process.stderr if cue in line)
        time.sleep(2)
        process.send_signal(signal.SIGINT)
        start = time.perf_counter()
        said = process.stderr.read()
    assert process.returncode == 130 and "Traceback" not in said, said
    return time.perf_counter() - start
