"""Being a good guest of the Excel that called: what xlwings leaves undone, or should not do."""

import atexit
import ctypes
import gc
import sys
from collections.abc import Callable
from typing import Any

import xlwings as xw

_ESCAPE, _DOWN = 0x1B, 0x8000
_seen: list[Any] = []


def _engine() -> Any:
    return sys.modules.get("xlwings._xlwindows") or sys.modules.get("xlwings._xlmac")


def leave_quietly() -> None:
    """Cancel what xlwings does when Python exits.

    On macOS it runs any macro named CleanUp, a user's own included. On Windows it kills every
    Excel that has no window, such as one that a scheduler is driving.
    """
    if cleanup := getattr(_engine(), "cleanup", None):
        atexit.unregister(cleanup)


def _caller() -> Any:
    return getattr(_engine(), "BOOK_CALLER", None)


def new_caller() -> Any:
    """The workbook that xlwings was handed for this very call, if any.

    A button and the stock add-in pass one, which xlwings keeps. A formula of xlvar's own add-in
    passes none, and must not take that of a button under way, or of an earlier call.
    """
    found = _caller()
    if any(found is seen for seen in _seen):
        return None
    _seen[:] = [found]
    return found


def release_caller() -> None:
    """Let go of the calling workbook. Excel cannot end while another process holds a part of it."""
    _seen.clear()
    if _caller() is not None:
        _engine().BOOK_CALLER = None
        gc.collect()


def escape_watch(app: xw.App) -> Callable[[], bool] | None:
    """A test of whether Esc is down in this Excel, for any thread. None except on Windows."""
    if sys.platform != "win32":
        return None
    user32 = ctypes.WinDLL("user32")

    def owner(window: int) -> int:
        process = ctypes.c_ulong()
        user32.GetWindowThreadProcessId(window, ctypes.byref(process))
        return process.value

    excel = owner(app.hwnd)

    def is_down() -> bool:
        if not user32.GetAsyncKeyState(_ESCAPE) & _DOWN:
            return False
        # Windows covers a window that is not responding with a stand-in of its own.
        front, kind = user32.GetForegroundWindow(), ctypes.create_unicode_buffer(16)
        user32.GetClassNameW(front, kind, len(kind))
        return owner(front) == excel or kind.value == "Ghost"

    return is_down
