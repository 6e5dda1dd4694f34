"""A book rebuilt from QuantLib's instruments, with our conventions, on continuous spot curves."""

import datetime
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import QuantLib as ql

from xlvar.market.factors import Factors
from xlvar.models.sample import Array

BASIS, CALENDAR, PLAIN = ql.Actual365Fixed(), ql.NullCalendar(), ql.Unadjusted
DAY_COUNTS = {
    "act/act": ql.ActualActual(ql.ActualActual.ISMA),
    "act/360": ql.Actual360(),
    "act/365": BASIS,
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30e/360": ql.Thirty360(ql.Thirty360.European),
}
Value = Callable[[], float]


class QuantLibBook:
    """Values are in USD. `scheme` is that of the engine for American options."""

    def __init__(
        self,
        held: Sequence[Any],
        factors: Factors,
        levels: Array,
        today: datetime.date,
        scheme: str = "accurate",
    ) -> None:
        self.factors, self.levels, self.today = factors, levels, ql.Date.from_date(today)
        self.scheme = getattr(ql.QdFpAmericanEngine, f"{scheme}Scheme")()
        ql.Settings.instance().evaluationDate = self.today
        ql.IndexManager.instance().clearHistories()
        self.quotes = {name: ql.SimpleQuote(0.0) for name in factors.names}
        self.curves = {c.name: ql.RelinkableYieldTermStructureHandle() for c in factors.curves}
        self._move(np.zeros(len(levels)))
        self.held = [(position, self._priced(position)) for position in held]

    def values(self, moves: Array) -> Array:
        self._move(moves)
        return np.array([p.size * value() * self._dollars(p.currency) for p, value in self.held])

    def _dollars(self, currency: str | None) -> float:
        return 1.0 if currency in (None, "USD") else self.quotes[f"USD per {currency}"].value()

    def _move(self, moves: Array) -> None:
        levels = np.where(self.factors.additive, self.levels + moves, self.levels * (1 + moves))
        for name, kind, level in zip(self.quotes, self.factors.kinds, levels.tolist(), strict=True):
            self.quotes[name].setValue(max(level, 1e-4) if kind == "volatility" else level)
        for quoted in self.factors.curves:
            days = [0, *(round(365 * tenor) for tenor in quoted.curve.tenors), 30_000]
            zeros = levels[[quoted.columns[0], *quoted.columns, quoted.columns[-1]]].tolist()
            self.curves[quoted.name].linkTo(
                ql.ZeroCurve([self.today + x for x in days], zeros, BASIS)
            )

    def _priced(self, position: Any) -> Value:
        makers = {"swap": self._swap, "forward": self._forward}
        makers |= dict.fromkeys(("bond", "floater"), self._debt)
        return makers.get(position.KIND, self._option)(position)

    def _schedule(self, position: Any, frequency: int) -> Any:
        end, start = ql.Date.from_date(position.maturity), getattr(position, "start", None)
        period, rule = ql.Period(12 // frequency, ql.Months), ql.DateGeneration.Backward
        whole = ql.Schedule(
            self.today - 1500, end, period, CALENDAR, PLAIN, PLAIN, rule, ql.Date.isEndOfMonth(end)
        )
        return list(whole), ql.Date.from_date(start) if start else self.today - 1000

    def _leg(self, position: Any, frequency: int, coupon: Callable[..., Any]) -> list[Any]:
        """`coupon` takes a period's start and end, and the start of the whole period."""
        dates, first = self._schedule(position, frequency)
        pairs = pairwise(dates)
        return [coupon(max(a, first), b, a) for a, b in pairs if b > max(first, self.today)]

    def _fixed(self, position: Any) -> list[Any]:
        basis = DAY_COUNTS[position.day_count]
        return self._leg(
            position,
            position.frequency,
            lambda a, b, whole: ql.FixedRateCoupon(b, 1.0, position.coupon, basis, a, b, whole, b),
        )

    def _floating(self, position: Any, frequency: int) -> list[Any]:
        basis, curve = DAY_COUNTS[position.day_count], self.curves[position.currency]
        tenor = ql.Period(12 // frequency, ql.Months)
        index = ql.IborIndex(
            "Index", tenor, 0, ql.USDCurrency(), CALENDAR, PLAIN, False, BASIS, curve
        )

        def coupon(a: Any, b: Any, whole: Any) -> Any:
            if a <= self.today:
                rate = position.fixing + position.margin
                return ql.FixedRateCoupon(b, 1.0, rate, basis, a, b, whole, b)
            # The index counts act/365; the gearing restates its rate in the leg's own day count.
            gearing = BASIS.yearFraction(a, b) / basis.yearFraction(a, b, whole, b)
            made = ql.IborCoupon(b, 1.0, a, b, 0, index, gearing, position.margin, whole, b, basis)
            made.setPricer(ql.BlackIborCouponPricer())
            return made

        return self._leg(position, frequency, coupon)

    def _swap(self, position: Any) -> Value:
        swap = ql.Swap(self._floating(position, position.float_frequency), self._fixed(position))
        curve = self.curves[position.discount_curve or position.currency]
        swap.setPricingEngine(ql.DiscountingSwapEngine(curve))
        return swap.NPV

    def _debt(self, position: Any) -> Value:
        is_fixed, curve = position.KIND == "bond", self.curves[position.currency]
        coupons = (
            self._fixed(position) if is_fixed else self._floating(position, position.frequency)
        )
        bond = ql.Bond(0, CALENDAR, self.today - 2000, coupons)
        named = self.quotes.get(position.spread, ql.SimpleQuote(0.0))
        fixed = 0.0 if isinstance(position.spread, str) else position.spread
        if position.price:
            price = ql.BondPrice(position.price, ql.BondPrice.Clean)
            terms = curve.currentLink(), BASIS, ql.Continuous, ql.Annual, self.today, 1e-13
            fixed = ql.BondFunctions.zSpread(bond, price, *terms) - named.value()
        for quote in (named, ql.SimpleQuote(fixed)):
            spreaded = ql.ZeroSpreadedTermStructure(curve, ql.QuoteHandle(quote))
            curve = ql.YieldTermStructureHandle(spreaded)
        bond.setPricingEngine(ql.DiscountingBondEngine(curve))
        return bond.NPV

    def _forward(self, position: Any) -> Value:
        end, rate = ql.Date.from_date(position.maturity), position.other_quantity / position.size
        own, other = self.curves[position.currency], self.curves[position.other_currency]
        return lambda: own.discount(end) + rate * other.discount(end) / self._dollars("EUR")

    def _option(self, position: Any) -> Value:
        spot, quote = (ql.QuoteHandle(self.quotes[name]) for name in position.series)
        flat = ql.FlatForward(self.today, position.dividend_yield or 0.0, BASIS)
        paid = ql.YieldTermStructureHandle(flat)
        paid = self.curves["EUR"] if position.underlying == "USD per EUR" else paid
        paid = self.curves["USD"] if position.underlying_type == "future" else paid
        surface = ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(self.today, CALENDAR, quote, BASIS)
        )
        process = ql.BlackScholesMertonProcess(spot, paid, self.curves["USD"], surface)
        end = ql.Date.from_date(position.maturity)
        payoff = ql.PlainVanillaPayoff(int(position.SIGN), position.strike)
        if position.exercise == "american":
            option = ql.VanillaOption(payoff, ql.AmericanExercise(self.today, end))
            option.setPricingEngine(ql.QdFpAmericanEngine(process, self.scheme))
        else:
            option = ql.VanillaOption(payoff, ql.EuropeanExercise(end))
            option.setPricingEngine(ql.AnalyticEuropeanEngine(process))
        return lambda: position.multiplier * option.NPV()
