"""The report's book and risk for a cell, which asks again at every edit."""

from xlvar.book.book import Book
from xlvar.book.data import check_data
from xlvar.book.loading import load_book
from xlvar.book.risk import Risk, Terms, assess
from xlvar.book.settings import RiskSettings
from xlvar.doubts import texts
from xlvar.inputs.bundle import Inputs
from xlvar.market.prices import Market


def live_book(inputs: Inputs) -> tuple[Market, Book]:
    return load_book(inputs)


def live_risk(inputs: Inputs) -> tuple[Market, Risk]:
    terms, (market, book) = Terms.of(RiskSettings.of(inputs.settings)), live_book(inputs)
    return market, assess(market, book, terms)


def warnings_on(market: Market, book: Book) -> tuple[str, ...]:
    """Of the book and its data, for a result that is no VaR."""
    return (*book.warnings, *texts(check_data(market, book).doubts))
