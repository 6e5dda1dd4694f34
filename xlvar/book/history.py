"""A book through time: the moves of its risk factors, and the pricer of today's positions."""

from dataclasses import dataclass

import numpy as np

from xlvar.book.revalue import Revaluer
from xlvar.market.factors import Factors
from xlvar.models.sample import Array, Returns


@dataclass(frozen=True)
class FactorHistory:
    """Row i of `moves` leads from row i of `levels` to the next. `revaluer` stands at the last."""

    moves: Returns
    levels: Array
    revaluer: Revaluer

    @classmethod
    def of(cls, moves: Array, levels: Array, revaluer: Revaluer) -> "FactorHistory":
        return cls(as_returns(moves, revaluer.factors), levels, revaluer)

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


def as_returns(moves: Array, factors: Factors) -> Returns:
    """Over a horizon, prices and currencies compound, and the other factors add."""
    return Returns(moves, factors.names, bases=np.where(factors.additive, np.inf, 1.0))
