"""The prices, as far as reading a statement needs them: their names, levels and usual moves."""

import datetime
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.panel import Panel
from xlvar.inputs.series import read_series
from xlvar.inputs.statement.identifiers import Catalogue
from xlvar.market.currencies import Quote, conversion, converted, find_quotes, stated_quotes
from xlvar.market.prices import Market, read_market
from xlvar.models.sample import Array

_RECENT = 60
_ORDINARY = (0.1, 0.3)
"""The least and the most that ten rows of a price's usual moves are taken to amount to."""


class Listed:
    """With `is_returns` the series have names but no levels. `quotes` are the fx setting's."""

    def __init__(
        self,
        panel: Panel,
        aliases: Sequence[tuple[str, str]] = (),
        quotes: Mapping[str, Quote] | None = None,
        is_returns: bool = False,
    ) -> None:
        self.panel, self.is_returns, self._stated = panel, is_returns, quotes or {}
        self.catalogue = Catalogue(panel.names, aliases)
        self._columns = {name: column for column, name in enumerate(panel.names)}
        self._days = None if panel.dates is None else panel.dates.astype("datetime64[D]")
        self._levels: dict[tuple[str, datetime.date | None], tuple[float, float] | None] = {}
        self._rates: dict[tuple[str, str], float | None] = {}

    @classmethod
    def of(cls, inputs: Inputs) -> "Listed | None":
        """None if there are no prices, or they cannot be read until the curves are set apart."""
        try:
            market = read_market(inputs)
            kind = "returns" if market.is_returns else "prices"
            aliases = read_series(inputs.prices, inputs.settings, kind).aliases
        except InputError:
            return None
        return cls.of_market(market, aliases)

    @classmethod
    def of_market(cls, market: Market, aliases: Sequence[tuple[str, str]] = ()) -> "Listed":
        return cls(market.panel, aliases, stated_quotes(market.settings.fx), market.is_returns)

    @property
    def last_day(self) -> datetime.date | None:
        return None if self._days is None or not len(self._days) else self._days[-1].item()

    def history(self, series: str) -> Array:
        return self.panel.values[:, self._columns[self.catalogue.own_name(series)]]

    def level(self, series: str, day: datetime.date | None) -> tuple[float, float] | None:
        """The price on `day`, or else the last, and the log of its largest ordinary movement."""
        if (series, day) not in self._levels:
            self._levels[series, day] = None if self.is_returns else self._level(series, day)
        return self._levels[series, day]

    def _level(self, series: str, day: datetime.date | None) -> tuple[float, float] | None:
        prices = self.history(series)
        if day is not None and self._days is not None and day >= self._days[0].item():
            prices = prices[self._days <= np.datetime64(day)]
        recent = prices[-_RECENT:]
        prices = recent if (recent > 0).all() else prices[prices > 0][-_RECENT:]
        if not len(prices):
            return None
        logs = np.log(prices)
        usual = float(np.abs(logs[1:] - logs[:-1]).sum()) / max(len(prices) - 1, 1)
        return float(prices[-1]), min(max(4 * usual * 10**0.5, _ORDINARY[0]), _ORDINARY[1])

    @cached_property
    def _quotes(self) -> dict[int, Quote]:
        try:
            return find_quotes(self.panel.names, self._stated)
        except InputError:  # the book says what is wrong with the setting
            return {}

    def quotes(self, currency: str) -> bool:
        return any(currency in quote for quote in self._quotes.values())

    def rate(self, currency: str, base: str) -> float | None:
        """The last amount of `base` for one of `currency`, if the prices give it."""
        if (currency, base) not in self._rates:
            self._rates[currency, base] = 1.0 if currency == base else self._rate(currency, base)
        return self._rates[currency, base]

    def _rate(self, currency: str, base: str) -> float | None:
        try:
            rates = converted(self.panel, conversion(currency, base, self._quotes))
        except InputError:
            return None
        known = rates[rates > 0]
        return float(known[-1]) if len(known) and not self.is_returns else None
