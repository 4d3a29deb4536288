"""femfat kt"""

from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from femfat.cli import terminal
from femfat.cli.batch_options import TIMEOUT, Scheduler, Timeout, Workers, running, say_failures
from femfat.cli.settings import read_settings, with_settings
from femfat.errors import FemfatError, at
from femfat.files import check_not_an_input


def kt(
    part: Annotated[
        str, typer.Argument(metavar="KIND|PART.toml", help="A kind, like lug or shaft-fillet, or a part file.")
    ],
    settings: Annotated[
        list[str] | None,
        typer.Argument(metavar="[KEY=VALUE]...", help='Like radius=10, "hole=4 in", or a list: radius=2,5,10.'),
    ] = None,
    export: Annotated[
        Path | None, typer.Option(metavar="MODEL.inp", help="Also write the model as a CalculiX or Abaqus deck.")
    ] = None,
    case: Annotated[str | None, typer.Option(metavar="NAME", help="Export only the load of this Kt.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For the chart of lists. Default: KIND-kt, here.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    timeout: Timeout = TIMEOUT,
    as_json: terminal.AsJson = False,
) -> None:
    """Stress concentration factors by FE, beside the handbook's. Lists give a chart."""
    from femfat.report import tables
    from femfat.study import factors
    from femfat.study.parts import located, read_lone_part
    from femfat.study.tomlfile import read_toml
    from femfat.study.varying.values import is_list

    if case and not export:
        raise FemfatError("--case chooses the load to export. Add --export MODEL.inp, or leave --case out.")
    is_file = bool(Path(part).suffix)
    keys = located(read_toml(Path(part)), Path(part)) if is_file else {"kind": part}
    given = read_settings(settings or [])
    lists = {key: given.pop(key) for key, text in list(given.items()) if key not in ("file", "name") and is_list(text)}
    keys = with_settings(keys, given)
    if lists:
        if export:
            raise FemfatError(f"--export writes one part, and {next(iter(lists))} is a list. Give it one value.")
        folder = out or Path(f"{Path(part).stem}-kt")
        _chart(keys, lists, [Path(part)] * is_file, folder, (workers, scheduler, timeout), as_json)
        return
    if out or workers or scheduler or timeout != TIMEOUT:
        raise FemfatError("--out, --workers, --scheduler and --timeout are for lists, like radius=2,5,10. Give one.")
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


def _chart(
    keys: dict[str, Any],
    lists: dict[str, str],
    inputs: list[Path],
    folder: Path,
    where: tuple[int | None, str | None, str],
    as_json: bool,
) -> None:
    from femfat.report import kt_chart
    from femfat.report.draft import check_folder
    from femfat.study.varying.kt_table import kt_table
    from femfat.study.varying.rows import told
    from femfat.study.varying.values import combinations, read_lists, value_of

    values = read_lists(lists)
    cases = [
        ({key: value_of(x) for key, x in each.items()}, with_settings(keys, each)) for each in combinations(values)
    ]
    check_folder(folder, kt_chart.FILES, inputs)
    with running(folder, *where) as batch:
        found = kt_table(cases, batch)
    kt_chart.write_chart(found, folder)
    terminal.warn(found.warnings)
    if as_json:
        terminal.print_json(found.to_dict())
        return
    terminal.print_table(kt_chart.table(found))
    say_failures((told(row.values), row.failure) for row in found.rows)
    nominal = "; ".join(f"{name}: {text}" for name, text in kt_chart.nominal_stresses(found).items())
    terminal.say(f"The nominal stresses are, {nominal}.")
    terminal.say(f"Table: {folder / 'kt.csv'}. Chart: {folder / 'kt.png'}")
