"""Fixed-coupon and zero-coupon bonds, priced off the spot curve (Kim, 1999).

    value = sum_j payment_j exp(-(z(t_j) + spread) t_j)

The value includes accrued interest. Coupon dates run back from maturity in whole months, with no
holiday adjustment; each pays coupon / frequency. Time is actual days over 365.
"""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.market.discounting import Curve, payment_times
from xlvar.models.sample import Array

DAYS_A_YEAR = 365
CACHED_CELLS = 250_000
"""Discount factors are made this many at a time, so that they stay in the processor's cache."""


@dataclass(frozen=True)
class Bond:
    """One unit of face value: `amounts` are paid `times` years from now."""

    times: Array
    amounts: Array

    @classmethod
    def paying(cls, times: Array, coupon: float, frequency: int, spread: float = 0.0) -> "Bond":
        times = times if coupon else times[-1:]
        amounts = np.full(len(times), coupon / frequency)
        amounts[-1] += 1
        return cls(times, amounts * np.exp(-spread * times))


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
    """Many bonds on one curve. A date that several of them pay on is discounted once."""

    exponents: Array
    """Shape (dates, tenors): from zero rates to the log of each date's discount factor."""
    payments: Any
    """Sparse, shape (bonds, dates)."""

    @classmethod
    def of(cls, bonds: Sequence[Bond], curve: Curve) -> "CashFlows":
        from scipy.sparse import csr_array

        times, dates = np.unique(np.concatenate([b.times for b in bonds]), return_inverse=True)
        ends = np.cumsum([0, *(len(bond.times) for bond in bonds)])
        payments = csr_array((np.concatenate([bond.amounts for bond in bonds]), dates, ends))
        return cls(-times[:, None] * curve.weights(times), payments)

    def prices(self, zeros: Array) -> Array:
        """Shape (bonds, scenarios), from zero rates of shape (tenors, scenarios)."""
        found = np.empty((self.payments.shape[0], zeros.shape[1]))
        step = max(16, CACHED_CELLS // len(self.exponents))
        for start in range(0, zeros.shape[1], step):
            logs = self.exponents @ zeros[:, start : start + step]
            found[:, start : start + step] = self.payments @ np.exp(logs, out=logs)
        return found
