"""Data for the tests of tails and selection."""

import numpy as np
import pandas as pd

from xlvar.models.tails.gpd import fit_gpds


def stocks(assets, rows=400, seed=0):
    """Simulated heavy-tailed returns with a common factor, named S0, S1, ..."""
    random = np.random.default_rng(seed)
    own = random.standard_t(4, (rows, assets)) * random.uniform(0.01, 0.04, assets)
    values = random.uniform(0.001, 0.008, assets) + 0.015 * random.standard_t(4, (rows, 1)) + own
    return pd.DataFrame(values, columns=[f"S{at}" for at in range(assets)])


def fit_gpd(excesses):
    return fit_gpds(excesses[None, :], np.array([len(excesses)])).at(0)


def danish_losses(folder):
    return pd.read_csv(folder / "danish_fire.csv")["Loss"].to_numpy()


def korean_weeks(folder):
    """Weekly returns, 2003 to August 2015, of the 19 stocks that are complete over that time."""
    prices = pd.read_csv(folder / "kr_stocks_daily.csv", index_col=0, parse_dates=True)
    complete = prices.loc["2003":"2015-08-28"].dropna(axis=1)
    return complete.resample("W").last().pct_change().dropna()


def pairs(table):
    return dict(table.rows)


def warnings_of(table):
    return " ".join(value for name, value in table.rows if name == "warning")
