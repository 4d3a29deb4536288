"""Linear algebra whose last digits do not depend on the number of threads."""

from contextlib import AbstractContextManager
from typing import Any

from threadpoolctl import threadpool_limits


def on_one_thread() -> AbstractContextManager[Any]:
    """BLAS sums in another order on another number of threads. This holds only the libraries that are loaded by now,
    and numpy and scipy each have their own."""
    return threadpool_limits(1, "blas")
