"""The series behind a book's factors, as the files gave them, and what the checks find in them.

Filled rows are never looked at, and an exchange rate is checked in each series that it is made of.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlvar.inputs.panel import Dates, Panel
from xlvar.market.currencies import conversion
from xlvar.market.factors import Factors
from xlvar.market.prices import Market
from xlvar.market.quality.findings import Found, Quality
from xlvar.market.quality.survey import survey_series
from xlvar.market.spreads import PARTS, spread_units

_VOLATILITY = re.compile(r"(?i)vix|vkospi|vstoxx|\b(?:vol|iv|volatility)\b")


@dataclass(frozen=True)
class Source:
    """A column of the prices, or of a `curve`'s yields. A spread over `divisor` is a fraction."""

    column: int
    kind: str
    curve: int | None = None
    divisor: float = 1.0

    def panel(self, market: Market) -> Panel:
        return market.panel if self.curve is None else market.curves[self.curve].yields

    def name(self, market: Market) -> str:
        return self.panel(market).names[self.column]


def sources(market: Market, factors: Factors) -> list[list[Source]]:
    """For each factor, the series that it is read from."""
    tenors = {
        name: Source(column, "rate", place)
        for place, curve in enumerate(market.curves if factors.curves else ())
        for column, name in enumerate(curve.yields.names)
    }
    found = []
    for at, (name, kind) in enumerate(zip(factors.names, factors.kinds, strict=True)):
        if kind == "rate":
            found.append([tenors[name]])
        elif kind == "currency" and not market.names.matches(name):
            base, currency = factors.pairs[at]
            found.append([Source(c, kind) for c in conversion(currency, base, market.quotes)])
        elif kind == "spread":
            column = market.column(name)
            units, _ = spread_units(name, market.panel.values[:, column])
            found.append([Source(column, kind, divisor=PARTS[units])])
        else:
            found.append([Source(market.column(name), kind)])
    return found


def every_source(market: Market, factors: Factors | None) -> list[Source]:
    """All the series in the files. One that is no factor is what its heading suggests."""
    used = {
        x.column: x
        for own in (sources(market, factors) if factors else ())
        for x in own
        if x.curve is None
    }
    found = []
    for column, name in enumerate(market.panel.names):
        kind = "volatility" if _VOLATILITY.search(name) else "price"
        found.append(
            used.get(column, Source(column, "currency" if column in market.quotes else kind))
        )
    for place, curve in enumerate(market.curves):
        found += [Source(column, "rate", place) for column in range(len(curve.yields.names))]
    return found


def check_sources(
    market: Market, wanted: Iterable[Source], dates: Dates | None = None, rows: int | None = None
) -> Quality:
    """Figures use the moves on `dates`, or with no dates the last `rows`; by default, all."""
    spans: dict[int | None, tuple[int, int]] = {}
    parts = []
    for source in dict.fromkeys(wanted):
        panel = source.panel(market)
        if source.curve not in spans:
            spans[source.curve] = _span(panel, dates, rows, int(not market.is_returns))
        key = source, spans[source.curve]
        if key not in market.checked:
            market.checked[key] = survey_series(
                panel, source.column, source.kind, *key[1], market.is_returns, source.divisor
            )
        parts.append(market.checked[key])
    return Quality.joined(parts)


def _span(panel: Panel, dates: Dates | None, rows: int | None, lead: int) -> tuple[int, int]:
    total = len(panel.values)
    if panel.dates is None or dates is None:
        return max(total - (rows or total) - lead, 0), total
    days, (first, last) = (x.astype("datetime64[D]") for x in (panel.dates, dates[[0, -1]]))
    start, stop = np.searchsorted(days, first), np.searchsorted(days, last, "right")
    return max(int(start) - lead, 0), int(stop)


def without_last(market: Market, suspects: Sequence[Found]) -> Market:
    """The market as if those last values had not come."""

    def cleared(panel: Panel, own: Sequence[Found]) -> Panel:
        if panel.dates is None:
            return panel.rows(slice(-1))
        values, days = panel.values.copy(), panel.dates.astype("datetime64[D]")
        for found in (x for x in own if x.name in panel.names):
            values[days >= np.datetime64(found.day), panel.names.index(found.name)] = np.nan
        return replace(panel, values=values)

    prices = cleared(market.panel, [x for x in suspects if x.kind != "rate"])
    yields = market.yields and cleared(market.yields, [x for x in suspects if x.kind == "rate"])
    return replace(market, panel=prices, yields=yields)
