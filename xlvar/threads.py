"""BLAS keeps to one thread while xlvar works, because its rounding depends on how it splits work.

Without this, a formula, a report and a batch on many cores would differ in the last digit.
"""

import sys
import threading
from typing import Any


class _OneThread:
    """Holds the limit until the last user leaves, since it is process-wide."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limits: list[Any] = []
        self._controller: Any = None
        self._saw_scipy = False

    def __enter__(self) -> None:
        with self._lock:
            # SciPy has a BLAS of its own, which can be limited only once it is loaded.
            has_scipy = "scipy.linalg" in sys.modules
            if self._controller is None or has_scipy != self._saw_scipy:
                import numpy  # noqa: F401
                from threadpoolctl import ThreadpoolController

                self._controller, self._saw_scipy = ThreadpoolController(), has_scipy
                self._limits.append(self._controller.limit(limits=1))
            elif not self._users:
                self._limits.append(self._controller.limit(limits=1))
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            while self._limits and not self._users:
                self._limits.pop().restore_original_limits()


ONE_THREAD = _OneThread()
