"""How far VaR is from the truth when real history is hidden and then filled.

    python -m benchmarks.filling [PRICES.csv ...]

Each file has dates and a column for each stock. Every stock in turn is a quarter of a book whose
rest is spread evenly, in each stretch of 1,200 returns that starts a multiple of 400 rows back.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import at_most, best_of
from xlvar.inputs.panel import Panel
from xlvar.market.gaps.calendar import Exposure
from xlvar.market.gaps.complete import Needs, complete
from xlvar.market.gaps.proxies import Surroundings
from xlvar.models.empirical import EmpiricalLosses
from xlvar.models.sample import Array

USUAL_FILE = Path(__file__).resolve().parents[2] / "shared" / "data" / "kr_stocks_daily.csv"
ROWS, STEP, SHARE = 1200, 400, 0.25
KEPT = (12, 60, 250, 700)


def filled(prices: Panel, weights: Array) -> Array:
    held = [Exposure(name, weights[at], (at,)) for at, name in enumerate(prices.names)]
    around = Surroundings({"price": prices})
    return complete(Needs(prices, ("price",) * len(held), held, around=around)).moves.values


def stretches(path: Path) -> Iterator[Panel]:
    prices = pd.read_csv(path, index_col=0, parse_dates=True)
    for stop in range(len(prices), ROWS, -STEP):
        part = prices.iloc[stop - ROWS - 1 : stop].dropna(axis=1)
        yield Panel(part.to_numpy(float), tuple(part.columns), part.index.to_numpy("datetime64[D]"))


def errors(path: Path, kept: int) -> Array:
    """For each book, the relative error of the 99% VaR: filled, with zeros, and cut short."""
    found = []
    for prices in stretches(path):
        true, count = prices.values[1:] / prices.values[:-1] - 1, len(prices.names)
        for at in range(count):
            weights = np.where(np.arange(count) == at, SHARE, (1 - SHARE) / (count - 1))
            hidden, zeros = prices.values.copy(), true.copy()
            hidden[: -kept - 1, at], zeros[:-kept, at] = np.nan, 0.0
            moves = filled(Panel(hidden, prices.names, prices.dates), weights)
            full, *others = (_var(each @ weights) for each in (true, moves, zeros, true[-kept:]))
            found.append(np.array(others) / full - 1)
    return np.array(found)


def _var(profits: Array) -> float:
    return EmpiricalLosses(-profits).var(0.99) if len(profits) >= 100 else np.nan


def speed() -> None:
    rng = np.random.default_rng(0)
    returns = 0.01 * (rng.standard_normal((1001, 1)) + rng.standard_normal((1001, 3000)))
    values = np.cumprod(1 + returns, axis=0)
    values[:, :300][np.arange(1001)[:, None] < rng.integers(1, 990, 300)] = np.nan
    prices = Panel(values, tuple(map(str, range(3000))))
    seconds, _ = best_of(3, lambda: filled(prices, np.ones(3000)))
    print(f"3,000 simulated stocks, 1,000 rows, 300 late listings: {seconds:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prices", nargs="*", type=Path, default=[USUAL_FILE])
    for path in parser.parse_args().prices:
        print(f"{path.name}: mean absolute error and bias of the 99% VaR")
        for kept in KEPT:
            found = errors(path, kept)
            sizes, biases = np.abs(found).mean(axis=0), found.mean(axis=0)
            rules = zip(("filled", "zeros", "cut"), sizes, biases, strict=True)
            figures = ", ".join(f"{r} {e:.1%} ({b:+.1%})" for r, e, b in rules if np.isfinite(e))
            worst = np.abs(found[:, 0]).max()
            print(f"  {kept} rows, {len(found)} books: {figures}; worst filled {worst:.0%}")
            if kept == 250:
                at_most("  Mean error, %", 100 * sizes[0], 9)
                at_most("  Bias, %", 100 * abs(biases[0]), 4)
    speed()


if __name__ == "__main__":
    main()
