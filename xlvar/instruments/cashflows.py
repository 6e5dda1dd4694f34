"""Dated payments, discounted on a zero curve z with a spread s:

    value = sum_j amount_j exp(-(z(t_j) + s) t_j)

A floating coupon from a to b pays P(a) / P(b) - 1 at b, where P discounts on the forecasting
curve. So every term is an amount times the exponential of a sum of rates. Time is actual days
over 365.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from xlvar.errors import ModelError
from xlvar.instruments.payoff import Payoff, Pricer
from xlvar.instruments.thinning import fewer_terms
from xlvar.market.discounting import Curve
from xlvar.market.factors import NONE, Factors, Index, Links
from xlvar.market.moved import Moved, Today
from xlvar.models.sample import Array

CACHED_CELLS = 250_000
"""Discount factors are made this many at a time, so that they stay in the processor's cache."""
MANY_TERMS = 400


@dataclass(frozen=True)
class Payments(Payoff):
    """`amounts` are paid `times` years from now, discounted on the first of the position's curves.

    Where `starts` is earlier than the time, the amount grows from then at the rates of its last
    curve. `spread` is added to any spread factor.
    """

    times: Array
    amounts: Array
    starts: Array
    spread: float = 0.0

    @classmethod
    def fixed(cls, times: Array, amounts: Array) -> Self:
        return cls(times, amounts, times)

    @classmethod
    def floating(cls, starts: Array, ends: Array) -> Self:
        """The interest on 1 over each period."""
        ones = np.ones(len(ends))
        return cls(np.tile(ends, 2), np.append(ones, -ones), np.append(starts, ends))

    def plus(self, other: "Payments", times: float = 1.0) -> Self:
        return replace(
            self,
            times=np.concatenate((self.times, other.times)),
            amounts=np.concatenate((self.amounts, times * other.amounts)),
            starts=np.concatenate((self.starts, other.starts)),
        )

    def aged(self, years: float) -> Self:
        """A period that begins in the meantime grows at the scenario's shortest rate."""
        passed = np.minimum(self.times, years)  # a coupon stops growing once it is paid
        return replace(self, times=self.times - passed, starts=self.starts - passed)

    def implied_spread(self, price: float, links: Links, today: Today) -> float:
        """The whole spread at which the payments are worth `price`."""
        forecast = links.curves[-1]
        growth = today.discounts(forecast, self.starts) / today.discounts(forecast, self.times)
        values = self.amounts * growth * today.discounts(links.curves[0], self.times)
        spread = 0.0
        for _ in range(100):
            terms = values * np.exp(-spread * self.times)
            step = np.log(terms.sum() / price) * terms.sum() / (terms @ self.times)
            spread += float(step)
            if abs(step) < 1e-13 * (1 + abs(spread)):
                return spread
        raise ModelError("no spread gives that price")

    @classmethod
    def pricer(cls, payoffs: Sequence[Self], links: Sequence[Links], factors: Factors) -> Pricer:
        rows: dict[tuple[int, int, int], list[int]] = {}
        for row, own in enumerate(links):
            rows.setdefault((own.curves[0], own.curves[-1], own.spread), []).append(row)
        groups = (
            (np.array(own), _Flows.of([payoffs[row] for row in own], factors, *key))
            for key, own in rows.items()
        )
        return next(groups)[1].prices if len(rows) == 1 else _Grouped(len(payoffs), tuple(groups))


@dataclass(frozen=True)
class _Flows:
    """Many positions on the same factors. A term that several of them share is computed once."""

    curves: tuple[int, ...]
    spread: int
    exponents: Array
    """Shape (terms, rates): from the curves' zero rates, and the spread, to each term's log."""
    amounts: Any
    """Shape (positions, terms); sparse unless much of it is filled."""

    @classmethod
    def of(
        cls, held: Sequence[Payments], factors: Factors, discount: int, forecast: int, spread: int
    ) -> "_Flows":
        from scipy.sparse import coo_array

        times, starts = (np.concatenate([getattr(x, n) for x in held]) for n in ("times", "starts"))
        amounts = np.concatenate([x.amounts * np.exp(-x.spread * x.times) for x in held])
        if discount == forecast and spread == NONE:
            times = starts  # growth up to a payment cancels the discount back from it
        pairs, terms = np.unique(times + 1j * starts, return_inverse=True)
        rows = np.repeat(np.arange(len(held)), [len(each.times) for each in held])
        sparse = coo_array((amounts, (rows, terms)), (len(held), len(pairs))).tocsr()
        sparse.eliminate_zeros()
        paid, grown = (factors.curves[place].curve for place in (discount, forecast))
        if len(pairs) > MANY_TERMS:
            pairs, shares = fewer_terms(pairs, np.union1d(paid.tenors, grown.tenors))
            sparse = sparse @ shares
            sparse = sparse.toarray() if 12 * sparse.nnz > np.prod(sparse.shape) else sparse
        parts = [_logs(paid, pairs.real), _logs(grown, pairs.imag) - _logs(grown, pairs.real)]
        parts = [parts[0] + parts[1]] if discount == forecast else parts
        exponents = np.hstack([*parts, *[-pairs.real[:, None]] * (spread != NONE)])
        return cls(tuple(dict.fromkeys((discount, forecast))), spread, exponents, sparse)

    def prices(self, market: Moved) -> Array:
        spread = [market.level(np.array([self.spread]))] * (self.spread != NONE)
        rates = np.concatenate([*(market.zeros[place] for place in self.curves), *spread])
        found = np.empty((self.amounts.shape[0], market.count))
        step = max(16, CACHED_CELLS // len(self.exponents))
        for start in range(0, market.count, step):
            logs = self.exponents @ rates[:, start : start + step]
            found[:, start : start + step] = self.amounts @ np.exp(logs, out=logs)
        return found


def _logs(curve: Curve, times: Array) -> Array:
    return -times[:, None] * curve.weights(times)


@dataclass(frozen=True)
class _Grouped:
    count: int
    groups: tuple[tuple[Index, _Flows], ...]

    def __call__(self, market: Moved) -> Array:
        prices = np.empty((self.count, market.count))
        for rows, flows in self.groups:
            prices[rows] = flows.prices(market)
        return prices
