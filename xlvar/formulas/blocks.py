"""Example data that several formulas share."""

import datetime
import functools
from itertools import pairwise

import numpy as np

from xlvar.formulas.declare import Block, Cells
from xlvar.jobs.samples import INDEX_CREDIT, index_prices

DAYS = 750


def _prices() -> Cells:
    header, *rows = index_prices()
    return (header, *[row for row in rows if None not in row][-DAYS - 1 :])


@functools.cache
def _returns() -> Cells:
    header, *rows = _prices()
    moves = (
        (today[0], *(round(b / a - 1, 8) for a, b in zip(before[1:], today[1:], strict=True)))
        for before, today in pairwise(rows)
    )
    return (header, *moves)


@functools.cache
def _stocks() -> Cells:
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


PRICES = Block("Prices", f"Daily prices to the end of 2018. {INDEX_CREDIT}", _prices)
INDEX_RETURNS = Block(
    "Returns", f"Daily simple returns to the end of 2018. {INDEX_CREDIT}", _returns
)
SP500_RETURNS = Block(
    "IndexReturns",
    "Daily simple returns of the S&P 500 to the end of 2018, from the arch package.",
    lambda: tuple(row[:2] for row in _returns()),
)
INDEX_WEIGHTS = Block(
    "Weights",
    "An example portfolio.",
    lambda: (("asset", "weight"), ("S&P 500", 0.5), ("NASDAQ", 0.3), ("WTI oil", 0.2)),
)
STOCK_RETURNS = Block("Stocks", "Simulated weekly returns of 24 stocks (seed 1).", _stocks)
