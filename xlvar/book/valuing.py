"""Contracts and market data to a book's `FactorHistory`. What cannot be valued is named."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlvar.book.history import FactorHistory
from xlvar.book.revalue import Revaluer
from xlvar.book.table import FactorTable, PricingData
from xlvar.errors import InputError, listing
from xlvar.inputs.checks import require_prices
from xlvar.inputs.panel import Dates, Panel
from xlvar.instruments.cashflows import Bond, coupon_times
from xlvar.instruments.contracts import Contract, years_to
from xlvar.instruments.terms import NONE, EuropeanOption, Leg
from xlvar.market.currencies import currencies_in
from xlvar.market.curves import LONGEST_LIFE, CurveHistory
from xlvar.market.discounting import payment_times
from xlvar.market.prices import History, Market, common_history
from xlvar.models.sample import Array
from xlvar.options import shown

HIGH_COUPON = 0.12
LONG_OPTION = 5.0
RATE_JUMP = 0.02


@dataclass(frozen=True)
class Instruments:
    """Contracts, valued on the last date of `history`. `dates` has one for each of its moves.

    `readings` says how each curve, volatility and exchange rate was understood. `columns` are the
    price series used, and `dropped` counts the dates lost to gaps.
    """

    contracts: tuple[Contract, ...]
    history: FactorHistory
    dates: Dates | None
    base: str | None
    lives: tuple[float | None, ...]
    readings: dict[str, str]
    columns: tuple[int, ...]
    dropped: int
    warnings: tuple[str, ...]


def value_contracts(
    contracts: Sequence[Contract],
    market: PricingData,
    window: int | None = None,
    also: Sequence[str] = (),
) -> Instruments:
    """`also` names price series to keep as factors though nothing is priced from them."""
    base = market.base_for(contracts)
    _require_stated_currency(contracts, base)
    curves = [market.curve_for(c, base) if c.needs_curve else None for c in contracts]
    # Lives are needed to choose the tenors, whose gaps in turn can move the valuation date back.
    # A second pass, from that date, settles both.
    today = _last_date([market.prices, *(curve.yields for curve in market.curves)])
    for _ in range(2):
        table = FactorTable(market)
        links = _link(contracts, curves, table, base, today)
        table.prices(also)
        levels, common = _complete_rows(table.joined(), window)
        today, assumed = _last_date([levels]), today
        if today == assumed:
            break
    priced = np.flatnonzero(~table.factors.of_kind("rate")).tolist()
    require_prices(levels.columns(priced), "a book of instruments needs prices")
    _require_one_currency(contracts, links, table, base)
    lives, now = _lives(contracts, today), levels.values[-1]
    legs = [_leg(*each, today, now) for each in zip(contracts, links, lives, strict=True)]
    history = FactorHistory.of(
        levels.values, _sized(Revaluer.of(table.factors, now, legs), contracts)
    )
    warnings = common.warnings + _doubts(contracts, curves, lives) + _jumps(history, common.returns)
    return Instruments(
        tuple(contracts),
        history,
        common.returns.dates,
        base,
        lives,
        table.read_at(now),
        tuple(sorted(table.columns)),
        common.dropped,
        warnings,
    )


def _require_stated_currency(contracts: Sequence[Contract], base: str | None) -> None:
    """A blank currency is the base, which cash that is named "EUR deposit" may well not be."""
    for cash in (c for c in contracts if base and c.kind == "cash" and not c.currency):
        if (named := currencies_in(cash.name)) and base not in named:
            raise InputError(
                f"{shown(cash.name)} has no currency, so would count as {base}; put {named[0]} or "
                f"{base} in its currency column"
            )


def _last_date(panels: Sequence[Panel]) -> datetime.date | None:
    ends = [p.dates[-1].astype("datetime64[D]") for p in panels if p.dates is not None]
    return min(ends).item() if ends else None


def _link(
    contracts: Sequence[Contract],
    curves: Sequence[CurveHistory | None],
    table: FactorTable,
    base: str | None,
    today: datetime.date | None,
) -> list[Leg]:
    """For each contract, a position of no size that points at its factors."""
    prices = table.prices([c.underlying for c in contracts if c.underlying])
    vols = table.volatilities([c.volatility for c in contracts if isinstance(c.volatility, str)])
    longest: dict[str, float] = {}
    for contract, curve in zip(contracts, curves, strict=True):
        if curve and contract.maturity is not None:
            life = years_to(contract.maturity, today, contract.name)
            longest[curve.name] = max(life, longest.get(curve.name, 0.0))
    used = (curve for curve in table.market.curves if curve.name in longest)
    places = {curve.name: table.curve(curve, longest[curve.name]) for curve in used}
    foreign = dict.fromkeys(c.currency for c in contracts if c.currency and c.currency != base)
    rates = {currency: table.currency(currency, str(base)) for currency in foreign}
    return [
        Leg(
            c.name,
            0.0,
            price=prices[c.underlying] if c.underlying else NONE,
            volatility=vols[c.volatility] if isinstance(c.volatility, str) else NONE,
            currency=rates.get(c.currency or "", NONE),
            curve=places[curve.name] if curve else NONE,
            margined=c.kind == "future",
        )
        for c, curve in zip(contracts, curves, strict=True)
    ]


def _complete_rows(levels: Panel, window: int | None) -> tuple[Panel, History]:
    """The dates on which every factor has a level, by the same rule for gaps as for stocks."""
    # Only the pattern of gaps matters to that rule, and a rate of zero would not pass as a price.
    pattern = replace(levels, values=np.where(np.isnan(levels.values), np.nan, 1.0))
    common = common_history(Market(pattern, False, ()), range(len(levels.names)), window)
    complete = np.flatnonzero(~np.isnan(levels.values).any(axis=1))
    return levels.rows(complete[-len(common.returns.values) - 1 :]), common


def _require_one_currency(
    contracts: Sequence[Contract], links: Sequence[Leg], table: FactorTable, base: str | None
) -> None:
    """A price is in one currency, and so is a curve that a position took by default."""
    factors, first = table.factors, dict[str, Contract]()
    for contract, link in zip(contracts, links, strict=True):
        sources = [factors.names[link.price]] if link.price != NONE else []
        sources += [f"the curve {factors.curves[link.curve].name}"] if link.curve != NONE else []
        for source in sources:
            other = first.setdefault(source, contract)
            chosen = source.startswith("the curve") and other.curve and contract.curve
            if (other.currency or base) != (contract.currency or base) and not chosen:
                raise InputError(
                    f"{shown(other.name)} and {shown(contract.name)} both use {source}, but are in "
                    "different currencies; correct the currency, underlying or curve of one"
                )


def _lives(contracts: Sequence[Contract], today: datetime.date | None) -> tuple[float | None, ...]:
    lives = [None if c.maturity is None else years_to(c.maturity, today, c.name) for c in contracts]
    timed = [(c.name, life) for c, life in zip(contracts, lives, strict=True) if life is not None]
    if expired := [name for name, life in timed if life <= 0]:
        raise InputError(
            f"expired by {today or 'the valuation date'}: {listing(map(shown, expired), 4)}; "
            "remove each or correct its maturity"
        )
    if endless := [name for name, life in timed if life > LONGEST_LIFE]:
        raise InputError(
            f"{shown(endless[0])} runs over {LONGEST_LIFE:g} years; check its maturity"
        )
    return tuple(lives)


def _leg(
    contract: Contract,
    link: Leg,
    life: float | None,
    today: datetime.date | None,
    levels: Array,
) -> Leg:
    """One of the contract's units."""
    rate = float(levels[link.currency]) if link.currency != NONE else 1.0
    spot = float(levels[link.price]) if link.price != NONE else 1.0
    if life is None or contract.kind == "future":
        return replace(link, size=rate * spot)
    if contract.is_option:
        option = EuropeanOption(
            1.0 if contract.kind == "call" else -1.0,
            spot,
            contract.strike,
            life,
            contract.volatility if isinstance(contract.volatility, float) else 0.0,
            contract.rate or 0.0,
            contract.dividend_yield,
        )
        return replace(link, size=rate, instrument=option)
    if today and isinstance(contract.maturity, datetime.date):
        times = coupon_times(today, contract.maturity, contract.frequency)
    else:
        times = payment_times(life, contract.frequency)
    bond = Bond.paying(times, contract.coupon, contract.frequency, contract.spread)
    return replace(link, size=rate, instrument=bond)


