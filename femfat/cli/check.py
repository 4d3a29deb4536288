"""femfat check, and femfat schema"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from femfat.cli import terminal


def check(study: Annotated[Path, typer.Argument(metavar="STUDY.toml")], as_json: terminal.AsJson = False) -> None:
    """List all of a study's mistakes, without solving."""
    from femfat.study.checking import check_study

    with terminal.progress_bar() as progress:
        mistakes, warnings = check_study(study, progress)
    terminal.warn(warnings)
    for mistake in mistakes:
        terminal.tell(f"error: {mistake}")
    if as_json:
        terminal.print_json({"mistakes": mistakes, "warnings": [asdict(each) for each in warnings]})
    elif mistakes:
        count = f"{len(mistakes)} mistake{'s' * (len(mistakes) > 1)}"
        terminal.say(f"{study}: {count}. A mistake can hide another behind it, so check again once they are mended.")
    else:
        terminal.say(f"{study}: no mistake found. Nothing was solved.")
    raise typer.Exit(2 if mistakes else 0)


def schema(as_json: Annotated[bool, typer.Option("--json", hidden=True)] = False) -> None:
    """Print the study file's JSON Schema, for completion in editors."""
    from femfat.study.schema import study_schema

    terminal.print_json_text([json.dumps(study_schema(), indent=1)])
