"""How often today's positions would have broken their one-day 99% VaR in the last 250 days."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from xlvar.backtest.basel import BASEL_CONFIDENCE, BASEL_DAYS
from xlvar.backtest.contenders import Contender
from xlvar.backtest.coverage import breached
from xlvar.backtest.engine import Forecasts, Schedule, roll
from xlvar.backtest.plan import refit_days
from xlvar.book.forecasts import book_contender, realised
from xlvar.book.loading import make_book
from xlvar.book.risk import Terms
from xlvar.errors import InputError, TooLittleData, XlvarError
from xlvar.instruments.position import Position
from xlvar.jobs.batch.settings import BatchSettings
from xlvar.market.prices import Market
from xlvar.market.spacing import not_daily
from xlvar.models.sample import Array
from xlvar.parallel import IN_PROCESS, Progress, Workers, ordered_map

Positions = tuple[Position, ...]

MOST_TOGETHER = 600
"""Levels are rolled together until they hold this many positions, which bounds the memory."""
USUAL_DRAWS = 20_000
"""A copula keeps its draws for each position, so more of them make room for fewer."""


class _Test(NamedTuple):
    contender: Contender
    schedule: Schedule
    profits: Array

    def breaches(self, forecasts: Forecasts) -> int:
        if forecasts.error is not None:
            raise forecasts.error
        return int(breached(self.profits, forecasts.var).sum())


def _test(market: Market, positions: Positions, settings: BatchSettings) -> _Test:
    book, terms = make_book(market, positions, settings.whole), Terms.of(settings)
    if reason := not_daily(book.dates):
        raise InputError(reason)
    earlier = book.days - BASEL_DAYS
    if earlier < BASEL_DAYS:
        raise TooLittleData(f"it needs {2 * BASEL_DAYS} returns, not {book.days}")
    window = settings.window
    expanding = window is None or window > earlier
    schedule = Schedule.of(book.days, earlier if expanding else window, expanding, BASEL_DAYS)
    refit = refit_days(terms.method.name, book.history.moves.assets, settings.refit)
    contender = book_contender(book, terms.method, terms.options, refit)
    return _Test(contender, schedule, realised(book, schedule)[-BASEL_DAYS:])


def count_breaches(market: Market, positions: Positions, settings: BatchSettings) -> int:
    test = _test(market, positions, settings)
    return test.breaches(*roll([test.contender], test.schedule, [BASEL_CONFIDENCE]))


def count_together(
    market: Market,
    levels: Sequence[Positions],
    settings: BatchSettings,
    workers: Workers,
    progress: Progress,
) -> list[int | None]:
    """`count_breaches` of each level, with the fits of the assets that they share made once.

    A level that fails has `None`, and meets the reason when it is counted alone.
    """
    groups: list[list[Positions]] = []
    draws = Terms.of(settings).options.get("simulations") or 0
    most = (
        MOST_TOGETHER // max(1, draws // USUAL_DRAWS)
        if settings.method == "copula"
        else MOST_TOGETHER
    )
    for positions in levels:
        if not groups or sum(map(len, groups[-1])) + len(positions) > most:
            groups.append([])
        groups[-1].append(positions)
    inside = workers if len(groups) == 1 and not workers.scheduler else IN_PROCESS
    counts = ordered_map(
        _count, (market, settings, inside), groups, workers, progress, "Backtesting"
    )
    return [count for group in counts for count in group]


def _count(
    shared: tuple[Market, BatchSettings, Workers], levels: list[Positions]
) -> list[int | None]:
    market, settings, workers = shared
    alike: dict[Schedule, dict[int, _Test]] = {}
    for at, positions in enumerate(levels):
        with suppress(XlvarError):
            if positions and all(position.unit != "weight" for position in positions):
                test = _test(market, positions, settings)
                alike.setdefault(test.schedule, {})[at] = test
    counts: list[int | None] = [None] * len(levels)
    for schedule, tests in alike.items():
        with suppress(XlvarError):
            contenders = [test.contender for test in tests.values()]
            rolled = roll(contenders, schedule, [BASEL_CONFIDENCE], workers)
            for (at, test), forecasts in zip(tests.items(), rolled, strict=True):
                counts[at] = None if forecasts.error else test.breaches(forecasts)
    return counts
