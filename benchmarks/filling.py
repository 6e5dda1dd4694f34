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
from xlvar.market.curves import split_tenor
from xlvar.market.gaps.calendar import Exposure
from xlvar.market.gaps.complete import Needs, complete
from xlvar.market.gaps.proxies import Tenors
from xlvar.market.gaps.surroundings import Surroundings
from xlvar.models.empirical import EmpiricalLosses
from xlvar.models.sample import Array, Mask

USUAL_FILE = Path(__file__).resolve().parents[2] / "shared" / "data" / "kr_stocks_daily.csv"
CURVE_FILE = USUAL_FILE.with_name("us_treasury_curve_daily.csv")
ROWS, STEP, SHARE = 1200, 400, 0.25
_ROW = np.arange(ROWS + 1)
HIDDEN = {
    **{f"{kept} rows": ROWS - kept > _ROW for kept in (12, 60, 250, 700)},
    "halted for 80 rows": (_ROW > 560) & (_ROW <= 640),
    "quoted weekly": _ROW % 5 > 0,
}


def filled(prices: Panel, weights: Array) -> Array:
    held = [Exposure(name, weights[at], (at,)) for at, name in enumerate(prices.names)]
    around = Surroundings({"price": prices})
    return complete(Needs(prices, ("price",) * len(held), held, around=around)).moves.values


def stretches(path: Path) -> Iterator[Panel]:
    prices = pd.read_csv(path, index_col=0, parse_dates=True)
    for stop in range(len(prices), ROWS, -STEP):
        part = prices.iloc[stop - ROWS - 1 : stop].dropna(axis=1)
        yield Panel(part.to_numpy(float), tuple(part.columns), part.index.to_numpy("datetime64[D]"))


def errors(path: Path, hide: Mask) -> Array:
    """For each book, the relative error of the 99% VaR: filled, at the last price, and cut."""
    found = []
    for prices in stretches(path):
        true, count = _returns(prices.values), len(prices.names)
        for at in range(count):
            weights = np.where(np.arange(count) == at, SHARE, (1 - SHARE) / (count - 1))
            hidden = prices.values.copy()
            hidden[hide, at] = np.nan
            moves = filled(Panel(hidden, prices.names, prices.dates), weights)
            kept = _returns(pd.DataFrame(hidden).ffill().bfill().to_numpy())
            rules = (true, moves, kept, _returns(prices.values[~hide]))
            full, *others = (_var(each @ weights) for each in rules)
            found.append(np.array(others) / full - 1)
    return np.array(found)


def _returns(prices: Array) -> Array:
    return prices[1:] / prices[:-1] - 1


def tenor_errors(path: Path) -> Array:
    """The relative error of the 99% rise in each inner tenor, when only its last 250 rows exist."""
    yields, found = pd.read_csv(path, index_col=0, parse_dates=True).dropna(how="all"), []
    for stop in range(len(yields), ROWS, -STEP):
        part = yields.iloc[stop - ROWS - 1 : stop].dropna(axis=1)
        years = tuple(parts[1] for parts in map(split_tenor, part.columns) if parts)
        for at in range(1, len(years) - 1):
            hidden = part.to_numpy(float).copy()
            hidden[:-251, at] = np.nan
            panel = Panel(hidden, tuple(part.columns), part.index.to_numpy("datetime64[D]"))
            around = Surroundings(curves=(Tenors("curve", panel, years),))
            needs = Needs(panel.columns([at]), ("rate",), [Exposure("", 1, (0,))], around=around)
            true = -np.diff(part.to_numpy(float)[:, at])
            found.append(_var(-complete(needs).moves.values[:, 0]) / _var(true) - 1)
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
        for case, hide in HIDDEN.items():
            found = errors(path, hide)
            sizes, biases = np.abs(found).mean(axis=0), found.mean(axis=0)
            rules = zip(("filled", "last price", "cut"), sizes, biases, strict=True)
            figures = ", ".join(f"{r} {e:.1%} ({b:+.1%})" for r, e, b in rules if np.isfinite(e))
            worst = np.abs(found[:, 0]).max()
            print(f"  {case}, {len(found)} books: {figures}; worst filled {worst:.0%}")
            if case == "250 rows":
                at_most("  Mean error, %", 100 * sizes[0], 9)
                at_most("  Bias, %", 100 * abs(biases[0]), 4)
    if CURVE_FILE.is_file():
        found = tenor_errors(CURVE_FILE)
        print(f"{len(found)} hidden tenors: {np.abs(found).mean():.1%} ({found.mean():+.1%})")
    speed()


if __name__ == "__main__":
    main()
