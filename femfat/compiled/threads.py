"""Work in other threads, while the caller's stays free for progress and for Ctrl-C.

Kernels release the interpreter's lock and run in plain threads. Unlike numba's own thread pools, those are safe in a
caller that forks or has threads. Nothing can stop a kernel, so on Ctrl-C the caller leaves it behind: the task ends
unheeded in a daemon thread, which neither the next call nor the end of the process waits for.
"""

import atexit
import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from contextvars import copy_context
from functools import partial
from queue import Empty, SimpleQueue
from threading import Semaphore, Thread, current_thread
from typing import Generic, TypeVar

import numba

from femfat.progress import COMPILING, compiler_watch

T = TypeVar("T")
R = TypeVar("R")

#: A caller that waits looks up this often (s). On Windows, Ctrl-C cannot end a wait.
_GLANCE = 0.05
#: How long the end of the process waits for tasks that were left behind (s).
_GRACE = 0.3


def cores() -> int:
    """All that this process may use, or as many as NUMBA_NUM_THREADS says."""
    return int(numba.config.NUMBA_NUM_THREADS)


def on_all_cores(work: Callable[[T], R], tasks: Sequence[T]) -> Iterator[R]:
    """``work(task)`` for each task, in order. Inside such a task the cores are taken, and this is a plain loop."""
    if isinstance(current_thread(), _Worker):
        yield from map(work, tasks)
        return
    coming = deque(_Task(partial(work, task)) for task in tasks)
    unbegun = coming.copy()

    def take_tasks() -> None:
        with suppress(IndexError):
            while True:
                unbegun.popleft().run()

    try:
        for _ in range(min(cores(), len(coming))):
            _begin(take_tasks)
        while coming:
            yield coming.popleft().result()
    finally:
        unbegun.clear()


def interruptibly(work: Callable[[], R]) -> R:
    """``work()``, where it may stay long in one kernel."""
    (result,) = on_all_cores(lambda each: each(), [work])
    return result


def ahead(work: Callable[[T], R], tasks: Iterable[T], count: int) -> Iterator[R]:
    """As ``on_all_cores``, for tasks without end: no more than ``count`` are done before they are asked for."""
    coming: deque[_Task[R]] = deque()
    free_cores = Semaphore(min(count, cores()))

    def in_turn(task: T) -> R:
        with free_cores:
            return work(task)

    for task in tasks:
        coming.append(_Task(partial(in_turn, task)))
        _begin(coming[-1].run)
        if len(coming) > count:
            yield coming.popleft().result()
    while coming:
        yield coming.popleft().result()


class _Task(Generic[R]):
    """Lighter than a Future, and with no lock that Ctrl-C could leave held."""

    def __init__(self, work: Callable[[], R]) -> None:
        self._work = work
        self._outcome: SimpleQueue[tuple[R] | BaseException] = SimpleQueue()

    def run(self) -> None:
        try:
            self._outcome.put((self._work(),))
        except BaseException as error:
            self._outcome.put(error)

    def result(self) -> R:
        outcome, watch, told = None, compiler_watch.get(), False
        while outcome is None:
            with suppress(Empty):
                outcome = self._outcome.get(timeout=_GLANCE)
            if watch and watch.has_news() and not told:
                watch.progress(COMPILING, None)
                told = True
        if isinstance(outcome, BaseException):
            raise outcome
        return outcome[0]


class _Worker(Thread):
    def __init__(self) -> None:
        super().__init__(name="femfat", daemon=True)
        self.inbox: SimpleQueue[Callable[[], None]] = SimpleQueue()

    def run(self) -> None:
        while True:
            self.inbox.get()()
            _busy.discard(self)
            _idle.append(self)


_idle: list[_Worker] = []
_busy: set[_Worker] = set()


def _begin(job: Callable[[], None]) -> None:
    try:
        worker = _idle.pop()
    except IndexError:
        worker = _Worker()
        worker.start()
    _busy.add(worker)
    worker.inbox.put(partial(copy_context().run, job))


@atexit.register
def _let_short_tasks_end() -> None:
    """A thread that comes back from a C++ library, such as pyarrow, while Python shuts down can abort the process."""
    deadline = time.monotonic() + _GRACE
    while _busy and time.monotonic() < deadline:
        time.sleep(0.005)


if hasattr(os, "register_at_fork"):  # a child has none of its parent's threads
    os.register_at_fork(after_in_child=_idle.clear)
    os.register_at_fork(after_in_child=_busy.clear)
