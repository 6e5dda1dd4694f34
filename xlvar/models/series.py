"""Risk models that are fitted to each portfolio's own series of returns."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from xlvar.errors import ModelError
from xlvar.models.losses import LossDistribution, tail
from xlvar.models.method import RiskModel
from xlvar.models.sample import Array, Returns
from xlvar.models.scenarios import ScenarioModel, Stored

FEWEST_TAIL_DAYS = 10


@dataclass(frozen=True)
class SeriesModel(RiskModel):
    """`fit` turns a portfolio's returns, shape (days,), into its loss over the horizon.

    Make `fit` a `functools.partial` of a `cached` function, so that the model can be pickled and
    a series is fitted once. Such a fit has no usable slope in the weights, so the total is shared
    out in proportion to what each asset lost in the portfolio's historical tail.
    """

    returns: Returns
    fit: Callable[[Array], LossDistribution]

    def losses(self, weights: Array) -> LossDistribution:
        return self.fit(self.returns.values @ weights)

    def foreseen(self, portfolios: Iterable[Array]) -> Iterator[Array]:
        """The same weights. A model may first fit the coming ones together, into the cache."""
        return iter(portfolios)

    def marginal(self, weights: Array, confidence: float, measure: str) -> Array:
        total = self.losses(weights).measure(measure, confidence)
        level = 1 - min(0.5, max(tail(confidence), FEWEST_TAIL_DAYS / self.returns.days))
        historical = ScenarioModel(Stored(self.returns.values)).marginal(weights, level, measure)
        if weights @ historical == 0:
            raise ModelError("the portfolio has no losses in its tail to share among its assets")
        return historical * (total / (weights @ historical))
