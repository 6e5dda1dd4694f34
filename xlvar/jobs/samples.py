"""Real market data that ships with the arch package, for the demo and the examples."""

import functools
from typing import Any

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
