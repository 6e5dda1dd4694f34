"""A book: positions matched to their history, ready for any method."""

from dataclasses import dataclass

import numpy as np

from xlvar.book.approximations import APPROXIMATIONS
from xlvar.book.history import FactorHistory
from xlvar.book.methods import book_model
from xlvar.book.reading import Position
from xlvar.book.valuing import Instruments
from xlvar.inputs.panel import Dates
from xlvar.models.cache import CACHE
from xlvar.models.method import Method, RiskModel
from xlvar.models.sample import Array, Returns
from xlvar.options import Options


@dataclass(frozen=True)
class Book:
    """Profit on a past day is `scale * returns.values @ weights`.

    `weights` and `scale` are what XV_VAR takes as `weights` and `value`: money amounts and 1, or
    fractions and the portfolio's value. Percentages are of `base`, which `base_name` describes.
    Without `in_money`, no value is known and figures are fractions of the portfolio.
    `columns` are the market's columns that the book uses. `sectors` has one for each name.

    A book with `instruments` is not linear in any returns. Its `returns` are then the profits that
    each position would have made, and its weights are ones.
    """

    returns: Returns
    weights: Array
    scale: float
    in_money: bool
    base: float
    base_name: str
    dates: Dates | None
    columns: tuple[int, ...]
    dropped: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    sectors: tuple[str | None, ...] = ()
    positions: tuple[Position, ...] = ()
    instruments: Instruments | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return self.returns.names

    @property
    def amounts(self) -> Array:
        """Each position's value."""
        held = self.instruments.history.revaluer.values if self.instruments else 1.0
        return self.scale * self.weights * held

    @property
    def is_linear(self) -> bool:
        return self.instruments is None

    @property
    def currency(self) -> str | None:
        if self.instruments:
            return self.instruments.base
        return next((p.terms.currency for p in self.positions if p.terms.currency), None)

    @property
    def history(self) -> FactorHistory:
        """The book as risk factors and a pricer, whose profits are to be multiplied by `scale`."""
        if self.instruments:
            return self.instruments.history
        return FactorHistory.of_stocks(self.returns, self.weights)

    @property
    def profits(self) -> Array:
        """What today's positions would have made on each past day."""
        return self.scale * (self.returns.values @ self.weights)

    def fit(self, method: Method, horizon: int, options: Options) -> RiskModel:
        """A model to be given `weights`; multiply its figures by `scale`."""
        if self.instruments:
            history = self.instruments.history
        elif method.name in APPROXIMATIONS:
            history = FactorHistory.of_stocks(self.returns, np.ones(len(self.weights)))
        else:
            return method.fit(self.returns, horizon, options)
        today = history.revaluer
        pricer = today.factors, today.levels, today.positions
        key = ("book", method.name, horizon, options, history.moves, pricer)
        return CACHE.fetch(key, lambda: book_model(method, options, horizon, history))
