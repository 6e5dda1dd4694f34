"""The previous positions with today's `price`, which is part of the market, not of a position.

On today's market an old price would imply another spread or volatility, and so another VaR.
"""

import contextlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from xlvar.book.carried import Valued, carried_profit
from xlvar.book.firm.tree import Branch, Tree, folded
from xlvar.errors import XlvarError
from xlvar.instruments.position import Position
from xlvar.market.prices import Market

PRICED_FACE = 100.0


def repriced(earlier: Tree, valued: Mapping[Branch, Valued], today: Tree, market: Market) -> Tree:
    """A position that is still held takes today's price; one that is gone, its model's."""
    firm = _prices(today.positions(today.books))
    own = {folded(book): _prices(today.positions([book])) for book in today.books}
    books = dict(earlier.books)
    for book in earlier.books:
        rows = earlier.positions([book])
        if _prices(rows):
            prices = firm | own.get(folded(book), {})
            books[book] = tuple(_today(row, prices, valued[book], market) for row in rows)
    return Tree(books)


def _changed(position: Position, **terms: Any) -> Position:
    return replace(position, **terms)


def _contract(position: Position) -> Position:
    return _changed(position, size=0.0, unit="quantity", book=None, sector=None, price=None)


def _prices(positions: Iterable[Position]) -> dict[Position, float]:
    priced = ((row, getattr(row, "price", None)) for row in positions)
    return {_contract(row): price for row, price in priced if price is not None}


def _today(
    row: Position, prices: Mapping[Position, float], then: Valued, market: Market
) -> Position:
    price = getattr(row, "price", None)
    if price is None:
        return row
    if _contract(row) in prices:
        return _changed(row, price=prices[_contract(row)])
    size = PRICED_FACE if "face" in row.SIZES else 1 / (getattr(row, "multiplier", None) or 1)
    one, now = replace(row, size=size, unit="quantity"), Valued(market.last_date, {})
    with contextlib.suppress(XlvarError):  # the split then fails too, and says why
        price += carried_profit([one], market, row.currency, then, now)[0]
    return _changed(row, price=price)
