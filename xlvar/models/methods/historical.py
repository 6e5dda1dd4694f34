"""Historical simulation: each past row of returns is one equally likely scenario (Kim, 1999)."""

from xlvar.models.empirical import QUANTILES
from xlvar.models.method import Method, RiskModel
from xlvar.models.overlap import SCALING_OPTIONS, OverlappingModel, past_moves
from xlvar.models.sample import Returns
from xlvar.models.scenarios import ScenarioModel, Stored
from xlvar.options import Option, Options, choice


def build(returns: Returns, horizon: int, options: Options) -> RiskModel:
    past = past_moves(returns, horizon, options)
    terms = Stored(past.values), past.scale, options["quantile"], past.what, past.fitted, past.notes
    return ScenarioModel(*terms) if past.span == 1 else OverlappingModel(*terms, past.span)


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
        *SCALING_OPTIONS,
    ),
    build,
)
