"""The market with its yield curves, from the curves table or from a file given among the prices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlvar.book.settings import CURVES
from xlvar.book.table import NO_PRICES, PricingData
from xlvar.errors import InputError
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.names import loose_name
from xlvar.inputs.panel import Panel
from xlvar.inputs.series import read_series
from xlvar.inputs.sheets import Sheet
from xlvar.instruments.contracts import Contract
from xlvar.market.currencies import stated_quotes
from xlvar.market.curves import CURVE_OPTIONS, read_curves, split_tenor
from xlvar.market.prices import Market, out_of_date, read_market


@dataclass(frozen=True)
class CurvedMarket(Market):
    """`yields` are as the file gave them. With curves alone, `panel` has no columns."""

    yields: Panel


def read_market_for(inputs: Inputs, contracts: Sequence[Contract]) -> Market:
    """Curves are read only if one of `contracts` needs them."""
    if not any(contract.needs_curve for contract in contracts):
        return read_market(inputs)
    if CURVES.name in inputs.tables:
        sheets = [inputs.tables[CURVES.name]]
    else:
        sheets = [
            sheet
            for sheet in inputs.prices
            if not sheet.is_empty and _is_curve(sheet, inputs, contracts)
        ]
    if not sheets:
        return read_market(inputs)
    taken = {sheet.sha256 + sheet.label for sheet in sheets}
    prices = tuple(s for s in inputs.prices if s.sha256 + s.label not in taken and not s.is_empty)
    market = read_market(replace(inputs, prices=prices)) if prices else Market(NO_PRICES, False, ())
    reading = read_series(sheets, inputs.settings, "levels")
    yields = _until(reading.panel, inputs.settings.get("as_of"))
    late = out_of_date(yields.dates, inputs.settings.get("as_of"))
    notes, warnings = (
        market.notes + reading.notes,
        (*market.warnings, *(f"Curves: {x}" for x in late)),
    )
    return CurvedMarket(market.panel, market.is_returns, notes, yields, warnings=warnings)


def _is_curve(sheet: Sheet, inputs: Inputs, contracts: Sequence[Contract]) -> bool:
    """Whether every column names a tenor, and none is an asset that is held, like CAC 40."""
    names = read_series([sheet], inputs.settings, "levels").panel.names
    used = (name for contract in contracts for name in (contract.underlying, contract.volatility))
    held = {loose_name(name) for name in used if isinstance(name, str)}
    return all(split_tenor(name) and loose_name(name) not in held for name in names)


def _until(yields: Panel, as_of: np.datetime64 | None) -> Panel:
    if as_of is None:
        return yields
    if yields.dates is None or as_of < yields.dates[0].astype("datetime64[D]"):
        raise InputError(f"as_of is {as_of}, but the curves have no date up to then")
    return yields.rows(yields.dates.astype("datetime64[D]") <= as_of)


def pricing_data(market: Market, settings: Mapping[str, Any]) -> PricingData:
    if market.is_returns:
        raise InputError(
            "bonds, options, futures, cash and currencies are valued from prices, not returns; "
            "give prices and leave out --returns (the returns setting)"
        )
    options = {option.name: settings.get(option.name, option.default) for option in CURVE_OPTIONS}
    curves = read_curves(market.yields, options) if isinstance(market, CurvedMarket) else ()
    quotes = stated_quotes(settings.get("fx"))
    return PricingData(market.panel, curves, settings.get("base_currency"), quotes)
