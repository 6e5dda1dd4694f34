"""Data for the demo and the examples: real indices from the arch package, and simulated stocks."""

import datetime
import functools
from typing import Any

import numpy as np

Cells = tuple[tuple[Any, ...], ...]

INDEX_CREDIT = (
    "Real data from the arch package: S&P 500 and NASDAQ closes (Yahoo Finance) and the WTI crude "
    "oil spot price (FRED)."
)


@functools.cache
def index_prices() -> Cells:
    """Daily prices from 1999 to 2018 under a header row, with `None` for a gap."""
    import pandas as pd
    from arch.data import nasdaq, sp500, wti

    closes = {"S&P 500": sp500.load()["Adj Close"], "NASDAQ": nasdaq.load()["Adj Close"]}
    frame = pd.DataFrame(closes)
    frame["WTI oil"] = wti.load()["DCOILWTICO"]
    rows = (
        (date.to_pydatetime(), *(None if pd.isna(price) else round(price, 2) for price in prices))
        for date, prices in zip(frame.index, frame.to_numpy().tolist(), strict=True)
    )
    return (("Date", *frame.columns), *rows)


@functools.cache
def simulated_stocks() -> Cells:
    """Six years of simulated weekly returns of 24 stocks, under a header row."""
    random = np.random.default_rng(1)
    weeks, count = 312, 24
    market = 0.012 * random.standard_t(5, (weeks, 1))
    own = random.standard_t(4, (weeks, count)) * random.uniform(0.01, 0.03, count)
    returns = random.uniform(0, 0.004, count) + market * random.uniform(0.5, 1.5, count) + own
    start = datetime.datetime(2013, 1, 4)
    rows = (
        (start + datetime.timedelta(weeks=week), *row)
        for week, row in enumerate(returns.round(5).tolist())
    )
    return (("Date", *(f"SIM{number:02}" for number in range(1, count + 1))), *rows)