def _sized(single: Revaluer, contracts: Sequence[Contract]) -> Revaluer:
    """From one unit of each contract to the amounts held."""
    positions, rates = [], np.append(single.levels, 1.0)
    for contract, position, price in zip(
        contracts, single.positions, single.unit_prices, strict=True
    ):
        if contract.weight is not None:
            size = contract.weight / price
        elif contract.units is None:
            size = (contract.value or 0.0) * rates[position.currency] / price
        else:
            size = contract.units * position.size
        positions.append(replace(position, size=float(size)))
    return Revaluer.of(single.factors, single.levels, positions)


def _jumps(history: FactorHistory, rows: Panel) -> tuple[str, ...]:
    moves = history.moves.values * history.revaluer.factors.of_kind("rate")
    found = [
        f"{history.moves.names[column]} {moves[row, column] * 1e4:+,.0f}bp {rows.where(row)}"
        for row, column in np.argwhere(np.abs(moves) > RATE_JUMP)
    ]
    return (
        (f"Jumps that may be bad yields are used as given: {listing(found, 3)}.",) if found else ()
    )


def _doubts(
    contracts: Sequence[Contract],
    curves: Sequence[CurveHistory | None],
    lives: Sequence[float | None],
) -> tuple[str, ...]:
    beyond = [
        contract.name
        for contract, curve, life in zip(contracts, curves, lives, strict=True)
        if curve and life and life > curve.curve.tenors[-1] * 1.02
    ]
    doubts = {
        "Past the curve's last tenor, where the zero rate is held flat": beyond,
        f"Coupon above {HIGH_COUPON:.0%} (an eighth of a percent is 0.125% or 0.00125)": [
            contract.name for contract in contracts if contract.coupon > HIGH_COUPON
        ],
        "An option with no multiplier counts as one unit of its underlying": [
            contract.name for contract in contracts if contract.lacks_multiplier
        ],
        f"An option runs {LONG_OPTION:g} years or more (for days, write 30D)": [
            contract.name
            for contract in contracts
            if contract.is_option
            and isinstance(contract.maturity, float)
            and contract.maturity >= LONG_OPTION
        ],
        "Volatility is a fixed number, so its risk is left out": [
            contract.name for contract in contracts if isinstance(contract.volatility, float)
        ],
    }
    return tuple(f"{doubt}: {listing(names)}." for doubt, names in doubts.items() if names)
