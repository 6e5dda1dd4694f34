"""A book and some other rows, such as trades, valued together on one set of scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlvar.book.book import Book
from xlvar.book.keeping import keeping
from xlvar.book.live import live_book, live_market, live_positions
from xlvar.book.loading import as_positions, make_book
from xlvar.book.proposals import in_currency_of, on_proposals
from xlvar.book.settings import BookSettings
from xlvar.errors import NoPortfolio
from xlvar.inputs.bundle import Inputs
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

    def as_trades(self, positions: Sequence[Position]) -> "Joint":
        """With the doubts on rows that are to be traded, as a benchmark's are not."""
        doubts = (*on_proposals(positions, self.rows), *self.book.doubts)
        return replace(self, book=replace(self.book, doubts=doubts))


def load_rows(inputs: Inputs, table: str) -> tuple[tuple[Position, ...], tuple[str, ...]]:
    """Another table, read exactly as the positions are. One with only a header has no rows."""
    sheet = inputs.tables.get(table)
    if sheet is None or sheet.is_empty:
        return (), ()
    return live_positions(as_positions(inputs, sheet))


def load_joint(inputs: Inputs, table: str) -> tuple[Market, Joint]:
    (positions, notes), (rows, more) = live_positions(inputs), load_rows(inputs, table)
    market, settings = live_market(inputs, [*positions, *rows]), BookSettings.of(inputs.settings)
    try:
        alone = live_book(inputs)[1]
    except NoPortfolio:
        alone = None
    joint = join(market, positions, rows, settings, alone, notes + more).as_trades(positions)
    return market, replace(joint, book=keeping(joint.book))


def join(
    market: Market,
    positions: Sequence[Position],
    rows: Sequence[Position],
    settings: BookSettings,
    alone: Book | None,
    notes: tuple[str, ...] = (),
) -> Joint:
    proposed = (replace(row, proposal=number) for number, row in enumerate(rows, 1))
    book = make_book(market, [*positions, *proposed], in_currency_of(positions, settings), notes)
    numbers = np.array([holding.proposal for holding in book.holdings])
    weights = book.weights * (numbers == np.arange(len(rows) + 1)[:, None])
    return Joint(book, weights[0], weights[1:], tuple(rows), alone)
