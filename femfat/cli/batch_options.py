"""The flags of the commands that run many cases."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from femfat.cli import terminal
from femfat.errors import FemfatError, at

if TYPE_CHECKING:
    from femfat.batch.process import Failure
    from femfat.batch.running import Batch

Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Processes on this machine. Default: one for each core.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this dask scheduler's workers.")]
Timeout = Annotated[str, typer.Option(metavar="TIME", help="A case that takes longer is stopped.")]
Assessments = Annotated[
    list[str] | None, typer.Option("--assessment", metavar="NAME", help="Go by this one. Default: the shortest life.")
]
TIMEOUT = "1 h"


@contextmanager
def running(folder: Path | None, workers: int | None, scheduler: str | None, timeout: str) -> Iterator["Batch"]:
    from femfat import units
    from femfat.batch.pools import Where
    from femfat.batch.running import batch

    with at("--timeout"):
        if (seconds := units.convert(timeout, "time")) <= 0:
            raise FemfatError(f'{timeout!r} is no length of time. Give one like "10 min".')
    if workers is not None and scheduler:
        raise FemfatError("--workers is for this machine, and a scheduler has its own. Leave one of the two out.")
    if workers is not None and workers < 1:
        raise FemfatError(f"--workers: {workers} is too few. Give 1 or more.")
    with terminal.progress_bar() as progress, batch(Where(workers, scheduler, seconds), folder, progress) as opened:
        yield opened
    if opened.reused:
        terminal.note([f"{opened.reused} cases were kept from an earlier run, and {opened.ran} were run."])


def say_failures(cases: Iterable[tuple[str, "Failure | None"]]) -> None:
    for name, failure in cases:
        if failure:
            terminal.say(f"{name}: {failure.message}")
