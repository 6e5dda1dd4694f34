"""The data as they were read, whether or not a book can be made of them."""

from dataclasses import dataclass

from xlvar.book.loading import load_book
from xlvar.errors import XlvarError
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.panel import Panel
from xlvar.market.gaps.record import Filled
from xlvar.market.prices import read_market
from xlvar.market.quality import Quality, check_quality


@dataclass(frozen=True)
class Checked:
    """`about_book` is the book's warnings, or the reason that there is no book."""

    panel: Panel
    quality: Quality
    about_book: tuple[str, ...]
    notes: tuple[str, ...]
    filled: Filled


def check_data(inputs: Inputs) -> Checked:
    try:
        market, book = load_book(inputs)
        about_book, notes, filled = book.warnings, book.notes, book.filled
    except XlvarError as error:
        market, filled = read_market(inputs), Filled()
        about_book, notes = (f"A risk report would stop: {error}.",), market.notes
    return Checked(market.panel, check_quality(market, market.panel), about_book, notes, filled)
