"""What a batch prints, and what its record keeps for the next run."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from xlvar.book.firm.reasons import Kind
from xlvar.book.firm.tree import Branch
from xlvar.book.reading import position_cells
from xlvar.doubts import as_json, texts
from xlvar.jobs.batch.level import Level
from xlvar.jobs.batch.previous import market_dates
from xlvar.jobs.batch.setup import Setup
from xlvar.jobs.batch.summary import Firm
from xlvar.market.spacing import row_unit

KEPT_DATES = 30
"""Of the prices' last dates, so that a later reader can tell a holiday from a missed run."""


def results(firm: Firm, setup: Setup) -> dict[str, Any]:
    total = firm.total
    return {
        **{name: total[name] for name in ("var", "es", "observations", "zone")},
        **{name: total[name] for name in ("filled_share", "filled", "old_prices")},
        **{name: setup.stated[name] for name in ("method", "confidence", "horizon")},
        "horizon_unit": row_unit(market_dates(setup.market)),
        "hypothetical_pnl": total["hypothetical_pnl"],
        "currency": setup.currency,
        "complete": not total["lacks"] and not total["error"],
        "reasons": [asdict(reason) for reason in firm.reasons],
        "over_limit": [r.text for r in firm.reasons if r.kind == Kind.BREACH],
        "failures": [r.text for r in firm.reasons if r.kind not in (Kind.BREACH, Kind.TRADES)],
        "doubts": as_json(firm.doubts),
        "terms": setup.stated,
        "levels": firm.rows,
        "warnings": list(dict.fromkeys((*firm.incomplete, *texts(firm.doubts)))),
    }


def headline(firm: Firm, setup: Setup) -> tuple[str, ...]:
    var, es = ("none" if firm.total[n] is None else f"{firm.total[n]:,.0f}" for n in ("var", "es"))
    books = [row for row in firm.rows if row["is_book"]]
    finished = f"{sum(not row['error'] for row in books)} of {len(books)} books"
    currency = f" ({setup.currency})" if setup.currency else ""
    terms = setup.terms.described(market_dates(setup.market))
    return (f"Firm VaR {var}, ES {es}{currency}; {finished}; {terms}", *firm.alarms)


def kept(setup: Setup, levels: Mapping[Branch, Level]) -> dict[str, Any]:
    tree, dates = setup.tree, market_dates(setup.market)
    held = [
        replace(position, book=tree.name(book))
        for book in tree.books
        if levels[book].error is None
        for position in tree.positions([book])
    ]
    found: dict[str, Any] = {"positions": position_cells(held)}
    found["marks"] = {tree.name(book): levels[book].marks for book in tree.books}
    if dates is not None and len(dates):
        found["calendar"] = [str(day) for day in dates[-KEPT_DATES:].astype("datetime64[D]")]
    return found | ({"previous": setup.before.previous.stored} if setup.before else {})
