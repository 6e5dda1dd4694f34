"""The front office's Greeks, for what xlvar cannot price. With x the underlying's return,

profit = delta x + 100 gamma x^2 / 2 + vega (points of volatility) - dv01 (basis points)
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

import numpy as np

from xlvar.doubts import Rank
from xlvar.errors import InputError
from xlvar.inputs.names import loose_name
from xlvar.instruments.columns import (
    CURVE,
    MATURITY,
    UNDERLYING,
    VALUE,
    VOLATILITY,
    Column,
    Fault,
    Maturity,
)
from xlvar.instruments.payoff import Leg, Payoff, Pricer, columns_of
from xlvar.instruments.position import Chargeable, Held, Position, Remark, Setting
from xlvar.market.curves import CurveHistory, split_tenor
from xlvar.market.factors import NONE, Factors, Index, Links
from xlvar.market.moved import Moved, Today
from xlvar.market.spreads import names_a_spread
from xlvar.market.table import Wants
from xlvar.market.volatility import names_a_volatility
from xlvar.models.sample import Array
from xlvar.options import shown

DELTA = Column("The equivalent holding of the underlying, in money.")
GAMMA = Column("The change in delta for a 1% rise.")
VEGA = Column("The profit from a point of the volatility series.")
DV01 = Column("The profit from a fall of one basis point.", also=("pv01", "bpv"))
GREEKS = ("delta", "gamma", "vega", "dv01")
ONLY_GREEKS = ("Only the Greeks given count, and no other risk or large move", Rank.LEFT_OUT)
PARALLEL = ("A dv01 with no tenor or maturity is spread evenly over its curve", Rank.ESTIMATED)
AS_SPREAD = "a credit spread", "give a tenor or a curve as the underlying of a dv01"
AS_VOLATILITY = "a volatility", "name the series that the vega is to in the volatility column"
TREATED = "A sensitivity is charged on its delta alone"


@dataclass(frozen=True)
class Sloped(Payoff):
    """`by_rate` has the slope in each tenor of the position's curve, or in its spread."""

    value: float
    delta: float
    gamma: float
    vega: float
    by_rate: Array

    @classmethod
    def pricer(cls, payoffs: Sequence[Self], links: Sequence[Links], factors: Factors) -> Pricer:
        slopes = np.zeros((len(links), len(factors.names) + 1))
        for row, (payoff, own) in enumerate(zip(payoffs, links, strict=True)):
            rates = factors.curves[own.curves[0]].columns if own.curves else (own.spread,)
            slopes[row, list(rates)] = payoff.by_rate
        used = np.flatnonzero(slopes[:, :-1].any(axis=0))
        terms = np.array([(x.value, x.delta, x.gamma, x.vega) for x in payoffs]).T[:, :, None]
        columns = (columns_of(links, name) for name in ("price", "per", "volatility"))
        return _Slopes(terms, slopes[:, used], used, *columns)


@dataclass(frozen=True)
class Bent(Sloped):
    IS_OPTION: ClassVar = True


@dataclass(frozen=True)
class _Slopes:
    terms: Array
    by_rate: Array
    rates: Index
    prices: Index
    pers: Index
    volatilities: Index

    def __call__(self, market: Moved) -> Array:
        value, delta, gamma, vega = self.terms
        move = market.growth(self.prices, self.pers) - 1
        points = market.volatility(self.volatilities) - market.origin[self.volatilities, None]
        rates = market.level(self.rates) - market.origin[self.rates, None]
        by_points = 100 * vega * points * (self.volatilities != NONE)[:, None]
        return np.asarray(
            value + move * (delta + 50 * gamma * move) + by_points + self.by_rate @ rates
        )


