"""Calls and puts, European or American, on a price, a future or an exchange rate.

An option on a future has Black's (1976) value, as if the yield were the rate. For an exchange rate
"A per B", the rate is A's and the yield is B's (Garman and Kohlhagen, 1983).
"""

import datetime
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar

from xlvar.doubts import Rank
from xlvar.errors import InputError
from xlvar.inputs.names import loose_name
from xlvar.instruments.american import American
from xlvar.instruments.columns import (
    CURVE,
    MATURITY,
    MULTIPLIER,
    OTHER_CURVE,
    PRICE,
    UNDERLYING,
    VOLATILITY,
    Column,
    Fault,
    Maturity,
)
from xlvar.instruments.european import European
from xlvar.instruments.on_bond import MaybeOnBond
from xlvar.instruments.payoff import Leg
from xlvar.instruments.position import DAYS_A_YEAR, Chargeable, Held, Remark, Setting, years_to
from xlvar.market.curves import CurveHistory
from xlvar.market.factors import Links
from xlvar.market.moved import Today
from xlvar.market.table import Wants
from xlvar.options import shown

LONG_OPTION = 5.0
IMPLIED = 1e-3, 10.0
HIGH_VOLATILITY = 3.0
STRIKE = Column("In the underlying's units.", also=("strike_price",), positive=True, telling=True)
RATE = Column("A fixed continuous rate, in place of a curve.", largest=0.6, telling=True)
DIVIDEND_YIELD = Column(
    "Fixed and continuous; 0 by default. For an exchange rate, it replaces the foreign curve.",
    largest=0.3,
    telling=True,
)
EXERCISE = Column(
    "European by default.",
    "text",
    ("exercise_style", "exercise_type"),
    words=("european", "american"),
    spellings={"e": "european", "a": "american", "유럽형": "european", "미국형": "american"}
    | {"eu": "european", "eur": "european", "euro": "european"},
    decisive=True,
    usual="european",
)
UNDERLYING_TYPE = Column(
    "future, if the underlying is a futures price.",
    "text",
    words=("future", "spot"),
    spellings=dict.fromkeys(("futures", "fut", "선물"), "future")
    | dict.fromkeys(("stock", "equity", "index", "etf", "currency", "fx"), "spot"),
    decisive=True,
)
NO_TIME_VALUE = (
    "The price holds no time value, so it implies no volatility and the risk may be understated",
    Rank.ESTIMATED,
)
TOO_DEAR = (
    f"The price implies a volatility above {HIGH_VOLATILITY:.0%} (is it for one unit?)",
    Rank.WRONG,
)
PRICE_IGNORED = (
    "No plausible volatility gives the price, so that cell is ignored and the volatility is used",
    Rank.WRONG,
)
_LIKE_A_FUTURE = re.compile(r"(?i)fut|forward|fwd|선물")
MAY_BE_ON_A_FUTURE = (
    "The underlying is held as a future too, but is priced as spot; set underlying_type to future "
    "or spot",
    Rank.WRONG,
)


