"""`xlvar history` on a year of 200 books, against merely parsing the same records.

Two real batches are run. The year repeats the second's record with other dates and profits.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.batch import ASSETS, write_positions
from benchmarks.simulated import simulated_stocks
from benchmarks.timing import at_most
from xlvar.records.record import seal

BOOKS, DAYS = 200, 250


def xlvar(folder: Path, words: str) -> float:
    """Processor seconds; on Windows, which does not count a child's, elapsed ones."""
    before = os.times()
    command = [sys.executable, "-m", "xlvar", *words.split()]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4]) or after.elapsed - before.elapsed


def write_year(folder: Path) -> None:
    prices = (100 * (1 + simulated_stocks(260, ASSETS)).cumprod()).round(4)
    write_positions(folder / "positions.csv", BOOKS)
    limits = (f"Desk {book // 10}/Book {book},1e9" for book in range(BOOKS))
    (folder / "limits.csv").write_text("\n".join(["book,var_limit", *limits]))
    batch = "batch prices.csv --positions positions.csv --limits limits.csv --compare none -o out"
    prices[:-1].to_csv(folder / "prices.csv")
    xlvar(folder, batch)
    prices.to_csv(folder / "prices.csv")
    xlvar(folder, f"{batch} --previous out")
    record = json.loads((folder / "out/run.json").read_bytes())
    dates = [str(day.date()) for day in pd.bdate_range("2025-01-01", periods=DAYS + 1)]
    random, profits = np.random.default_rng(1), ["date,book,pnl"]
    (folder / "year").mkdir()
    for at, (before, date) in enumerate(pairwise(dates)):
        record["run"] = date
        record["kept"]["previous"] |= {"run": before, "date": before}
        record["kept"]["calendar"] = dates[: at + 2][-30:]
        for level in record["results"]["levels"]:
            level |= {"last_date": date, "hypothetical_pnl": random.normal(0, level["var"] / 2.33)}
            profits.append(f"{date},{level['book']},{1.05 * level['hypothetical_pnl']:.2f}")
        text = json.dumps(record | {"seal": seal(record)}, indent=1)
        (folder / "year" / date).mkdir()
        (folder / "year" / date / "run.json").write_text(text, encoding="utf-8")
    (folder / "pnl.csv").write_text("\n".join(profits))


def measure(folder: Path) -> None:
    start = time.process_time()
    for path in folder.glob("year/*/run.json"):
        json.loads(path.read_bytes())
    parsing = time.process_time() - start
    for label, words, most in (("JSON", "--json", 5), ("Workbook", "-o history.xlsx", 10)):
        seconds = xlvar(folder, f"history year --pnl pnl.csv {words}")
        detail = f"{seconds:.1f} s against {parsing:.1f} s"
        at_most(f"{label} against parsing the records", seconds / parsing, most, detail)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        write_year(Path(name))
        measure(Path(name))
