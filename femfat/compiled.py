"""Compiled kernels, and running them on all cores.

Kernels release the interpreter's lock and run in plain threads. Unlike numba's own thread pools, those
are safe in a caller that forks or has threads, and they report progress and stop between tasks.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
R = TypeVar("R")


def kernel(function: F, **more: bool) -> F:
    """Compile on first use, and keep the machine code wherever there is a folder to write to."""
    options = {"nogil": True, "error_model": "numpy", **more}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(F, numba.njit(**options)(function))


def lean(function: F) -> F:
    """A kernel that makes no array. It counts no references to those that it is given, which in a loop over bytes
    would take most of the time."""
    return kernel(function, _nrt=False, forceinline=True)


def inlined(function: F) -> F:
    """A small piece of a kernel, compiled into its callers so that passing arrays to it costs nothing."""
    return cast(F, numba.njit(inline="always", error_model="numpy")(function))


def cores() -> int:
    """All that this process may use, or as many as NUMBA_NUM_THREADS says."""
    return int(numba.config.NUMBA_NUM_THREADS)


def on_all_cores(work: Callable[[T], R], tasks: Sequence[T]) -> Iterator[R]:
    """``work(task)`` for each task, in order."""
    pool = ThreadPoolExecutor(cores())
    try:
        yield from pool.map(work, tasks)
    finally:
        pool.shutdown(cancel_futures=True)


def ahead(work: Callable[[T], R], tasks: Iterable[T], count: int) -> Iterator[R]:
    """The same for tasks without end: no more than ``count`` are done before they are asked for."""
    coming: deque[Future[R]] = deque()
    with ThreadPoolExecutor(min(count, cores())) as pool:
        for task in tasks:
            coming.append(pool.submit(work, task))
            if len(coming) > count:
                yield coming.popleft().result()
        while coming:
            yield coming.popleft().result()
