import _thread
import os
import threading

import pytest

from femfat.compiled import ahead, interruptibly, on_all_cores


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 2)


def test_results_come_in_order_whichever_task_ends_first():
    second_is_done = threading.Event()

    def work(task):
        assert second_is_done.wait(30) if task == 0 else second_is_done.set() is None
        return task

    assert list(on_all_cores(work, range(50))) == list(range(50))
    assert list(ahead(abs, iter(range(50)), 2)) == list(range(50))
    assert list(on_all_cores(work, [])) == []


def test_an_error_comes_in_its_turn():
    results = on_all_cores(lambda task: 1 / task, [1, 0, 2])
    assert next(results) == 1
    with pytest.raises(ZeroDivisionError):
        next(results)


def test_calls_may_nest():
    assert list(on_all_cores(lambda count: sum(on_all_cores(abs, range(count))), range(5))) == [0, 0, 1, 3, 6]


def test_many_calls_share_a_few_threads():
    threads = {each for _ in range(300) for each in on_all_cores(lambda _: threading.current_thread(), range(4))}
    assert len(threads) < 30


def test_ctrl_c_leaves_the_running_tasks_behind_and_begins_no_more():
    release, begun = threading.Event(), []

    def work(task):
        begun.append(task)
        if task == 1:
            _thread.interrupt_main()
        assert release.wait(30)

    with pytest.raises(KeyboardInterrupt):
        list(on_all_cores(work, range(10)))
    assert interruptibly(lambda: "not held up") == "not held up"
    release.set()
    assert list(on_all_cores(abs, [-1, -2])) == [1, 2]
    assert set(begun) <= {0, 1}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_gets_threads_of_its_own():
    import multiprocessing

    list(on_all_cores(abs, range(4)))
    child = multiprocessing.get_context("fork").Process(target=lambda: list(on_all_cores(abs, range(4))), daemon=True)
    child.start()
    child.join(30)
    assert child.exitcode == 0
