"""A book's risk factors, and how a position points at those that it depends on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from xlvar.market.currencies import Quote
from xlvar.market.discounting import Curve
from xlvar.models.sample import Array, Mask

Index = NDArray[np.intp]

NONE = -1
"""In place of a factor's column: the position depends on no such factor."""


@dataclass(frozen=True)
class QuotedCurve:
    """A curve, with the column of each of its tenors among the factors."""

    name: str
    curve: Curve
    columns: tuple[int, ...]


@dataclass(frozen=True)
class Follower:
    """A bond's price, whose return is minus `duration` times the move of the yield at `years`.

    `curve` is a place in `Factors.curves`, or NONE.
    """

    duration: float
    years: float
    curve: int


@dataclass(frozen=True)
class Factors:
    """Each kind is "price", "currency", "rate", "volatility" or "spread".

    Prices and currencies move by simple returns. The others move by absolute changes, as
    fractions, since a rate can be zero or negative. `pairs` says which way each currency factor
    runs, and `quoted` does the same for each exchange-rate series that is an underlying.
    `divisors` took a series in percent or basis points to fractions.
    `followers` are the prices that count as rates in stress and sensitivities. `relative` are the
    volatilities that are mainly held as prices, and so move by returns too.
    """

    names: tuple[str, ...]
    kinds: tuple[str, ...]
    curves: tuple[QuotedCurve, ...] = ()
    pairs: Mapping[int, Quote] = field(default_factory=dict)
    quoted: Mapping[str, Quote] = field(default_factory=dict)
    base: str | None = None
    divisors: Mapping[int, float] = field(default_factory=dict)
    followers: Mapping[int, Follower] = field(default_factory=dict)
    relative: tuple[int, ...] = ()

    def of_kind(self, *kinds: str) -> Mask:
        return np.array([kind in kinds for kind in self.kinds], bool)

    @cached_property
    def additive(self) -> Mask:
        found = ~self.of_kind("price", "currency")
        found[list(self.relative)] = False
        return found

    def units(self, levels: Array) -> Array:
        """What a move of one is in each factor's usual terms: in points, for any volatility."""
        found = np.ones(len(self.names))
        found[list(self.relative)] = levels[list(self.relative)]
        return found

    def by_tenor(self, follower: Follower) -> Array:
        """The follower's return for a unit rise of each factor."""
        slopes = np.zeros(len(self.names))
        if follower.curve != NONE:
            quoted = self.curves[follower.curve]
            shares = quoted.curve.weights(np.array([follower.years]))[0]
            slopes[list(quoted.columns)] = -follower.duration * shares
        return slopes

    def moves(self, levels: Array) -> Array:
        """The move from each row of `levels` to the next."""
        with np.errstate(all="ignore"):
            moves = levels[1:] / levels[:-1] - 1
        moves[:, self.additive] = np.diff(levels[:, self.additive], axis=0)
        return moves


@dataclass(frozen=True)
class Links:
    """One position's columns among the factors. `curves` are places in `Factors.curves`.

    Its underlying is the factor `price` over the factor `per`, so that an exchange rate is made
    of the very factors that convert the book's currencies.
    """

    price: int = NONE
    per: int = NONE
    volatility: int = NONE
    spread: int = NONE
    currency: int = NONE
    curves: tuple[int, ...] = ()

    @property
    def has_underlying(self) -> bool:
        return self.price != NONE or self.per != NONE

    def columns(self, factors: Factors) -> list[int]:
        """Every factor that can move the position, once."""
        own = (self.price, self.per, self.volatility, self.spread, self.currency)
        tenors = (column for place in self.curves for column in factors.curves[place].columns)
        return [column for column in dict.fromkeys((*own, *tenors)) if column != NONE]
