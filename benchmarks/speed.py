"""Every figure of docs/performance.md, measured in one run and written there. It takes 20 to 40 minutes, on a machine
that does nothing else:

    pip install ".[benchmark]" && python -m benchmarks.speed [TABLE]...

Naming tables measures only those. The real records are read from ../shared/data/loads, and left out if that is absent.
"""

import math
import re
import sys
from pathlib import Path

from benchmarks import counting, jobs, maps, ring_down, waiting

PAGE = Path(__file__).parent.parent / "docs" / "performance.md"
KINDS = ["Gaussian", "bursty", *["real"] * jobs.RECORDS.is_dir()]
RACE = "Job", "Loads", "femfat", "Baseline", "Ratio", "Target", "Hot spot", "Worst of the sample", "Self-check"


def figure(value):
    return f"{float(f'{value:.3g}' if value < 100 else f'{value:.2g}'):,g}"


def span(seconds):
    seconds = float(f"{seconds:.2g}") if seconds < 1 else seconds
    for unit, size in (("h", 3600), ("min", 60), ("s", 1), ("ms", 1e-3)):
        if seconds >= (2 * size if size > 1 else size) or unit == "ms":
            return f"{float(f'{seconds / size:.2g}'):g} {unit}"
    return None


def verdict(ratio, target):
    return f"{figure(ratio)}×" + ("" if ratio >= target else ", **short**")


def rainflow():
    yield "Signal", "femfat", "pyLife", "typhoon", "typhoon, binned", "rfcnt, binned", "Over the fastest (target 3×)"
    for kind in counting.SIGNALS:
        ours, *theirs = counting.one_series(kind).values()
        yield kind, span(ours), *map(span, theirs), verdict(min(theirs) / ours, 3)


def plane():
    yield "Signal", "femfat", "numpy and pyLife", "Ratio (target 3×)", "pyLife's counter alone"
    for kind in counting.SIGNALS:
        ours, theirs, alone = counting.one_plane(kind, "repeat").values()
        yield kind, span(ours), span(theirs), verdict(theirs / ours, 3), span(alone)


def row(name, kind, race, target):
    errors = (f"{100 * each:.2f} %" for each in (race.hot_error, race.error, race.self_check))
    ratio = verdict(race.theirs / race.ours, target)
    return name, kind, span(race.ours), span(race.theirs), ratio, f"{target:,}×", *errors


def races():
    yield RACE
    for kind in ["white", *KINDS]:
        yield row("stress-life, against pyLife", kind, maps.against_pylife(jobs.on_trunnion("straight", kind)), 1000)
    for name, method, loads, kinds, size, target in [
        ("a knee and Goodman", "knee", 3, KINDS, 18, 100),
        ("a fatigue limit and Goodman", "limit", 3, KINDS[:1], 18, 100),
        ("six loads", "straight", 6, KINDS, 15, 30),
    ]:
        for kind in kinds:
            yield row(name, kind, maps.against_exact(jobs.on_trunnion(method, kind, loads), size), target)


def paths():
    yield RACE
    yield row("a lug's turning force", "Gaussian", maps.against_exact(jobs.on_lug("Gaussian"), 9), 30)
    for method, kinds, size, target in (("multiaxial", KINDS, 60, 30), ("per-plane", KINDS[:1], 3, 100)):
        for kind in kinds:
            race = maps.against_exact(jobs.on_trunnion(method, kind), size)
            yield row(f"Wang-Brown, `{method}`", kind, race, target)


def scaling():
    yield "Job", "Two cores over one (1.7×)", "10× the points (11×)", "10× the samples (11×)", "Memory (1 GB)"
    for name, method, repeats in (("stress-life", "straight", 5), ("a knee and Goodman", "knee", 3)):
        job = jobs.on_trunnion(method, "Gaussian")
        whole = maps.best_time(job, repeats)
        grown = (f"{figure(each)}×" + ", **over**" * (each > 11) for each in maps.growth(method, whole))
        yield name, verdict(maps.on_one_core(job, repeats) / whole, 1.7), *grown, f"{maps.peak_memory(method):.2f} GB"


def ring():
    yield "Shape", "10⁵ samples", "10⁶ samples", f"Ratio (n log n is {10 * math.log(1e6) / math.log(1e5):.0f})"
    for shape, times in ring_down.ring_down_times().items():
        yield shape, *map(span, times.values()), f"{times[10**6] / times[10**5]:.1f}"


def waits():
    found = waiting.measure()
    yield "Wait", "Measured"
    yield "`femfat --help`", span(found["help_s"])
    yield "the README's example, the first time", span(found["first_run_s"])
    yield "the same again", span(found["repeat_run_s"])
    for what, key in (("all imports", "imports"), ("modules in which nothing is called", "unused_by_module")):
        yield f"of that, {what}", f"{100 * found[f'{key}_share_of_both']:.0f} %"
    yield "of that, packages in which nothing is called", f"{100 * found['unused_by_package_share_of_both']:.0f} %"
    for what, key in (("in a long map", "interrupt_map_s"), ("while compiling", "interrupt_compiling_s")):
        yield f"from Ctrl-C to the exit, {what}", span(found[key]) if found[key] else "not measured"


TABLES = {table.__name__: table for table in (rainflow, plane, races, paths, scaling, ring, waits)}


def write(name):
    lines = []
    for cells in TABLES[name]():
        lines.append(f"| {' | '.join(cells)} |")
        print(lines[-1], flush=True)
        lines += ["|---" * len(cells) + "|"] * (len(lines) == 1)
    text = f"<!-- {name} -->\n" + "\n".join(lines) + "\n<!-- end -->"
    page = re.sub(f"(?s)<!-- {name} -->.*?<!-- end -->", lambda _: text, PAGE.read_text(encoding="utf-8"))
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        write(name)
