"""The files of a run."""

import json
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np

from femfat.errors import FemfatError
from femfat.exchange.vtu import write_vtu
from femfat.files import check_not_an_input, write_text
from femfat.progress import Progress
from femfat.report import figures
from femfat.report.page import render_page
from femfat.report.pictures import DrawAll, Picture
from femfat.stressmap import place
from femfat.study.gauge_results import RecoveredEvent
from femfat.study.result import AssessmentResult, PartResult, Result

if TYPE_CHECKING:
    from femfat.report.plant_plots import Plot


def check_folder(folder: Path) -> None:
    """Refuse, before the work, a folder that cannot be made."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise FemfatError(f"{existing} is a file, so the results cannot go in it. Name a folder with --out.")


def write_folder(result: Result, folder: Path, draw_all: DrawAll, progress: Progress) -> Result:
    """Write every file, and return the result with any warning that came of it.

    The files take their places only when all are whole, so a run that is stopped leaves the folder as it was.
    """
    plots = _plots(result)
    stems = _file_stems([*((part.name, assessment.name) for part, assessment in result.maps), *plots])
    recovered: dict[tuple[str, ...], RecoveredEvent] = {
        (part.name, event.name): event
        for part in result.parts
        for event in (part.recovery.events if part.recovery else ())
        if event.is_history
    }
    tables = {f"{stem}.loads.csv": recovered[key] for key, stem in _file_stems(recovered).items()}
    names = [
        *(f"{stem}.vtu" for key, stem in stems.items() if key not in plots),
        *(f"{stem}.png" for stem in stems.values()),
        *tables,
        "report.html",
        "result.json",
    ]
    for name in names:
        check_not_an_input(folder / name, result.inputs, "--out")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder, prefix=".draft") as scratch:
            draft = Path(scratch)
            for name, event in tables.items():
                _write_loads(draft / name, event)
            progress("drawing", None)
            pictures = {
                (part.name, each.name): _write_map(part, each, draft, stems[part.name, each.name])
                for part, each in result.maps
            }
            result = replace(result, warnings=(*result.warnings, *draw_all(list(pictures.values()))))
            for key, plot in plots.items():
                plot.save(draft / f"{stems[key]}.png")
            pngs = {key: draft / f"{stem}.png" for key, stem in stems.items()}
            write_text(draft / "report.html", render_page(result, pngs, plots))
            write_text(draft / "result.json", json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n")
            for name in names:
                if (draft / name).exists():
                    (draft / name).replace(folder / name)
                else:  # a picture from an earlier run never stays beside new numbers
                    (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise FemfatError(f"{folder}: cannot write the results: {error.strerror}. Choose another --out.") from None
    return result


def _plots(result: Result) -> "dict[tuple[str, ...], Plot]":
    """Each key ends in an empty name, so that none is that of a map."""
    if not result.plant:
        return {}
    from femfat.report.plant_plots import plots_of  # slow to load

    return {(*plot.names, ""): plot for finding in result.plant for plot in plots_of(finding)}


def _write_map(part: PartResult, assessment: AssessmentResult, folder: Path, stem: str) -> Picture:
    """Write the VTU file, and say how to draw it."""
    damage, vtu = assessment.damage_map, folder / f"{stem}.vtu"
    arrays = {"damage_per_year": damage.damage_per_year, "left_out": damage.left_out.astype(np.uint8)}
    arrays |= {"critical_plane": damage.critical_plane, "counted_directly": damage.counted_directly.astype(np.uint8)}
    write_vtu(vtu, damage.stress_map, arrays)
    gauges = [(each.name, each.at_mm, each.direction, each.length_mm) for each in part.gauges]
    caption = _caption(part, assessment)
    return Picture(vtu, folder / f"{stem}.png", damage.hot_spot, caption, gauges, part.has_own_supports)


def _write_loads(path: Path, event: RecoveredEvent) -> None:
    """As a record that another study can read."""
    import pyarrow as pa  # slow to load
    from pyarrow import csv

    columns: dict[str, np.ndarray] = {} if event.times_s is None else {"time [s]": event.times_s}
    columns |= {f"{load} [{event.units[load]}]": values.astype(np.float32) for load, values in event.loads.items()}
    with path.open("wb") as file:
        csv.write_csv(pa.table(columns), file)


def _caption(part: PartResult, assessment: AssessmentResult) -> str:
    damage = assessment.damage_map
    basis = {
        "fe": "",
        "handbook": " by the handbook Kt",
        "given": " at the point given",
        "nominal": " on nominal stress",
    }
    caption = (
        f"{part.name}, {assessment.name}: {figures.life(damage.life_years, damage.singular)}{basis[assessment.stress]}."
    )
    if assessment.stress == "fe" and damage.life_years:
        caption += f" The ring marks the hot spot, at {place(damage.at_mm)}."
    return caption + (" Grey is left out." if damage.left_out.any() or part.has_own_supports else "")


def _file_stems(keys: Iterable[tuple[str, ...]]) -> dict[tuple[str, ...], str]:
    """Like PART.ASSESSMENT, made safe on every system, and unlike the others even where case is ignored."""
    stems: dict[tuple[str, ...], str] = {}
    for names in keys:
        base = stem = ".".join(_safe(name, 200 // len(names)) for name in names if name)
        number = 1
        while stem.casefold() in map(str.casefold, stems.values()):
            number += 1
            stem = f"{base}-{number}"
        stems[names] = stem
    return stems


def _safe(name: str, most_bytes: int) -> str:
    safe = re.sub(r'[\x00-\x1f\x7f<>:"/\\|?*]|^[.\s]+', "_", name).encode()[:most_bytes].decode(errors="ignore")
    return f"_{safe}" if re.match(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)", safe, re.IGNORECASE) else safe
