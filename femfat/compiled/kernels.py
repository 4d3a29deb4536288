"""Making a function a kernel."""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import is_jitted

from femfat.compiled.machine_code import MachineCode
from femfat.compiled.threads import interruptibly
from femfat.progress import compiler_watch

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F, **more: bool | str) -> F:
    """Compile on first use, and keep the machine code wherever there is a folder to write to."""
    compiled = numba.njit(nogil=True, error_model="numpy", **more)(function)
    if is_jitted(compiled):  # not under NUMBA_DISABLE_JIT
        with suppress(RuntimeError):  # there is no such folder
            compiled._cache = MachineCode(function)
        compiled._compile_for_args = partial(_compile, function.__module__, compiled._compile_for_args)
    return cast(F, compiled)


def lean(function: F) -> F:
    """A kernel that makes no array. It counts no references to those that it is given, which in a loop over bytes
    would take most of the time."""
    return kernel(function, _nrt=False, forceinline=True)


def inlined(function: F) -> F:
    """A small piece of a kernel, compiled into its callers so that passing arrays to it costs nothing."""
    return kernel(function, inline="always")


def _compile(module: str, compile_for: Callable[..., Any], *arguments: Any) -> Any:
    """In the caller's thread, Ctrl-C would wait for LLVM, or be lost in one of its callbacks."""
    if getattr(sys.modules[module].__spec__, "_initializing", False):
        return compile_for(*arguments)  # any other thread would wait for that import to end
    return interruptibly(partial(compile_for, *arguments))


class _Compilations(event.Listener):
    def on_start(self, _: event.Event) -> None:
        if watch := compiler_watch.get():
            watch.compiled = True

    def on_end(self, _: event.Event) -> None:
        """The work's own next report takes over."""


event.register("numba:compile", _Compilations())
