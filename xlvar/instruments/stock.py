"""A share, a fund or anything else that is worth its price series."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from xlvar.instruments.columns import MULTIPLIER, UNDERLYING
from xlvar.instruments.payoff import LINEAR, Leg
from xlvar.instruments.position import Chargeable, Held, Position, Setting
from xlvar.market.factors import Links
from xlvar.market.moved import Today
from xlvar.market.table import Wants


@dataclass(frozen=True, kw_only=True)
class Stock(Position):
    KIND: ClassVar = "stock"
    WORDS: ClassVar = ("equity", "share", "common-stock", "etf", "fund", "index", "주식")
    SUMMARY: ClassVar = "Worth the series with its name, or its underlying. A blank type is a stock"
    ASSET_CLASS: ClassVar = "Stocks"
    RISK: ClassVar = "equity"

    underlying: Annotated[str | None, UNDERLYING] = None
    multiplier: Annotated[float, MULTIPLIER] = 1.0

    @property
    def series(self) -> tuple[str, ...]:
        return (self.underlying or self.asset,)

    @property
    def is_plain(self) -> bool:
        return self.underlying in (None, self.asset)

    def wants(self, setting: Setting) -> Wants:
        return Wants(self.column(self.series[0], setting), currency=self.currency)

    def leg(self, links: Links, today: Today) -> Leg:
        return Leg(self.asset, self.multiplier * today.spot(links), LINEAR, links)

    def charges(self, held: Held) -> tuple[Chargeable, ...]:
        return (Chargeable(held.value, None),)


TYPES = (Stock,)
