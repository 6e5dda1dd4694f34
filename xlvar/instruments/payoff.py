"""One unit of a position, reduced to numbers, and its pricer over an array of scenarios."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np

from xlvar.market.factors import Factors, Index, Links
from xlvar.market.moved import Moved
from xlvar.models.sample import Array

Pricer = Callable[[Moved], Array]
"""The price of one unit of each position in its own currency, shape (positions, scenarios).

It travels to other processes, so it must pickle: an object or a `partial`, not a closure.
"""


class Payoff(ABC):
    """A frozen dataclass of plain numbers and arrays, so that it can be part of a cache key."""

    IS_OPTION: ClassVar[bool] = False
    """Whether it bends in its underlying, so that a straight line misses large moves."""

    IS_ASSET: ClassVar[bool] = False
    """Whether its price is never negative, so that a long holding loses at most its value."""

    @classmethod
    @abstractmethod
    def pricer(cls, payoffs: Sequence[Self], links: Sequence[Links], factors: Factors) -> Pricer:
        """Sort many positions into arrays once, for all the scenarios to come."""

    def aged(self, years: float) -> Self:
        """The same, so much later, counting what was paid in between."""
        return self


def columns_of(links: Sequence[Links], name: str) -> Index:
    return np.array([getattr(link, name) for link in links], np.intp)


def rates_at(lives: Array, places: Index, factors: Factors) -> Array:
    """The matrix from all curves' zero rates to each life's, on the curve at its place, if any."""
    own = (q.curve.weights(lives) * (places == at)[:, None] for at, q in enumerate(factors.curves))
    return np.hstack([np.empty((len(lives), 0)), *own])


@dataclass(frozen=True)
class Linear(Payoff):
    """One of money in the underlying, or with none, in cash."""

    IS_ASSET: ClassVar = True

    @classmethod
    def pricer(cls, payoffs: Sequence[Self], links: Sequence[Links], factors: Factors) -> Pricer:
        return _Growth(columns_of(links, "price"), columns_of(links, "per"))


@dataclass(frozen=True)
class _Growth:
    prices: Index
    pers: Index

    def __call__(self, market: Moved) -> Array:
        return market.growth(self.prices, self.pers)


LINEAR = Linear()


@dataclass(frozen=True)
class Leg:
    """`size` units of `payoff`. In a book, the size includes today's rate into the base currency.

    A `margined` position, a future, has that exposure but no value.
    """

    name: str
    size: float
    payoff: Payoff = LINEAR
    links: Links = field(default_factory=Links)
    margined: bool = False
