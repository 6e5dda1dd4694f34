"""The assets that an optimiser may use, today's weights in them, and their history."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlvar.book.book import Book
from xlvar.book.loading import (
    load_market,
    load_positions,
    make_book,
    require_stocks,
)
from xlvar.doubts import Doubt, Rank
from xlvar.errors import InputError, TooLittleData, listing
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.names import match_names
from xlvar.inputs.offer import offered
from xlvar.inputs.panel import Dates, Panel
from xlvar.inputs.returns import compounded, price_returns
from xlvar.instruments.stock import Stock
from xlvar.jobs.optimize.settings import OptimizeSettings
from xlvar.market.gaps.record import Filled
from xlvar.market.prices import LONG_GAP, Market
from xlvar.market.quality import Quality, check_quality
from xlvar.models.sample import Array

FEWEST_RETURNS = 10


@dataclass(frozen=True)
class Universe:
    """`train` chooses the weights, and `test` (from the split date on) judges them.

    `open` masks the columns that may be held, and `today` holds fractions of `base`.
    """

    train: Panel
    test: Panel | None
    open: np.ndarray
    must_hold: tuple[str, ...]
    today: Array
    has_positions: bool
    base: float
    in_money: bool
    quality: Quality
    filled: Filled
    warnings: tuple[str, ...]
    doubts: tuple[Doubt, ...]
    notes: tuple[str, ...]


def load_universe(inputs: Inputs, settings: OptimizeSettings) -> Universe:
    positions, notes = load_positions(inputs)
    terms = replace(settings.whole, base_currency=require_stocks(positions, "optimize"))
    market = _from_start(load_market(inputs, positions), settings)
    book = make_book(market, positions, terms, notes) if positions else None
    if book is None and settings.universe == "held":
        raise InputError("universe=held needs positions; give --positions or use universe=all")
    columns, allowed, required, warnings = _columns(market, book, settings)
    returns, filled = _history(market, book, columns, allowed, terms, settings)
    train, test = _split(returns, settings)
    is_open, today = np.isin(columns, allowed), np.zeros(len(market.panel.names))
    if book:
        today[list(book.columns)] = book.exposures / book.base
    else:
        today[np.array(columns)[is_open]] = 1 / is_open.sum()
    told = (*book.filled.warnings, *book.filled.notes) if book else ()
    said = [text for text in (book or market).warnings if text not in told]
    notes = tuple(text for text in (book or market).notes if text not in told)
    return Universe(
        train=train,
        test=test,
        open=is_open,
        must_hold=tuple(market.panel.names[at] for at in required),
        today=today[columns],
        has_positions=bool(book),
        base=book.base if book else settings.value or 1.0,
        in_money=book.in_money if book else settings.value is not None,
        quality=check_quality(market, market.panel.columns(columns)),
        filled=filled,
        doubts=(
            *(book.doubts if book else (Doubt(text, Rank.WRONG) for text in market.warnings)),
            *(Doubt(text, Rank.LEFT_OUT) for text in warnings),
            *filled.doubts,
        ),
        warnings=tuple(dict.fromkeys((*said, *warnings, *filled.warnings))),
        notes=(*notes, *filled.notes),
    )


def _history(
    market: Market,
    book: Book | None,
    columns: Sequence[int],
    allowed: Sequence[int],
    terms: OptimizeSettings,
    settings: OptimizeSettings,
) -> tuple[Panel, Filled]:
    """On the calendar of today's book, or of equal weights. No row before a split sees past it."""
    names, terms = market.panel.names, replace(terms, window=_window_of_rows(settings))
    equal = [Stock(asset=names[at], size=1 / len(allowed), unit="weight") for at in allowed]
    also = [names[at] for at in columns]
    wide = make_book(market, book.positions if book else equal, terms, also=also)
    returns = Panel(wide.history.moves.values, tuple(also), wide.dates, market.panel.named)
    if (past := wide.history.past) and settings.split is not None:
        before = int((_days(returns, "split") < settings.split).sum())
        known = past.between(0, before).values if before else returns.values[:0]
        returns = replace(returns, values=np.vstack((known, returns.values[before:])))
    if settings.frequency != "daily" and wide.filled.series:
        start = _days(returns, "frequency")[:1] - np.timedelta64(1, "D")
        earlier = _days(market.panel, "frequency")
        start = earlier[earlier <= start][-1:] if earlier[0] <= start else start
        return compounded(returns, start, "simple", settings.frequency), wide.filled
    return _at_frequency(market, columns, returns, settings), wide.filled


