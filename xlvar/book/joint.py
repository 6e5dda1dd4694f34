"""A book and some other rows, such as trades, valued together on one set of scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlvar.book.book import Book
from xlvar.book.loading import load_market, load_positions, make_book
from xlvar.book.settings import BookSettings
from xlvar.errors import InputError, NoPortfolio
from xlvar.inputs.bundle import POSITIONS, Inputs
from xlvar.instruments.position import Position
from xlvar.market.prices import Market
from xlvar.models.sample import Array


@dataclass(frozen=True)
class Joint:
    """`held` are the weights in `book` of the positions, and each row of `added` those of a row.

    `alone` is the book of the positions by themselves, as the report has it, unless it is empty.
    """

    book: Book
    held: Array
    added: Array
    rows: tuple[Position, ...]
    alone: Book | None

    @property
    def after(self) -> Array:
        return self.held + self.added.sum(axis=0)


def load_rows(inputs: Inputs, table: str) -> tuple[tuple[Position, ...], tuple[str, ...]]:
    """Another table, read exactly as the positions are. One with only a header has no rows."""
    sheet = inputs.tables.get(table)
    if sheet is None or sheet.is_empty:
        return (), ()
    rows, notes = load_positions(replace(inputs, tables={**inputs.tables, POSITIONS.name: sheet}))
    return rows or (), notes


def load_joint(inputs: Inputs, table: str) -> tuple[Market, Joint]:
    positions, notes = load_positions(inputs)
    rows, more = load_rows(inputs, table)
    if positions is None:
        raise InputError(f"{table} needs positions to be set against; give them too")
    market = load_market(inputs, [*positions, *rows])
    return market, join(market, positions, rows, BookSettings.of(inputs.settings), notes + more)


def join(
    market: Market,
    positions: Sequence[Position],
    rows: Sequence[Position],
    settings: BookSettings,
    notes: tuple[str, ...] = (),
) -> Joint:
    try:
        alone = make_book(market, positions, settings, notes)
    except NoPortfolio:
        alone = None
    proposed = (replace(row, proposal=number) for number, row in enumerate(rows, 1))
    book = make_book(market, [*positions, *proposed], settings, notes)
    numbers = np.array([holding.proposal for holding in book.holdings])
    weights = book.weights * (numbers == np.arange(len(rows) + 1)[:, None])
    return Joint(book, weights[0], weights[1:], tuple(rows), alone)
