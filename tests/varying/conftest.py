import pickle
from concurrent.futures import Future
from contextlib import nullcontext

import pytest

from femfat.batch.process import Failure


class Inline:
    """A pool with no processes, which take seconds to start. ``done`` has the name of each function that it ran."""

    width = 2

    def __init__(self):
        self.done = []

    def submit(self, work, needs):
        function, future = pickle.loads(work), Future()
        self.done.append(function.func.__name__)
        try:
            future.set_result(pickle.dumps(function(*(pickle.loads(each.result()) for each in needs.values()))))
        except ValueError as error:
            future.set_result(Failure.of(error))
        return future

    def outcome(self, future):
        return future.result()


@pytest.fixture(autouse=True)
def pool(monkeypatch):
    inline = Inline()
    monkeypatch.setattr("femfat.batch.running.open_pool", lambda *_: nullcontext(inline))
    return inline
