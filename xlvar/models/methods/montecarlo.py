"""Monte Carlo on correlated geometric Brownian motion, with full revaluation (Kim, 1999).

Over the horizon, with covariance C and expected return m, each asset returns

    exp(m - diag(C)/2 + x) - 1,    x ~ N(0, C).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xlvar.models.covariance import COVARIANCE_OPTIONS, require_history, square_root
from xlvar.models.estimators import estimate
from xlvar.models.method import SEED, Method, simulations_option
from xlvar.models.parametric import MEAN, expected_returns
from xlvar.models.sample import Array, Mask, Returns
from xlvar.models.scenarios import ScenarioModel, block_rows, kept_if_small
from xlvar.models.units import UNITS, find_units
from xlvar.options import Options


@dataclass(frozen=True)
class BrownianMotion:
    """Draws of `drift + z @ root`. The `compounded` columns are log returns, times `unit`."""

    root: Array
    drift: Array
    compounded: Mask
    unit: float
    count: int
    seed: int

    def blocks(self) -> Iterator[Array]:
        random = np.random.default_rng(self.seed)
        step = block_rows(len(self.drift))
        columns = slice(None) if self.compounded.all() else self.compounded
        for start in range(0, self.count, step):
            rows = min(step, self.count - start)
            moves = random.standard_normal((rows, len(self.drift))) @ self.root
            moves += self.drift
            moves[:, columns] = self.unit * np.expm1(moves[:, columns] / self.unit)
            yield moves


def build(
    returns: Returns, horizon: int, options: Options, additive: Mask | None = None
) -> ScenarioModel:
    """`additive` marks columns that move by absolute changes, such as interest rates."""
    compounded = np.ones(returns.assets, bool) if additive is None else ~additive
    require_history(returns)
    covariance = estimate(returns, horizon, options)
    units, guessed = find_units(returns.values[:, compounded], options["units"])
    compounded &= units != "money"
    unit = 100.0 if units == "percent" else 1.0
    drift = expected_returns(returns, horizon, options)
    drift -= compounded * np.diag(covariance.matrix) / (2 * unit)
    count, seed = options["simulations"], options["seed"]
    motion = BrownianMotion(square_root(covariance.matrix), drift, compounded, unit, count, seed)
    return ScenarioModel(
        kept_if_small(motion, returns.assets),
        what="simulations",
        fitted={"simulations": count, "seed": seed, "units": units, **covariance.fitted},
        notes=covariance.notes + guessed,
    )


METHOD = Method(
    "montecarlo",
    "Simulated correlated geometric Brownian motion",
    (simulations_option(100_000), SEED, *COVARIANCE_OPTIONS, MEAN, UNITS),
    build,
)
