"""Positions and a market to a `Book`. What cannot be valued is named."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from xlvar.book.book import Book
from xlvar.book.checks import each_row, on_ignored, remarks_on, require_one_currency
from xlvar.book.completing import completed
from xlvar.book.expiry import on_expiry, one_of, wants_of
from xlvar.book.exposures import exposures_of
from xlvar.book.following import with_followers
from xlvar.book.history import FactorHistory
from xlvar.book.linear import Holdings
from xlvar.book.netting import netted
from xlvar.book.revalue import Revaluer
from xlvar.book.settings import BookSettings
from xlvar.book.two_roles import in_two_roles, mainly_prices, on_two_roles
from xlvar.errors import InputError
from xlvar.inputs.names import loose_name
from xlvar.inputs.panel import Panel
from xlvar.instruments.payoff import Leg
from xlvar.instruments.position import Position, Setting, decisive_terms
from xlvar.market.factors import Links
from xlvar.market.gaps.calendar import Exposure
from xlvar.market.moved import Today
from xlvar.market.prices import Market
from xlvar.market.table import FactorTable, Wants
from xlvar.models.sample import Array, Returns

MERGED = "Rows of the positions that name the same asset were added together."
IDLE_CASH = "Cash in the base currency has no risk, so the method is fitted to the stocks alone."


def value_positions(
    positions: Sequence[Position],
    market: Market,
    base: str | None,
    settings: BookSettings,
    also: Sequence[str] = (),
    net: bool = True,
) -> Book:
    """`also` names price series to keep as factors though nothing is priced from them.

    Without `net`, each row stays a holding of its own.
    """
    is_linear = all(p.is_plain and p.currency in (None, base) for p in positions)
    _require_prices(positions, market, is_linear)
    extra = [market.column(name) for name in also]
    # Lives decide what has expired and which tenors are needed, whose gaps in turn can move the
    # valuation date back. A second pass, from that date, settles both.
    setting = setting_for(positions, market, base, is_linear)
    for _ in range(2):
        # A plain stock of no size must be in the prices, but costs the others none of their dates.
        pairs = zip(positions, _wanted(positions, setting), strict=True)
        rows, wanted = zip(*(pair for pair in pairs if pair[0].size or not is_linear), strict=True)
        table = FactorTable(market, base, wanted, extra, as_filed=is_linear)
        exposures_at = partial(_exposures, rows, table, setting.date)
        past = completed(rows, table, settings, is_linear, exposures_at)
        setting, assumed = replace(setting, date=_last_date(past.moves)), setting
        if setting.date == assumed.date or all(
            row.end is None and not row.needs_curve for row in rows
        ):
            break
    if in_two_roles(table.links):
        today = Today(setting.date, table.factors, past.levels[-1])
        table.relative = mainly_prices(rows, legs_of(rows, table.links, today), today)
        if table.relative:
            past = completed(rows, table, settings, is_linear, exposures_at)
    factors = table.factors
    require_one_currency(rows, table.links, factors, base)
    today = Today(setting.date, factors, past.levels[-1])
    holdings, legs = tuple(rows), legs_of(rows, table.links, today)
    factors, on_followers = with_followers(rows, legs, today)
    values = np.zeros(len(rows)) if is_linear else Revaluer.of(factors, today.levels, legs).values
    on_terms = remarks_on(rows, wanted, legs, values, setting, today)
    on_factors = (*table.doubts, *on_two_roles(table.links, factors), *on_followers)
    remarks = (*on_expiry(rows, setting), *on_factors, *on_ignored(rows), *on_terms)
    if net:
        holdings, legs = netted(rows, legs, factors, is_linear)
    revaluer = Revaluer.of(factors, today.levels, legs)
    readings = table.read_at(today.levels)
    notes = [*(f"{name}: {reading}." for name, reading in readings.items()), *table.notes]
    notes += [MERGED] * (len(holdings) < len(rows))
    notes += _on_terms(rows)
    notes += [IDLE_CASH] * (is_linear and not all(row.series for row in rows))
    return Book(
        tuple(positions),
        holdings,
        FactorHistory.of(past.moves.values, past.levels, revaluer, past.past),
        past.moves.dates,
        base,
        tuple(sorted(table.columns)),
        past.dropped,
        _fast_path(past.moves, legs) if is_linear else None,
        readings,
        (*past.filled.doubts, *remarks),
        (*notes, *past.filled.notes),
        past.filled,
    )


def setting_for(
    positions: Sequence[Position], market: Market, base: str | None, is_linear: bool
) -> Setting:
    """On the last date of the market."""
    contracts = frozenset(loose_name(p.contract) for p in positions if p.contract)
    priced = frozenset(
        loose_name(p.priced_from) for p in positions if p.priced_from and not is_linear
    )
    return Setting(market, base, market.last_date, contracts, priced)


def legs_of(positions: Sequence[Position], links: Sequence[Links], today: Today) -> list[Leg]:
    """Each position in the amount held, in the base currency."""
    ones = each_row(positions, lambda at: one_of(positions[at], links[at], today))
    in_money = [at for at, position in enumerate(positions) if position.unit != "quantity"]
    prices = np.ones(len(ones))
    prices[in_money] = Revaluer.of(
        today.factors, today.levels, [ones[at] for at in in_money]
    ).unit_prices
    legs = []
    for position, one, price in zip(positions, ones, prices.tolist(), strict=True):
        rate = 1.0 if position.unit == "weight" else today.exchange_rate(one.links)
        size = position.size * rate * (one.size if position.unit == "quantity" else 1 / price)
        if not one.size:
            size = 0.0  # it has expired
        legs.append(Leg(one.name, size, one.payoff, one.links, one.margined))
    return legs


def _wanted(positions: Sequence[Position], setting: Setting) -> list[Wants]:
    wanted = each_row(positions, lambda at: wants_of(positions[at], setting))
    if all(wants == Wants(currency=wants.currency) for wants in wanted):
        return each_row(positions, lambda at: wants_of(positions[at], setting, is_alone=True))
    return wanted


def _on_terms(rows: Sequence[Position]) -> list[str]:
    """Terms that change the pricer are named, so that a column read by mistake is seen."""
    given = {
        name: None
        for row in rows
        if not row.is_plain
        for name, usual in decisive_terms(type(row))
        if getattr(row, name) not in (None, usual)
    }
    return [f"The book is priced with terms from these columns: {', '.join(given)}."] * bool(given)


def _require_prices(positions: Sequence[Position], market: Market, is_linear: bool) -> None:
    if not market.is_returns:
        return
    if not is_linear:
        raise InputError(
            "bonds, options, futures and currencies are valued from prices, not returns; "
            "give prices and leave out --returns (the returns setting)"
        )
    for position in positions:
        if position.unit == "quantity" and position.size and position.series:
            raise InputError(
                f"{position.place}: a quantity needs a price; with returns, give a value"
            )


def _exposures(
    rows: Sequence[Position], table: FactorTable, date: datetime.date | None, levels: Array
) -> list[Exposure]:
    """Of the holdings that are still alive, so that rows which cancel count for nothing."""
    factors = table.factors
    alive = [at for at, row in enumerate(rows) if (life := row.life(date)) is None or life > 0]
    held = [rows[at] for at in alive]
    legs = legs_of(held, [table.links[at] for at in alive], Today(date, factors, levels))
    holdings, legs = netted(held, legs, factors, in_file_order=False)
    found = exposures_of(Revaluer.of(factors, levels, legs), [x.life(date) for x in holdings])
    return [replace(x, votes=not row.proposal) for x, row in zip(found, holdings, strict=True)]


def _last_date(moves: Panel) -> datetime.date | None:
    return None if moves.dates is None else moves.dates[-1].astype("datetime64[D]").item()


def _fast_path(moves: Panel, legs: Sequence[Leg]) -> Holdings:
    columns = np.array([leg.links.price for leg in legs], np.intp)
    return Holdings(Returns(moves.values, moves.names), columns)
