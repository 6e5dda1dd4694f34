"""An interest-rate swap: fixed coupons against floating ones, in one currency.

A positive size receives the fixed rate. The face is never exchanged.
"""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar

from xlvar.doubts import Rank
from xlvar.errors import InputError
from xlvar.instruments.columns import (
    COUPON,
    CURVE,
    DAY_COUNT,
    FIXING,
    FREQUENCY,
    MARGIN,
    MATURITY,
    Column,
    Maturity,
    payments_a_year,
)
from xlvar.instruments.coupons import (
    HIGH_COUPON,
    TOO_HIGH,
    fixed_coupons,
    floating_coupons,
    on_fixing,
)
from xlvar.instruments.payoff import Leg
from xlvar.instruments.position import Chargeable, Held, Position, Remark, Setting, years_to
from xlvar.instruments.schedule import Periods, periods
from xlvar.market.factors import Links
from xlvar.market.moved import Today
from xlvar.market.table import Wants
from xlvar.options import shown

START = Column(
    "When it begins, as a date or in years from now; else it is running.",
    "date",
    ("start_date", "effective_date"),
)
FLOAT_FREQUENCY = Column("Floating coupons in a year; else as frequency.")
FLOAT_DAY_COUNT = replace(DAY_COUNT, help="Of the floating coupons; else as day_count.", also=())
DISCOUNT_CURVE = Column("The curve that discounts, if it is not the one that forecasts.", "text")
FROM_TODAY = (
    "A maturity in years counts from the valuation date, not from the start; a date settles it",
    Rank.ESTIMATED,
)
STILL_PAYS = (
    "A payer with a negative size is read as paying fixed; to unwind one, write receive",
    Rank.ESTIMATED,
)
TREATED = (
    "A swap is charged as a fixed-rate bond of its face and life, in group A unless it has one"
)


@dataclass(frozen=True, kw_only=True)
class Swap(Position):
    KIND: ClassVar = "swap"
    WORDS: ClassVar = ("irs", "interest-rate-swap", "금리스왑", "이자율스왑")
    SUMMARY: ClassVar = (
        "A fixed rate against a floating one. Its side is pay or receive, of the fixed"
    )
    ASSET_CLASS: ClassVar = "Swaps"
    RISK: ClassVar = "rates"
    SIZES: ClassVar = ("face", "quantity")
    SIDES: ClassVar = {"receive": 1, "pay": -1, "receiver": 1, "payer": -1, "rec": 1}
    UNREAD: ClassVar = ("other_currency", "other_quantity", "other_curve")

    coupon: Annotated[float, COUPON]
    maturity: Annotated[Maturity, MATURITY]
    start: Annotated[Maturity | None, START] = None
    frequency: Annotated[int, FREQUENCY] = 2
    float_frequency: Annotated[int | None, FLOAT_FREQUENCY] = None
    fixing: Annotated[float | None, FIXING] = None
    margin: Annotated[float, MARGIN] = 0.0
    day_count: Annotated[str, DAY_COUNT] = "act/act"
    float_day_count: Annotated[str | None, FLOAT_DAY_COUNT] = None
    curve: Annotated[str | None, CURVE] = None
    discount_curve: Annotated[str | None, DISCOUNT_CURVE] = None

    @classmethod
    def check(cls, given: dict[str, Any]) -> None:
        for name in given.keys() & {"frequency", "float_frequency"}:
            given[name] = payments_a_year(given[name], name)

    @property
    def needs_curve(self) -> bool:
        return True

    def wants(self, setting: Setting) -> Wants:
        begins, ends = (
            years_to(x or 0.0, setting.date, self.asset) for x in (self.start, self.end)
        )
        if self.start is not None and begins >= ends:
            raise InputError(
                f"{self.place}: {shown(self.asset)} has a start that is not before its maturity; "
                "count both from the valuation date, or give dates"
            )
        if "other_currency" in self.unread:
            raise InputError(
                f"{self.place}: {shown(self.asset)} has an other_currency, but a swap is in one "
                "currency; enter a cross-currency swap as a bond or a floater in each"
            )
        names = dict.fromkeys((self.discount_curve or self.curve, self.curve))
        curves = tuple(self.curve_to_end(name, setting) for name in names)
        return Wants(currency=self.currency, curves=curves)

    def leg(self, links: Links, today: Today) -> Leg:
        fixed = periods(
            today.date, self.maturity, self.frequency, self.day_count, self.start, self.asset
        )
        own = self._floating(today.date)
        floating = floating_coupons(own, self.fixing, links, today)[0]
        if self.margin:
            floating = floating.plus(fixed_coupons(own, self.margin))
        flows = fixed_coupons(fixed, self.coupon).plus(floating, -1.0)
        return Leg(self.asset, 1.0, flows, links)

    def remarks(self, setting: Setting) -> Iterator[Remark]:
        has_begun = self.start is None or years_to(self.start, setting.date, self.asset) <= 0
        if self.fixing is None or not has_begun:
            yield from on_fixing(self._floating(setting.date), self.fixing)
        if isinstance(self.start, datetime.date) and not isinstance(self.maturity, datetime.date):
            yield FROM_TODAY
        yield from self.on_foreign_curve(self.curve, setting)
        if self.coupon > HIGH_COUPON:
            yield TOO_HIGH
        if self.twice_short:
            yield STILL_PAYS

    def charges(self, held: Held) -> tuple[Chargeable, ...]:
        return (Chargeable(held.size, held.life, "A", debt=True, treated=TREATED),)

    def _floating(self, today: datetime.date | None) -> Periods:
        frequency = self.float_frequency or self.frequency
        day_count = self.float_day_count or self.day_count
        return periods(today, self.maturity, frequency, day_count, self.start, self.asset)


TYPES = (Swap,)
