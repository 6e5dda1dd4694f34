"""Calls and puts on a price series."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from xlvar.doubts import Rank
from xlvar.instruments.columns import (
    CURVE,
    MATURITY,
    MULTIPLIER,
    UNDERLYING,
    Column,
    Fault,
    Maturity,
)
from xlvar.instruments.european import European
from xlvar.instruments.payoff import Leg
from xlvar.instruments.position import Position, Remark, Setting, years_to
from xlvar.market.factors import Links
from xlvar.market.moved import Today
from xlvar.market.table import Wants

LONG_OPTION = 5.0
STRIKE = Column("In the underlying's units.", also=("strike_price",), positive=True, telling=True)
VOLATILITY = Column(
    "A number, or the name of a series. Only a series carries volatility risk.",
    "series",
    largest=3,
    positive=True,
    telling=True,
)
RATE = Column("A fixed continuous rate, in place of a curve.", largest=0.6, telling=True)
DIVIDEND_YIELD = Column("Fixed and continuous; 0 by default.", largest=0.3, telling=True)


@dataclass(frozen=True, kw_only=True)
class Call(Position):
    KIND: ClassVar[str] = "call"
    WORDS: ClassVar[tuple[str, ...]] = ("call-option",)
    SUMMARY: ClassVar[str] = "The right to buy. It needs a curve or a rate"
    ASSET_CLASS: ClassVar = "Options"
    RISK: ClassVar = "equity"
    SIZES: ClassVar = ("quantity",)
    SIGN: ClassVar[float] = 1.0

    underlying: Annotated[str, UNDERLYING]
    strike: Annotated[float, STRIKE]
    maturity: Annotated[Maturity, MATURITY]
    volatility: Annotated[float | str, VOLATILITY]
    multiplier: Annotated[float | None, MULTIPLIER] = None
    rate: Annotated[float | None, RATE] = None
    dividend_yield: Annotated[float, DIVIDEND_YIELD] = 0.0
    curve: Annotated[str | None, CURVE] = None

    @classmethod
    def check(cls, given: dict[str, Any]) -> None:
        if given["volatility"] == given["underlying"]:
            raise Fault("volatility", "has its underlying's prices as its volatility; name another")
        if "rate" in given and "curve" in given:
            raise Fault("rate", "has both a rate and a curve; keep one")

    @property
    def series(self) -> tuple[str, ...]:
        return tuple(x for x in (self.underlying, self.volatility) if isinstance(x, str))

    @property
    def needs_curve(self) -> bool:
        return self.rate is None

    def wants(self, setting: Setting) -> Wants:
        underlying, *volatility = (self.column(name, setting) for name in self.series)
        curves = (self.curve_to_end(self.curve, setting),) if self.needs_curve else ()
        return Wants(underlying, next(iter(volatility), None), self.currency, curves)

    def leg(self, links: Links, today: Today) -> Leg:
        option = European(
            self.SIGN,
            today.spot(links),
            self.strike,
            years_to(self.maturity, today.date, self.asset),
            0.0 if isinstance(self.volatility, str) else self.volatility,
            self.rate or 0.0,
            self.dividend_yield,
        )
        return Leg(self.asset, self.multiplier or 1.0, option, links)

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


@dataclass(frozen=True, kw_only=True)
class Put(Call):
    KIND: ClassVar = "put"
    WORDS: ClassVar = ("put-option",)
    SUMMARY: ClassVar = "The right to sell. It needs a curve or a rate"
    SIGN: ClassVar = -1.0


TYPES = (Call, Put)
