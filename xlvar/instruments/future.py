"""A future: no value, and the profit of its exposure to a price series.

A bond future keeps that series for VaR. In stress and sensitivities it follows the yield at its
bond's maturity, through a duration.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np

from xlvar.doubts import Rank
from xlvar.errors import InputError
from xlvar.instruments.columns import (
    CURVE,
    MATURITY,
    MULTIPLIER,
    UNDERLYING,
    Column,
    Fault,
    Maturity,
)
from xlvar.instruments.debt import WORST_GROUP
from xlvar.instruments.payoff import LINEAR, Leg, Linear
from xlvar.instruments.position import Chargeable, Held, Position, Remark, Setting, years_to
from xlvar.market.curves import CurveHistory
from xlvar.market.discounting import payment_times
from xlvar.market.factors import NONE, Follower, Links
from xlvar.market.moved import Today
from xlvar.market.table import Wants
from xlvar.options import shown

UNDERLYING_MATURITY = Column("For a bond future: when its bond matures, such as 10Y.", "date")
DURATION = Column(
    "For a bond future: its modified duration; else a par bond's.",
    also=("modified_duration",),
)
USUAL_YIELD, LONGEST_DURATION = 0.05, 50
NO_CURVE = (
    f"With no curve, a bond future has the duration of a par bond at {USUAL_YIELD:.0%}",
    Rank.ESTIMATED,
)
TREATED = "A bond future is charged as its underlying bond (Kim, 1999, appendix 2, note 3)"


@dataclass(frozen=True)
class OnBond(Linear):
    duration: float
    years: float

    def follower(self, links: Links) -> Follower:
        return Follower(self.duration, self.years, links.curves[0] if links.curves else NONE)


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
    underlying_maturity: Annotated[Maturity | None, UNDERLYING_MATURITY] = None
    duration: Annotated[float | None, DURATION] = None
    curve: Annotated[str | None, CURVE] = None

    @classmethod
    def check(cls, given: dict[str, Any]) -> None:
        if "quantity" in given and "multiplier" not in given:
            raise Fault("multiplier", "is a future with no multiplier; fill in that column")
        if given.get("duration") == 0:  # as exports have it for anything but a bond
            del given["duration"]
        if not 0 <= given.get("duration", 0) <= LONGEST_DURATION:
            raise Fault("duration", f"has a duration of {given['duration']:g}; give it in years")
        if "curve" in given and not given.keys() & {"underlying_maturity", "duration"}:
            raise Fault("curve", "has a curve; give its underlying_maturity too, or clear it")

    @property
    def series(self) -> tuple[str, ...]:
        return (self.underlying or self.asset,)

    @property
    def contract(self) -> str | None:
        return self.asset if self.underlying in (None, self.asset) else None

    @property
    def needs_curve(self) -> bool:
        return self.underlying_maturity is not None or self.duration is not None

    def wants(self, setting: Setting) -> Wants:
        column = self.column(self.series[0], setting)
        return Wants(column, currency=self.currency, curves=self._curves(setting))

    def leg(self, links: Links, today: Today) -> Leg:
        payoff = LINEAR
        if self.needs_curve:
            years = self._years(today)
            times = payment_times(years, 2)
            discounts = (1 + USUAL_YIELD / 2) ** (-2 * times)
            if links.curves:
                discounts = today.discounts(links.curves[0], times)
            payoff = OnBond(self.duration or float(np.diff(times, prepend=0) @ discounts), years)
        return Leg(self.asset, self.multiplier * today.spot(links), payoff, links, margined=True)

    def remarks(self, setting: Setting) -> Iterator[Remark]:
        if self.needs_curve and self.duration is None and not self._curves(setting):
            yield NO_CURVE

    def charges(self, held: Held) -> tuple[Chargeable, ...]:
        if self.underlying_maturity is None:
            usual = WORST_GROUP if self.needs_curve else "equity"
            return (Chargeable(held.delta, held.life, usual, self.needs_curve, derived=True),)
        life = years_to(self.underlying_maturity, held.date, self.asset)
        return (Chargeable(held.delta, life, WORST_GROUP, debt=True, treated=TREATED),)

    def _years(self, on: Setting | Today) -> float:
        if self.underlying_maturity is None:
            return self.duration or 0.0
        if (years := years_to(self.underlying_maturity, on.date, self.asset)) <= 0:
            raise InputError(
                f"{self.place}: the bond under {shown(self.asset)} has matured; correct its "
                "underlying_maturity"
            )
        return years

    def _curves(self, setting: Setting) -> tuple[tuple[CurveHistory, float], ...]:
        """A bond future can do without one; `all rates` still moves it."""
        if not self.needs_curve:
            return ()
        years = self._years(setting)
        with suppress(*[InputError] * (self.curve is None)):
            return ((self.curve_to_end(self.curve, setting)[0], years),)
        return ()


TYPES = (Future,)
