"""Ctrl-C ends a command at once, even inside a library that does not come back to Python for minutes."""

import os
import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread, current_thread, main_thread

from femfat.cli import terminal

INTERRUPTED = 130
#: How long a command has to stop by itself, and clear away its scratch files (s).
_PATIENCE = 1.0


@contextmanager
def prompt_interrupt() -> Iterator[None]:
    """Python raises KeyboardInterrupt only between its own steps, but it writes each signal to a socket at once."""
    if current_thread() is not main_thread():  # no signal comes here
        yield
        return
    heard, rung = socket.socketpair()
    rung.setblocking(False)
    ended, before = Event(), signal.set_wakeup_fd(rung.fileno())
    Thread(target=_watch, args=(heard, ended), daemon=True).start()
    try:
        yield
    except KeyboardInterrupt:
        raise SystemExit(INTERRUPTED) from None
    finally:
        ended.set()
        signal.set_wakeup_fd(before)
        rung.close()


def _watch(heard: socket.socket, ended: Event) -> None:
    with heard:
        while signals := heard.recv(64):
            if signal.SIGINT in signals and not ended.wait(_PATIENCE):
                terminal.restore_cursor()
                os._exit(INTERRUPTED)
