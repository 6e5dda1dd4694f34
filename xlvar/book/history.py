"""A book through time: the moves of its risk factors, and the pricer of today's positions."""

from dataclasses import dataclass

import numpy as np

from xlvar.book.revalue import Revaluer
from xlvar.instruments.terms import Factors, Leg
from xlvar.models.sample import Array, Returns


@dataclass(frozen=True)
class FactorHistory:
    """Row i of `moves` leads from row i of `levels` to the next. `revaluer` stands at the last."""

    moves: Returns
    levels: Array
    revaluer: Revaluer

    @classmethod
    def of(cls, levels: Array, revaluer: Revaluer) -> "FactorHistory":
        factors = revaluer.factors
        bases = np.where(factors.additive, np.inf, 1.0)
        return cls(Returns(factors.moves(levels), factors.names, bases=bases), levels, revaluer)

    @classmethod
    def of_stocks(cls, returns: Returns, weights: Array) -> "FactorHistory":
        factors = Factors(returns.names, ("price",) * returns.assets)
        legs = [Leg(name, weights[at], price=at) for at, name in enumerate(returns.names)]
        levels = np.ones((returns.days + 1, returns.assets))  # no price level enters a pricer
        return cls(returns, levels, Revaluer.of(factors, levels[-1], legs))

    def between(self, start: int, stop: int) -> "FactorHistory":
        """Those rows of the moves, with the book as it stood after the last of them."""
        moves = self.moves.between(start, stop)
        return FactorHistory(moves, self.levels[start : stop + 1], self.on(stop))

    def on(self, day: int) -> Revaluer:
        """The book on the evening before row `day` of the moves."""
        return self.revaluer.at(self.levels[day])

    def realised(self) -> Array:
        """Each day's profit on the book as it stood the evening before."""
        today = self.revaluer
        # A past day's rates and volatilities are one more scenario from today's.
        back = (self.levels[:-1] - today.levels) * today.factors.additive
        return today.totals(back + self.moves.values) - today.totals(back)
