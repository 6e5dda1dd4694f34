"""Positions left alone from one day's market to a later one: their hypothetical profit.

They are sized, and any term that a price implies is set, at the earlier levels. The profit is
then a full revaluation under the one move between the two days, with the time between them gone.
"""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlvar.book.book import Book
from xlvar.book.expiry import wants_of
from xlvar.book.loading import in_currencies
from xlvar.book.revalue import Revaluer
from xlvar.book.valuing import legs_of
from xlvar.doubts import Doubt, Rank
from xlvar.errors import InputError, NoPortfolio, listing
from xlvar.inputs.panel import Panel
from xlvar.instruments.position import DAYS_A_YEAR, Position, Setting
from xlvar.market.factors import Factors
from xlvar.market.moved import Today
from xlvar.market.prices import Market
from xlvar.market.table import FactorTable
from xlvar.models.sample import Array

Marks = Mapping[str, float]
"""The levels that a book was valued at, by each factor's kind and name."""

NEARBY_ROWS = 10
REVISED, RESCALED = 1e-4, 0.1
FROM_FILE = (
    "The previous run's record lacks some of the levels that it used, so hypothetical profit "
    "starts from those in today's files."
)


@dataclass(frozen=True)
class Valued:
    """When, and at what levels, a run valued a book."""

    date: datetime.date | None
    marks: Marks


def marks_of(book: Book) -> dict[str, float]:
    return dict(zip(_keys(book.revaluer.factors), book.revaluer.levels.tolist(), strict=True))


def carried_profit(
    positions: Sequence[Position], market: Market, base: str | None, then: Valued, now: Valued
) -> tuple[float, list[Doubt]]:
    """A level that either side's marks lack is the last in `market` up to that side's date."""
    rows, currency = in_currencies(positions, market, base)
    rows = [row for row in rows if row.size]
    is_linear = all(row.is_plain and row.currency in (None, currency) for row in rows)
    wanted = [wants_of(row, Setting(market, currency, then.date)) for row in rows]
    table = FactorTable(market, currency, wanted, as_filed=is_linear)
    try:
        panel, factors = table.joined(), table.factors
    except NoPortfolio:
        return 0.0, []
    if market.is_returns:
        panel = replace(panel, values=np.nancumprod(1 + panel.values, axis=0))
        then, now = Valued(then.date, {}), Valued(now.date, {})
    if then.date is None and not then.marks:
        raise InputError("it needs dates with the data")
    start, end = _levels(panel, factors, then), _levels(panel, factors, now)
    legs = legs_of(rows, table.links, Today(then.date, factors, start))
    days = (now.date - then.date).days if now.date and then.date else 0
    revaluer = Revaluer.of(factors, start, legs).aged(max(days, 0) / DAYS_A_YEAR)
    profit = float(revaluer.totals(factors.moves(np.array([start, end])))[0])
    if not market.is_returns and not then.marks.keys() >= set(_keys(factors)):
        return profit, [Doubt(FROM_FILE, Rank.ESTIMATED)]
    return profit, _revisions(panel, start, then.date)


def _keys(factors: Factors) -> list[str]:
    return [f"{kind} {name}" for kind, name in zip(factors.kinds, factors.names, strict=True)]


def _rows_to(panel: Panel, date: datetime.date | None) -> int:
    if panel.dates is None or date is None:
        return len(panel.values)
    return int(np.searchsorted(panel.dates.astype("datetime64[D]"), np.datetime64(date), "right"))


def _levels(panel: Panel, factors: Factors, valued: Valued) -> Array:
    levels = np.array([valued.marks.get(key, np.nan) for key in _keys(factors)], float)
    known = panel.values[: _rows_to(panel, valued.date)]
    for at in np.flatnonzero(np.isnan(levels)):
        own = known[~np.isnan(known[:, at]), at]
        if not len(own):
            raise InputError(f"{factors.names[at]} has no level by {valued.date}")
        levels[at] = own[-1]
    return levels


def _revisions(panel: Panel, marks: Array, date: datetime.date | None) -> list[Doubt]:
    """A mark may be a nearby day's price, so only one that is none of those was revised."""
    stop = _rows_to(panel, date)
    near = panel.values[max(stop - NEARBY_ROWS, 0) : stop + NEARBY_ROWS]
    if not stop:
        return []
    on_day, scale = panel.values[stop - 1], np.maximum(np.abs(marks), 0.01)
    is_gone = ~(np.abs(near - marks) <= REVISED * scale).any(axis=0) & ~np.isnan(on_day)
    if not is_gone.any():
        return []
    names = listing(
        (
            f"{panel.names[at]} ({marks[at]:.6g} to {on_day[at]:.6g})"
            for at in np.flatnonzero(is_gone)
        ),
        3,
    )
    text = f"Revised since the previous run, and so counted in hypothetical profit: {names}."
    if (np.abs(on_day - marks) > RESCALED * scale)[is_gone].any():
        return [Doubt(f"{text} If that is a split, the profit is not real.", Rank.WRONG)]
    return [Doubt(text, Rank.ESTIMATED)]