@dataclass(frozen=True, kw_only=True)
class Call(MaybeOnBond):
    KIND: ClassVar[str] = "call"
    WORDS: ClassVar[tuple[str, ...]] = ("call-option",)
    SUMMARY: ClassVar[str] = (
        "The right to buy. It needs a volatility or a price, and a curve or a rate"
    )
    ASSET_CLASS: ClassVar = "Options"
    RISK: ClassVar = "equity"
    SIZES: ClassVar = ("quantity",)
    UNREAD: ClassVar = ("discount_curve",)
    SIGN: ClassVar[float] = 1.0

    underlying: Annotated[str, UNDERLYING]
    strike: Annotated[float, STRIKE]
    maturity: Annotated[Maturity, MATURITY]
    volatility: Annotated[float | str | None, VOLATILITY] = None
    multiplier: Annotated[float | None, MULTIPLIER] = None
    rate: Annotated[float | None, RATE] = None
    dividend_yield: Annotated[float | None, DIVIDEND_YIELD] = None
    curve: Annotated[str | None, CURVE] = None
    other_curve: Annotated[str | None, OTHER_CURVE] = None
    exercise: Annotated[str, EXERCISE] = "european"
    underlying_type: Annotated[str | None, UNDERLYING_TYPE] = None
    price: Annotated[float | None, PRICE] = None

    @classmethod
    def check(cls, given: dict[str, Any]) -> None:
        if given.get("underlying_type") != "future" and "underlying_maturity" not in given:
            given.pop("duration", None)  # an export gives the option's own
        super().check(given)
        if _end_together(given["maturity"], given.get("underlying_maturity")):
            cure = "give that of the future's bond, or clear it"
            raise Fault("underlying_maturity", f"ends within a year of its underlying; {cure}")
        if not given.keys() & {"volatility", "price"}:
            raise Fault("volatility", f"is a {cls.KIND} with no volatility; give that or its price")
        if given.get("price", 0) < 0:
            raise Fault("price", "has a negative price; a short has a negative quantity instead")
        if given.get("volatility") == given["underlying"]:
            raise Fault("volatility", "has its underlying's prices as its volatility; name another")
        if "rate" in given and "curve" in given:
            raise Fault("rate", "has both a rate and a curve; keep one")
        if given.get("underlying_type") == "future" and given.get("dividend_yield"):
            raise Fault("dividend_yield", "is on a future, which has no yield; clear it")

    @classmethod
    def does_without(cls, name: str, given: Mapping[str, Any]) -> bool:
        """Not a style of exercise, or a kind of future, that would need another pricer."""
        cell = given[name]
        spare = {
            "price": "volatility" in given,
            "exercise": not isinstance(cell, str) or not any(map(str.isalpha, cell)),
            "underlying_type": not (isinstance(cell, str) and _LIKE_A_FUTURE.search(cell)),
            "dividend_yield": UNDERLYING_TYPE.word_for(str(given.get("underlying_type")))
            == "future",
        }
        return spare.get(name, super().does_without(name, given))

    @property
    def series(self) -> tuple[str, ...]:
        return tuple(x for x in (self.underlying, self.volatility) if isinstance(x, str))

    @property
    def needs_curve(self) -> bool:
        return self.rate is None

    @property
    def is_on_future(self) -> bool:
        return self.underlying_type == "future" or (self.is_on_bond and not self.underlying_type)

    @property
    def may_follow(self) -> bool:
        return self.is_on_future or super().may_follow

    def wants(self, setting: Setting) -> Wants:
        underlying, *volatility = (self.column(name, setting) for name in self.series)
        curves = [self.curve_to_end(self.curve, setting)] if self.needs_curve else []
        if self.is_on_bond:
            curves = [(curve, max(life, self.bond_years(setting))) for curve, life in curves]
        curves += self._foreign_curves(setting)
        return Wants(underlying, next(iter(volatility), None), self.currency, tuple(curves))

    def leg(self, links: Links, today: Today) -> Leg:
        is_future = self.is_on_future
        fixed = self.volatility if isinstance(self.volatility, float) else 0.0
        option = (American if self.exercise == "american" else European)(
            self.SIGN,
            today.spot(links),
            self.strike,
            years_to(self.maturity, today.date, self.asset),
            fixed,
            self.rate or 0.0,
            (self.rate if is_future else self.dividend_yield) or 0.0,
            is_future or len(links.curves) > 1,
        )
        if self.price is not None:
            with suppress(*[InputError] * (self.volatility is not None)):
                marked = self._marked(option, self.price, links, today)
                if self.volatility is None or _volatility(marked, links, today) <= HIGH_VOLATILITY:
                    option = marked
        return Leg(self.asset, self.multiplier or 1.0, option, links)

    def settlement(self, links: Links, today: Today) -> float:
        return (self.multiplier or 1.0) * max(self.SIGN * (today.spot(links) - self.strike), 0.0)

    def remarks(self, setting: Setting) -> Iterator[Remark]:
        if self.multiplier is None:
            yield (
                "An option with no multiplier counts as one unit of its underlying",
                Rank.ESTIMATED,
            )
        if isinstance(self.maturity, float) and self.maturity >= LONG_OPTION:
            yield f"An option runs {LONG_OPTION:g} years or more (for days, write 30D)", Rank.REMARK
        if not isinstance(self.volatility, str):
            yield "Volatility is a fixed number, so its risk is left out", Rank.LEFT_OUT
        yield from self.on_duration(self.needs_curve)
        is_unstated = self.underlying_type is None and not self.is_on_bond
        if is_unstated and loose_name(self.underlying) in setting.contracts:
            yield MAY_BE_ON_A_FUTURE
        foreign = self._foreign(setting)
        if not self._foreign_curves(setting):
            if foreign:
                cure = "give it as dividend_yield, or give both currencies' curves and no rate"
                yield f"The interest rate of {foreign} is taken as nothing; {cure}", Rank.WRONG
            if self.other_curve:
                yield "The other_curve is not used", Rank.LEFT_OUT

    def remarks_as_valued(self, leg: Leg, today: Today) -> Iterator[Remark]:
        if self.price is not None and isinstance(option := leg.payoff, European):
            fixed = self.volatility if isinstance(self.volatility, float) else 0.0
            if self.volatility is not None and option.volatility == fixed:
                if abs(_value(option, leg.links, today) - self.price) > 1e-9 * self.strike:
                    yield PRICE_IGNORED
                return
            if fixed:
                yield "The volatility given is not used, since the price sets it", Rank.REMARK
            volatility = _volatility(option, leg.links, today)
            if volatility < 2 * IMPLIED[0]:
                yield NO_TIME_VALUE
            elif volatility > HIGH_VOLATILITY:
                yield TOO_DEAR

    def charges(self, held: Held) -> tuple[Chargeable, ...]:
        return (Chargeable(held.delta, held.life, derived=True),)

    def _foreign(self, setting: Setting) -> str | None:
        """The currency whose interest is the underlying's yield, unless the row gives that."""
        quote = setting.market.quote_of(self.underlying)
        is_open = self.dividend_yield is None and not self.is_on_future
        return quote[1] if quote and is_open else None

    def _foreign_curves(self, setting: Setting) -> list[tuple[CurveHistory, float]]:
        if not (self.needs_curve and (foreign := self._foreign(setting))):
            return []
        names = (curve.name.upper().split() for curve in setting.market.curves)
        if self.other_curve or any(foreign in name for name in names):
            return [self.other_curve_to_end(self.other_curve, setting, foreign)]
        return []

    def _marked(self, option: European, price: float, links: Links, today: Today) -> European:
        """The same at the volatility that gives `price`. A named series then moves that."""
        from scipy.optimize import brentq

        def at(volatility: float) -> European:
            return replace(option, volatility=volatility - today.level(links.volatility))

        def value(volatility: float) -> float:
            return _value(at(volatility), links, today)

        low, high = map(value, IMPLIED)
        if not low - 1e-9 * self.strike <= price < high:
            raise InputError(
                f"{self.place}: no volatility gives {shown(self.asset)} the price {price:g}; it "
                f"must be from {round(low, 9):.6g} to {high:.6g}, for one unit of the underlying. "
                "Correct it, or clear it and give a volatility"
            )
        if price <= low:
            return at(IMPLIED[0])
        return at(brentq(lambda volatility: value(volatility) - price, *IMPLIED, xtol=1e-13))


@dataclass(frozen=True, kw_only=True)
class Put(Call):
    KIND: ClassVar = "put"
    WORDS: ClassVar = ("put-option",)
    SUMMARY: ClassVar = "The right to sell. It needs a volatility or a price, and a curve or a rate"
    SIGN: ClassVar = -1.0


def _volatility(option: European, links: Links, today: Today) -> float:
    return option.volatility + today.level(links.volatility)


def _value(option: European, links: Links, today: Today) -> float:
    return float(option.pricer([option], [links], today.factors)(today.still)[0, 0])


def _end_together(option: Maturity, underlying: Maturity | None) -> bool:
    """An export may give the future's own expiry as the underlying's maturity."""
    if isinstance(underlying, float):
        return underlying < 1 + (option if isinstance(option, float) else 0)
    if isinstance(underlying, datetime.date) and isinstance(option, datetime.date):
        return (underlying - option).days < DAYS_A_YEAR
    return False


TYPES = (Call, Put)
