"""Fixed-coupon and zero-coupon bonds, priced off the spot curve (Kim, 1999)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np

from xlvar.instruments.cashflows import Payments
from xlvar.instruments.columns import COUPON, DAY_COUNT, FREQUENCY, payments_a_year
from xlvar.instruments.coupons import HIGH_COUPON, TOO_HIGH, fixed_coupons
from xlvar.instruments.debt import Debt
from xlvar.instruments.position import Remark, Setting
from xlvar.instruments.schedule import last_accrual, periods
from xlvar.market.factors import Links
from xlvar.market.moved import Today


@dataclass(frozen=True, kw_only=True)
class _Fixed(Debt):
    @classmethod
    def does_without(cls, name: str, given: Mapping[str, Any]) -> bool:
        return name in ("price", "day_count")


@dataclass(frozen=True, kw_only=True)
class Bond(_Fixed):
    KIND: ClassVar = "bond"
    WORDS: ClassVar = ("채권",)
    SUMMARY: ClassVar = "Pays fixed coupons, and its face at maturity"

    coupon: Annotated[float, COUPON]
    frequency: Annotated[int, FREQUENCY] = 2
    day_count: Annotated[str, DAY_COUNT] = "act/act"

    @classmethod
    def check(cls, given: dict[str, Any]) -> None:
        super().check(given)
        given["frequency"] = payments_a_year(given.get("frequency", 2))

    def coupons(self, links: Links, today: Today) -> tuple[Payments, float]:
        own = periods(today.date, self.maturity, self.frequency, self.day_count)
        return fixed_coupons(own, self.coupon), self.coupon * own.accrued

    def settlement(self, links: Links, today: Today) -> float:
        return 1 + self.coupon * last_accrual(self.maturity, self.frequency, self.day_count)

    def remarks(self, setting: Setting) -> Iterator[Remark]:
        yield from super().remarks(setting)
        if self.coupon > HIGH_COUPON:
            yield TOO_HIGH


@dataclass(frozen=True, kw_only=True)
class Zero(_Fixed):
    KIND: ClassVar = "zero"
    WORDS: ClassVar = ("zero-coupon", "zero-coupon-bond", "bill")
    SUMMARY: ClassVar = "Pays its face at maturity"

    day_count: Annotated[str | None, DAY_COUNT] = None

    def coupons(self, links: Links, today: Today) -> tuple[Payments, float]:
        return Payments.fixed(np.empty(0), np.empty(0)), 0.0


TYPES = (Bond, Zero)
