"""Tasks that workers can import by name."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

from xlvar.errors import InputError
from xlvar.processes import tell_share


def spectrum(matrix, shift):
    print("noise on standard output")
    return np.linalg.eigvalsh(matrix @ matrix.T + shift).tobytes()


def blas_threads(_, __):
    import scipy.linalg  # noqa: F401

    return {pool["num_threads"] for pool in threadpool_info()}


def slow_first(_, task):
    time.sleep(0.3 if task == 0 else 0)
    return task


def by_quarters(_, task):
    for share in (0.25, 0.5, 0.75):
        tell_share(share)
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


def lend_pipe(folder, task):
    """Task 1 hands its worker's pipe to a program, which keeps it until `held` is deleted."""
    held = Path(folder, "held")
    if task:
        code = (
            "import os, sys, time\n"
            "open(sys.argv[1], 'w').close(); end = time.time() + 60\n"
            "while os.path.exists(sys.argv[1]) and time.time() < end: time.sleep(0.05)\n"
            "if os.path.exists(sys.argv[1]): os.remove(sys.argv[1])"
        )
        subprocess.run([sys.executable, "-c", code, held], stdin=subprocess.DEVNULL, stdout=3)
    while not held.exists():
        time.sleep(0.05)
