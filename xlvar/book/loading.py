"""From a job's inputs to the positions, the market and a `Book`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlvar.book.book import Book
from xlvar.book.checks import on_inferred_currency
from xlvar.book.exposures import gross_exposures
from xlvar.book.greeks import deltas
from xlvar.book.holdings.listed import Listed
from xlvar.book.holdings.priced import stated_value_doubts
from xlvar.book.holdings.settle import vocabulary_of
from xlvar.book.reading import read_positions
from xlvar.book.settings import BookSettings
from xlvar.book.valuing import value_positions
from xlvar.doubts import Doubt, Rank
from xlvar.errors import InputError, NoPortfolio, listing
from xlvar.inputs.bundle import POSITIONS, Inputs
from xlvar.inputs.hints import chosen_columns
from xlvar.inputs.reading.delimited import unpacked
from xlvar.inputs.sheets import Sheet
from xlvar.inputs.statement.words import key_of
from xlvar.instruments.position import Position
from xlvar.instruments.stock import Stock
from xlvar.market.loading import read_with_curves
from xlvar.market.prices import Market, read_market
from xlvar.options import Options, shown

PAR_ASSUMED = "The curves were read as par yields; set curve_kind to par or spot to confirm."


def load_book(inputs: Inputs, all_history: bool = False) -> tuple[Market, Book]:
    """The market and the one book in `inputs`. `all_history` ignores the window setting."""
    positions, notes = load_positions(inputs)
    market, settings = load_market(inputs, positions), BookSettings.of(inputs.settings)
    return market, make_book(market, positions, settings.whole if all_history else settings, notes)


def load_market(inputs: Inputs, positions: Sequence[Position] | None) -> Market:
    """The prices, and the curves if any of `positions` needs them."""
    if not any(position.needs_curve for position in positions or ()):
        return read_market(inputs)
    return read_with_curves(inputs, {name for p in positions or () for name in p.series})


def load_positions(inputs: Inputs) -> tuple[tuple[Position, ...] | None, tuple[str, ...]]:
    if POSITIONS.name not in inputs.tables:
        return None, ()
    return read_positions(inputs.tables[POSITIONS.name], inputs.settings, Listed.of(inputs))


def as_positions(inputs: Inputs, sheet: Sheet) -> Inputs:
    """The inputs with another table, such as the trades, in place of the positions.

    The columns setting is written for the positions. A table with headings of its own takes only
    the entries that name one of its cells, and none that names a column by its letter.
    """
    inputs = replace(inputs, tables={**inputs.tables, POSITIONS.name: sheet})
    if not (chosen := chosen_columns(inputs.settings.get("columns"))):
        return inputs
    cells = set(unpacked(sheet.grid)[0].texts.to_pylist())
    vocabulary = vocabulary_of(inputs.settings)
    if not any(meaning.role == "asset" for cell in cells for meaning in vocabulary.meanings(cell)):
        return inputs
    keys = set(map(key_of, cells))
    own = [
        f"{theirs}={ours}"
        for theirs, ours in chosen
        if key_of(theirs) in keys and not vocabulary.is_letter(theirs)
    ]
    settings = {**inputs.settings, "columns": ", ".join(own) or None}
    return replace(inputs, settings=Options(settings, inputs.settings.given))


def require_stocks(positions: Sequence[Position] | None, job: str) -> str | None:
    """The positions' one currency, for a job that models weights in stocks.

    Call it before pricing, so that nobody is asked for curves or rates that could not be used.
    """
    held = positions or ()
    currency = held[0].currency if held else None
    others = [
        p.asset for p in held if not (p.is_plain and p.series and p.currency in (None, currency))
    ]
    if others:
        raise InputError(f"{job} takes stocks in one currency only; leave out {listing(others, 3)}")
    sectors: dict[str, str] = {}
    for position in held:
        if (
            position.sector
            and sectors.setdefault(position.asset, position.sector) != position.sector
        ):
            raise InputError(f"{position.place}: {position.asset} is in two sectors; keep one")
    return currency


def make_book(
    market: Market,
    positions: Sequence[Position] | None,
    settings: BookSettings,
    notes: tuple[str, ...] = (),
    also: Sequence[str] = (),
) -> Book:
    """With no positions, every series is held with an equal weight.

    `also` names series to carry beside those held.
    """
    doubts = [Doubt(text, Rank.WRONG) for text in market.warnings]
    if positions is None:
        positions = equal_weights(market)
        if len(positions) > 1:
            text = f"No positions were given, so all {len(positions)} series are held equally."
            doubts.append(Doubt(text, Rank.ESTIMATED))
    by_weight, value = _in_weights(positions), settings.value
    if not any(position.size for position in positions):
        raise NoPortfolio("every position is zero, so there is no portfolio")
    if by_weight and abs((total := sum(position.size for position in positions)) - 1) > 0.005:
        hint = " If they are percent, write 25% or 0.25 for 25." if total > 10 else ""
        text = f"The weights add up to {total:.6g}, not 1, and are used as given.{hint}"
        doubts.append(Doubt(text, Rank.WRONG if hint else Rank.REMARK))
    index = settings.options.get("market")
    rows, currency = in_currencies(positions, market, settings.base_currency)
    book = value_positions(rows, market, currency, settings, [*also, str(index)] if index else also)
    doubts += [*dict.fromkeys(d for position in positions for d in position.doubts), *book.doubts]
    doubts += on_inferred_currency(positions, rows, currency)
    doubts += stated_value_doubts(book, market, tuple(rows))
    if book.revaluer.factors.curves and "curve_kind" not in settings.given:
        doubts.append(Doubt(PAR_ASSUMED, Rank.ESTIMATED))
    base, base_name = (value or 1.0, "value") if by_weight or value else base_of(book)
    return replace(
        book,
        positions=tuple(positions),
        scale=base if by_weight else 1.0,
        in_money=not by_weight or value is not None,
        base=base,
        base_name=base_name,
        settings=settings,
        doubts=tuple(doubts),
        notes=market.notes + notes + book.notes,
    )


def equal_weights(market: Market) -> list[Position]:
    names = market.panel.names
    return [Stock(asset=x, size=1 / len(names), unit="weight", place="the prices") for x in names]


def in_currencies(
    positions: Sequence[Position], market: Market, base: str | None
) -> tuple[Sequence[Position], str | None]:
    """The positions, where one on "A per B" is in A, and the currency of the results.

    With no base stated, a book in a single currency is reported in that. Weights in plain series
    with no currency are shares of those series' returns, whatever the series are.
    """
    if market.quotes:
        unnamed = base is None and not any(position.currency for position in positions)
        positions = [
            p
            if p.is_plain and not p.currency and (p.unit == "weight" or unnamed)
            else _in_own_currency(p, market)
            for p in positions
        ]
    currencies = {position.currency for position in positions}
    if base is None and len(currencies) > 1:
        held = listing(sorted(currency or "a blank currency" for currency in currencies))
        raise InputError(f"the positions are in {held}; set base_currency")
    return positions, base or currencies.pop()


def _in_own_currency(position: Position, market: Market) -> Position:
    quote = market.quote_of(position.series[0]) if position.series else None
    if quote is None or position.currency == quote[0]:
        return position
    if position.currency and not position.IS_QUOTED:
        return position
    if position.currency:
        raise InputError(
            f"{position.place}: {shown(position.asset)} is on {quote[0]} per {quote[1]}, so it is "
            f"in {quote[0]}, not {position.currency}; correct its currency or leave it blank"
        )
    return replace(position, currency=quote[0])


def _in_weights(positions: Sequence[Position]) -> bool:
    by_weight = positions[0].unit == "weight"
    for position in positions:
        if (position.unit == "weight") != by_weight:
            raise InputError(
                f"{position.place}: weights cannot be mixed with quantities or values in one book"
            )
    return by_weight


def base_of(book: Book) -> tuple[float, str]:
    """A hedged or short book has no net value that a percentage could sensibly be of."""
    # A future has no value, and an option little, beside its exposure.
    sizes = np.abs(book.amounts)
    if not book.linear:
        sizes = np.maximum(sizes, np.abs(deltas(book.revaluer)))
        equivalents = gross_exposures(book.revaluer, book.lives)  # a swap has neither
        sizes = np.where(sizes < equivalents / 2, equivalents, sizes)
    net, gross = float(book.amounts.sum()), float(sizes.sum())
    return (net, "value") if net > 0.1 * gross else (gross or 1.0, "gross exposure")
