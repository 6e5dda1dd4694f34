"""A future: no value, and the profit of its exposure to a price series."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from xlvar.errors import InputError
from xlvar.instruments.columns import (
    CURVE,
    MATURITY,
    MULTIPLIER,
    UNDERLYING,
    Fault,
    Maturity,
)
from xlvar.instruments.debt import WORST_GROUP
from xlvar.instruments.on_bond import MaybeOnBond
from xlvar.instruments.payoff import LINEAR, Leg
from xlvar.instruments.position import Chargeable, Held, Remark, Setting, years_to
from xlvar.market.curves import CurveHistory
from xlvar.market.factors import Links
from xlvar.market.moved import Today
from xlvar.market.table import Wants

TREATED = "A bond future is charged as its underlying bond (Kim, 1999, appendix 2, note 3)"


@dataclass(frozen=True, kw_only=True)
class Future(MaybeOnBond):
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
    curve: Annotated[str | None, CURVE] = None

    @classmethod
    def check(cls, given: dict[str, Any]) -> None:
        if "quantity" in given and "multiplier" not in given:
            raise Fault("multiplier", "is a future with no multiplier; fill in that column")
        super().check(given)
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
        return self.is_on_bond

    def wants(self, setting: Setting) -> Wants:
        column = self.column(self.series[0], setting)
        return Wants(column, currency=self.currency, curves=self._curves(setting))

    def leg(self, links: Links, today: Today) -> Leg:
        return Leg(self.asset, self.multiplier * today.spot(links), LINEAR, links, margined=True)

    def remarks(self, setting: Setting) -> Iterator[Remark]:
        return self.on_duration(bool(self._curves(setting)))

    def charges(self, held: Held) -> tuple[Chargeable, ...]:
        if self.underlying_maturity is None:
            usual = WORST_GROUP if self.needs_curve else "equity"
            return (Chargeable(held.delta, held.life, usual, self.needs_curve, derived=True),)
        life = years_to(self.underlying_maturity, held.date, self.asset)
        return (Chargeable(held.delta, life, WORST_GROUP, debt=True, treated=TREATED),)

    def _curves(self, setting: Setting) -> tuple[tuple[CurveHistory, float], ...]:
        """A bond future can do without one; `all rates` still moves it."""
        if not self.needs_curve:
            return ()
        years = self.bond_years(setting)
        with suppress(*[InputError] * (self.curve is None)):
            return ((self.curve_to_end(self.curve, setting)[0], years),)
        return ()


TYPES = (Future,)
