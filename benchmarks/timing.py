"""Timing, memory and verdicts, the same way in every benchmark."""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import TypeVar

from threadpoolctl import threadpool_limits

from xlvar.models.cache import CACHE

T = TypeVar("T")

PRINT_PEAK = """
import sys
if sys.platform == "win32":
    import psutil
    print(psutil.Process().memory_info().peak_wset)
elif sys.platform == "linux":  # ru_maxrss would inherit the parent's peak
    print(1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
else:
    import resource
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def best_of(repeats: int, work: Callable[[], T]) -> tuple[float, T]:
    """The least CPU seconds that `work` takes on one core with an empty cache, and its result."""
    times = []
    with threadpool_limits(1):
        for _ in range(repeats):
            CACHE.clear()
            start = time.process_time()
            result = work()
            times.append(time.process_time() - start)
    return min(times), result


def peak_megabytes(code: str) -> float:
    """The peak resident memory of a new Python process that runs `code`."""
    command = [sys.executable, "-c", code + PRINT_PEAK]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return int(output.split()[-1]) / 1e6


def at_least(label: str, figure: float, target: float, detail: str = "") -> None:
    _print(label, figure, f"at least {target:g}", figure >= target, detail)


def at_most(label: str, figure: float, target: float, detail: str = "") -> None:
    _print(label, figure, f"at most {target:g}", figure <= target, detail)


def _print(label: str, figure: float, target: str, met: bool, detail: str) -> None:
    print(f"{label}: {figure:.4g} (target {target}: {'met' if met else 'MISSED'}) {detail}")
