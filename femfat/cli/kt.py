"""femfat kt"""

from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from femfat.cli import terminal
from femfat.cli.settings import apply_settings
from femfat.errors import FemfatError, at
from femfat.files import check_not_an_input


def kt(
    part: Annotated[
        str, typer.Argument(metavar="KIND|PART.toml", help="A kind, like lug or shaft-fillet, or a part file.")
    ],
    settings: Annotated[
        list[str] | None, typer.Argument(metavar="[KEY=VALUE]...", help='Like radius=10 or "hole=4 in".')
    ] = None,
    export: Annotated[
        Path | None, typer.Option(metavar="MODEL.inp", help="Also write the model as a CalculiX or Abaqus deck.")
    ] = None,
    case: Annotated[str | None, typer.Option(metavar="NAME", help="Export only the load of this Kt.")] = None,
    as_json: terminal.AsJson = False,
) -> None:
    """Stress concentration factors by FE, beside the handbook's."""
    from femfat.report import tables
    from femfat.study import factors
    from femfat.study.parts import located, read_lone_part
    from femfat.study.tomlfile import read_toml

    if case and not export:
        raise FemfatError("--case chooses the load to export. Add --export MODEL.inp, or leave --case out.")
    is_file = bool(Path(part).suffix)
    keys = located(read_toml(Path(part)), Path(part)) if is_file else {"kind": part}
    apply_settings(settings or [], keys)
    with at(part) if is_file else nullcontext():
        shape, material = read_lone_part(keys)
    with terminal.progress_bar() as progress:
        if export:
            from femfat.study.export import export as write_deck

            check_not_an_input(export, [Path(part)] * is_file + shape.files(), "--export")
            found, remarks, doubts = write_deck(shape, material, export, case, progress), [], []
        else:
            solved, found = factors.solve_with_kt(shape, factors.setting_for_kt(shape, material), progress)
            remarks, doubts = solved.assumptions, solved.warnings
    terminal.note(remarks)
    warnings = [*shape.warnings(), *doubts, *factors.kt_warnings(found, found)]
    terminal.warn(warnings)
    if as_json:
        values = {name: asdict(each) for name, each in found.items()}
        terminal.print_json({"kind": keys["kind"], "kt": values, "warnings": [asdict(each) for each in warnings]})
        return
    terminal.print_table(tables.factors(found, shape))
    for remark in tables.handbook_remarks(found):
        terminal.say(remark)
