"""Running tasks, and keeping the result of each as it ends."""

import json
import pickle
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any

from femfat.batch.pools import Pool, Where, open_pool
from femfat.batch.process import GLANCE, Failure
from femfat.files import writing
from femfat.progress import COMPILING, Progress, compiler_watch

FORMAT = 1
#: While nothing ends, a cluster is asked this often whether it has a worker (s).
_ROLL_CALL = 5


@dataclass(frozen=True)
class Task:
    """``key`` changes with all that the result depends on. ``work`` is called with the results of the ``needs``, which
    are by a label for their errors. It gives what JSON can hold, unless it is only a need."""

    key: str
    work: Callable[..., Any]
    needs: Mapping[str, "Task"] = field(default_factory=dict)


class Batch:
    """Results are kept in the folder ``kept``, if one is given. ``ran`` and ``reused`` count the tasks."""

    def __init__(self, pool: Callable[[int], Pool], kept: Path | None, progress: Progress) -> None:
        self._pool, self._kept, self._progress = pool, kept, progress
        self._known: dict[str, Any] = {}
        self.ran = self.reused = 0

    def has(self, key: str) -> bool:
        if key not in self._known and self._kept:
            with suppress(OSError, ValueError, LookupError, TypeError):  # a damaged one is run again
                entry = json.loads((self._kept / f"{key}.json").read_bytes())
                if (entry["format"], entry["key"]) == (FORMAT, key):
                    self._known[key] = Failure(**entry["failure"]) if "failure" in entry else entry["result"]
                    self.reused += 1
        return key in self._known

    def run(self, tasks: Sequence[Task | Failure], doing: str) -> list[Any]:
        """The result of each, or its Failure. One that has failed already keeps its place."""
        if todo := list({x.key: x for x in tasks if isinstance(x, Task) and not self.has(x.key)}.values()):
            pool, news = self._pool(len(todo)), SimpleQueue[Any]()
            running = _submit(pool, todo, news)
            while running:
                self._progress(doing, 1 - len(running) / len(todo))
                future = self._next(pool, news)
                found = pool.outcome(future)
                self._keep(running.pop(future), found if isinstance(found, Failure) else pickle.loads(found))
        return [self._known[each.key] if isinstance(each, Task) else each for each in tasks]

    def _next(self, pool: Pool, news: SimpleQueue[Any]) -> Any:
        asked = monotonic()
        while True:
            with suppress(Empty):
                return news.get(timeout=GLANCE)
            if (watch := compiler_watch.get()) and watch.has_news():
                watch.progress(COMPILING, None)
            if monotonic() > asked + _ROLL_CALL:
                asked = monotonic()
                if pool.is_deserted():
                    self._progress("waiting for a worker", None)

    def _keep(self, key: str, found: Any) -> None:
        """It passes through JSON in any case, so that a result that is reused is like a new one."""
        entry = {"failure": asdict(found)} if isinstance(found, Failure) else {"result": found}
        text = json.dumps({"format": FORMAT, "key": key, **entry})
        self._known[key], self.ran = json.loads(text).get("result", found), self.ran + 1
        if self._kept and (not isinstance(found, Failure) or found.is_final):
            with writing(self._kept / f"{key}.json", "case", "--out") as scratch:
                scratch.write_text(text, encoding="utf-8")


def _submit(pool: Pool, tasks: Sequence[Task], news: SimpleQueue[Any]) -> dict[Any, str]:
    """The key of each task by its future. Needs go just far enough ahead to keep the workers busy, so that tasks end
    from the start, and few results wait to be used."""
    needs = {need.key: need for task in tasks for need in task.needs.values()}
    turns, queue = {key: turn for turn, key in enumerate(needs)}, list(needs.values())

    def last_need(task: Task) -> int:
        return max((turns[need.key] for need in task.needs.values()), default=-1)

    futures, running = dict[str, Any](), {}
    for task in sorted(tasks, key=last_need):
        for need in queue[len(futures) : last_need(task) + 2 * pool.width]:
            futures[need.key] = pool.submit(pickle.dumps(need.work), {})
        future = pool.submit(pickle.dumps(task.work), {label: futures[x.key] for label, x in task.needs.items()})
        running[future] = task.key
        future.add_done_callback(news.put)
    return running


@contextmanager
def batch(where: Where, folder: Path | None, progress: Progress) -> Iterator[Batch]:
    """It keeps its results under ``folder``. No process is started until there is work for it."""
    with ExitStack() as opened:
        current: Pool | None = None

        def pool(most: int) -> Pool:
            """Where there were fewer tasks than cores, each process took several, and more tasks need a new pool."""
            nonlocal current
            if current is None or where.local_width(most) > current.width:
                opened.close()
                current = opened.enter_context(open_pool(where, most))
            return current

        yield Batch(pool, folder and folder / "cases", progress)