def _window_of_rows(settings: OptimizeSettings) -> int | None:
    """The window, if it is simply the last rows of the prices."""
    simple = settings.split is None and settings.frequency == "daily"
    return settings.window if simple else None


def _days(panel: Panel, setting: str) -> Dates:
    if panel.dates is None:
        raise InputError(f"{setting} needs dates, but the prices have none")
    return panel.dates.astype("datetime64[D]")


def _from_start(market: Market, settings: OptimizeSettings) -> Market:
    if settings.start is None:
        return market
    days = _days(market.panel, "start")
    if settings.start >= days[-1]:
        raise InputError(f"start {settings.start} is not before the last date, {days[-1]}")
    return replace(market, panel=market.panel.rows(days >= settings.start))


def _columns(
    market: Market, book: Book | None, settings: OptimizeSettings
) -> tuple[list[int], list[int], list[int], list[str]]:
    """The columns to use, those that may be held, those that must be, and warnings."""
    names, options = market.panel.names, settings.options
    allowed, required = offered(names, settings.must_hold, settings.exclude, "the prices")
    index = (
        match_names([str(options["market"])], names, "the prices") if options.get("market") else []
    )
    held = (
        [at for at, size in zip(book.columns, book.exposures, strict=True) if size] if book else []
    )
    if settings.universe == "held":
        allowed = [at for at in allowed if at in held or at in required]
    needed = {*held, *required, *index}
    short = [at for at in _short(market.panel, allowed, held, book, settings) if at not in needed]
    allowed = [at for at in allowed if at not in short]
    if len(allowed) < 2:
        raise TooLittleData(
            f"optimising needs at least two assets with data for the whole period, not "
            f"{len(allowed)}; add prices, or set a later start"
        )
    left_out = (
        f"{len(short)} series do not cover the whole period, and were left out: "
        f"{listing((names[at] for at in short), 12)}. A later start lets in newer ones."
    )
    return sorted({*allowed, *needed}), allowed, required, [left_out] if short else []


def _short(
    panel: Panel,
    columns: Sequence[int],
    held: Sequence[int],
    book: Book | None,
    settings: OptimizeSettings,
) -> list[int]:
    """The series that would cut the history short, or be chosen for a past that was made up.

    The period is what the book covers or, with none, what half of the series cover.
    """
    if not columns:
        return []
    present = ~np.isnan(panel.values)
    firsts, lasts = present.argmax(axis=0), len(present) - 1 - present[::-1].argmax(axis=0)
    firsts[~present.any(axis=0)] = len(present)
    if book and book.filled.series:
        last = len(present) - 1
        if panel.dates is not None and book.dates is not None:
            first, last = np.searchsorted(panel.dates, book.dates[[0, -1]]) - (1, 0)
        else:
            first = last - book.days
    elif held:
        first, last = firsts[held].max(), lasts[held].min()
    else:
        middle = len(columns) // 2
        first, last = np.sort(firsts[columns])[middle], np.sort(lasts[columns])[-1 - middle]
        first = first if settings.start is None else firsts[columns].min()
    if window := _window_of_rows(settings):
        first = max(first, last - window)
    return [at for at in columns if firsts[at] > first + LONG_GAP or lasts[at] < last - LONG_GAP]


def _at_frequency(
    market: Market, columns: Sequence[int], returns: Panel, settings: OptimizeSettings
) -> Panel:
    if settings.frequency == "daily":
        return returns
    _days(returns, "frequency")
    prices = market.panel.columns(columns)
    prices = prices.rows(~np.isnan(prices.values).any(axis=1))
    if market.is_returns:
        prices = replace(prices, values=np.cumprod(1 + prices.values, axis=0))
    return price_returns(prices, frequency=settings.frequency)


def _split(returns: Panel, settings: OptimizeSettings) -> tuple[Panel, Panel | None]:
    train, test, split = returns, None, settings.split
    if split is not None:
        days = _days(returns, "split")
        if not days[0] < split <= days[-1]:
            raise InputError(
                f"split {split} must lie within the returns, which run from {days[0]} to {days[-1]}"
            )
        train, test = returns.rows(days < split), returns.rows(days >= split)
    train = train.rows(slice(-(settings.window or len(train.values)), None))
    if len(train.values) < FEWEST_RETURNS:
        raise TooLittleData(
            f"{len(train.values)} returns are too few to choose weights from; give more history"
        )
    return train, test
