"""Dated payments, discounted on a zero curve z with a spread s:

    value = sum_j amount_j exp(-(z(t_j) + s) t_j)

Time is actual days over 365.
"""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from xlvar.instruments.payoff import Payoff, Pricer
from xlvar.instruments.position import DAYS_A_YEAR
from xlvar.market.discounting import Curve, payment_times
from xlvar.market.factors import Factors, Index, Links
from xlvar.market.moved import Moved
from xlvar.models.sample import Array

CACHED_CELLS = 250_000
"""Discount factors are made this many at a time, so that they stay in the processor's cache."""


@dataclass(frozen=True)
class Payments(Payoff):
    """`amounts` are paid `times` years from now."""

    times: Array
    amounts: Array
    spread: float = 0.0

    @classmethod
    def of_bond(cls, times: Array, coupon: float, frequency: int, spread: float = 0.0) -> Self:
        times = times if coupon else times[-1:]
        amounts = np.full(len(times), coupon / frequency)
        amounts[-1] += 1
        return cls(times, amounts, spread)

    def aged(self, years: float) -> Self:
        return replace(self, times=np.maximum(self.times - years, 0.0))

    @classmethod
    def pricer(cls, payoffs: Sequence[Self], links: Sequence[Links], factors: Factors) -> Pricer:
        places, groups = np.array([link.curves[0] for link in links]), []
        for place in np.unique(places).tolist():
            rows = np.flatnonzero(places == place)
            own = [payoffs[row] for row in rows.tolist()]
            groups.append((place, rows, CashFlows.of(own, factors.curves[place].curve)))
        return _ByCurve(len(payoffs), tuple(groups))


def coupon_times(today: datetime.date, maturity: datetime.date, frequency: int) -> Array:
    """Years to each coupon after `today`. A bond that matures at a month's end pays at each one."""
    life = (maturity - today).days / DAYS_A_YEAR
    back = np.arange(len(payment_times(life, frequency)), -1, -1) * (12 // frequency)
    months = np.datetime64(maturity, "M") - back.astype("timedelta64[M]")
    day = np.timedelta64(1, "D")
    dates = (months + np.timedelta64(1, "M")).astype("datetime64[D]") - day
    if (maturity + datetime.timedelta(days=1)).day != 1:
        dates = np.minimum(dates, months.astype("datetime64[D]") + (maturity.day - 1) * day)
    days = (dates - np.datetime64(today)) / day
    return days[days > 0] / DAYS_A_YEAR


@dataclass(frozen=True)
class CashFlows:
    """Many positions on one curve. A date that several of them pay on is discounted once."""

    exponents: Array
    """Shape (dates, tenors): from zero rates to the log of each date's discount factor."""
    payments: Any
    """Sparse, shape (positions, dates)."""

    @classmethod
    def of(cls, held: Sequence[Payments], curve: Curve) -> "CashFlows":
        from scipy.sparse import csr_array

        times, dates = np.unique(np.concatenate([b.times for b in held]), return_inverse=True)
        ends = np.cumsum([0, *(len(each.times) for each in held)])
        amounts = np.concatenate([b.amounts * np.exp(-b.spread * b.times) for b in held])
        return cls(-times[:, None] * curve.weights(times), csr_array((amounts, dates, ends)))

    def prices(self, zeros: Array) -> Array:
        """Shape (positions, scenarios), from zero rates of shape (tenors, scenarios)."""
        found = np.empty((self.payments.shape[0], zeros.shape[1]))
        step = max(16, CACHED_CELLS // len(self.exponents))
        for start in range(0, zeros.shape[1], step):
            logs = self.exponents @ zeros[:, start : start + step]
            found[:, start : start + step] = self.payments @ np.exp(logs, out=logs)
        return found


@dataclass(frozen=True)
class _ByCurve:
    count: int
    groups: tuple[tuple[int, Index, CashFlows], ...]

    def __call__(self, market: Moved) -> Array:
        prices = np.empty((self.count, market.count))
        for place, rows, flows in self.groups:
            prices[rows] = flows.prices(market.zeros[place])
        return prices
