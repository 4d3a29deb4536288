"""Everything that femfat prints. Results go to standard output; progress and warnings to standard error."""

import json
import re
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from femfat.errors import Notice
from femfat.progress import Progress

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON value, and nothing else.")]

#: Where there is no terminal to draw a bar on, long work prints a line this often (s).
_QUIET_TIME = 10


def _plain(text: str) -> str:
    """Users' text cannot steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def say(text: str) -> None:
    typer.echo(_plain(text))


def tell(text: str) -> None:
    typer.echo(_plain(text), err=True)


def warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        tell(f"warning: {notice.message}")


def note(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        tell(f"note: {sentence}")


def print_json_text(pieces: Iterable[str]) -> None:
    sys.stdout.writelines(pieces)
    typer.echo()


def print_json(value: Any) -> None:
    typer.echo(json.dumps(value, allow_nan=False))


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """The first row is the head."""
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    table = Table(*(Column(_plain(head), overflow="fold") for head in rows[0]), box=box.SIMPLE_HEAD, pad_edge=False)
    for row in rows[1:]:
        table.add_row(*map(_plain, row))
    Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 200).print(table)


def compiling_note() -> Progress:
    """One line that stays, with or without a terminal."""
    told = False

    def show(task: str, done: float | None) -> None:
        nonlocal told
        if not told:
            told = True
            # Not typer.echo, which would write past a progress bar's hold on the stream.
            sys.stderr.write(f"{task}; this can take a minute\n")

    return show


def restore_cursor() -> None:
    """A progress bar hides it."""
    if sys.__stderr__ and sys.__stderr__.isatty():
        from rich.console import Console

        console = Console(file=sys.__stderr__)
        console.show_cursor()
        console.line()


@contextmanager
def progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _progress_lines()
        return
    from rich import progress as rich
    from rich.console import Console

    words = rich.TextColumn("{task.description}", markup=False)
    columns = (words, rich.BarColumn(), rich.TaskProgressColumn(), rich.TimeRemainingColumn())
    with rich.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:

        def show(task: str, done: float | None) -> None:
            if not bar.tasks or bar.tasks[0].description != _plain(task):
                for old in bar.task_ids:
                    bar.remove_task(old)
                bar.add_task(_plain(task), total=None if done is None else 1)
            bar.update(bar.task_ids[0], completed=done)

        yield show


def _progress_lines() -> Progress:
    last = time.monotonic()

    def show(task: str, done: float | None) -> None:
        nonlocal last
        if time.monotonic() - last > _QUIET_TIME:
            last = time.monotonic()
            tell(task if done is None else f"{task}: {done:.0%}")

    return show
