"""Keeping the process's handling of signals from a library that resets it."""

import ctypes
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager

#: Room for a ``struct sigaction`` of any system, in words. It is handed back unread.
_Action = ctypes.c_uint64 * 64


@contextmanager
def signals_kept() -> Iterator[None]:
    """Python's own ``signal`` will not do: it works only in the main thread, and knows no handler that C has set."""
    if os.name != "posix":
        yield
        return
    sigaction = ctypes.CDLL(None).sigaction
    actions = {int(number): _Action() for number in signal.valid_signals()}
    before = {number: action for number, action in actions.items() if sigaction(number, None, action) == 0}
    try:
        yield
    finally:
        for number, action in before.items():
            sigaction(number, action, None)  # refused, without harm, for SIGKILL and SIGSTOP
