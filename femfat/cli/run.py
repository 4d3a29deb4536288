"""femfat run"""

from pathlib import Path
from typing import Annotated

import typer

from femfat.cli import terminal


def run(
    study: Annotated[Path, typer.Argument(metavar="STUDY.toml")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: STUDY-results, beside the study.")] = None,
    as_json: terminal.AsJson = False,
) -> None:
    """Run a study: damage maps, lives and a report."""
    from femfat import api
    from femfat.report.file_names import results_beside

    folder = out or results_beside(study)
    with terminal.progress_bar() as progress:
        result = api.run(study, folder, progress=progress)
    terminal.warn(result.warnings)
    if as_json:
        terminal.print_json(result.to_dict())
        return
    from femfat.report import findings, gauge_tables, plant_tables, summary, tables

    terminal.say(result.title)
    terminal.print_table(tables.lives(result))
    for part, assessment in result.maps:
        if rows := findings.asked_for(assessment):
            terminal.print_table([[f"{part.name}, {assessment.name}", ""], *rows])
    for part in result.parts:
        for caption, rows in gauge_tables.of(part):
            terminal.say(f"{part.name}: {caption}")
            terminal.print_table(rows)
    for finding in result.plant:
        for caption, rows in plant_tables.of(finding):
            terminal.say(f"{finding.event}: {caption}")
            terminal.print_table(rows)
    terminal.say(f"{summary.verdict(result)}. Report: {folder / 'report.html'}")
