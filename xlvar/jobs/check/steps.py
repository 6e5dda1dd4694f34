"""The data as they were read, whether or not a book can be made of them."""

from dataclasses import dataclass, replace

from xlvar.book.book import Book
from xlvar.book.data import MISSTATED, find_lags, on_lags, on_units
from xlvar.book.loading import load_book
from xlvar.doubts import Doubt, Rank, graded, texts
from xlvar.errors import XlvarError
from xlvar.inputs.bundle import POSITIONS, Inputs
from xlvar.inputs.panel import Panel
from xlvar.inputs.skipped import on_skipped
from xlvar.market.curves import split_tenor
from xlvar.market.gaps.record import Filled
from xlvar.market.loading import CURVES, read_with_curves
from xlvar.market.prices import read_market
from xlvar.market.quality import Quality
from xlvar.market.quality.behind import check_sources, every_source
from xlvar.market.spacing import spacing_warnings


@dataclass(frozen=True)
class Checked:
    """`about_book` is the book's warnings, or the reason that there is no book."""

    panel: Panel
    quality: Quality
    about_book: tuple[str, ...]
    notes: tuple[str, ...]
    filled: Filled
    known: tuple[Doubt, ...]

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        return (*graded(self.about_book, self.known), *self.quality.doubts, *on_skipped(self.notes))


def check_data(inputs: Inputs) -> Checked:
    factors = None
    try:
        market, book = load_book(inputs)
        factors, notes, filled = book.revaluer.factors, book.notes, book.filled
        known = (*book.doubts, *on_units(market, book))
        about_book = (*texts(known), *_on_lags(book))
    except XlvarError as error:
        market, filled = read_market(inputs), Filled()
        about_book, notes = (f"A risk report would stop: {error}.",), market.notes
        known = (Doubt(about_book[0], Rank.WRONG),)
    names = market.panel.names
    is_curve = (
        POSITIONS.name not in inputs.tables and len(names) > 1 and all(map(split_tenor, names))
    )
    if market.yields is None and (is_curve or CURVES.name in inputs.tables):
        market = read_with_curves(inputs, ())
        if is_curve:
            factors, about_book, known, notes, filled = None, (), (), market.notes, Filled()
    try:
        wanted = every_source(market, factors)
    except XlvarError as error:
        wanted = every_source(replace(market, yields=None), None)
        about_book += (f"The curves could not be checked: {error}.",)
    panel = market.panel if market.panel.names or not market.yields else market.yields
    about_book += spacing_warnings(panel.dates)
    return Checked(panel, check_sources(market, wanted), about_book, notes, filled, known)


def _on_lags(book: Book) -> tuple[str, ...]:
    lags = find_lags(book)
    return (f"{on_lags(book, lags)}{MISSTATED}",) if lags else ()
