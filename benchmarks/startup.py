"""A new process's first historical XV_VAR, against importing what any xlwings function needs."""

import subprocess
import sys
import time

from benchmarks.timing import at_most
from xlvar.excel.bridge import FLAGS

REPEATS = 15
PEER = "import numpy, pandas, xlwings"
OURS = """
import random, udfs
draw = random.Random(1).gauss
cells = tuple((draw(0, 0.01), draw(0, 0.01), draw(0, 0.01)) for _ in range(1000))
assert 0 < udfs.XV_VAR(cells) < 0.1
"""


def seconds(code: str) -> float:
    """Started as the add-in starts Python, which lets it keep compiled modules."""
    start = time.perf_counter()
    subprocess.run([sys.executable, *FLAGS, "-c", code], check=True)
    return time.perf_counter() - start


def main() -> None:
    # In turns, so that a busy spell slows both alike.
    pairs = [(seconds(OURS), seconds(PEER)) for _ in range(REPEATS)]
    ours, peer = map(min, zip(*pairs, strict=True))
    at_most("First XV_VAR over the imports", ours / peer, 1.3, f"{ours:.3f} s, {peer:.3f} s")


if __name__ == "__main__":
    main()
