"""The jobs that `benchmarks.jobs` times, on simulated data. Each writes its input to a folder."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.selection import stocks
from benchmarks.simulated import clustered_stocks, simulated_stocks

TENORS = {"6M": 3.0, "1Y": 3.2, "2Y": 3.4, "5Y": 3.7, "10Y": 4.0, "30Y": 4.3}


@dataclass(frozen=True)
class Job:
    """`call` is a Python expression in `returns`, or the words of an `xlvar` command."""

    title: str
    target: float
    prepare: Callable[[Path], None]
    call: str

    @property
    def is_command(self) -> bool:
        return not self.call.startswith("xlvar.")


def _returns(make: Callable[[], object]) -> Callable[[Path], None]:
    return lambda folder: np.save(folder / "returns.npy", np.asarray(make()))


def _prices(folder: Path, days: int, assets: int) -> pd.DataFrame:
    prices = (100 * (1 + clustered_stocks(days, assets)).cumprod()).round(4) + 0.01
    prices.to_csv(folder / "prices.csv")
    return prices


def _stocks(days: int, assets: int) -> Callable[[Path], None]:
    def prepare(folder: Path) -> None:
        names = _prices(folder, days, assets).columns
        values = np.random.default_rng(1).integers(-200_000, 1_000_000, assets)
        pd.DataFrame({"asset": names, "value": values}).to_csv(folder / "book.csv", index=False)

    return prepare


def _bonds_and_options(folder: Path) -> None:
    """40 bonds on one curve, and 40 options on 4 stocks."""
    prices, random = _prices(folder, 1500, 4), np.random.default_rng(1)
    moves = clustered_stocks(len(prices), len(TENORS) + 1, seed=1).to_numpy()
    changes = 1.5 * moves[:, :1] + 0.5 * moves[:, 1:]
    yields = np.array([*TENORS.values()]) + changes.cumsum(axis=0) - changes.sum(axis=0)
    pd.DataFrame(yields, prices.index, [*TENORS]).round(4).to_csv(folder / "curves.csv")
    rows: list[dict[str, object]] = []
    for at in range(40):
        bond = {"type": "bond", "face": 1e6, "coupon": round(random.uniform(0.01, 0.06), 4)}
        rows.append({"asset": f"Bond {at}", "maturity": round(random.uniform(1, 30), 2), **bond})
        spot = prices.iloc[-1, at % 4]
        option = {"type": ("call", "put")[at % 3 % 2], "underlying": prices.columns[at % 4]}
        terms = {"strike": round(spot * random.uniform(0.8, 1.2), 2), "volatility": 0.3}
        size = {"quantity": round(random.uniform(-1e6, 1e6) / spot), "multiplier": 1}
        life = round(random.uniform(0.1, 2), 2)
        rows.append({"asset": f"Option {at}", "maturity": life, **option, **terms, **size})
    pd.DataFrame(rows).to_csv(folder / "book.csv", index=False)


def _firm(folder: Path) -> None:
    """12 books in 3 desks, each holding 15 of the same 40 stocks."""
    names, random = _prices(folder, 1500, 40).columns, np.random.default_rng(1)
    rows = [
        (f"Desk {book // 4}/Book {book}", name, random.integers(-200_000, 1_000_000))
        for book in range(12)
        for name in random.choice(names, 15, replace=False)
    ]
    pd.DataFrame(rows, columns=["book", "asset", "value"]).to_csv(folder / "book.csv", index=False)


_FILES = "prices.csv --positions book.csv"
JOBS = {
    "cell-backtest": Job(
        "XV_BACKTEST of historical, ewma and copula, 5 assets by 1,499 rows",
        3,
        _returns(lambda: clustered_stocks(1499, 5)),
        "xlvar.formula('XV_BACKTEST', returns, 0.99, 'historical, ewma, copula')",
    ),
    "contributions": Job(
        "Monte Carlo contributions, 500 assets by 2,500 rows",
        4,
        _returns(lambda: simulated_stocks(2500, 500)),
        "xlvar.contributions(returns, 0.99, 'montecarlo')",
    ),
    "fhs": Job(
        "fhs VaR, 150 assets by 2,500 rows, with no clustering",
        4,
        _returns(lambda: simulated_stocks(2500, 150)),
        "xlvar.var(returns, 0.99, 'fhs')",
    ),
    "fhs-clustered": Job(
        "fhs VaR, 150 assets by 2,500 rows, with clustering",
        4,
        _returns(lambda: clustered_stocks(2500, 150)),
        "xlvar.var(returns, 0.99, 'fhs')",
    ),
    "ga": Job(
        "XV_GA_OPTIMIZE with weights=optimal, 66 assets by 574 rows",
        3,
        _returns(lambda: stocks(66)),
        "xlvar.formula('XV_GA_OPTIMIZE', returns, 10, 'q65', 0.95, 'gpd', weights='optimal')",
    ),
    "backtest": Job(
        "xlvar backtest, 10 stocks by 2,500 rows", 3, _stocks(2500, 10), f"backtest {_FILES}"
    ),
    "instruments": Job(
        "xlvar backtest, 40 bonds and 40 options by 1,500 rows",
        3,
        _bonds_and_options,
        f"backtest {_FILES} --curves curves.csv --curve-kind par",
    ),
    "report": Job(
        "xlvar report, 3,000 stocks by 1,250 rows", 3, _stocks(1250, 3000), f"report {_FILES}"
    ),
    "batch": Job(
        "xlvar batch under fhs, 12 books over 40 stocks by 1,500 rows",
        3,
        _firm,
        f"batch {_FILES} --method fhs",
    ),
}
