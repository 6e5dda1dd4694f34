"""A book of instruments, rolled through a backtest.

On each past day the book keeps today's remaining lives, moneyness and money exposures, and is
priced on that day's curves and volatilities. So a bond ladder does not mature as the test runs.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from xlvar.backtest.contenders import Contender, FixedWeights, Forecaster, contender, rolling
from xlvar.backtest.engine import Schedule
from xlvar.backtest.plan import USUAL_LEAGUE, usual_league
from xlvar.book.approximations import APPROXIMATIONS
from xlvar.book.book import Book
from xlvar.book.history import FactorHistory
from xlvar.book.linear import in_fractions
from xlvar.book.methods import (
    ON_FACTORS,
    curvature_warning,
    over_positions,
    profit_history,
)
from xlvar.book.sensitivities import sensitivities
from xlvar.errors import listing
from xlvar.models.losses import LossDistribution
from xlvar.models.method import Method, RiskModel
from xlvar.models.sample import Array
from xlvar.models.together import shared
from xlvar.options import Options

POSITIONS_TO_A_SERIES = 8
ROLLED = (
    "On each day the book has today's remaining lives, moneyness and money exposures, on that "
    "day's curves and volatilities. Its profit is fully revalued, with no time decay or carry."
)
FILLED = (
    "Each window's gaps are filled from its own past only. Where a series has no price on a day "
    "that is tested, its part of that day's profit is filled too, and so tests nothing."
)


def book_contender(book: Book, method: Method, options: Options, refit: int) -> Contender:
    """Forecasts in the book's own units, for each row of `book.returns`."""
    if book.linear and method.name not in APPROXIMATIONS:
        amounts = FixedWeights(book.linear.by_factor(book.weights), book.scale)
        windows = book.history.windows(book.linear.moves)
        return contender(method, in_fractions(options), windows, amounts, refit)
    history = book.history
    whole = FixedWeights(np.ones(len(book.weights)), book.scale)
    exposure = partial(_revalued, method.name, history, whole)
    rolled = contender(method, options, history.windows(), exposure, refit)
    rolled = replace(rolled, width=max(rolled.width, len(book.weights) // POSITIONS_TO_A_SERIES))
    if method.name in ON_FACTORS and (method.name != "historical" or refit > 1):
        return rolled
    begin = partial(_on_profits, replace(method, options=()), options, history, whole)
    notes = rolled.notes + curvature_warning(method.name, history.revaluer)
    return replace(rolled, begin=begin, notes=notes)


def realised(book: Book, schedule: Schedule) -> Array:
    """The profit on each row of `book.returns`, on the book as it stood the evening before."""
    history = book.history.lived(schedule)
    if not book.linear:
        return book.scale * history.realised()
    return book.profits if history.past is None else book.profits_under(history.moves.values)


def _revalued(
    method: str, history: FactorHistory, whole: FixedWeights, fitted: RiskModel, row: int
) -> LossDistribution:
    day = id(history), row
    revaluer = shared(("book", day), partial(history.on, row))
    slopes = partial(shared, ("slopes", day), partial(sensitivities, revaluer))
    return whole(over_positions(method, fitted, revaluer, slopes), row)


def _on_profits(
    method: Method, options: Options, history: FactorHistory, whole: FixedWeights
) -> Forecaster:
    roller, windows = rolling(method, options), history.windows()

    def forecast(start: int, stop: int, refit: bool) -> LossDistribution:
        profits = shared(
            ("profits", id(history), start, stop),
            lambda: profit_history(windows.between(start, stop).values, history.on(stop)),
        )
        return whole(roller(profits, refit), stop)

    return forecast


def usual_methods(book: Book) -> tuple[tuple[str, ...], str | None]:
    """The usual league for the book, and a sentence on any method that it leaves out."""
    assets = book.history.moves.assets
    if not book.linear:
        # Revaluing the copula's draws on every day would take longer than all the rest.
        return (*(name for name in USUAL_LEAGUE if name != "copula"), *APPROXIMATIONS), None
    names = usual_league(assets)
    left = listing(name for name in USUAL_LEAGUE if name not in names)
    return names, f"{left} is left out, since it does not suit {assets} series." if left else None


def how_rolled(book: Book) -> tuple[str, ...]:
    return (*[ROLLED] * (not book.linear), *[FILLED] * (book.history.past is not None))
