"""The files of a run."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from femfat.errors import FemfatError
from femfat.exchange.vtu import write_vtu
from femfat.files import check_not_an_input, write_text
from femfat.progress import Progress
from femfat.report import figures
from femfat.report.csv_files import tables_of, write_columns, write_cycles, write_table
from femfat.report.file_names import file_stems
from femfat.report.page import Chapter, chapter_of, render_page
from femfat.report.pictures import DrawAll, Picture
from femfat.report.plant_plots import plots_of
from femfat.stressmap import place
from femfat.study.gauge_results import RecoveredEvent
from femfat.study.result import AssessmentResult, PartResult, Result

_TABLES = "tables"


def check_folder(folder: Path) -> None:
    """Refuse, before the work, a folder that cannot be made."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise FemfatError(f"{existing} is a file, so the results cannot go in it. Name a folder with --out.")


def write_folder(result: Result, folder: Path, draw_all: DrawAll, progress: Progress) -> Result:
    """Write every file, and return the result with any warning that came of it.

    The files take their places only when all are whole, so a run that is stopped leaves the folder as it was.
    """
    # Each key of a plot ends in an empty name, so that none is that of a map.
    plots = {(*plot.names, ""): plot for finding in result.plant for plot in plots_of(finding)}
    maps = {(part.name, each.name): (part, each) for part, each in result.maps}
    stems = file_stems([*maps, *plots])
    tables = _tables(result, stems)
    names = [*(f"{stems[key]}.vtu" for key in maps), *(f"{stem}.png" for stem in stems.values()), *tables]
    names += ["report.html", "result.json"]
    for name in names:
        check_not_an_input(folder / name, result.inputs, "--out")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder, prefix=".draft") as scratch:
            draft, chapters = Path(scratch), list[Chapter]()
            (draft / _TABLES).mkdir()

            def meanwhile() -> None:
                for name, write in tables.items():
                    write(draft / name)
                for key, plot in plots.items():
                    plot.save(draft / f"{stems[key]}.png")
                chapters.extend(chapter_of(part, number) for number, part in enumerate(result.parts))

            progress("drawing", None)
            pictures = [_write_map(*maps[key], draft, stems[key]) for key in maps]
            result = replace(result, warnings=(*result.warnings, *draw_all(pictures, meanwhile)))
            pngs = {key: draft / f"{stem}.png" for key, stem in stems.items()}
            write_text(draft / "report.html", render_page(result, chapters, pngs, plots))
            write_text(draft / "result.json", json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n")
            (folder / _TABLES).mkdir(exist_ok=True)
            for name in names:
                if (draft / name).exists():
                    (draft / name).replace(folder / name)
                else:  # a picture from an earlier run never stays beside new numbers
                    (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise FemfatError(f"{folder}: cannot write the results: {error.strerror}. Choose another --out.") from None
    return result


def _tables(result: Result, stems: dict[tuple[str, ...], str]) -> dict[str, Callable[[Path], None]]:
    """What writes each CSV file, by its name."""
    tables: dict[str, Callable[[Path], None]] = {
        f"{_TABLES}/{name}": partial(write_table, rows=rows) for name, rows in tables_of(result).items()
    }
    for part, each in result.maps:
        tables[f"{_TABLES}/{stems[part.name, each.name]}.cycles.csv"] = partial(write_cycles, damage=each.damage_map)
    recovered: dict[tuple[str, ...], RecoveredEvent] = {
        (part.name, event.name): event
        for part in result.parts
        for event in (part.recovery.events if part.recovery else ())
        if event.is_history
    }
    stems = file_stems(recovered)
    return tables | {f"{stems[key]}.loads.csv": partial(_write_loads, event=each) for key, each in recovered.items()}


def _write_map(part: PartResult, assessment: AssessmentResult, folder: Path, stem: str) -> Picture:
    """Write the VTU file, and say how to draw it."""
    damage, vtu = assessment.damage_map, folder / f"{stem}.vtu"
    write_vtu(vtu, damage.stress_map, damage.point_arrays())
    gauges = [(each.name, each.at_mm, each.direction, each.length_mm) for each in part.gauges]
    caption = _caption(part, assessment)
    return Picture(vtu, folder / f"{stem}.png", damage.hot_spot, caption, gauges, part.has_own_supports)


def _write_loads(path: Path, event: RecoveredEvent) -> None:
    """As a record that another study can read."""
    columns: dict[str, np.ndarray] = {} if event.times_s is None else {"time [s]": event.times_s}
    columns |= {f"{load} [{event.units[load]}]": values.astype(np.float32) for load, values in event.loads.items()}
    write_columns(path, list(columns), [((), list(columns.values()))])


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
