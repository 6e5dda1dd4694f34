"""European options under the Black-Scholes-Merton model.

With spot S, strike K, life T, volatility v, continuous rate r and dividend yield q, and with
w = 1 for a call and -1 for a put:

    value = w (S exp(-qT) N(w d1) - K exp(-rT) N(w d2))
    d1, d2 = (log(S/K) + (r - q) T) / (v sqrt(T)) +- v sqrt(T) / 2
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import ClassVar, Self

import numpy as np

from xlvar.instruments.payoff import Payoff, Pricer, columns_of, rates_at
from xlvar.market.factors import NONE, Factors, Index, Links
from xlvar.market.moved import Moved
from xlvar.models.sample import Array

FLOOR = 1e-12
"""A spot or a volatility that a scenario takes to zero or below stops here."""


def black_scholes(
    sign: Array,
    spot: Array,
    strike: Array,
    life: Array,
    volatility: Array,
    rate: Array,
    dividend_yield: Array,
) -> Array:
    """The value of one option. The arguments broadcast against one another."""
    from scipy.special import ndtr

    asset = np.maximum(spot, FLOOR * strike) * np.exp(-dividend_yield * life)
    cash = strike * np.exp(rate * -life)
    spread = np.maximum(volatility, FLOOR) * (sign * np.sqrt(life))
    first = np.log(asset / cash) / spread + spread / 2
    return sign * (asset * ndtr(first) - cash * ndtr(first - spread))


@dataclass(frozen=True)
class European(Payoff):
    """`volatility` is added to the position's volatility factor, and `rate` to its first curve.

    With `yields_curve`, `dividend_yield` is added to its last curve.
    """

    IS_OPTION: ClassVar = True
    IS_ASSET: ClassVar = True

    sign: float
    spot: float
    strike: float
    life: float
    volatility: float = 0.0
    rate: float = 0.0
    dividend_yield: float = 0.0
    yields_curve: bool = False

    def aged(self, years: float) -> Self:
        return replace(self, life=max(self.life - years, FLOOR))

    @classmethod
    def pricer(cls, payoffs: Sequence[Self], links: Sequence[Links], factors: Factors) -> Pricer:
        return Vanillas.of(payoffs, links, factors)


@dataclass(frozen=True)
class Vanillas:
    """Options as columns. `rates` and `yields` take all curves' zero rates to each option's."""

    terms: dict[str, Array]
    rates: Array
    yields: Array
    prices: Index
    pers: Index
    volatilities: Index

    @classmethod
    def of(cls, payoffs: Sequence[European], links: Sequence[Links], factors: Factors) -> Self:
        terms = {
            term.name: np.array([getattr(payoff, term.name) for payoff in payoffs])[:, None]
            for term in fields(European)
        }
        first, last = np.array(
            [(own.curves or (NONE,))[at] for at in (0, -1) for own in links]
        ).reshape(2, -1)
        last = np.where(terms.pop("yields_curve")[:, 0], last, NONE)
        rates, yields = (rates_at(terms["life"][:, 0], own, factors) for own in (first, last))
        columns = (columns_of(links, name) for name in ("price", "per", "volatility"))
        return cls(terms, rates, yields, *columns)

    def terms_in(self, market: Moved) -> dict[str, Array]:
        """The arguments of `black_scholes` in each scenario."""
        terms = dict(self.terms)
        terms["spot"] = market.growth(self.prices, self.pers)
        terms["spot"] *= self.terms["spot"]
        terms["volatility"] = market.volatility(self.volatilities)
        terms["volatility"] += self.terms["volatility"]
        for name, own in (("rate", self.rates), ("dividend_yield", self.yields)):
            if own.any():
                terms[name] = own @ np.concatenate(market.zeros)
                terms[name] += self.terms[name]
        return terms

    def __call__(self, market: Moved) -> Array:
        return black_scholes(**self.terms_in(market))
