"""Stopping work that never asks whether it should: a cell's time limit, or a button's Esc.

A second thread raises an exception in the working one, as Ctrl+C would. It takes effect between
two Python steps, so one long call into a numerical library first runs to its end.
"""

import contextvars
import ctypes
import gc
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from dataclasses import dataclass
from types import FrameType
from typing import TypeVar

T = TypeVar("T")

_SECONDS_BETWEEN_LOOKS = 0.02
_SECONDS_TO_UNWIND = 1.0
_IMPORTING = "importlib._bootstrap"
_UNBROKEN = frozenset(
    [_IMPORTING, __name__, "xlvar.files", "xlvar.records.writing", "xlvar.threads"]
) | {"concurrent.futures._base", "subprocess", "threading"}
"""Half an import, a file or a lock would outlast the call. And while a thread is being started,
CPython hands the exception to the new thread, whose starter then waits for ever."""


class Interrupted(BaseException):
    """Not an `Exception`, so that no handler takes it for a failed fit and carries on."""


@dataclass(eq=False)
class _Watch:
    thread: int
    frame: FrameType | None
    is_due: Callable[[], bool]
    raised_at: float | None = None
    wanted: bool = False
    over: bool = False


_watches: list[_Watch] = []
_changed = threading.Condition()
_looking = threading.Lock()
_raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
_raise_in.argtypes = (ctypes.c_ulong, ctypes.py_object)


def interruptible(work: Callable[[], T], is_due: Callable[[], bool]) -> T:
    """`work()`, or `Interrupted` soon after `is_due()`, which is asked in another thread."""
    watch = _Watch(threading.get_ident(), sys._getframe(), is_due)
    with _changed:
        if _watcher.ident is None:
            _watcher.start()
        _watches.append(watch)
        _changed.notify()
    try:
        result = work()
    finally:
        watch.over, watch.frame = True, None
    if watch.raised_at is not None:  # a library swallowed it, so the result cannot be trusted
        raise Interrupted
    return result


def abandonable(work: Callable[[], T], is_due: Callable[[], bool]) -> T:
    """As `interruptible`, but the caller does not wait for a long library call to end.

    The work has a thread of its own, which ends as soon as that call does.
    """
    outcome: Future[T] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(interruptible(work, is_due))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=contextvars.copy_context().run, args=[attempt], daemon=True).start()
    while not wait([outcome], _SECONDS_BETWEEN_LOOKS).done:
        if is_due():
            raise Interrupted
    return outcome.result()


def countdown(seconds: float) -> Callable[[], bool]:
    """A test of whether the time is up. Loading libraries, slow on a first call, does not count."""
    last = time.monotonic()
    end = last + seconds

    def is_up() -> bool:
        nonlocal end, last
        now = time.monotonic()
        if any(_IMPORTING in _modules(top) for top in _tops().values()):
            end += now - last
        last = now
        return now > end

    return is_up


def _tops() -> dict[int, FrameType]:
    """Where each thread is. A collection meanwhile can deadlock Python 3.11 (cpython 106883)."""
    with _looking:
        collects = gc.isenabled()
        gc.disable()
        try:
            return sys._current_frames()
        finally:
            if collects:
                gc.enable()


def _modules(frame: FrameType | None, until: FrameType | None = None) -> Iterator[str]:
    while frame is not None and frame is not until:
        yield frame.f_globals.get("__name__", "")
        frame = frame.f_back


def _watch_all() -> None:
    while True:
        with _changed:
            _watches[:] = [watch for watch in _watches if not watch.over]
            _changed.wait_for(lambda: _watches)
            current = list(_watches)
        time.sleep(_SECONDS_BETWEEN_LOOKS)
        for watch in current:
            watch.wanted = watch.wanted or (not watch.over and watch.is_due())
            last = watch.raised_at
            if watch.wanted and (last is None or time.monotonic() > last + _SECONDS_TO_UNWIND):
                _interrupt(watch)


def _interrupt(watch: _Watch) -> None:
    """Raise in the watched thread, unless it has left the work or is where it must not stop."""
    now = time.monotonic()
    top = _tops().get(watch.thread)
    inside = set(_modules(top, watch.frame))
    if inside and inside.isdisjoint(_UNBROKEN):
        earlier, watch.raised_at = watch.raised_at, now
        # It may have moved on while its stack was being read.
        if _tops().get(watch.thread) is top and not watch.over:
            _raise_in(watch.thread, Interrupted)
        else:
            watch.raised_at = earlier


_watcher = threading.Thread(target=_watch_all, name="xlvar watcher", daemon=True)
