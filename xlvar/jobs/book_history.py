"""A book as a backtest sees it: each day's forecast, and the profit that followed."""

from xlvar.backtest.contenders import Contender, FixedWeights, contender
from xlvar.jobs.book import Book
from xlvar.models.method import Method
from xlvar.models.methods import find_method
from xlvar.models.sample import Array
from xlvar.options import Options


def find_contender(name: str) -> Method:
    return find_method(name)


def book_contender(book: Book, method: Method, options: Options, refit: int) -> Contender:
    """Forecasts in the book's own units, for each row of `book.returns`."""
    return contender(method, options, book.returns, FixedWeights(book.weights, book.scale), refit)


def realised(book: Book) -> Array:
    """The profit on each row of `book.returns`."""
    return book.profits
