"""Whole jobs beside an earlier release, which is taken from git: processor time, memory, figures.

Each side runs in a new process on one core. A formula is timed once its modules are loaded, as
in Excel's running server; a command is timed from the start of Python.
"""

import argparse
import compileall
import io
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.timing import PRINT_PEAK, at_least, at_most
from benchmarks.workloads import JOBS, Job

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "267ee2d"
MOST_ROUNDS, ENOUGH_SECONDS = 5, 60
TOOK_CORES = ("backtest", "batch")
"""The release's other commands keep to one core without being told."""

FORMULA = """
import importlib, pkgutil, time, numpy, pandas, xlvar
for layer in ("models", "backtest", "allocation", "formulas"):
    path = importlib.import_module("xlvar." + layer).__path__
    for module in pkgutil.walk_packages(path, "xlvar." + layer + "."):
        importlib.import_module(module.name)
returns = numpy.load("returns.npy")
start = time.process_time()
result = {call}
seconds = time.process_time() - start
print(result if isinstance(result, float) else result.to_json(double_precision=15))
print(seconds)
"""
COMMAND = """
import runpy, sys, time
sys.argv[1:] = {words}
try:
    runpy.run_module("xlvar", run_name="__main__")
except SystemExit as end:
    if end.code:
        raise
print(time.process_time())
"""


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    figures: dict[str, float]


def export(commit: str, folder: Path) -> Path:
    command = ["git", "archive", "--format=zip", commit, "xlvar"]
    archive = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return folder


def run(job: Job, source: Path, folder: Path) -> Run:
    """`source` holds the package to use, and `folder` the job's input."""
    code = FORMULA.format(call=job.call)
    if job.is_command:
        words = job.call.split()
        output = Path(tempfile.mkdtemp(dir=folder), "out" if words[0] == "batch" else "out.xlsx")
        cores = ["--cores", "1"] if source == ROOT or words[0] in TOOK_CORES else []
        code = COMMAND.format(words=[*words, *cores, "--json", "-o", str(output)])
    settings = os.environ | {"PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", code + PRINT_PEAK]
    done = subprocess.run(command, cwd=folder, env=settings, capture_output=True, encoding="utf-8")
    if done.returncode:
        sys.exit(f"{job.title} failed under {source}:\n{done.stdout}{done.stderr}")
    *result, seconds, peak = done.stdout.splitlines()
    return Run(float(seconds), int(peak) / 1e6, dict(_figures(json.loads("".join(result)))))


def best_runs(job: Job, earlier: Path, folder: Path) -> tuple[Run, Run]:
    """Each side's quickest. They take turns, since a machine's speed drifts."""
    pairs: list[tuple[Run, Run]] = []
    while len(pairs) < MOST_ROUNDS and sum(old.seconds for old, _ in pairs) < ENOUGH_SECONDS:
        pairs.append((run(job, earlier, folder), run(job, ROOT, folder)))
    before, after = (min(side, key=lambda one: one.seconds) for side in zip(*pairs, strict=True))
    return before, after


def _figures(item: Any, path: str = "") -> Iterator[tuple[str, float]]:
    """Each number by its place. Rows that name their method are found by it, in any order."""
    if isinstance(item, dict):
        for key, part in item.items():
            yield from _figures(part, f"{path}/{key}")
    elif isinstance(item, list):
        for at, part in enumerate(item):
            named = isinstance(part, dict) and "method" in part and "book" not in part
            key = f"{part['method']} {part.get('confidence')}" if named else at
            yield from _figures(part, f"{path}/{key}")
    elif isinstance(item, float):
        yield path, item


def compare(job: Job, before: Run, after: Run) -> None:
    print(job.title)
    times = f"{after.seconds:.2f} s against {before.seconds:.2f} s"
    at_least("  Times faster", before.seconds / after.seconds, job.target, times)
    at_most("  Peak memory, MB", after.megabytes, 1000, f"against {before.megabytes:.0f}")
    gaps = {
        place: abs(after.figures[place] - figure) / (abs(figure) or 1.0)
        for place, figure in before.figures.items()
        if place in after.figures
    }
    widest = max(gaps, key=gaps.__getitem__)
    print(f"  Of {len(gaps):,} figures, the most changed is by {gaps[widest]:.2g} {widest}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help=f"any of {', '.join(JOBS)}; all by default")
    parser.add_argument("--against", default=RELEASE, help="the commit to compare with")
    given = parser.parse_args()
    if unknown := [name for name in given.jobs if name not in JOBS]:
        parser.error(f"no job is called {unknown[0]}; use {', '.join(JOBS)}")
    with tempfile.TemporaryDirectory() as scratch:
        earlier = export(given.against, Path(scratch, "earlier"))
        for source in (earlier, ROOT):
            compileall.compile_dir(source / "xlvar", quiet=1)
        for name in given.jobs or JOBS:
            job, folder = JOBS[name], Path(tempfile.mkdtemp(dir=scratch))
            job.prepare(folder)
            compare(job, *best_runs(job, earlier, folder))


if __name__ == "__main__":
    main()
