"""A batch of 200 books over 500 assets and 2,500 days: two cores against one, memory, growth."""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks.simulated import simulated_stocks
from benchmarks.timing import at_least, at_most

ASSETS, DAYS, HELD = 500, 2500, 25


def write_positions(path: Path, books: int) -> None:
    random = np.random.default_rng(1)
    rows = (
        f"Desk {book // 10}/Book {book},S{asset:03},{random.integers(-2000, 10_000)}"
        for book in range(books)
        for asset in random.choice(ASSETS, HELD, replace=False)
    )
    path.write_text("\n".join(["book,asset,quantity", *rows]), encoding="utf-8")


def run(folder: Path, books: int, cores: int) -> tuple[float, float]:
    """Wall-clock seconds of the whole command, and the peak MB of all its processes together."""
    write_positions(folder / "positions.csv", books)
    words = f"batch prices.csv --positions positions.csv --cores {cores} -o out-{books}-{cores}"
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, "-m", "xlvar", *words.split()],
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children()]))
        time.sleep(0.1)
    if process.returncode:
        sys.exit(f"xlvar {words} ended with status {process.returncode}")
    return time.perf_counter() - start, peak / 1e6


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        prices = 100 * (1 + simulated_stocks(DAYS, ASSETS)).cumprod()
        prices.round(4).to_csv(folder / "prices.csv")
        few, _ = run(folder, 20, 1)
        one, _ = run(folder, 200, 1)
        two, memory = run(folder, 200, 2)
    at_least("Two cores against one", one / two, 1.6, f"{two:.1f} s against {one:.1f} s")
    at_most("Memory on two cores, MB", memory, 2000)
    at_most("200 books against 20", one / few, 10, f"{one:.1f} s against {few:.1f} s")


if __name__ == "__main__":
    main()
