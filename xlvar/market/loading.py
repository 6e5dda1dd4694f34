"""The market with its yield curves, from the curves table or from a file given among the prices."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.bundle import Inputs, Source
from xlvar.inputs.names import loose_name
from xlvar.inputs.panel import Panel
from xlvar.inputs.series import read_series
from xlvar.inputs.sheets import Sheet
from xlvar.market.curves import split_tenor
from xlvar.market.prices import Market, out_of_date, read_market
from xlvar.market.settings import MarketSettings

CURVES = Source(
    "curves", "Yield curves: dates, and a column for each tenor, such as 3M or EUR 10Y."
)
NO_PRICES = Panel(np.empty((0, 0)), ())


def read_with_curves(inputs: Inputs, held: Collection[str]) -> Market:
    """`held` names the series that positions take as prices, so that none is read as a tenor."""
    settings = MarketSettings.of(inputs.settings)
    if CURVES.name in inputs.tables:
        sheets = [inputs.tables[CURVES.name]]
    else:
        loose = set(map(loose_name, held))
        sheets = [s for s in inputs.prices if not s.is_empty and _is_curve(s, inputs, loose)]
    if not sheets:
        return read_market(inputs)
    taken = {sheet.sha256 + sheet.label for sheet in sheets}
    prices = tuple(s for s in inputs.prices if s.sha256 + s.label not in taken and not s.is_empty)
    market = Market(NO_PRICES, False, (), settings=settings)
    if prices:
        market = read_market(replace(inputs, prices=prices))
    reading = read_series(sheets, inputs.settings, "levels")
    yields = _until(reading.panel, settings.as_of)
    late = (f"Curves: {text}" for text in out_of_date(yields.dates, settings.as_of))
    notes, warnings = market.notes + reading.notes, (*market.warnings, *late)
    return replace(market, yields=yields, notes=notes, warnings=warnings)


def _is_curve(sheet: Sheet, inputs: Inputs, held: Collection[str]) -> bool:
    """Whether every column names a tenor, and none is an asset that is held, like CAC 40."""
    names = read_series([sheet], inputs.settings, "levels").panel.names
    return all(split_tenor(name) and loose_name(name) not in held for name in names)


def _until(yields: Panel, as_of: np.datetime64 | None) -> Panel:
    if as_of is None:
        return yields
    if yields.dates is None or as_of < yields.dates[0].astype("datetime64[D]"):
        raise InputError(f"as_of is {as_of}, but the curves have no date up to then")
    return yields.rows(yields.dates.astype("datetime64[D]") <= as_of)
