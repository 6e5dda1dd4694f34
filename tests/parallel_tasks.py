"""Tasks that workers can import by name."""

import os
import sys
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

from xlvar.errors import InputError


def spectrum(matrix, shift):
    print("noise on standard output")
    return np.linalg.eigvalsh(matrix @ matrix.T + shift).tobytes()


def blas_threads(_, __):
    import scipy.linalg  # noqa: F401

    return {pool["num_threads"] for pool in threadpool_info()}


def slow_first(_, task):
    time.sleep(0.3 if task == 0 else 0)
    return task


def refuse_odd(_, task):
    time.sleep(0.3 if task == 1 else 0)
    if task % 2:
        raise InputError(f"task {task} is odd")
    return task


def divide(top, bottom):
    return top / bottom


def die(_, task):
    if task == 2:
        os._exit(9)
    return task


def die_once(marker, task):
    if task == 5 and not Path(marker).exists():
        Path(marker).write_text(str(os.getpid()))
        os._exit(9)
    return task * task


class Counted:
    """Counts how often this process has unpickled one."""

    arrivals = 0

    def __reduce__(self):
        return _arrive, ()


def _arrive():
    Counted.arrivals += 1
    return Counted()


def arrivals(_, __):
    return os.getpid(), Counted.arrivals


def sleep(seconds, _):
    time.sleep(seconds)


def parent_and_environment(_, __):
    return os.getppid(), sys.prefix
