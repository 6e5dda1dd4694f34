"""Money in one currency. It earns no interest."""

from dataclasses import dataclass
from typing import ClassVar

from xlvar.errors import InputError
from xlvar.instruments.payoff import LINEAR, Leg
from xlvar.instruments.position import Chargeable, Held, Position, Setting
from xlvar.market.currencies import currencies_in
from xlvar.market.factors import Links
from xlvar.market.moved import Today
from xlvar.market.table import Wants
from xlvar.options import shown


@dataclass(frozen=True, kw_only=True)
class Cash(Position):
    KIND: ClassVar = "cash"
    WORDS: ClassVar = ("현금",)
    SUMMARY: ClassVar = "Money, with the risk of its exchange rate. A loan is negative"
    ASSET_CLASS: ClassVar = "Cash"
    RISK: ClassVar = "currency"
    SIZES: ClassVar = ("value", "quantity", "weight")

    @property
    def is_plain(self) -> bool:
        return True

    def wants(self, setting: Setting) -> Wants:
        """A blank currency is the base, which cash that is named "EUR deposit" may well not be."""
        base, named = setting.base, currencies_in(self.asset)
        if base and not self.currency and named and base not in named:
            raise InputError(
                f"{shown(self.asset)} has no currency, so would count as {base}; put {named[0]} or "
                f"{base} in its currency column"
            )
        return Wants(currency=self.currency)

    def leg(self, links: Links, today: Today) -> Leg:
        return Leg(self.asset, 1.0, LINEAR, links)

    def charges(self, held: Held) -> tuple[Chargeable, ...]:
        return (Chargeable(held.value, None, "cash"),)


TYPES = (Cash,)
