"""A book through time: the moves of its risk factors, and the pricer of today's positions."""

from dataclasses import dataclass, replace

import numpy as np

from xlvar.backtest.engine import Schedule
from xlvar.book.revalue import Revaluer
from xlvar.market.factors import Factors
from xlvar.market.gaps.past import Past
from xlvar.models.sample import Array, Returns


@dataclass(frozen=True)
class FactorHistory:
    """Row i of `moves` leads from row i of `levels` to the next. `revaluer` stands at the last.

    If some moves were filled, `past` gives them without the benefit of later rows.
    """

    moves: Returns
    levels: Array
    revaluer: Revaluer
    past: Past | None = None

    @classmethod
    def of(
        cls, moves: Array, levels: Array, revaluer: Revaluer, past: Past | None = None
    ) -> "FactorHistory":
        return cls(as_returns(moves, revaluer.factors), levels, revaluer, past)

    def windows(self, like: Returns | None = None) -> Returns | Past:
        """What a forecast takes its window from: the moves, or `like`, which holds the same."""
        moves = like or self.moves
        return moves if self.past is None else replace(self.past, bases=moves.bases)

    def lived(self, schedule: Schedule) -> "FactorHistory":
        """With each scheduled row's gaps filled as in the forecast for it."""
        if self.past is None:
            return self
        values = self.moves.values.copy()
        window = None if schedule.expanding else schedule.window
        values[schedule.rows] = self.past.outcomes(schedule.rows, window)
        return replace(self, moves=replace(self.moves, values=values))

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
