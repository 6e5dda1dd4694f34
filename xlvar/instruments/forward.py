"""A currency forward: two zero-coupon payments on one date, each on its own currency's curve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, Self

import numpy as np

from xlvar.errors import InputError
from xlvar.instruments.columns import CURVE, MATURITY, OTHER_CURVE, Column, Fault, Maturity
from xlvar.instruments.payoff import Leg, Payoff, Pricer, columns_of, rates_at
from xlvar.instruments.position import Chargeable, Held, Position, Setting
from xlvar.market.factors import Factors, Index, Links
from xlvar.market.moved import Moved, Today
from xlvar.market.table import Wants
from xlvar.models.sample import Array
from xlvar.options import shown

OTHER_QUANTITY = Column("The amount of the other currency, of the opposite sign.")
OTHER_CURRENCY = Column("The currency that it is exchanged for.", "currency")
FAR_FROM_SPOT = 3.0
TREATED = "A forward is charged as two zero-coupon bonds, in group A unless it has a group"


@dataclass(frozen=True)
class Exchange(Payoff):
    """Two amounts due in `life` years, both at today's rate into the leg's currency.

    `home` is on the first of the position's curves if `home_first`. `away` follows the underlying.
    """

    home: float
    away: float
    life: float
    home_first: bool

    def aged(self, years: float) -> Self:
        return replace(self, life=max(self.life - years, 0.0))

    @classmethod
    def pricer(cls, payoffs: Sequence[Self], links: Sequence[Links], factors: Factors) -> Pricer:
        lives = np.array([payoff.life for payoff in payoffs])
        places = np.array(
            [
                own.curves[:: 1 if x.home_first else -1]
                for x, own in zip(payoffs, links, strict=True)
            ]
        )
        logs = np.stack([-lives[:, None] * rates_at(lives, own, factors) for own in places.T])
        amounts = np.array([(payoff.home, payoff.away) for payoff in payoffs]).T[:, :, None]
        return _Exchanges(amounts, logs, columns_of(links, "price"), columns_of(links, "per"))


@dataclass(frozen=True)
class _Exchanges:
    amounts: Array
    logs: Array
    prices: Index
    pers: Index

    def __call__(self, market: Moved) -> Array:
        home, away = self.amounts * np.exp(self.logs @ np.concatenate(market.zeros))
        return np.asarray(home + away * market.growth(self.prices, self.pers))


@dataclass(frozen=True, kw_only=True)
class Forward(Position):
    KIND: ClassVar = "forward"
    WORDS: ClassVar = ("fx-forward", "currency-forward", "fwd", "선물환", "통화선도")
    SUMMARY: ClassVar = "Exchanges its quantity for another currency. Each needs a curve"
    ASSET_CLASS: ClassVar = "Forwards"
    RISK: ClassVar = "currency"
    SIZES: ClassVar = ("quantity",)
    UNREAD: ClassVar = ("discount_curve", "start")

    other_quantity: Annotated[float, OTHER_QUANTITY]
    other_currency: Annotated[str, OTHER_CURRENCY]
    maturity: Annotated[Maturity, MATURITY]
    curve: Annotated[str | None, CURVE] = None
    other_curve: Annotated[str | None, OTHER_CURVE] = None

    @classmethod
    def check(cls, given: dict[str, Any]) -> None:
        own, other = given.get("quantity", 0.0), given["other_quantity"]
        if "quantity" in given and (own or other) and own * other >= 0 and "side" not in given:
            raise Fault(
                "other_quantity",
                "must have the opposite sign to its quantity: what is paid is negative",
            )
        if given["other_currency"] == given.get("currency"):
            raise Fault("other_currency", "exchanges a currency for itself; name another")

    @property
    def needs_curve(self) -> bool:
        return True

    def cells(self) -> dict[str, Any]:
        return super().cells() | {"other_quantity": math.copysign(self.other_quantity, -self.size)}

    def wants(self, setting: Setting) -> Wants:
        """It is priced in the base currency if that is one of its two."""
        own, other = self.currency or setting.base, self.other_currency
        if own is None or own == other:
            raise InputError(
                f"{self.place}: {shown(self.asset)} does not say what it exchanges for {other}; "
                "fill in its currency"
            )
        curves = (
            self.curve_to_end(self.curve, setting),
            self.other_curve_to_end(self.other_curve, setting, other),
        )
        home, away = (other, own) if other == setting.base else (own, other)
        return Wants(currency=home, curves=curves, other_currency=away)

    def leg(self, links: Links, today: Today) -> Leg:
        own, other, is_home = self._amounts(links, today)
        if other and not 1 / FAR_FROM_SPOT < -other / own < FAR_FROM_SPOT:
            raise InputError(
                f"{self.place}: {shown(self.asset)} exchanges at {-other / own:.3g} times today's "
                "rate; check other_quantity, and that the currencies are the right way round"
            )
        home, away = (own, other) if is_home else (other, own)
        return Leg(
            self.asset, 1.0, Exchange(home, away, self.life(today.date) or 0.0, is_home), links
        )

    def settlement(self, links: Links, today: Today) -> float:
        return sum(self._amounts(links, today)[:2])

    def charges(self, held: Held) -> tuple[Chargeable, ...]:
        sides = held.delta, held.value - held.delta
        return tuple(Chargeable(x, held.life, "A", debt=True, treated=TREATED) for x in sides)

    def _amounts(self, links: Links, today: Today) -> tuple[float, float, bool]:
        """Both sides of one unit in the leg's currency, and whether that is its own currency."""
        other = -abs(self.other_quantity / self.size) if self.size else 0.0
        if self.other_currency == today.factors.base:
            return today.spot(links), other, False
        return 1.0, other * today.spot(links), True


TYPES = (Forward,)
