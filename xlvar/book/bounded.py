"""Paths fitted to a book's own profits know nothing of what it is worth.

An option's daily profits add up to more than its price. So where every position held is a long one
in something that cannot be worth less than nothing, no path loses more than their value.
"""

from dataclasses import dataclass, replace

import numpy as np

from xlvar.book.revalue import Revaluer
from xlvar.models.bumped import BumpedModel
from xlvar.models.empirical import EmpiricalLosses
from xlvar.models.losses import LossDistribution
from xlvar.models.method import RiskModel
from xlvar.models.sample import Array


@dataclass(frozen=True)
class _Bounded(BumpedModel):
    """`most` is what one of each position can lose: infinite, unless it is such a long one."""

    paths: RiskModel
    most: Array

    def losses(self, weights: Array) -> LossDistribution:
        found, held = self.paths.losses(weights), weights != 0
        if (weights < 0).any() or not isinstance(found, EmpiricalLosses):
            return found
        return replace(found, losses=np.minimum(found.losses, weights[held] @ self.most[held]))


def within_value(model: RiskModel, horizon: int, revaluer: Revaluer) -> RiskModel:
    if horizon == 1 or not isinstance(model, BumpedModel):
        return model
    legs = revaluer.positions
    owned = [leg.payoff.IS_ASSET and leg.size >= 0 and not leg.margined for leg in legs]
    return _Bounded(model.returns, model.fit, model, np.where(owned, revaluer.values, np.inf))
