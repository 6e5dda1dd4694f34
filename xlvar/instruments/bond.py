"""Fixed-coupon and zero-coupon bonds, priced off the spot curve (Kim, 1999).

The value includes accrued interest. Coupon dates run back from maturity in whole months, with no
holiday adjustment; each pays coupon / frequency.
"""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from xlvar.doubts import Rank
from xlvar.instruments.cashflows import Payments, coupon_times
from xlvar.instruments.columns import (
    COUPON,
    CURVE,
    FREQUENCY,
    MATURITY,
    SPREAD,
    Maturity,
    payments_a_year,
)
from xlvar.instruments.payoff import Leg
from xlvar.instruments.position import Chargeable, Held, Position, Remark, Setting, years_to
from xlvar.market.discounting import payment_times
from xlvar.market.factors import Links
from xlvar.market.moved import Today
from xlvar.market.table import Wants

HIGH_COUPON = 0.12
WORST_GROUP = "C"


@dataclass(frozen=True, kw_only=True)
class Zero(Position):
    KIND: ClassVar[str] = "zero"
    WORDS: ClassVar[tuple[str, ...]] = ("zero-coupon", "zero-coupon-bond", "bill")
    SUMMARY: ClassVar[str] = "Pays its face at maturity"
    ASSET_CLASS: ClassVar = "Bonds"
    RISK: ClassVar = "rates"
    SIZES: ClassVar = ("face", "quantity", "value", "weight")

    maturity: Annotated[Maturity, MATURITY]
    curve: Annotated[str | None, CURVE] = None
    spread: Annotated[float, SPREAD] = 0.0

    @property
    def needs_curve(self) -> bool:
        return True

    def wants(self, setting: Setting) -> Wants:
        return Wants(currency=self.currency, curves=(self.curve_to_end(self.curve, setting),))

    def leg(self, links: Links, today: Today) -> Leg:
        return Leg(self.asset, 1.0, self._paying(today.date, 0.0, 1), links)

    def charges(self, held: Held) -> tuple[Chargeable, ...]:
        return (Chargeable(held.value, held.life, WORST_GROUP, debt=True),)

    def _paying(self, today: datetime.date | None, coupon: float, frequency: int) -> Payments:
        if today and isinstance(self.maturity, datetime.date):
            times = coupon_times(today, self.maturity, frequency)
        else:
            times = payment_times(years_to(self.maturity, today, self.asset), frequency)
        return Payments.of_bond(times, coupon, frequency, self.spread)


@dataclass(frozen=True, kw_only=True)
class Bond(Zero):
    KIND: ClassVar = "bond"
    WORDS: ClassVar = ("채권",)
    SUMMARY: ClassVar = "Pays fixed coupons, twice a year by default, and its face at maturity"

    coupon: Annotated[float, COUPON]
    frequency: Annotated[int, FREQUENCY] = 2

    @classmethod
    def check(cls, given: dict[str, Any]) -> None:
        given["frequency"] = payments_a_year(given.get("frequency", 2))

    def leg(self, links: Links, today: Today) -> Leg:
        return Leg(self.asset, 1.0, self._paying(today.date, self.coupon, self.frequency), links)

    def remarks(self, setting: Setting) -> Iterator[Remark]:
        if self.coupon > HIGH_COUPON:
            hint = "an eighth of a percent is 0.125% or 0.00125"
            yield f"Coupon above {HIGH_COUPON:.0%} ({hint})", Rank.REMARK


TYPES = (Bond, Zero)
