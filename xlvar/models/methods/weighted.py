"""Age-weighted historical simulation: a day's probability falls by lambda with each day of age."""

import math
from dataclasses import dataclass

from xlvar.models.covariance import age_weights
from xlvar.models.empirical import WeightedLosses
from xlvar.models.losses import tail_count
from xlvar.models.method import Method, RiskModel
from xlvar.models.sample import Array, Returns
from xlvar.models.scenarios import shares_near
from xlvar.options import Option, Options, number


@dataclass(frozen=True)
class WeightedModel(RiskModel):
    returns: Returns
    scale: float
    decay: float

    def losses(self, weights: Array) -> WeightedLosses:
        losses = -self.scale * (self.returns.values @ weights)
        return WeightedLosses(losses, age_weights(len(losses), self.decay), {"lambda": self.decay})

    def marginal(self, weights: Array, confidence: float, measure: str) -> Array:
        found = self.losses(weights)
        shares = found.scenario_weights(measure, confidence)
        if measure == "var":
            var = found.var(confidence)
            rank = float((found.losses >= var).sum())
            beyond = max(rank, tail_count(self.returns.days, confidence))
            shares = shares_near(found.losses, var, rank, beyond, found.probabilities)
        return -self.scale * (shares @ self.returns.values)


def build(returns: Returns, horizon: int, options: Options) -> RiskModel:
    return WeightedModel(returns, math.sqrt(horizon), options["lambda"])


METHOD = Method(
    "weighted",
    "Historical, with recent days weighted more",
    (Option("lambda", number(0, 1), 0.99, "Decay per row of each day's probability."),),
    build,
)
