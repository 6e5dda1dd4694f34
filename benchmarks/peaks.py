"""How often a backtest's GARCH fit ends on a lower peak than a fresh fit, on real series.

Each run is one block of a backtest, at a random place in a random series of the test data.
"""

import argparse
import time
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

from benchmarks.paper_sample import USUAL_FILE
from benchmarks.timing import at_least
from xlvar.backtest.engine import BLOCK_DAYS
from xlvar.models.garch import search
from xlvar.models.garch.fit import refit_all
from xlvar.models.garch.spec import Spec
from xlvar.models.sample import Array

LOWER = 0.01


def sampled(folder: Path, window: int, count: int) -> Array:
    tables = [pd.read_csv(path, index_col=0) for path in sorted(folder.glob("panel/*.csv"))]
    series = [table[name].dropna().to_numpy() for table in tables for name in table]
    stocks = pd.read_csv(folder / "kr_stocks_daily.csv", index_col=0)
    series += [stocks[name].dropna().pct_change().to_numpy()[1:] for name in stocks]
    length, random = window + BLOCK_DAYS, np.random.default_rng(1)
    series = [own for own in series if len(own) > length]
    drawn = [series[at] for at in random.integers(len(series), size=count)]
    return np.array([own[random.integers(len(own) - length) :][:length] for own in drawn])


def rolled(runs: Array, window: int, is_warm: bool) -> tuple[Array, Array, float]:
    """Each fit's log-likelihood and 99% VaR, and the processor seconds for all."""
    lasts: list[search.Estimate | None] = [None] * len(runs)
    figures, seconds = [], 0.0
    for day in range(BLOCK_DAYS):
        start = time.process_time()
        fits = refit_all(runs[:, day : day + window].copy(), Spec(), lasts)
        seconds += time.process_time() - start
        lasts = [fit.estimate if is_warm else None for fit in fits]
        for fit in fits:
            shock = fit.innovation.quantile(np.array([0.01]))[0]
            figures.append((fit.loglik, -fit.next_mean - fit.next_sigma * shock))
    logliks, var = np.array(figures).T
    return logliks, var, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=USUAL_FILE.parent)
    parser.add_argument("--window", type=int, default=250)
    parser.add_argument("--runs", type=int, default=100)
    given = parser.parse_args()
    runs = sampled(given.data, given.window, given.runs)
    highest, fresh_var, _ = rolled(runs, given.window, False)
    with mock.patch.object(search, "LOOK_UP_TO", -1.0):
        results = {"Without the scan": rolled(runs, given.window, True)}
    results["With it"] = rolled(runs, given.window, True)
    counts = []
    for label, (logliks, var, seconds) in results.items():
        lower = logliks < highest - LOWER
        counts.append(int(lower.sum()))
        gap = np.abs(var[lower] / fresh_var[lower] - 1).max(initial=0)
        print(f"{label}: {counts[-1]} of {len(var):,}, VaR out by up to {gap:.0%}; {seconds:.1f} s")
    at_least("Times rarer", counts[0] / max(counts[1], 1), 10)


if __name__ == "__main__":
    main()
