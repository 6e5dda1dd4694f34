"""What a bond future and an option on one share.

The future keeps its own price series for VaR. In stress and sensitivities that series follows the
yield at the bond's maturity, through a duration.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from xlvar.doubts import Rank
from xlvar.errors import InputError
from xlvar.instruments.columns import Column, Fault, Maturity
from xlvar.instruments.position import Position, Remark, Setting, years_to
from xlvar.market.discounting import payment_times
from xlvar.market.factors import NONE, Follower, Links
from xlvar.market.moved import Today
from xlvar.options import shown

UNDERLYING_MATURITY = Column(
    "For a bond future or an option on one: when the bond matures, such as 10Y.",
    "date",
    decisive=True,
)
DURATION = Column(
    "For a bond future or an option on one: the future's modified duration; else a par bond's.",
    also=("modified_duration",),
    decisive=True,
)
USUAL_YIELD, LONGEST_DURATION = 0.05, 50
NO_CURVE = (
    f"With no curve, a bond future has the duration of a par bond at {USUAL_YIELD:.0%}",
    Rank.ESTIMATED,
)
NAMES_A_BOND = re.compile(
    r"(?i)국채|(?<![a-z])(bonds?|t-?note|treasury|bund|bobl|schatz|buxl|gilt|jgb|ktb|btp)(?![a-z])"
)


@dataclass(frozen=True, kw_only=True)
class MaybeOnBond(Position):
    """Either term says that the underlying is a bond future."""

    underlying_maturity: Annotated[Maturity | None, UNDERLYING_MATURITY] = None
    duration: Annotated[float | None, DURATION] = None

    @classmethod
    def check(cls, given: dict[str, Any]) -> None:
        if given.get("duration") == 0:  # as exports have it for anything but a bond
            del given["duration"]
        if not 0 <= given.get("duration", 0) <= LONGEST_DURATION:
            raise Fault("duration", f"has a duration of {given['duration']:g}; give it in years")

    @classmethod
    def does_without(cls, name: str, given: Mapping[str, Any]) -> bool:
        return name in ("underlying_maturity", "duration")

    @property
    def is_on_bond(self) -> bool:
        return self.underlying_maturity is not None or self.duration is not None

    @property
    def may_follow(self) -> bool:
        return bool(NAMES_A_BOND.search(self.series[0]))

    def follower(self, links: Links, today: Today) -> Follower | None:
        if not self.is_on_bond:
            return None
        years = self.bond_years(today)
        times = payment_times(years, 2)
        discounts = (1 + USUAL_YIELD / 2) ** (-2 * times)
        if links.curves:
            discounts = today.discounts(links.curves[0], times)
        duration = self.duration or float(np.diff(times, prepend=0) @ discounts)
        return Follower(duration, years, links.curves[0] if links.curves else NONE)

    def on_duration(self, has_curve: bool) -> Iterator[Remark]:
        if self.is_on_bond and self.duration is None and not has_curve:
            yield NO_CURVE

    def bond_years(self, on: Setting | Today) -> float:
        if self.underlying_maturity is None:
            return self.duration or 0.0
        if (years := years_to(self.underlying_maturity, on.date, self.asset)) <= 0:
            raise InputError(
                f"{self.place}: the bond under {shown(self.asset)} has matured; correct its "
                "underlying_maturity"
            )
        return years
