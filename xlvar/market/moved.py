"""The market in a block of scenarios, as a pricer sees it."""

import datetime
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlvar.market.factors import Factors, Index, Links
from xlvar.models.sample import Array


@dataclass(frozen=True)
class Tilt:
    """Moves of what each position is priced from, whatever factors that is made of, if any.

    Each has one value for each scenario, or one for all.
    """

    underlying: Array | float = 0.0
    volatility: Array | float = 0.0


NO_TILT = Tilt()


@dataclass(frozen=True)
class Moved:
    """`levels` after `moves`. Both have a row for each factor, and a last row of zeros for NONE.

    `origin` is the levels on the valuation date, which a backtest's day may differ from.
    """

    factors: Factors
    origin: Array
    levels: Array
    moves: Array
    tilt: Tilt = NO_TILT

    @classmethod
    def of(
        cls, factors: Factors, origin: Array, levels: Array, moves: Array, tilt: Tilt = NO_TILT
    ) -> "Moved":
        """From moves of shape (scenarios, factors). No price falls below zero."""
        padded = np.zeros((len(levels) + 1, len(moves)))
        padded[:-1] = np.maximum(moves, np.where(factors.additive, -np.inf, -1.0)).T
        if rows := list(factors.relative):  # as with a price, only today's level counts
            levels = levels.copy()
            levels[rows] = origin[rows]
            padded[rows] *= origin[rows, None]
        return cls(factors, np.append(origin, 1.0), np.append(levels, 0.0), padded, tilt)

    @property
    def count(self) -> int:
        return int(self.moves.shape[1])

    @property
    def unmoved(self) -> "Moved":
        return replace(self, moves=np.zeros((len(self.levels), 1)), tilt=NO_TILT)

    def level(self, columns: Index) -> Array:
        """Of factors that move by differences; nothing for NONE."""
        return self.levels[columns, None] + self.moves[columns]

    def volatility(self, columns: Index) -> Array:
        return self.level(columns) + self.tilt.volatility

    def growth(self, prices: Index, pers: Index) -> Array:
        """Each underlying as a multiple of today's, shape (positions, scenarios)."""
        found = self._growths[prices]
        if (pers >= 0).any():
            found /= self._growths[pers]
        if np.any(self.tilt.underlying):
            found *= 1 + self.tilt.underlying * ((prices >= 0) | (pers >= 0))[:, None]
        return found

    @cached_property
    def zeros(self) -> list[Array]:
        """For each curve, its continuous zero rates, shape (tenors, scenarios)."""
        return [
            quoted.curve.zero_rates(self.level(np.array(quoted.columns)))
            for quoted in self.factors.curves
        ]

    @cached_property
    def _growths(self) -> Array:
        found, rows = 1 + self.moves, np.flatnonzero(self.factors.of_kind("volatility", "spread"))
        found[rows] = np.maximum(self.level(rows), 0.0) / self.origin[rows, None]
        return found


@dataclass(frozen=True)
class Today:
    """The market on the valuation date. With undated data there is no `date`."""

    date: datetime.date | None
    factors: Factors
    levels: Array

    @cached_property
    def still(self) -> Moved:
        """One scenario, in which nothing moves."""
        return Moved.of(self.factors, self.levels, self.levels, np.zeros((1, len(self.levels))))

    def spot(self, links: Links) -> float:
        """The underlying's price as it is quoted; 1 if there is none."""
        levels, units = self.still.origin, self.factors.divisors.get(links.price, 1.0)
        return float(units * levels[links.price] / levels[links.per])

    def level(self, column: int) -> float:
        """Of a volatility or a spread; nothing for NONE."""
        return float(self.still.levels[column])

    def discounts(self, place: int, times: Array) -> Array:
        """On the curve at `place`."""
        tenors = self.factors.curves[place].curve.tenors
        return np.exp(-times * np.interp(times, tenors, self.still.zeros[place][:, 0]))

    def exchange_rate(self, links: Links) -> float:
        """Base money for one unit of the position's currency."""
        return float(self.still.origin[links.currency])
