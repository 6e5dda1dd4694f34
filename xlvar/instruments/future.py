"""A future: no value, and the profit of its exposure to a price series."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from xlvar.instruments.columns import MATURITY, MULTIPLIER, UNDERLYING, Fault, Maturity
from xlvar.instruments.payoff import LINEAR, Leg
from xlvar.instruments.position import Position, Setting
from xlvar.market.factors import Links
from xlvar.market.moved import Today
from xlvar.market.table import Wants


@dataclass(frozen=True, kw_only=True)
class Future(Position):
    KIND: ClassVar = "future"
    WORDS: ClassVar = ("futures", "선물")
    SUMMARY: ClassVar = (
        "Follows its price series. A quantity needs a multiplier; a value is exposure"
    )
    ASSET_CLASS: ClassVar = "Futures"
    RISK: ClassVar = "equity"

    underlying: Annotated[str | None, UNDERLYING] = None
    multiplier: Annotated[float, MULTIPLIER] = 1.0
    maturity: Annotated[Maturity | None, MATURITY] = None

    @classmethod
    def check(cls, given: dict[str, Any]) -> None:
        if "quantity" in given and "multiplier" not in given:
            raise Fault("multiplier", "is a future with no multiplier; fill in that column")

    @property
    def series(self) -> tuple[str, ...]:
        return (self.underlying or self.asset,)

    def wants(self, setting: Setting) -> Wants:
        return Wants(self.column(self.series[0], setting), currency=self.currency)

    def leg(self, links: Links, today: Today) -> Leg:
        return Leg(self.asset, self.multiplier * today.spot(links), LINEAR, links, margined=True)


TYPES = (Future,)
