import contextlib
import subprocess
import sys
import threading
import time

import pytest

from tests import parallel_tasks as tasks
from xlvar.interrupt import Interrupted, abandonable, countdown, interruptible
from xlvar.parallel import Workers, ordered_map


def spin():
    while True:
        with contextlib.suppress(Exception):
            sum(range(100))


def test_work_that_never_asks_and_catches_every_error_is_stopped():
    with pytest.raises(Interrupted):
        interruptible(spin, lambda: True)


def test_an_interruption_that_was_swallowed_gives_no_result():
    def careless():
        with contextlib.suppress(BaseException):
            spin()
        return 1.0

    with pytest.raises(Interrupted):
        interruptible(careless, lambda: True)


def test_an_import_is_never_left_half_done(tmp_path, monkeypatch):
    (tmp_path / "slow_module.py").write_text("import time\nfor _ in range(20): time.sleep(0.01)\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(Interrupted):
        interruptible(lambda: (__import__("slow_module"), spin()), lambda: True)
    assert sys.modules.pop("slow_module")._ == 19


def test_loading_a_library_does_not_use_up_the_time(tmp_path, monkeypatch):
    (tmp_path / "cold_module.py").write_text("import time\ntime.sleep(1)\n")
    monkeypatch.syspath_prepend(tmp_path)
    is_up = countdown(0.9)
    interruptible(lambda: __import__("cold_module"), is_up)
    assert not is_up()
    with pytest.raises(Interrupted):
        interruptible(spin, is_up)


def test_looking_at_the_clock_amid_garbage_does_not_deadlock():
    code = """
import gc, threading
from xlvar.interrupt import countdown
is_up = countdown(100)
gc.set_threshold(5)
for step in range(3000):
    waste = [threading.local()]
    waste.append(waste)
    waste = [[] for _ in range(step % 7)]
    (lambda: is_up())()
assert gc.isenabled()
"""
    subprocess.run([sys.executable, "-c", code], check=True, timeout=60)


def test_nothing_is_raised_once_the_work_has_ended():
    for step in range(30):
        with contextlib.suppress(Interrupted):
            interruptible(lambda step=step: time.sleep(step / 1000), lambda: True)
        time.sleep(0.005)
    assert interruptible(lambda: 7, lambda: False) == 7


def test_a_call_that_cannot_be_broken_is_not_waited_for_and_the_work_ends_with_it():
    gate, steps, workers = threading.Lock(), [], []

    def work():
        workers.append(threading.current_thread())
        gate.acquire()
        steps.append("after")

    with gate:
        with pytest.raises(Interrupted):
            abandonable(work, lambda: bool(workers))
        time.sleep(0.5)
    workers[0].join(10)
    assert (workers[0].is_alive(), steps) == (False, [])
    assert abandonable(lambda: 7, lambda: False) == 7


def test_work_that_is_starting_threads_is_stopped_and_does_not_hang():
    def start_threads():
        while True:
            threading.Thread(target=int).start()
            time.sleep(0.001)

    def stop_often():
        for _ in range(15):
            with contextlib.suppress(Interrupted):
                interruptible(start_threads, lambda: True)

    thread = threading.Thread(target=stop_often, daemon=True)
    thread.start()
    thread.join(60)
    assert not thread.is_alive()


def test_a_wait_for_workers_is_stopped():
    started = time.monotonic()
    with pytest.raises(Interrupted):
        interruptible(
            lambda: list(ordered_map(tasks.sleep, 600, range(2), Workers(cores=2))),
            lambda: time.monotonic() > started + 0.3,
        )
