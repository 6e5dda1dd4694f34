"""Historical simulation: each past row of returns is one equally likely scenario (Kim, 1999)."""

import math

from xlvar.models.empirical import QUANTILES
from xlvar.models.method import Method, RiskModel
from xlvar.models.sample import Returns
from xlvar.models.scenarios import ScenarioModel, Stored
from xlvar.options import Option, Options, choice


def build(returns: Returns, horizon: int, options: Options) -> RiskModel:
    return ScenarioModel(Stored(returns.values), math.sqrt(horizon), options["quantile"])


METHOD = Method(
    "historical",
    "Empirical quantile of past returns",
    (
        Option(
            "quantile",
            choice(*QUANTILES),
            "inc",
            "inc is PERCENTILE.INC, exc is PERCENTILE.EXC, lower is a loss that occurred.",
        ),
    ),
    build,
)
