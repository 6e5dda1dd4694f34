"""The market data that contracts need, as one table of risk-factor levels on common dates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from xlvar.errors import InputError, NoPortfolio, TooLittleData, listing
from xlvar.inputs.names import match_names
from xlvar.inputs.panel import Dates, Panel
from xlvar.instruments.contracts import Contract
from xlvar.instruments.terms import Factors, QuotedCurve
from xlvar.market.currencies import (
    Quote,
    conversion,
    converted,
    currencies_in,
    find_quotes,
)
from xlvar.market.curves import CurveHistory
from xlvar.market.discounting import Curve
from xlvar.models.sample import Array
from xlvar.options import shown

NO_PRICES = Panel(np.empty((0, 0)), ())
PERCENT_VOLATILITY = 3.0
"""A volatility series whose median is above this is in percent, as the VIX is."""


@dataclass(frozen=True)
class PricingData:
    """`prices` also holds exchange rates and volatilities. `base` is the currency of results."""

    prices: Panel = NO_PRICES
    curves: tuple[CurveHistory, ...] = ()
    base: str | None = None
    quotes: Mapping[str, Quote] = field(default_factory=dict)

    def base_for(self, contracts: Iterable[Contract]) -> str | None:
        """With no base stated, a book in a single currency is reported in that."""
        currencies = {contract.currency for contract in contracts}
        if self.base is None and len(currencies) > 1:
            held = listing(sorted(currency or "a blank currency" for currency in currencies))
            raise InputError(f"the positions are in {held}; set base_currency")
        return self.base or currencies.pop()

    def curve_for(self, contract: Contract, base: str | None) -> CurveHistory:
        """The curve named, else the one named after the currency, else a lone one for the base."""
        names = [curve.name for curve in self.curves]
        if not names:
            remedy = "give curves" if contract.is_bond else "give curves or its rate"
            raise InputError(f"{shown(contract.name)} needs a yield curve; {remedy}")
        if contract.curve:
            return self.curves[match_names([contract.curve], names, "the curves")[0]]
        currency = contract.currency or base
        own = [curve for curve in self.curves if currency in curve.name.upper().split()]
        is_foreign = currency and currencies_in(names[0])
        if len(own) == 1 or (len(names) == 1 and currency == base and not is_foreign):
            return (own or self.curves)[0]
        remedy = f"add a curve named {currency}, or " if currency and not own else ""
        raise InputError(
            f"{shown(contract.name)} does not say which curve prices it; {remedy}name one in its "
            f"curve column (there is {listing(names)})"
        )


class FactorTable:
    """Gathers the factors that a book uses. Each method gives a factor's place, adding it once."""

    def __init__(self, market: PricingData) -> None:
        self.market = market
        self.readings: dict[str, str] = {}
        self.columns: set[int] = set()
        """The columns of the prices that are used as prices or as exchange rates."""
        self._places: dict[tuple[str, str], int] = {}
        self._series: list[tuple[Array, Dates | None]] = []
        self._curves: dict[str, QuotedCurve] = {}

    @property
    def factors(self) -> Factors:
        kinds, names = (tuple(key[part] for key in self._places) for part in (0, 1))
        return Factors(names, kinds, tuple(self._curves.values()))

    def prices(self, names: Sequence[str]) -> dict[str, int]:
        columns = self._columns(names)
        self.columns.update(columns.values())
        return {
            name: self._add("price", self.market.prices.names[column], self._levels([column])[:, 0])
            for name, column in columns.items()
        }

    def volatilities(self, names: Sequence[str]) -> dict[str, int]:
        places = {}
        for name, column in self._columns(names).items():
            label, levels = self.market.prices.names[column], self._levels([column])[:, 0]
            percent = np.nanmedian(levels) > PERCENT_VOLATILITY
            if np.nanmedian(levels) > 100 * PERCENT_VOLATILITY:
                raise InputError(f"{shown(label)} is too large to be a volatility; name another")
            self.readings[label] = f"volatility, in {'percent' if percent else 'fractions'}"
            places[name] = self._add("volatility", label, levels / 100 if percent else levels)
        return places

    def currency(self, currency: str, base: str) -> int:
        name, prices = f"{base} per {currency}", self.market.prices
        if ("currency", name) not in self._places:
            route = conversion(currency, base, find_quotes(prices.names, self.market.quotes))
            self._levels(list(route))
            self.columns.update(route)
            steps = (
                f"{'x' if power > 0 else '/'} {prices.names[at]}" for at, power in route.items()
            )
            self.readings[name] = f"exchange rate, 1 {' '.join(steps)}".replace("1 x ", "", 1)
            self._add("currency", name, converted(prices, route))
        return self._places["currency", name]

    def curve(self, history: CurveHistory, longest: float) -> int:
        """Tenors past the one that covers the `longest` life price nothing, so are left out."""
        whole, yields = history.curve, history.yields
        count = min(int(np.searchsorted(whole.tenors, longest)) + 1, len(whole.tenors))
        columns = tuple(
            self._add("rate", yields.names[at], yields.values[:, at], yields) for at in range(count)
        )
        curve = Curve(whole.tenors[:count], whole.kind, whole.periods)
        self._curves[history.name] = QuotedCurve(history.name, curve, columns)
        self.readings[history.name] = f"yield curve, {history.reading}"
        return len(self._curves) - 1

    def read_at(self, levels: Array) -> dict[str, str]:
        """The readings with the day's levels, at which a wrong direction or unit is plain."""
        readings = dict(self.readings)
        for (kind, name), level in zip(self._places, levels.tolist(), strict=True):
            if kind == "currency":
                base, currency = name.split(" per ")
                readings[name] += f"; 1 {currency} is {level:.6g} {base}"
            elif kind == "volatility":
                readings[name] += f"; it stands at {level:.1%}"
        return readings

    def joined(self) -> Panel:
        """Every factor on every date that any of them has, with NaN for a gap."""
        if not self._series:
            raise NoPortfolio("the book holds only cash in the base currency, so it has no risk")
        calendars = list({id(dates): dates for _, dates in self._series}.values())
        names = self.factors.names
        if len(calendars) == 1 and len({len(values) for values, _ in self._series}) == 1:
            return Panel(np.column_stack([v for v, _ in self._series]), names, calendars[0])
        if any(dates is None for dates in calendars):
            raise InputError("prices and curves are matched by date; give both a date column")
        days = reduce(np.union1d, [_days(dates) for dates in calendars])
        levels = np.full((len(days), len(names)), np.nan)
        for column, (values, dates) in enumerate(self._series):
            levels[np.searchsorted(days, _days(dates)), column] = values
        return Panel(levels, names, days)

    def _columns(self, names: Sequence[str]) -> dict[str, int]:
        wanted, known = list(dict.fromkeys(names)), self.market.prices.names
        if wanted and not known:
            raise InputError(f"there are no prices for {listing(wanted)}; give a price file")
        return dict(zip(wanted, match_names(wanted, known, "the prices"), strict=True))

    def _levels(self, columns: list[int]) -> Array:
        chosen = self.market.prices.columns(columns)
        for name in np.array(chosen.names)[np.isnan(chosen.values).all(axis=0)]:
            raise TooLittleData(f"{shown(str(name))} has no prices, so it cannot be valued")
        return chosen.values

    def _add(self, kind: str, name: str, values: Array, source: Panel | None = None) -> int:
        if (kind, name) not in self._places:
            self._places[kind, name] = len(self._series)
            self._series.append((values, (source or self.market.prices).dates))
        return self._places[kind, name]


def _days(dates: Dates | None) -> Dates:
    return np.asarray(dates).astype("datetime64[D]")
