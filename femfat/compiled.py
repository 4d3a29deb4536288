"""Compiled kernels, and running them on all cores.

Kernels release the interpreter's lock and run in plain threads. Unlike numba's own thread pools, those
are safe in a caller that forks or has threads, and they report progress and stop between tasks.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
R = TypeVar("R")


def kernel(function: F) -> F:
    """Compile on first use, and keep the machine code wherever there is a folder to write to."""
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(F, numba.njit(**options)(function))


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
