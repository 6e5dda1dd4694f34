"""What bad data do to a book: which figures they spoil, and what those would be without them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlvar.book.book import Book
from xlvar.book.loading import make_book
from xlvar.book.tainted import on_spells, on_stale, on_two_units
from xlvar.doubts import Doubt, Rank
from xlvar.errors import XlvarError, listing
from xlvar.market import lags
from xlvar.market.prices import Market
from xlvar.market.quality.behind import Source, check_sources, sources, without_last
from xlvar.market.quality.findings import Found, Quality, described, on_jumps
from xlvar.market.spacing import not_daily, spacing_warnings
from xlvar.market.volatility import volatility_units
from xlvar.models.empirical import EmpiricalLosses
from xlvar.models.sample import Mask
from xlvar.phrases import counted

LAST_IN_DOUBT = "The book is valued at a last value that is in doubt"
MISSTATED = ", so same-day moves misstate the risk of holding both."

Measure = Callable[[Book], tuple[float, float | None]]
"""A book's VaR and ES."""


@dataclass(frozen=True)
class DataCheck:
    """`without` is VaR and ES less the suspect `days`; `five_day_var` is there if series lag."""

    quality: Quality
    doubts: tuple[Doubt, ...]
    days: tuple[Any, ...] = ()
    without: tuple[float, float | None] | None = None
    five_day_var: float | None = None

    def summary(self) -> dict[str, Any]:
        days = [day if isinstance(day, int) else str(day) for day in self.days]
        without = self.without and {"days": days, "var": self.without[0], "es": self.without[1]}
        return {
            "without_suspect_days": without,
            "five_day_var": self.five_day_var,
            "stale": [series.name for series in self.quality.frozen],
        }


def check_series(market: Market, book: Book) -> Quality:
    behind = (source for own in sources(market, book.revaluer.factors) for source in own)
    span = book.dates, book.days + book.dropped
    quality = check_sources(market, behind, *span)
    # A jump in a named proxy is copied into the rows that it fills, but nothing is valued at it.
    named = {at for one in book.filled.series for at in market.names.matches(one.proxy or "")}
    proxies = check_sources(
        market, (Source(at, "price") for at in sorted(named - {*book.columns})), *span
    )
    lent = (
        replace(x, is_last=False)
        for x in proxies.found
        if x.name not in book.revaluer.factors.names
    )
    return replace(quality, found=(*quality.found, *lent))


def check_data(market: Market, book: Book) -> DataCheck:
    """The doubts alone, for a job that has no one VaR to set other figures beside."""
    quality, lagging = check_series(market, book), find_lags(book)
    on_closes = [Doubt(on_lags(book, lagging) + MISSTATED, Rank.WRONG)] if lagging else []
    return DataCheck(quality, (*_doubts(market, book, quality, looks_back=False), *on_closes))


def check_risk(
    market: Market, book: Book, measure: Measure, confidence: float, horizon: int, looks_back: bool
) -> DataCheck:
    """The doubts, with the figures that say how much each matters.

    `looks_back` says that some figure uses the history before the window.
    """
    quality = check_series(market, book)
    suspects = [found for found in quality.found if found.jump.is_suspect]
    days = tuple(sorted({found.day for found in suspects}))
    clean, without, effect = book, None, ""
    if suspects:
        those = "that day" if len(days) == 1 else f"the {counted(len(days), 'suspect day')}"
        try:
            clean = _cleaned(market, book, suspects)
            without = var, es = measure(clean)
            effect = f" Without {those}, VaR is {amount(book, var)} and ES {amount(book, es)}."
        except XlvarError as error:
            effect = f" There is no VaR without {those}: {error}."
    doubts = _doubts(market, book, quality, looks_back, effect)
    five_day = None
    if lagging := find_lags(clean):
        moves = horizon**0.5 * lags.five_day_moves(clean.history.moves.values)
        text = on_lags(clean, lagging) + MISSTATED
        if len(moves) * (1 - confidence) >= 1:
            five_day = EmpiricalLosses(-clean.profits_under(moves)).var(confidence)
            text += (
                " From overlapping five-day moves, scaled back, the historical VaR is "
                f"{amount(book, five_day)}."
            )
        doubts += (Doubt(text, Rank.WRONG),)
    return DataCheck(quality, doubts, days, without, five_day)


