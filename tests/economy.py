"""A simulated economy that follows the one-factor model, for the tests of several layers."""

import numpy as np
import pandas as pd

from xlvar.models.onefactor.history import History, Indicators

RHO = np.array([0.5, 0.3, -0.4, 0.0])
SIGMA = np.array([0.05, 0.08, 0.06, 0.04])
NAMES = ("A", "B", "C", "D")


def monthly(months=120, seed=1):
    """Log returns and indicators. Orders foretell next month's Mood, which drives returns."""
    random = np.random.default_rng(seed)
    orders = random.standard_normal(months + 1)
    mood = 0.9 * orders[:-1] + 0.19**0.5 * random.standard_normal(months)
    own = 0.6 * random.standard_normal((months, 1)) + 0.8 * random.standard_normal((months, 4))
    loading = np.sign(RHO) * np.abs(RHO) ** 0.5
    returns = SIGMA * (loading * mood[:, None] + (1 - np.abs(RHO)) ** 0.5 * own)
    index = pd.date_range("2005-01-01", periods=months, freq="MS", name="Date")
    indicators = pd.DataFrame({"Mood": 100 + 10 * mood, "Orders": 50 + 5 * orders[1:]}, index)
    return pd.DataFrame(returns, index, NAMES), indicators


def daily_prices(returns, seed=2):
    """Weekday prices whose log return over each month is exactly the one given."""
    start, end = returns.index[0], returns.index[-1] + pd.offsets.MonthEnd()
    days = pd.bdate_range(start, end, name="Date")
    month = days.to_period("M").to_timestamp()
    noise = np.random.default_rng(seed).normal(0, 0.01, (len(days), returns.shape[1]))
    noise = pd.DataFrame(noise, days, returns.columns)
    grouped = noise.groupby(month)
    steps = (
        noise
        - grouped.transform("mean")
        + returns.loc[month].values / grouped.transform("size").values[:, None]
    )
    steps.loc[start - pd.offsets.BDay()] = 0.0
    return 100 * np.exp(steps.sort_index().cumsum())


def history(returns, indicators, lags=0):
    lags = np.broadcast_to(lags, indicators.shape[1])
    placed = Indicators(indicators.to_numpy(copy=True), tuple(indicators.columns), lags)
    labels = tuple(returns.index.strftime("%Y-%m"))
    return History(returns.to_numpy(copy=True), tuple(returns.columns), placed, "month", labels)
