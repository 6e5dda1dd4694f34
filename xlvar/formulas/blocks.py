"""Example data that several formulas share."""

import functools
from itertools import pairwise

from xlvar.formulas.declare import Block, Cells
from xlvar.samples.prices import INDEX_CREDIT, index_prices, simulated_stocks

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
STOCK_RETURNS = Block("Stocks", "Simulated weekly returns of 24 stocks (seed 1).", simulated_stocks)
