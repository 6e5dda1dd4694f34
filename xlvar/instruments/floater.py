"""A floating-rate note. Each coupon is set at its period's start, at the curve's forward rate."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from xlvar.doubts import Rank
from xlvar.instruments.cashflows import Payments
from xlvar.instruments.columns import DAY_COUNT, FIXING, FREQUENCY, MARGIN, payments_a_year
from xlvar.instruments.coupons import fixed_coupons, floating_coupons, on_fixing
from xlvar.instruments.debt import Debt
from xlvar.instruments.position import Remark, Setting
from xlvar.instruments.schedule import last_accrual, periods
from xlvar.market.factors import Links
from xlvar.market.moved import Today

RESETS_TODAY = (
    "No fixing is given for a period that starts today, so the rate risk to its end is left out",
    Rank.LEFT_OUT,
)


@dataclass(frozen=True, kw_only=True)
class Floater(Debt):
    KIND: ClassVar = "floater"
    WORDS: ClassVar = ("frn", "floating-rate-note", "floating-rate-bond", "변동금리채")
    SUMMARY: ClassVar = "Pays the curve's rate plus a margin, and its face at maturity"
    UNREAD: ClassVar = ("discount_curve", "float_frequency", "float_day_count")

    frequency: Annotated[int, FREQUENCY] = 2
    margin: Annotated[float, MARGIN] = 0.0
    fixing: Annotated[float | None, FIXING] = None
    day_count: Annotated[str, DAY_COUNT] = "act/act"

    @classmethod
    def check(cls, given: dict[str, Any]) -> None:
        super().check(given)
        given["frequency"] = payments_a_year(given.get("frequency", 2))

    def coupons(self, links: Links, today: Today) -> tuple[Payments, float]:
        own = periods(today.date, self.maturity, self.frequency, self.day_count)
        floating, running = floating_coupons(own, self.fixing, links, today)
        return floating.plus(fixed_coupons(own, self.margin)), (running + self.margin) * own.accrued

    def settlement(self, links: Links, today: Today) -> float:
        rate = (self.fixing or 0.0) + self.margin
        return 1 + rate * last_accrual(self.maturity, self.frequency, self.day_count)

    def remarks(self, setting: Setting) -> Iterator[Remark]:
        yield from super().remarks(setting)
        own = periods(setting.date, self.maturity, self.frequency)
        yield from on_fixing(own, self.fixing)
        if self.fixing is None and own.starts[0] == 0:
            yield RESETS_TODAY


TYPES = (Floater,)
