"""What bonds, zeros and floaters share: a face at maturity, a spread, and a price to mark to."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar

import numpy as np

from xlvar.doubts import Rank
from xlvar.errors import InputError
from xlvar.inputs.names import loose_name
from xlvar.instruments.cashflows import Payments
from xlvar.instruments.columns import CURVE, MATURITY, PRICE, SPREAD, Fault, Maturity
from xlvar.instruments.payoff import Leg
from xlvar.instruments.position import Chargeable, Held, Position, Remark, Setting
from xlvar.market.factors import Links
from xlvar.market.moved import Today
from xlvar.market.table import Wants
from xlvar.options import shown

WORST_GROUP = "C"
PLAUSIBLE_PRICES = 2.0, 1000.0
RICH = 0.4
"""A negative spread times the life. Above this, a price is about half as much again as is due."""
TOO_DEAR = ("The price is far above the value on the curve (is it per 100?)", Rank.WRONG)
FIXED_SPREAD = ("The spread is a fixed number, so credit risk is left out", Rank.LEFT_OUT)
NO_SPREAD = ("No spread or price is given, so credit is left out of value and risk", Rank.LEFT_OUT)
SPREAD_OVERRULED = ("The spread given is not used, since the price sets it", Rank.REMARK)


@dataclass(frozen=True, kw_only=True)
class Debt(Position):
    """Its value includes accrued interest."""

    ASSET_CLASS: ClassVar = "Bonds"
    RISK: ClassVar = "rates"
    SIZES: ClassVar = ("face", "quantity", "value", "weight")
    UNREAD: ClassVar[tuple[str, ...]] = ("margin", "fixing", "discount_curve")

    maturity: Annotated[Maturity, MATURITY]
    curve: Annotated[str | None, CURVE] = None
    spread: Annotated[float | str, SPREAD] = 0.0
    price: Annotated[float | None, PRICE] = None

    @abstractmethod
    def coupons(self, links: Links, today: Today) -> tuple[Payments, float]:
        """Those still to come on a face of 1, and the interest accrued."""

    @classmethod
    def check(cls, given: dict[str, Any]) -> None:
        low, high = PLAUSIBLE_PRICES
        if not low <= given.get("price", low) <= high:
            cure = "give it per 100, as 98.5, or clear it"
            raise Fault("price", f"has the price {given['price']:g}; {cure}")

    @property
    def series(self) -> tuple[str, ...]:
        return (self.spread,) if isinstance(self.spread, str) else ()

    @property
    def priced_from(self) -> None:
        return None

    @property
    def needs_curve(self) -> bool:
        return True

    def wants(self, setting: Setting) -> Wants:
        if self.series and loose_name(self.series[0]) in setting.priced:
            raise InputError(
                f"{self.place}: {shown(self.asset)} has the spread {shown(self.spread)}, which the "
                "book takes as a price; name a series of spreads, or give a number"
            )
        spread = next((self.column(name, setting) for name in self.series), None)
        curves = (self.curve_to_end(self.curve, setting),)
        return Wants(currency=self.currency, curves=curves, spread=spread)

    def leg(self, links: Links, today: Today) -> Leg:
        coupons, accrued = self.coupons(links, today)
        flows = coupons.plus(Payments.fixed(np.array([self.life(today.date)]), np.ones(1)))
        if self.price is None:
            spread = 0.0 if isinstance(self.spread, str) else self.spread
        else:
            spread = flows.implied_spread(self.price / 100 + accrued, links, today)
            spread -= today.level(links.spread)
        return Leg(self.asset, 1.0, replace(flows, spread=spread), links)

    def settlement(self, links: Links, today: Today) -> float:
        return 1.0

    def remarks(self, setting: Setting) -> Iterator[Remark]:
        yield from self.on_foreign_curve(self.curve, setting)
        if self.series:
            return
        if self.spread and self.price:
            yield SPREAD_OVERRULED
        if self.spread or self.price:
            yield FIXED_SPREAD
        elif not self.curve and (self.group or "").upper() in ("B", WORST_GROUP):
            yield NO_SPREAD

    def remarks_as_valued(self, leg: Leg, today: Today) -> Iterator[Remark]:
        if self.price is not None and isinstance(flows := leg.payoff, Payments):
            spread = flows.spread + today.level(leg.links.spread)
            if -spread * flows.times.max() > RICH:
                yield TOO_DEAR

    def charges(self, held: Held) -> tuple[Chargeable, ...]:
        return (Chargeable(held.value, held.life, WORST_GROUP, debt=True),)
