"""Monte Carlo on correlated geometric Brownian motion, with full revaluation (Kim, 1999).

Over the horizon, with covariance C and expected return m, each asset returns

    exp(m - diag(C)/2 + x) - 1,    x ~ N(0, C).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from xlvar.models.compounding import HORIZON_UNITS, compounding
from xlvar.models.covariance import COVARIANCE_OPTIONS, Covariance, require_history, square_root
from xlvar.models.estimators import estimate
from xlvar.models.losses import LossDistribution
from xlvar.models.method import SEED, Method, simulations_option
from xlvar.models.parametric import MEAN, expected_returns
from xlvar.models.residuals import UNCHECKED
from xlvar.models.sample import Array, Returns
from xlvar.models.scenarios import ScenarioModel, Scenarios, block_rows, kept_if_small
from xlvar.options import Options


@dataclass(frozen=True)
class BrownianMotion:
    """Draws of `drift + z @ root`. A column with a finite base is a log return times that."""

    root: Array
    drift: Array
    bases: Array
    count: int
    seed: int

    def blocks(self) -> Iterator[Array]:
        random = np.random.default_rng(self.seed)
        step = block_rows(len(self.drift))
        compounded = np.isfinite(self.bases)
        columns = slice(None) if compounded.all() else compounded
        bases = self.bases[columns]
        for start in range(0, self.count, step):
            rows = min(step, self.count - start)
            moves = random.standard_normal((rows, len(self.drift))) @ self.root
            moves += self.drift
            moves[:, columns] = bases * np.expm1(moves[:, columns] / bases)
            yield moves


@dataclass(frozen=True, kw_only=True)
class _CheckedModel(ScenarioModel):
    """The covariance is checked at each portfolio, unless the `drawn` moves have been revalued."""

    covariance: Covariance
    drawn: Scenarios

    def losses(self, weights: Array) -> LossDistribution:
        found = (
            self.covariance.held_at(weights).notes if self.drawn is self.scenarios else (UNCHECKED,)
        )
        notes = tuple(dict.fromkeys(self.notes + found))
        return ScenarioModel.losses(replace(self, notes=notes), weights)


def build(returns: Returns, horizon: int, options: Options) -> ScenarioModel:
    require_history(returns)
    covariance = estimate(returns, horizon, options)
    growth = compounding(returns, options["units"])
    drift = expected_returns(returns, horizon, options)
    drift -= np.diag(covariance.matrix) / (2 * growth.bases)
    count, seed = options["simulations"], options["seed"]
    motion = BrownianMotion(square_root(covariance.matrix), drift, growth.bases, count, seed)
    model = ScenarioModel(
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
