"""Monte Carlo on correlated geometric Brownian motion, with full revaluation (Kim, 1999).

Over the horizon, with covariance C and expected return m, each asset returns

    exp(m - diag(C)/2 + x) - 1,    x ~ N(0, C).
"""

from dataclasses import dataclass, replace

import numpy as np

from xlvar.models.brownian import BrownianMotion, ScreenedLosses
from xlvar.models.compounding import HORIZON_UNITS, compounding
from xlvar.models.covariance import COVARIANCE_OPTIONS, Covariance, require_history, square_root
from xlvar.models.empirical import EmpiricalLosses
from xlvar.models.estimators import estimate
from xlvar.models.losses import LossDistribution
from xlvar.models.method import SEED, Method, simulations_option
from xlvar.models.parametric import MEAN, expected_returns
from xlvar.models.residuals import UNCHECKED
from xlvar.models.sample import Array, Returns
from xlvar.models.scenarios import ScenarioModel, Scenarios, kept_if_small
from xlvar.options import Options

SCREENED_ASSETS = 200
"""From this many assets, correlating the draws costs several times as much as making them."""


@dataclass(frozen=True)
class _Model(ScenarioModel):
    def losses(self, weights: Array) -> LossDistribution:
        motion = self.scenarios
        if not isinstance(motion, BrownianMotion) or len(weights) < SCREENED_ASSETS:
            return super().losses(weights)
        terms = self.quantile, self.what, self.fitted, self.notes
        return ScreenedLosses(motion, weights, EmpiricalLosses(np.zeros(motion.count), *terms))


@dataclass(frozen=True, kw_only=True)
class _CheckedModel(_Model):
    """The covariance is checked at each portfolio, unless the `drawn` moves have been revalued."""

    covariance: Covariance
    drawn: Scenarios

    def losses(self, weights: Array) -> LossDistribution:
        found = (
            self.covariance.held_at(weights).notes if self.drawn is self.scenarios else (UNCHECKED,)
        )
        notes = tuple(dict.fromkeys(self.notes + found))
        return _Model.losses(replace(self, notes=notes), weights)


def build(returns: Returns, horizon: int, options: Options) -> ScenarioModel:
    require_history(returns)
    covariance = estimate(returns, horizon, options)
    growth = compounding(returns, options["units"], None)
    drift = expected_returns(returns, horizon, options)
    drift -= np.diag(covariance.matrix) / (2 * growth.bases)
    count, seed = options["simulations"], options["seed"]
    motion = BrownianMotion(square_root(covariance.matrix), drift, growth.bases, count, seed)
    model = _Model(
        kept_if_small(motion, returns.assets),
        what="simulations",
        fitted={"simulations": count, "seed": seed, **growth.fitted, **covariance.fitted},
        notes=covariance.notes + growth.notes,
    )
    if covariance.rows is None:
        return model
    return _CheckedModel(**vars(model), covariance=covariance, drawn=model.scenarios)


METHOD = Method(
    "montecarlo",
    "Simulated correlated geometric Brownian motion",
    (simulations_option(100_000), SEED, *COVARIANCE_OPTIONS, MEAN, HORIZON_UNITS),
    build,
)
