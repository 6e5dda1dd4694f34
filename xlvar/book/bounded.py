"""A method that revalues no scenarios knows nothing of what the positions are worth.

An option's daily profits, and its decay, add up to more than its price. But long positions in what
cannot be worth less than nothing lose at most their value, so for VaR and for ES

    risk of the book <= value of those positions + risk of the rest.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlvar.book.revalue import Revaluer
from xlvar.errors import ModelError
from xlvar.models.bumped import BumpedModel
from xlvar.models.empirical import EmpiricalLosses
from xlvar.models.losses import LossDistribution
from xlvar.models.method import RiskModel
from xlvar.models.sample import Array, Mask

ROUNDING = 1 + 1e-9
HELD_DOWN = (
    "This method would have long positions lose more than they are worth, so its figure is held "
    "to their value, plus the risk of any others. historical, montecarlo, fhs and copula revalue "
    "every scenario in full."
)


@dataclass(frozen=True)
class Worth:
    """At a weight of one: each position's value, and which are `assets` that something can move."""

    values: Array
    risky: Mask
    assets: Mask
    options: Mask

    @classmethod
    def of(cls, revaluer: Revaluer, values: Array) -> "Worth":
        legs, factors = revaluer.positions, revaluer.factors
        risky = np.array([bool(leg.links.columns(factors)) for leg in legs])
        assets = risky & [leg.payoff.IS_ASSET and not leg.margined for leg in legs]
        return cls(values, risky, assets, assets & [leg.payoff.IS_OPTION for leg in legs])

    def ceiling(
        self, model: RiskModel, weights: Array, figure: float, measure: str, confidence: float
    ) -> tuple[float, Mask | None]:
        """The lowest bound under the model's `figure`, and the positions counted at their value."""
        found: tuple[float, Mask | None] = figure, None
        for owned in self._owned(weights):
            most, rest = float(weights[owned] @ self.values[owned]), self.rest(weights, owned)
            if most * ROUNDING < found[0]:
                with suppress(ModelError):
                    most += model.losses(rest).measure(measure, confidence) if rest.any() else 0.0
                    found = (most, owned) if most * ROUNDING < found[0] else found
        return found

    def rest(self, weights: Array, owned: Mask) -> Array:
        return weights * (self.risky & ~owned)

    def _owned(self, weights: Array) -> Iterator[Mask]:
        is_long = weights * self.values > 0
        return (own for kind in (self.options, self.assets) if (own := kind & is_long).any())


@dataclass(frozen=True)
class Bounded(RiskModel):
    model: RiskModel
    worth: Worth

    def losses(self, weights: Array) -> "_BoundedLosses":
        return _BoundedLosses(self.model.losses(weights), self, weights)

    def marginal(self, weights: Array, confidence: float, measure: str) -> Array:
        if (owned := self.losses(weights).ceiling(measure, confidence)[1]) is None:
            return self.model.marginal(weights, confidence, measure)
        rest = self.worth.rest(weights, owned)
        slopes = self.model.marginal(rest, confidence, measure) if rest.any() else 0.0
        return np.where(owned, self.worth.values, slopes)

    def measures(self, portfolios: Array, confidence: float, measure: str) -> Array:
        pairs = zip(portfolios, self.model.measures(portfolios, confidence, measure), strict=True)
        return np.array([self.worth.ceiling(self.model, *x, measure, confidence)[0] for x in pairs])


@dataclass(frozen=True)
class _BoundedLosses(LossDistribution):
    base: LossDistribution
    of: Bounded
    weights: Array

    def ceiling(self, measure: str, confidence: float) -> tuple[float, Mask | None]:
        figure = self.base.measure(measure, confidence)
        return self.of.worth.ceiling(self.of.model, self.weights, figure, measure, confidence)

    def var(self, confidence: float) -> float:
        return self.ceiling("var", confidence)[0]

    def es(self, confidence: float) -> float:
        return self.ceiling("es", confidence)[0]

    def interval(self, confidence: float) -> tuple[float | None, float | None]:
        worth, model = self.of.worth, self.of.model
        low, high = (
            end and worth.ceiling(model, self.weights, end, "var", confidence)[0]
            for end in self.base.interval(confidence)
        )
        return low, high

    def parameters(self) -> Mapping[str, Any]:
        return self.base.parameters()

    def warnings(self, confidence: float) -> tuple[str, ...]:
        is_held = self.ceiling("var", confidence)[1] is not None
        with suppress(ModelError):
            is_held |= self.ceiling("es", confidence)[1] is not None
        return (*self.base.warnings(confidence), *[HELD_DOWN] * is_held)


@dataclass(frozen=True)
class _Paths(BumpedModel):
    """Where every position is such a long one, each path can be held to their value."""

    paths: RiskModel
    worth: Worth

    def losses(self, weights: Array) -> LossDistribution:
        found, values = self.paths.losses(weights), weights * self.worth.values
        owned = self.worth.assets & (values > 0)
        if self.worth.rest(weights, owned).any() or not isinstance(found, EmpiricalLosses):
            return found
        return replace(found, losses=np.minimum(found.losses, values[owned].sum()))


def within_value(model: RiskModel, horizon: int, revaluer: Revaluer) -> RiskModel:
    """For simulated paths. Other methods keep their textbook figure, unless the book is aged."""
    if horizon == 1 or not isinstance(model, BumpedModel):
        return model
    paths = _Paths(model.returns, model.fit, model, Worth.of(revaluer, revaluer.values))
    return bounded(paths, revaluer)


def bounded(model: RiskModel, revaluer: Revaluer) -> Bounded:
    return Bounded(model, Worth.of(revaluer, revaluer.values))
