"""The fast path of a book whose holdings are each an amount of one series, or of cash.

A method is fitted to the series alone, as XV_VAR fits it, so cash changes no figure.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlvar.market.factors import NONE, Index
from xlvar.models.losses import LossDistribution
from xlvar.models.method import RiskModel
from xlvar.models.sample import Array, Returns
from xlvar.options import Options


@dataclass(frozen=True)
class Holdings:
    """`columns` has each holding's column of `moves`, or NONE for cash."""

    moves: Returns
    columns: Index

    @cached_property
    def is_one_to_one(self) -> bool:
        return np.array_equal(self.columns, np.arange(self.moves.assets))

    def returns(self, names: tuple[str, ...]) -> Returns:
        if self.is_one_to_one:
            return self.moves
        return Returns(self.moves.values[:, self.columns] * (self.columns != NONE), names)

    def by_factor(self, weights: Array) -> Array:
        """Amounts of the holdings, along the last axis, as amounts of the series."""
        if self.is_one_to_one:
            return weights
        total = np.zeros((self.moves.assets + 1, *weights.shape[:-1]))
        np.add.at(total, self.columns, weights.T)
        return np.ascontiguousarray(total[:-1].T)

    def over_holdings(self, model: RiskModel) -> RiskModel:
        return model if self.is_one_to_one else OverHoldings(model, self)


@dataclass(frozen=True)
class OverHoldings(RiskModel):
    """A model of the series, taking weights in the holdings."""

    of_series: RiskModel
    holdings: Holdings

    def losses(self, weights: Array) -> LossDistribution:
        return self.of_series.losses(self.holdings.by_factor(weights))

    def marginal(self, weights: Array, confidence: float, measure: str) -> Array:
        found = self.of_series.marginal(self.holdings.by_factor(weights), confidence, measure)
        return np.append(found, 0.0)[self.holdings.columns]

    def measures(self, portfolios: Array, confidence: float, measure: str) -> Array:
        return self.of_series.measures(self.holdings.by_factor(portfolios), confidence, measure)


def in_fractions(options: Options) -> Options:
    """A book's returns are fractions, however wild, so their units are not to be guessed."""
    if options.get("units") != "auto":
        return options
    return Options({**options, "units": "fraction"}, options.given)
