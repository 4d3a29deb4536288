"""How long work tells its caller where it stands."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from threading import get_ident

#: Called with what is being done, and the share of it that is finished (None where that is unknown).
Progress = Callable[[str, float | None], None]

COMPILING = "compiling kernels, which later runs reuse"


def silent(task: str, done: float | None) -> None:
    """The default: report to nobody."""


def in_rounds(progress: Progress, task: str) -> Callable[[float], None]:
    """For a task of rounds that are not known beforehand, each of which reports its own share up to 1."""
    number, before = 1, 0.0

    def report(done: float) -> None:
        nonlocal number, before
        number, before = number + (before == 1 or done < before), done
        progress(task if number == 1 else f"{task}, round {number}", done)

    return report


def labelled(progress: Progress, label: str) -> Progress:
    """The same callback, with ``label`` in front of each task."""
    return lambda task, done: progress(f"{label}: {task}", done)


@dataclass
class CompilerWatch:
    """Any thread may note a compilation, but ``progress`` is called only in that of its owner, which may be a GUI's."""

    progress: Progress
    compiled: bool = False
    owner: int = field(default_factory=get_ident)

    def has_news(self) -> bool:
        """Whether the owner asks, and a compilation has begun since it last did."""
        if news := self.compiled and get_ident() == self.owner:
            self.compiled = False
        return news


compiler_watch: ContextVar[CompilerWatch | None] = ContextVar("compiler_watch", default=None)


@contextmanager
def telling_of_compilation(progress: Progress) -> Iterator[None]:
    """Report COMPILING whenever the work inside waits for the compiler. Where these nest, the outermost is told."""
    token = compiler_watch.set(compiler_watch.get() or (None if progress is silent else CompilerWatch(progress)))
    try:
        yield
    finally:
        compiler_watch.reset(token)