def _doubts(
    market: Market, book: Book, quality: Quality, looks_back: bool, effect: str = ""
) -> tuple[Doubt, ...]:
    doubts = [*on_stale(market, book, quality), *on_two_units(market, book, quality)]
    if last := [found for found in quality.found if found.is_last and found.jump.is_suspect]:
        text = f"{LAST_IN_DOUBT}: {described(last)}."
        doubts.append(Doubt(text, Rank.WRONG, voids_limits=True))
    doubts += [Doubt(text + effect, Rank.WRONG) for text in on_jumps(quality.found)]
    if looks_back and quality.earlier:
        text = (
            "Before the window, jumps that may be splits or bad data are used as given in stress "
            f"tests, capital and the Basel zone: {described(quality.earlier)}."
        )
        doubts.append(Doubt(text, Rank.ESTIMATED))
    doubts += on_spells(market, book, quality)
    return (*doubts, *on_units(market, book), *map(Doubt, spacing_warnings(book.dates)))


def on_units(market: Market, book: Book) -> list[Doubt]:
    factors = book.revaluer.factors
    names = (factors.names[at] for at in np.flatnonzero(factors.of_kind("volatility")))
    units = (volatility_units(x, market.panel.values[:, market.column(x)]) for x in names)
    return [Doubt(own.doubt, Rank.WRONG) for own in units if own.doubt]


def amount(book: Book, figure: float | None) -> str:
    if figure is None:
        return "does not exist"
    return f"{figure:,.{0 if abs(figure) >= 1000 else 2}f}" if book.in_money else f"{figure:.2%}"


def suspect_rows(market: Market, book: Book, suspects: Sequence[Found]) -> Mask:
    """The rows of the book's moves that hold those jumps."""
    rows = np.zeros(book.days + 1, bool)
    for found in suspects:
        if book.dates is not None:
            # A jump on a date that the book skips is in its next move.
            rows[np.searchsorted(book.dates.astype("datetime64[D]"), np.datetime64(found.day))] = (
                True
            )
        elif (at := book.days - 1 - (len(market.panel.values) - found.day)) < book.days:
            # Each row that was dropped after the jump brings it one nearer to the end.
            near = slice(max(at, 0), at + book.dropped + 1)
            moves = np.abs(book.history.moves.values[near] - found.jump.move).min(axis=1)
            rows[near.start + int(moves.argmin())] = True
    return rows[:-1]


def _cleaned(market: Market, book: Book, suspects: Sequence[Found]) -> Book:
    if last := [found for found in suspects if found.is_last]:
        market = without_last(market, last)
        book = make_book(market, book.positions, book.settings)
    return book.on_rows(~suspect_rows(market, book, suspects))


def find_lags(book: Book) -> list[lags.Lag]:
    moves, curves = book.history.moves.values, tenors_of(book)
    if not_daily(book.dates):
        return []
    # Exposures cost a revaluation, which a few factors with no lag among them can do without.
    few = moves.shape[1] <= lags.MOST_SERIES
    if few and not book.linear and not lags.find_lags(moves, range(moves.shape[1]), curves, False):
        return []
    return lags.find_lags(moves, lags.largest(np.abs(book.exposures) * moves.std(axis=0)), curves)


def tenors_of(book: Book) -> list[tuple[int, ...]]:
    return [curve.columns for curve in book.revaluer.factors.curves]


def on_lags(book: Book, found: Sequence[lags.Lag]) -> str:
    names = book.revaluer.factors.names
    pairs = (
        f"{names[x.follower]} follows {names[x.leader]} (correlation {x.correlation:.2f})"
        for x in found
    )
    return f"A day late, {listing(pairs, 2)}"
