"""What positions want of the market, as one table of risk factors. One series is one factor."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from xlvar.doubts import Doubt, Rank
from xlvar.errors import InputError, NoPortfolio, TooLittleData
from xlvar.inputs.panel import Dates, Panel
from xlvar.market.currencies import Quote, conversion, converted
from xlvar.market.curves import CurveHistory
from xlvar.market.discounting import Curve
from xlvar.market.factors import NONE, Factors, Links, QuotedCurve
from xlvar.market.prices import Market
from xlvar.market.spreads import PARTS, spread_units
from xlvar.market.volatility import volatility_units
from xlvar.models.sample import Array
from xlvar.options import shown


@dataclass(frozen=True)
class Wants:
    """What one position is priced from. The series are columns of the market's prices.

    `curves` has each curve with the longest life, in years, that is read off it. With an
    `other_currency`, the underlying is the price of that in its own.
    """

    underlying: int | None = None
    volatility: int | None = None
    currency: str | None = None
    curves: tuple[tuple[CurveHistory, float], ...] = ()
    spread: int | None = None
    other_currency: str | None = None


class FactorTable:
    """The factors behind `wanted`, and in `links` each position's way to them.

    `also` are price columns to keep though nothing is priced from them. With `as_filed`,
    each factor is one column as it stands, in the file's order; that is for a book of plain series.
    """

    def __init__(
        self,
        market: Market,
        base: str | None,
        wanted: Sequence[Wants],
        also: Sequence[int] = (),
        as_filed: bool = False,
    ) -> None:
        self.market, self.base = market, base
        self._as_filed = as_filed
        self.readings: dict[str, str] = {}
        self.notes: dict[str, None] = {}
        self.doubts: list[Doubt] = []
        self.columns: set[int] = set()
        """The columns of the prices that are used as prices or as exchange rates."""
        self.relative: tuple[int, ...] = ()
        self._places: dict[tuple[str, str], int] = {}
        self._series: list[tuple[Array, Dates | None]] = []
        self._curves: dict[str, QuotedCurve] = {}
        self._pairs: dict[int, Quote] = {}
        self._divisors: dict[int, float] = {}
        self._quoted: dict[str, Quote] = {}
        self._roles = {w.volatility: "volatility" for w in wanted if w.volatility is not None}
        self._roles |= {w.spread: "spread" for w in wanted if w.spread is not None}
        self._gather(wanted, also)
        self.links = [self._link(wants) for wants in wanted]
        for column in also:
            self._underlying(column)

    @property
    def factors(self) -> Factors:
        kinds, names = (tuple(key[part] for key in self._places) for part in (0, 1))
        curves = tuple(self._curves.values())
        terms = curves, self._pairs, self._quoted, self.base, self._divisors
        return Factors(names, kinds, *terms, relative=self.relative)

    def read_at(self, levels: Array) -> dict[str, str]:
        """The readings with the day's levels, at which a wrong direction or unit is plain."""
        readings = dict(self.readings)
        for (kind, name), level in zip(self._places, levels.tolist(), strict=True):
            if kind == "currency" and name in readings:
                base, currency = name.split(" per ")
                readings[name] += f"; 1 {currency} is {level:.6g} {base}"
            elif kind == "volatility":
                readings[name] += f"; it stands at {level:.1%}"
            elif kind == "spread":
                readings[name] += f"; it stands at {level * 10_000:,.0f}bp"
        return readings

    def joined(self) -> Panel:
        """Every factor on every date that any of them has, with NaN for a gap."""
        if not self._series:
            raise NoPortfolio("the book holds only cash in the base currency, so it has no risk")
        calendars = list({id(dates): dates for _, dates in self._series}.values())
        names = self.factors.names
        if set(self.factors.kinds) == {"price"}:  # one copy, not one for each column
            return self.market.panel.columns([self.market.column(name) for name in names])
        if len(calendars) == 1 and len({len(values) for values, _ in self._series}) == 1:
            return Panel(np.column_stack([v for v, _ in self._series]), names, calendars[0])
        if any(dates is None for dates in calendars):
            raise InputError("prices and curves are matched by date; give both a date column")
        days = reduce(np.union1d, [_days(dates) for dates in calendars])
        levels = np.full((len(days), len(names)), np.nan)
        for column, (values, dates) in enumerate(self._series):
            levels[np.searchsorted(days, _days(dates)), column] = values
        return Panel(levels, names, days)

    def _gather(self, wanted: Sequence[Wants], also: Sequence[int]) -> None:
        """A seed's draws go to the factors in this order, so released figures depend on it."""
        prices = [w.underlying for w in wanted if w.underlying is not None]
        for column in sorted({*prices, *also}) if self._as_filed else prices:
            if column not in self._roles and not self._is_conversion(column):
                self._series_of(column)
        for column in self._roles:
            self._series_of(column)
        longest: dict[str, float] = {}
        for curve, life in (pair for wants in wanted for pair in wants.curves):
            longest[curve.name] = max(life, longest.get(curve.name, 0.0))
        for curve in self.market.curves if longest else ():
            if curve.name in longest:
                self._curve(curve, longest[curve.name])

    def _link(self, wants: Wants) -> Links:
        currency = self._currency(wants.currency)
        price, per = (
            (NONE, NONE) if wants.underlying is None else self._underlying(wants.underlying)
        )
        volatility = NONE if wants.volatility is None else self._series_of(wants.volatility)
        curves = tuple(list(self._curves).index(curve.name) for curve, _ in wants.curves)
        spread = NONE if wants.spread is None else self._series_of(wants.spread)
        if wants.other_currency:
            price, per = self._currency(wants.other_currency), currency
        return Links(price, per, volatility, spread, currency, curves)

    def _underlying(self, column: int) -> tuple[int, int]:
        name = self.market.panel.names[column]
        if column in self._roles:
            self.notes[f"{name} is an underlying too, and counts as one factor."] = None
        elif column in self.market.quotes:
            self.notes[f"{name} is an exchange rate: as one factor it moves with currencies."] = (
                None
            )
        if not self._is_conversion(column):
            return self._series_of(column), NONE
        money, unit = self._quoted[name] = self.market.quotes[column]
        return self._currency(unit), self._currency(money)

    def _is_conversion(self, column: int) -> bool:
        """Whether the series is the one step between its two currencies' ways to the base."""
        if self._as_filed or self.base is None or column not in self.market.quotes:
            return False
        try:
            money, unit = (
                conversion(code, self.base, self.market.quotes)
                for code in self.market.quotes[column]
            )
        except InputError:
            return False
        return money.keys() ^ unit.keys() == {column}

    def _series_of(self, column: int) -> int:
        """A series that is any position's volatility is that for all."""
        name, quote = self.market.panel.names[column], self.market.quotes.get(column)
        kind = self._roles.get(column, "currency" if quote else "price")
        if (kind, name) in self._places:
            return self._places[kind, name]
        if kind == "volatility":
            return self._add(kind, name, self._volatility(column))
        if kind == "spread":
            return self._add(kind, name, self._spread(column))
        self.columns.add(column)
        place = self._add(kind, name, self._levels(column))
        if quote:
            self._pairs[place] = self._quoted[name] = quote
        return place

    def _volatility(self, column: int) -> Array:
        label, levels = self.market.panel.names[column], self._levels(column)
        units = volatility_units(label, levels)
        self.readings[label] = f"volatility, in {units.name}"
        self._divisors[len(self._series)] = units.divisor
        return levels / units.divisor

    def _spread(self, column: int) -> Array:
        label, levels = self.market.panel.names[column], self._levels(column)
        units, in_doubt = spread_units(label, levels)
        self.readings[label] = f"credit spread, in {units}"
        if in_doubt:
            text = f"{label} was read in {units}; put (bp) or (%) in its heading to settle that."
            self.doubts.append(Doubt(text, Rank.WRONG))
        self._divisors[len(self._series)] = PARTS[units]
        return levels / PARTS[units]

    def _currency(self, currency: str | None) -> int:
        if currency is None or currency == self.base:
            return NONE
        if self.base is None:
            raise InputError(f"a position depends on {currency}; set base_currency")
        name, prices = f"{self.base} per {currency}", self.market.panel
        if ("currency", name) not in self._places:
            route = conversion(currency, self.base, self.market.quotes)
            for column in route:
                self._levels(column)
            self.columns.update(route)
            steps = (
                f"{'x' if power > 0 else '/'} {prices.names[at]}" for at, power in route.items()
            )
            self.readings[name] = f"exchange rate, 1 {' '.join(steps)}".replace("1 x ", "", 1)
            self._pairs[self._add("currency", name, converted(prices, route))] = self.base, currency
        return self._places["currency", name]

    def _curve(self, history: CurveHistory, longest: float) -> None:
        """Tenors past the one that covers the `longest` life price nothing, so are left out."""
        whole, yields = history.curve, history.yields
        count = min(int(np.searchsorted(whole.tenors, longest)) + 1, len(whole.tenors))
        columns = tuple(
            self._add("rate", yields.names[at], yields.values[:, at], yields) for at in range(count)
        )
        curve = Curve(whole.tenors[:count], whole.kind, whole.periods)
        self._curves[history.name] = QuotedCurve(history.name, curve, columns)
        self.readings[history.name] = f"yield curve, {history.reading}"

    def _levels(self, column: int) -> Array:
        prices = self.market.panel
        if self.market.empty[column]:
            raise TooLittleData(
                f"{shown(prices.names[column])} has no prices, so it cannot be valued"
            )
        return prices.values[:, column]

    def _add(self, kind: str, name: str, values: Array, source: Panel | None = None) -> int:
        self._places[kind, name] = len(self._series)
        self._series.append((values, (source or self.market.panel).dates))
        return self._places[kind, name]


def _days(dates: Dates | None) -> Dates:
    return np.asarray(dates).astype("datetime64[D]")