@dataclass(frozen=True, kw_only=True)
class Sensitivity(Position):
    KIND: ClassVar = "sensitivity"
    WORDS: ClassVar = ("greeks",)
    SUMMARY: ClassVar = (
        "Any of the four Greeks, as totals, with no size. Its underlying is a series, a currency, "
        "a tenor or a curve"
    )
    ASSET_CLASS: ClassVar = "Sensitivities"
    RISK: ClassVar = "equity"
    SIZES: ClassVar = ("quantity",)
    IS_QUOTED: ClassVar = False

    underlying: Annotated[str, UNDERLYING]
    delta: Annotated[float, DELTA] = 0.0
    gamma: Annotated[float, GAMMA] = 0.0
    vega: Annotated[float, VEGA] = 0.0
    dv01: Annotated[float, DV01] = 0.0
    value: Annotated[float, VALUE] = 0.0
    volatility: Annotated[float | str | None, VOLATILITY] = None
    curve: Annotated[str | None, CURVE] = None
    maturity: Annotated[Maturity | None, MATURITY] = None

    @classmethod
    def check(cls, given: dict[str, Any]) -> None:
        if not given.keys() & set(GREEKS):
            raise Fault("delta", "is a sensitivity with no delta, gamma, vega or dv01; give one")
        for name in ("quantity", "side"):
            if given.get(name, 1) != 1:
                raise Fault(name, f"has a {name}, but its Greeks are signed totals; clear it")
        given["quantity"] = 1.0
        if given.get("vega") and not isinstance(given.get("volatility"), str):
            if any(given.get(name) for name in GREEKS if name != "vega"):
                raise Fault("volatility", "has a vega; name the volatility series that it is to")
            given.pop("volatility", None)

    @property
    def series(self) -> tuple[str, ...]:
        is_rate = not self._is_on_a_price and split_tenor(self.underlying)
        named = (None if is_rate else self.underlying, self._volatility)
        return tuple(dict.fromkeys(name for name in named if name))

    @property
    def priced_from(self) -> str | None:
        return self.underlying if self._is_on_a_price and not self._is_a_spread else None

    @property
    def needs_curve(self) -> bool:
        return bool(self.dv01)

    @property
    def _is_on_a_price(self) -> bool:
        return bool(self.delta or self.gamma)

    @property
    def _is_a_spread(self) -> bool:
        return names_a_spread(self.underlying)

    @property
    def _volatility(self) -> str | None:
        if isinstance(self.volatility, str):
            return self.volatility
        return self.underlying if self.vega else None

    def wants(self, setting: Setting) -> Wants:
        name, market = self.underlying, setting.market
        volatility = self.column(str(self._volatility), setting) if self.vega else None
        point = self._point(setting)
        codes = {code for quote in market.quotes.values() for code in quote}
        code = name.upper() if name.upper() in codes and not market.names.matches(name) else None
        if self._is_on_a_price and point and not code and not market.names.matches(name):
            raise InputError(
                f"{self.place}: {shown(self.asset)} is on a yield, which has no return for a delta "
                "or a gamma; give a dv01"
            )
        curves, spread = tuple[tuple[CurveHistory, float], ...](), None
        beside = self._is_on_a_price or (self.vega and not self._is_a_spread)
        if self.dv01 and (point or beside or self.curve or code):
            curve, tenor = point or (self.curve_to_end(self.curve, setting, code)[0], None)
            curves = ((curve, tenor or self.life(setting.date) or curve.curve.tenors[-1]),)
        elif self.dv01:
            spread = self.column(name, setting)
        misread = AS_SPREAD if spread is not None else self._misread(as_spread=False)
        if misread and loose_name(name) in setting.priced:
            raise InputError(
                f"{self.place}: {shown(self.asset)} is on {shown(name)}, which the book takes as a "
                f"price; {misread[1]}"
            )
        if self._is_on_a_price and code and code in (self.currency, setting.base):
            raise InputError(
                f"{self.place}: {shown(self.asset)} has a delta to {code}, counted in {code}; "
                "give it in another currency, such as the base"
            )
        underlying = self.column(name, setting) if self._is_on_a_price and not code else None
        away = code if self._is_on_a_price else None
        return Wants(underlying, volatility, self.currency, curves, spread, away)

    def leg(self, links: Links, today: Today) -> Leg:
        shares = np.ones(1)
        if links.curves:
            quoted, life = today.factors.curves[links.curves[0]], self.life(today.date)
            if not self._is_on_a_price:
                life = _tenor_on(quoted.name, self.underlying) or life
            names = [loose_name(today.factors.names[column]) for column in quoted.columns]
            shares = np.array([name == loose_name(self.underlying) for name in names], float)
            if not shares.any():
                shares = quoted.curve.weights(np.array([life]))[0] if life else shares + 1
        by_rate = -1e4 * self.dv01 * shares / shares.sum()
        kind = Bent if self.gamma else Sloped
        return Leg(
            self.asset, 1.0, kind(self.value, self.delta, self.gamma, self.vega, by_rate), links
        )

    def remarks(self, setting: Setting) -> Iterator[Remark]:
        yield ONLY_GREEKS
        has_tenor = (self._point(setting) or (None, None))[1] or self.maturity
        wants = self.wants(setting)
        if wants.curves and not has_tenor:
            yield PARALLEL
        if misread := self._misread(wants.spread is not None):
            yield f"The underlying is read as {misread[0]}; if it is not, {misread[1]}", Rank.WRONG

    def charges(self, held: Held) -> tuple[Chargeable, ...]:
        if not self._is_on_a_price:
            return (Chargeable(0.0, None, treated=TREATED),)
        return (Chargeable(held.delta, held.life, derived=True, treated=TREATED),)

    def _misread(self, as_spread: bool) -> tuple[str, str] | None:
        """What the underlying is taken for, if its name does not bear that out, and the cure."""
        if as_spread and not self._is_a_spread:
            return AS_SPREAD
        if self.vega and self.volatility is None and not names_a_volatility(self.underlying):
            return AS_VOLATILITY
        return None

    def _point(self, setting: Setting) -> tuple[CurveHistory, float | None] | None:
        """The curve that the underlying names, and the tenor if it names one."""
        word = loose_name(self.underlying)
        for curve in setting.market.curves:
            tenors = dict(zip(map(loose_name, curve.yields.names), curve.curve.tenors, strict=True))
            if word in (*tenors, loose_name(curve.name), loose_name(f"{curve.name} curve")):
                return curve, tenors.get(word)
            between = _tenor_on(curve.name, self.underlying)
            if between and not setting.market.names.matches(self.underlying):
                return curve, between
        return None


def _tenor_on(curve: str, name: str) -> float | None:
    """The years in a name such as "USD 7Y", whether or not the curve quotes that tenor."""
    own, years = split_tenor(name) or ("", None)
    return years if loose_name(own or "curve") == loose_name(curve) else None


TYPES = (Sensitivity,)
