"""How long work tells its caller where it stands."""

from collections.abc import Callable

#: Called with what is being done, and the share of it that is finished (None where that is unknown).
Progress = Callable[[str, float | None], None]


def silent(task: str, done: float | None) -> None:
    """The default: report to nobody."""


def labelled(progress: Progress, label: str) -> Progress:
    """The same callback, with ``label`` in front of each task."""
    return lambda task, done: progress(f"{label}: {task}", done)
