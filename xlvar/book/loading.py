"""From the positions and the market to a `Book`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from xlvar.book.book import Book
from xlvar.book.markets import pricing_data, read_market_for
from xlvar.book.methods import profit_history
from xlvar.book.reading import Position, read_positions
from xlvar.book.sensitivities import PRICE, sensitivities
from xlvar.book.valuing import value_contracts
from xlvar.errors import InputError, NoPortfolio, listing
from xlvar.inputs.bundle import POSITIONS, Inputs
from xlvar.inputs.names import match_names
from xlvar.market.prices import Market, common_history
from xlvar.models.sample import Array, Returns
from xlvar.options import Options


def load_book(inputs: Inputs, all_history: bool = False) -> tuple[Market, Book]:
    """The market and the one book in `inputs`. `all_history` ignores the window setting."""
    positions, notes = load_positions(inputs)
    market = load_market(inputs, positions)
    settings = without_window(inputs.settings) if all_history else inputs.settings
    return market, make_book(market, positions, settings, notes)


def without_window(settings: Mapping[str, Any]) -> Options:
    return Options({**settings, "window": None}, getattr(settings, "given", settings))


def load_market(inputs: Inputs, positions: Sequence[Position] | None) -> Market:
    """The prices, and the curves if any of `positions` needs them."""
    return read_market_for(inputs, [position.terms for position in positions or ()])


def load_positions(inputs: Inputs) -> tuple[tuple[Position, ...] | None, tuple[str, ...]]:
    if POSITIONS.name not in inputs.tables:
        return None, ()
    return read_positions(inputs.tables[POSITIONS.name], inputs.settings)


def require_stocks(positions: Sequence[Position] | None, job: str) -> str | None:
    """The positions' one currency, for a job that models weights in stocks.

    Call it before pricing, so that nobody is asked for curves or rates that could not be used.
    """
    held = positions or ()
    currency = held[0].terms.currency if held else None
    if others := [position.asset for position in held if not position.is_plain(currency)]:
        raise InputError(f"{job} takes stocks in one currency only; leave out {listing(others, 3)}")
    return currency


def make_book(
    market: Market,
    positions: Sequence[Position] | None,
    settings: Mapping[str, Any],
    notes: tuple[str, ...] = (),
    also: Sequence[str] = (),
) -> Book:
    """With no positions, every series is held with an equal weight.

    `also` names series to carry beside those held.
    """
    names, warnings = market.panel.names, []
    if positions is None:
        positions = [Position(name, 1 / len(names), "weight", "the prices") for name in names]
        if len(names) > 1:
            warnings.append(
                f"No positions were given, so all {len(names)} series are held equally."
            )
    by_weight, value = _in_weights(positions), settings.get("value")
    if not any(position.size for position in positions):
        raise NoPortfolio("every position is zero, so there is no portfolio")
    if by_weight and abs((total := sum(position.size for position in positions)) - 1) > 0.005:
        hint = " If they are percent, write 25% or 0.25 for 25." if total > 10 else ""
        warnings.append(f"The weights add up to {total:.6g}, not 1, and are used as given.{hint}")
    index = settings.get("options", {}).get("market")
    extra = [*also, str(index)] if index else also
    base = settings.get("base_currency") or _only_currency(positions)
    build = _of_stocks if all(p.is_plain(base) for p in positions) else _of_instruments
    book = build(market, positions, settings, extra)
    base_size, base_name = (value or 1.0, "value") if by_weight or value else _base(book)
    return replace(
        book,
        scale=base_size if by_weight else 1.0,
        in_money=not by_weight or value is not None,
        base=base_size,
        base_name=base_name,
        warnings=(*market.warnings, *warnings, *book.warnings),
        notes=market.notes + notes + book.notes,
        positions=tuple(positions),
    )


def _only_currency(positions: Sequence[Position]) -> str | None:
    currencies = {position.terms.currency for position in positions}
    return currencies.pop() if len(currencies) == 1 else None


def _unscaled(returns: Returns, weights: Array, **rest: Any) -> Book:
    return Book(returns, weights, 1.0, True, 1.0, "value", **rest)


def _of_stocks(
    market: Market, positions: Sequence[Position], settings: Mapping[str, Any], also: Sequence[str]
) -> Book:
    names = market.panel.names
    held = _columns(names, positions)
    live = [column for column, position in zip(held, positions, strict=True) if position.size]
    columns = sorted({*live, *match_names(also, names, "the prices")})
    history = common_history(market, columns, settings.get("window"))
    totals = np.zeros(len(names))
    np.add.at(totals, held, [_size(market, *pair) for pair in zip(positions, held, strict=True)])
    sectors: dict[int, str] = {}
    for column, position in zip(held, positions, strict=True):
        if position.sector and sectors.setdefault(column, position.sector) != position.sector:
            raise InputError(f"{position.place}: {position.asset} is in two sectors; keep one")
    merged = ("Rows of the positions that name the same asset were added together.",)
    return _unscaled(
        Returns(history.returns.values, history.returns.names),
        totals[columns],
        dates=history.returns.dates,
        columns=tuple(columns),
        dropped=history.dropped,
        warnings=history.warnings,
        notes=merged if len(set(held)) < len(held) else (),
        sectors=tuple(map(sectors.get, columns)),
    )


def _of_instruments(
    market: Market, positions: Sequence[Position], settings: Mapping[str, Any], also: Sequence[str]
) -> Book:
    contracts = [position.terms for position in positions]
    valued = value_contracts(
        contracts, pricing_data(market, settings), settings.get("window"), also
    )
    warnings, revaluer = valued.warnings, valued.history.revaluer
    if revaluer.factors.curves and "curve_kind" not in getattr(settings, "given", settings):
        warnings += (
            "The curves were read as par yields; set curve_kind to par or spot to confirm.",
        )
    return _unscaled(
        profit_history(valued.history.moves.values, revaluer),
        np.ones(len(contracts)),
        dates=valued.dates,
        columns=valued.columns,
        dropped=valued.dropped,
        warnings=warnings,
        notes=tuple(f"{name}: {reading}." for name, reading in valued.readings.items()),
        sectors=tuple(contract.sector for contract in contracts),
        instruments=valued,
    )


def _in_weights(positions: Sequence[Position]) -> bool:
    by_weight = positions[0].unit == "weight"
    for position in positions:
        if (position.unit == "weight") != by_weight:
            raise InputError(
                f"{position.place}: weights cannot be mixed with quantities or values in one book"
            )
    return by_weight


def _columns(names: Sequence[str], positions: Sequence[Position]) -> list[int]:
    """Names are matched together, for speed. Halving finds the row to blame for a failure."""
    try:
        return match_names([position.asset for position in positions], names, "the prices")
    except InputError as error:
        if len(positions) == 1:
            raise InputError(f"{positions[0].place}: {error}") from None
    half = len(positions) // 2
    return _columns(names, positions[:half]) + _columns(names, positions[half:])


def _size(market: Market, position: Position, column: int) -> float:
    if position.unit != "quantity" or not position.size:
        return position.size
    if market.is_returns:
        raise InputError(f"{position.place}: a quantity needs a price; with returns, give a value")
    return position.size * market.last_price(column)


def _base(book: Book) -> tuple[float, str]:
    """A hedged or short book has no net value that a percentage could sensibly be of."""
    sizes = np.abs(book.amounts)
    if book.instruments:  # a future has no value, and an option little, beside its exposure
        deltas = sensitivities(book.instruments.history.revaluer).deltas[:, PRICE]
        sizes = np.maximum(sizes, np.abs(deltas))
    net, gross = float(book.amounts.sum()), float(sizes.sum())
    if gross == 0:
        raise NoPortfolio("the positions cancel exactly, so there is no portfolio")
    return (net, "value") if net > 0.1 * gross else (gross, "gross exposure")
